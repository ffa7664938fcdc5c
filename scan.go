package bli

import "iter"

// A run is the part of one D-Bucket that an iteration has yet to yield. It is
// good for as long as neither the bucket nor the shape of the tree changes, so
// writes elsewhere do not disturb it.
type run[K, V any] struct {
	t       *tree[K, V]
	b       *dbucket[K, V]
	slots   []uint16 // ascending, whichever way the iteration goes
	state   bucketState
	epoch   uint64
	leaf    leaf // of b
	ahead   ref  // the bucket last prefetched
	crossed int  // buckets entered since the last descent
	whole   bool // slots reach to the end of the bucket, or of the range
	final   bool // the range ends in this bucket
}

// fresh reports whether no write has finished in the run's bucket since the run was made.
func (r *run[K, V]) fresh() bool { return r.b.loadState() == r.state && r.t.loadEpoch() == r.epoch }

// begin makes r the first run between from and to, and reports whether there is
// one. If lazy, a bucket whose order lags may give a run of one entry, which is
// cheaper than a repair when that entry is all that will be read.
func (r *run[K, V]) begin(ix *Index[K, V], from, to *cut[K], dir direction, lazy bool) bool {
	t := ix.load()
	r.slots, r.whole = nil, false                    // so that a panic in Compare leaves nothing that looks fresh
	r.t, r.crossed, r.epoch = t, 0, t.loadEpoch()&^1 // an odd epoch never matches this
	l := t.descend(from)
	t.fetch(l)
	if r.take(l, from, to, dir, lazy) {
		return len(r.slots) > 0
	}
	return r.cross(from, to, dir, lazy)
}

// resume makes r the run that follows key, the last that r gave.
func (r *run[K, V]) resume(ix *Index[K, V], key K, to *cut[K], dir direction) bool {
	from := past(key, dir)
	switch {
	case !r.fresh():
		// If the loop's body writes here at every step, a repair would be wasted.
		return r.begin(ix, &from, to, dir, r.b.loadState() != r.state)
	case !r.whole:
		return r.begin(ix, &from, to, dir, false)
	}
	return !r.final && r.cross(&from, to, dir, false)
}

// cross goes on from r, which has nothing more, to the next bucket that has.
func (r *run[K, V]) cross(from, to *cut[K], dir direction, lazy bool) bool {
	// While the epoch stands, the next child of the Segment has only later keys.
	done := false
	if next, ok := r.leaf.beside(dir); ok && r.t.loadEpoch() == r.epoch {
		r.approach(next, dir)
		done = r.take(next, &cut[K]{side: dir.origin()}, to, dir, lazy)
	}
	if left := r.leaf.ref; !done {
		r.slots = nil
		r.t.walk(from, dir, func(l leaf, _ fences[K]) bool {
			if l.ref == left {
				return true
			}
			r.approach(l, dir)
			return !r.take(l, from, to, dir, lazy)
		})
	}
	return len(r.slots) > 0
}

// approach loads l, which the scan is about to enter. A scan that crosses twice is
// a long one, so from then on it prefetches: the next bucket each time, and now and
// then the pages of those after it.
func (r *run[K, V]) approach(l leaf, dir direction) {
	const pagesAhead = 4
	if l.ref != r.ahead {
		r.t.fetch(l)
	}
	if r.crossed++; r.crossed < 2 || r.t.cached(l) {
		return
	}
	next, ok := l.beside(dir)
	if !ok {
		return
	}
	r.t.prefetch(next)
	r.ahead = next.ref
	if r.crossed%pagesAhead == 2 {
		r.t.prefetchPages(next, dir, pagesAhead)
	}
}

// take makes r the entries of one D-Bucket between from and to. It reports
// whether that ends the search, because there are some or the range is over.
func (r *run[K, V]) take(l leaf, from, to *cut[K], dir direction, lazy bool) bool {
	t, b := r.t, asBucket[K, V](l.ref)
	var v view[K, V]
	v.open(b)
	var slots []uint16
	if r.whole = !lazy || v.lag() == 0 || t.lagging(&v); r.whole {
		t.repair(&v)
		b.noteOrder(l)
		slots = t.start(b, v.slots, from, dir)
	} else {
		slots = t.nearest(&v, from, dir)
	}
	r.leaf, r.b, r.state, r.slots = l, b, v.state, t.facing(b, slots, to, -dir)
	r.final = len(r.slots) < len(slots)
	return r.final || len(slots) > 0
}

// scan returns an iterator over s in dir. The compiler inlines it, and the loop's
// body into it, so the inner loop keeps to local variables and makes no call.
func (s Span[K, V]) scan(dir direction) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		var r run[K, V]
		l := s.limits
		from, to := l.ends(dir)
		for more := r.begin(s.ix, from, to, dir, false); more; {
			var e *entry[K, V]
			t, b, slots, state, epoch := r.t, r.b, r.slots, r.state, r.epoch
			for i := r.first(dir); uint(i) < uint(len(slots)); i += int(dir) {
				e = b.entry(slots[i])
				if !yield(e.key, e.value(t.values)) {
					return
				}
				if b.loadState() != state || t.loadEpoch() != epoch {
					break
				}
			}
			more = r.resume(s.ix, e.key, to, dir)
		}
	}
}

// first returns the position in r.slots at which an iteration in dir starts.
func (r *run[K, V]) first(dir direction) int {
	if dir == forward {
		return 0
	}
	return len(r.slots) - 1
}
