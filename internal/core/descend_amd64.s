//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"

// These are the twins of stepGo and descendGo. They only load. Loads on amd64 are not
// reordered, and an aligned word inside a vector load is not torn. Whatever is unusual
// they give up on, and jump to the Go version with the arguments untouched.
//
// Registers:  SI a Segment, and then its child   R9 the rank   R13 zero

// WINDOW is Model.Window, into AX. The words of a model are Base, Slope and Last.
#define WINDOW \
	MOVQ    R9, DX                      \
	SUBQ    Segment_model+0(SI), DX     \
	CMOVQCS R13, DX                     \
	MULXQ   Segment_model+8(SI), AX, AX \
	CMPQ    AX, Segment_model+16(SI)    \
	CMOVQHI Segment_model+16(SI), AX

// SEARCH_WINDOW moves AX on to one more than the S-Bucket, or gives up if that is
// not inside the window.
#define SEARCH_WINDOW(COUNT16) \
	MOVQ  Segment_bounds(SI), BX \
	COUNT16(0)                   \
	TESTB $15, BX                \
	JEQ   giveUp                 \
	ADDL  BX, AX

// UPPER sets AX to 16 more than the lane. Above level 1, an S-Bucket has 16 sorted
// lanes, so the count of pivots is the lane. Most roots have one window, and need no model.
#define UPPER(COUNT16, COUNT15) \
	XORL AX, AX                   \
	CMPQ Segment_model+16(SI), $0 \
	JEQ  window                   \
	WINDOW                        \
window:                           \
	SEARCH_WINDOW(COUNT16)        \
	SHLL $4, AX                   \
	MOVQ Segment_ranks(SI), BX    \
	COUNT15(-128)                 \
	ADDL BX, AX

// PICK_CHILD takes the roster in R11, the lane within the S-Bucket in CX, the ranks
// at offset(BX)(AX*8) and the links at R10. It gives up if the roster has changed.
#define PICK_CHILD(offset) \
	MOVQ (R10)(CX*8), SI       \
	CMPQ R11, offset(BX)(AX*8) \
	JNE  giveUp

// SBUCKET_OF_8 takes AX from SEARCH_WINDOW, and finds the child in an S-Bucket of 8.
#define SBUCKET_OF_8(LANE8) \
	SHLL       $3, AX                 \
	MOVQ       Segment_links(SI), R10 \
	LEAQ       -64(R10)(AX*8), R10    \
	PREFETCHT0 (R10)                  \
	MOVQ       Segment_ranks(SI), BX  \
	MOVQ       -64(BX)(AX*8), R11     \
	LANE8(-64)                        \
	PICK_CHILD(-64)

// ANY_SBUCKET does the same for any size, and sets AX to the lane.
#define ANY_SBUCKET(MASK8) \
	MOVBLZX    Segment_shift(SI), CX  \
	DECL       AX                     \
	SHLXL      CX, AX, AX             \
	MOVQ       Segment_links(SI), R10 \
	LEAQ       (R10)(AX*8), R10       \
	PREFETCHT0 (R10)                  \
	MOVQ       Segment_ranks(SI), BX  \
	MOVQ       (BX)(AX*8), R11        \
	MASK8(0, DX)                      \
	CMPL       CX, $4                 \
	JNE        pick                   \
	MASK8(64, CX)                     \
	SHLL       $8, CX                 \
	ORL        CX, DX                 \
pick:                                 \
	LANE_OF_MASK                      \
	PICK_CHILD(0)                     \
	ADDL       CX, AX

#define DESCEND(SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	MOVQ rank+8(FP), R9        \
	XORL R13, R13              \
	SPREAD                     \
	CMPB Segment_level(SI), $1 \
	JEQ  lowest                \
upper:                         \
	UPPER(COUNT16, COUNT15)    \
	CMPB Segment_level(SI), $2 \
	MOVQ Segment_links(SI), SI \
	MOVQ -128(SI)(AX*8), SI    \
	JNE  upper                 \
lowest:                        \
	WINDOW                     \
	SEARCH_WINDOW(COUNT16)     \
	CMPB Segment_shift(SI), $3 \
	JNE  otherSize             \
	SBUCKET_OF_8(LANE8)        \
done:                          \
	MOVQ SI, bucket_p+16(FP)   \
	END                        \
	RET                        \
otherSize:                     \
	ANY_SBUCKET(MASK8)         \
	JMP  done                  \
giveUp:                        \
	END                        \
	JMP  ·descendGo(SB)

#define STEP(SPREAD, COUNT16, COUNT15, MASK8, END) \
	MOVQ s+0(FP), SI           \
	MOVQ rank+8(FP), R9        \
	XORL R13, R13              \
	SPREAD                     \
	CMPB Segment_level(SI), $1 \
	JEQ  lowest                \
	UPPER(COUNT16, COUNT15)    \
	SUBL $16, AX               \
	MOVQ Segment_links(SI), SI \
	MOVQ (SI)(AX*8), SI        \
	JMP  done                  \
lowest:                        \
	WINDOW                     \
	SEARCH_WINDOW(COUNT16)     \
	ANY_SBUCKET(MASK8)         \
done:                          \
	MOVQ SI, child_p+16(FP)    \
	MOVQ AX, lane+24(FP)       \
	END                        \
	RET                        \
giveUp:                        \
	END                        \
	JMP  ·stepGo(SB)

// func descend(root Ref, rank uint64) (bucket Ref)
TEXT ·descend(SB), NOSPLIT, $0-24
	MOVQ  root_p+0(FP), SI
	TESTB $const_classBits, SI
	JNE   bucket
	CMPB  ·useAVX512(SB), $0
	JNE   avx512
	CMPB  ·useAVX2(SB), $0
	JEQ   portable
	DESCEND(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, LANE8_AVX2, END_AVX2)

bucket:
	MOVQ SI, bucket_p+16(FP)
	RET

avx512:
	JMP descendAVX512<>(SB)

portable:
	JMP ·descendGo(SB)

TEXT descendAVX512<>(SB), NOSPLIT, $0-24
	MOVQ root_p+0(FP), SI
	DESCEND(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, LANE8_AVX512, END_AVX512)

// func step(s *Segment, rank uint64) (child Ref, lane int)
TEXT ·step(SB), NOSPLIT, $0-32
	CMPB ·useAVX512(SB), $0
	JNE  avx512
	CMPB ·useAVX2(SB), $0
	JEQ  portable
	STEP(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, END_AVX2)

avx512:
	JMP stepAVX512<>(SB)

portable:
	JMP ·stepGo(SB)

TEXT stepAVX512<>(SB), NOSPLIT, $0-32
	STEP(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, END_AVX512)
