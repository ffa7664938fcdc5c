//go:build !purego && !race && !blipause

#include "textflag.h"

// func publish(count *atomic.Uint64, word uint64, state *atomic.Uint64, s bucketState, tags *tag.Word, w tag.Word)
TEXT ·publish(SB), NOSPLIT, $0-48
	MOVQ count+0(FP), AX
	MOVQ word+8(FP), BX
	MOVQ BX, (AX)
	MOVQ state+16(FP), AX
	MOVQ s+24(FP), BX
	MOVQ BX, (AX)
	MOVQ tags+32(FP), AX
	MOVQ w+40(FP), BX
	MOVQ BX, (AX)
	RET
