package bench

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Beside a writer, half of the keys stay put and the readers look for those. The
// writer inserts all the others, deletes them, and starts again.
//
// A scan cannot know which of the writer's keys it will meet, so each value
// says what must come before it: it is twice the number of staying keys up to
// its own, plus one if its own key stays.

// A trail checks the entries of one scan beside a writer.
type trail[K ordered] struct {
	staying uint64 // staying keys up to the last entry
	last    K
	seen    int
	wrong   bool
}

// newTrail starts a scan at the staying key that has the given value.
func newTrail[K ordered](val uint64) trail[K] { return trail[K]{staying: val/2 - 1} }

func (t trail[K]) step(k K, val uint64) trail[K] {
	wrong := val/2-val%2 != t.staying || t.seen > 0 && k <= t.last
	return trail[K]{val / 2, k, t.seen + 1, t.wrong || wrong}
}

// broken reports whether the scan was out of order, skipped a key or ended early.
func (t trail[K]) broken(b *batch[K]) bool {
	return t.wrong || t.seen < b.length && t.staying != uint64(b.model.size)
}

// follow scans beside a writer. Its tally counts the broken scans.
func follow[K ordered](s *bliStore[K], b *batch[K]) (t tally[K]) {
	for i, from := range b.keys {
		tr := newTrail[K](b.vals[i])
		for k, v := range s.ix.From(from).All() {
			if tr = tr.step(k, v); tr.seen == b.length {
				break
			}
		}
		t = t.point(0, tr.broken(b))
	}
	return t
}

func besideGet[K key](s *session[K]) {
	s.beside(store[K].get, 256, func(b *batch[K]) { b.get(s.storedRank()) })
}

// A follower is a peer that can scan beside a writer.
type follower[K ordered] interface{ follow(*batch[K]) tally[K] }

func besideScan[K ordered](s *session[K]) {
	s.beside(versus(follow[K], follower[K].follow), 64, func(b *batch[K]) {
		r := s.storedRank()
		b.length = 100
		b.add(opScan, s.probe(r), s.vals[r])
	})
}

// A job is a batch with the way to run it. A goroutine loops over a list of them.
type job[K key] struct {
	*batch[K]
	do task[K]
}

// beside measures one reader alone, and then 1, 2, 4... readers beside a writer,
// as far as there are cores. A reader's batches hold size operations.
func (s *session[K]) beside(read task[K], size int, add func(*batch[K])) {
	if s.n < 2 {
		return
	}
	writes := s.loadStaying()
	const mostProbes = 2_000_000 // more than any reader makes in a round
	// A short list, read over and over, would stay in the cache, and the fastest reader would gain most.
	reads := make([]job[K], 1+max(s.Ops, min(s.n, mostProbes))/size)
	for i := range reads {
		reads[i] = job[K]{s.batchOf(size, add), read}
	}
	done := map[*entrant[K]]int{} // the writer's jobs so far
	measure := func(name string, readers int, writes []job[K]) {
		readNs, writeNs := map[*entrant[K]][]float64{}, map[*entrant[K]][]float64{}
		for range s.Rounds {
			for _, e := range s.field() {
				runtime.GC() // so that no entrant pays for another's garbage
				r, w := s.together(e, reads, readers, writes, done[e])
				done[e] += w.jobs
				readNs[e], writeNs[e] = append(readNs[e], r.nsPerOp()), append(writeNs[e], w.nsPerOp())
			}
		}
		for _, e := range s.field() {
			s.record(e, name, NsPerOp, readNs[e]...)
			if writes != nil {
				s.record(e, name+"-write", NsPerOp, writeNs[e]...)
			}
		}
	}
	if s.Overview {
		measure(s.workload, 1, writes)
		return
	}
	measure(s.workload+"-alone", 1, nil)
	measure(s.workload, 1, writes)
	for readers, most := 1, runtime.GOMAXPROCS(0)-1; readers < most; {
		readers = min(2*readers, most)
		measure(fmt.Sprintf("%s-x%d", s.workload, readers), readers, writes)
	}
}

// loadStaying loads the staying keys into new stores, and returns the writer's jobs.
func (s *session[K]) loadStaying() []job[K] {
	s.start(s.impls, s.openShared)
	s.locked = true
	moving := s.shuffled()[:s.n/2]
	moves := make([]bool, s.n)
	for _, r := range moving {
		moves[r] = true
	}
	staying, vals := s.newBatch(s.n-len(moving)), make([]uint32, s.n)
	for r := range vals {
		if vals[r] = 2 * uint32(s.size); !moves[r] {
			staying.setTo(r, vals[r]+3)
		}
	}
	s.prepare(staying, loads[K])

	var sets, deletes []job[K]
	for chunk := range slices.Chunk(moving, 64) {
		set, remove := s.newBatch(len(chunk)), s.newBatch(len(chunk))
		for _, r := range chunk {
			set.add(opSet, s.keys[r], vals[r])
			remove.add(opRemove, s.keys[r], 0)
			remove.want = remove.want.point(uint64(vals[r]), true)
		}
		sets, deletes = append(sets, job[K]{set, store[K].set}), append(deletes, job[K]{remove, removes[K]})
	}
	return append(sets, deletes...)
}

// A shift is the work that a goroutine, or several at once, did in one round.
type shift struct {
	jobs, ops int
	elapsed   time.Duration
	wrong     bool
}

func (sh shift) nsPerOp() float64 { return round(float64(sh.elapsed) / float64(max(sh.ops, 1))) }

// together runs one round, which lasts a microsecond for each of s.Ops. The
// writer, if it has jobs, takes them up at next.
func (s *session[K]) together(e *entrant[K], reads []job[K], readers int, writes []job[K], next int) (read, write shift) {
	var stop atomic.Bool
	work := func(jobs []job[K], next int) (sh shift) {
		start := time.Now()
		for ; sh.jobs == 0 || !stop.Load(); sh.jobs++ {
			j := jobs[(next+sh.jobs)%len(jobs)]
			sh.wrong = j.do(e.store, j.batch) != j.want || sh.wrong
			sh.ops += j.count
		}
		sh.elapsed = time.Since(start)
		return sh
	}
	shifts := make([]shift, readers)
	labelled(s.workload, e.Name, func() {
		var wg sync.WaitGroup
		for i := range shifts {
			wg.Go(func() { shifts[i] = work(reads, i*len(reads)/readers) })
		}
		if writes != nil {
			wg.Go(func() { write = work(writes, next) })
		}
		time.Sleep(time.Duration(s.Ops) * time.Microsecond)
		stop.Store(true)
		wg.Wait()
	})
	for _, sh := range shifts {
		read = shift{ops: read.ops + sh.ops, elapsed: max(read.elapsed, sh.elapsed), wrong: read.wrong || sh.wrong}
	}
	if read.wrong || write.wrong {
		s.fail(fmt.Errorf("%s gave wrong answers (to a reader: %t, to the writer: %t)", e.Name, read.wrong, write.wrong))
	}
	return read, write
}
