// The steps from which descend_amd64.s and write_amd64.s build their routines. Each
// is the twin of some Go code, which it names. In the common case a routine
// has no branch that depends on the key. So while it waits for memory, the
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
