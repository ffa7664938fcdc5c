//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"
#include "steps_amd64.h"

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
