package bench

import (
	"cmp"
	"math"
	"slices"
)

// This file holds the steps that workloads are made of.

// inserts is the number of keys that loadHalf leaves pending.
func (s *session[K]) inserts() int {
	return min(s.n-s.n/2, cmp.Or(s.MaxInserts, s.n))
}

// loadHalf bulk-loads a random half of the keys into new stores, and leaves the
// others pending in a random order.
func (s *session[K]) loadHalf() { s.loadAllBut(s.inserts()) }

func (s *session[K]) loadAllBut(pending int) {
	s.start(s.impls, s.open)
	s.pending = s.shuffled()[:pending]
	s.prepare(s.ascending(s.pending), loads[K])
}

// ascending returns a batch that sets all keys but those of the given ranks.
// The model must be empty.
func (s *session[K]) ascending(except []uint32) *batch[K] {
	const skip = math.MaxUint32
	for _, r := range except {
		s.vals[r] = skip
	}
	b := s.newBatch(s.n - len(except))
	for r, val := range s.vals {
		if val == skip {
			s.vals[r] = 0
		} else {
			b.set(r)
		}
	}
	return b
}

// each runs one operation for each rank. A long run is cut into a batch for each
// round, so that the entrants alternate.
func (s *session[K]) each(ranks []uint32, add func(*batch[K], int), do task[K], timed bool) {
	for chunk := range slices.Chunk(ranks, s.chunkSize(len(ranks))) {
		b := s.newBatch(len(chunk))
		for _, r := range chunk {
			add(b, int(r))
		}
		s.turns(b, do, timed)
	}
}

func (s *session[K]) chunkSize(n int) int { return max(s.Ops, (n+s.Rounds-1)/s.Rounds) }

func (s *session[K]) insertPending(timed bool) {
	s.each(s.pending, (*batch[K]).set, store[K].set, timed)
	s.pending = nil
}

// grow loads half of the keys and inserts the rest. The workloads that follow
// reuse the stores, so all maps take part, whichever the current one needs.
func (s *session[K]) grow(timed bool) {
	defer func(impls []Impl) { s.impls = impls }(s.impls)
	s.impls = allMaps
	s.loadHalf()
	s.insertPending(timed)
	s.grown = true
}

// ensureGrown gives the stores the state that the insert workload leaves. Workloads
// share them until one writes, since no read changes a store.
func (s *session[K]) ensureGrown() {
	if !s.grown {
		own := s.rand
		s.rand = s.randFor("insert")
		s.grow(false)
		s.rand = own
	}
}

// lock puts tidwall/btree's stores behind their mutexes.
func lock[K ordered](s *session[K]) {
	s.locked = true
	for _, e := range s.entrants {
		if st, ok := e.store.(*btreeStore[K]); ok {
			st.locked = true
		}
	}
}

// repeat times a pass of count operations that cannot go on for a set length,
// such as inserting all keys. It repeats a short pass until the rounds are
// full. A long one runs least times, and each is a round: its cost comes in
// waves, so the median of its parts would mislead.
//
// With a measure for bytes, the first pass is also weighed.
func (s *session[K]) repeat(measure, unit string, count, least int, bytes string, pass func()) {
	const shortest = 50 // below this, setting up a pass costs more than it does
	const large = 100_000
	passes := max(least, s.Rounds*s.Ops/max(count, shortest))
	rounds := min(passes, s.Rounds)
	for p := 0; p < passes && s.err == nil; p++ {
		// Weighing collects the last pass's garbage, which matters if it is large. A
		// small heap would only be handed back to the system, and faulted in again.
		s.weighing = bytes != "" && (p == 0 || passes == rounds && count >= large)
		pass()
		s.weighing = false
		if bytes != "" && p == 0 {
			s.recordBytes(bytes)
		}
		if (p+1)*rounds/passes > p*rounds/passes {
			s.endRound()
		}
	}
	s.recordTime(measure, unit)
}

// rounds times one new batch in each round.
func (s *session[K]) rounds(measure, unit string, do task[K], next func() *batch[K]) {
	for range s.Rounds {
		s.race(next(), do)
		s.endRound()
	}
	s.recordTime(measure, unit)
}

// againstLoop times bli in two ways, each on batches of its own, so that neither
// fills the cache for the other. The second way is reported as [Loop].
func (s *session[K]) againstLoop(unit string, do, loop task[K], next func(loop bool) *batch[K]) {
	loopRounds := map[*entrant[K]][]float64{}
	for range s.Rounds {
		s.race(next(false), do)
		s.endRound()
		s.race(next(true), loop)
		for _, e := range s.field() {
			loopRounds[e] = append(loopRounds[e], e.takeRound())
		}
	}
	s.recordTime(s.workload, unit)
	for _, e := range s.field() {
		s.record(&entrant[K]{Contender: Contender{Name: Loop}}, s.workload, unit, loopRounds[e]...)
	}
}

// batchOf returns a batch of n operations.
func (s *session[K]) batchOf(n int, add func(*batch[K])) *batch[K] {
	b := s.newBatch(n)
	for range n {
		add(b)
	}
	return b
}

// roundsOf times rounds of n operations.
func (s *session[K]) roundsOf(n int, do task[K], add func(*batch[K])) {
	s.rounds(s.workload, NsPerOp, do, func() *batch[K] { return s.batchOf(n, add) })
}

// onGrown is roundsOf on the grown stores.
func (s *session[K]) onGrown(n int, do task[K], add func(*batch[K])) {
	s.ensureGrown()
	s.roundsOf(n, do, add)
}
