package bench

import "slices"

// smallMaps times the whole life of a map of size entries as one operation.
func smallMaps(size int) func(*session[uint64]) {
	const lives = 64 // different ones, so that the processor cannot learn their branches
	return func(s *session[uint64]) {
		generate(s, 4*size)
		s.n = size
		batches := make([]*batch[uint64], lives)
		for i := range batches {
			s.clear()
			b, ranks := s.newBatch(0), s.rand.Perm(len(s.keys))[:size]
			for _, r := range ranks {
				b.set(r)
			}
			for _, r := range slices.Backward(ranks) {
				b.get(r)
			}
			b.length = size
			b.scan(opAll, 0)
			batches[i] = b
		}

		// The stores stay empty. Each only says which contender to make maps of.
		s.start(s.impls, s.open)
		s.locked = true
		contenders := map[store[uint64]]Contender{}
		for _, e := range s.field() {
			contenders[e.store] = e.Contender
		}
		all := &batch[uint64]{count: 1 + s.Ops/(1+size)}
		s.rounds(s.workload, NsPerOp, func(st store[uint64], _ *batch[uint64]) (wrong tally[uint64]) {
			c := contenders[st]
			for i := range all.count {
				m, b := s.open(c), batches[i%lives]
				if tr, ok := m.(*btreeStore[uint64]); ok {
					tr.locked = true
				}
				wrong = wrong.point(0, mix(m, b) != b.want)
			}
			return wrong
		}, func() *batch[uint64] { return all })
	}
}
