//go:build !purego

package cpu

// Which instructions both the processor and the operating system support. Each
// vector flag includes BMI1, BMI2 and POPCNT.
var hasCLMul, HasAVX2, HasAVX512 = detect()

func detect() (clmul, avx2, avx512 bool) {
	const (
		pclmul, popcnt, osxsave = 1 << 1, 1 << 23, 1 << 27 // leaf 1
		bmiAndAVX2              = 1<<3 | 1<<5 | 1<<8       // leaf 7
		// F, DQ, BW and VL, and IFMA, which rules out the first generation:
		// it slows its clock down for 512-bit instructions.
		avx512Parts        = 1<<16 | 1<<17 | 1<<30 | 1<<31 | 1<<21
		savesYMM, savesZMM = 0x06, 0xe6
	)
	leaves, _, _ := cpuid(0)
	_, _, basic := cpuid(1)
	clmul = basic&pclmul != 0
	if leaves < 7 || basic&popcnt == 0 || basic&osxsave == 0 {
		return clmul, false, false
	}
	_, extended, _ := cpuid(7)
	saved := xgetbv()
	avx2 = extended&bmiAndAVX2 == bmiAndAVX2 && saved&savesYMM == savesYMM
	return clmul, avx2, avx2 && extended&avx512Parts == avx512Parts && saved&savesZMM == savesZMM
}

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) {
	if hasCLMul {
		return clmul(a, b)
	}
	return clmulPortable(a, b)
}

func cpuid(leaf uint32) (ax, bx, cx uint32)

func xgetbv() uint32

func clmul(a, b uint64) (hi, lo uint64)
