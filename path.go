package bli

import "unsafe"

// maxHeight bounds the levels of Segments. Only a root of hundreds of children makes the tree
// taller, so no memory holds a tree that needs more.
const maxHeight = 5

// A step is a Segment on the way to a D-Bucket, and the lane taken there.
type step struct {
	segment *segment
	lane    int
}

func (s step) link() **node { return element(s.segment.links, s.lane) }

// A path is the way from a root to a D-Bucket. Nodes have no links to their parents or siblings,
// since a copy on write would then have to copy those too.
type path struct {
	height int
	steps  [maxHeight]step // from level 1 up
}

// start returns the first D-Bucket under root that a walk in dir meets, and notes the way.
func (p *path) start(root *node, dir direction) *bucket {
	p.height = int(root.level)
	return p.descendToEnd(root, p.height, dir)
}

// first is start forward, on a new path.
func (p *path) first(n *node) *bucket {
	p.height = int(n.level)
	for level := p.height - 1; level >= 0; level-- {
		p.steps[level].segment = n.segment()
		n = *n.segment().links
	}
	return n.bucket()
}

// descendToEnd is start for a node of a level on p.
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
// epoch stands still. Otherwise it may come to keys that it has passed, or skip some.
func (p *path) next(dir direction) *bucket { return p.skip(0, dir) }

// skip is next, but it leaves out the rest of the node of a level.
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

// nextUnshared moves p and q, in trees that nobody writes, to their next D-Buckets, and on for as
// long as those are the same.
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
		if x, y := &p.steps[0], &q.steps[0]; x.segment != y.segment && x.segment.ranks == y.segment.ranks {
			x.lane = x.segment.lastSharedWith(y.segment, x.lane)
			y.lane = x.lane
		}
	}
}

// lastSharedWith returns a lane up to which s and its copy have the same children, from that in a
// lane on. A copy on write leaves most links the same, lane for lane.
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
