//go:build !purego

#include "textflag.h"

// func clmul(a, b uint64) (hi, lo uint64)
TEXT ·clmul(SB), NOSPLIT, $0-32
	MOVQ      a+0(FP), X0
	MOVQ      b+8(FP), X1
	PCLMULQDQ $0, X1, X0
	MOVQ      X0, lo+24(FP)
	PSRLDQ    $8, X0
	MOVQ      X0, hi+16(FP)
	RET

// func Prefetch(p unsafe.Pointer, size uintptr)
TEXT ·Prefetch(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX
	LEAQ -512(BX), CX
	JMP  test

eight:
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	PREFETCHT0 128(AX)
	PREFETCHT0 192(AX)
	PREFETCHT0 256(AX)
	PREFETCHT0 320(AX)
	PREFETCHT0 384(AX)
	PREFETCHT0 448(AX)
	ADDQ       $512, AX

test:
	CMPQ AX, CX
	JLT  eight // signed, since CX is negative for a nil p

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JB         line
	RET

// func PrefetchIndirect(addresses []unsafe.Pointer)
TEXT ·PrefetchIndirect(SB), NOSPLIT, $0-24
	MOVQ addresses_base+0(FP), AX
	MOVQ addresses_len+8(FP), BX
	JMP  test

next:
	MOVQ       (AX)(BX*8), CX
	MOVQ       (CX), CX
	PREFETCHT0 (CX)
	PREFETCHT0 40(CX)

test:
	DECQ BX
	JGE  next
	RET

// func PrefetchEach(addresses []unsafe.Pointer)
TEXT ·PrefetchEach(SB), NOSPLIT, $0-24
	MOVQ addresses_base+0(FP), AX
	MOVQ addresses_len+8(FP), BX
	LEAQ (AX)(BX*8), BX
	JMP  test

next:
	MOVQ       (AX), CX
	PREFETCHT0 (CX)
	ADDQ       $8, AX

test:
	CMPQ AX, BX
	JB   next
	RET
