package bench

// multiUnique gives one key in 16 a second id.
func multiUnique(s *session[uint64]) {
	generate(s, s.n)
	for r := 1; r < s.n; r += 16 {
		s.keys[r] = s.keys[r-1]
	}
	multi(s, s.Ops)
}

// fewIDs gives each key from one to seven ids.
func fewIDs(s *session[uint64]) {
	generate(s, s.n)
	for r := 0; r < s.n; {
		first := r
		for end := min(s.n, r+1+s.rand.IntN(7)); r < end; r++ {
			s.keys[r] = s.keys[first]
		}
	}
}

func multiFew(s *session[uint64]) {
	fewIDs(s)
	multi(s, s.Ops)
}

func threeKeys(s *session[uint64]) {
	s.keys = make([]uint64, s.n)
	for r := range s.keys {
		s.keys[r] = uint64(r) * 3 / uint64(s.n)
	}
}

func multiDense(s *session[uint64]) {
	threeKeys(s)
	multi(s, max(3, 3*s.Ops*keysPerSeek/max(s.n, 3*keysPerSeek)))
}

// addPair adds the pair (key, rank+1).
func addPair[K key](b *batch[K], rank int) { b.setTo(rank, uint32(rank)+1) }

func addPairs(s *session[uint64], ranks []uint32, timed bool) {
	s.start(s.impls, newPairStore)
	s.each(ranks, addPair, store[uint64].set, timed)
}

// multiChurn keeps half of the pairs stored, and swaps one at a time.
func multiChurn(s *session[uint64]) {
	fewIDs(s)
	ranks, half := s.shuffled(), s.n/2
	addPairs(s, ranks[:half], false)
	s.roundsOf(1+s.Ops/2, mix[uint64], func(b *batch[uint64]) {
		in, out := half+s.rand.IntN(s.n-half), s.rand.IntN(half+1)
		addPair(b, int(ranks[in]))
		ranks[in], ranks[half] = ranks[half], ranks[in]
		b.remove(int(ranks[out]))
		ranks[out], ranks[half] = ranks[half], ranks[out]
	})
}

// multiPage reads pages that start after a saved pair.
func multiPage(s *session[uint64]) {
	const page = 100
	threeKeys(s)
	addPairs(s, s.shuffled(), false)
	// A batch gives the least pair that a page may hold, which is one past the saved one.
	do := versus(func(s multiStore, b *batch[uint64]) (t tally[uint64]) {
		for i, key := range b.keys {
			end := t.found + page
			for k, id := range s.m.After(key, b.vals[i]-1).All() {
				if t = t.entry(k, id); t.found == end {
					break
				}
			}
		}
		return t
	}, (*pairTree).mix)
	s.roundsOf(1+s.Ops*keysPerSeek/page, do, func(b *batch[uint64]) {
		r := s.anyRank()
		b.length = page
		b.add(opScan, s.keys[r], s.vals[r]+1)
		b.walk(r+1, +1, page)
	})
}

// multi adds all pairs to empty stores in random order, reads the ids of random
// keys, and removes all pairs in another random order.
func multi(s *session[uint64], reads int) {
	keys := s.keys
	s.repeat(s.workload+"-add", NsPerOp, s.n, 1, s.workload+"-bytes", func() { addPairs(s, s.shuffled(), true) })

	s.rounds(s.workload+"-read", NsPerKey, store[uint64].get, func() *batch[uint64] {
		b := s.batchOf(reads, func(b *batch[uint64]) {
			r := s.anyRank()
			k := keys[r]
			for r > 0 && keys[r-1] == k {
				r--
			}
			b.add(opGet, k, 0)
			for ; r < s.n && keys[r] == k; r++ {
				b.want = b.want.point(uint64(r)+1, true)
			}
		})
		b.count = b.want.found
		return b
	})

	s.repeat(s.workload+"-remove", NsPerOp, s.n, 1, "", func() {
		if s.size == 0 {
			addPairs(s, s.shuffled(), false)
		}
		s.each(s.shuffled(), (*batch[uint64]).remove, mix[uint64], true)
	})
}
