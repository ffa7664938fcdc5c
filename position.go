package bli

import (
	"math"

	"github.com/bli/bli/internal/core"
)

// This file has the reads that count. They add up the counts in the Segments, which
// holds if the epoch stands still meanwhile. If it will not, they walk the buckets.

// countTries is how often a read adds up counts before it walks.
const countTries = 16

// At returns the entry at position i in key order, from 0, or false if there is none.
// It takes logarithmic time. The position of a key is ix.Below(key).Len(). Beside a
// writer, a position may be off by the entries that were written during the call.
func (ix *Index[K, V]) At(i int) (K, V, bool) { return ix.whole().At(i) }

// At returns the entry at position i of s, in the way of [Index.At].
func (s Span[K, V]) At(i int) (key K, val V, ok bool) {
	ix, order := s.ix, s.ix.keyOrder()
	if i < 0 || i > math.MaxInt/2 {
		return key, val, false
	}
	for try := 0; try < countTries; try++ {
		epoch, root := ix.tree.Epoch(), ix.tree.Root()
		if root.IsNil() {
			return key, val, false
		}
		before := 0
		if s.limits.lo.side != beforeAll {
			before = ix.count(root, &limits[K]{cut[K]{side: beforeAll}, s.limits.lo})
		}
		if k, v, found := ix.selectEntry(root, before+i); epoch%2 == 0 && ix.tree.Epoch() == epoch {
			if !found || s.limits.hi.precedes(k, order) {
				return key, val, false
			} else if s.limits.lo.precedes(k, order) { // unless keys have just come in before the span
				return k, v, true
			}
		}
	}
	var k K
	var v V
	if ix.walk(ix.tree.Root(), &s.limits, i+1, func(b *core.Bucket, _, hi, _ int) {
		k, v = ix.listed(b, hi-1).load()
	}) > i {
		return k, v, true
	}
	return key, val, false
}

// selectEntry returns the entry at position i under root.
func (ix *Index[K, V]) selectEntry(root core.Ref, i int) (key K, val V, ok bool) {
	var path core.Path
	ref, i := path.Select(root, i)
	for try := 0; !ref.IsNil(); try++ {
		ix.tree.Layout.PrefetchDirectory(ref)
		v := ix.view(ref.Bucket(), try)
		if n := v.extent.Len(); i >= n { // past the end, or entries have just gone
			ref, i, try = path.Next(forward), i-n, -1
		} else if k, value := ix.listed(v.bucket, v.extent.Lo()+i).load(); v.current() {
			return k, value, true
		}
	}
	return key, val, false
}

// Len returns the number of entries in s, in logarithmic time. Beside a writer, it counts
// each bucket as of some moment during the call: no key counts twice, and none that
// stayed put is missed.
func (s Span[K, V]) Len() int {
	ix := s.ix
	ix.keyOrder()
	for try := 0; try < countTries; try++ {
		epoch, root := ix.tree.Epoch(), ix.tree.Root()
		if root.IsNil() {
			return 0
		}
		if n := ix.count(root, &s.limits); epoch%2 == 0 && ix.tree.Epoch() == epoch {
			return n
		}
	}
	return ix.walk(ix.tree.Root(), &s.limits, math.MaxInt, nil)
}

// count returns the number of entries under root within bounds, from the counts.
func (ix *Index[K, V]) count(root core.Ref, bounds *limits[K]) (n int) {
	var from, to target[K]
	ix.locate(root, &from, &bounds.lo, forward)
	ix.locate(root, &to, &bounds.hi, forward)
	n, apart := from.Path.Between(&to.Path)
	if v := (view{from.Bucket, from.State, from.Bucket, from.State}); apart {
		n += ix.countIn(v, &from, forward) + ix.countIn(view{to.Bucket, to.State, to.Bucket, to.State}, &to, backward)
	} else if from.Bucket == to.Bucket { // or else the bounds are inverted
		for try := 0; from.State != to.State || v.state.Writing() || !v.current(); try++ {
			v = ix.view(from.Bucket, try)
			from.Pos, _ = ix.search(v, &from)
			if to.Pos, _ = ix.search(v, &to); v.current() {
				break
			}
		}
		n = max(to.Pos-from.Pos, 0)
	}
	from.buf.Release()
	to.buf.Release()
	return n
}

// countIn returns how many entries of its own D-Bucket a search from t in dir meets. v is
// the view in which t was located.
func (ix *Index[K, V]) countIn(v view, t *target[K], dir direction) int {
	for try, sure := 0, !v.state.Writing() && v.current(); !sure; try++ {
		v = ix.view(t.Bucket, try)
		t.Pos, _ = ix.search(v, t)
		sure = v.current()
	}
	lo, hi := facing(v.extent, t.Pos, dir)
	return hi - lo
}

// walk goes through the first most entries under root within bounds, each D-Bucket as of
// one instant, and returns how many there were. It gives visit, unless that is nil, the
// positions in each bucket and the number of entries before them. If the writer has
// spoiled a visit, it is made again.
func (ix *Index[K, V]) walk(root core.Ref, bounds *limits[K], most int, visit func(b *core.Bucket, lo, hi, before int)) (n int) {
	if root.IsNil() {
		return 0
	}
	var from target[K]
	defer from.buf.Release()
	l, order := ix.tree.Layout, ix.order.Load()
	from.aimAt(order, &bounds.lo)
	ref := ix.descend(root, &from)
	r := progress{dir: forward, large: root.IsLarge(), path: from.Path}
	for try := 0; !ref.IsNil() && n < most; try++ {
		v := ix.view(ref.Bucket(), try)
		lo, _ := ix.search(v, &from)
		hi, final := v.extent.Hi(), false
		if lo < hi {
			lo, hi, final = ix.clip(v, lo, hi, &bounds.hi, forward)
		}
		var last K
		if hi = lo + min(hi-lo, most-n); lo < hi {
			if last, _ = ix.listed(v.bucket, hi-1).load(); visit != nil {
				visit(v.bucket, lo, hi, n)
			}
		}
		if !v.current() {
			continue
		}
		if n += hi - lo; final {
			break
		} else if lo < hi { // a split or a merge may show these keys again
			from.aim(order, last, afterKey)
		}
		ref, try = r.cross(l), -1
	}
	return n
}
