package bench

// positions asks for the entry at a position, or for the position of a key, after
// each write. The writes delete a random key and put it back, in turn. The B-tree
// has no rank, so it answers both with GetAt.
func positions[K ordered](o op) func(*session[K]) {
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
			b.add(o, s.probe(r), uint32(position))
			if b.count--; o == opRank {
				b.want = b.want.entry(s.keys[r], uint64(position))
			} else {
				b.want = b.want.entry(s.keys[r], uint64(s.vals[r]))
			}
		}
		s.onGrown(1+s.Ops/2, mix[K], func(b *batch[K]) {
			hole := s.anyRank()
			b.remove(hole)
			ask(b, hole)
			b.set(hole)
			ask(b, s.n)
		})
	}
}
