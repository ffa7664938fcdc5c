package bench

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/bli/bli/internal/keygen"
)

// These say who takes part in a workload, and at which degrees. A tree that is copied on write gets
// smaller nodes, since each write copies a path of them.
var (
	allMaps     = map[Impl][]int{BLI: {0}, BTree: {64, 128}, Google: {64, 128}, GoMap: {0}}
	orderedMaps = map[Impl][]int{BLI: {0}, BTree: {64, 128}, Google: {64, 128}}
	sharedMaps  = map[Impl][]int{BLI: {0}, BTree: {64, 128}, COW: {16, 32, 64}}
)

// A session runs workloads on one key set. This file holds the steps that they are made of.
type session[K comparable] struct {
	contest[store[K]]
	kind[K]
	sorted []K
	grown  []*entrant[store[K]] // those whose stores have all keys; nil after another write
}

// run measures the chosen workloads on keys that are ascending and distinct.
func (k kind[K]) run(set string, keys []K, cfg Config) ([]Result, error) {
	s := &session[K]{kind: k, sorted: keys}
	s.Config, s.set, s.keys = cfg, set, len(keys)
	for _, w := range keyedWorkloads[K]() {
		if slices.Contains(cfg.Workloads, w.Name) {
			s.begin(w.Name)
			w.run(s)
			s.recordRounds(w.Name)
		}
		if s.err != nil {
			return nil, fmt.Errorf("%s, %s: %w", set, w.Name, s.err)
		}
	}
	return s.results, nil
}

// shuffledRanks returns all ranks, shuffled with order as the seed.
func (s *session[K]) shuffledRanks(order int) []uint64 {
	ranks := make([]uint64, s.keys)
	for i := range ranks {
		ranks[i] = uint64(i)
	}
	keygen.Shuffle(ranks, uint64(order))
	return ranks
}

// randomRanks returns n ranks below a limit, with repeats.
func (s *session[K]) randomRanks(n, limit int) []uint64 {
	return mapped(make([]int, n), func(int) uint64 { return s.random.Uint64N(uint64(limit)) })
}

// loadHalf bulk-loads a random half of the keys into new stores. It returns their ranks in
// ascending order, and the others in a random one.
func (s *session[K]) loadHalf(degrees map[Impl][]int, order int) (loaded, rest []uint64) {
	const largeSet = 100_000
	earlier := s.entrants
	s.grown = nil
	s.enter(degrees, func(impl Impl, degree int) store[K] { return s.open(impl, degree, s.locked) })
	for i := range min(len(earlier), len(s.entrants)) { // A round may span several loads.
		s.entrants[i].elapsed, s.entrants[i].rounds = earlier[i].elapsed, earlier[i].rounds
	}
	if s.keys >= largeSet {
		// The old stores must not be collected on the clock, nor spare the new their page faults.
		debug.FreeOSMemory()
	}
	ranks := s.shuffledRanks(order)
	loaded, rest = ranks[:s.keys/2], ranks[s.keys/2:]
	slices.Sort(loaded)
	keys := mapped(loaded, s.storedKey)
	s.takeTurns(untimed, func(st store[K]) bool {
		st.Fill(keys, loaded)
		return st.Len() == len(keys)
	})
	return loaded, rest
}

// timeWrites cuts a long run of writes into a job for each round, so that the entrants alternate.
func (s *session[K]) timeWrites(ranks []uint64, newJob func([]uint64) job[K]) {
	for chunk := range slices.Chunk(ranks, max(s.Ops, (len(ranks)+s.Rounds-1)/s.Rounds)) {
		s.takeTurns(len(chunk), newJob(chunk))
	}
}

// ensureGrown enters stores that are as the insert workload leaves them. Reads share those.
func (s *session[K]) ensureGrown() {
	if s.grown == nil {
		_, rest := s.loadHalf(allMaps, 0)
		s.takeTurns(untimed, s.inserts(rest))
		s.grown = s.entrants
	}
	s.entrants = s.grown
}

// timePasses times a pass of writes that cannot go on for a set length, such as inserting all
// keys. It repeats a short pass until the rounds are full. A long pass is one round: its cost
// comes in waves, so the median of its parts would mislead. A pass is told how many will follow,
// and returns some ranks that it has left stored, since a write's own answer says little.
func (s *session[K]) timePasses(writes int, pass func(left int) (stored []uint64)) {
	const shortest = 50 // Below this, setting up a pass costs more than the pass.
	const mostChecked = 100
	passes := max(1, s.Rounds*s.Ops/max(writes, shortest))
	rounds := min(passes, s.Rounds)
	for p := range passes {
		stored := pass(passes - 1 - p)
		s.takeTurns(untimed, s.gets(stored[:min(len(stored), mostChecked)]))
		if (p+1)*rounds/passes > p*rounds/passes {
			s.endRound()
		}
	}
}
