//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// This file has the hottest searches in AVX2: the descent by rank, the match of tags, and the
// search of partial keys. search_amd64.go declares them, and names the twin in Go of each, which is
// the one to read first.
//
// The routines only load from the index. Loads on amd64 are not reordered, and an aligned word
// inside a vector load is not torn. At anything unusual a routine jumps to its twin, with the
// arguments untouched.
//
// During a descent, SI is the node, R9 the rank, and Y0 four copies of the rank.

// The words of a corridor.Model.
#define model_base  (segment_model+0)
#define model_slope (segment_model+8)
#define model_last  (segment_model+16)

// SIXTEEN sets BX to twice the number of pivots that are at most the rank, among the 15 that follow
// the word at BX. The packing leaves that word in the lowest two bits.
//
// Same as: BX = 2 * lastAtMost(BX, rank)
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

// SPREAD puts the rank, which is in R9, into the four words of Y0, with its top bit flipped for the
// signed comparisons. It leaves that word in AX too.
#define SPREAD \
	MOVQ         R9, AX  \
	BTCQ         $63, AX \
	VMOVQ        AX, X0  \
	VPBROADCASTQ X0, Y0

// WINDOW sets AX to twice the number of the S-Bucket for the rank, in the Segment at SI. The model
// names a window, and the fences there name the S-Bucket. A small Segment needs neither. It leaves
// the ranks at BX and the links at R11.
#define WINDOW \
	XORL    AX, AX                   \
	MOVBLZX segment_mode(SI), CX     \
	CMPL    CX, $const_byWindow      \
	JCS     sbucket                  \
	MOVQ    segment_fences(SI), BX   \
	JEQ     window                   \
	CMPL    CX, $const_byModel       \
	JNE     unusual                  \
	MOVQ    R9, DX                   \
	SUBQ    model_base(SI), DX       \
	CMOVQCS AX, DX                   \
	MULXQ   model_slope(SI), AX, AX  \
	CMPQ    AX, model_last(SI)       \
	CMOVQHI model_last(SI), AX       \
	LEAQ    (BX)(AX*8), BX           \
window:                              \
	SIXTEEN                          \
	LEAL    (BX)(AX*2), AX           \
sbucket:                             \
	MOVQ    segment_ranks(SI), BX    \
	MOVQ    segment_links(SI), R11

// UPPER_LANE turns AX, as WINDOW left it, into the lane for the rank in a sorted S-Bucket of 16.
#define UPPER_LANE \
	SHLL $3, AX         \
	LEAQ (BX)(AX*8), BX \
	SIXTEEN             \
	SHRL $1, BX         \
	ADDL BX, AX

// LOWEST_LANE turns AX, as WINDOW left it, into the lane for the rank in an unsorted S-Bucket of 8.
// It counts the pivots that are at most the rank, four bits for each, and the permutation turns
// that count into a lane.
#define LOWEST_LANE \
	SHLL       $2, AX               \
	PREFETCHT0 (R11)(AX*8)          \
	MOVQ       (BX)(AX*8), DX       \
	VPCMPGTQ   (BX)(AX*8), Y0, Y1   \
	VPCMPGTQ   32(BX)(AX*8), Y0, Y2 \
	VPACKSSDW  Y2, Y1, Y1           \
	VPMOVMSKB  Y1, CX               \
	SHRL       $4, CX               \
	POPCNTL    CX, CX               \
	ANDL       $0x77777770, DX      \
	SHRXL      CX, DX, DX           \
	ANDL       $7, DX               \
	ADDL       DX, AX

// func stepByRank(s *segment, rank uint64) (child *node, lane int, tied bool)
TEXT ·stepByRank(SB), NOSPLIT, $0-33
	CMPB ·hasAVX2(SB), $0
	JEQ  portable
	MOVQ s+0(FP), SI
	MOVQ rank+8(FP), R9
	SPREAD
	LEAQ -1(AX), R10
	WINDOW
	MOVQ segment_fences(SI), DI
	MOVQ (DI)(AX*4), DI
	MOVQ BX, R8
	CMPB node_level(SI), $1
	JEQ  lowest
	UPPER_LANE
	JMP  child

lowest:
	LOWEST_LANE

child:
	MOVQ    (R11)(AX*8), SI
	TESTQ   SI, SI
	JEQ     unusual
	// Same as: tied = R10 == the S-Bucket's fence || R10 == the lane's word among the ranks
	// R10 is the rank as encodeRank would store it.
	CMPQ    R10, DI
	CMOVQNE (R8)(AX*8), DI
	CMPQ    R10, DI
	MOVQ    SI, child+16(FP)
	MOVQ    AX, lane+24(FP)
	SETEQ   tied+32(FP)
	VZEROUPPER
	RET

unusual:
	VZEROUPPER

portable:
	JMP ·stepGo(SB)

// DESCEND moves SI from a root to the D-Bucket for the rank in R9, and notes the way in the path
// that lies at an offset from DI. R8 is twice the level, since a step has two words.
#define DESCEND(path) \
	MOVBLZX node_level(SI), R8                           \
	MOVQ    R8, (path+path_height)(DI)                   \
	ADDL    R8, R8                                       \
	JEQ     bucket                                       \
	SPREAD                                               \
segment:                                                 \
	WINDOW                                               \
	SUBL    $2, R8                                       \
	JEQ     lowest                                       \
	UPPER_LANE                                           \
	MOVQ    SI, (path+path_steps+step_segment)(DI)(R8*8) \
	MOVQ    AX, (path+path_steps+step_lane)(DI)(R8*8)    \
	MOVQ    (R11)(AX*8), SI                              \
	JMP     segment                                      \
lowest:                                                  \
	LOWEST_LANE                                          \
	MOVQ    SI, (path+path_steps+step_segment)(DI)       \
	MOVQ    AX, (path+path_steps+step_lane)(DI)          \
	MOVQ    (R11)(AX*8), SI                              \
	TESTQ   SI, SI                                       \
	JEQ     unusual                                      \
bucket:

// func descendByRank(root *node, rank uint64, p *path) *bucket
TEXT ·descendByRank(SB), NOSPLIT, $0-32
	CMPB ·hasAVX2(SB), $0
	JEQ  portable
	MOVQ root+0(FP), SI
	MOVQ rank+8(FP), R9
	MOVQ p+16(FP), DI
	DESCEND(0)
	MOVQ SI, ret+24(FP)
	VZEROUPPER
	RET

unusual:
	VZEROUPPER

portable:
	JMP ·descendGo(SB)

// mixers has the two multipliers of rank.Mix.
DATA  mixers<>+0(SB)/8, $const_golden
DATA  mixers<>+8(SB)/8, $const_root2
GLOBL mixers<>(SB), RODATA|NOPTR, $16

// func lookUpNumber(root *node, rank, seed uint64, entrySize uintptr) (*bucket, uint64, int)
TEXT ·lookUpNumber(SB), NOSPLIT, $0-56
	CMPB    ·hasAVX2(SB), $0
	JEQ     portable
	MOVQ    root+0(FP), SI
	MOVQ    rank+8(FP), R9
	MOVQ    SI, DI
	MOVBLZX node_level(SI), R8
	TESTL   R8, R8
	JEQ     bucket
	SPREAD

segment:
	WINDOW
	DECL R8
	JEQ  lowest
	UPPER_LANE
	MOVQ (R11)(AX*8), SI
	JMP  segment

lowest:
	LOWEST_LANE
	MOVQ  (R11)(AX*8), SI
	TESTQ SI, SI
	JEQ   unusual
	VZEROUPPER

bucket:
	// The hash goes to DX, the home group to AX, and the fingerprint to each byte of X1.
	MOVQ         seed+16(FP), DX
	XORQ         R9, DX
	MULXQ        mixers<>+0(SB), AX, DX
	XORQ         AX, DX
	IMULQ        mixers<>+8(SB), DX
	MOVWLZX      (node_shape+shape_groups)(DI), AX
	MULXQ        AX, AX, AX
	ORL          $const_atHome, DX
	VMOVD        DX, X1
	VPBROADCASTB X1, X1

	// The first 128 bytes of the group, which may lie in three lines, are loaded together with its
	// tags.
	LEAQ       (AX*8), BX
	MOVQ       BX, CX
	NEGQ       CX
	IMULQ      entrySize+24(FP), CX
	PREFETCHT0 -1(SI)(CX*1)
	PREFETCHT0 -65(SI)(CX*1)
	PREFETCHT0 -128(SI)(CX*1)

	MOVQ      bucket_state(SI), R8
	ANDQ      $~const_writing, R8
	MOVQ      SI, b+32(FP)
	MOVQ      R8, state+40(FP)
	MOVWLZX   (node_shape+shape_tagsAt)(DI), R8
	ADDL      AX, R8
	VMOVQ     (SI)(R8*8), X2
	VPCMPEQB  X1, X2, X2
	VPMOVMSKB X2, CX
	TESTL     CX, CX
	JEQ       block

match:
	TZCNTL CX, CX
	ADDL   BX, CX
	MOVQ   CX, slot+48(FP)
	RET

block:
	// The near tag goes to each byte of Y1. R8 and BX move back to the start of the block.
	MOVL         AX, CX
	ORL          $(const_blockSize-1), CX
	CMPW         CX, (node_shape+shape_groups)(DI)
	JCC          none
	MOVL         AX, CX
	ANDL         $(const_blockSize-1), CX
	SUBL         CX, R8
	ANDL         $~(const_blockSize*const_groupSize-1), BX
	SHLL         $const_nearHashBits, CX
	ANDL         $((1<<const_nearHashBits)-1), DX
	LEAL         const_near(CX)(DX*1), DX
	VMOVD        DX, X1
	VPBROADCASTB X1, Y1
	VPCMPEQB     (SI)(R8*8), Y1, Y2
	VPMOVMSKB    Y2, CX
	VZEROUPPER
	TESTL        CX, CX
	JNE          match

none:
	NOTQ AX
	MOVQ AX, slot+48(FP)
	RET

unusual:
	VZEROUPPER

portable:
	JMP ·lookUpNumberGo(SB)

// ROW adds one to a register if a row of the directory of the bucket at SI ends below the partial
// key in DX.
#define ROW(i, count) \
	CMPL (const_headerSize+4*(i*const_row+const_row-1))(SI), DX \
	ADCL $0, count

// EIGHT takes from AX the number of elements that are at least the partial key in Y0, among the
// eight that start at an offset from the row BX.
#define EIGHT(offset) \
	VMOVDQU   (const_headerSize+offset)(SI)(BX*4), Y1 \
	VPMAXUD   Y0, Y1, Y2                              \
	VPCMPEQD  Y1, Y2, Y1                              \
	VMOVMSKPS Y1, CX                                  \
	POPCNTL   CX, CX                                  \
	SUBL      CX, AX

// func locateByRank(root *node, rank uint64, p *place) *bucket
TEXT ·locateByRank(SB), NOSPLIT, $0-32
	CMPB    ·hasAVX2(SB), $0
	JEQ     portable
	MOVQ    root+0(FP), SI
	MOVQ    rank+8(FP), R9
	MOVQ    p+16(FP), DI
	DESCEND(place_path)
	CMPW    (node_shape+shape_groups)(SI), $32
	JHI     unusual
	MOVQ    bucket_state(SI), R8
	ANDQ    $~const_writing, R8
	MOVQ    R8, (place_seenBucket+seenBucket_state)(DI)
	MOVQ    SI, ret+24(FP)
	JMP     searchBucket<>(SB)

unusual:
	VZEROUPPER

portable:
	JMP ·locateGo(SB)

// func searchPartialKeys(p *place)
TEXT ·searchPartialKeys(SB), NOSPLIT, $0-8
	CMPB ·hasAVX2(SB), $0
	JEQ  portable
	MOVQ p+0(FP), DI
	MOVQ (place_seenBucket+seenBucket_bucket)(DI), SI
	MOVQ place_rank(DI), R9
	CMPW (node_shape+shape_groups)(SI), $32
	JHI  portable
	JMP  searchBucket<>(SB)

portable:
	JMP ·searchPartialKeysGo(SB)

// searchBucket ends both routines above. It searches the D-Bucket at SI, of at most 32 groups, for
// the rank in R9, and fills in the place at DI.
TEXT searchBucket<>(SB), NOSPLIT, $0
	// Same as: DX = b.partialKey(rank)
	XORL    AX, AX
	XORL    BX, BX
	XORL    R8, R8
	MOVBLZX bucket_slotBits(SI), CX
	MOVL    $-1, R11
	SHRXL   CX, R11, R11
	DECL    R11
	MOVQ    R9, DX
	SUBQ    bucket_base(SI), DX
	CMOVQCS AX, DX
	MOVBLZX bucket_shift(SI), R12
	SHRXQ   R12, DX, DX
	CMPQ    DX, R11
	CMOVQHI R11, DX
	SHLXL   CX, DX, DX
	MOVWLZX (node_shape+shape_slotMask)(SI), R9
	MOVL    bucket_n(SI), R10

	// BX counts the rows that end below it. This branch is predicted, so the loads need not wait
	// for the header.
	MOVWLZX (node_shape+shape_groups)(SI), CX
	CMPL    CX, $32
	JNE     otherSize
	ROW(0, AX)
	ROW(1, BX)
	ROW(2, R8)
	ROW(3, AX)
	ROW(4, BX)
	ROW(5, R8)
	ROW(6, AX)
	ROW(7, BX)
	ROW(8, R8)
	ROW(9, AX)
	ROW(10, BX)
	ROW(11, R8)
	ROW(12, AX)
	ROW(13, BX)
	ADDL    R8, AX
	ADDL    AX, BX

element:
	SHLL         $4, BX
	LEAL         const_row(BX), AX
	VMOVD        DX, X0
	VPBROADCASTD X0, Y0
	EIGHT(32)

firstEight:
	EIGHT(0)
	VZEROUPPER
	MOVQ  R10, place_n(DI)
	MOVL  DX, place_partialKey(DI)
	MOVB  $0, place_found(DI)
	CMPL  AX, R10
	JCC   atEnd
	MOVQ  AX, place_pos(DI)
	XORL  const_headerSize(SI)(AX*4), DX
	CMPL  DX, R9
	SETLS place_tied(DI)
	RET

atEnd:
	MOVQ R10, place_pos(DI)
	MOVB $0, place_tied(DI)
	RET

otherSize:
	// A smaller bucket has a row for each two groups. AX counts down the elements of all but the
	// last.
	CMPL CX, $1
	JEQ  least
	LEAL -16(AX)(CX*8), AX

nextRow:
	TESTL AX, AX
	JEQ   element
	CMPL  (const_headerSize-4)(SI)(AX*4), DX
	ADCL  $0, BX
	SUBL  $const_row, AX
	JMP   nextRow

least:
	MOVL         $8, AX
	VMOVD        DX, X0
	VPBROADCASTD X0, Y0
	JMP          firstEight
