//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// These routines are twins of tree.descendPortable and tree.lookup. They count
// pivots with vector compares, and have no branch that depends on the key in the
// common case. So the processor can run ahead into the caller's next lookup while
// this one waits for memory, and the fewer instructions, the further it gets.
// Whatever is uncommon they leave to the Go code.
//
// Loads on amd64 are not reordered, so each one here is an acquire. A vector load
// may meet a pivot that is being written, but the roster masks that lane out.
//
// Registers:
//	R8  the trunk    SI  the Segment    R13 zero
//	R9  the rank     DI  its child

// Each instruction set supplies the same four steps.
//	BEGIN    spreads the rank over a vector
//	COUNT16  sets BX to how many of the 16 words at (BX)(AX*8) are at most the rank
//	MASK8    sets a bit in a register for each of 8 words that is
//	END      leaves the vector unit as Go expects it

#define BEGIN_AVX512 VPBROADCASTQ R9, Z16

#define COUNT16_AVX512 \
	VPCMPUQ  $5, (BX)(AX*8), Z16, K1;   \
	VPCMPUQ  $5, 64(BX)(AX*8), Z16, K2; \
	KUNPCKBW K1, K2, K1;                \
	KMOVW    K1, BX;                    \
	POPCNTL  BX, BX

#define MASK8_AVX512(offset, mask) \
	VPCMPUQ $5, offset(BX)(AX*8), Z16, K1; \
	KMOVW   K1, mask

#define END_AVX512

// AVX2 compares only signed words, so both sides have their top bits flipped.
#define BEGIN_AVX2 \
	VMOVQ        R9, X0;     \
	VPBROADCASTQ X0, Y0;     \
	VPCMPEQQ     Y1, Y1, Y1; \
	VPSLLQ       $63, Y1, Y1; \
	VPXOR        Y1, Y0, Y0

#define ABOVE_AVX2(offset, y) \
	VPXOR    offset(BX)(AX*8), Y1, y; \
	VPCMPGTQ Y0, y, y

#define COUNT16_AVX2 \
	ABOVE_AVX2(0, Y2);    \
	ABOVE_AVX2(32, Y3);   \
	ABOVE_AVX2(64, Y4);   \
	ABOVE_AVX2(96, Y5);   \
	VPACKSSDW Y3, Y2, Y2; \
	VPACKSSDW Y5, Y4, Y4; \
	VPACKSSDW Y4, Y2, Y2; \
	VPMOVMSKB Y2, BX;     \
	NOTL      BX;         \
	POPCNTL   BX, BX;     \
	SHRL      $1, BX

#define MASK8_AVX2(offset, mask) \
	ABOVE_AVX2(offset, Y2);    \
	ABOVE_AVX2(offset+32, Y3); \
	VPACKSSDW Y3, Y2, Y2;      \
	VPERMQ    $0xd8, Y2, Y2;   \
	VMOVMSKPS Y2, mask;        \
	XORL      $0xff, mask

#define END_AVX2 VZEROUPPER

// PREDICT is router.predict. It sets AX to the S-Bucket, or gives up if that is
// not inside the window. The three words of the model are Base, Slope and Last.
#define PREDICT(COUNT16) \
	MOVQ    R9, DX;                     \
	SUBQ    router_model+0(SI), DX;     \
	CMOVQCS R13, DX;                    \
	MULXQ   router_model+8(SI), AX, AX; \
	CMPQ    AX, router_model+16(SI);    \
	CMOVQHI router_model+16(SI), AX;    \
	MOVQ    router_bounds(SI), BX;      \
	COUNT16;                            \
	DECL    BX;                         \
	CMPL    BX, $15;                    \
	JAE     giveUp;                     \
	ADDQ    BX, AX

// OPEN_SBUCKET takes the first lane of an S-Bucket in AX. It sets R10 to its
// links and R11 to its roster, and leaves its pivots at (BX)(AX*8).
#define OPEN_SBUCKET \
	MOVQ       router_children(SI), R10; \
	LEAQ       (R10)(AX*8), R10;         \
	PREFETCHT0 (R10);                    \
	MOVQ       router_pivots(SI), BX;    \
	MOVQ       (BX)(AX*8), R11

// PICK_CHILD takes the mask of the pivots in DX. It sets CX to the lane and DI
// to the child, or gives up if the roster has changed.
#define PICK_CHILD \
	MOVL    R11, CX;         \
	ANDL    $15, CX;         \
	SHRL    $1, DX;          \
	BZHIL   CX, DX, DX;      \
	POPCNTL DX, DX;          \
	SHLL    $2, DX;          \
	XORQ    R11, CX;         \
	SHRXQ   DX, CX, CX;      \
	ANDL    $15, CX;         \
	MOVQ    (R10)(CX*8), DI; \
	CMPQ    R11, (BX)(AX*8); \
	JNE     giveUp

// HOME takes a hash in DX. It sets AX to the offset of its group, and R11 to the
// number of groups, and clears the class from DI.
#define HOME \
	MOVL    DI, R11;                        \
	ANDL    $(const_numClasses-1), R11;     \
	SUBQ    R11, DI;                        \
	MOVWLZX trunk_shape+shape_groups(R8)(R11*2), R11;   \
	RORXQ   $32, DX, AX;                    \
	MOVL    AX, AX;                         \
	IMULQ   R11, AX;                        \
	SHRQ    $32, AX;                        \
	IMULQ   trunk_shape+shape_groupSize(R8), AX

// DESCEND finds the D-Bucket of a rank, for any S-Bucket size.
#define DESCEND(BEGIN, COUNT16, MASK8, END) \
	MOVQ    t+0(FP), R8;          \
	MOVQ    rank+8(FP), R9;       \
	MOVQ    trunk_root(R8), DI;   \
	XORL    R13, R13;             \
	BEGIN;                        \
level:                            \
	MOVQ    DI, SI;               \
	PREDICT(COUNT16);             \
	MOVBLZX router_shift(SI), CX; \
	SHLXQ   CX, AX, AX;           \
	OPEN_SBUCKET;                 \
	MASK8(0, DX);                 \
	CMPL    CX, $4;               \
	JEQ     sixteen;              \
pick:                             \
	PICK_CHILD;                   \
	CMPB    router_level(SI), $1; \
	JNE     level;                \
	ADDQ    CX, AX;               \
	MOVQ    DI, child+24(FP);     \
	MOVQ    SI, parent+32(FP);    \
	MOVQ    AX, lane+40(FP);      \
	MOVQ    hash+16(FP), DX;      \
	HOME;                         \
	PREFETCHT0 const_headerSize(DI)(AX*1);     \
	PREFETCHT0 const_headerSize+64(DI)(AX*1);  \
	PREFETCHT0 const_headerSize+128(DI)(AX*1); \
	END;                          \
	RET;                          \
sixteen:                          \
	MASK8(64, CX);                \
	SHLL    $8, CX;               \
	ORL     CX, DX;               \
	JMP     pick;                 \
giveUp:                           \
	MOVQ    R13, child+24(FP);    \
	MOVQ    R13, parent+32(FP);   \
	END;                          \
	RET

// LOOKUP finds the entry of a key, for S-Buckets of 8. Above level 1 those are
// sorted and padded with MaxUint64, so the count of pivots is the lane itself.
// Then come mix, Word.Match and Word.Overflowed. The slots of the group are
// prefetched, so that they arrive together with the tags.
#define LOOKUP(BEGIN, COUNT16, MASK8, END) \
	MOVQ    t+0(FP), R8;                  \
	MOVQ    rank+8(FP), R9;               \
	MOVQ    trunk_root(R8), SI;           \
	XORL    R13, R13;                     \
	BEGIN;                                \
	CMPB    router_level(SI), $1;         \
	JEQ     leaf;                         \
upper:                                    \
	PREDICT(COUNT16);                     \
	SHLQ    $3, AX;                       \
	MOVQ    router_pivots(SI), BX;        \
	MASK8(0, DX);                         \
	SHRL    $1, DX;                       \
	POPCNTL DX, DX;                       \
	ADDQ    DX, AX;                       \
	CMPB    router_level(SI), $2;         \
	MOVQ    router_children(SI), SI;      \
	MOVQ    (SI)(AX*8), SI;               \
	JNE     upper;                        \
leaf:                                     \
	PREDICT(COUNT16);                     \
	SHLQ    $3, AX;                       \
	OPEN_SBUCKET;                         \
	MASK8(0, DX);                         \
	PICK_CHILD;                           \
	XORQ    trunk_shape+shape_seed(R8), R9;           \
	MOVQ    $const_mixFirst, DX;          \
	MULXQ   R9, AX, DX;                   \
	XORQ    AX, DX;                       \
	IMULQ   constants<>+0(SB), DX;        \
	HOME;                                 \
	MOVBLZX DL, R9;                       \
	LEAQ    ·fingerprints(SB), BX;        \
	MOVBLZX (BX)(R9*1), R9;               \
	IMULQ   constants<>+8(SB), R9;        \
	MOVQ    constants<>+16(SB), R12;      \
group:                                    \
	LEAQ    const_headerSize+8(DI)(AX*1), SI; \
	PREFETCHT0 56(SI);                    \
	PREFETCHT0 120(SI);                   \
	MOVQ    -8(SI), R10;                  \
	MOVQ    R10, CX;                      \
	XORQ    R9, CX;                       \
	ANDNQ   CX, R12, CX;                  \
	MOVQ    R12, BX;                      \
	SUBQ    CX, BX;                       \
	ANDQ    R12, BX;                      \
	JEQ     absent;                       \
slot:                                     \
	TZCNTQ  BX, CX;                       \
	SHRL    $3, CX;                       \
	IMULQ   trunk_shape+shape_entrySize(R8), CX;      \
	ADDQ    SI, CX;                       \
	MOVQ    CX, entry+24(FP);             \
	ADDQ    trunk_shape+shape_keyOffset(R8), CX;      \
	MOVQ    (CX), CX;                     \
	XORQ    bits+16(FP), CX;              \
	TESTQ   CX, trunk_shape+shape_keyMask(R8);        \
	JNE     mismatch;                     \
	END;                                  \
	RET;                                  \
mismatch:                                 \
	BLSRQ   BX, BX;                       \
	JNE     slot;                         \
absent:                                   \
	RORXQ   $8, DX, CX;                   \
	ORL     $7, CX;                       \
	BTQ     CX, R10;                      \
	JCS     onwards;                      \
	MOVQ    $0, entry+24(FP);             \
	MOVB    $1, sure+32(FP);              \
	END;                                  \
	RET;                                  \
onwards:                                  \
	MOVQ    trunk_shape+shape_groupSize(R8), CX;      \
	ADDQ    CX, AX;                       \
	IMULQ   R11, CX;                      \
	CMPQ    AX, CX;                       \
	SBBQ    CX, CX;                       \
	ANDQ    CX, AX;                       \
	INCL    R13;                          \
	CMPL    R13, $const_maxProbes;        \
	JB      group;                        \
giveUp:                                   \
	MOVQ    $0, entry+24(FP);             \
	MOVB    $0, sure+32(FP);              \
	END;                                  \
	RET

DATA  constants<>+0(SB)/8, $const_mixSecond
DATA  constants<>+8(SB)/8, $0x0101010101010101
DATA  constants<>+16(SB)/8, $0x8080808080808080
GLOBL constants<>(SB), RODATA|NOPTR, $24

// func descendVector(t *trunk, rank, hash uint64) (child ref, parent *router, lane int)
TEXT ·descendVector(SB), NOSPLIT, $0-48
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	DESCEND(BEGIN_AVX512, COUNT16_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP descendAVX2<>(SB)

TEXT descendAVX2<>(SB), NOSPLIT, $0-48
	DESCEND(BEGIN_AVX2, COUNT16_AVX2, MASK8_AVX2, END_AVX2)

// func lookupVector(t *trunk, rank, bits uint64) (entry unsafe.Pointer, sure bool)
TEXT ·lookupVector(SB), NOSPLIT, $0-33
	CMPB ·useAVX512(SB), $0
	JEQ  avx2
	LOOKUP(BEGIN_AVX512, COUNT16_AVX512, MASK8_AVX512, END_AVX512)

avx2:
	JMP lookupAVX2<>(SB)

TEXT lookupAVX2<>(SB), NOSPLIT, $0-33
	LOOKUP(BEGIN_AVX2, COUNT16_AVX2, MASK8_AVX2, END_AVX2)
