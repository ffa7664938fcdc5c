//go:build !purego

package cpu

import (
	"encoding/binary"
	"os"
	"runtime"
	"sync"
)

// hasCLMul reports whether PMULL is known to exist. Apple's processors all have
// it, and Linux lists it in the auxiliary vector.
var hasCLMul = sync.OnceValue(func() bool {
	const hwcap, pmull = 16, 1 << 4
	if runtime.GOOS != "linux" {
		return runtime.GOOS == "darwin"
	}
	aux, _ := os.ReadFile("/proc/self/auxv") // without it, the portable twin serves
	for ; len(aux) >= 16; aux = aux[16:] {
		if binary.LittleEndian.Uint64(aux) == hwcap {
			return binary.LittleEndian.Uint64(aux[8:])&pmull != 0
		}
	}
	return false
})

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) {
	if hasCLMul() {
		return clmul(a, b)
	}
	return clmulPortable(a, b)
}

func clmul(a, b uint64) (hi, lo uint64)
