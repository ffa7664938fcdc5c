//go:build !(amd64 || arm64) || purego

package cpu

import "unsafe"

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) { return clmulPortable(a, b) }

// Prefetch starts to load the size bytes at p, which must be aligned to 4, and inside one object.
func Prefetch(p unsafe.Pointer, size uintptr) { TouchAll(p, size) }

// PrefetchIndirect does nothing, since only a prefetch may be given a pointer to nothing.
func PrefetchIndirect([]unsafe.Pointer) {}

// PrefetchEach starts to load the line at each address, which must be aligned to 4.
func PrefetchEach(addresses []unsafe.Pointer) {
	for _, p := range addresses {
		Touch(p)
	}
}
