package bench

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A goroutine looks at the signal to stop once in so many operations.
const (
	readsPerJob  = 256
	writesPerJob = 64
)

// A job is a batch with the way to run it. A goroutine loops over a list of them.
type job[K comparable] struct {
	*batch[K]
	do task[K]
}

// besideGet times one reader beside one writer. Half of the keys stay put, and the reader looks
// for those. The writer inserts all the others, deletes them, and starts again.
func besideGet[K comparable](s *session[K]) {
	if s.keys < 2 {
		return
	}
	moving := s.loadHalf(s.workload.impls, s.openShared)
	s.locked = true
	reads, writes := readJobs(s), writeJobs(s, moving)
	nextWrite := make([]int, len(s.entrants))
	writeRounds := make([][]float64, len(s.entrants))
	for range s.Rounds {
		for i, e := range s.entrants {
			runtime.GC() // No entrant should pay for another's garbage.
			var read, write effort
			var stop atomic.Bool
			var group sync.WaitGroup
			group.Go(func() { read = work(e.store, reads, 0, &stop) })
			group.Go(func() { write = work(e.store, writes, nextWrite[i], &stop) })
			time.Sleep(time.Duration(s.Ops) * time.Microsecond)
			stop.Store(true)
			group.Wait()

			s.check(e, !read.wrong && !write.wrong)
			nextWrite[i] += write.jobs
			e.rounds = append(e.rounds, read.nsPerOp)
			writeRounds[i] = append(writeRounds[i], write.nsPerOp)
		}
	}
	s.recordRounds(s.workload.Name)
	for i, e := range s.entrants {
		s.record(e, BesideWrite, NsPerOp, writeRounds[i]...)
	}
}

// readJobs makes a long list. A short one, read over and over, would stay in the cache, and the
// fastest reader would gain most by that.
func readJobs[K comparable](s *session[K]) []job[K] {
	const mostReads = 2_000_000 // No reader makes as many in a round.
	jobs := make([]job[K], 1+max(s.Ops, min(s.keys, mostReads))/readsPerJob)
	for i := range jobs {
		b := s.batchOf(readsPerJob, func(b *batch[K]) { b.get(s.storedRank()) })
		jobs[i] = job[K]{b, gets[K]}
	}
	return jobs
}

// writeJobs inserts the keys of the ranks, and deletes them again.
func writeJobs[K comparable](s *session[K], ranks []uint32) []job[K] {
	var jobs []job[K]
	addJobs := func(add func(*batch[K], int), do task[K]) {
		for chunk := range slices.Chunk(ranks, writesPerJob) {
			b := s.newBatch(len(chunk))
			for _, rank := range chunk {
				add(b, int(rank))
			}
			jobs = append(jobs, job[K]{b, do})
		}
	}
	addJobs((*batch[K]).set, sets[K])
	addJobs((*batch[K]).remove, deletes[K])
	return jobs
}

// An effort is what a goroutine did in one round.
type effort struct {
	jobs    int
	nsPerOp float64
	wrong   bool
}

// work runs jobs from the first on, in a circle, until it is stopped. It runs at least one.
func work[K comparable](st store[K], jobs []job[K], first int, stop *atomic.Bool) (e effort) {
	start, ops := time.Now(), 0
	for ; e.jobs == 0 || !stop.Load(); e.jobs++ {
		j := jobs[(first+e.jobs)%len(jobs)]
		if j.do(st, j.batch) != j.want {
			e.wrong = true
		}
		ops += len(j.keys)
	}
	e.nsPerOp = nsPerOp(time.Since(start), ops)
	return e
}
