package bli

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
)

// This file has the SMOs of Segments, which make room for those of D-Buckets (smo.go). Where an
// S-Bucket cannot change in place, they build new Segments aside, level by level, until one of them
// can be published by a single swap. Each level involves at most three Segments of bounded size.
// Unless it says otherwise, each spoils its path.

// mayChangeLanes reports whether t may add or drop a lane of s in place.
func (t *tree) mayChangeLanes(s *segment) bool { return t.owns(&s.node) && !s.sharesPivots.Load() }

// rewrite puts b in place of the D-Bucket at the end of p, which has the same entries, and returns
// it. The path stays good.
func (t *tree) rewrite(p *path, b *bucket) *bucket {
	t.ownPath(p, 1)
	t.swap(p, 0, &b.node)
	if b.n > 0 {
		t.counts().Rewrites++
		t.counts().Moved += uint64(b.n)
	}
	return b
}

// linkHalves replaces the D-Bucket at the end of p with two.
func (t *tree) linkHalves(p *path, left *bucket, between pivot, right *bucket) {
	halves := []child{left.asChild(pivot{}), right.asChild(between)}
	if at := p.steps[0]; p.height > 0 && t.mayChangeLanes(at.segment) && at.segment.hasFreeLane(at.lane) {
		t.beginSMO()
		at.segment.split(t.kind, at.lane, halves[0], halves[1])
		t.endSMO()
	} else {
		t.splice(p, 1, at.lane, 1, halves)
	}
	t.counts().Splits++
}

// linkMerged replaces the D-Buckets in two neighbouring lanes of the lowest Segment of p with one.
func (t *tree) linkMerged(p *path, first, second int, merged *bucket) {
	s := p.steps[0].segment
	if t.mayChangeLanes(s) && s.sbucketOf(first) == s.sbucketOf(second) && s.children > 2 {
		t.beginSMO()
		s.merge(t.kind, first, &merged.node)
		t.endSMO()
	} else {
		t.splice(p, 1, first, 2, []child{merged.asChild(pivot{})})
	}
	t.counts().BucketMerges++
}

// prune removes the n entries from position i on, which fill whole D-Buckets, from a private tree.
// It drops the highest nodes that it can.
func (t *tree) prune(i, n int) {
	t.commit(-n)
	for n > 0 {
		var p path
		p.toPosition(t.root, i)
		level := 1
		for level < p.height && p.steps[level-1].lane == 0 && p.steps[level].segment.count(p.steps[level].lane) <= n {
			level++
		}
		at, children, entries := p.steps[level-1], 0, 0
		for lane, next := at.lane, t.root; next != nil && entries+at.segment.count(lane) <= n; children++ {
			entries += at.segment.count(lane)
			next, lane = at.segment.beside(lane, forward)
		}
		t.ownPath(&p, level+1)
		p.addAbove(level, -entries)
		t.splice(&p, level, at.lane, children, nil)
		n -= entries
	}
}

// setPivot makes a key the pivot of b, under an Opaque order. b is at the end of p, which stays good,
// and t owns it. No key lies between the old pivot and the new. The rank stays, since it is only a guess.
func (t *tree) setPivot(p *path, b *bucket, key unsafe.Pointer) {
	level := p.pivotLevel()
	at := &p.steps[level-1]
	if s := at.segment; s.sharesPivots.Load() {
		c := s.clone(t.gen)
		c.ranks = &slices.Clone(unsafe.Slice(s.ranks, s.lanes()))[0]
		c.keys = unsafe.Pointer(&slices.Clone(unsafe.Slice(s.box(0), s.lanes()))[0])
		c.sharesPivots.Store(false)
		at.segment = c
		t.swap(p, level, &c.node)
		pause.At("own pivots")
	}
	t.beginSMO()
	atomic.StorePointer(at.segment.box(at.lane), key) // sends the keys in between to the bucket before
	pause.At("repivot")
	t.endSMO()
	t.narrowed(b)
}

// splice is the combined SMO. In the Segment of a level on p, it replaces n children, from that in
// a lane on, with others that hold the same entries.
func (t *tree) splice(p *path, level, lane, n int, with []child) {
	if level > p.height {
		t.swap(p, p.height, t.rootOver(with))
		return
	}
	if n == 1 && len(with) == 1 {
		t.ownPath(p, level)
		t.swap(p, level-1, with[0].node)
		return
	}
	list := newChildList()
	defer releaseChildList(list)
	s := p.steps[level-1].segment
	*list = s.appendChildren(*list, t.kind)
	i := s.ordinal(lane)
	if len(with) > 0 {
		with[0].pivot = (*list)[i].pivot
	}
	*list = slices.Replace(*list, i, i+n, with...)
	hot := noHotChild
	if level == 1 && len(with) > n {
		hot = i + len(with) - 1
	}
	t.reSegment(p, level, *list, hot)
}

// reSegment replaces the Segment of a level on p with Segments for children. It scales, retrains
// and splits, all in one, unless it can merge. See plan for hot.
func (t *tree) reSegment(p *path, level int, children []child, hot int) {
	const mostSMOs = 1 << 24 // is above every threshold, and far from an overflow
	plan, smos := t.plan(level, children, hot), p.steps[level-1].segment.smos+1
	if level < p.height && len(children) > 0 {
		near := neighbours(p.steps[level])
		if t.fewChildren(level, len(children)) || near.meanSMOs() >= float64(t.mergeThreshold) {
			if t.mergeNeighbors(p, level, near, children, len(plan.pieces)) {
				return
			}
			smos = 0
		}
	}
	parentLane := 0
	if level < p.height {
		parentLane = p.steps[level].lane
	}
	t.splice(p, level+1, parentLane, 1, t.carryOut(&plan, min(smos, mostSMOs)))
	t.counts().ReSegments++
}

// fewChildren reports whether a Segment of so many children should join its neighbours.
func (s *settings) fewChildren(level, children int) bool {
	const fewSBuckets = 4
	return children < fewSBuckets*s.perSBucket(level)
}

// A neighbourhood is a Segment with the one on each side that has the same parent.
type neighbourhood struct {
	parent *segment
	n      int
	lanes  [3]int
}

func neighbours(at step) neighbourhood {
	near := neighbourhood{parent: at.segment}
	_, before := at.segment.beside(at.lane, backward)
	_, after := at.segment.beside(at.lane, forward)
	near.n = copy(near.lanes[:], slices.Compact([]int{before, at.lane, after}))
	return near
}

func (near *neighbourhood) member(i int) *segment { return near.parent.child(near.lanes[i]).segment() }

func (near *neighbourhood) meanSMOs() float64 {
	sum := 0
	for i := range near.n {
		sum += int(near.member(i).smos)
	}
	return float64(sum) / float64(near.n)
}

// mergeNeighbors runs the corridor across a whole neighbourhood, in which the Segment on p is to have
// children. It replaces the neighbourhood if those are few, or if that takes fewer Segments than
// leaving the others alone and cutting this one into pieces.
func (t *tree) mergeNeighbors(p *path, level int, near neighbourhood, children []child, pieces int) bool {
	s := p.steps[level-1].segment
	total, apart := len(children)-int(s.children), near.n-1+pieces
	for i := range near.n {
		total += int(near.member(i).children)
	}
	forced := t.fewChildren(level, len(children))
	roomy := maxSBuckets * t.perSBucket(level) * 7 / 8 // children of a Segment that will not soon split again
	if near.n == 1 || !forced && total > (apart-1)*roomy {
		return false
	}

	list := newChildList()
	defer releaseChildList(list)
	for i, lane := range near.lanes[:near.n] {
		first := len(*list)
		if member := near.member(i); member != s {
			*list = member.appendChildren(*list, t.kind)
		} else {
			*list = append(*list, children...)
		}
		(*list)[first].pivot = near.parent.childAt(t.kind, lane).pivot
	}
	plan := t.plan(level, *list, noHotChild)
	if !forced && len(plan.pieces) >= apart {
		return false
	}
	merged := t.carryOut(&plan, 0)
	pause.At("merge neighbors")
	t.splice(p, level+1, near.lanes[0], near.n, merged)
	t.counts().MergeNeighbors++
	return true
}

var childLists = sync.Pool{New: func() any { return new([]child) }}

func newChildList() *[]child { return childLists.Get().(*[]child) }

func releaseChildList(list *[]child) {
	clear(*list)
	*list = (*list)[:0]
	childLists.Put(list)
}
