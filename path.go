package bli

import "unsafe"

// This file has the path, which records the way from a root to a D-Bucket, and the walks along it
// to the neighbouring D-Buckets.

// maxHeight bounds the levels of Segments. Only a root of hundreds of children makes the tree
// taller, so no memory holds a tree that needs more.
const maxHeight = 5

// A step is a Segment on the way to a D-Bucket, and the lane taken there.
type step struct {
	segment *segment
	lane    int
}

// link returns the address of the link that the step follows.
func (s step) link() **node { return element(s.segment.links, s.lane) }

// A path is the way from a root to a D-Bucket. Nodes have no links to their parents or siblings,
// since a copy on write would then have to copy those too.
type path struct {
	height int             // the level of the root, and so the number of steps
	steps  [maxHeight]step // steps[0] is in the parent of the D-Bucket
}

// start returns the first D-Bucket under root that a walk in dir meets, and notes the way.
func (p *path) start(root *node, dir direction) *bucket {
	p.height = int(root.level)
	return p.descendToEnd(root, p.height, dir)
}

// first returns the first D-Bucket under n, and notes the way. p must be new, since its lanes are
// left at 0.
func (p *path) first(n *node) *bucket {
	p.height = int(n.level)
	for level := p.height - 1; level >= 0; level-- {
		p.steps[level].segment = n.segment()
		n = *n.segment().links
	}
	return n.bucket()
}

// descendToEnd returns the first D-Bucket that a walk in dir meets under n, a node of the given
// level. It notes the steps from that level down, and keeps those above.
func (p *path) descendToEnd(n *node, level int, dir direction) *bucket {
	for ; level > 0; level-- {
		at := element(&p.steps[0], level-1)
		at.segment, at.lane = n.segment(), 0
		if dir == forward {
			n = at.segment.child(0)
		} else {
			n, at.lane = at.segment.outerChild(int(at.segment.sbuckets)-1, backward)
		}
	}
	return n.bucket()
}

// next moves p to the next D-Bucket in dir, or returns nil if there is none. It is exact if the
// epoch is unchanged. Otherwise it may come to keys that it has passed, or skip some.
func (p *path) next(dir direction) *bucket { return p.skip(0, dir) }

// skip moves p out of its node of a level, to the nearest D-Bucket beyond that in dir. It returns
// nil if there is none.
func (p *path) skip(level int, dir direction) *bucket {
	for ; level < p.height; level++ {
		at := &p.steps[level]
		if child, lane := at.segment.neighbour(at.lane, dir); child != nil {
			at.lane = lane
			return p.descendToEnd(child, level, dir)
		}
	}
	return nil
}

// isLast reports whether p leads to the last D-Bucket.
func (p *path) isLast() bool {
	for _, at := range p.steps[:p.height] {
		s := at.segment
		last := int(s.sbuckets) - 1
		if r := s.permutation(last); at.lane != s.lane(last, r, r.last()) {
			return false
		}
	}
	return true
}

// pivotLevel returns the level that holds the pivot of the D-Bucket at the end of p, or 0 for the
// first of all, which has none.
func (p *path) pivotLevel() int {
	for level, at := range p.steps[:p.height] {
		if at.lane > 0 {
			return level + 1
		}
	}
	return 0
}

// nextUnshared moves p and q forward to their next D-Buckets, and on past all that their trees
// share. It returns the first two that differ, or nil at the end. Nobody may write either tree.
func (p *path) nextUnshared(q *path) (a, b *bucket) {
	for {
		shared := 0
		for shared < min(p.height, q.height) && p.steps[shared] == q.steps[shared] {
			shared++
		}
		a, b = p.skip(shared, forward), q.skip(shared, forward)
		if a != b || a == nil {
			return a, b
		}
		// Two Segments with the same array of ranks are copies of one.
		x, y := &p.steps[0], &q.steps[0]
		if x.segment != y.segment && x.segment.ranks == y.segment.ranks {
			x.lane = x.segment.lastSharedWith(y.segment, x.lane)
			y.lane = x.lane
		}
	}
}

// lastSharedWith returns a lane up to which s and its copy have the same children, from that in a
// lane on. A copy on write leaves most links the same, lane for lane.
//
// Safety: both have s.lanes() links, since one is a copy of the other.
func (s *segment) lastSharedWith(other *segment, lane int) int {
	links, others := unsafe.Slice(s.links, s.lanes()), unsafe.Slice(other.links, s.lanes())
	differs := s.firstLane(s.sbucketOf(lane))
	for differs < len(links) && links[differs] == others[differs] {
		differs++
	}
	if s.sbucketOf(differs) > s.sbucketOf(lane) {
		_, lane = s.outerChild(s.sbucketOf(differs)-1, backward)
	}
	return lane
}
