//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"

// These routines are twins of Go functions, which each names. In the common case
// they have no branch that depends on the key. So while one waits for memory, the
// processor runs ahead into the caller's next operation. On AMD's Zen 5 it gets as
// far as its integer registers last: in an index of 20M keys, each instruction
// that writes one costs 2 ns, and a vector instruction nothing. Whatever is uncommon
// the routines give up on, and leave to the Go code.
//
// Loads on amd64 are not reordered, so each one here is an acquire, and each store
// a release. An aligned word inside a vector load is not torn.
//
// Registers:
//	R8  the trunk    SI  a Segment      R13 zero
//	R9  the rank     DI  a D-Bucket

#define SHAPE(field) (trunk_shape+field)(R8)

DATA  mixers<>+0(SB)/8, $const_mixFirst
DATA  mixers<>+8(SB)/8, $const_mixSecond
GLOBL mixers<>(SB), RODATA|NOPTR, $16

DATA  codeBits<>+0(SB)/8, $0x7f7f7f7f7f7f7f7f
GLOBL codeBits<>(SB), RODATA|NOPTR, $16

DATA  leastFingerprint<>+0(SB)/8, $0x0202020202020202
DATA  leastFingerprint<>+8(SB)/8, $0x0202020202020202
GLOBL leastFingerprint<>(SB), RODATA|NOPTR, $16

// WINDOW is Model.Window, into AX. The words of a model are Base, Slope and Last.
#define WINDOW \
	MOVQ    R9, DX                     \
	SUBQ    router_model+0(SI), DX     \
	CMOVQCS R13, DX                    \
	MULXQ   router_model+8(SI), AX, AX \
	CMPQ    AX, router_model+16(SI)    \
	CMOVQHI router_model+16(SI), AX

// SEARCH_WINDOW moves AX on to one more than the S-Bucket, or gives up if that is
// not inside the window.
#define SEARCH_WINDOW(COUNT16) \
	MOVQ  router_bounds(SI), BX \
	COUNT16(0)                  \
	TESTB $15, BX               \
	JEQ   giveUp                \
	ADDL  BX, AX

// PREDICT is router.predict.
#define PREDICT(COUNT16) \
	WINDOW                 \
	SEARCH_WINDOW(COUNT16)

// UPPER_LEVELS sets SI to the Segment of level 1. Above it, an S-Bucket has 16
// lanes, sorted and padded with MaxUint64, so the count of pivots is the lane. Most
// roots have only one window, and need no model.
#define UPPER_LEVELS(COUNT16, COUNT15) \
	MOVQ trunk_root(R8), SI      \
	CMPB router_level(SI), $1    \
	JEQ  lowest                  \
upper:                           \
	XORL AX, AX                  \
	CMPQ router_model+16(SI), $0 \
	JEQ  window                  \
	WINDOW                       \
window:                          \
	SEARCH_WINDOW(COUNT16)       \
	SHLL $4, AX                  \
	MOVQ router_pivots(SI), BX   \
	COUNT15(-128)                \
	ADDL BX, AX                  \
	CMPB router_level(SI), $2    \
	MOVQ router_children(SI), SI \
	MOVQ -128(SI)(AX*8), SI      \
	JNE  upper                   \
lowest:

// PICK_CHILD takes the roster in R11, the lane in CX, the pivots at offset(BX)(AX*8)
// and the links at R10. It sets DI to the child, or gives up if the roster has changed.
#define PICK_CHILD(offset) \
	MOVQ (R10)(CX*8), DI       \
	CMPQ R11, offset(BX)(AX*8) \
	JNE  giveUp

// SBUCKET_OF_8 takes AX from PREDICT, and finds the child in an S-Bucket of 8.
#define SBUCKET_OF_8(LANE8) \
	SHLL       $3, AX                   \
	MOVQ       router_children(SI), R10 \
	LEAQ       -64(R10)(AX*8), R10      \
	PREFETCHT0 (R10)                    \
	MOVQ       router_pivots(SI), BX    \
	MOVQ       -64(BX)(AX*8), R11       \
	LANE8(-64)                          \
	PICK_CHILD(-64)

// OPEN_SBUCKET takes AX from PREDICT, for any size of S-Bucket. It sets AX to
// the first lane, and starts to load the links.
#define OPEN_SBUCKET \
	MOVBLZX    router_shift(SI), CX     \
	DECL       AX                       \
	SHLXL      CX, AX, AX               \
	MOVQ       router_children(SI), R10 \
	PREFETCHT0 (R10)(AX*8)

// SEARCH_SBUCKET takes the first lane in AX, and sets AX to that of the child.
#define SEARCH_SBUCKET(MASK8) \
	MOVQ router_children(SI), R10 \
	LEAQ (R10)(AX*8), R10         \
	MOVQ router_pivots(SI), BX    \
	MOVQ (BX)(AX*8), R11          \
	MASK8(0, DX)                  \
	CMPB router_shift(SI), $4     \
	JNE  pick                     \
	MASK8(64, CX)                 \
	SHLL $8, CX                   \
	ORL  CX, DX                   \
pick:                             \
	LANE_OF_MASK                  \
	PICK_CHILD(0)                 \
	ADDL CX, AX

// MIX sets DX to the hash of the rank.
#define MIX \
	MOVQ  SHAPE(shape_seed), DX  \
	XORQ  R9, DX                 \
	MULXQ mixers<>+0(SB), AX, DX \
	XORQ  AX, DX                 \
	IMULQ mixers<>+8(SB), DX

// HOME takes a hash in DX. It sets R11 to the number of groups and AX to the
// home group, and clears the class from DI.
#define HOME \
	MOVL    DI, R11                         \
	ANDL    $(const_numClasses-1), R11      \
	SUBQ    R11, DI                         \
	MOVWLZX SHAPE(shape_groups)(R11*2), R11 \
	MULXQ   R11, AX, AX

// PREFETCH_GROUP starts to load group AX.
#define PREFETCH_GROUP \
	IMULQ      SHAPE(shape_groupSize), AX     \
	PREFETCHT0 const_headerSize(DI)(AX*1)     \
	PREFETCHT0 const_headerSize+64(DI)(AX*1)  \
	PREFETCHT0 const_headerSize+128(DI)(AX*1)

#define TAGS const_headerSize(SI)

// LOAD_TAGS points TAGS at group AX, and loads them into X4, and their codes into X5.
#define LOAD_TAGS \
	MOVQ  AX, SI                     \
	IMULQ SHAPE(shape_groupSize), SI \
	ADDQ  DI, SI                     \
	VMOVQ TAGS, X4                   \
	VPAND codeBits<>(SB), X4, X5

// PROBE is Word.Match and Word.Overflowed, from group AX on. It falls through with
// the entry in R10 and its slot lowest in the set BX, or jumps to absent. Either way
// AX is the last group, with its tags at TAGS and in X4, and X2 has the fingerprint
// in each byte. PROBE_ONWARDS goes after the next RET.
#define PROBE \
	VMOVD        DX, X2                             \
	VPBROADCASTB X2, X2                             \
	VPAND        codeBits<>(SB), X2, X2             \
	VPMAXUB      leastFingerprint<>(SB), X2, X2     \
	VMOVQ        bits+8(FP), X3                     \
group:                                              \
	LOAD_TAGS                                       \
	PREFETCHT0   const_headerSize+64(SI)            \
	PREFETCHT0   const_headerSize+128(SI)           \
	VPCMPEQB     X2, X5, X5                         \
	VPMOVMSKB    X5, BX                             \
	TESTL        BX, BX                             \
	JEQ          unmatched                          \
slot:                                               \
	TZCNTL       BX, R10                            \
	IMULQ        SHAPE(shape_entrySize), R10        \
	LEAQ         const_headerSize+8(SI)(R10*1), R10 \
	MOVQ         SHAPE(shape_keyOffset), CX         \
	VMOVQ        (R10)(CX*1), X5                    \
	VPXOR        X3, X5, X5                         \
	VPTEST       SHAPE(shape_keyMask), X5           \
	JNE          mismatch

// NEXT_GROUP steps AX, and counts the probes in R13.
#define NEXT_GROUP \
	INCL    AX                    \
	XORL    CX, CX                \
	CMPL    AX, R11               \
	CMOVLEQ CX, AX                \
	INCL    R13                   \
	CMPL    R13, $const_maxProbes \
	JAE     giveUp

// A NaN or a zero that seems absent may be there with other bits; see rank.Codec.
#define PROBE_ONWARDS \
mismatch:                        \
	BLSRQ BX, BX                 \
	JNE   slot                   \
unmatched:                       \
	VMOVQ X4, R15                \
	RORXQ $8, DX, CX             \
	ORL   $7, CX                 \
	BTQ   CX, R15                \
	JCS   onwards                \
	TESTQ R9, R9                 \
	JEQ   giveUp                 \
	CMPQ  R9, SHAPE(shape_codec) \
	JNE   absent                 \
	JMP   giveUp                 \
onwards:                         \
	NEXT_GROUP                   \
	JMP   group

// START is Codec.Rank, whose words are sign and inf, and then the way down to an
// S-Bucket of level 1. RANK_FLOAT goes after a RET.
#define START(SPREAD, COUNT16, COUNT15) \
	MOVQ t+0(FP), R8               \
	MOVQ bits+8(FP), R9            \
	XORQ SHAPE(shape_codec), R9    \
	CMPQ SHAPE(shape_codec+8), $0  \
	JNE  float                     \
ranked:                            \
	XORL R13, R13                  \
	SPREAD                         \
	UPPER_LEVELS(COUNT16, COUNT15) \
	PREDICT(COUNT16)

#define RANK_FLOAT \
float:                               \
	MOVQ    SHAPE(shape_codec), AX   \
	MOVQ    bits+8(FP), BX           \
	ANDNQ   BX, AX, CX               \
	MOVQ    AX, DX                   \
	SUBQ    CX, DX                   \
	TESTQ   AX, BX                   \
	CMOVQNE DX, R9                   \
	XORL    DX, DX                   \
	CMPQ    CX, SHAPE(shape_codec+8) \
	CMOVQHI DX, R9                   \
	JMP     ranked

#define LOOKUP(SPREAD, COUNT16, COUNT15, LANE8, END) \
	START(SPREAD, COUNT16, COUNT15) \
	SBUCKET_OF_8(LANE8)             \
	MIX                             \
	HOME                            \
	PROBE                           \
	MOVQ R10, entry+16(FP)          \
	END                             \
	RET                             \
	RANK_FLOAT                      \
	PROBE_ONWARDS                   \
absent:                             \
	MOVQ $0, entry+16(FP)           \
	MOVB $1, sure+24(FP)            \
	END                             \
	RET                             \
giveUp:                             \
	MOVQ $0, entry+16(FP)           \
	MOVB $0, sure+24(FP)            \
	END                             \
	RET

// FIND is tree.find, with the link in the change. Besides its group, a write
// needs the header, and the journal around the end of its first part, which is
// groupSize+14 bytes for each group into the bucket. That address waits in the
// field tags of the change.
#define FIND(SPREAD, COUNT16, COUNT15, LANE8) \
	START(SPREAD, COUNT16, COUNT15)       \
	SBUCKET_OF_8(LANE8)                   \
	MOVQ       c+24(FP), SI               \
	LEAQ       (R10)(CX*8), R10           \
	MOVQ       R10, change_at(SI)         \
	MIX                                   \
	HOME                                  \
	PREFETCHT0 (DI)                       \
	MOVQ       SHAPE(shape_groupSize), BX \
	ADDQ       $14, BX                    \
	IMULQ      R11, BX                    \
	ADDQ       DI, BX                     \
	MOVQ       BX, change_tags(SI)        \
	PREFETCHT0 const_headerSize-96(BX)    \
	PREFETCHT0 const_headerSize-32(BX)    \
	PREFETCHT0 const_headerSize+32(BX)    \
	PROBE

// OWNED sets R9 to the desk, or gives up if it does not own the bucket.
#define OWNED \
	MOVQ d+16(FP), R9       \
	MOVQ desk_gen(R9), CX   \
	CMPQ header_gen(DI), CX \
	JB   giveUp

// ANNOUNCE is tally.announce, for the bucket's state in BX. It sets DX to the word.
#define ANNOUNCE(delta) \
	MOVQ    (desk_tally+tally_total)(R9), DX     \
	ADDQ    $delta, (desk_tally+tally_total)(R9) \
	SHLQ    $const_tallyTotal, DX                \
	MOVL    (desk_tally+tally_word)(R9), CX      \
	ANDL    $1, CX                               \
	XORL    $((delta&3)<<const_tallyDelta|1), CX \
	ORQ     CX, DX                               \
	RORXL   $16, BX, CX                          \
	NEGL    CX                                   \
	ADDL    BX, CX                               \
	MOVWLZX CX, CX                               \
	LEAQ    (DX)(CX*8), DX

// PLAN is the twin of tree.put. It gives up on a bucket that is full, or that is
// so far filled in key order. Its loop at free is dbucket.claim.
#define PLAN(SPREAD, COUNT16, COUNT15, LANE8, END) \
	FIND(SPREAD, COUNT16, COUNT15, LANE8)      \
	OWNED                                      \
	INCL      header_edits(DI)                 \
	MOVQ      R10, entry+32(FP)                \
	MOVB      $1, found+40(FP)                 \
	END                                        \
	RET                                        \
	RANK_FLOAT                                 \
	PROBE_ONWARDS                              \
absent:                                        \
	OWNED                                      \
	MOVQ      header_state(DI), BX             \
	IMUL3L    $7, R11, R10                     \
	CMPW      BX, R10                          \
	JEQ       giveUp                           \
	CMPW      BX, header_state+4(DI)           \
	JEQ       giveUp                           \
	VPAND     codeBits<>(SB), X4, X5           \
free:                                          \
	VPXOR     X3, X3, X3                       \
	VPCMPEQB  X3, X5, X5                       \
	VPMOVMSKB X5, CX                           \
	TESTB     CX, CX                           \
	JEQ       full                             \
	TZCNTL    CX, CX                           \
	VPEXTRB   $0, X2, R14                      \
	LEAL      (CX*8), R12                      \
	SHLXQ     R12, R14, R14                    \
	ORQ       R14, R15                         \
	LEAL      (CX)(AX*8), AX                   \
	IMULQ     SHAPE(shape_entrySize), CX       \
	LEAQ      const_headerSize+8(SI)(CX*1), CX \
	MOVQ      CX, entry+32(FP)                 \
	MOVWLZX   BX, CX                           \
	SUBQ      R10, CX                          \
	MOVQ      c+24(FP), R11                    \
	MOVQ      change_tags(R11), R10            \
	MOVW      AX, const_headerSize(R10)(CX*2)  \
	ANNOUNCE(1)                                \
	MOVQ      DX, change_word(R11)             \
	MOVQ      DI, change_bucket(R11)           \
	INCQ      BX                               \
	BTSQ      $48, BX                          \
	BTRQ      $49, BX                          \
	MOVQ      BX, change_state(R11)            \
	LEAQ      TAGS, SI                         \
	MOVQ      SI, change_tags(R11)             \
	MOVQ      R15, change_newTags(R11)         \
	MOVB      $0, found+40(FP)                 \
	END                                        \
	RET                                        \
full:                                          \
	RORXQ     $8, DX, CX                       \
	ORL       $7, CX                           \
	BTSQ      CX, R15                          \
	MOVQ      R15, TAGS                        \
	NEXT_GROUP                                 \
	LOAD_TAGS                                  \
	VMOVQ     X4, R15                          \
	JMP       free                             \
giveUp:                                        \
	MOVQ      $0, entry+32(FP)                 \
	END                                        \
	RET

// ERASE is the twin of tree.erase, publish included. It gives up on a worn bucket,
// and leaves the bucket in the change for tree.bury.
#define ERASE(SPREAD, COUNT16, COUNT15, LANE8, END) \
	FIND(SPREAD, COUNT16, COUNT15, LANE8)          \
	OWNED                                          \
	MOVQ    R10, entry+32(FP)                      \
	TZCNTQ  BX, R10                                \
	MOVQ    header_state(DI), BX                   \
	MOVWLZX header_state+2(DI), R12                \
	LEAL    8(R11)(R11*1), CX                      \
	CMPL    R12, CX                                \
	JAE     giveUp                                 \
	SHLL    $3, R10                                \
	VMOVQ   X4, R15                                \
	SHRXQ   R10, R15, CX                           \
	ANDL    $0x7f, CX                              \
	XORL    $1, CX                                 \
	SHLXQ   R10, CX, CX                            \
	XORQ    CX, R15                                \
	SHRL    $3, R10                                \
	LEAL    (R10)(AX*8), AX                        \
	MOVQ    c+24(FP), R11                          \
	MOVQ    change_tags(R11), R10                  \
	MOVW    AX, const_headerSize(R10)(R12*2)       \
	ANNOUNCE(-1)                                   \
	MOVQ    change_at(R11), AX                     \
	MOVQ    DI, change_bucket(R11)                 \
	ADDQ    $(1<<16), BX                           \
	BTRQ    $48, BX                                \
	BTSQ    $49, BX                                \
	MOVL    DX, CX                                 \
	ANDL    $1, CX                                 \
	MOVQ    AX, (desk_tally+tally_links)(R9)(CX*8) \
	MOVQ    DX, (desk_tally+tally_word)(R9)        \
	MOVQ    BX, header_state(DI)                   \
	MOVQ    R15, TAGS                              \
	END                                            \
	RET                                            \
	RANK_FLOAT                                     \
	PROBE_ONWARDS                                  \
absent:                                            \
	MOVQ    $0, entry+32(FP)                       \
	MOVB    $1, sure+40(FP)                        \
	END                                            \
	RET                                            \
giveUp:                                            \
	MOVQ    $0, entry+32(FP)                       \
	MOVB    $0, sure+40(FP)                        \
	END                                            \
	RET

#define DESCEND(SPREAD, COUNT16, COUNT15, MASK8, END) \
	MOVQ t+0(FP), R8               \
	MOVQ rank+8(FP), R9            \
	XORL R13, R13                  \
	SPREAD                         \
	UPPER_LEVELS(COUNT16, COUNT15) \
	PREDICT(COUNT16)               \
	OPEN_SBUCKET                   \
	SEARCH_SBUCKET(MASK8)          \
	MOVQ DI, child+16(FP)          \
	MOVQ SI, parent+24(FP)         \
	MOVQ AX, lane+32(FP)           \
	END                            \
	RET                            \
giveUp:                            \
	MOVQ $0, child+16(FP)          \
	MOVQ $0, parent+24(FP)         \
	END                            \
	RET

// STEP gives up where the rank ties with a pivot's, since only keys can tell then.
#define STEP(SPREAD, COUNT16, COUNT15, MASK8, END) \
	MOVQ s+0(FP), SI           \
	MOVQ rank+8(FP), R9        \
	XORL R13, R13              \
	SPREAD                     \
	PREDICT(COUNT16)           \
	MOVQ router_bounds(SI), BX \
	CMPQ R9, -8(BX)(AX*8)      \
	JEQ  giveUp                \
	OPEN_SBUCKET               \
	SEARCH_SBUCKET(MASK8)      \
	CMPQ R9, (BX)(AX*8)        \
	JEQ  giveUp                \
	MOVQ DI, child+16(FP)      \
	MOVQ AX, lane+24(FP)       \
	END                        \
	RET                        \
giveUp:                        \
	MOVQ $0, child+16(FP)      \
	END                        \
	RET

// EACH_FLIGHT starts a loop with R12 on each flight, which NEXT_FLIGHT ends.
#define EACH_FLIGHT(SPREAD) \
	MOVQ t+0(FP), R8             \
	MOVQ flights_base+8(FP), R12 \
	MOVQ flights_len+16(FP), R14 \
	XORL R13, R13                \
next:                            \
	MOVQ flight_rank(R12), R9    \
	SPREAD

#define NEXT_FLIGHT(END) \
	ADDQ $flight__size, R12 \
	DECQ R14                \
	JNE  next               \
	END                     \
	RET

#define APPROACH(SPREAD, COUNT16, COUNT15, MASK8, END) \
	EACH_FLIGHT(SPREAD)                \
	MOVQ       R13, flight_parent(R12) \
	UPPER_LEVELS(COUNT16, COUNT15)     \
	PREDICT(COUNT16)                   \
	OPEN_SBUCKET                       \
	MOVQ       router_pivots(SI), BX   \
	PREFETCHT0 (BX)(AX*8)              \
	MOVQ       SI, flight_parent(R12)  \
	MOVQ       AX, flight_lane(R12)    \
giveUp:                                \
	NEXT_FLIGHT(END)

#define LAND(SPREAD, COUNT16, COUNT15, MASK8, END) \
	EACH_FLIGHT(SPREAD)          \
	MOVQ  R13, flight_child(R12) \
	MOVQ  flight_parent(R12), SI \
	TESTQ SI, SI                 \
	JEQ   giveUp                 \
	MOVQ  flight_lane(R12), AX   \
	SEARCH_SBUCKET(MASK8)        \
	MOVQ  DI, flight_child(R12)  \
	MIX                          \
	MOVQ  DX, flight_hash(R12)   \
	HOME                         \
	PREFETCH_GROUP               \
giveUp:                          \
	NEXT_FLIGHT(END)

// func lookupVector(t *trunk, bits uint64) (entry unsafe.Pointer, sure bool)
TEXT ·lookupVector(SB), NOSPLIT, $0-25
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	LOOKUP(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, LANE8_AVX512, END_AVX512)

avx2:
	JMP lookupAVX2<>(SB)

TEXT lookupAVX2<>(SB), NOSPLIT, $0-25
	LOOKUP(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, LANE8_AVX2, END_AVX2)

// func planVector(t *trunk, bits uint64, d *desk, c *change) (entry unsafe.Pointer, found bool)
TEXT ·planVector(SB), NOSPLIT, $0-41
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	PLAN(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, LANE8_AVX512, END_AVX512)

avx2:
	JMP planAVX2<>(SB)

TEXT planAVX2<>(SB), NOSPLIT, $0-41
	PLAN(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, LANE8_AVX2, END_AVX2)

// func eraseVector(t *trunk, bits uint64, d *desk, c *change) (entry unsafe.Pointer, sure bool)
TEXT ·eraseVector(SB), NOSPLIT, $0-41
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	ERASE(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, LANE8_AVX512, END_AVX512)

avx2:
	JMP eraseAVX2<>(SB)

TEXT eraseAVX2<>(SB), NOSPLIT, $0-41
	ERASE(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, LANE8_AVX2, END_AVX2)

// func descendVector(t *trunk, rank uint64) (child ref, parent *router, lane int)
TEXT ·descendVector(SB), NOSPLIT, $0-40
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	DESCEND(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP descendAVX2<>(SB)

TEXT descendAVX2<>(SB), NOSPLIT, $0-40
	DESCEND(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, END_AVX2)

// func stepVector(s *router, rank uint64) (child ref, lane int)
TEXT ·stepVector(SB), NOSPLIT, $0-32
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	STEP(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP stepAVX2<>(SB)

TEXT stepAVX2<>(SB), NOSPLIT, $0-32
	STEP(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, END_AVX2)

// func approachVector(t *trunk, flights []flight)
TEXT ·approachVector(SB), NOSPLIT, $0-32
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	APPROACH(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP approachAVX2<>(SB)

TEXT approachAVX2<>(SB), NOSPLIT, $0-32
	APPROACH(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, END_AVX2)

// func landVector(t *trunk, flights []flight)
TEXT ·landVector(SB), NOSPLIT, $0-32
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	LAND(SPREAD_AVX512, COUNT16_AVX512, COUNT15_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP landAVX2<>(SB)

TEXT landAVX2<>(SB), NOSPLIT, $0-32
	LAND(SPREAD_AVX2, COUNT16_AVX2, COUNT15_AVX2, MASK8_AVX2, END_AVX2)
