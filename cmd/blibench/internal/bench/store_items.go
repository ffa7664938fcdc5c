package bench

import "github.com/tidwall/btree"

// An item is an entry of a B-tree that takes a comparison function.
type item[K key] struct {
	key K
	val uint64
}

// An itemStore is tidwall/btree's BTreeG, for keys that Go does not order.
type itemStore[K key] struct{ tr *btree.BTreeG[item[K]] }

// newItemStore turns the tree's own RWMutex on only if it is to be shared.
func newItemStore[K key](c Contender, less func(a, b item[K]) bool, shared bool) *itemStore[K] {
	return &itemStore[K]{btree.NewBTreeGOptions(less, btree.Options{Degree: c.Degree, NoLocks: !shared})}
}

func (s *itemStore[K]) bare() any { return s.tr }

func (s *itemStore[K]) len() int { return s.tr.Len() }

func (s *itemStore[K]) load(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		s.tr.Load(item[K]{k, b.vals[i]})
	}
	return t
}

func (s *itemStore[K]) get(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		it, found := s.tr.Get(item[K]{key: k})
		t = t.point(it.val, found)
	}
	return t
}

func (s *itemStore[K]) chain(b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		it, found := s.tr.Get(item[K]{key: b.keys[i+int(last>>63)]})
		t, last = t.point(it.val, found), it.val
	}
	return t
}

func (s *itemStore[K]) set(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		old, found := s.tr.Set(item[K]{k, b.vals[i]})
		t = t.point(old.val, found)
	}
	return t
}

func (s *itemStore[K]) remove(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		old, found := s.tr.Delete(item[K]{key: k})
		t = t.point(old.val, found)
	}
	return t
}

func (s *itemStore[K]) mix(b *batch[K]) (t tally[K]) {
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
			old, found := tr.Set(at)
			t = t.point(old.val, found)
		case opRemove:
			old, found := tr.Delete(at)
			t = t.point(old.val, found)
		case opPopMin:
			it, found := tr.PopMin()
			t = t.maybe(it.key, it.val, found)
		case opCeil, opScan:
			end = t.found + max(b.length, 1)
			tr.Ascend(at, visit)
		case opFloor, opBack:
			end = t.found + max(b.length, 1)
			tr.Descend(at, visit)
		case opAll:
			end = -1
			tr.Scan(visit)
		case opCopy:
			n := 0
			tr.Ascend(at, func(it item[K]) bool {
				b.outKeys[n], b.outVals[n] = it.key, it.val
				n++
				return n < len(b.outKeys)
			})
		}
	}
	return t
}
