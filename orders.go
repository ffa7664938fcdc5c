package bli

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bli/bli/internal/rank"
)

// BytesOrder returns the order of bytes.Compare. The index keeps the slices that
// it is given as keys, so the caller must not change a key once it is stored.
func BytesOrder() Order[[]byte] {
	w := ordering[[]byte]{
		compare: bytes.Compare,
		hash:    xxh3.HashSeed,
		shared:  rank.Shared[[]byte],
		digit:   rank.After[[]byte],
		warm:    rank.Ends[[]byte],
	}
	return w.export()
}

// TimeOrder orders times by the instant on the wall clock. It ignores the time
// zone and any monotonic reading, and covers every time.Time.
func TimeOrder() Order[time.Time] {
	w := ordering[time.Time]{
		compare: func(a, b time.Time) int {
			return cmp.Or(cmp.Compare(seconds(a), seconds(b)), cmp.Compare(a.Nanosecond(), b.Nanosecond()))
		},
		hash: func(t time.Time, seed uint64) uint64 {
			return mix(uint64(t.Nanosecond()), mix(seconds(t), seed))
		},
		// Times that share an era, 2^34 seconds, rank by the nanosecond.
		shared: func(a, b time.Time) int {
			if seconds(a)>>34 == seconds(b)>>34 {
				return 1
			}
			return 0
		},
		digit: func(t, ref time.Time, depth int) uint64 {
			if depth == 0 {
				return seconds(t)
			}
			if c := cmp.Compare(seconds(t)>>34, seconds(ref)>>34); c != 0 {
				return outside(c)
			}
			return seconds(t)<<30 | uint64(t.Nanosecond())
		},
	}
	return w.export()
}

// seconds ranks t by its second. It counts from the year 1, as time.Time does
// inside: the Unix count wraps around for the earliest times.
func seconds(t time.Time) uint64 {
	const year1970 = 62135596800
	return rank.Signed(t.Unix() + year1970)
}

// outside returns the digit of a key that is below (c < 0) or above all keys
// with some prefix.
func outside(c int) uint64 {
	if c < 0 {
		return 0
	}
	return math.MaxUint64
}

// AddrOrder returns the order of netip.Addr.Compare: the zero Addr, IPv4, then
// IPv6 with zones last.
func AddrOrder() Order[netip.Addr] {
	text := func(a netip.Addr) (b [17]byte) {
		b[0] = byte(a.BitLen())
		if a.Is4() {
			*(*[4]byte)(b[1:]) = a.As4()
		} else {
			*(*[16]byte)(b[1:]) = a.As16()
		}
		return b
	}
	w := ordering[netip.Addr]{
		compare: netip.Addr.Compare,
		hash: func(a netip.Addr, seed uint64) uint64 {
			if zone := a.Zone(); zone != "" {
				seed = xxh3.HashStringSeed(zone, seed)
			}
			return hash16(a.As16(), seed)
		},
		shared: func(a, b netip.Addr) int {
			x, y := text(a), text(b)
			return rank.Shared(x[:], y[:])
		},
		digit: func(a, ref netip.Addr, depth int) uint64 {
			x, y := text(a), text(ref)
			return rank.After(x[:], y[:], depth)
		},
	}
	return w.export()
}

// UUIDOrder orders 16-byte arrays bytewise, which sorts version 7 UUIDs by time.
func UUIDOrder[K ~[16]byte]() Order[K] {
	w := ordering[K]{
		compare: func(a, b K) int { return bytes.Compare(a[:], b[:]) },
		hash:    func(key K, seed uint64) uint64 { return hash16(key, seed) },
		shared:  func(a, b K) int { return rank.Shared(a[:], b[:]) },
		digit:   func(key, ref K, depth int) uint64 { return rank.After(key[:], ref[:], depth) },
	}
	return w.export()
}

func hash16(b [16]byte, seed uint64) uint64 {
	return mix(binary.LittleEndian.Uint64(b[8:]), mix(binary.LittleEndian.Uint64(b[:8]), seed))
}

// Descending returns the reverse of o. It panics if o.Compare is nil.
func Descending[K any](o Order[K]) Order[K] {
	up := o.ordering("Descending")
	w := ordering[K]{
		compare:   func(a, b K) int { return up.compare(b, a) },
		hash:      up.hash,
		shared:    up.shared,
		digit:     func(key, ref K, depth int) uint64 { return ^up.digit(key, ref, depth) },
		warm:      up.warm,
		unchecked: up.unchecked,
	}
	return w.export()
}

// A Pair is a composite key. Pairs nest for keys of more than two parts.
type Pair[A, B any] struct {
	First  A
	Second B
}

// PairOrder orders pairs by First in the order a, then by Second in the order b.
// It panics if either Compare is nil.
func PairOrder[A, B any](a Order[A], b Order[B]) Order[Pair[A, B]] {
	return pairOrdering(a.ordering("PairOrder"), b.ordering("PairOrder")).export()
}

// pairOrdering composes two orderings. The low bit of a depth says that First
// is shared, and then the other bits are a depth in Second.
//
//go:noinline
func pairOrdering[A, B any](a *ordering[A], b *ordering[B]) *ordering[Pair[A, B]] {
	if a.numeric && b.numeric {
		return numberPairOrdering[A, B](a.codec, b.codec, 0)
	}
	w := &ordering[Pair[A, B]]{
		compare: func(x, y Pair[A, B]) int {
			if c := a.compare(x.First, y.First); c != 0 {
				return c
			}
			return b.compare(x.Second, y.Second)
		},
		hash: func(p Pair[A, B], seed uint64) uint64 { return b.hash(p.Second, a.hash(p.First, seed)) },
		shared: func(x, y Pair[A, B]) int {
			if a.compare(x.First, y.First) != 0 {
				return a.shared(x.First, y.First) << 1
			}
			return b.shared(x.Second, y.Second)<<1 | 1
		},
		digit: func(p, ref Pair[A, B], depth int) uint64 {
			if depth&1 == 0 {
				return a.digit(p.First, ref.First, depth>>1)
			}
			if c := a.compare(p.First, ref.First); c != 0 {
				return outside(c)
			}
			return b.digit(p.Second, ref.Second, depth>>1)
		},
		unchecked: a.unchecked || b.unchecked,
	}
	if a.warm != nil {
		w.warm = func(p Pair[A, B]) byte { return a.warm(p.First) }
	} else if b.warm != nil {
		w.warm = func(p Pair[A, B]) byte { return b.warm(p.Second) }
	}
	return w
}

// pairCut returns an ordering that compares and ranks a pair against stored ones
// as if its Second were below (beyond < 0) or above every other.
func pairCut[A, B any](a *ordering[A], b *ordering[B], beyond int) *ordering[Pair[A, B]] {
	if a.numeric && b.numeric {
		return numberPairOrdering[A, B](a.codec, b.codec, beyond)
	}
	return pairOrdering(a, &ordering[B]{
		compare:   func(_, _ B) int { return beyond },
		digit:     func(_, _ B, _ int) uint64 { return outside(beyond) },
		unchecked: b.unchecked,
	})
}

// numberPairOrdering is pairOrdering for two numbers, without its inner calls. A
// pair is one number of 128 bits, and a depth counts the bits shared, up to 64.
// Unless beyond is 0, it is pairCut instead.
//
//go:noinline
func numberPairOrdering[A, B any](a, b rank.Codec, beyond int) *ordering[Pair[A, B]] {
	return &ordering[Pair[A, B]]{
		compare: func(x, y Pair[A, B]) int {
			if p, q := a.Rank(rank.Bits(x.First)), a.Rank(rank.Bits(y.First)); p != q {
				return cmp.Compare(p, q)
			}
			if beyond != 0 {
				return beyond
			}
			return cmp.Compare(b.Rank(rank.Bits(x.Second)), b.Rank(rank.Bits(y.Second)))
		},
		hash: func(p Pair[A, B], seed uint64) uint64 {
			return mix(b.Rank(rank.Bits(p.Second)), mix(a.Rank(rank.Bits(p.First)), seed))
		},
		shared: func(x, y Pair[A, B]) int {
			return bits.LeadingZeros64(a.Rank(rank.Bits(x.First)) ^ a.Rank(rank.Bits(y.First)))
		},
		digit: func(p, ref Pair[A, B], depth int) uint64 {
			first, rest := a.Rank(rank.Bits(p.First)), uint(64-depth)
			if prefix := a.Rank(rank.Bits(ref.First)) >> rest; first>>rest != prefix {
				return outside(cmp.Compare(first>>rest, prefix))
			}
			if beyond != 0 {
				return first<<uint(depth) | outside(beyond)>>rest
			}
			return first<<uint(depth) | b.Rank(rank.Bits(p.Second))>>rest
		},
	}
}
