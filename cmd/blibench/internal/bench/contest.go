package bench

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"
)

// A contender is an implementation with its settings.
type contender struct {
	impl   Impl
	degree int // of a B-tree, or else 0
}

// An entrant is a contender with its store, of type S, and its running totals.
type entrant[S any] struct {
	contender
	store   S
	bytes   int64 // heap that the store gained while it was weighed
	elapsed time.Duration
	ops     int       // operations in elapsed
	rounds  []float64 // nanoseconds for an operation, in each round so far
}

// contenders returns each implementation once, or once for each of its degrees.
func contenders(impls []Impl, degrees map[Impl][]int) []contender {
	var all []contender
	for _, impl := range impls {
		if degrees[impl] == nil {
			all = append(all, contender{impl: impl})
		}
		for _, degree := range degrees[impl] {
			all = append(all, contender{impl, degree})
		}
	}
	return all
}

// A contest lets entrants take turns at the same work, so that a slow moment of the machine falls
// on all of them alike.
type contest[S any] struct {
	Config
	set  string
	keys int // the size of the set

	entrants []*entrant[S] // those that take part in the current workload
	first    int           // moves on with each timed turn, so that no entrant always goes first
	locked   bool          // tidwall/btree is behind a lock
	weighing bool          // turns also count the bytes that each store gains

	results []Result
	err     error // the first wrong answer
}

// untimed is the number of operations to give for work that only prepares or checks the stores.
const untimed = 0

// takeTurns runs work on each entrant's store, and times it as so many operations. The work
// reports whether all answers were right.
func (c *contest[S]) takeTurns(ops int, work func(S) bool) {
	if ops != untimed {
		c.first++
	}
	var heap int64
	if c.weighing {
		heap = liveHeap()
	}
	for i := range c.entrants {
		e := c.entrants[(c.first+i)%len(c.entrants)]
		start := time.Now()
		right := work(e.store)
		if ops != untimed {
			e.elapsed += time.Since(start)
			e.ops += ops
		}
		c.check(e, right)
		if c.weighing {
			now := liveHeap()
			e.bytes += now - heap
			heap = now
		}
	}
	// If the batch were freed during the last turn, that store would seem lighter by as much.
	runtime.KeepAlive(work)
}

func (c *contest[S]) check(e *entrant[S], right bool) {
	if !right && c.err == nil {
		c.err = fmt.Errorf("%s gave wrong answers", e.impl)
	}
}

// liveHeap collects twice, since what lies in a sync.Pool outlasts one collection.
func liveHeap() int64 {
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// endRound turns the time since the last call into one figure for each entrant.
func (c *contest[S]) endRound() {
	for _, e := range c.entrants {
		e.rounds = append(e.rounds, nsPerOp(e.elapsed, e.ops))
		e.elapsed, e.ops = 0, 0
	}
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
	result := Result{
		Set:       c.set,
		Keys:      c.keys,
		Measure:   measure,
		Contender: e.impl,
		Value:     rounded(median(figures)),
		Unit:      unit,
		Degree:    e.degree,
		Locked:    c.locked && e.impl == BTree,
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

func median(figures []float64) float64 {
	sorted := slices.Sorted(slices.Values(figures))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func nsPerOp(elapsed time.Duration, ops int) float64 {
	return rounded(float64(elapsed) / float64(max(ops, 1)))
}

// rounded keeps three decimals.
func rounded(x float64) float64 { return math.Round(x*1000) / 1000 }
