package bench

import (
	"sync"

	"github.com/tidwall/btree"
)

// A btreeStore is tidwall/btree's Map, for keys that Go orders.
type btreeStore[K ordered] struct {
	tr   *btree.Map[K, uint64]
	kept []*btree.Map[K, uint64] // snapshots

	mu     sync.Mutex
	locked bool // set and mix hold mu for each operation
}

func (s *btreeStore[K]) bare() any { return s.tr }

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

func (s *btreeStore[K]) chain(b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		v, found := s.tr.Get(b.keys[i+int(last>>63)])
		t, last = t.point(v, found), v
	}
	return t
}

func (s *btreeStore[K]) set(b *batch[K]) (t tally[K]) {
	tr, vals, locked := s.tr, b.vals, s.locked
	for i, k := range b.keys {
		if locked {
			s.mu.Lock()
		}
		t = t.point(tr.Set(k, vals[i]))
		if locked {
			s.mu.Unlock()
		}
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
		if s.locked {
			s.mu.Lock()
		}
		switch b.ops[i] {
		case opGet:
			t = t.point(tr.Get(k))
		case opSet:
			t = t.point(tr.Set(k, b.vals[i]))
		case opRemove:
			t = t.point(tr.Delete(k))
		case opMin:
			t = t.maybe(tr.Min())
		case opExpire:
			t = t.point(s.expire(k), true)
		case opPopMin:
			t = t.maybe(tr.PopMin())
		case opCeil, opScan:
			end = t.found + max(b.length, 1)
			tr.Ascend(k, visit)
		case opFloor, opBack:
			end = t.found + max(b.length, 1)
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
		case opAt:
			t = t.maybe(tr.GetAt(int(b.vals[i])))
		case opRank:
			at, _, found := tr.GetAt(int(b.vals[i]))
			t = t.maybe(at, b.vals[i], found)
		}
		if s.locked {
			s.mu.Unlock()
		}
	}
	return t
}

// expire removes the keys below end, and counts them.
func (s *btreeStore[K]) expire(end K) (n uint64) {
	for k, _, ok := s.tr.Min(); ok && k < end; k, _, ok = s.tr.Min() {
		s.tr.PopMin()
		n++
	}
	return n
}
