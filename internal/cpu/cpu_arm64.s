//go:build !purego

#include "textflag.h"

// func Prefetch(p unsafe.Pointer, size uintptr)
TEXT ·Prefetch(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	MOVD size+8(FP), R1
	ADD  R0, R1
	AND  $-64, R0

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  line
	RET

// func clmul(a, b uint64) (hi, lo uint64)
TEXT ·clmul(SB), NOSPLIT, $0-32
	FMOVD  a+0(FP), F0
	FMOVD  b+8(FP), F1
	VPMULL V0.D1, V1.D1, V2.Q1
	VMOV   V2.D[1], R0
	VMOV   V2.D[0], R1
	MOVD   R0, hi+16(FP)
	MOVD   R1, lo+24(FP)
	RET
