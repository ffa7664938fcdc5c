//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// func publish(t *tally, c *change)
TEXT ·publish(SB), NOSPLIT, $0-16
	MOVQ t+0(FP), AX
	MOVQ c+8(FP), SI
	MOVQ change_word(SI), BX
	MOVL BX, CX
	ANDL $1, CX
	MOVQ change_at(SI), DX
	MOVQ DX, tally_links(AX)(CX*8)
	MOVQ BX, tally_word(AX)
	MOVQ change_bucket(SI), AX
	MOVQ change_state(SI), BX
	MOVQ BX, header_state(AX)
	MOVQ change_tags(SI), AX
	MOVQ change_newTags(SI), BX
	MOVQ BX, (AX)
	RET
