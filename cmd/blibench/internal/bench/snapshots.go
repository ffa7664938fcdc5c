package bench

// A snapshotter is a store that can be copied lazily.
type snapshotter[K key] interface {
	clone(b *batch[K]) tally[K] // b.count times; the answers are the copies' lengths
	apply(b *batch[K]) tally[K] // each set is a transaction of its own
}

func (s *session[K]) loadAll() {
	s.start(s.impls, newStore[K])
	s.prepare(s.ascending(nil), store[K].load)
}

func clone[K key](s *session[K]) {
	s.loadAll()
	b := &batch[K]{count: s.Ops}
	for range b.count {
		b.want = b.want.point(uint64(s.n), true)
	}
	do := func(st store[K], b *batch[K]) tally[K] { return st.(snapshotter[K]).clone(b) }
	s.rounds(s.workload, NsPerOp, do, func() *batch[K] { return b })
}

func apply[K key](s *session[K]) {
	s.loadAll()
	do := func(st store[K], b *batch[K]) tally[K] { return st.(snapshotter[K]).apply(b) }
	s.rounds(s.workload, NsPerOp, do, func() *batch[K] {
		return s.batchOf(1+s.Ops/20, func(b *batch[K]) { b.set(s.anyRank()) })
	})
	s.spotCheck()
}
