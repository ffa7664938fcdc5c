//go:build !(amd64 || arm64) || purego

package cpu

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) { return clmulPortable(a, b) }
