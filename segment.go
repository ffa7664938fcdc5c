package bli

import (
	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
)

// This file has the way down through the Segments. core.Segment routes numbers and
// codes by its model. Only the routes that call Compare need K.

// descend returns the D-Bucket under root that takes t, and notes the way in t.
func (ix *Index[K, V]) descend(root core.Ref, t *target[K]) core.Ref {
	path := &t.Path
	switch kind := t.by.Kind; {
	case t.side == beforeAll:
		return path.First(root)
	case t.side == afterAll:
		return path.Last(root)
	case kind == keys.Number:
		return path.Descend(root, t.Rank)
	case kind.Coded():
		return path.Route(root, t.code)
	}
	if path.Height = root.Level(); ix.tree.Layout.Kind == keys.Opaque {
		return descendByPivots(root, t)
	}
	for level := path.Height - 1; level >= 0; level-- {
		at := &path.Steps[level]
		at.Segment = root.Segment()
		root, at.Lane = ix.routeByLeastKeys(at.Segment, t)
	}
	return root
}

// descendByPivots is descend under an order whose pivots are keys. In each Segment it bisects
// the S-Buckets, and then the lanes of one. Compare is likely to mislead the processor,
// so both pivots that the next round may want are found before it is called.
func descendByPivots[K any](node core.Ref, t *target[K]) core.Ref {
	compare, key := t.by.Compare, t.key
	for level := t.Path.Height - 1; level >= 0; level-- {
		s, at := node.Segment(), &t.Path.Steps[level]
		if at.Segment = s; t.by.Rank != nil {
			if node, at.Lane = routeByRank(s, t); !node.IsNil() {
				continue
			}
		}
		sbucket := 0
		for n, pivot := s.SBuckets(), s.FirstBox(s.SBuckets()/2); n > 1; {
			half := n >> 1
			n -= half
			below, above := s.FirstBox(sbucket+n>>1), s.FirstBox(sbucket+half+n>>1)
			if c := compare(key, *(*K)(pivot)); c < 0 {
				pivot = below
			} else {
				pivot, sbucket = above, sbucket+half
			}
		}
		for {
			roster := s.Roster(sbucket)
			first := s.Lane(sbucket, 0, 0)
			lo, hi := 0, roster.Last()
			for lo < hi {
				if mid := int(uint(lo+hi+1) >> 1); compare(key, pivotAt[K](s, first+roster.Lane(mid))) < 0 {
					hi = mid - 1
				} else {
					lo = mid
				}
			}
			at.Lane = first + roster.Lane(lo)
			if node = s.Child(at.Lane); s.Roster(sbucket) == roster {
				break
			}
		}
	}
	return node
}

// routeByRank returns the child of s that a caller's Rank suggests for t, and its lane, if two
// comparisons confirm it.
func routeByRank[K any](s *core.Segment, t *target[K]) (core.Ref, int) {
	child, lane := s.Step(t.Rank)
	next, nextLane := s.Beside(lane, forward)
	if (lane == 0 || t.by.Compare(t.key, pivotAt[K](s, lane)) >= 0) &&
		(next.IsNil() || t.by.Compare(t.key, pivotAt[K](s, nextLane)) < 0) {
		return child, lane
	}
	return core.Ref{}, 0
}

// routeByLeastKeys does the same for a cut of Where, where the pivots are no keys that
// a probe could be given. Every child before the result lies wholly before the cut. Beside
// a writer, the next may just have gained a key that does too.
func (ix *Index[K, V]) routeByLeastKeys(s *core.Segment, t *target[K]) (core.Ref, int) {
	return s.Search(0, s.SBuckets()-1, func(lane int) bool {
		var path core.Path
		ref := path.First(s.Child(lane))
		path.Steps[path.Height], path.Height = core.Step{Segment: s, Lane: lane}, path.Height+1
		for ; !ref.IsNil(); ref = path.Next(forward) {
			if order := ix.compareLeast(t, ref); order != 0 {
				return order < 0
			}
		}
		return true
	})
}

// compareLeast compares a cut of Where with the least key of the D-Bucket at ref. It returns
// 0 only if the writer has left the bucket empty for a moment.
func (ix *Index[K, V]) compareLeast(t *target[K], ref core.Ref) int {
	for b, try := ref.Bucket(), 0; ; try++ {
		v := ix.view(b, try)
		if v.extent.Len() == 0 {
			return 0
		}
		if least, _ := ix.listed(v.bucket, v.extent.Lo()).load(); v.current() {
			return t.compare(least)
		}
	}
}

// enter is descend for a reader that will go on in dir. No key that lies in that
// direction from t is in a bucket that it has then passed.
func (ix *Index[K, V]) enter(root core.Ref, t *target[K], dir direction) core.Ref {
	ref := ix.descend(root, t)
	for more := t.by.Kind == keys.Probe && dir == backward && ix.tree.Layout.Kind != keys.Opaque; more; {
		next := t.Path.Next(forward)
		if next.IsNil() {
			break
		}
		ref, more = next, ix.compareLeast(t, next) >= 0
	}
	return ref
}
