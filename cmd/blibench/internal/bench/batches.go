package bench

func getBatchOrLoop[K key](s *session[K]) {
	s.ensureGrown()
	do := func(st store[K], b *batch[K]) tally[K] { return st.(*bliStore[K]).getBatch(b) }
	s.againstLoop(NsPerOp, do, store[K].get, func(bool) *batch[K] { return s.batchOf(s.Ops, (*batch[K]).getAny) })
}
