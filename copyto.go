package bli

import (
	"fmt"
	"sync/atomic"
)

// portions visits, in ascending order, a view of the part of each D-Bucket that
// lies in a range, with its number of entries, until visit returns false. It
// works out the order only of the buckets at the two ends.
func (t *tree[K, V]) portions(l *limits[K], visit func(v view[K, V], n int) bool) {
	const pagesAhead = 8
	visited := 0
	t.walk(&l.lo, forward, func(at leaf, f fences[K]) bool {
		b := asBucket[K, V](at.ref)
		var v view[K, V]
		v.open(b)
		last := f.hi == nil || l.hi.precedes(*f.hi, t.keys)
		n, outgrown := v.state.live(), f.hi != nil && b.outgrown.Load()
		if visited == 0 && !l.lo.atEnd() || last && !l.hi.atEnd() || outgrown {
			t.repair(&v)
			v.slots = t.facing(b, t.facing(b, v.slots, &l.lo, forward), &l.hi, backward)
			if outgrown {
				v.slots = t.facing(b, v.slots, &cut[K]{key: *f.hi, side: beforeKey}, backward)
			}
			n = len(v.slots)
		}
		if visited++; visited%pagesAhead == 2 && !last && !t.cached(at) {
			t.prefetchPages(at, forward, pagesAhead)
		}
		return visit(v, n) && !last
	})
}

// Len returns the number of entries in s. It counts whole buckets without
// visiting their entries. Beside a writer, it counts each bucket as of some
// moment during the call.
func (s Span[K, V]) Len() int {
	total := 0
	s.ix.load().portions(&s.limits, func(_ view[K, V], n int) bool {
		total += n
		return true
	})
	return total
}

// A copyJob is one D-Bucket's part of a copy.
type copyJob[K, V any] struct {
	view[K, V]
	start, end int
}

// CopyTo copies the first len(keys) entries of s, in ascending order, into keys
// and vals, and returns how many there were. vals may be nil; otherwise CopyTo
// panics if it is shorter than keys. A large copy orders and copies its buckets
// on all cores. Beside a writer, it copies each bucket as of some moment during
// the call.
func (s Span[K, V]) CopyTo(keys []K, vals []V) int {
	if vals != nil && len(vals) < len(keys) {
		panic(fmt.Sprintf("bli: CopyTo: vals is too short: it has room for %d values, but keys for %d", len(vals), len(keys)))
	}
	t, total := s.ix.load(), 0

	// The buckets go to the workers in waves, so that their list stays in the cache.
	workers := workersFor(len(keys))
	var wave []copyJob[K, V]
	t.portions(&s.limits, func(v view[K, V], n int) bool {
		job := copyJob[K, V]{v, total, min(total+n, len(keys))}
		if total = job.end; workers == 1 || job.start < entriesPerWorker/4 {
			t.copyOut(&job, keys, vals)
		} else if wave = append(wave, job); total-wave[0].start >= 2*workers*entriesPerWorker {
			t.copyAll(wave, keys, vals)
			wave = wave[:0]
		}
		return total < len(keys)
	})
	if len(wave) > 0 {
		t.copyAll(wave, keys, vals)
	}
	return total
}

func (t *tree[K, V]) copyOut(job *copyJob[K, V], keys []K, vals []V) {
	touchBucket(job.b.ref(), t.extent(job.b.ref()))
	t.repair(&job.view)
	b, mode, slots := job.b, t.values, job.slots[:job.end-job.start]
	for i, slot := range slots {
		keys[job.start+i] = b.entry(slot).key
	}
	if vals != nil {
		for i, slot := range slots {
			vals[job.start+i] = b.entry(slot).value(mode)
		}
	}
}

// copyAll shares jobs among as many goroutines as they pay for.
func (t *tree[K, V]) copyAll(jobs []copyJob[K, V], keys []K, vals []V) {
	const batch = 16
	var taken atomic.Int64
	inParallel(workersFor(jobs[len(jobs)-1].end-jobs[0].start), func(int) {
		for {
			end := int(taken.Add(batch))
			if end-batch >= len(jobs) {
				return
			}
			for i := end - batch; i < min(end, len(jobs)); i++ {
				t.copyOut(&jobs[i], keys, vals)
			}
		}
	})
}
