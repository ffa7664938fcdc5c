package bli

import (
	"slices"

	"github.com/bli/bli/internal/pause"
)

// This file has the combined SMO. It builds new Segments aside, level by level,
// until one of them can be published by a single swap. Each level's work is
// bounded, since it involves at most three Segments of bounded size.

// maxSBuckets returns the most S-Buckets that a Segment of a level has. Fewer
// make SMOs cheaper, and more make the tree lower. Level 1 has by far the most
// SMOs, and more of them the smaller the D-Buckets are.
func (t *tree[K, V]) maxSBuckets(level int) int {
	if level > 1 {
		return 128
	}
	return min(max(int(t.dbucketSize)/2, 32), 128)
}

// lanes returns the size of the S-Buckets of a level. Above level 1 they stay in
// the cache and never gain a child in place, so there the widest are best.
func (t *tree[K, V]) lanes(level int) int {
	if level > 1 {
		return 16
	}
	return int(t.sbucketSize)
}

// perSBucket returns how many children a new S-Bucket of a level gets.
func (t *tree[K, V]) perSBucket(level int) int {
	size := t.lanes(level)
	if level > 1 {
		return size
	}
	return min(max(int(float32(size)*t.fillRatio+0.5), 2), size-1)
}

// sparse reports whether a Segment of so many children should join its neighbours.
func (t *tree[K, V]) sparse(level, children int) bool { return children < 4*t.perSBucket(level) }

// splice is the combined SMO. In the last Segment of p, it replaces n children,
// from first on, with others that take the same keys.
func (t *tree[K, V]) splice(p path[K], first place, n int, with []child[K]) {
	s := p.last().segment
	if n == 1 && len(with) == 1 {
		t.swap(s.link(first), with[0].ref, "segment swap")
		return
	}
	list := t.layout.newChildList()
	defer t.layout.releaseChildList(list)
	var unused K
	children, i := s.appendChildren(*list, unused), s.ordinal(first)
	with[0].pivot = children[i].pivot
	children = slices.Replace(children, i, i+n, with...)
	*list = children

	hot := noHotChild
	switch {
	case s.level > 1:
	case len(with) > n:
		hot = i + len(with) - 1
	case i == 0 && len(p) > 1 && p[:len(p)-1].atEdge(backward):
		hot = drainingHead
	}
	t.rebuild(p, children, hot)
}

// rebuild replaces the last Segment of p with Segments for children. See
// tree.plan for hot.
func (t *tree[K, V]) rebuild(p path[K], children []child[K], hot int) {
	s, up := p.last().segment, p[:len(p)-1]
	level := int(s.level)
	plan := t.plan(level, children, hot)
	smos := s.smos + 1
	if len(up) > 0 {
		near := neighbours(up.last())
		if t.sparse(level, len(children)) || hot != drainingHead && near.meanSMOs() >= float64(t.mergeThreshold) {
			if t.mergeNeighbors(up, near, s, children, len(plan.pieces)) {
				return
			}
			smos = 0
		}
	}

	// ReSegment: scale, retrain and split, all in one.
	segments := t.carryOut(&plan, min(smos, 1<<24))
	if len(up) > 0 {
		t.splice(up, up.last().place, 1, segments)
	} else {
		t.swap(&t.root, t.crown(segments), "root change")
	}
	t.counts.ReSegments++
}

// A neighbourhood is a Segment with the one on each side that has the same parent.
type neighbourhood[K any] struct {
	first   place
	n       int
	members [3]child[K]
}

func neighbours[K any](at step[K]) (near neighbourhood[K]) {
	parent := at.segment
	near.first, _ = parent.beside(at.place, backward)
	last, _ := parent.beside(at.place, forward)
	for p := near.first; ; p, _ = parent.beside(p, forward) {
		lane := parent.index(p, parent.roster(p.sbucket))
		near.members[near.n] = child[K]{parent.keys[lane], parent.children[lane].load()}
		if near.n++; p == last {
			return near
		}
	}
}

func (near *neighbourhood[K]) meanSMOs() float64 {
	sum := 0
	for _, m := range near.members[:near.n] {
		sum += int(asSegment[K](m.ref).smos)
	}
	return float64(sum) / float64(near.n)
}

// mergeNeighbors runs the corridor across a whole neighbourhood, in which s is
// to have children. It replaces the neighbourhood if s is sparse, or if that
// takes fewer Segments than leaving the others alone and cutting s into pieces.
func (t *tree[K, V]) mergeNeighbors(up path[K], near neighbourhood[K], s *segment[K], children []child[K], pieces int) bool {
	level, members := int(s.level), near.members[:near.n]
	total, apart := len(children)-int(s.count), near.n-1+pieces
	for _, m := range members {
		total += int(asSegment[K](m.ref).count)
	}
	forced := t.sparse(level, len(children))
	if near.n == 1 || !forced && total > (apart-1)*t.maxSBuckets(level)*t.perSBucket(level)*7/8 {
		return false
	}

	list := t.layout.newChildList()
	defer t.layout.releaseChildList(list)
	for _, m := range members {
		if member := asSegment[K](m.ref); member != s {
			*list = member.appendChildren(*list, m.pivot)
		} else {
			children[0].pivot = m.pivot
			*list = append(*list, children...)
		}
	}
	plan := t.plan(level, *list, noHotChild)
	if !forced && len(plan.pieces) >= apart {
		return false
	}
	merged := t.carryOut(&plan, 0)
	pause.At("merge neighbors")
	t.splice(up, near.first, near.n, merged)
	t.counts.MergeNeighbors++
	return true
}

// rebalance merges the highest sparse Segment on p that has neighbours with
// them, and reports whether there was one. Only Span.Clear leaves such Segments.
func (t *tree[K, V]) rebalance(p path[K]) bool {
	for i := 1; i < len(p); i++ {
		if s := p[i].segment; t.sparse(int(s.level), int(s.count)) && p[i-1].segment.count > 1 {
			var unused K
			t.rebuild(p[:i+1], s.appendChildren(nil, unused), noHotChild)
			return true
		}
	}
	return false
}

// crown returns a root over Segments of one level. It adds levels until one
// Segment is left, and drops those that have only one child.
func (t *tree[K, V]) crown(segments []child[K]) ref {
	for len(segments) > 1 {
		segments = t.segmentsFor(int(asSegment[K](segments[0].ref).level)+1, segments)
	}
	root := asSegment[K](segments[0].ref)
	for root.level > 1 && root.count == 1 {
		root = asSegment[K](root.children[0].load())
	}
	return root.ref()
}

func (l *layout[K, V]) newChildList() *[]child[K] { return l.childLists.Get().(*[]child[K]) }

func (l *layout[K, V]) releaseChildList(list *[]child[K]) {
	clear((*list)[:cap(*list)])
	*list = (*list)[:0]
	l.childLists.Put(list)
}
