package bench

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"
)

// An entrant is an implementation at one degree, with its store and its running totals.
type entrant[S any] struct {
	impl    Impl
	degree  int // of a B-tree, or else 0
	store   S
	bytes   int64 // heap that the store gained while it was weighed
	elapsed time.Duration
	rounds  []float64 // nanoseconds for an operation, in each round so far
}

// A contest lets entrants take turns at the same work, so that a slow moment of the machine falls
// on all of them alike. S is the type of their stores.
type contest[S any] struct {
	Config
	set    string
	keys   int // the size of the set
	random *rand.Rand

	entrants []*entrant[S]
	ops      int  // the operations that each has made in this round
	first    int  // moves on with each timed turn, so that no entrant always goes first
	locked   bool // tidwall/btree is behind a lock
	weighing bool // turns also count the bytes that each store gains

	results []Result
	err     error // the first wrong answer
}

// begin starts a workload, with random numbers of its own.
func (c *contest[S]) begin(workload string) {
	c.Progress(c.set + ": " + workload)
	c.random = rand.New(rand.NewPCG(seed, uint64(crc32.ChecksumIEEE([]byte(workload)))))
	c.locked = false
	runtime.GC()
}

// enter replaces the entrants with new ones: one for each chosen implementation at each of its
// degrees, as far as open has a store for it.
func (c *contest[S]) enter(degrees map[Impl][]int, open func(impl Impl, degree int) S) {
	c.entrants = nil
	for _, impl := range c.Impls {
		for _, degree := range degrees[impl] {
			if store := open(impl, degree); any(store) != nil {
				c.entrants = append(c.entrants, &entrant[S]{impl: impl, degree: degree, store: store})
			}
		}
	}
}

// untimed is the number of operations to give for work that only prepares or checks the stores.
const untimed = 0

// takeTurns runs work on each entrant's store, and times it as so many operations. The work
// reports whether all answers were right.
func (c *contest[S]) takeTurns(ops int, work func(S) bool) {
	c.ops += ops
	c.first += min(ops, 1)
	heap := c.liveHeap()
	for i := range c.entrants {
		e := c.entrants[(c.first+i)%len(c.entrants)]
		start := time.Now()
		c.check(e, work(e.store))
		if ops != untimed {
			e.elapsed += time.Since(start)
		}
		before := heap
		heap = c.liveHeap()
		e.bytes += heap - before
	}
	// If the work's keys were freed during the last turn, that store would seem lighter by as much.
	runtime.KeepAlive(work)
}

func (c *contest[S]) check(e *entrant[S], right bool) {
	if !right && c.err == nil {
		c.err = fmt.Errorf("%s gave wrong answers", e.impl)
	}
}

// liveHeap returns the size of the heap while the stores are weighed, and otherwise 0.
func (c *contest[S]) liveHeap() int64 {
	if !c.weighing {
		return 0
	}
	runtime.GC()
	runtime.GC() // What lies in a sync.Pool outlasts one collection.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// endRound turns the time since the last call into one figure for each entrant.
func (c *contest[S]) endRound() {
	for _, e := range c.entrants {
		e.rounds = append(e.rounds, float64(e.elapsed)/float64(max(c.ops, 1)))
		e.elapsed = 0
	}
	c.ops = 0
}

// recordRounds reports the median of each entrant's rounds.
func (c *contest[S]) recordRounds(measure string) {
	for _, e := range c.entrants {
		c.record(e, measure, NsPerOp, e.rounds...)
		e.rounds = nil
	}
}

// record reports the median of the figures. Of a B-tree's degrees, it keeps the best.
func (c *contest[S]) record(e *entrant[S], measure, unit string, figures ...float64) {
	sorted := slices.Sorted(slices.Values(figures))
	result := Result{
		Set: c.set, Keys: c.keys, Measure: measure,
		Contender: e.impl, Degree: e.degree, Locked: c.locked && e.impl == BTree,
		Value: (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2, Unit: unit,
	}
	if len(figures) > 1 {
		result.Rounds = figures
	}
	i := slices.IndexFunc(c.results, func(old Result) bool {
		return old.Measure == measure && old.Contender == e.impl
	})
	if i < 0 {
		c.results = append(c.results, result)
	} else if result.Value < c.results[i].Value {
		c.results[i] = result
	}
}
