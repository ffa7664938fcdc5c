package bench

import (
	"maps"
	"slices"

	"github.com/bli/bli"
)

func clone[K ordered](s *session[K]) {
	s.loadAllBut(0)
	b := &batch[K]{count: s.Ops}
	for range b.count {
		b.want = b.want.point(uint64(s.n), true)
	}
	s.rounds(s.workload, NsPerOp, versus(func(s *bliStore[K], b *batch[K]) (t tally[K]) {
		for range b.count {
			s.kept = append(s.kept[:0], s.ix.Clone())
			t = t.point(uint64(s.kept[0].Len()), true)
		}
		return t
	}, func(s *btreeStore[K], b *batch[K]) (t tally[K]) {
		for range b.count {
			s.kept = append(s.kept[:0], s.tr.Copy())
			t = t.point(uint64(s.kept[0].Len()), true)
		}
		return t
	}), func() *batch[K] { return b })
}

// snapshot times an overwrite that makes a new state: by a Clone after it, or as
// a transaction. Then it keeps such states, weighs them, and reads each back.
func snapshot[K ordered](apply bool) func(*session[K]) {
	return func(s *session[K]) {
		keep := false
		do := versus(func(s *bliStore[K], b *batch[K]) (t tally[K]) {
			for i, k := range b.keys {
				if !apply {
					t = t.point(s.ix.Set(k, b.vals[i]))
				} else if s.ix.Apply(func(tx *bli.Index[K, uint64]) error {
					t = t.point(tx.Set(k, b.vals[i]))
					return nil
				}) != nil {
					break // which leaves the tally wrong
				}
				if keep {
					s.kept = append(s.kept, s.ix.Clone())
				} else if !apply {
					s.kept = append(s.kept[:0], s.ix.Clone())
				}
			}
			return t
		}, func(s *btreeStore[K], b *batch[K]) (t tally[K]) {
			for i, k := range b.keys {
				t = t.point(s.tr.Set(k, b.vals[i]))
				if !keep {
					s.kept = s.kept[:0]
				}
				s.kept = append(s.kept, s.tr.Copy())
			}
			return t
		})
		overwrite := func(b *batch[K]) { b.set(s.anyRank()) }
		s.loadAllBut(0)
		s.roundsOf(1+s.Ops/20, do, overwrite)

		const states = 200
		b := s.batchOf(states, overwrite)
		keep, s.weighing = true, true
		s.prepare(b, do)
		s.weighing = false
		for _, e := range s.field() {
			s.record(e, s.workload+"-bytes", Bytes, float64(max(e.bytes, 0))/states)
		}
		b.want = tally[K]{}
		for _, val := range b.vals {
			b.want = b.want.point(val, true)
		}
		s.prepare(b, versus(
			func(s *bliStore[K], b *batch[K]) tally[K] { return readBack(s.kept, b) },
			func(s *btreeStore[K], b *batch[K]) tally[K] { return readBack(s.kept, b) }))
	}
}

// readBack gets each key of b from the state that was kept just after it was set.
func readBack[K key, M interface{ Get(K) (uint64, bool) }](kept []M, b *batch[K]) (t tally[K]) {
	for i, m := range kept[len(kept)-len(b.keys):] {
		t = t.point(m.Get(b.keys[i]))
	}
	return t
}

// diff compares a clone with its source, some scattered overwrites later.
func diff[K ordered](s *session[K]) {
	const writes = 100
	s.loadAllBut(0)
	do := func(st store[K], _ *batch[K]) (t tally[K]) {
		ours := st.(*bliStore[K])
		for c := range bli.Diff(ours.kept[0], ours.ix) {
			t = t.entry(c.Key, c.Old<<32|c.New)
		}
		return t
	}
	s.againstLoop(NsPerOp, do, mix[K], func(scan bool) *batch[K] {
		if scan {
			b := s.fullScans(1)
			b.count = 1
			return b
		}
		changes, old := &batch[K]{count: 1}, map[int]uint32{}
		b := s.newBatch(writes)
		for len(old) < min(writes, s.n) {
			if r := s.anyRank(); old[r] == 0 {
				old[r] = s.vals[r]
				b.setTo(r, old[r]^spareBit)
			}
		}
		for _, r := range slices.Sorted(maps.Keys(old)) {
			changes.want = changes.want.entry(s.keys[r], uint64(old[r])<<32|uint64(s.vals[r]))
		}
		s.prepare(b, func(st store[K], b *batch[K]) tally[K] {
			ours := st.(*bliStore[K])
			ours.kept = append(ours.kept[:0], ours.ix.Clone())
			return ours.set(b)
		})
		return changes
	})
}
