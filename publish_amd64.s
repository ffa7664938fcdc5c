//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// func publish(c *tally, at *link, word uint64, state *atomic.Uint64, s bucketState, tags *tag.Word, w tag.Word)
TEXT ·publish(SB), NOSPLIT, $0-56
	MOVQ c+0(FP), AX
	MOVQ word+16(FP), BX
	MOVL BX, CX
	ANDL $1, CX
	MOVQ at+8(FP), DX
	MOVQ DX, tally_links(AX)(CX*8)
	MOVQ BX, tally_word(AX)
	MOVQ state+24(FP), AX
	MOVQ s+32(FP), BX
	MOVQ BX, (AX)
	MOVQ tags+40(FP), AX
	MOVQ w+48(FP), BX
	MOVQ BX, (AX)
	RET
