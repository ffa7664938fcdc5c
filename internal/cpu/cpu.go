// Package cpu gives access to the processor's features, each with a portable twin.
package cpu

import "unsafe"

// Line is the size of a cache line.
const Line = 64

// clmulPortable returns the 128-bit carry-less product of a and b.
func clmulPortable(a, b uint64) (hi, lo uint64) {
	for i := range 64 {
		take := -(b >> i & 1)
		lo ^= a << i & take
		hi ^= a >> (64 - i) & take
	}
	return hi, lo
}

// TouchAll is Touch for the size bytes at p, which must be inside one object. Unlike a prefetch it is
// never dropped, but the caller soon has to wait for it.
func TouchAll(p unsafe.Pointer, size uintptr) {
	for i := uintptr(0); i < size; i += Line {
		Touch(unsafe.Add(p, i))
	}
	if size > 0 { // the end may lie in one more line
		Touch(unsafe.Add(p, size-4))
	}
}
