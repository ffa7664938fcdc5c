package bli

import (
	"slices"

	"github.com/bli/bli/internal/pause"
)

// Clear deletes the entries of s in one atomic step, and returns how many there
// were. It drops whole buckets, and copies only the two at the ends.
func (s Span[K, V]) Clear() int {
	ix, l := s.ix, &s.limits
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	var only view[K, V]
	n, buckets := 0, 0
	t.portions(l, func(v view[K, V], entries int) bool {
		if n += entries; entries > 0 {
			only = v
			buckets++
		}
		return true
	})
	switch {
	case n == 0:
	case buckets == 1:
		t.repair(&only)
		t.clearWithin(only.b.entry(only.slots[0]).key, l, n)
	case n == t.tally.total:
		ix.replace(t.fork())
	default:
		next := t.share()
		next.root.init(next.crown(next.prune(t.top(), *l)))
		next.tally.settle(t.tally.total - n)
		next.mend(&l.lo)
		next.mend(&l.hi)
		next.gen = t.gen // only now, since t has readers until the commit
		ix.commit(next)
	}
	return n
}

// clearWithin deletes a range whose n entries are all in one D-Bucket. The least is key.
func (t *tree[K, V]) clearWithin(key K, l *limits[K], n int) {
	if n == 1 {
		var s spot
		if t.find(&s, key); s.found {
			t.erase(&s, key)
			return
		}
	}
	var buf pathBuffer[K]
	c := &cut[K]{key: key, side: afterKey}
	at := t.ownPath(&buf, c).last().link()
	old, total := at.load(), t.tally.total
	rest := t.without(asBucket[K, V](old), l)

	t.beginSMO()
	t.tally.swap.Store(&announcedSwap{at, old, total, total - n})
	pause.At("range delete: announce")
	at.store(rest) // publishes the deletion
	pause.At("range delete: swap")
	t.tally.settle(total - n)
	t.tally.swap.Store(nil)
	t.endSMO()
	t.mend(c)
}

// without returns a copy of b that lacks the keys of a range.
func (t *tree[K, V]) without(b *dbucket[K, V], l *limits[K]) ref {
	s := t.newStage()
	defer t.release(s)
	t.gather(s, b)
	start := s.before(&l.lo, t.keys)
	end := max(start, s.before(&l.hi, t.keys))
	s.keys, s.vals = slices.Delete(s.keys, start, end), slices.Delete(s.vals, start, end)
	t.counts.Rewrites++
	return t.pack(s)
}

// prune returns Segments that replace s, and lack the keys of a range. The
// children at its two ends are copied, even if nothing is left of them, since
// they take over the keys of those in between.
func (t *tree[K, V]) prune(s *segment[K], l limits[K]) []child[K] {
	var unused K
	children := s.appendChildren(nil, unused)
	ordinal := func(c *cut[K]) int {
		p, _, _ := s.route(c, t.keys)
		return s.ordinal(p)
	}
	pruned := func(c child[K], l limits[K]) []child[K] {
		if s.level == 1 {
			return []child[K]{{c.pivot, t.without(asBucket[K, V](c.ref), &l)}}
		}
		segments := t.prune(asSegment[K](c.ref), l)
		segments[0].pivot = c.pivot
		return segments
	}
	first, last := ordinal(&l.lo), ordinal(&l.hi)
	var ends []child[K]
	if first == last {
		ends = pruned(children[first], l)
	} else {
		left, right := limits[K]{l.lo, cut[K]{side: afterAll}}, limits[K]{cut[K]{side: beforeAll}, l.hi}
		ends = append(pruned(children[first], left), pruned(children[last], right)...)
	}
	return t.segmentsFor(int(s.level), slices.Replace(children, first, last+1, ends...))
}

// mend merges the sparse nodes that a range delete has left on the way to c.
func (t *tree[K, V]) mend(c *cut[K]) {
	var buf pathBuffer[K]
	for t.rebalance(t.ownPath(&buf, c)) {
	}
	for t.mergeSparse(t.ownPath(&buf, c)) {
	}
}
