package bench

func (b *batch[K]) getAny() { b.get(b.model.anyRank()) }

func get[K key](s *session[K]) { s.onGrown(s.Ops, store[K].get, (*batch[K]).getAny) }

func miss[K key](s *session[K]) { s.onGrown(s.Ops, store[K].get, (*batch[K]).miss) }

func getBatch[K key](s *session[K]) {
	s.onGrown(s.Ops, versus((*bliStore[K]).getBatch, store[K].get), (*batch[K]).getAny)
}

func getChain[K key](s *session[K]) { s.onGrown(s.Ops, chains[K], (*batch[K]).getAny) }

func seek[K key](o op) func(*session[K]) {
	return func(s *session[K]) {
		s.onGrown(s.Ops, mix[K], func(b *batch[K]) { b.seek(o, s.anyRank(), 1) })
	}
}

// keysPerSeek is about how many keys a scan passes in the time of one point
// operation. It keeps the rounds of all workloads about equally long.
const keysPerSeek = 20

func scan[K key](o op, length int, absent bool) func(*session[K]) {
	return func(s *session[K]) {
		length := min(length, s.n)
		s.onGrown(max(1, s.Ops/(1+length/keysPerSeek)), mix[K], func(b *batch[K]) {
			from := s.rand.IntN(s.n - length + 1)
			if o == opBack {
				from += length - 1
			}
			if b.length = length; absent {
				b.seek(o, from, length)
			} else {
				b.scan(o, from)
			}
		})
	}
}

func (s *session[K]) fullScans(n int) *batch[K] {
	b := s.batchOf(n, func(b *batch[K]) {
		b.length = s.n
		b.scan(opAll, 0)
	})
	b.count = b.want.found
	return b
}

// scanFirst has one round, since only one scan can be the first.
func scanFirst[K key](s *session[K]) {
	s.ensureGrown()
	s.race(s.fullScans(1), mix[K])
	s.endRound()
	s.recordTime(s.workload, NsPerKey)
}

func scanAll[K key](s *session[K]) {
	s.ensureGrown()
	b := s.fullScans(max(1, s.Ops*keysPerSeek/max(s.n, keysPerSeek)))
	s.rounds(s.workload, NsPerKey, mix[K], func() *batch[K] { return b })
}

func copyOut[K key](s *session[K]) {
	s.ensureGrown()
	length := min(s.n, 1_000_000)
	keys, vals := make([]K, length), make([]uint64, length)
	s.repeat(s.workload, NsPerKey, length, s.Rounds, "", func() {
		b := s.newBatch(1)
		b.length, b.outKeys, b.outVals = length, keys, vals
		b.scan(opCopy, s.rand.IntN(s.n-length+1))
		b.count = length
		s.race(b, mix[K])
	})
}
