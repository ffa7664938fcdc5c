//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

TEXT ·descendAVX512(SB), NOSPLIT, $0-40
	MOVQ t+0(FP), R8
	MOVQ rank+8(FP), R9
	MOVQ trunk_root(R8), DI
	VPBROADCASTQ R9, Z16
	XORL R13, R13
level:
	MOVQ DI, SI
	MOVQ R9, DX
	SUBQ router_model+0(SI), DX
	CMOVQCS R13, DX
	MULXQ router_model+8(SI), AX, AX
	CMPQ AX, router_model+16(SI)
	CMOVQHI router_model+16(SI), AX
	MOVQ router_bounds(SI), BX
	VPCMPUQ $5, (BX)(AX*8), Z16, K1
	VPCMPUQ $5, 64(BX)(AX*8), Z16, K2
	KUNPCKBW K1, K2, K1
	KMOVW K1, BX
	POPCNTL BX, BX
	DECL BX
	CMPL BX, $15
	JAE fail
	ADDQ BX, AX
	MOVBLZX router_shift(SI), CX
	SHLXQ CX, AX, AX
	MOVQ router_pivots(SI), BX
	MOVQ router_children(SI), R10
	LEAQ (R10)(AX*8), R10
	PREFETCHT0 (R10)
	MOVQ (BX)(AX*8), R11
	VPCMPUQ $5, (BX)(AX*8), Z16, K1
	CMPL CX, $4
	JNE narrow
	VPCMPUQ $5, 64(BX)(AX*8), Z16, K2
	KUNPCKBW K1, K2, K1
narrow:
	KMOVW K1, DX
	MOVL R11, CX
	ANDL $15, CX
	SHRL $1, DX
	BZHIL CX, DX, DX
	POPCNTL DX, DX
	SHLL $2, DX
	XORQ R11, CX
	SHRXQ DX, CX, CX
	ANDL $15, CX
	MOVQ (R10)(CX*8), DI
	CMPQ R11, (BX)(AX*8)
	JNE fail
	CMPB router_level(SI), $1
	JNE level

	LEAQ (R10)(CX*8), R10
	MOVQ DI, child+24(FP)
	MOVQ R10, at+32(FP)
	MOVL DI, AX
	ANDL $7, AX
	MOVWLZX trunk_groups(R8)(AX*2), AX
	MOVQ hash+16(FP), DX
	SHRQ $32, DX
	IMULQ DX, AX
	SHRQ $32, AX
	IMULQ trunk_groupSize(R8), AX
	PREFETCHT0 const_headerSize(DI)(AX*1)
	PREFETCHT0 const_headerSize+64(DI)(AX*1)
	PREFETCHT0 const_headerSize+120(DI)(AX*1)
	RET
fail:
	MOVQ R13, child+24(FP)
	MOVQ R13, at+32(FP)
	RET
