package rank

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// Shared returns the length of the prefix that a and b have in common.
func Shared(a, b string) int {
	n, i := min(len(a), len(b)), 0
	for i+8 <= n && word(a, i) == word(b, i) {
		i += 8
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}

// After ranks code by the eight bytes that follow prefix. A code that lacks the
// prefix ranks 0 or MaxUint64, so ranks never descend as codes ascend.
func After(code, prefix string) uint64 {
	depth := len(prefix)
	if depth > 0 && (len(code) < depth || code[:depth] != prefix) {
		if code < prefix {
			return 0
		}
		return math.MaxUint64
	}
	if len(code) >= depth+8 {
		return word(code, depth)
	}
	return At(code, depth)
}

// At ranks code by the eight bytes from depth on, with zeros for those that it lacks.
func At(code string, depth int) uint64 {
	rest := len(code) - depth
	if rest >= 8 {
		return word(code, depth)
	}
	if len(code) >= 8 {
		return word(code, len(code)-8) << (8 * (8 - rest))
	}
	var r uint64
	for i := range rest {
		r |= uint64(code[depth+i]) << (8 * (7 - i) & 63)
	}
	return r
}

// word reads the eight big-endian bytes of s from i on, which the caller has checked.
func word(s string, i int) uint64 {
	return binary.BigEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.StringData(s)), i))[:])
}
