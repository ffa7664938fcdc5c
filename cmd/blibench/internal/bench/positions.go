package bench

// positions asks for the entry at a position, or for the position of a key, after
// each write. The writes delete a random key and put it back, in turn. The B-tree
// has no rank, so it answers both with GetAt.
func positions[K ordered](rank bool) func(*session[K]) {
	// Even places of a batch are writes. Odd ones hold a key, and its position as the value.
	ours := func(s *bliStore[K], b *batch[K]) (t tally[K]) {
		for i, k := range b.keys {
			switch {
			case b.ops[i] == opSet:
				t = t.point(s.ix.Set(k, b.vals[i]))
			case b.ops[i] == opRemove:
				t = t.point(s.ix.Delete(k))
			case rank:
				t = t.entry(k, uint64(s.ix.Below(k).Len()))
			default:
				t = t.maybe(s.ix.At(int(b.vals[i])))
			}
		}
		return t
	}
	theirs := func(s *btreeStore[K], b *batch[K]) (t tally[K]) {
		for i, k := range b.keys {
			switch {
			case b.ops[i] == opSet:
				t = t.point(s.tr.Set(k, b.vals[i]))
			case b.ops[i] == opRemove:
				t = t.point(s.tr.Delete(k))
			case rank:
				at, _, found := s.tr.GetAt(int(b.vals[i]))
				t = t.maybe(at, b.vals[i], found)
			default:
				t = t.maybe(s.tr.GetAt(int(b.vals[i])))
			}
		}
		return t
	}
	return func(s *session[K]) {
		if s.n < 2 {
			return
		}
		ask := func(b *batch[K], hole int) {
			position := s.rand.IntN(s.size)
			r := position
			if r >= hole {
				r++
			}
			b.add(opGet, s.probe(r), uint32(position))
			if b.count--; rank {
				b.want = b.want.entry(s.keys[r], uint64(position))
			} else {
				b.want = b.want.entry(s.keys[r], uint64(s.vals[r]))
			}
		}
		s.onGrown(1+s.Ops/2, versus(ours, theirs), func(b *batch[K]) {
			hole := s.anyRank()
			b.remove(hole)
			ask(b, hole)
			b.set(hole)
			ask(b, s.n)
		})
	}
}
