package bench

import "github.com/bli/bli"

type bliStore[K key] struct {
	ix   *bli.Index[K, uint64]
	kept []*bli.Index[K, uint64] // snapshots
}

func (s *bliStore[K]) bare() any { return s.ix }

func (s *bliStore[K]) len() int { return s.ix.Len() }

func (s *bliStore[K]) load(b *batch[K]) (t tally[K]) {
	return t.point(0, s.ix.BulkLoad(b.keys, b.vals) != nil)
}

func (s *bliStore[K]) get(b *batch[K]) (t tally[K]) {
	ix := s.ix
	for _, k := range b.keys {
		t = t.point(ix.Get(k))
	}
	return t
}

func (s *bliStore[K]) getBatch(b *batch[K]) (t tally[K]) {
	var vals [batchSize]uint64
	var found [len(vals)]bool
	for keys := b.keys; len(keys) > 0; {
		n := min(len(keys), len(vals))
		s.ix.GetBatch(keys[:n], vals[:n], found[:n])
		for i := range n {
			t = t.point(vals[i], found[i])
		}
		keys = keys[n:]
	}
	return t
}

func (s *bliStore[K]) chain(b *batch[K]) (t tally[K]) {
	var last uint64
	for i := range b.keys {
		v, found := s.ix.Get(b.keys[i+int(last>>63)])
		t, last = t.point(v, found), v
	}
	return t
}

func (s *bliStore[K]) set(b *batch[K]) (t tally[K]) {
	ix, vals := s.ix, b.vals
	for i, k := range b.keys {
		t = t.point(ix.Set(k, vals[i]))
	}
	return t
}

func (s *bliStore[K]) remove(b *batch[K]) (t tally[K]) {
	ix := s.ix
	for _, k := range b.keys {
		t = t.point(ix.Delete(k))
	}
	return t
}

func (s *bliStore[K]) mix(b *batch[K]) (t tally[K]) {
	ix := s.ix
	for i, k := range b.keys {
		switch b.ops[i] {
		case opGet:
			t = t.point(ix.Get(k))
		case opSet:
			t = t.point(ix.Set(k, b.vals[i]))
		case opCeil:
			t = t.maybe(ix.Ceil(k))
		case opRemove:
			t = t.point(ix.Delete(k))
		case opFloor:
			t = t.maybe(ix.Floor(k))
		case opMin:
			t = t.maybe(ix.Min())
		case opExpire:
			t = t.point(uint64(ix.Below(k).Clear()), true)
		case opPopMin:
			t = t.maybe(ix.PopMin())
		case opScan:
			t = s.scan(t, k, t.found+b.length)
		case opBack:
			t = s.back(t, k, t.found+b.length)
		case opAll:
			t = s.all(t)
		case opCopy:
			ix.From(k).CopyTo(b.outKeys, b.outVals)
		case opAt:
			t = t.maybe(ix.At(int(b.vals[i])))
		case opRank:
			t = t.entry(k, uint64(ix.Below(k).Len()))
		}
	}
	return t
}

func (s *bliStore[K]) scan(t tally[K], from K, end int) tally[K] {
	for k, v := range s.ix.From(from).All() {
		if t = t.entry(k, v); t.found == end {
			break
		}
	}
	return t
}

func (s *bliStore[K]) back(t tally[K], from K, end int) tally[K] {
	for k, v := range s.ix.To(from).Backward() {
		if t = t.entry(k, v); t.found == end {
			break
		}
	}
	return t
}

func (s *bliStore[K]) all(t tally[K]) tally[K] {
	for k, v := range s.ix.All() {
		t = t.entry(k, v)
	}
	return t
}
