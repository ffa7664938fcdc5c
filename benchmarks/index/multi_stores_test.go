package index

import (
	"cmp"
	"slices"

	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

type pair struct{ key, id uint64 }

func comparePairs(a, b pair) int {
	if a.key != b.key {
		return cmp.Compare(a.key, b.key)
	}
	return cmp.Compare(a.id, b.id)
}

// A pairStore holds many ids for each key. Its reads return the sum of the ids visited.
type pairStore interface {
	Add(key, id uint64) (added bool)
	Len() int
	// BulkLoad takes the pairs in any order.
	BulkLoad(keys, ids []uint64) error
	// ids visits all ids of a key.
	ids(key uint64) uint64
	// page visits the pageSize pairs that follow one.
	page(after pair) uint64
	// cursor returns a new cursor, which must seek before it is used.
	cursor() pairCursor
}

// A pairCursor steps through the ids of one key. Its methods return noID once there are no more.
type pairCursor interface {
	seek(key, id uint64) uint64
	next(key uint64) uint64
}

const (
	pageSize = 100
	noID     = 1<<64 - 1
)

type multi struct{ *bli.Multi[uint64, uint64] }

func (m multi) ids(key uint64) (sum uint64) {
	for id := range m.Get(key) {
		sum += id
	}
	return sum
}

func (m multi) page(after pair) (sum uint64) {
	left := pageSize
	for _, id := range m.After(after.key, after.id).All() {
		sum += id
		left--
		if left == 0 {
			break
		}
	}
	return sum
}

func (m multi) cursor() pairCursor { return multiCursor{m.Cursor()} }

type multiCursor struct {
	*bli.MultiCursor[uint64, uint64]
}

func (c multiCursor) seek(key, id uint64) uint64 { return c.idIf(c.SeekGE(key, id), key) }
func (c multiCursor) next(key uint64) uint64     { return c.idIf(c.Next(), key) }

func (c multiCursor) idIf(valid bool, key uint64) uint64 {
	if valid && c.Key() == key {
		return c.ID()
	}
	return noID
}

// A pairTree is a B-tree of pairs, without a lock.
type pairTree struct{ *btree.BTreeG[pair] }

func newPairTree(degree int) pairTree {
	less := func(a, b pair) bool { return a.key < b.key || a.key == b.key && a.id < b.id }
	return pairTree{btree.NewBTreeGOptions(less, btree.Options{Degree: degree, NoLocks: true})}
}

func (t pairTree) Add(key, id uint64) bool {
	_, replaced := t.Set(pair{key, id})
	return !replaced
}

func (t pairTree) BulkLoad(keys, ids []uint64) error {
	pairs := make([]pair, len(keys))
	for i, key := range keys {
		pairs[i] = pair{key, ids[i]}
	}
	slices.SortFunc(pairs, comparePairs)
	for _, p := range pairs {
		t.Load(p)
	}
	return nil
}

func (t pairTree) ids(key uint64) (sum uint64) {
	t.Ascend(pair{key: key}, func(p pair) bool {
		if p.key != key {
			return false
		}
		sum += p.id
		return true
	})
	return sum
}

func (t pairTree) page(after pair) (sum uint64) {
	left := pageSize
	t.Ascend(pair{after.key, after.id + 1}, func(p pair) bool {
		sum += p.id
		left--
		return left > 0
	})
	return sum
}

func (t pairTree) cursor() pairCursor { return &treeCursor{t.Iter()} }

// A treeCursor needs no Release, since its tree has no lock.
type treeCursor struct{ btree.IterG[pair] }

func (c *treeCursor) seek(key, id uint64) uint64 { return c.idIf(c.Seek(pair{key, id}), key) }
func (c *treeCursor) next(key uint64) uint64     { return c.idIf(c.Next(), key) }

func (c *treeCursor) idIf(valid bool, key uint64) uint64 {
	if valid && c.Item().key == key {
		return c.Item().id
	}
	return noID
}
