package bench

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
	"strings"
	"time"

	"github.com/bytedance/gopkg/collection/skipmap"
	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

type key interface{ comparable }

type ordered interface {
	uint64 | int64 | float64 | string
}

// A kind is all that the workloads need to know about a type of key.
type kind[K key] struct {
	compare     func(a, b K) int
	between     func(lo, hi K) K // a key between the two, if there is room
	least, most K                // stand in for the neighbours of the outermost keys
	copy        func(K) K        // nil if a key points to nothing

	// These return an empty store, or nil if the contender has none.
	open       func(Contender) store[K] // for one goroutine
	openShared func(Contender) store[K] // for readers beside a writer

	workloads []workload[K] // beyond those of every kind
}

// natural returns the kind of a type that Go orders.
func natural[K ordered](least, most K, between func(lo, hi K) K) kind[K] {
	k := kind[K]{compare: cmp.Compare[K], between: between, least: least, most: most, workloads: keyedNatural[K]()}
	k.open = func(c Contender) store[K] {
		switch c.Impl {
		case BLI:
			return &bliStore[K]{ix: bli.New[K, uint64](c.Options...)}
		case BTree:
			return &btreeStore[K]{tr: btree.NewMap[K, uint64](c.Degree)}
		case Google:
			return newGoogleStore(c, func(a, b item[K]) bool { return a.key < b.key })
		case GoMap:
			return &mapStore[K]{map[K]uint64{}}
		}
		return nil
	}
	k.openShared = func(c Contender) store[K] {
		var st any
		switch c.Impl {
		case BLI:
			st = k.open(c)
		case BTree:
			st = &lockedStore[K]{tr: btree.NewMap[K, uint64](c.Degree)}
		case COW:
			st = &cowStore[K]{degree: c.Degree}
		case SkipMap:
			st = skipStore{skipmap.NewUint64()}
		case IRadix:
			st = &radixStore{}
		}
		shared, _ := st.(store[K])
		return shared
	}
	return k
}

// under completes k with an order for bli, and the same order as the B-trees take it.
func (k kind[K]) under(order bli.Order[K], less func(a, b item[K]) bool) kind[K] {
	open := func(shared bool) func(Contender) store[K] {
		return func(c Contender) store[K] {
			switch c.Impl {
			case BLI:
				return &bliStore[K]{ix: bli.NewFunc[K, uint64](order, c.Options...)}
			case BTree:
				return newItemStore(c, less, shared)
			case Google:
				return newGoogleStore(c, less)
			}
			return nil
		}
	}
	k.compare, k.open, k.openShared, k.workloads = order.Compare, open(false), open(true), nil
	return k
}

func uints() kind[uint64] {
	return natural(0, math.MaxUint64, func(lo, hi uint64) uint64 { return lo + (hi-lo)/2 })
}

func ints() kind[int64] {
	return natural(math.MinInt64, math.MaxInt64, func(lo, hi int64) int64 { return lo + int64(uint64(hi-lo)/2) })
}

func floats() kind[float64] {
	return natural(math.Inf(-1), math.Inf(1), func(lo, hi float64) float64 {
		return max(lo, -math.MaxFloat64)/2 + min(hi, math.MaxFloat64)/2
	})
}

func texts() kind[string] {
	k := natural("", "", func(lo, _ string) string { return lo + "!" })
	k.copy = strings.Clone
	return k
}

// compared is numbers under an order that has Compare alone.
func compared() kind[uint64] {
	return uints().under(bli.Order[uint64]{Compare: cmp.Compare[uint64]}, func(a, b item[uint64]) bool { return a.key < b.key })
}

func uuids() kind[[16]byte] {
	mean := func(a, b [16]byte) (mid [16]byte) {
		be := binary.BigEndian
		lo, carry := bits.Add64(be.Uint64(a[8:]), be.Uint64(b[8:]), 0)
		hi, carry := bits.Add64(be.Uint64(a[:]), be.Uint64(b[:]), carry)
		be.PutUint64(mid[:], carry<<63|hi>>1)
		be.PutUint64(mid[8:], hi<<63|lo>>1)
		return mid
	}
	return kind[[16]byte]{between: mean, most: [16]byte(bytes.Repeat([]byte{0xff}, 16))}.
		under(bli.UUIDOrder[[16]byte](), func(a, b item[[16]byte]) bool { return bytes.Compare(a.key[:], b.key[:]) < 0 })
}

func times() kind[time.Time] {
	mean := func(lo, hi time.Time) time.Time { return lo.Add(hi.Sub(lo) / 2) }
	return kind[time.Time]{between: mean, most: time.Unix(1<<40, 0)}.
		under(bli.TimeOrder(), func(a, b item[time.Time]) bool { return a.key.Before(b.key) })
}

func addrs() kind[netip.Addr] {
	next := func(lo, _ netip.Addr) netip.Addr { return lo.Next() }
	return kind[netip.Addr]{between: next}.
		under(bli.AddrOrder(), func(a, b item[netip.Addr]) bool { return a.key.Less(b.key) })
}

type numberPair = bli.Pair[uint64, uint64]

func pairs() kind[numberPair] {
	next := func(lo, _ numberPair) numberPair { return numberPair{First: lo.First, Second: lo.Second + 1} }
	return kind[numberPair]{between: next}.
		under(bli.PairOrder(bli.NaturalOrder[uint64](), bli.NaturalOrder[uint64]()), func(a, b item[numberPair]) bool {
			return a.key.First < b.key.First || a.key.First == b.key.First && a.key.Second < b.key.Second
		})
}
