package bli

import (
	"cmp"
	"slices"
)

// This file has the SMOs of D-Buckets. Each copies the live entries, in key
// order, into new buckets.

// A stage holds entries, in key order, on their way into new D-Buckets.
type stage[K, V any] struct {
	keys []K
	vals []V
}

func (t *tree[K, V]) newStage() *stage[K, V] { return t.layout.stages.Get().(*stage[K, V]) }

func (s *stage[K, V]) reset() {
	clear(s.keys)
	clear(s.vals)
	s.keys, s.vals = s.keys[:0], s.vals[:0]
}

// before returns how many of the keys lie before c.
func (s *stage[K, V]) before(c *cut[K], keys *ordering[K]) int {
	return bisect(0, len(s.keys), func(i int) bool { return c.precedes(s.keys[i-1], keys) })
}

// release counts the entries of s as moved, and lets go of them.
func (t *tree[K, V]) release(s *stage[K, V]) {
	t.counts.Moved += uint64(len(s.keys))
	s.reset()
	t.layout.stages.Put(s)
}

// gather appends the live entries of b to s.
func (t *tree[K, V]) gather(s *stage[K, V], b *dbucket[K, V]) {
	touchBucket(b.ref(), t.extent(b.ref()))
	var buf [stackSlots]uint16
	var v view[K, V]
	v.open(b)
	slots := v.slots
	if v.lag() > 0 {
		slots = scratch(buf[:], v.state.live())
		t.arrange(&v, slots)
	}
	start, end := len(s.keys), len(s.keys)+len(slots)
	s.keys, s.vals = slices.Grow(s.keys, len(slots))[:end], slices.Grow(s.vals, len(slots))[:end]
	keys, vals := s.keys[start:][:len(slots)], s.vals[start:][:len(slots)]
	for i, slot := range slots {
		e := b.entry(slot)
		keys[i], vals[i] = e.key, e.val
	}
}

// pack returns a D-Bucket for the entries of s, with room to grow.
func (t *tree[K, V]) pack(s *stage[K, V]) ref {
	return t.build(t.classFor(len(s.keys), t.tally.total), s.keys, s.vals).ref()
}

// classFor returns the class for n of a tree's total entries. A tree of one
// D-Bucket gets room to double: there, copies cost more than the memory saved.
func (t *tree[K, V]) classFor(n, total int) int {
	if n == total {
		n *= 2
	}
	return t.layout.classFor(n)
}

// makeRoom replaces the D-Bucket of key with one that t owns and that has room
// for a death, and for an insert if needSlot.
func (t *tree[K, V]) makeRoom(key K, needSlot bool) {
	var buf pathBuffer[K]
	p := t.ownPath(&buf, &cut[K]{key: key, side: afterKey})
	b := asBucket[K, V](p.last().link().load())
	s := b.loadState()
	switch {
	case b.worn(s) && t.mergeSparse(p): // the merge has shed its dead
	case !needSlot || s.used() < b.capacity() || s.live() <= t.layout.roomy(numClasses-1):
		t.rewrite(p, b) // but a bucket that is nearly all live would soon need another copy
	case p.atEdge(forward) && s.excess() <= 0 && !t.tailMerged && t.extends(b, s, key):
		t.splitEdge(p, b, key)
	default:
		t.split(p, b, key)
	}
}

// atEdge reports whether nothing lies beyond the end of p in dir.
func (p path[K]) atEdge(dir direction) bool {
	for _, step := range p {
		if _, ok := step.segment.beside(step.place, dir); ok {
			return false
		}
	}
	return true
}

// rewrite replaces b, at the end of p, with a copy of the right size.
func (t *tree[K, V]) rewrite(p path[K], b *dbucket[K, V]) {
	s := t.newStage()
	defer t.release(s)
	t.gather(s, b)
	t.swap(p.last().link(), t.pack(s), "rewrite")
	t.counts.Rewrites++
}

// split replaces b, at the end of p, with two D-Buckets, to make room for key. It
// cuts at the median, unless key continues a run that has filled most of b. Then
// it cuts at key, so that the side which the run has left behind stays full.
func (t *tree[K, V]) split(p path[K], b *dbucket[K, V], key K) {
	s := t.newStage()
	defer t.release(s)
	t.gather(s, b)
	n := len(s.keys)
	mid := n / 2
	pivot, least := s.keys[mid], [2]int{}
	if dir, ok := t.runOf(b, key); ok {
		switch at := s.before(&cut[K]{key: key, side: side(-dir)}, t.keys); {
		case dir == forward && at > mid:
			mid, pivot, least[1] = at, key, numClasses-2
		case dir == backward && at < mid:
			mid, pivot, least[0] = at, s.keys[at], numClasses-2
		}
	}
	left := t.build(max(t.layout.classFor(mid), least[0]), s.keys[:mid], s.vals[:mid])
	right := t.build(max(t.layout.classFor(n-mid), least[1]), s.keys[mid:], s.vals[mid:])
	b.outgrown.Store(true) // warns counts and copies, before the right half appears
	t.tailMerged = t.tailMerged && !p.atEdge(forward)
	t.addBucket(p, left.ref(), child[K]{pivot, right.ref()})
}

// runOf reports whether the last quarter of the inserts into b, and then key,
// all went one way. The entries that b was built with are no evidence.
func (t *tree[K, V]) runOf(b *dbucket[K, V], key K) (dir direction, ok bool) {
	s := b.loadState()
	first := s.used() - s.used()/4
	if first < s.sorted() || s.dead() > 0 {
		return 0, false
	}
	for _, slot := range slices.Backward(b.births()[first:s.used()]) {
		earlier := b.entry(slot).key
		step := direction(cmp.Compare(t.compare(key, earlier), 0))
		if step == 0 || step == -dir {
			return 0, false
		}
		dir, key = step, earlier
	}
	return dir, true
}

// splitEdge leaves the last D-Bucket full, and starts a new one at key. Appends
// then move no entry and waste no space.
func (t *tree[K, V]) splitEdge(p path[K], b *dbucket[K, V], key K) {
	right := t.layout.newBucket(numClasses-1, t.gen)
	right.linear = b.linear
	t.addBucket(p, b.ref(), child[K]{key, right.ref()})

	var buf pathBuffer[K]
	t.tail = t.ownPath(&buf, &cut[K]{side: afterAll}).last().link()
}

// addBucket replaces the D-Bucket at the end of p with left and right.
func (t *tree[K, V]) addBucket(p path[K], left ref, right child[K]) {
	if at := p.last(); at.segment.hasRoom(at.sbucket) {
		rank := t.keys.digit(right.pivot, at.segment.prefix, at.segment.depth)
		t.beginSMO()
		at.segment.split(at.place, left, right, rank)
		t.endSMO()
	} else {
		t.splice(p, at.place, 1, []child[K]{{ref: left}, right})
	}
	t.counts.Splits++
}

// tidy rids the D-Bucket that takes c of its dead, by a merge or else a copy.
func (t *tree[K, V]) tidy(c *cut[K]) {
	if t.tally.total == 0 {
		t.swap(&t.root, t.layout.empty, "root change")
		return
	}
	var buf pathBuffer[K]
	if p := t.ownPath(&buf, c); !t.mergeSparse(p) {
		t.rewrite(p, asBucket[K, V](p.last().link().load()))
	}
}

// mergeSparse merges the D-Bucket at the end of p with its smaller neighbour, if
// it is empty, or is sparse and the two leave room. It reports whether it did.
func (t *tree[K, V]) mergeSparse(p path[K]) bool {
	at := p.last()
	liveAt := func(p place) int { return asBucket[K, V](at.segment.link(p).load()).loadState().live() }
	live, limit := liveAt(at.place), t.layout.roomy(numClasses-1)
	if live > limit/3 {
		return false
	}
	left, hasLeft := at.segment.beside(at.place, backward)
	right, hasRight := at.segment.beside(at.place, forward)
	first, other := left, left
	if hasRight && (!hasLeft || liveAt(right) < liveAt(left)) {
		first, other = at.place, right
	}
	if other == at.place || live > 0 && live+liveAt(other) > limit {
		return false
	}
	t.mergeBuckets(p, first)
	return true
}

// mergeBuckets replaces the D-Bucket at first, in the last Segment of p, and the
// next with one.
func (t *tree[K, V]) mergeBuckets(p path[K], first place) {
	s := t.newStage()
	defer t.release(s)
	parent := p.last().segment
	second, _ := parent.beside(first, forward)
	t.gather(s, asBucket[K, V](parent.link(first).load()))
	t.gather(s, asBucket[K, V](parent.link(second).load()))
	t.tailMerged = t.tailMerged || p.atEdge(forward)
	t.splice(p, first, 2, []child[K]{{ref: t.pack(s)}})
	t.counts.BucketMerges++
}
