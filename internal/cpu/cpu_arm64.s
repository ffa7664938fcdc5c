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

// func PrefetchIndirect(addresses []unsafe.Pointer)
TEXT ·PrefetchIndirect(SB), NOSPLIT, $0-24
	MOVD addresses_base+0(FP), R0
	MOVD addresses_len+8(FP), R1
	B    test

next:
	MOVD (R0)(R1<<3), R2
	MOVD (R2), R2
	PRFM (R2), PLDL1KEEP
	PRFM 40(R2), PLDL1KEEP

test:
	SUBS $1, R1
	BGE  next
	RET

// func PrefetchEach(addresses []unsafe.Pointer)
TEXT ·PrefetchEach(SB), NOSPLIT, $0-24
	MOVD addresses_base+0(FP), R0
	MOVD addresses_len+8(FP), R1
	B    test

next:
	MOVD.P 8(R0), R2
	PRFM   (R2), PLDL1KEEP

test:
	SUBS $1, R1
	BGE  next
	RET
