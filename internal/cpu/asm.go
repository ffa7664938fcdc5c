//go:build (amd64 || arm64) && !purego

package cpu

import "unsafe"

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) {
	if hasCLMul {
		return clmul(a, b)
	}
	return clmulPortable(a, b)
}

func clmul(a, b uint64) (hi, lo uint64)

// Prefetch starts to load the size bytes at p, which must be aligned to 4, and inside one object.
//
//go:noescape
func Prefetch(p unsafe.Pointer, size uintptr)

// PrefetchIndirect starts to load what the pointer at each of some addresses points to. That
// may be changing, or point to nothing.
//
//go:noescape
func PrefetchIndirect(addresses []unsafe.Pointer)

// PrefetchEach starts to load the line at each address, which must be aligned to 4.
//
//go:noescape
func PrefetchEach(addresses []unsafe.Pointer)
