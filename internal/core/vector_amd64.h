// The parts of find_amd64.s that differ between instruction sets. The words
// that they compare with the rank, R9, start at offset(BX)(AX*8), and are signed.
//
//	SPREAD   puts the rank in each lane of a vector
//	COUNT16  sets BX to how many of 16 words are at most the rank
//	COUNT15  does the same, but leaves out the first word
//	MASK8    sets a bit of a register for each of 8 words that is at most the rank
//	LANE8    sets CX to the lane for the rank, in an S-Bucket of 8 whose roster is in R11
//	END      leaves the vector unit as Go expects it

DATA  allButFirst<>+0(SB)/2, $0xfffe
GLOBL allButFirst<>(SB), RODATA|NOPTR, $2

DATA  signBit<>+0(SB)/8, $0x8000000000000000
GLOBL signBit<>(SB), RODATA|NOPTR, $8

// LANE_OF_MASK sets CX to the lane, from a mask of pivots in DX and the roster in R11.
#define LANE_OF_MASK \
	MOVL    R11, CX    \
	ANDL    $15, CX    \
	SHRL    $1, DX     \
	BZHIL   CX, DX, DX \
	POPCNTL DX, DX     \
	SHLL    $2, DX     \
	XORQ    R11, CX    \
	SHRXQ   DX, CX, CX \
	ANDL    $15, CX

#define SPREAD_AVX512 \
	VPBROADCASTQ R9, Z21               \
	VPBROADCASTQ signBit<>(SB), Z20    \
	VPXORQ       Z20, Z21, Z16         \
	KMOVW        allButFirst<>(SB), K7

#define MASK16_AVX512(offset) \
	VPCMPQ   $5, offset(BX)(AX*8), Z16, K1      \
	VPCMPQ   $5, (offset+64)(BX)(AX*8), Z16, K2 \
	KUNPCKBW K1, K2, K1

#define COUNT16_AVX512(offset) \
	MASK16_AVX512(offset) \
	KMOVW   K1, BX        \
	POPCNTL BX, BX

#define COUNT15_AVX512(offset) \
	MASK16_AVX512(offset) \
	KANDW   K7, K1, K1    \
	KMOVW   K1, BX        \
	POPCNTL BX, BX

#define MASK8_AVX512(offset, mask) \
	VPCMPQ  $5, offset(BX)(AX*8), Z16, K1 \
	KMOVW   K1, mask

// This finds the greatest pivot that is at most a number, without the roster. A free
// lane has MaxUint64, once it is unsigned again, and one that is not yet in the roster already has its child.
#define LANE8_AVX512(offset) \
	VPXORQ     offset(BX)(AX*8), Z20, Z17 \
	VPCMPUQ    $5, Z17, Z21, K7, K1  \
	VMOVDQA64.Z Z17, K1, Z17         \
	VSHUFI64X2 $0x4e, Z17, Z17, Z18  \
	VPMAXUQ    Z17, Z18, Z18         \
	VPERMQ     $0x4e, Z18, Z19       \
	VPMAXUQ    Z18, Z19, Z18         \
	VPSHUFD    $0x4e, Z18, Z19       \
	VPMAXUQ    Z18, Z19, Z18         \
	VPCMPEQQ   Z17, Z18, K1          \
	KMOVW      K1, CX                \
	TZCNTL     CX, CX

#define LANE8_BY_ROSTER_AVX512(offset) \
	MASK8_AVX512(offset, DX) \
	LANE_OF_MASK

#define END_AVX512

// AVX2 can only tell whether a vector is above the words, so it takes one more than the rank.
// For the greatest rank that wraps around, and the search of the window gives up.
#define SPREAD_AVX2 \
	LEAQ         1(R9), CX \
	BTCQ         $63, CX   \
	VMOVQ        CX, X0    \
	VPBROADCASTQ X0, Y0

#define AT_MOST_AVX2(offset, y) VPCMPGTQ (offset)(BX)(AX*8), Y0, y

// This sets two bits for each word. They are out of order, but the first word's come first.
#define MASK16_AVX2(offset) \
	AT_MOST_AVX2(offset, Y2)    \
	AT_MOST_AVX2(offset+32, Y3) \
	AT_MOST_AVX2(offset+64, Y4) \
	AT_MOST_AVX2(offset+96, Y5) \
	VPACKSSDW Y3, Y2, Y2      \
	VPACKSSDW Y5, Y4, Y4      \
	VPACKSSDW Y4, Y2, Y2      \
	VPMOVMSKB Y2, BX

#define COUNT16_AVX2(offset) \
	MASK16_AVX2(offset) \
	POPCNTL BX, BX      \
	SHRL    $1, BX

#define COUNT15_AVX2(offset) \
	MASK16_AVX2(offset) \
	SHRL    $2, BX      \
	POPCNTL BX, BX      \
	SHRL    $1, BX

#define MASK8_AVX2(offset, mask) \
	AT_MOST_AVX2(offset, Y2)    \
	AT_MOST_AVX2(offset+32, Y3) \
	VPACKSSDW Y3, Y2, Y2      \
	VPERMQ    $0xd8, Y2, Y2   \
	VMOVMSKPS Y2, mask

#define LANE8_AVX2(offset) \
	MASK8_AVX2(offset, DX) \
	LANE_OF_MASK

#define END_AVX2 VZEROUPPER
