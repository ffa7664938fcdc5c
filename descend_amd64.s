//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// This is the twin of descendGo, which is the one to read. It only loads from the index. Loads on
// amd64 are not reordered, and an aligned word inside a vector load is not torn. At anything unusual
// it jumps to descendGo, with the arguments untouched.
//
// Registers:  SI the node   R8 its level   R9 the rank   Y0 the rank in four lanes, as it is stored
//             AX the S-Bucket, and then the lane   DI the path   R10 the level to stop at

// The words of a corridor.Model.
#define model_base  (segment_model+0)
#define model_slope (segment_model+8)
#define model_last  (segment_model+16)

// SIXTEEN sets BX to twice the number of pivots that are at most the rank, among the 15 that follow
// the word at BX. The packing leaves that word in the lowest two bits.
#define SIXTEEN \
	VPCMPGTQ  0(BX), Y0, Y1  \
	VPCMPGTQ  32(BX), Y0, Y2 \
	VPCMPGTQ  64(BX), Y0, Y3 \
	VPCMPGTQ  96(BX), Y0, Y4 \
	VPACKSSDW Y2, Y1, Y1     \
	VPACKSSDW Y4, Y3, Y3     \
	VPACKSSDW Y3, Y1, Y1     \
	VPMOVMSKB Y1, BX         \
	SHRL      $2, BX         \
	POPCNTL   BX, BX

// func descendByRank(n *node, rank uint64, level int, p *path) *node
TEXT ·descendByRank(SB), NOSPLIT, $0-40
	CMPB         ·hasAVX2(SB), $0
	JEQ          portable
	MOVQ         n+0(FP), SI
	MOVBLZX      node_level(SI), R8
	MOVQ         level+16(FP), R10
	CMPL         R8, R10
	JEQ          done
	MOVQ         rank+8(FP), R9
	MOVQ         p+24(FP), DI
	MOVQ         R9, AX
	BTCQ         $63, AX
	VMOVQ        AX, X0
	VPBROADCASTQ X0, Y0

segment:
	CMPB segment_regular(SI), $0
	JEQ  unusual
	XORL AX, AX
	CMPW segment_sbuckets(SI), $1
	JEQ  sbucket
	MOVQ segment_bounds(SI), BX
	CMPQ AX, model_last(SI)
	JEQ  window

	// The model names a window.
	MOVQ    R9, DX
	SUBQ    model_base(SI), DX
	CMOVQCS AX, DX
	MULXQ   model_slope(SI), AX, AX
	CMPQ    AX, model_last(SI)
	CMOVQHI model_last(SI), AX
	LEAQ    (BX)(AX*8), BX

window:
	// Its bounds name the S-Bucket. AX gets twice its number.
	SIXTEEN
	LEAL (BX)(AX*2), AX

sbucket:
	MOVQ segment_ranks(SI), BX
	MOVQ segment_links(SI), R11
	DECL R8
	JEQ  lowest

	// An upper S-Bucket is sorted, so the count of pivots is the lane.
	SHLL $3, AX
	LEAQ (BX)(AX*8), BX
	SIXTEEN
	SHRL $1, BX
	ADDL BX, AX
	JMP  child

lowest:
	// Here the roster turns that count into a lane. Each pivot gives four bits of the mask.
	SHLL       $2, AX
	PREFETCHT0 (R11)(AX*8)
	MOVQ       (BX)(AX*8), DX
	VPCMPGTQ   (BX)(AX*8), Y0, Y1
	VPCMPGTQ   32(BX)(AX*8), Y0, Y2
	VPACKSSDW  Y2, Y1, Y1
	VPMOVMSKB  Y1, CX
	SHRL       $4, CX
	POPCNTL    CX, CX
	ANDL       $~15, DX
	SHRXL      CX, DX, DX
	ANDL       $7, DX
	ADDL       DX, AX

child:
	TESTQ DI, DI
	JEQ   load
	LEAL  (R8)(R8*1), CX
	MOVQ  SI, (path_steps+step_segment)(DI)(CX*8)
	MOVQ  AX, (path_steps+step_lane)(DI)(CX*8)

load:
	MOVQ  (R11)(AX*8), SI
	CMPL  R8, R10
	JNE   segment
	TESTQ SI, SI
	JEQ   unusual
	VZEROUPPER

done:
	MOVQ SI, ret+32(FP)
	RET

unusual:
	VZEROUPPER

portable:
	JMP ·descendGo(SB)
