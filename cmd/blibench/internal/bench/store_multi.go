package bench

import "github.com/bli/bli"

// newPairStore returns an empty set of (key, id) pairs. The values of a batch
// are its ids, and a get reads all ids of a key.
func newPairStore(c Contender) store[uint64] {
	if c.Impl == BLI {
		return multiStore{bli.NewMulti[uint64, uint64](c.Options...)}
	}
	less := func(a, b pair) bool { return a.key < b.key || a.key == b.key && a.val < b.val }
	return &pairTree{*newItemStore(c, less, false)}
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

type pair = item[uint64]

// A pairTree is a B-tree whose items are ordered by their values too, which are the ids.
type pairTree struct{ itemStore[uint64] }

func (s *pairTree) get(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		s.tr.Ascend(pair{key: k}, func(p pair) bool {
			if p.key != k {
				return false
			}
			t = t.point(p.val, true)
			return true
		})
	}
	return t
}
