package bli

import "math"

// This file has the reads that count. They add up the counts in the Segments, and try again until
// the version of the tree has stood still meanwhile.

// At returns the entry at position i in key order, from 0, or false if there is none. It takes
// logarithmic time, and reads one state in the way of [Span.Len]. The position of a key is
// ix.Below(key).Len().
func (ix *Index[K, V]) At(i int) (K, V, bool) { return ix.Span().At(i) }

// At returns the entry at position i of s, in the way of [Index.At].
func (s Span[K, V]) At(i int) (key K, val V, ok bool) {
	ix := s.index()
	order := ix.keyOrder()
	if i < 0 || i > math.MaxInt/2 {
		return key, val, false
	}
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version := ix.loadVersion()
		var k K
		var v V
		e := ix.entryAfter(&s.limits.lo, i)
		if e != nil {
			k, v = e.load()
		}
		if !ix.versionUnchanged(version) {
			continue
		}
		r.end()
		if e == nil || !s.limits.reaches(k, forward, order) {
			return key, val, false
		}
		return k, v, true
	}
}

// entryAfter returns the entry that lies i positions after c, or nil if there is none.
func (ix *Index[K, V]) entryAfter(c *cut[K], i int) *entry[K, V] {
	root := ix.loadRoot()
	if root == nil {
		return nil
	}
	var p place
	if c.side != beforeAll {
		ix.locateCut(root, &p, c)
		i += p.path.before() + p.pos
	}
	b, pos := p.path.toPosition(root, i)
	if b == nil {
		return nil
	}
	if root.isLarge() {
		ix.layout.prefetchDirectory(b, root.shape)
	}
	if pos >= b.len() {
		return nil
	}
	return ix.listed(b, pos)
}

// Len returns the number of entries in s, in logarithmic time. That is the number in one state of
// the index. To get it, Len may wait for a write in progress, but never for a callback.
func (s Span[K, V]) Len() int {
	ix := s.index()
	ix.keyOrder()
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version, n := ix.loadVersion(), 0
		if root := ix.loadRoot(); root != nil {
			n = ix.countWithin(root, &s.limits, new(place))
		}
		if ix.versionUnchanged(version) {
			r.end()
			return n
		}
	}
}

// countWithin returns the number of entries under root within bounds, and moves from to their start.
func (ix *Index[K, V]) countWithin(root *node, bounds *limits[K], from *place) int {
	var to place
	ix.locateCut(root, from, &bounds.lo)
	ix.locateCut(root, &to, &bounds.hi)
	if between, apart := from.path.between(&to.path); apart {
		return from.n - from.pos + between + to.pos
	}
	if from.bucket == to.bucket {
		return max(to.pos-from.pos, 0)
	}
	return 0 // the bounds are inverted
}

// locateCut moves p to the place of c under root, which is right if the version of the tree stands still.
func (ix *Index[K, V]) locateCut(root *node, p *place, c *cut[K]) {
	p.view = viewOf(ix.descend(root, c, p, needsRank))
	ix.search(p, c)
}
