package bench

// mixed times reads between inserts, which are evenly spaced and make up the
// given percentage. It starts from half of the keys, and starts again whenever
// all are in.
func (s *session[K]) mixed(percent int, read func(*batch[K])) {
	s.loadHalf()
	due := 100 - percent // an insert comes first, if there is to be any
	for range s.Rounds {
		for left := s.Ops; left > 0; {
			if len(s.pending) == 0 {
				s.loadHalf()
			}
			b := s.newBatch(min(left, s.n))
			for ; left > 0 && (len(s.pending) > 0 || due+percent < 100); left-- {
				if due += percent; percent > 0 && due >= 100 {
					due -= 100
					b.set(int(s.pending[0]))
					s.pending = s.pending[1:]
				} else {
					read(b)
				}
			}
			s.race(b, mix[K])
		}
		s.endRound()
	}
	s.recordTime(s.workload, NsPerOp)
}

func readWrite[K key](writesInTen int) func(*session[K]) {
	return func(s *session[K]) {
		s.mixed(10*writesInTen, func(b *batch[K]) { b.get(s.storedRank()) })
	}
}

func scanInsert[K key](s *session[K]) {
	s.mixed(5, func(b *batch[K]) {
		b.length = 10
		b.scan(opScan, s.anyRank())
	})
}

func setCeil[K key](s *session[K]) {
	s.mixed(50, func(b *batch[K]) { b.seek(opCeil, s.anyRank(), 1) })
}

// queue keeps half of the keys waiting. Like a timer queue, it inserts only
// keys beyond the last one popped; any other would come straight out again.
func queue[K key](s *session[K]) {
	s.mixed(50, func(b *batch[K]) {
		b.min(opPopMin)
		for len(s.pending) > 0 && int(s.pending[0]) < s.low {
			s.pending = s.pending[1:]
		}
	})
}
