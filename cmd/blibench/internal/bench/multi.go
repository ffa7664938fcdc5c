package bench

import "github.com/bli/bli/internal/keygen"

// multiUnique gives one key in 16 a second id.
func multiUnique(s *session[uint64]) {
	keys, err := keygen.Generate("uniform", s.n, s.Seed)
	if err != nil {
		s.fail(err)
		return
	}
	for r := 1; r < s.n; r += 16 {
		keys[r] = keys[r-1]
	}
	multi(s, keys, s.Ops)
}

func multiDense(s *session[uint64]) {
	keys := make([]uint64, s.n)
	for r := range keys {
		keys[r] = uint64(r) * 3 / uint64(s.n)
	}
	multi(s, keys, max(3, 3*s.Ops*keysPerSeek/max(s.n, 3*keysPerSeek)))
}

// multi adds the pairs (keys[rank], rank+1) to empty stores in random order,
// reads the ids of random keys, and removes all pairs in another random order.
func multi(s *session[uint64], keys []uint64, reads int) {
	s.keys = keys
	addAll := func(timed bool) {
		s.start(s.impls, newPairStore)
		s.each(s.shuffled(), func(b *batch[uint64], r int) { b.setTo(r, uint32(r)+1) }, store[uint64].set, timed)
	}
	s.repeat(s.n, 1, s.workload+"-bytes", func() { addAll(true) })
	s.recordTime(s.workload+"-add", NsPerOp)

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

	s.repeat(s.n, 1, "", func() {
		if s.size == 0 {
			addAll(false)
		}
		s.each(s.shuffled(), (*batch[uint64]).remove, store[uint64].remove, true)
	})
	s.recordTime(s.workload+"-remove", NsPerOp)
}
