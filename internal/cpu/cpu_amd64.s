//go:build !purego

#include "textflag.h"

// func cpuid(leaf uint32) (ax, bx, cx uint32)
TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, ax+8(FP)
	MOVL BX, bx+12(FP)
	MOVL CX, cx+16(FP)
	RET

// func xgetbv() uint32
TEXT ·xgetbv(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET

// func clmul(a, b uint64) (hi, lo uint64)
TEXT ·clmul(SB), NOSPLIT, $0-32
	MOVQ      a+0(FP), X0
	MOVQ      b+8(FP), X1
	PCLMULQDQ $0, X1, X0
	MOVQ      X0, lo+24(FP)
	PSRLDQ    $8, X0
	MOVQ      X0, hi+16(FP)
	RET

// func Prefetch(addr, size uintptr)
TEXT ·Prefetch(SB), NOSPLIT, $0-16
	MOVQ addr+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JB         line
	RET

// func Touch(p unsafe.Pointer, size uintptr)
TEXT ·Touch(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

line:
	MOVL (AX), CX
	ADDQ $64, AX
	CMPQ AX, BX
	JB   line
	RET
