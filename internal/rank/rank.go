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
	// Flipping the sign bit puts the negative numbers first. Same as: x - min, for an integer x.
	r := bits ^ c.sign
	if c.inf != 0 {
		if bits&^c.sign > c.inf { // a NaN
			r = 0
		} else if bits >= c.sign {
			// A negative float ranks lower as it grows. Same as: c.sign - (bits &^ c.sign).
			r = c.sign<<1 - bits
		}
	}
	return r
}

// Signed ranks an integer of a signed type.
//
// Same as: x - math.MinInt64, without overflow.
func Signed[T constraints.Signed](x T) uint64 { return uint64(x) ^ 1<<63 }
