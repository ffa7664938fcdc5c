package bench

import "github.com/tidwall/btree"

type btreeStore[K key] struct {
	tr   *btree.Map[K, uint64]
	kept *btree.Map[K, uint64] // as in bliStore
}

func newBTreeStore[K key](c Contender) *btreeStore[K] {
	return &btreeStore[K]{tr: btree.NewMap[K, uint64](c.degree())}
}

func (s *btreeStore[K]) len() int { return s.tr.Len() }

func (s *btreeStore[K]) load(b *batch[K]) (t tally[K]) {
	tr, vals := s.tr, b.vals
	for i, k := range b.keys {
		tr.Load(k, vals[i])
	}
	return t
}

func (s *btreeStore[K]) get(b *batch[K]) (t tally[K]) {
	tr := s.tr
	for _, k := range b.keys {
		t = t.point(tr.Get(k))
	}
	return t
}

func (s *btreeStore[K]) set(b *batch[K]) (t tally[K]) {
	tr, vals := s.tr, b.vals
	for i, k := range b.keys {
		t = t.point(tr.Set(k, vals[i]))
	}
	return t
}

func (s *btreeStore[K]) remove(b *batch[K]) (t tally[K]) {
	tr := s.tr
	for _, k := range b.keys {
		t = t.point(tr.Delete(k))
	}
	return t
}

func (s *btreeStore[K]) mix(b *batch[K]) (t tally[K]) {
	tr, end := s.tr, 0
	visit := func(k K, v uint64) bool {
		t = t.entry(k, v)
		return t.found != end
	}
	for i, k := range b.keys {
		switch b.ops[i] {
		case opGet:
			t = t.point(tr.Get(k))
		case opSet:
			t = t.point(tr.Set(k, b.vals[i]))
		case opCeil:
			end = t.found + 1
			tr.Ascend(k, visit)
		case opPopMin:
			t = t.maybe(tr.PopMin())
		case opScan:
			end = t.found + b.length
			tr.Ascend(k, visit)
		case opBack:
			end = t.found + b.length
			tr.Descend(k, visit)
		case opAll:
			tr.Scan(func(k K, v uint64) bool {
				t = t.entry(k, v)
				return true
			})
		case opCopy:
			keys, vals, n := b.outKeys, b.outVals, 0
			tr.Ascend(k, func(k K, v uint64) bool {
				keys[n], vals[n] = k, v
				n++
				return n < len(keys)
			})
		}
	}
	return t
}

func (s *btreeStore[K]) clone(b *batch[K]) (t tally[K]) {
	for range b.count {
		s.kept = s.tr.Copy()
		t = t.point(uint64(s.kept.Len()), true)
	}
	return t
}

func (s *btreeStore[K]) apply(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		s.tr = s.tr.Copy()
		t = t.point(s.tr.Set(k, b.vals[i]))
	}
	return t
}
