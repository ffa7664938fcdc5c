// Package rank maps keys to uint64 values that sort as the keys do.
package rank

import (
	"math"
	"reflect"

	"golang.org/x/exp/constraints"
)

// A Codec ranks the keys of one numeric type by their bits. Its ranks are
// exact: two keys have the same rank only if cmp.Compare calls them equal. Only
// two ranks stand for several patterns of bits: 0, and the sign bit alone.
//
// Assembly relies on the order of the fields.
type Codec struct {
	sign uint64 // the sign bit, or 0 for an unsigned type
	inf  uint64 // the bits of +Inf; 0 for an integer type
}

// CodecFor returns the codec of t, or false if t is not an integer or a float.
func CodecFor(t reflect.Type) (Codec, bool) {
	switch zero := reflect.Zero(t); {
	case zero.CanUint():
		return Codec{}, true
	case zero.CanInt():
		return Codec{sign: 1 << (t.Bits() - 1)}, true
	case t.Kind() == reflect.Float32:
		return Codec{sign: 1 << 31, inf: uint64(math.Float32bits(float32(math.Inf(1))))}, true
	case t.Kind() == reflect.Float64:
		return Codec{sign: 1 << 63, inf: math.Float64bits(math.Inf(1))}, true
	}
	return Codec{}, false
}

// Rank returns the rank of the key that has the given Bits. Every NaN ranks 0,
// and the two zeros rank alike.
func (c Codec) Rank(bits uint64) uint64 {
	if c.inf != 0 {
		if bits&^c.sign > c.inf {
			return 0
		}
		if bits >= c.sign {
			return c.sign<<1 - bits
		}
	}
	return bits ^ c.sign
}

// Signed ranks an integer of a signed type.
func Signed[T constraints.Signed](x T) uint64 { return uint64(x) ^ 1<<63 }

// Text is a key that sorts bytewise.
type Text interface{ ~string | ~[]byte }

// Shared returns the length of the prefix that a and b have in common.
func Shared[T Text](a, b T) int {
	n, i := min(len(a), len(b)), 0
	for i+8 <= n && word(a[i:]) == word(b[i:]) {
		i += 8
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}

// After ranks key by the eight bytes that follow the first depth bytes of ref.
// A key that lacks that prefix ranks 0 or MaxUint64, so ranks never descend
// over all keys.
func After[T Text](key, ref T, depth int) uint64 {
	if depth > 0 {
		if head, prefix := key[:min(depth, len(key))], ref[:depth]; string(head) != string(prefix) {
			if string(head) < string(prefix) {
				return 0
			}
			return math.MaxUint64
		}
	}
	rest := len(key) - depth
	if rest >= 8 {
		return word(key[depth:])
	}
	if len(key) >= 8 {
		return word(key[len(key)-8:]) << (8 * (8 - rest))
	}
	var r uint64
	for i := range rest {
		r |= uint64(key[depth+i]) << (8 * (7 - i) & 63)
	}
	return r
}

// Ends reads the first and the last byte of key, to bring it into the cache.
func Ends[T Text](key T) byte {
	if len(key) == 0 {
		return 0
	}
	return key[0] ^ key[len(key)-1]
}

// word reads eight big-endian bytes; the compiler makes it one load.
func word[T Text](s T) uint64 {
	_ = s[7]
	return uint64(s[0])<<56 | uint64(s[1])<<48 | uint64(s[2])<<40 | uint64(s[3])<<32 |
		uint64(s[4])<<24 | uint64(s[5])<<16 | uint64(s[6])<<8 | uint64(s[7])
}
