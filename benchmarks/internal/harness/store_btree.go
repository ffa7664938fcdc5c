package harness

import (
	"cmp"

	"github.com/tidwall/btree"
)

// A Tree is tidwall/btree's Map as an [OrderedStore]. It has no lock.
type Tree[K cmp.Ordered] struct{ *btree.Map[K, uint64] }

// NewTree returns an empty tree of the given degree.
func NewTree[K cmp.Ordered](degree int) Tree[K] { return Tree[K]{btree.NewMap[K, uint64](degree)} }

func (t Tree[K]) BulkLoad(keys []K, vals []uint64) error {
	for i, key := range keys {
		t.Load(key, vals[i])
	}
	return nil
}

func (t Tree[K]) Ceil(from K) (key K, val uint64, found bool) {
	t.Ascend(from, func(k K, v uint64) bool {
		key, val, found = k, v, true
		return false
	})
	return key, val, found
}

func (t Tree[K]) Scan(from K, length int) (sum uint64) {
	t.Ascend(from, func(_ K, val uint64) bool {
		sum += val
		length--
		return length > 0
	})
	return sum
}

func (t Tree[K]) Range(from, below K) (sum uint64) {
	t.Ascend(from, func(key K, val uint64) bool {
		if key >= below {
			return false
		}
		sum += val
		return true
	})
	return sum
}

func (t Tree[K]) ScanAll() (sum uint64) {
	t.Map.Scan(func(_ K, val uint64) bool {
		sum += val
		return true
	})
	return sum
}

// An Entry is a key with its value.
type Entry[K any] struct {
	Key K
	Val uint64
}

// A funcTree is tidwall/btree's BTreeG as an [OrderedStore], for keys that need a less function.
type funcTree[K any] struct{ *btree.BTreeG[Entry[K]] }

func (t funcTree[K]) Get(key K) (uint64, bool) {
	entry, found := t.BTreeG.Get(Entry[K]{Key: key})
	return entry.Val, found
}

func (t funcTree[K]) Set(key K, val uint64) (uint64, bool) {
	old, replaced := t.BTreeG.Set(Entry[K]{key, val})
	return old.Val, replaced
}

func (t funcTree[K]) Delete(key K) (uint64, bool) {
	old, deleted := t.BTreeG.Delete(Entry[K]{Key: key})
	return old.Val, deleted
}

func (t funcTree[K]) BulkLoad(keys []K, vals []uint64) error {
	for i, key := range keys {
		t.Load(Entry[K]{key, vals[i]})
	}
	return nil
}

func (t funcTree[K]) Ceil(from K) (key K, val uint64, found bool) {
	t.Ascend(Entry[K]{Key: from}, func(entry Entry[K]) bool {
		key, val, found = entry.Key, entry.Val, true
		return false
	})
	return key, val, found
}

func (t funcTree[K]) Scan(from K, length int) (sum uint64) {
	t.Ascend(Entry[K]{Key: from}, func(entry Entry[K]) bool {
		sum += entry.Val
		length--
		return length > 0
	})
	return sum
}

func (t funcTree[K]) Range(from, below K) (sum uint64) {
	end := Entry[K]{Key: below}
	t.Ascend(Entry[K]{Key: from}, func(entry Entry[K]) bool {
		if !t.Less(entry, end) {
			return false
		}
		sum += entry.Val
		return true
	})
	return sum
}

func (t funcTree[K]) ScanAll() (sum uint64) {
	t.BTreeG.Scan(func(entry Entry[K]) bool {
		sum += entry.Val
		return true
	})
	return sum
}
