package bench

import (
	"hash/crc32"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/bli/bli/internal/keygen"
)

// mapDegrees are those at which each B-tree runs. A tree that is copied on write gets smaller
// nodes, since each write copies a path of them.
var mapDegrees = map[Impl][]int{BTree: {64, 128}, Google: {64, 128}, COW: {16, 32, 64}}

// A session runs workloads on one key set. This file holds the steps that they are made of.
type session[K comparable] struct {
	contest[store[K]]
	model[K]
	workload workload[K] // the one that is running

	all       []*entrant[store[K]] // with those that sit out, whose stores may be nil
	inherited bool                 // the heap is as an earlier workload left it
}

func newSession[K comparable](set string, kind kind[K], keys []K, cfg Config) *session[K] {
	s := &session[K]{
		contest: contest[store[K]]{Config: cfg, set: set, keys: len(keys)},
		model:   model[K]{kind: kind, sorted: keys, values: make([]uint32, len(keys))},
	}
	for _, c := range contenders(cfg.Impls, mapDegrees) {
		s.all = append(s.all, &entrant[store[K]]{contender: c})
	}
	return s
}

// begin sets a workload up so that it runs as it would alone.
func (s *session[K]) begin(w workload[K]) {
	s.Progress(s.set, w.Name)
	s.workload = w
	s.random = randomFor(w.Name)
	s.first = 0
	s.locked = false
	s.inherited = true
	runtime.GC()
}

// randomFor gives each workload random numbers of its own.
func randomFor(workload string) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(crc32.ChecksumIEEE([]byte(workload)))))
}

// enter lets the given implementations take part, as far as they have stores.
func (s *session[K]) enter(impls []Impl) {
	s.entrants = slices.DeleteFunc(slices.Clone(s.all), func(e *entrant[store[K]]) bool {
		return e.store == nil || !slices.Contains(impls, e.impl)
	})
}

// restart drops all stores, and opens empty ones for the given implementations.
func (s *session[K]) restart(impls []Impl, open func(contender) store[K]) {
	const largeSet = 1_000_000
	s.clear()
	for _, e := range s.all {
		e.store, e.bytes = nil, 0
		if slices.Contains(impls, e.impl) {
			e.store = open(e.contender)
		}
	}
	s.enter(impls)
	if s.inherited {
		// The pages of another workload's stores would spare this one its page faults.
		debug.FreeOSMemory()
		s.inherited = false
	} else if s.keys >= largeSet {
		// Large old stores must not be collected on the clock.
		runtime.GC()
	}
}

// shuffledRanks returns all ranks in a new random order.
func (s *session[K]) shuffledRanks() []uint32 {
	ranks := make([]uint32, s.keys)
	for i := range ranks {
		ranks[i] = uint32(i)
	}
	keygen.Shuffle(ranks, s.random.Uint64())
	return ranks
}

// runBatch gives each entrant a turn at the batch, and times it as so many operations.
func (s *session[K]) runBatch(b *batch[K], do task[K], ops int) {
	s.takeTurns(ops, func(st store[K]) bool { return do(st, b) == b.want && st.Len() == s.size })
}

// largerHalf is the number of keys that the insert workload inserts.
func (s *session[K]) largerHalf() int { return s.keys - s.keys/2 }

// loadHalf bulk-loads a random half of the keys into new stores. It returns the ranks of the
// others, in a random order.
func (s *session[K]) loadHalf(impls []Impl, open func(contender) store[K]) []uint32 {
	s.restart(impls, open)
	rest := s.shuffledRanks()[:s.largerHalf()]
	leftOut := make([]bool, s.keys)
	for _, rank := range rest {
		leftOut[rank] = true
	}
	b := s.newBatch(s.keys - len(rest))
	for rank := range s.keys {
		if !leftOut[rank] {
			b.set(rank)
		}
	}
	s.runBatch(b, loads[K], untimed)
	return rest
}

// forEach runs one operation for each rank. A long run is cut into a batch for each round, so that
// the entrants alternate.
func (s *session[K]) forEach(ranks []uint32, add func(*batch[K], int), do task[K], timed bool) {
	batchSize := max(s.Ops, (len(ranks)+s.Rounds-1)/s.Rounds)
	for chunk := range slices.Chunk(ranks, batchSize) {
		b := s.newBatch(len(chunk))
		for _, rank := range chunk {
			add(b, int(rank))
		}
		if timed {
			s.runBatch(b, do, len(chunk))
		} else {
			s.runBatch(b, do, untimed)
		}
	}
}

// grow loads half of the keys and inserts the rest. Later workloads reuse the stores, so all maps
// take part, whichever the current one needs.
func (s *session[K]) grow(timed bool) {
	rest := s.loadHalf(allMaps, s.open)
	s.forEach(rest, (*batch[K]).set, sets[K], timed)
	s.grown = true
}

// ensureGrown gives the stores the state that the insert workload leaves. Workloads share them
// until one writes.
func (s *session[K]) ensureGrown() {
	if !s.grown {
		own := s.random
		s.random = randomFor("insert")
		s.grow(false)
		s.random = own
	}
	s.enter(s.workload.impls)
}

// timeReads times a new batch of so many reads in each round, on the grown stores.
func (s *session[K]) timeReads(reads int, do task[K], add func(*batch[K])) {
	s.ensureGrown()
	for range s.Rounds {
		s.runBatch(s.batchOf(reads, add), do, reads)
		s.endRound()
	}
	s.recordRounds(s.workload.Name)
}

// timePasses times a pass of writes that cannot go on for a set length, such as inserting all
// keys. It repeats a short pass until the rounds are full. A long pass is one round: its cost
// comes in waves, so the median of its parts would mislead.
func (s *session[K]) timePasses(writes int, pass func(first bool)) {
	const shortest = 50 // Below this, setting up a pass costs more than the pass.
	passes := max(1, s.Rounds*s.Ops/max(writes, shortest))
	rounds := min(passes, s.Rounds)
	for p := range passes {
		pass(p == 0)
		if (p+1)*rounds/passes > p*rounds/passes {
			s.endRound()
		}
	}
	s.recordRounds(s.workload.Name)
	s.readBack()
}

// readBack looks up some keys, since a write's own answer says little.
func (s *session[K]) readBack() {
	const lookups = 1000
	s.runBatch(s.batchOf(lookups, (*batch[K]).getAny), gets[K], untimed)
}
