//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"

// These are the twins of stepGo, lowerBoundGo, lookupGo and locateGo. Whatever is unusual
// they give up on, and jump to the Go version with the arguments untouched.
//
// Each load that the Go version makes atomically is an acquire here, or else a later
// acquire takes its address from it, or a barrier follows. A vector load tears no element.
//
// Registers:  R0 a Segment, and then its child   R1 the rank   R2 the layout
//             V0 the rank in each lane

// The assembler lacks the unsigned comparisons. These set Vn to whether V0 is at least Vn, in
// lanes of 64 bits (CMHS), and to whether V0 is above Vn, in lanes of 32 (CMHI).
#define AT_MOST(n) WORD $(0x6ee03c00 | n<<16 | n)
#define BELOW(n) WORD $(0x6ea03400 | n<<16 | n)

#define COUNT8 \
	AT_MOST(1)                \
	AT_MOST(2)                \
	AT_MOST(3)                \
	AT_MOST(4)                \
	VADD V2.D2, V1.D2, V1.D2  \
	VADD V4.D2, V3.D2, V3.D2  \
	VADD V3.D2, V1.D2, V1.D2

#define COUNT16 \
	COUNT8                    \
	AT_MOST(5)                \
	AT_MOST(6)                \
	AT_MOST(7)                \
	AT_MOST(8)                \
	VADD V6.D2, V5.D2, V5.D2  \
	VADD V8.D2, V7.D2, V7.D2  \
	VADD V7.D2, V5.D2, V5.D2  \
	VADD V5.D2, V1.D2, V1.D2

// SUM sets R5 to minus the number of words that were at most the rank.
#define SUM \
	VADDP V1.D2, V1.D2, V1.D2 \
	VMOV  V1.D[0], R5

// LOAD16 loads the words at R4.
#define LOAD16 \
	VLD1.P 64(R4), [V1.D2, V2.D2, V3.D2, V4.D2] \
	VLD1   (R4), [V5.D2, V6.D2, V7.D2, V8.D2]

// SBUCKET is Model.Window and the search of the window. It sets R3 to the S-Bucket, R4 to the
// ranks and R6 to the links. The words of a model are Base, Slope and Last.
#define SBUCKET \
	LDP   Segment_model(R0), (R3, R4)      \
	SUBS  R3, R1, R3                       \
	CSEL  HS, R3, ZR, R3                   \
	UMULH R4, R3, R3                       \
	LDP   (Segment_model+16)(R0), (R5, R4) \
	CMP   R5, R3                           \
	CSEL  LS, R3, R5, R3                   \
	ADD   R3<<3, R4                        \
	LOAD16                                 \
	COUNT16                                \
	SUM                                    \
	TST   $15, R5                          \
	BEQ   giveUp                           \
	MVN   R5, R5                           \
	ADD   R5, R3                           \
	LDP   Segment_ranks(R0), (R4, R6)

// UPPER follows SBUCKET above level 1, where the 16 lanes are sorted. It sets R3 to the lane
// and R0 to the child.
#define UPPER \
	ADD  R3<<7, R4     \
	LOAD16             \
	VMOV ZR, V1.D[0]   \
	COUNT16            \
	SUM                \
	MVN  R5, R5        \
	ADD  R3<<4, R5, R3 \
	ADD  R3<<3, R6     \
	LDAR (R6), R0

// LOWEST does the same at level 1, for eight lanes.
#define LOWEST \
	MOVBU Segment_shift(R0), R5              \
	CMP   $3, R5                             \
	BNE   giveUp                             \
	ADD   R3<<6, R4                          \
	ADD   R3<<6, R6                          \
	PRFM  (R6), PLDL1KEEP                    \
	LDAR  (R4), R7                           \
	TBNZ  $63, R7, giveUp                    \
	VLD1  (R4), [V1.D2, V2.D2, V3.D2, V4.D2] \
	VMOV  ZR, V1.D[0]                        \
	COUNT8                                   \
	SUM                                      \
	MVN   R5<<2, R5                          \
	AND   $28, R5                            \
	AND   $~15, R7, R8                       \
	LSR   R5, R8                             \
	AND   $15, R8                            \
	ADD   R3<<3, R8, R3                      \
	ADD   R8<<3, R6                          \
	LDAR  (R6), R0                           \
	LDAR  (R4), R8                           \
	CMP   R7, R8                             \
	BNE   giveUp

// CLASS clears the class from the Ref in R0, and leaves it in R7.
#define CLASS \
	AND $const_classBits, R0, R7 \
	SUB R7, R0

// HOME is rank.Scale of the hash in R9, into R3. It leaves the number of groups in R8.
#define HOME \
	MOVHU (R2)(R7<<1), R8 \
	LSR   $32, R9, R3     \
	MUL   R8, R3          \
	LSR   $32, R3

// GROUP sets R10 to group R3 of the bucket, and starts to load its slots.
#define GROUP \
	MOVD Layout_GroupSize(R2), R4 \
	MVN  R3, R5                   \
	MADD R4, R0, R5, R10          \
	PRFM 64(R10), PLDL1KEEP       \
	PRFM 128(R10), PLDL1KEEP

// FINGERPRINT puts that of the hash in R9 in each byte of R12, and the slots' high bits in R13.
#define FINGERPRINT \
	ANDS  $0x7f, R9, R12 \
	CSINC NE, R12, ZR, R12 \
	MOVD  $0x0101010101010101, R13 \
	MUL   R13, R12 \
	MOVD  $0x0080808080808080, R13

// MATCH loads the tags at R10 into R6. It sets R5 to the first slot with the fingerprint, or jumps.
#define MATCH(none) \
	LDAR (R10), R6 \
	EOR  R12, R6, R5 \
	BIC  R13, R5 \
	SUB  R5, R13, R5 \
	ANDS R13, R5 \
	BEQ  none \
	RBIT R5, R5 \
	CLZ  R5, R5 \
	LSR  $3, R5

// HALVE is one round of a binary search for R9 among the R5 elements from R3 on, of the
// directory at R6.
#define HALVE \
	ADD   R5>>1, R3, R7   \
	SUB   R5>>1, R5       \
	MOVWU (R6)(R7<<2), R8 \
	CMPW  R9, R8          \
	CSEL  LO, R7, R3, R3

// LOWER_BOUND sets R3 to the first position from R3 up to R4 whose element is at least R9.
// If there are 32 or more, it ends by counting among 32 that include those that are left.
#define LOWER_BOUND \
	ADD    $const_directoryOffset, R0, R6       \
	SUB    R3, R4, R5                           \
	CMP    $32, R5                              \
	BLO    few                                  \
many:                                           \
	HALVE                                       \
	HALVE                                       \
	HALVE                                       \
	CMP    $32, R5                              \
	BHI    many                                 \
	SUB    $32, R4                              \
	CMP    R4, R3                               \
	CSEL   LS, R3, R4, R3                       \
	ADD    R3<<2, R6                            \
	VDUP   R9, V0.S4                            \
	VLD1.P 64(R6), [V1.S4, V2.S4, V3.S4, V4.S4] \
	VLD1   (R6), [V5.S4, V6.S4, V7.S4, V8.S4]   \
	BELOW(1)                                    \
	BELOW(2)                                    \
	BELOW(3)                                    \
	BELOW(4)                                    \
	BELOW(5)                                    \
	BELOW(6)                                    \
	BELOW(7)                                    \
	BELOW(8)                                    \
	VADD   V2.S4, V1.S4, V1.S4                  \
	VADD   V4.S4, V3.S4, V3.S4                  \
	VADD   V6.S4, V5.S4, V5.S4                  \
	VADD   V8.S4, V7.S4, V7.S4                  \
	VADD   V3.S4, V1.S4, V1.S4                  \
	VADD   V7.S4, V5.S4, V5.S4                  \
	VADD   V5.S4, V1.S4, V1.S4                  \
	VADDV  V1.S4, V1                            \
	VMOV   V1.S[0], R5                          \
	SUBW   R5, R3                               \
	B      bounded                              \
halve:                                          \
	HALVE                                       \
few:                                            \
	CMP    $1, R5                               \
	BHI    halve                                \
	BLO    bounded                              \
	MOVWU  (R6)(R3<<2), R8                      \
	CMPW   R9, R8                               \
	CINC   LO, R3, R3                           \
bounded:                                        \
	DMB    $9

// func step(s *Segment, rank uint64) (child Ref, lane int)
TEXT ·step(SB), NOSPLIT|NOFRAME, $0-32
	MOVD  s+0(FP), R0
	MOVD  rank+8(FP), R1
	VDUP  R1, V0.D2
	SBUCKET
	MOVBU Segment_level(R0), R11
	CMP   $1, R11
	BEQ   lowest
	UPPER
	B     done

lowest:
	LOWEST

done:
	MOVD R0, child_p+16(FP)
	MOVD R3, lane+24(FP)
	RET

giveUp:
	B ·stepGo(SB)

// func lowerBound(b *Bucket, lo, hi int, x uint32) (pos int)
TEXT ·lowerBound(SB), NOSPLIT|NOFRAME, $0-40
	MOVD  b+0(FP), R0
	MOVD  lo+8(FP), R3
	MOVD  hi+16(FP), R4
	MOVWU x+24(FP), R9
	LOWER_BOUND
	MOVD  R3, pos+32(FP)
	RET

// func lookup(t *Tree, root Ref, rank uint64) (group unsafe.Pointer, tags tag.Word, slot int)
TEXT ·lookup(SB), NOSPLIT|NOFRAME, $0-48
	MOVD  root_p+8(FP), R0
	MOVD  rank+16(FP), R1
	TST   $const_classBits, R0
	BNE   probe
	VDUP  R1, V0.D2
	MOVBU Segment_level(R0), R11

segment:
	SBUCKET
	SUB $1, R11
	CBZ R11, lowest
	UPPER
	B   segment

lowest:
	LOWEST

probe:
	// This is rank.Mix, and then tag.Word's Match and Overflowed for each group.
	MOVD  t+0(FP), R2
	MOVD  Tree_Seed(R2), R9
	MOVD  Tree_Layout(R2), R2
	MOVD  $mixers<>(SB), R3
	LDP   (R3), (R3, R4)
	EOR   R1, R9
	UMULH R3, R9, R5
	MUL   R3, R9
	EOR   R5, R9
	MUL   R4, R9
	CLASS
	HOME
	FINGERPRINT
	MOVD  $const_MaxProbes, R11

group:
	GROUP
	MATCH(unmatched)
	MOVD R10, group+24(FP)
	MOVD R6, tags+32(FP)
	MOVD R5, slot+40(FP)
	RET

unmatched:
	UBFX $8, R9, $8, R5
	LSL  $3, R5, R4
	SUB  R5, R4
	LSR  $5, R4
	ORR  $7, R4
	LSR  R4, R6
	TBNZ $0, R6, onwards
	MOVD ZR, group+24(FP)
	RET

onwards:
	CMP  $0, R3
	CSEL NE, R3, R8, R3
	SUB  $1, R3
	SUB  $1, R11
	CBNZ R11, group

giveUp:
	B ·lookupGo(SB)

DATA  mixers<>+0(SB)/8, $const_golden
DATA  mixers<>+8(SB)/8, $const_root2
GLOBL mixers<>(SB), RODATA|NOPTR, $16

#define PREFETCH4 \
	PRFM (R5), PLDL1KEEP \
	ADD  R4, R5          \
	PRFM (R5), PLDL1KEEP \
	ADD  R4, R5          \
	PRFM (R5), PLDL1KEEP \
	ADD  R4, R5          \
	PRFM (R5), PLDL1KEEP \
	ADD  R4, R5

// func locate(l *Layout, root Ref, s *Location)
TEXT ·locate(SB), NOSPLIT|NOFRAME, $0-24
	MOVD  l+0(FP), R2
	MOVD  root_p+8(FP), R0
	MOVD  s+16(FP), R14
	LDP   Location_Rank(R14), (R1, R9)
	MOVD  ZR, (Location_Path+Path_Height)(R14)
	TST   $const_classBits, R0
	BNE   small
	VDUP  R1, V0.D2
	MOVBU Segment_level(R0), R11
	MOVD  R11, (Location_Path+Path_Height)(R14)
	ADD   R11<<4, R14, R12

segment:
	SBUCKET
	MOVD R0, R13
	SUB  $Step__size, R12
	CMP  R14, R12
	BEQ  lowest
	UPPER
	STP  (R13, R3), (Location_Path+Path_Steps)(R12)
	B    segment

lowest:
	LOWEST
	STP (R13, R3), (Location_Path+Path_Steps)(R12)
	CLASS
	ADD   $Layout_strides, R2, R4
	MOVHU (R4)(R7<<1), R4
	MOVD  R0, R5
	PREFETCH4
	PREFETCH4
	PREFETCH4
	PREFETCH4

bucket:
	LDAR  (R0), R11
	STP   (R0, R11), Location_Bucket(R14)
	CBZ   R9, search
	HOME
	GROUP
	PRFM  (R10), PLDL1KEEP
	PRFM  192(R10), PLDL1KEEP
	MOVBU Location_TryHint(R14), R4
	CBZ   R4, search
	FINGERPRINT
	MATCH(search)
	ADD   R3<<3, R5
	MOVD  R5, Location_Slot(R14)
	MOVD  $-1, R5
	MOVD  R5, Location_Pos(R14)
	RET

small:
	CLASS
	B bucket

search:
	MOVD  Bucket_base(R0), R9
	SUBS  R9, R1, R9
	CSEL  HS, R9, ZR, R9
	MOVWU Bucket_scale(R0), R4
	LSR   R4, R9
	MOVD  Layout_maxDigit(R2), R4
	CMP   R4, R9
	CSEL  LS, R9, R4, R9
	MOVBU Layout_slotBits(R2), R4
	LSL   R4, R9
	MOVW  R9, Location_Digit(R14)
	AND   $0xffff, R11, R4
	UBFX  $16, R11, $16, R3
	LOWER_BOUND
	MOVD  R3, Location_Pos(R14)
	RET

giveUp:
	B ·locateGo(SB)

// func lookupShort(l *Layout, root Ref, hi, lo, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int)
TEXT ·lookupShort(SB), NOSPLIT|NOFRAME, $0-64
	B ·lookupShortGo(SB)
