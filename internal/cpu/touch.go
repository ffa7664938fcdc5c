//go:build !race

package cpu

import (
	"sync/atomic"
	"unsafe"
)

// Touch brings the cache line of p, which must be aligned to 4, into the cache. It
// costs one instruction: the compiler keeps an atomic load whose result is unused,
// and nothing waits for the result.
func Touch(p unsafe.Pointer) { atomic.LoadUint32((*uint32)(p)) }

// TouchString is Touch for the first byte of s, if it has one. The aligned word around
// that byte lies in the same page.
func TouchString(s string) {
	if s != "" {
		p := unsafe.Pointer(unsafe.StringData(s))
		Touch(unsafe.Add(p, -(uintptr(p) & 3)))
	}
}
