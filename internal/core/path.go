package core

import "unsafe"

// maxHeight bounds the levels of Segments. Only a root of hundreds of children makes
// the tree taller, so no memory holds a tree that needs more.
const maxHeight = 6

// A Step is a Segment on the way to a D-Bucket, and the lane taken there.
type Step struct {
	Segment *Segment
	Lane    int
}

func (s Step) link() *link { return element(s.Segment.links, s.Lane) }

// A Path is the way from a root to a D-Bucket. Nodes have no links to their parents or
// siblings, since a copy on write would then have to copy those too.
type Path struct {
	Height int
	Steps  [maxHeight]Step // from level 1 up
}

// Descend returns the D-Bucket under root that takes a number, and notes the way.
func (p *Path) Descend(root Ref, rank uint64) Ref {
	p.Height = root.Level()
	for level := p.Height - 1; level >= 0; level-- {
		at := &p.Steps[level]
		at.Segment = root.Segment()
		root, at.Lane = step(at.Segment, rank)
	}
	return root
}

// Route is Descend for a code.
func (p *Path) Route(root Ref, code string) Ref {
	p.Height = root.Level()
	for level := p.Height - 1; level >= 0; level-- {
		at := &p.Steps[level]
		at.Segment = root.Segment()
		root, at.Lane = at.Segment.Route(code)
	}
	return root
}

// First returns the first D-Bucket under root, and notes the way.
func (p *Path) First(node Ref) Ref {
	p.Height = node.Level()
	for level := p.Height - 1; level >= 0; level-- {
		p.Steps[level] = Step{node.Segment(), 0}
		node = node.Segment().Child(0)
	}
	return node
}

// Last returns the last D-Bucket under root, and notes the way.
func (p *Path) Last(root Ref) Ref {
	p.Height = root.Level()
	return p.edge(root, p.Height, Backward)
}

// edge returns the first D-Bucket that a walk in dir meets under a node of a level.
func (p *Path) edge(node Ref, level int, dir Direction) Ref {
	for level--; level >= 0; level-- {
		at, sbucket := &p.Steps[level], 0
		if at.Segment = node.Segment(); dir == Backward {
			sbucket = at.Segment.SBuckets() - 1
		}
		node, at.Lane = at.Segment.edge(sbucket, dir)
	}
	return node
}

// Next moves p to the next D-Bucket in dir. If there is none, it returns a nil Ref.
//
// Beside a writer, each bucket was current at some moment since the descent, and no
// key that has stayed put lies between two of them. But while the epoch is odd, or once
// it has moved, a bucket may hold keys of the range of the one before.
func (p *Path) Next(dir Direction) Ref { return p.skip(0, dir) }

// skip is Next, but it leaves out the rest of the node of a level.
func (p *Path) skip(level int, dir Direction) Ref {
	for ; level < p.Height; level++ {
		at := &p.Steps[level]
		if child, lane := at.Segment.Beside(at.Lane, dir); !child.IsNil() {
			at.Lane = lane
			return p.edge(child, level, dir)
		}
	}
	return Ref{}
}

// AtEdge reports whether no D-Bucket lies beyond the end of p in dir.
func (p *Path) AtEdge(dir Direction) bool {
	for _, at := range p.Steps[:p.Height] {
		if child, _ := at.Segment.Beside(at.Lane, dir); !child.IsNil() {
			return false
		}
	}
	return true
}

// NextUnshared moves p and q, in trees that nobody writes, to their next D-Buckets, and on
// for as long as those are the same.
func (p *Path) NextUnshared(q *Path) (a, b Ref) {
	for {
		shared := 0
		for shared < min(p.Height, q.Height) && p.Steps[shared] == q.Steps[shared] {
			shared++
		}
		if a, b = p.skip(shared, Forward), q.skip(shared, Forward); a != b || a.IsNil() {
			return a, b
		}
		// A copy on write leaves most links of a Segment the same, lane for lane.
		if x, y := &p.Steps[0], &q.Steps[0]; x.Segment != y.Segment && x.Segment.ranks == y.Segment.ranks {
			s, size := x.Segment, 1<<x.Segment.shift
			links, others := unsafe.Slice(s.links, s.lanes()), unsafe.Slice(y.Segment.links, s.lanes())
			first := x.Lane &^ (size - 1)
			differs := first
			for differs < len(links) && links[differs] == others[differs] {
				differs++
			}
			if differs-first >= size {
				_, x.Lane = s.edge(differs>>s.shift-1, Backward)
				y.Lane = x.Lane
			}
		}
	}
}
