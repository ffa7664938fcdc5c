package bench

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"net/netip"
	"strings"
	"time"

	google "github.com/google/btree"
	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// A kind is all that the workloads need to know about a type of key.
type kind[K comparable] struct {
	compare func(a, b K) int
	between func(low, high K) K // a key between the two, if there is room
	copy    func(K) K           // nil if a key points to nothing

	// These return an empty store, or nil if the contender has none.
	open       func(contender) store[K] // for one goroutine
	openShared func(contender) store[K] // for readers beside a writer
}

// natural returns the kind of a type that Go orders.
func natural[K cmp.Ordered](between func(low, high K) K) kind[K] {
	open := func(c contender) store[K] {
		switch c.impl {
		case BLI:
			return bliIndex[K]{bli.New[K, uint64]()}
		case BTree:
			return tidwallMap[K]{btree.NewMap[K, uint64](c.degree)}
		case Google:
			less := func(a, b item[K]) bool { return a.key < b.key }
			return googleTree[K]{google.NewG(c.degree, less)}
		case GoMap:
			return goMap[K]{}
		}
		return nil
	}
	openShared := func(c contender) store[K] {
		switch c.impl {
		case BTree:
			return &lockedMap[K]{tidwallMap: tidwallMap[K]{btree.NewMap[K, uint64](c.degree)}}
		case COW:
			copied := &copiedMap[K]{}
			copied.tree.Store(btree.NewMap[K, uint64](c.degree))
			return copied
		}
		return open(c)
	}
	return kind[K]{compare: cmp.Compare[K], between: between, open: open, openShared: openShared}
}

// withOrder returns the kind of a type that needs an order. The B-trees take that order as less.
func withOrder[K comparable](
	order bli.Order[K], less func(a, b item[K]) bool, between func(low, high K) K,
) kind[K] {
	open := func(shared bool) func(contender) store[K] {
		return func(c contender) store[K] {
			switch c.impl {
			case BLI:
				return bliIndex[K]{bli.NewFunc[K, uint64](order)}
			case BTree:
				options := btree.Options{Degree: c.degree, NoLocks: !shared}
				return tidwallTree[K]{btree.NewBTreeGOptions(less, options)}
			case Google:
				return googleTree[K]{google.NewG(c.degree, less)}
			}
			return nil
		}
	}
	return kind[K]{compare: order.Compare, between: between, open: open(false), openShared: open(true)}
}

func midpoint[K uint64 | int64 | float64](low, high K) K { return low + (high-low)/2 }

func uints() kind[uint64] { return natural(midpoint[uint64]) }

func ints() kind[int64] { return natural(midpoint[int64]) }

func floats() kind[float64] { return natural(midpoint[float64]) }

func texts() kind[string] {
	k := natural(func(low, _ string) string { return low + "!" })
	k.copy = strings.Clone
	return k
}

// compared is numbers under an order that has Compare alone.
func compared() kind[uint64] {
	less := func(a, b item[uint64]) bool { return a.key < b.key }
	return withOrder(bli.Order[uint64]{Compare: cmp.Compare[uint64]}, less, midpoint[uint64])
}

func uuids() kind[[16]byte] {
	less := func(a, b item[[16]byte]) bool { return bytes.Compare(a.key[:], b.key[:]) < 0 }
	// Each half moves on its own. Where that gives no key between the two, the model notices.
	between := func(low, high [16]byte) (mid [16]byte) {
		order := binary.BigEndian
		order.PutUint64(mid[:], midpoint(order.Uint64(low[:]), order.Uint64(high[:])))
		order.PutUint64(mid[8:], order.Uint64(low[8:])+1)
		return mid
	}
	return withOrder(bli.UUIDOrder[[16]byte](), less, between)
}

func times() kind[time.Time] {
	less := func(a, b item[time.Time]) bool { return a.key.Before(b.key) }
	between := func(low, high time.Time) time.Time { return low.Add(high.Sub(low) / 2) }
	return withOrder(bli.TimeOrder(), less, between)
}

func addrs() kind[netip.Addr] {
	less := func(a, b item[netip.Addr]) bool { return a.key.Less(b.key) }
	next := func(low, _ netip.Addr) netip.Addr { return low.Next() }
	return withOrder(bli.AddrOrder(), less, next)
}

type numberPair = bli.Pair[uint64, uint64]

func pairs() kind[numberPair] {
	less := func(a, b item[numberPair]) bool {
		return a.key.First < b.key.First || a.key.First == b.key.First && a.key.Second < b.key.Second
	}
	next := func(low, _ numberPair) numberPair {
		low.Second++
		return low
	}
	natural := bli.NaturalOrder[uint64]()
	return withOrder(bli.PairOrder(natural, natural), less, next)
}
