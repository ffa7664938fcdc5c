//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"

// These are the twins of stepGo, lowerBoundGo, lookupGo, lookupShortGo and locateGo. In the
// common case they have no branch that depends on the key, so while one waits for memory the
// processor runs ahead into the caller's next operation.
//
// Loads on amd64 are not reordered, and an aligned word inside a vector load is not torn.
// Whatever is unusual they give up on, and jump to the Go version with the arguments untouched.
//
// Registers:  SI a Segment, and then its child   R8 the layout   R9 the rank   R13 zero

DATA  mixers<>+0(SB)/8, $const_golden
DATA  mixers<>+8(SB)/8, $const_root2
GLOBL mixers<>(SB), RODATA|NOPTR, $16

DATA  allBits<>+0(SB)/8, $-1
GLOBL allBits<>(SB), RODATA|NOPTR, $8

// The last byte of the tags is no slot's, and no fingerprint is 0.
DATA  codeBits<>+0(SB)/8, $0x007f7f7f7f7f7f7f
GLOBL codeBits<>(SB), RODATA|NOPTR, $16

DATA  ones<>+0(SB)/8, $0x0101010101010101
DATA  ones<>+8(SB)/8, $0x0101010101010101
GLOBL ones<>(SB), RODATA|NOPTR, $16

// This undoes the interleaving of two rounds of packing.
DATA  unpack<>+0(SB)/8, $0x0703060205010400
GLOBL unpack<>(SB), RODATA|NOPTR, $8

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
#define UPPER(TIE, COUNT16, COUNT15) \
	XORL AX, AX                   \
	CMPQ Segment_model+16(SI), $0 \
	JEQ  window                   \
	WINDOW                        \
window:                           \
	SEARCH_WINDOW(COUNT16)        \
	TIE(Segment_bounds, -8, AX)   \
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
#define SBUCKET_OF_8(TIE, LANE8) \
	SHLL       $3, AX                 \
	MOVQ       Segment_links(SI), R10 \
	LEAQ       -64(R10)(AX*8), R10    \
	PREFETCHT0 (R10)                  \
	MOVQ       Segment_ranks(SI), BX  \
	MOVQ       -64(BX)(AX*8), R11     \
	LANE8(-64)                        \
	TIE                               \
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

#define STEP(SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	MOVQ s+0(FP), SI           \
	MOVQ rank+8(FP), R9        \
	XORL R13, R13              \
	SPREAD                     \
	CMPB Segment_level(SI), $1 \
	JEQ  lowest                \
	UPPER(NO_TIE, COUNT16, COUNT15)    \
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

// CLASS clears the class from the Ref in SI, and leaves it in R11.
#define CLASS \
	MOVL SI, R11               \
	ANDL $const_classBits, R11 \
	SUBQ R11, SI

// HOME is rank.Scale of the hash in DX, into AX. It leaves the number of groups in R12.
#define HOME \
	MOVWLZX Layout_Groups(R8)(R11*2), R12 \
	MULXQ   R12, AX, AX

// GROUP sets R10 to group AX of the bucket, and starts to load its slots, or the first few.
#define GROUP \
	ANDNQ      allBits<>(SB), AX, R10    \
	IMULQ      Layout_GroupSize(R8), R10 \
	ADDQ       SI, R10                   \
	PREFETCHT0 64(R10)                   \
	PREFETCHT0 128(R10)

// FINGERPRINT puts that of the hash in DX in each byte of X2.
#define FINGERPRINT \
	VMOVD        DX, X2                        \
	VPBROADCASTB X2, X2                        \
	VPAND        codeBits<>(SB), X2, X2        \
	VPMAXUB      ones<>(SB), X2, X2

// MATCH sets BX to the first slot with the fingerprint among the tags in X4, or
// else sets the carry flag.
#define MATCH \
	VPAND        codeBits<>(SB), X4, X5        \
	VPCMPEQB     X2, X5, X5                    \
	VPMOVMSKB    X5, BX                        \
	TZCNTL       BX, BX

// DESCEND goes from the Segment in SI to the D-Bucket. It calls RANK at each Segment, and TIE
// for each word that the rank must differ from.
#define DESCEND(RANK, TIE, LANE_TIE, SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	CMPB  Segment_level(SI), $1 \
	JEQ   lowest                \
upper:                          \
	RANK(SPREAD)                \
	UPPER(TIE, COUNT16, COUNT15) \
	TIE(Segment_ranks, -128, AX) \
	CMPB  Segment_level(SI), $2 \
	MOVQ  Segment_links(SI), SI \
	MOVQ  -128(SI)(AX*8), SI    \
	JNE   upper                 \
lowest:                         \
	RANK(SPREAD)                \
	WINDOW                      \
	SEARCH_WINDOW(COUNT16)      \
	TIE(Segment_bounds, -8, AX) \
	CMPB  Segment_shift(SI), $3 \
	JNE   otherSize             \
	SBUCKET_OF_8(LANE_TIE, LANE8) \
	END

#define SAME_RANK(SPREAD)
#define NO_TIE(array, offset, index)
#define NO_LANE_TIE

// SHORT_RANK ranks the code whose words are in DI and R14. R8 gets the rank, signed.
#define SHORT_RANK(SPREAD) \
	MOVQ    Segment_mask(SI), AX \
	ANDQ    DI, AX               \
	CMPQ    AX, Segment_head(SI) \
	JNE     giveUp               \
	MOVBLZX Segment_skip(SI), CX \
	MOVQ    DI, R9               \
	SHLQ    CX, R14, R9          \
	MOVQ    R9, R8               \
	BTCQ    $63, R8              \
	SPREAD

#define SHORT_TIE(array, offset, index) \
	MOVQ array(SI), DX           \
	CMPQ R8, offset(DX)(index*8) \
	JEQ  giveUp

#define SHORT_LANE_TIE \
	LEAQ (AX)(CX*1), R12 \
	SHORT_TIE(Segment_ranks, -64, R12)

#define LOOKUP(SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	MOVQ  root_p+8(FP), SI          \
	MOVQ  rank+16(FP), R9           \
	TESTB $const_classBits, SI      \
	JNE   probe                     \
	XORL  R13, R13                  \
	SPREAD                          \
	DESCEND(SAME_RANK, NO_TIE, NO_LANE_TIE, SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
probe:                              \
	MOVQ  t+0(FP), R8               \
	MOVQ  Tree_Seed(R8), DX         \
	MOVQ  Tree_Layout(R8), R8       \
	XORQ  R9, DX                    \
	MULXQ mixers<>+0(SB), AX, DX    \
	XORQ  AX, DX                    \
	IMULQ mixers<>+8(SB), DX        \
	PROBE(group+24(FP), tags+32(FP), slot+40(FP)) \
otherSize:                          \
	ANY_SBUCKET(MASK8)              \
	END                             \
	JMP   probe                     \
giveUp:                             \
	END                             \
	JMP   ·lookupGo(SB)

#define LOOKUP_SHORT(SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	MOVQ  root_p+8(FP), SI     \
	MOVQ  hi+16(FP), DI        \
	MOVQ  lo+24(FP), R14       \
	TESTB $const_classBits, SI \
	JNE   probe                \
	XORL  R13, R13             \
	DESCEND(SHORT_RANK, SHORT_TIE, SHORT_LANE_TIE, SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
probe:                         \
	MOVQ  l+0(FP), R8          \
	MOVQ  hash+32(FP), DX      \
	PROBE(group+40(FP), tags+48(FP), slot+56(FP)) \
otherSize:                     \
giveUp:                        \
	END                        \
	JMP   ·lookupShortGo(SB)

// PROBE is probe, for the hash in DX. It gives up after as many groups as R9 counts down.
#define PROBE(GROUP_OUT, TAGS_OUT, SLOT_OUT) \
	CLASS                     \
	HOME                      \
	FINGERPRINT               \
	MOVL    $const_MaxProbes, R9 \
group:                        \
	GROUP                     \
	VMOVQ   (R10), X4         \
	MATCH                     \
	JCS     unmatched         \
	MOVQ    R10, GROUP_OUT    \
	VMOVQ   X4, TAGS_OUT      \
	MOVQ    BX, SLOT_OUT      \
	RET                       \
unmatched:                    \
	MOVBLZX DH, CX            \
	IMUL3L  $7, CX, CX        \
	SHRL    $5, CX            \
	ORL     $7, CX            \
	VMOVQ   X4, BX            \
	BTQ     CX, BX            \
	JCS     onwards           \
	MOVQ    $0, GROUP_OUT     \
	MOVQ    $0, SLOT_OUT      \
	RET                       \
onwards:                      \
	TESTL   AX, AX            \
	CMOVLEQ R12, AX           \
	DECL    AX                \
	DECL    R9                \
	JNE     group             \
	JMP     giveUp

// HALVE is one round of a binary search for DX among the CX elements from AX on.
#define HALVE \
	MOVL    CX, BX                                \
	SHRL    $1, BX                                \
	SUBL    BX, CX                                \
	ADDL    AX, BX                                \
	CMPL    const_directoryOffset(SI)(BX*4), DX   \
	CMOVLCS BX, AX

#define AT_LEAST(offset, y) \
	VPMINUD  (const_directoryOffset-128+offset)(SI)(AX*4), Y0, y \
	VPCMPEQD Y0, y, y

// LOWER_BOUND sets AX to the first of those elements that is at least DX. Once at most 32
// are left, it compares the 32 that end with them. Any that come before the directory lie
// inside the same allocation, and are shifted out.
#define LOWER_BOUND \
	VMOVD        DX, X0           \
	VPBROADCASTD X0, Y0           \
	VPMOVZXBD    unpack<>(SB), Y1 \
	CMPL         CX, $32          \
	JBE          few              \
many:                             \
	HALVE                         \
	HALVE                         \
	HALVE                         \
	CMPL         CX, $32          \
	JA           many             \
few:                              \
	ADDL         CX, AX           \
	AT_LEAST(0, Y2)               \
	AT_LEAST(32, Y3)              \
	AT_LEAST(64, Y4)              \
	AT_LEAST(96, Y5)              \
	VPACKSSDW    Y3, Y2, Y2       \
	VPACKSSDW    Y5, Y4, Y4       \
	VPACKSSWB    Y4, Y2, Y2       \
	VPERMD       Y2, Y1, Y2       \
	VPMOVMSKB    Y2, BX           \
	SHLXQ        CX, BX, BX       \
	SHRQ         $32, BX          \
	POPCNTL      BX, BX           \
	SUBL         BX, AX           \
	VZEROUPPER

#define PREFETCH4 \
	PREFETCHT0 (BX)           \
	PREFETCHT0 (BX)(CX*1)     \
	PREFETCHT0 (BX)(CX*2)     \
	PREFETCHT0 (BX)(DX*1)     \
	LEAQ       (BX)(CX*4), BX

#define PREFETCH_DIRECTORY \
	MOVWLZX Layout_strides(R8)(R11*2), CX \
	LEAL    (CX)(CX*2), DX                \
	MOVQ    SI, BX                        \
	PREFETCH4                             \
	PREFETCH4                             \
	PREFETCH4                             \
	PREFETCH4

// LOCATE keeps the Location in DI, and in R12 the offset of the step of the Segment's level. For
// the writer it prefetches the count, and the next two groups too, since the home is often full.
// For a reader it prefetches a line near the start of the bucket, which may lie in another page.
#define LOCATE(SPREAD, COUNT16, COUNT15, MASK8, LANE8, END) \
	MOVQ    l+0(FP), R8                          \
	MOVQ    root_p+8(FP), SI                     \
	MOVQ    s+16(FP), DI                         \
	MOVQ    Location_Rank(DI), R9                    \
	XORL    R13, R13                             \
	MOVQ    R13, (Location_Path+Path_Height)(DI)     \
	TESTB   $const_classBits, SI                 \
	JNE     small                                \
	SPREAD                                       \
	MOVBLZX Segment_level(SI), R12               \
	MOVQ    R12, (Location_Path+Path_Height)(DI)     \
	SHLL    $4, R12                              \
	SUBL    $Step__size, R12                     \
	JEQ     lowest                               \
upper:                                           \
	MOVQ    SI, STEP_FIELD(Step_Segment)(R12*1)  \
	UPPER(NO_TIE, COUNT16, COUNT15)                      \
	SUBL    $16, AX                              \
	MOVQ    AX, STEP_FIELD(Step_Lane)(R12*1)     \
	MOVQ    Segment_links(SI), SI                \
	MOVQ    (SI)(AX*8), SI                       \
	SUBL    $Step__size, R12                     \
	JNE     upper                                \
lowest:                                          \
	MOVQ    SI, STEP_FIELD(Step_Segment)         \
	WINDOW                                       \
	SEARCH_WINDOW(COUNT16)                       \
	ANY_SBUCKET(MASK8)                           \
	MOVQ    AX, STEP_FIELD(Step_Lane)            \
	MOVQ    STEP_FIELD(Step_Segment), BX         \
	MOVQ    Segment_counts(BX), R14              \
	LEAQ    (R14)(AX*4), R14                     \
bucket:                                          \
	CLASS                                        \
	MOVQ    SI, Location_Bucket(DI)                  \
	MOVQ    Bucket_state(SI), AX                 \
	MOVQ    AX, Location_State(DI)                   \
	MOVQ    Location_Hash(DI), DX                    \
	TESTQ   DX, DX                               \
	JEQ     reader                               \
	HOME                                         \
	GROUP                                        \
	FINGERPRINT                                  \
	VMOVQ   (R10), X4                            \
	PREFETCHT0 192(R10)                          \
	PREFETCHT0 256(R10)                          \
	PREFETCHT0 320(R10)                          \
	PREFETCHT0 (R14)                             \
	PREFETCH_DIRECTORY                           \
	CMPB    Location_TryHint(DI), $0                 \
	JEQ     search                               \
	MATCH                                        \
	JCS     search                               \
	LEAQ    (BX)(AX*8), BX                       \
	MOVQ    BX, Location_Slot(DI)                    \
	MOVQ    $-1, Location_Pos(DI)                    \
	VZEROUPPER                                   \
	RET                                          \
reader:                                          \
	MOVWLZX Layout_strides(R8)(R11*2), CX        \
	IMUL3Q  $-64, CX, CX                         \
	PREFETCHT0 (SI)(CX*1)                        \
	PREFETCH_DIRECTORY                           \
search:                                          \
	MOVQ    Location_State(DI), AX                   \
	SUBQ    Bucket_base(SI), R9                  \
	CMOVQCS R13, R9                              \
	MOVL    Bucket_scale(SI), CX                 \
	SHRXQ   CX, R9, DX                           \
	CMPQ    DX, Layout_maxDigit(R8)              \
	CMOVQHI Layout_maxDigit(R8), DX              \
	MOVBLZX Layout_slotBits(R8), CX              \
	SHLXL   CX, DX, DX                           \
	MOVL    DX, Location_Digit(DI)                   \
	MOVWLZX AX, CX                               \
	SHRL    $16, AX                              \
	SUBL    AX, CX                               \
	LOWER_BOUND                                  \
	MOVQ    AX, Location_Pos(DI)                     \
	RET                                          \
small:                                           \
	MOVQ    SI, R14                              \
	JMP     bucket                               \
giveUp:                                          \
	END                                          \
	JMP     ·locateGo(SB)

#define STEP_FIELD(field) (Location_Path+Path_Steps+field)(DI)

#define WITH_AVX2(BODY) BODY(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, LANE8_AVX2, END_AVX2)
#define WITH_AVX512(BODY) BODY(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, LANE8_AVX512, END_AVX512)

// DISPATCH makes the AVX2 routine, with jumps to the two others.
#define DISPATCH(BODY, wide, portable) \
	CMPB ·instructions(SB), $const_avx2 \
	JNE  other                          \
	WITH_AVX2(BODY)                     \
other:                                  \
	JB   neither                        \
	JMP  wide                           \
neither:                                \
	JMP  portable

// func step(s *Segment, rank uint64) (child Ref, lane int)
TEXT ·step(SB), NOSPLIT, $0-32
	DISPATCH(STEP, stepAVX512<>(SB), ·stepGo(SB))

TEXT stepAVX512<>(SB), NOSPLIT, $0-32
	WITH_AVX512(STEP)

// func lookup(t *Tree, root Ref, rank uint64) (group unsafe.Pointer, tags tag.Word, slot int)
TEXT ·lookup(SB), NOSPLIT, $0-48
	DISPATCH(LOOKUP, lookupAVX512<>(SB), ·lookupGo(SB))

TEXT lookupAVX512<>(SB), NOSPLIT, $0-48
	WITH_AVX512(LOOKUP)

// func lookupShort(l *Layout, root Ref, hi, lo, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int)
TEXT ·lookupShort(SB), NOSPLIT, $0-64
	DISPATCH(LOOKUP_SHORT, lookupShortAVX512<>(SB), ·lookupShortGo(SB))

// The pivots of codes may share a rank, so only the roster knows which is the last.
TEXT lookupShortAVX512<>(SB), NOSPLIT, $0-64
	LOOKUP_SHORT(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, LANE8_BY_ROSTER_AVX512, END_AVX512)

// func locate(l *Layout, root Ref, s *Location)
TEXT ·locate(SB), NOSPLIT, $0-24
	DISPATCH(LOCATE, locateAVX512<>(SB), ·locateGo(SB))

TEXT locateAVX512<>(SB), NOSPLIT, $0-24
	WITH_AVX512(LOCATE)

// func lowerBound(b *Bucket, lo, hi int, x uint32) (pos int)
TEXT ·lowerBound(SB), NOSPLIT, $0-40
	CMPB ·instructions(SB), $const_avx2
	JB   portable
	MOVQ b+0(FP), SI
	MOVQ lo+8(FP), AX
	MOVQ hi+16(FP), CX
	MOVL x+24(FP), DX
	SUBL AX, CX
	LOWER_BOUND
	MOVQ AX, pos+32(FP)
	RET

portable:
	JMP ·lowerBoundGo(SB)
