package bench

import "github.com/google/btree"

type googleStore[K key] struct{ tr *btree.BTreeG[item[K]] }

func newGoogleStore[K key](c Contender, less func(a, b item[K]) bool) *googleStore[K] {
	return &googleStore[K]{btree.NewG(c.Degree, less)}
}

func (s *googleStore[K]) bare() any { return s.tr }

func (s *googleStore[K]) len() int { return s.tr.Len() }

func (s *googleStore[K]) load(b *batch[K]) tally[K] { return s.set(b) }

func (s *googleStore[K]) get(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		it, found := s.tr.Get(item[K]{key: k})
		t = t.point(it.val, found)
	}
	return t
}

func (s *googleStore[K]) chain(b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		it, found := s.tr.Get(item[K]{key: b.keys[i+int(last>>63)]})
		t, last = t.point(it.val, found), it.val
	}
	return t
}

func (s *googleStore[K]) set(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		old, found := s.tr.ReplaceOrInsert(item[K]{k, b.vals[i]})
		t = t.point(old.val, found)
	}
	return t
}

func (s *googleStore[K]) remove(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		old, found := s.tr.Delete(item[K]{key: k})
		t = t.point(old.val, found)
	}
	return t
}

func (s *googleStore[K]) mix(b *batch[K]) (t tally[K]) {
	tr, end := s.tr, 0
	visit := func(it item[K]) bool {
		t = t.entry(it.key, it.val)
		return t.found != end
	}
	for i, k := range b.keys {
		switch at := (item[K]{k, b.vals[i]}); b.ops[i] {
		case opGet:
			it, found := tr.Get(at)
			t = t.point(it.val, found)
		case opSet:
			old, found := tr.ReplaceOrInsert(at)
			t = t.point(old.val, found)
		case opPopMin:
			it, found := tr.DeleteMin()
			t = t.maybe(it.key, it.val, found)
		case opCeil, opScan:
			end = t.found + max(b.length, 1)
			tr.AscendGreaterOrEqual(at, visit)
		case opFloor, opBack:
			end = t.found + max(b.length, 1)
			tr.DescendLessOrEqual(at, visit)
		case opAll:
			end = -1
			tr.Ascend(visit)
		case opCopy:
			n := 0
			tr.AscendGreaterOrEqual(at, func(it item[K]) bool {
				b.outKeys[n], b.outVals[n] = it.key, it.val
				n++
				return n < len(b.outKeys)
			})
		}
	}
	return t
}
