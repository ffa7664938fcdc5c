package bench

import (
	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// newPairStore returns an empty set of (key, id) pairs. The values of a batch
// are its ids, and a get reads all ids of a key.
func newPairStore(c Contender) store[uint64] {
	if c.Impl == BLI {
		return multiStore{bli.NewMulti[uint64, uint64](c.Options...)}
	}
	less := func(a, b pair) bool { return a.key < b.key || a.key == b.key && a.id < b.id }
	return pairTree{btree.NewBTreeGOptions(less, btree.Options{Degree: c.Degree, NoLocks: true})}
}

type multiStore struct{ m *bli.Multi[uint64, uint64] }

func (s multiStore) len() int { return s.m.Len() }

func (s multiStore) get(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		for id := range s.m.Get(k) {
			t = t.point(id, true)
		}
	}
	return t
}

func (s multiStore) set(b *batch[uint64]) tally[uint64] { return s.mix(b) }

func (s multiStore) mix(b *batch[uint64]) (t tally[uint64]) {
	for i, k := range b.keys {
		if id := b.vals[i]; b.ops[i] == opSet {
			t = t.point(0, !s.m.Add(k, id))
		} else {
			t = t.point(id, s.m.Remove(k, id))
		}
	}
	return t
}

type pair struct{ key, id uint64 }

type pairTree struct{ tr *btree.BTreeG[pair] }

func (s pairTree) len() int { return s.tr.Len() }

func (s pairTree) get(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		s.tr.Ascend(pair{key: k}, func(p pair) bool {
			if p.key != k {
				return false
			}
			t = t.point(p.id, true)
			return true
		})
	}
	return t
}

func (s pairTree) set(b *batch[uint64]) tally[uint64] { return s.mix(b) }

func (s pairTree) mix(b *batch[uint64]) (t tally[uint64]) {
	for i, k := range b.keys {
		if p := (pair{k, b.vals[i]}); b.ops[i] == opSet {
			_, found := s.tr.Set(p)
			t = t.point(0, found)
		} else {
			old, found := s.tr.Delete(p)
			t = t.point(old.id, found)
		}
	}
	return t
}
