package bench

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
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

func (w *worker[K]) addJobs(ranks []uint64, newJob func([]uint64) job[K]) {
	for chunk := range slices.Chunk(ranks, opsPerJob) {
		w.jobs, w.sizes = append(w.jobs, newJob(chunk)), append(w.sizes, len(chunk))
	}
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

// besideGet times one reader beside one writer. Half of the keys stay put, and the reader looks
// for those. The writer inserts all the others, deletes them, and starts again.
func besideGet[K comparable](s *session[K]) {
	// The list of reads is long. A short one would stay in the cache, and favour the fastest reader.
	const mostReads = 2_000_000
	if s.keys < 2 {
		s.entrants = nil
		return
	}
	s.locked = true
	loaded, moving := s.loadHalf(sharedMaps, 0)
	reads := s.randomRanks(max(s.Ops, min(s.keys, mostReads)), len(loaded))
	var reader, writer worker[K]
	reader.addJobs(mapped(reads, func(i uint64) uint64 { return loaded[i] }), s.gets)
	writer.addJobs(moving, s.inserts)
	writer.addJobs(moving, s.deletes)
	readers := slices.Repeat([]worker[K]{reader}, len(s.entrants))
	writers := slices.Repeat([]worker[K]{writer}, len(s.entrants))
	for range s.Rounds {
		for i, e := range s.entrants {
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
