package bli

import (
	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
)

// This file has the SMOs of D-Buckets. Each builds new buckets aside, and hands them to
// the tree, whose own SMOs (internal/core/smo.go) make room for them in the Segments.

// makeRoom moves s, whose bucket is full or missing, to one that the tree owns and that
// can take its key.
func (ix *Index[K, V]) makeRoom(s *target[K]) {
	t, l, b := &ix.tree, ix.tree.Layout, s.Bucket
	if b == nil || b.State().Len() == 0 {
		s.Bucket, s.Pos = t.NewBucket(core.SmallestClass), 0
		t.Replace(&s.Path, s.Bucket)
		return
	}
	n, i := b.State().Len(), s.Pos-b.State().Lo()
	switch {
	case core.WithLittleRoom(n) <= l.Capacity(core.LargestClass):
		s.Bucket = ix.rebuild(&s.Path, b, l.ClassFor(t.WithRoom(n)))
	case b.InRun(s.Pos) && (i == 0 || i == n):
		ix.splitEdge(s, i == n)
		i = 0
	default:
		i = ix.split(s, i)
	}
	s.Pos = s.Bucket.State().Lo() + i
}

// rebuild replaces b, at the end of path, with a new D-Bucket of a class, and returns that.
func (ix *Index[K, V]) rebuild(path *core.Path, b *core.Bucket, class int) *core.Bucket {
	st := ix.newStage()
	st.gather(ix.tree.Layout, b)
	next := ix.build(st, class, st.keys, st.vals)
	ix.release(st)
	next.ContinueRun(b)
	ix.tree.Replace(path, next)
	return next
}

// split replaces the bucket of s with two, for a key that goes before its i-th entry. It
// moves s to the one that takes the key, and returns how many entries come first there.
//
// It cuts at core.Bucket.Middle, unless the key continues a run of inserts. Then it cuts at the key,
// and gives the run room, so that the part which the run has left behind stays full.
func (ix *Index[K, V]) split(s *target[K], i int) int {
	t, l, st := &ix.tree, ix.tree.Layout, ix.newStage()
	st.gather(l, s.Bucket)
	n, run := len(st.keys), s.Bucket.InRun(s.Pos)
	mid := s.Bucket.Middle(l)
	if run {
		if mid = i; l.Kind == keys.Opaque && i > n/2 {
			mid-- // the gap before a stored pivot goes left, and a descending run would go with it
		}
	}
	pivot := pivotBetween(s.by, st.keys[mid-1], st.keys[mid])
	goesRight := i > mid || i == mid && l.Kind != keys.Opaque && !pivot.Above(l, s.Rank, s.code)
	classes := [2]int{l.ClassFor(t.WithRoom(mid)), l.ClassFor(t.WithRoom(n - mid))}
	if run && goesRight {
		classes = [2]int{l.ClassFor(mid), core.LargestClass}
	} else if run {
		classes = [2]int{core.LargestClass, l.ClassFor(n - mid)}
	}
	left := ix.build(st, classes[0], st.keys[:mid], st.vals[:mid])
	right := ix.build(st, classes[1], st.keys[mid:], st.vals[mid:])
	ix.release(st)

	start := s.Path.Before()
	t.Split(&s.Path, left, pivot, right)
	t.Counts().Moved += uint64(n)
	if s.Bucket = left; goesRight {
		s.Bucket, start, i = right, start+mid, i-mid
	}
	s.Path.Select(t.Root(), start)
	return i
}

// splitEdge leaves the bucket of s full, and moves s to a new one after it or before it.
// A run of inserts then moves no entry and wastes no space.
func (ix *Index[K, V]) splitEdge(s *target[K], after bool) {
	t, l, b := &ix.tree, ix.tree.Layout, s.Bucket
	if !t.Owns(b) {
		b = ix.copyBucket(&s.Path, b)
	}
	if b.NeedsRefit(l) { // its digits were fitted before it had any key
		st := ix.newStage()
		st.gather(l, b)
		ix.measure(&st.Measures, st.keys)
		b.Refit(l, &st.Measures)
		ix.release(st)
	}
	below, least, dir := s.key, ix.listed(b, b.State().Lo()).key.V, backward
	if after {
		below, least, dir = ix.listed(b, b.State().Hi()-1).key.V, s.key, forward
	}
	pivot, r := pivotBetween(s.by, below, least), s.Rank
	if l.Kind.Coded() {
		r = b.Rank(s.code)
	}

	start := s.Path.Before()
	if s.Bucket = t.NewBeside(b, r); after {
		t.Split(&s.Path, b, pivot, s.Bucket)
	} else {
		t.Split(&s.Path, s.Bucket, pivot, b)
	}
	t.Narrow(b)
	s.Path.Select(t.Root(), start)
	s.Path.Next(dir)
}

// shrink deals with a sparse D-Bucket at the end of path. It removes an empty one, merges
// a nearly empty one with its smaller neighbour, or else moves it to a smaller class.
func (ix *Index[K, V]) shrink(path *core.Path, b *core.Bucket) {
	t, l, n := &ix.tree, ix.tree.Layout, b.State().Len()
	switch {
	case path.Height == 0 && b.Ref().Class() <= core.SmallestClass+1: // a small map comes and goes
		b.KeepUntilEmpty()
	case path.Height == 0 && n == 0:
		t.Clear()
	case n == 0:
		var start int
		if l.Kind == keys.Opaque {
			start = path.Before()
		}
		t.Unlink(path)
		ix.repivotAt(start)
	case path.Height > 0 && (path.AtEdge(forward) || path.AtEdge(backward)): // as a queue drains
		b.KeepUntilEmpty()
	case path.Height == 0 || !ix.merge(path, n):
		ix.rebuild(path, b, l.ClassFor(core.WithLittleRoom(n)))
	}
}

// merge merges the D-Bucket of n entries at the end of path with its smaller neighbour, if
// it is nearly empty and the two leave room. It reports whether it did.
func (ix *Index[K, V]) merge(path *core.Path, n int) bool {
	l, at := ix.tree.Layout, path.Steps[0]
	room := l.Capacity(core.LargestClass)
	lane, sum := at.Segment.SmallerPair(at.Lane)
	if n > room/4 || sum > room*4/5 {
		return false
	}
	st := ix.newStage()
	second, _ := at.Segment.Beside(lane, forward)
	st.gather(l, at.Segment.Child(lane).Bucket())
	st.gather(l, second.Bucket())
	b := ix.build(st, l.ClassFor(core.WithLittleRoom(sum)), st.keys, st.vals)
	ix.release(st)
	ix.tree.Merge(path, lane, b)
	return true
}
