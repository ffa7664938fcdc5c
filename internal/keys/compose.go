package keys

import (
	"cmp"
	"strings"
	"unsafe"

	"github.com/bli/bli/internal/rank"
)

// This file makes orders out of other orders. The functions that build closures stay out of line,
// for the reason given at encoded.

// Reverse returns the reverse of o.
func Reverse[K any](o *Order[K]) *Order[K] {
	r := reverse(o)
	r.Copy = o.Copy
	return r
}

// reverse builds the functions of the reverse of o, all but Copy.
//
//go:noinline
func reverse[K any](o *Order[K]) *Order[K] {
	if o.Less != nil {
		return FromLess(func(a, b K) bool { return o.Less(b, a) })
	}
	compare := func(a, b K) int { return o.Compare(b, a) }
	if o.Encode != nil {
		var short func(K) rank.Short
		if o.Short != nil {
			short = func(key K) rank.Short { return o.Short(key).Inverted() }
		}
		return encoded(o.Width, compare, func(dst []byte, key K) int {
			n := o.Encode(dst, key)
			invert(dst[:min(n, len(dst))])
			return n
		}, short)
	}
	r := &Order[K]{Kind: Opaque, Compare: compare, Hash: o.Hash}
	if o.Rank != nil {
		r.Rank = func(key K) uint64 { return ^o.Rank(key) }
	}
	return r
}

// By returns the order of keys whose fields are in the order o.
//
//go:noinline
func By[K, F any](field func(K) F, o *Order[F]) *Order[K] {
	if o.Less != nil {
		return FromLess(func(a, b K) bool { return o.Less(field(a), field(b)) })
	}
	if codec := o.Codec; o.Kind == Number { // the same as below, without the inner calls
		return encoded(o.Width, func(a, b K) int {
			return cmp.Compare(codec.Rank(rank.Bits(field(a))), codec.Rank(rank.Bits(field(b))))
		}, nil, func(key K) rank.Short {
			f := field(key)
			return number(codec.Rank(rank.Bits(f)), int(unsafe.Sizeof(f)))
		})
	}
	compare := func(a, b K) int { return o.Compare(field(a), field(b)) }
	if o.Encode != nil {
		var short func(K) rank.Short
		if o.Short != nil {
			short = func(key K) rank.Short { return o.Short(field(key)) }
		}
		return encoded(o.Width, compare, func(dst []byte, key K) int {
			return o.Encode(dst, field(key))
		}, short)
	}
	by := &Order[K]{Kind: Opaque, Compare: compare}
	if o.Rank != nil {
		by.Rank = func(key K) uint64 { return o.Rank(field(key)) }
	}
	if o.Hash != nil {
		by.Hash = func(key K, seed uint64) uint64 { return o.Hash(field(key), seed) }
	}
	return by
}

// Then returns the order a, in which b breaks the ties.
func Then[K any](a, b *Order[K]) *Order[K] {
	o := then(a, b)
	o.Copy = a.Copy
	if o.Copy == nil {
		o.Copy = b.Copy
	}
	return o
}

// then builds the functions of the order a with its ties broken by b, all but Copy.
//
//go:noinline
func then[K any](a, b *Order[K]) *Order[K] {
	compare := func(x, y K) int {
		if c := a.Compare(x, y); c != 0 {
			return c
		}
		return b.Compare(x, y)
	}
	if a.Encode != nil && b.Encode != nil {
		width := a.Width + b.Width
		if a.Width == 0 || b.Width == 0 {
			width = 0
		}
		var short func(K) rank.Short
		if a.Short != nil && b.Short != nil && a.Width+b.Width <= 16 {
			short = func(key K) rank.Short { return a.Short(key).Then(b.Short(key)) }
		}
		return encoded(width, compare, func(dst []byte, key K) int {
			n := a.Encode(dst, key)
			return n + b.Encode(rest(dst, n), key)
		}, short)
	}
	o := &Order[K]{Kind: Opaque, Compare: compare, Rank: a.Rank}
	if a.Hash != nil && b.Hash != nil {
		o.Hash = func(key K, seed uint64) uint64 { return b.Hash(key, a.Hash(key, seed)) }
	}
	return o
}

// A Pair has the fields of a bli.Pair.
type Pair[A, B any] interface {
	~struct {
		First  A
		Second B
	}
}

// A pair is the struct that a Pair converts to, since Go has no field access through a type
// parameter.
type pair[A, B any] struct {
	First  A
	Second B
}

// Pairs returns the order of pairs by First in the order a, then Second in the order b.
//
//go:noinline
func Pairs[P Pair[A, B], A, B any](a *Order[A], b *Order[B]) *Order[P] {
	var o *Order[P]
	switch {
	case a.Kind == Number && b.Kind == Number:
		return numberPairs[P](a, b)
	case a.Kind == Text && b.Kind == Number:
		o = textPairs[P, A](b)
	default:
		o = Then(
			By(func(p P) A { return pair[A, B](p).First }, a),
			By(func(p P) B { return pair[A, B](p).Second }, b),
		)
	}
	if a.Copy != nil || b.Copy != nil {
		o.Copy = func(p P) P {
			return P{a.Stored(pair[A, B](p).First), b.Stored(pair[A, B](p).Second)}
		}
	}
	return o
}

// textPairs returns the order of pairs of a text and a number. It ranks and encodes both parts
// itself, which spares the calls through their orders.
//
//go:noinline
func textPairs[P Pair[A, B], A, B any](b *Order[B]) *Order[P] {
	second := b.Codec
	return encoded(0, func(p, q P) int {
		x, y := pair[A, B](p), pair[A, B](q)
		if d := strings.Compare(rank.String(x.First), rank.String(y.First)); d != 0 {
			return d
		}
		return cmp.Compare(second.Rank(rank.Bits(x.Second)), second.Rank(rank.Bits(y.Second)))
	}, func(dst []byte, p P) int {
		x := pair[A, B](p)
		n := putText(dst, rank.String(x.First))
		return n + putShort(rest(dst, n),
			number(second.Rank(rank.Bits(x.Second)), int(unsafe.Sizeof(x.Second))))
	}, nil)
}

// numberPairs returns the order of pairs of two numbers. It ranks and encodes both parts itself,
// which spares the calls through their orders.
//
//go:noinline
func numberPairs[P Pair[A, B], A, B any](a *Order[A], b *Order[B]) *Order[P] {
	first, second := a.Codec, b.Codec
	return encoded(a.Width+b.Width, func(p, q P) int {
		x, y := pair[A, B](p), pair[A, B](q)
		if i, j := first.Rank(rank.Bits(x.First)), first.Rank(rank.Bits(y.First)); i != j {
			return cmp.Compare(i, j)
		}
		return cmp.Compare(second.Rank(rank.Bits(x.Second)), second.Rank(rank.Bits(y.Second)))
	}, nil, func(p P) rank.Short {
		x := pair[A, B](p)
		i := number(first.Rank(rank.Bits(x.First)), int(unsafe.Sizeof(x.First)))
		j := number(second.Rank(rank.Bits(x.Second)), int(unsafe.Sizeof(x.Second)))
		// Same as: i.Then(j), given that neither has more than eight bytes.
		return rank.Short{
			Hi:  i.Hi | j.Hi>>(8*i.Len),
			Lo:  j.Hi << (64 - 8*i.Len),
			Len: i.Len + j.Len,
		}
	})
}

// Beside returns the order of a bound before (side < 0) or after all pairs with one
// First. It compares the bound's pair with a stored one, in an index under pairs.
// A bound after the greatest of codes has the empty code.
//
//go:noinline
func Beside[P Pair[A, B], A, B any](pairs *Order[P], a *Order[A], side int) *Order[P] {
	o := &Order[P]{Kind: pairs.Kind, Rank: pairs.Rank, Compare: func(bound, stored P) int {
		if d := a.Compare(pair[A, B](bound).First, pair[A, B](stored).First); d != 0 {
			return d
		}
		return side
	}}
	if a.Short != nil && pairs.Short != nil && pairs.Width > 0 {
		o.Short = func(bound P) rank.Short {
			code := a.Short(pair[A, B](bound).First)
			if side > 0 {
				return code.Filled()
			}
			return code
		}
	}
	if o.Kind == Encoded {
		o.Encode = func(dst []byte, bound P) int {
			n := a.Encode(dst, pair[A, B](bound).First)
			if side > 0 && n <= len(dst) {
				return Successor(dst[:n])
			}
			return n
		}
	}
	return o
}

// Where returns the order of a bound before (side < 0) or after the keys for which
// probe returns 0. It ignores the bound's own key.
//
//go:noinline
func Where[K any](probe *func(K) int, side int) *Order[K] {
	return &Order[K]{Kind: Probe, Probe: probe, Compare: func(_, stored K) int {
		// Same as: 1 if the probe is negative, -1 if it is positive, and side if it is 0.
		return cmp.Or(cmp.Compare(0, (*probe)(stored)), side)
	}}
}
