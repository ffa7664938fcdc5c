package bench

// The workloads of this file write to many neighbouring entries in one call or loop.

// clearSpans clears up to a quarter of the keys, in spans that do not overlap, and
// puts them back off the clock.
func clearSpans[K ordered](length int) func(*session[K]) {
	ours := func(s *bliStore[K], b *batch[K]) (t tally[K]) {
		for i, k := range b.keys {
			t = t.point(uint64(s.ix.From(k).To(b.ends[i]).Clear()), true)
		}
		return t
	}
	theirs := func(s *btreeStore[K], b *batch[K]) (t tally[K]) {
		doomed := make([]K, 0, length)
		for i, from := range b.keys {
			doomed = doomed[:0]
			s.mu.Lock()
			s.tr.Ascend(from, func(k K, _ uint64) bool {
				if k > b.ends[i] {
					return false
				}
				doomed = append(doomed, k)
				return true
			})
			for _, k := range doomed {
				s.tr.Delete(k)
			}
			s.mu.Unlock()
			t = t.point(uint64(len(doomed)), true)
		}
		return t
	}
	return func(s *session[K]) {
		s.ensureGrown()
		s.locked = true
		length := min(length, s.n)
		places := s.n / length
		spans := max(1, min(places/4, s.Ops/length))
		s.repeat(s.workload, NsPerOp, spans*length, s.Rounds, "", func() {
			var cleared []uint32
			s.race(s.batchOf(spans, func(b *batch[K]) {
				from := s.rand.IntN(places) * length
				for s.vals[from] == 0 {
					from = s.rand.IntN(places) * length
				}
				b.add(opRemove, s.probe(from), 0)
				b.ends, b.want = append(b.ends, s.probe(from+length-1)), b.want.point(uint64(length), true)
				for r := from; r < from+length; r++ {
					s.drop(r)
					cleared = append(cleared, uint32(r))
				}
			}), versus(ours, theirs))
			s.each(cleared, (*batch[K]).set, store[K].set, false)
		})
	}
}

// sweep times passes over all entries of grown stores. For each rank, visit adds
// to the batch what the pass does there.
func (s *session[K]) sweep(do task[K], visit func(b *batch[K], rank int)) {
	s.repeat(s.workload, NsPerKey, s.n, min(s.Rounds, 3), "", func() {
		s.ensureGrown()
		b := s.newBatch(s.n)
		for r := range s.n {
			visit(b, r)
		}
		b.count = s.n
		s.race(b, do)
	})
	s.spotCheck()
}

func removeOdd[K key](b *batch[K], rank int) {
	if rank%2 == 1 {
		b.remove(rank)
	}
}

// copyOut is what a loop that writes must range over, since the tree's own
// iterators do not survive a write.
func (s *btreeStore[K]) copyOut() ([]K, []uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tr.KeyValues()
}

func loopOverwrite[K ordered](s *session[K]) {
	s.locked = true
	s.sweep(versus(func(s *bliStore[K], _ *batch[K]) (t tally[K]) {
		for k, v := range s.ix.All() {
			t = t.point(s.ix.Set(k, v^spareBit))
		}
		return t
	}, func(s *btreeStore[K], _ *batch[K]) (t tally[K]) {
		keys, vals := s.copyOut()
		for i, k := range keys {
			s.mu.Lock()
			t = t.point(s.tr.Set(k, vals[i]^spareBit))
			s.mu.Unlock()
		}
		return t
	}), func(b *batch[K], r int) { b.setTo(r, s.vals[r]^spareBit) })
}

func loopDelete[K ordered](s *session[K]) {
	s.locked = true
	s.sweep(versus(func(s *bliStore[K], _ *batch[K]) (t tally[K]) {
		for k, v := range s.ix.All() {
			if v&oddRank != 0 {
				t = t.point(s.ix.Delete(k))
			}
		}
		return t
	}, func(s *btreeStore[K], _ *batch[K]) (t tally[K]) {
		keys, vals := s.copyOut()
		for i, k := range keys {
			if vals[i]&oddRank != 0 {
				s.mu.Lock()
				t = t.point(s.tr.Delete(k))
				s.mu.Unlock()
			}
		}
		return t
	}), removeOdd[K])
}

// deleteFunc spares the B-tree the search for its victims, and the lock. Its
// answers are checked as they come; DeleteFunc's are a count and what is left.
func deleteFunc[K ordered](s *session[K]) {
	s.sweep(versus(func(s *bliStore[K], b *batch[K]) tally[K] {
		t := b.want
		t.found = s.ix.DeleteFunc(func(_ K, v uint64) bool { return v&oddRank != 0 })
		return t
	}, (*btreeStore[K]).remove), removeOdd[K])
}
