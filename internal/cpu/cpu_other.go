//go:build !(amd64 || arm64) || purego

package cpu

import "unsafe"

// CLMul returns the 128-bit carry-less product of a and b.
func CLMul(a, b uint64) (hi, lo uint64) { return clmulPortable(a, b) }

// Prefetches reports whether the processor can be told to load a line without waiting for it.
const Prefetches = false

// Prefetch starts to load the size bytes at p, which must be at least 4, aligned,
// and inside one object.
func Prefetch(p unsafe.Pointer, size uintptr) {
	for ; size > 8*Line; p, size = unsafe.Add(p, 8*Line), size-8*Line {
		Touch(p)
		Touch(unsafe.Add(p, Line))
		Touch(unsafe.Add(p, 2*Line))
		Touch(unsafe.Add(p, 3*Line))
		Touch(unsafe.Add(p, 4*Line))
		Touch(unsafe.Add(p, 5*Line))
		Touch(unsafe.Add(p, 6*Line))
		Touch(unsafe.Add(p, 7*Line))
	}
	for i := uintptr(0); i < size; i += Line {
		Touch(unsafe.Add(p, i))
	}
	Touch(unsafe.Add(p, size-4))
}

// PrefetchIndirect does nothing, since only a prefetch may be given a pointer to nothing.
func PrefetchIndirect([]unsafe.Pointer) {}

// PrefetchEach starts to load the line at each address and the two after it, which lie in the same object.
func PrefetchEach(addresses []unsafe.Pointer) {
	for _, p := range addresses {
		Touch(p)
		Touch(unsafe.Add(p, Line))
		Touch(unsafe.Add(p, 2*Line-4))
	}
}
