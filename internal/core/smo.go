package core

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
)

// This file has the SMOs of Segments. They build new Segments aside, level by level,
// until one of them can be published by a single swap. Each level's work is bounded,
// since it involves at most three Segments of bounded size. Each spoils its path.

// Split replaces the D-Bucket at the end of p with two.
func (t *Tree) Split(p *Path, left *Bucket, pivot Pivot, right *Bucket) {
	halves := []Child{left.Child(Pivot{}), right.Child(pivot)}
	if at := p.Steps[0]; p.Height > 0 && at.Segment.gen >= t.oldest && at.Segment.canGrow(at.Lane) {
		t.beginSMO()
		at.Segment.split(t.Layout.Kind, at.Lane, halves[0], halves[1])
		t.endSMO()
	} else {
		t.splice(p, 1, at.Lane, 1, halves)
	}
	t.Counts().Splits++
}

// Merge replaces the D-Bucket in a lane of the lowest Segment of p, and the next, with b.
func (t *Tree) Merge(p *Path, lane int, b *Bucket) {
	t.splice(p, 1, lane, 2, []Child{b.Child(Pivot{})})
	t.Counts().BucketMerges++
	t.extras.Moved += uint64(State(b.state).Len())
}

// SmallerPair returns the first lane of two neighbours, of which one is in lane, that have
// the fewest entries, and that number. It is MaxInt if the child has no neighbour.
func (s *Segment) SmallerPair(lane int) (first, entries int) {
	first, entries = lane, math.MaxInt
	if after, other := s.Beside(lane, Forward); !after.IsNil() {
		entries = s.count(lane) + s.count(other)
	}
	if before, other := s.Beside(lane, Backward); !before.IsNil() && s.count(lane)+s.count(other) < entries {
		first, entries = other, s.count(lane)+s.count(other)
	}
	return first, entries
}

// Unlink removes the empty D-Bucket at the end of p. A neighbour takes its range.
func (t *Tree) Unlink(p *Path) {
	t.splice(p, 1, p.Steps[0].Lane, 1, nil)
	t.Counts().BucketMerges++
}

// Prune removes the n entries from position i on, which fill whole D-Buckets, from a
// private tree. It drops the highest nodes that it can.
func (t *Tree) Prune(i, n int) {
	t.tally.count -= uint64(n)
	for n > 0 {
		var p Path
		p.Select(t.Root(), i)
		level := 1
		for level < p.Height && p.Steps[level-1].Lane == 0 && p.Steps[level].Segment.count(p.Steps[level].Lane) <= n {
			level++
		}
		at, children, entries := p.Steps[level-1], 0, 0
		for lane, next := at.Lane, t.Root(); !next.IsNil() && entries+at.Segment.count(lane) <= n; children++ {
			entries += at.Segment.count(lane)
			next, lane = at.Segment.Beside(lane, Forward)
		}
		t.own(&p, level+1)
		p.addAbove(level, -entries)
		t.splice(&p, level, at.Lane, children, nil)
		n -= entries
	}
}

// Repivot makes box the pivot of b, which is at the end of p and which t owns, under an
// Opaque order. No key lies between the old pivot and the new. The rank stays, since
// it is only a guess.
func (t *Tree) Repivot(p *Path, b *Bucket, box unsafe.Pointer) {
	level := p.PivotLevel()
	at := &p.Steps[level-1]
	if s := at.Segment; s.sharesPivots.Load() {
		c := s.clone(t.gen)
		c.ranks = &slices.Clone(unsafe.Slice(s.ranks, s.words()-s.boundsLen()))[0]
		c.keys = unsafe.Pointer(&slices.Clone(unsafe.Slice(s.box(0), s.lanes()))[0])
		c.sharesPivots.Store(false)
		at.Segment = c
		t.swap(p, level, c.ref(), "copy-on-write: pivots")
	}
	t.beginSMO()
	atomic.StorePointer(at.Segment.box(at.Lane), box) // sends the keys in between to the bucket before
	pause.At("repivot")
	t.endSMO()
	t.Narrow(b)
}

// PivotLevel returns the level that holds the pivot of the D-Bucket at the end of p,
// or 0 for the first of all, which has none.
func (p *Path) PivotLevel() int {
	for level, at := range p.Steps[:p.Height] {
		if at.Lane > 0 {
			return level + 1
		}
	}
	return 0
}

// splice is the combined SMO. In the Segment of a level on p, it replaces n children,
// from that in lane on, with others that hold the same entries.
func (t *Tree) splice(p *Path, level, lane, n int, with []Child) {
	if level > p.Height {
		t.swap(p, p.Height, t.rootOver(with), "root change")
		return
	}
	if n == 1 && len(with) == 1 {
		t.own(p, level)
		t.swap(p, level-1, with[0].ref, "segment swap")
		return
	}
	list := newChildList()
	defer releaseChildList(list)
	s := p.Steps[level-1].Segment
	children, i := s.appendChildren(*list, t.Layout.Kind), s.ordinal(lane)
	*list = children
	if len(with) > 0 {
		with[0].Pivot = children[i].Pivot
	}
	if children = slices.Replace(children, i, i+n, with...); len(children) > len(*list) {
		*list = children
	}
	hot := noHotChild
	if level == 1 && len(with) > n {
		hot = i + len(with) - 1
	}
	t.reSegment(p, level, children, hot)
}

// reSegment replaces the Segment of a level on p with Segments for children. It
// scales, retrains and splits, all in one, unless it can merge. See Layout.plan for hot.
func (t *Tree) reSegment(p *Path, level int, children []Child, hot int) {
	l, plan, smos := t.Layout, t.Layout.plan(level, children, hot), p.Steps[level-1].Segment.smos+1
	var parentLane int
	if level < p.Height && len(children) > 0 {
		near := neighbours(p.Steps[level])
		if l.sparse(level, len(children)) || near.meanSMOs() >= float64(l.MergeThreshold) {
			if t.mergeNeighbors(p, level, near, children, len(plan.pieces)) {
				return
			}
			smos = 0
		}
	}
	if level < p.Height {
		parentLane = p.Steps[level].Lane
	}
	t.splice(p, level+1, parentLane, 1, t.carryOut(&plan, min(smos, 1<<24)))
	t.Counts().ReSegments++
}

// sparse reports whether a Segment of so many children should join its neighbours.
func (l *Layout) sparse(level, children int) bool { return children < 4*l.perSBucket(level) }

// A neighbourhood is a Segment with the one on each side that has the same parent.
type neighbourhood struct {
	parent *Segment
	n      int
	lanes  [3]int
}

func neighbours(at Step) neighbourhood {
	near := neighbourhood{parent: at.Segment}
	_, before := at.Segment.Beside(at.Lane, Backward)
	_, after := at.Segment.Beside(at.Lane, Forward)
	near.n = copy(near.lanes[:], slices.Compact([]int{before, at.Lane, after}))
	return near
}

func (near *neighbourhood) member(i int) *Segment { return near.parent.Child(near.lanes[i]).Segment() }

func (near *neighbourhood) meanSMOs() float64 {
	sum := 0
	for i := range near.n {
		sum += int(near.member(i).smos)
	}
	return float64(sum) / float64(near.n)
}

// mergeNeighbors runs the corridor across a whole neighbourhood, in which the Segment
// on p is to have children. It replaces the neighbourhood if that Segment is sparse, or
// if this takes fewer Segments than leaving the others alone and cutting it into pieces.
func (t *Tree) mergeNeighbors(p *Path, level int, near neighbourhood, children []Child, pieces int) bool {
	l, s := t.Layout, p.Steps[level-1].Segment
	total, apart := len(children)-int(s.children), near.n-1+pieces
	for i := range near.n {
		total += int(near.member(i).children)
	}
	forced := l.sparse(level, len(children))
	if near.n == 1 || !forced && total > (apart-1)*maxSBuckets*l.perSBucket(level)*7/8 {
		return false
	}

	list := newChildList()
	defer releaseChildList(list)
	for i, lane := range near.lanes[:near.n] {
		first := len(*list)
		if member := near.member(i); member != s {
			*list = member.appendChildren(*list, l.Kind)
		} else {
			*list = append(*list, children...)
		}
		(*list)[first].Pivot = near.parent.child(l.Kind, lane).Pivot
	}
	plan := l.plan(level, *list, noHotChild)
	if !forced && len(plan.pieces) >= apart {
		return false
	}
	merged := t.carryOut(&plan, 0)
	pause.At("merge neighbors")
	t.splice(p, level+1, near.lanes[0], near.n, merged)
	t.Counts().MergeNeighbors++
	return true
}

var childLists = sync.Pool{New: func() any { return new([]Child) }}

func newChildList() *[]Child { return childLists.Get().(*[]Child) }

func releaseChildList(list *[]Child) {
	clear(*list)
	*list = (*list)[:0]
	childLists.Put(list)
}
