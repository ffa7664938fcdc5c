//go:build !purego && !race && !blipause

#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"
#include "steps_amd64.h"

// LOOKUP is tree.get for a number.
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

// DESCEND is tree.descendPortable.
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
