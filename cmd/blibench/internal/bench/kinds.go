package bench

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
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

	// open returns an empty store, or nil if there is none. A shared one has a reader beside it.
	open func(impl Impl, degree int, shared bool) store[K]
}

// Run measures the chosen workloads on a slice of keys that are ascending and distinct. A wrong
// answer from any contender is an error.
func Run(set string, keys any, cfg Config) ([]Result, error) {
	switch keys := keys.(type) {
	case []uint64:
		return natural(midpoint[uint64], nil).run(set, keys, cfg)
	case []int64:
		return natural(midpoint[int64], nil).run(set, keys, cfg)
	case []float64:
		return natural(midpoint[float64], nil).run(set, keys, cfg)
	case []string:
		return natural(func(low, _ string) string { return low + "!" }, strings.Clone).run(set, keys, cfg)
	case []uuid:
		less := func(a, b item[uuid]) bool { return bytes.Compare(a.key[:], b.key[:]) < 0 }
		return withOrder(bli.UUIDOrder[uuid](), less, betweenUUIDs).run(set, keys, cfg)
	case []time.Time:
		less := func(a, b item[time.Time]) bool { return a.key.Before(b.key) }
		between := func(low, high time.Time) time.Time { return low.Add(high.Sub(low) / 2) }
		return withOrder(bli.TimeOrder(), less, between).run(set, keys, cfg)
	case []netip.Addr:
		less := func(a, b item[netip.Addr]) bool { return a.key.Less(b.key) }
		next := func(low, _ netip.Addr) netip.Addr { return low.Next() }
		return withOrder(bli.AddrOrder(), less, next).run(set, keys, cfg)
	case []pair:
		order := bli.PairOrder(bli.NaturalOrder[uint64](), bli.NaturalOrder[uint64]())
		next := func(low, _ pair) pair { return pair{First: low.First, Second: low.Second + 1} }
		return withOrder(order, lessPair, next).run(set, keys, cfg)
	case []*record:
		byTenant := bli.OrderBy(func(r *record) string { return r.tenant }, bli.NaturalOrder[string]())
		bySeq := bli.OrderBy(func(r *record) uint64 { return r.seq }, bli.NaturalOrder[uint64]())
		return records(byTenant.Then(bySeq)).run(set, keys, cfg)
	case comparedRecords:
		return records(bli.Order[*record]{Compare: compareRecords}).run(set, keys, cfg)
	case comparedUints:
		less := func(a, b item[uint64]) bool { return a.key < b.key }
		order := bli.Order[uint64]{Compare: cmp.Compare[uint64]}
		return withOrder(order, less, midpoint[uint64]).run(set, keys, cfg)
	}
	return nil, fmt.Errorf("%s: cannot run on %T", set, keys)
}

// natural returns the kind of a type that Go orders.
func natural[K cmp.Ordered](between func(low, high K) K, copy func(K) K) kind[K] {
	open := func(impl Impl, degree int, shared bool) store[K] {
		switch {
		case impl == BLI:
			return bliIndex[K]{bli.New[K, uint64]()}
		case impl == BTree && shared:
			return &lockedMap[K]{tidwallMap: tidwallMap[K]{btree.NewMap[K, uint64](degree)}}
		case impl == BTree:
			return tidwallMap[K]{btree.NewMap[K, uint64](degree)}
		case impl == COW:
			copied := &copiedMap[K]{}
			copied.tree.Store(btree.NewMap[K, uint64](degree))
			return copied
		case impl == Google:
			return googleTree[K]{google.NewG(degree, func(a, b item[K]) bool { return a.key < b.key })}
		}
		return goMap[K]{}
	}
	return kind[K]{compare: cmp.Compare[K], between: between, copy: copy, open: open}
}

// withOrder returns the kind of a type that needs an order. The B-trees take that order as less.
func withOrder[K comparable](order bli.Order[K], less func(a, b item[K]) bool, between func(low, high K) K) kind[K] {
	open := func(impl Impl, degree int, shared bool) store[K] {
		switch impl {
		case BLI:
			return bliIndex[K]{bli.NewFunc[K, uint64](order)}
		case BTree:
			options := btree.Options{Degree: degree, NoLocks: !shared}
			return tidwallTree[K]{btree.NewBTreeGOptions(less, options)}
		case Google:
			return googleTree[K]{google.NewG(degree, less)}
		}
		return nil
	}
	return kind[K]{compare: order.Compare, between: between, open: open}
}

func midpoint[K uint64 | int64 | float64](low, high K) K { return low + (high-low)/2 }

type uuid = [16]byte

func uuidOf(high, low uint64) uuid {
	return uuid(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, high), low))
}

// betweenUUIDs moves each half on its own. Where that gives no key between the two, keyBefore notices.
func betweenUUIDs(low, high uuid) uuid {
	word := binary.BigEndian.Uint64
	return uuidOf(midpoint(word(low[:]), word(high[:])), word(low[8:])+1)
}

type pair = bli.Pair[uint64, uint64]

func lessPair(a, b item[pair]) bool {
	return a.key.First < b.key.First || a.key.First == b.key.First && a.key.Second < b.key.Second
}

// A record is a struct that is stored by pointer, and ordered by two fields.
type record struct {
	tenant string
	seq    uint64
}

func compareRecords(a, b *record) int {
	if c := strings.Compare(a.tenant, b.tenant); c != 0 {
		return c
	}
	return cmp.Compare(a.seq, b.seq)
}

func records(order bli.Order[*record]) kind[*record] {
	next := func(r, _ *record) *record { return &record{strings.Clone(r.tenant), r.seq + 1} }
	less := func(a, b item[*record]) bool { return compareRecords(a.key, b.key) < 0 }
	k := withOrder(order, less, next)
	k.copy = func(r *record) *record { return &record{strings.Clone(r.tenant), r.seq} }
	return k
}
