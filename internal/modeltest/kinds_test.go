package modeltest

// This file says how to make keys of each type, and orders for them.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A kind says how to make keys of one type, and how they should sort.
type kind[K any] struct {
	order   bli.Order[K]     // under test
	compare func(a, b K) int // the reference, which owes nothing to the library
	key     func(word uint64) K
	respell func(K) K         // returns an equal key that may differ in its bits; optional
	edges   []K               // keys that every universe holds
	same    func(a, b K) bool // tells equal keys apart; optional

	// Only for keys that point to memory which the caller can change.
	clone   func(K) K
	clobber func(K)
}

func (k kind[K]) respelled(key K) K {
	if k.respell == nil {
		return key
	}
	return k.respell(key)
}

func (k kind[K]) identical(a, b K) bool { return k.same == nil || k.same(a, b) }

func (k kind[K]) copied(key K) K {
	if k.clone == nil {
		return key
	}
	return k.clone(key)
}

func equal[K comparable](a, b K) bool { return a == b }

// mixedWords returns n or more words: the powers of two with their neighbours,
// then uniform, dense, strided and exponentially spaced runs.
func mixedWords(n int, seed uint64) []uint64 {
	var words []uint64
	for s := range 64 {
		p := uint64(1) << s
		words = append(words, p-1, p, p+1, -p, ^p)
	}
	for rng := NewRand(seed); len(words) < n; {
		shape, base, stride := rng.IntN(4), rng.Uint64()>>rng.IntN(64), uint64(1)<<rng.IntN(40)
		for i := range uint64(1 + Length(rng, 9)) {
			choices := [...]uint64{rng.Uint64(), base + i, base + i*stride, rng.Uint64() >> rng.IntN(64)}
			words = append(words, choices[shape])
		}
	}
	return words
}

func natural[K cmp.Ordered](key func(uint64) K, edges ...K) kind[K] {
	return kind[K]{order: bli.NaturalOrder[K](), compare: cmp.Compare[K], key: key, edges: edges}
}

func integers[K Integer]() kind[K] {
	return natural(func(w uint64) K { return K(w) }, 0, 1, ^K(0))
}

func floats[K ~float32 | ~float64](key func(uint64) K) kind[K] {
	k := natural(key, 0, K(math.NaN()), K(math.Inf(1)), K(math.Inf(-1)), math.MaxFloat32, -math.MaxFloat32)
	k.respell = func(f K) K {
		switch {
		case math.IsNaN(float64(f)):
			return K(math.Float64frombits(0xfffc_0000_0000_0123))
		case f == 0:
			return -f
		}
		return f
	}
	k.same = func(a, b K) bool { return math.Signbit(float64(a)) == math.Signbit(float64(b)) }
	return k
}

// text spells w after one of a few prefixes, in an alphabet so small that many
// keys are prefixes of others or differ only in trailing zero bytes.
func text(w uint64) string {
	prefixes := [...]string{"", "\x00\x00\x00\x00\x00\x00\x00\x00\x00", "https://example.com/", "https://example.com/tenant/table/row/", "\xff\xff\xff\xff\xff\xff\xff"}
	var digits [32]byte
	i := len(digits)
	for n := w / uint64(len(prefixes)); n > 0; n = (n - 1) / 4 {
		i--
		digits[i] = "\x00ab\xff"[(n-1)%4]
	}
	return prefixes[w%uint64(len(prefixes))] + string(digits[i:])
}

func texts[K ~string]() kind[K] {
	k := natural(func(w uint64) K { return K(text(w)) }, "", "\x00", "a", "a\x00", "aa", "\xff", "\xff\xff")
	k.respell = func(s K) K { return K(strings.Clone(string(s))) }
	return k
}

type (
	rowID   uint32
	celsius float32
	path    string
	uuid    [16]byte
)

var (
	uint64s   = integers[uint64]()
	float64s  = floats(math.Float64frombits)
	celsiuses = floats(func(w uint64) celsius { return celsius(math.Float32frombits(uint32(w))) })

	byteSlices = kind[[]byte]{
		order:   bli.BytesOrder(),
		compare: bytes.Compare,
		key:     func(w uint64) []byte { return []byte(text(w)) },
		respell: func(b []byte) []byte { return append([]byte{}, b...) },
		edges:   [][]byte{nil, {0}, {0, 0}, {0xff}},
		clone:   bytes.Clone,
		clobber: clobberBytes,
	}

	// monotonic is a fixed instant that carries a monotonic clock reading.
	monotonic = func() time.Time {
		now := time.Now()
		return now.Add(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC).Sub(now))
	}()
	kathmandu = time.FixedZone("NPT", 5*3600+45*60)

	times = kind[time.Time]{
		order:   bli.TimeOrder(),
		compare: time.Time.Compare,
		key: func(w uint64) time.Time {
			switch n := int64(w) >> 2; w % 4 {
			case 0:
				return time.Unix(n>>2, n&3) // out to billions of years
			case 1:
				return time.Unix(0, int64(w)).UTC()
			case 2:
				return monotonic.Add(time.Duration(n % 1e17))
			default:
				return time.Time{}.Add(time.Duration(n))
			}
		},
		respell: func(t time.Time) time.Time { return t.In(kathmandu) }, // drops the monotonic reading too
		same:    equal[time.Time],
		edges: []time.Time{
			{}, monotonic, time.Unix(0, 0), time.Unix(0, -1),
			time.Unix(0, math.MinInt64), time.Unix(0, math.MinInt64).Add(-1),
			time.Unix(0, math.MaxInt64), time.Unix(0, math.MaxInt64).Add(1),
			time.Unix(math.MinInt64, 0), time.Unix(math.MaxInt64+time.Time{}.Unix(), 999_999_999),
		},
	}

	addrs = kind[netip.Addr]{
		order:   bli.AddrOrder(),
		compare: netip.Addr.Compare,
		key: func(w uint64) netip.Addr {
			v4 := netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(w>>2))))
			switch v6 := netip.AddrFrom16(sixteenBytes(w >> 3)); w % 8 {
			case 0, 1, 2:
				return v4
			case 3:
				return netip.AddrFrom16(v4.As16())
			default:
				return v6.WithZone([]string{"", "", "eth0", "eth1"}[w%4])
			}
		},
		edges: []netip.Addr{
			{}, netip.IPv4Unspecified(), netip.IPv6Unspecified(), netip.MustParseAddr("255.255.255.255"),
			netip.MustParseAddr("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff%z"),
		},
	}

	uuids = kind[uuid]{
		order:   bli.UUIDOrder[uuid](),
		compare: func(a, b uuid) int { return bytes.Compare(a[:], b[:]) },
		key:     func(w uint64) uuid { return sixteenBytes(w) },
		edges:   []uuid{{}, uuid(bytes.Repeat([]byte{0xff}, 16))},
	}
)

// sixteenBytes puts w into the first half, the second half or both.
func sixteenBytes(w uint64) (b [16]byte) {
	if w%3 != 0 {
		binary.BigEndian.PutUint64(b[:8], w)
	}
	if w%3 != 1 {
		binary.BigEndian.PutUint64(b[8:], w)
	}
	return b
}

func descending[K any](k kind[K]) kind[K] {
	compare := k.compare
	k.order, k.compare = bli.Descending(k.order), func(a, b K) int { return compare(b, a) }
	return k
}

// pairs makes keys of which half share a few first components.
func pairs[A, B any](a kind[A], b kind[B]) kind[bli.Pair[A, B]] {
	type pair = bli.Pair[A, B]
	k := kind[pair]{
		order: bli.PairOrder(a.order, b.order),
		compare: func(x, y pair) int {
			return cmp.Or(a.compare(x.First, y.First), b.compare(x.Second, y.Second))
		},
		key: func(w uint64) pair {
			if bits.OnesCount64(w)%2 == 0 {
				return pair{First: a.key(w % 3), Second: b.key(w)}
			}
			return pair{First: a.key(w >> 2), Second: b.key(w)}
		},
		respell: func(p pair) pair { return pair{First: a.respelled(p.First), Second: b.respelled(p.Second)} },
		same:    func(x, y pair) bool { return a.identical(x.First, y.First) && b.identical(x.Second, y.Second) },
	}
	if a.clobber != nil || b.clobber != nil {
		k.clone = func(p pair) pair { return pair{First: a.copied(p.First), Second: b.copied(p.Second)} }
		k.clobber = func(p pair) {
			if a.clobber != nil {
				a.clobber(p.First)
			}
			if b.clobber != nil {
				b.clobber(p.Second)
			}
		}
	}
	for i, first := range a.edges {
		for j := range 2 {
			k.edges = append(k.edges, pair{First: first, Second: b.edges[(i+j)%len(b.edges)]})
		}
	}
	return k
}

// custom gives k an order built from scratch.
func custom[K any](k kind[K], rank, hash func(K) uint64) kind[K] {
	k.order = bli.Order[K]{Compare: k.compare, Rank: rank, Hash: hash}
	return k
}

// byLess gives k the order of a less function.
func byLess[K any](k kind[K]) kind[K] {
	return ordered(k, bli.LessOrder(func(a, b K) bool { return k.compare(a, b) < 0 }))
}

// ordered gives k another order that sorts alike.
func ordered[K any](k kind[K], order bli.Order[K]) kind[K] {
	k.order = order
	return k
}

// byFields is like pairs, but builds its order with OrderBy and Then.
func byFields[A, B any](a kind[A], b kind[B]) kind[bli.Pair[A, B]] {
	first := bli.OrderBy(func(p bli.Pair[A, B]) A { return p.First }, a.order)
	return ordered(pairs(a, b), first.Then(bli.OrderBy(func(p bli.Pair[A, B]) B { return p.Second }, b.order)))
}

// byBits orders words by the bits that mask selects.
func byBits(mask uint64) bli.Order[uint64] {
	return bli.OrderBy(func(w uint64) uint64 { return w & mask }, uint64s.order)
}

// edited overwrites the exported fields of k's ready-made order, as a user may.
// Whatever the order keeps in other fields is then out of date.
func edited[K any](k kind[K], compare func(a, b K) int, rank, hash func(K) uint64) kind[K] {
	k.compare = compare
	k.order.Compare, k.order.Rank, k.order.Hash = compare, rank, hash
	return k
}

var (
	backwards = edited(uint64s, func(a, b uint64) int { return cmp.Compare(b, a) },
		func(w uint64) uint64 { return ^w }, uint64s.order.Hash)

	shortestFirst = edited(texts[string](), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) },
		func(s string) uint64 { return uint64(len(s)) }, bli.NaturalOrder[string]().Hash)

	caseless = func() kind[string] {
		k := edited(texts[string](), func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }, nil, nil)
		k.key = func(w uint64) string { return "key" + strconv.FormatUint(w, 36) }
		k.respell, k.same, k.edges = strings.ToUpper, equal[string], []string{"", "a"}
		return k
	}()

	// byTens calls the integers from 10n to 10n+9 one key.
	byTens = func() kind[uint64] {
		tens := func(w uint64) uint64 { return w / 10 }
		k := edited(uint64s, func(a, b uint64) int { return cmp.Compare(a/10, b/10) }, tens, tens)
		k.respell = func(w uint64) uint64 { return w - w%10 + (w+1)%5 }
		k.same = equal[uint64]
		return k
	}()
)
