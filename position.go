package bli

import "math"

// This file has the reads that count. They add up the counts in the Segments, which is right if the
// epoch stands still meanwhile. If it will not, they walk the buckets.

// countTries is how often a read adds up counts before it walks.
const countTries = 16

// At returns the entry at position i in key order, from 0, or false if there is none.
// It takes logarithmic time. The position of a key is ix.Below(key).Len(). Beside a
// writer, a position may be off by the entries that were written during the call.
func (ix *Index[K, V]) At(i int) (K, V, bool) { return ix.Span().At(i) }

// At returns the entry at position i of s, in the way of [Index.At].
func (s Span[K, V]) At(i int) (key K, val V, ok bool) {
	ix := s.index()
	order := ix.keyOrder()
	if i < 0 || i > math.MaxInt/2 {
		return key, val, false
	}
	for range countTries {
		epoch, root := ix.loadEpoch(), ix.loadRoot()
		if root == nil {
			return key, val, false
		}
		before, sure := ix.countBefore(root, &s.limits.lo)
		if !sure {
			continue
		}
		k, v, found, sure := ix.entryAtPosition(root, before+i)
		switch {
		case !sure || !ix.still(epoch):
		case !found || s.limits.hi.precedes(k, order):
			return key, val, false
		case s.limits.lo.precedes(k, order): // unless keys have just come in before the span
			return k, v, true
		}
	}
	var k K
	var v V
	n := ix.steadily(func(w walker[K, V]) (int, bool) {
		return w.walk(&s.limits, i+1, func(in view, _, hi, _ int) { k, v = ix.listed(in.bucket, hi-1).load() })
	})
	if n <= i {
		return key, val, false
	}
	return k, v, true
}

// entryAtPosition returns the entry at position i under root. It is not sure if the writer has been
// in the way.
func (ix *Index[K, V]) entryAtPosition(root *node, i int) (key K, val V, found, sure bool) {
	var p path
	b, i := p.toPosition(root, i)
	if b == nil {
		return key, val, false, false
	}
	if root.isLarge() {
		ix.layout.prefetchDirectory(b, root.shape)
	}
	v := glance(b)
	if i >= b.len() {
		return key, val, false, v.holds() && p.isLast()
	}
	key, val = ix.listed(b, i).load()
	return key, val, true, v.holds()
}

// countBefore returns the number of entries under root before c. It is not sure if the writer has
// been in the way.
func (ix *Index[K, V]) countBefore(root *node, c *cut[K]) (n int, sure bool) {
	if c.side == beforeAll {
		return 0, true
	}
	var p place
	ix.locate(root, &p, c, forward)
	return p.path.before() + p.pos, p.holds()
}

// Len returns the number of entries in s, in logarithmic time. Beside a writer, no key counts
// twice and none that stayed put is missed, but a key that is written during the call may count or not.
func (s Span[K, V]) Len() int {
	ix := s.index()
	ix.keyOrder()
	for range countTries {
		epoch, root := ix.loadEpoch(), ix.loadRoot()
		if root == nil {
			return 0
		}
		var from place
		if n, sure := ix.countWithin(root, &s.limits, &from); sure && ix.still(epoch) {
			return n
		}
	}
	return ix.steadily(func(w walker[K, V]) (int, bool) { return w.walk(&s.limits, math.MaxInt, nil) })
}

// countWithin returns the number of entries under root within bounds, and moves from to the first.
// It is not sure if the writer has been in the way.
func (ix *Index[K, V]) countWithin(root *node, bounds *limits[K], from *place) (n int, sure bool) {
	// The first bucket has a key after the cut, so no later one can have a key before it.
	_, some := ix.locateEntry(root, from, &bounds.lo, forward)
	if !some {
		return 0, from.holds()
	}
	var to place
	ix.locate(root, &to, &bounds.hi, forward)
	if between, apart := from.path.between(&to.path); apart {
		n = from.n - from.pos + between + to.pos
	} else if from.bucket == to.bucket { // or else the bounds are inverted
		n = max(to.pos-from.pos, 0)
	}
	return n, from.holds() && to.holds()
}
