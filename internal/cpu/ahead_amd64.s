//go:build !purego

#include "textflag.h"

// func RunAhead(word int) bool
TEXT ·RunAhead(SB), NOSPLIT, $0-9
	MOVQ word+0(FP), AX
	XORL BX, BX
	CALL returnPastTwoBytes<>(SB)
	BYTE $0xb3; BYTE $1           // MOVB $1, BX, which the processor predicts and never retires
	MOVB BX, ret+8(FP)
	RET

// The return address depends on AX, so the wrong prediction stands until AX is known.
TEXT returnPastTwoBytes<>(SB), NOSPLIT|NOFRAME, $0-0
	ANDL $0, AX
	ADDL $2, AX
	ADDQ AX, (SP)
	RET
