package bench

// batchSize is the number of keys in a GetBatch or a SetBatch.
const batchSize = 256

func getBatchOrLoop[K key](s *session[K]) {
	s.ensureGrown()
	do := versus((*bliStore[K]).getBatch, store[K].get)
	s.againstLoop(NsPerOp, do, store[K].get, func(bool) *batch[K] { return s.batchOf(s.Ops, (*batch[K]).getAny) })
}

// setBatch inserts into an index that lacks only the keys that the rounds will add.
func setBatch[K key](s *session[K]) {
	do := func(st store[K], b *batch[K]) tally[K] {
		ix, added := st.(*bliStore[K]).ix, 0
		for i := 0; i < len(b.keys); i += batchSize {
			end := min(i+batchSize, len(b.keys))
			added += ix.SetBatch(b.keys[i:end], b.vals[i:end])
		}
		return tally[K]{found: len(b.keys) - added} // as if from Set, which finds the keys that were there
	}
	s.pending = nil
	s.againstLoop(NsPerOp, do, store[K].set, func(bool) *batch[K] {
		size := min(s.Ops, s.n-s.n/2)
		if len(s.pending) < size {
			s.loadAllBut(min(2*s.Rounds*size, s.n-s.n/2))
		}
		return s.batchOf(size, func(b *batch[K]) {
			b.set(int(s.pending[0]))
			s.pending = s.pending[1:]
		})
	})
	s.spotCheck()
}
