// Package keys has the working form of an order, and turns keys into the ranks and
// codes that the nodes of an index hold.
//
// The code of a key is a string of bytes that sorts as the key does. Every
// ready-made order has codes, and so has whatever is composed of them alone. An
// index under such an order owns all its pivots, and routes without K.
package keys

import (
	"github.com/bli/bli/internal/rank"
)

// A Kind says how the keys of an order are routed.
type Kind uint8

// The kinds of order.
const (
	Number  Kind = iota // by a rank that identifies the key
	Text                // by the key's own bytes, as its code
	Encoded             // by the code that Encode gives
	Opaque              // by Compare, against pivots that are stored keys
	Probe               // by Compare, against the least key of each child; only for bounds
)

// Coded reports whether keys are routed by their codes.
func (k Kind) Coded() bool { return k == Text || k == Encoded }

// An Order is a bli.Order as the index uses it.
type Order[K any] struct {
	Kind    Kind
	Compare func(a, b K) int

	// Less, if not nil, is the caller's function, which Compare calls once or twice. Rough calls it
	// once. It is like Compare, but positive for equal keys too.
	Less  func(a, b K) bool
	Rough func(a, b K) int

	// Rank and Hash may be nil in an Opaque order. There, Rank is only an estimate.
	Rank func(key K) uint64
	Hash func(key K, seed uint64) uint64

	// Encode, which an Opaque order lacks, returns the length of the code of key,
	// and puts it in dst if it fits. No such code is a prefix of another, so that
	// they can be joined and inverted.
	Encode func(dst []byte, key K) int
	Width  int // of every such code, or 0 if they differ

	// Short, if not nil, is a faster way to most of those codes.
	Short func(key K) rank.Short

	Probe *func(K) int // of a Probe; the two ends of one span have the same

	// Copy, if not nil, returns a key with bytes of its own, for the index to store.
	Copy func(key K) K

	Codec rank.Codec // of a Number
}

// Stored returns key as an index stores it.
func (o *Order[K]) Stored(key K) K {
	if o.Copy != nil {
		return o.Copy(key)
	}
	return key
}

// Code returns the code of key under a Text or Encoded order. It is good until the
// next use of buf.
func (o *Order[K]) Code(buf *Buffer, key K) string {
	if o.Kind == Text {
		return rank.String(key)
	}
	if o.Short != nil {
		if c := o.Short(key); c.Len > 0 {
			dst := buf.small()[:]
			return buf.string(dst, putShort(dst, c))
		}
	}
	return o.LongCode(buf, key)
}

// LongCode returns the code of key without trying Short, for a key that is known to have no short
// code. The code is good until the next use of buf.
func (o *Order[K]) LongCode(buf *Buffer, key K) string {
	if o.Kind == Text {
		return rank.String(key)
	}
	dst := buf.small()[:]
	n := o.Encode(dst, key)
	if n > len(dst) {
		dst = buf.large(n)
		n = min(o.Encode(dst, key), n)
	}
	return buf.string(dst, n)
}

// encoded returns an order with codes, and the Rank and Hash that follow from them.
// If all its codes are short, encode may be nil.
// Like all that make orders it stays out of line, since the compiler inlines nothing
// into the closures of a function that it has inlined.
//
//go:noinline
func encoded[K any](
	width int, compare func(a, b K) int, encode func([]byte, K) int, short func(K) rank.Short,
) *Order[K] {
	o := &Order[K]{Kind: Encoded, Compare: compare, Encode: encode, Width: width, Short: short}
	if encode == nil {
		o.Encode = func(dst []byte, key K) int { return putShort(dst, short(key)) }
	}
	o.Rank = func(key K) uint64 {
		var buf Buffer
		defer buf.Release()
		return rank.After(o.Code(&buf, key), "")
	}
	o.Hash = func(key K, seed uint64) uint64 {
		var buf Buffer
		defer buf.Release()
		return rank.Hash(o.Code(&buf, key), seed)
	}
	return o
}

// Custom returns the order of a caller's own functions. Two of them may be nil.
//
//go:noinline
func Custom[K any](compare func(a, b K) int, ranks, hash func(K) uint64) *Order[K] {
	o := &Order[K]{Kind: Opaque, Compare: compare, Rank: ranks}
	if hash != nil {
		o.Hash = func(key K, seed uint64) uint64 { return rank.Mix(hash(key), seed) }
	}
	return o
}

// FromLess returns the order of a caller's less function.
//
//go:noinline
func FromLess[K any](less func(a, b K) bool) *Order[K] {
	rough := func(a, b K) int {
		if less(a, b) {
			return -1
		}
		return 1
	}
	return &Order[K]{Kind: Opaque, Less: less, Rough: rough, Compare: func(a, b K) int {
		switch {
		case less(a, b):
			return -1
		case less(b, a):
			return 1
		}
		return 0
	}}
}

// Quickest returns Rough if the order has that, and otherwise Compare.
func (o *Order[K]) Quickest() func(a, b K) int {
	if o.Rough != nil {
		return o.Rough
	}
	return o.Compare
}
