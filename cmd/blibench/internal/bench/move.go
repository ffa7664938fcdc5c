package bench

import (
	"runtime"
	"sync"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
)

// move times moves among s.n entries of three kinds. Each kind has twice as many keys to choose from.
func move(s *session[uint64]) {
	n := 2 * s.n
	generate(s, n)
	timeMoves(s, "move-number", s.open, versus(patchEach[uint64], deleteAndSetEach[uint64]))

	text := newSession(s.set, texts(), keygen.URLs(n, s.Seed), n, s.Config)
	text.begin(workload[string]{name: s.workload, impls: s.impls}, n)
	timeMoves(text, "move-string", text.open, versus(patchEach[string], deleteAndSetEach[string]))
	s.results = append(s.results, text.results...)
	s.fail(text.err)

	s.n = n
	fewIDs(s)
	timeMoves(s, "move-multi", newPairStore, versus(multiStore.move, (*pairTree).move))
}

// timeMoves stores a random half of the keys, and moves random entries to random free keys.
func timeMoves[K key](s *session[K], measure string, open func(Contender) store[K], do task[K]) {
	ranks := s.shuffled()
	s.n /= 2
	stored, free := ranks[:s.n], ranks[s.n:]
	s.start(s.impls, open)
	s.locked = true
	s.each(stored, addPair, store[K].set, false)
	next := func() *batch[K] {
		return s.batchOf(s.Ops, func(b *batch[K]) {
			from, to := &stored[s.rand.IntN(s.n)], &free[s.rand.IntN(s.n)]
			b.add(opRemove, s.probe(int(*from)), s.vals[*from])
			b.ends = append(b.ends, s.keys[*to])
			s.vals[*from], s.vals[*to] = 0, s.vals[*from]
			*from, *to = *to, *from
		})
	}
	s.rounds(measure, NsPerOp, do, next)

	// One more round, off the clock, counts bli's allocations.
	b := next()
	for _, e := range s.field() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		s.check(e, do(e.store, b), b.want)
		runtime.ReadMemStats(&after)
		if e.Impl == BLI {
			s.record(e, measure+"-allocs", AllocsPerOp, float64(after.Mallocs-before.Mallocs)/float64(s.Ops))
		}
	}

	// Patch gives no answer. Removing every entry checks that each has arrived with its value.
	s.each(stored, (*batch[K]).remove, mix[K], false)
}

func patchEach[K ordered](s *bliStore[K], b *batch[K]) (t tally[K]) {
	for i, from := range b.keys {
		s.ix.Patch(
			bli.Change[K, uint64]{Kind: bli.Removed, Key: from},
			bli.Change[K, uint64]{Kind: bli.Added, Key: b.ends[i], New: b.vals[i]},
		)
	}
	return t
}

func deleteAndSetEach[K ordered](s *btreeStore[K], b *batch[K]) (t tally[K]) {
	for i, from := range b.keys {
		s.mu.Lock()
		s.tr.Delete(from)
		s.tr.Set(b.ends[i], b.vals[i])
		s.mu.Unlock()
	}
	return t
}

func (s multiStore) move(b *batch[uint64]) (missing tally[uint64]) {
	for i, from := range b.keys {
		missing = missing.point(0, !s.m.Move(from, b.ends[i], b.vals[i]))
	}
	return missing
}

func (s *pairTree) move(b *batch[uint64]) (missing tally[uint64]) {
	var mu sync.Mutex
	for i, from := range b.keys {
		mu.Lock()
		_, found := s.tr.Delete(pair{from, b.vals[i]})
		s.tr.Set(pair{b.ends[i], b.vals[i]})
		mu.Unlock()
		missing = missing.point(0, !found)
	}
	return missing
}
