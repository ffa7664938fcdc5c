package bench

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bli/bli/internal/keygen"
)

// opsPerJob is how often a goroutine looks at the signal to stop.
const opsPerJob = 64

// A worker runs a list of jobs in a circle.
type worker[K comparable] struct {
	jobs   []job[K]
	sizes  []int     // the operations in each job
	next   int       // where it goes on in the next round
	rounds []float64 // nanoseconds for an operation, in each round so far
	wrong  bool
}

// add adds a job for the next few ranks, from an index on.
func (w *worker[K]) add(ranks []uint64, from int, newJob func([]uint64) job[K]) {
	ranks = ranks[from:min(from+opsPerJob, len(ranks))]
	w.jobs, w.sizes = append(w.jobs, newJob(ranks)), append(w.sizes, len(ranks))
}

// work runs jobs until it is stopped, but at least one. It writes w only at the end, so that two
// workers do not fight over a cache line.
func (w *worker[K]) work(st store[K], stop *atomic.Bool) {
	start, ops, next, wrong := time.Now(), 0, w.next, w.wrong
	for ; ops == 0 || !stop.Load(); next = (next + 1) % len(w.jobs) {
		wrong = !w.jobs[next](st) || wrong
		ops += w.sizes[next]
	}
	w.rounds = append(w.rounds, float64(time.Since(start))/float64(ops))
	w.next, w.wrong = next, wrong
}

// besideGet times one reader beside one writer. Half of the keys are stored. Half of those stay
// put, and the reader looks for them. The writer swaps the others for absent keys, and back again.
func besideGet[K comparable](s *session[K]) {
	// The list of reads is long. A short one would stay in the cache, and favour the fastest reader.
	const mostReads = 2_000_000
	if s.keys < 2 {
		s.entrants = nil
		return
	}
	s.locked = true
	loaded, absent := s.loadHalf(sharedMaps, 0)
	keygen.Shuffle(loaded, seed)
	leaving, staying := loaded[:len(loaded)/2], loaded[len(loaded)/2:]
	arriving := absent[:len(staying)]
	reads := s.randomRanks(max(s.Ops, min(s.keys, mostReads)), len(staying))
	reads = mapped(reads, func(i uint64) uint64 { return staying[i] })
	var reader, writer worker[K]
	for from := 0; from < len(reads); from += opsPerJob {
		reader.add(reads, from, s.gets)
	}
	for range 2 {
		for from := 0; from < len(staying); from += opsPerJob {
			writer.add(arriving, from, s.inserts)
			writer.add(leaving, from, s.deletes)
		}
		arriving, leaving = leaving, arriving
	}
	readers := slices.Repeat([]worker[K]{reader}, len(s.entrants))
	writers := slices.Repeat([]worker[K]{writer}, len(s.entrants))
	for round := range s.Rounds {
		for turn := range s.entrants {
			i := (round + turn) % len(s.entrants)
			e := s.entrants[i]
			runtime.GC() // No entrant should pay for another's garbage.
			var stop atomic.Bool
			var group sync.WaitGroup
			group.Go(func() { readers[i].work(e.store, &stop) })
			group.Go(func() { writers[i].work(e.store, &stop) })
			time.Sleep(time.Duration(s.Ops) * time.Microsecond)
			stop.Store(true)
			group.Wait()
		}
	}
	for i, e := range s.entrants {
		s.check(e, !readers[i].wrong && !writers[i].wrong)
		s.record(e, BesideWrite, NsPerOp, writers[i].rounds...)
		e.rounds = readers[i].rounds
	}
}
