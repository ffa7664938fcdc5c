package bli

import (
	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// This file covers a run of children with new Segments, each as long as one model reaches.

// maxSBuckets is the most S-Buckets that a Segment has. Fewer make SMOs and copies on write cheaper,
// and more make the tree lower.
const maxSBuckets = 64

// lanesAt returns the size of the S-Buckets of a level.
func (s *settings) lanesAt(level int) int {
	if level > 1 {
		return upperLanes
	}
	return int(s.lanes)
}

// perSBucket returns how many children a new S-Bucket of a level gets.
func (s *settings) perSBucket(level int) int {
	size := s.lanesAt(level)
	if level > 1 {
		return size
	}
	return min(max(int(float32(size)*s.fillRatio()+0.5), 2), size-1)
}

// A plan says how a run of children is cut into S-Buckets and Segments.
type plan struct {
	level    int
	children []child
	starts   []int32 // the first child of each S-Bucket, then the number of children
	pieces   []piece
}

// A piece is one planned Segment.
type piece struct {
	first, sbuckets int
	prefix          string
	model           corridor.Model
}

const noHotChild = -1

// plan cuts children into Segments. The child at index hot gets an S-Bucket to itself, with room to
// split again.
func (s *settings) plan(level int, children []child, hot int) plan {
	per := s.perSBucket(level)
	p := plan{level: level, children: children, starts: make([]int32, 0, len(children)/per+4)}
	for i := 0; i < len(children); {
		p.starts = append(p.starts, int32(i))
		switch {
		case i == hot:
			i++
		case i < hot:
			i = min(i+per, hot)
		default:
			i += per
		}
	}
	total := len(p.starts)
	p.starts = append(p.starts, int32(len(children)))

	const shortest = corridor.MinRun / 2 // crumbs would make the tree taller
	for first := 0; first < total; {
		left := total - first
		shares := (left + maxSBuckets - 1) / maxSBuckets
		next := s.fitPiece(&p, first, left/shares)
		if rest := left - next.sbuckets; rest > 0 && rest < shortest {
			next = s.fitPiece(&p, first, left-shortest)
		}
		p.pieces = append(p.pieces, next)
		first += next.sbuckets
	}
	return p
}

// fitPiece returns the longest piece of at most n S-Buckets that starts at first. A shorter piece may
// share a longer prefix, which changes its ranks and so needs a new model.
func (s *settings) fitPiece(p *plan, first, n int) piece {
	fitted := piece{first: first, sbuckets: n}
	for again := false; ; again = true {
		prefix, children := "", p.children[p.starts[first]:p.starts[first+fitted.sbuckets]]
		if s.kind.Coded() && len(children) > 2 {
			least := children[1].pivot.code()
			prefix = least[:rank.Shared(least, children[len(children)-1].pivot.code())]
		}
		if !s.ranked || again && len(prefix) == len(fitted.prefix) {
			return fitted
		}
		fitted.prefix = prefix
		fitted.model, fitted.sbuckets = corridor.Fit(fitted.sbuckets, int(s.errorBound), func(i int) uint64 {
			pivot := p.children[p.starts[first+i]].pivot
			if s.kind.Coded() {
				return rank.After(pivot.code(), prefix)
			}
			return pivot.word
		})
	}
}

// mostOnStack is the largest entry for which the compiler is sure to keep a scanner on the stack. The
// assembly must not note a path anywhere else, so it leaves wider entries to the search in Go.
const mostOnStack = 16 << 10

// carryOut builds the Segments of p.
func (t *tree) carryOut(p *plan, smos int32) []child {
	segments := make([]child, len(p.pieces))
	for i, piece := range p.pieces {
		starts := p.starts[piece.first:][:piece.sbuckets+1]
		s := t.newSegment(p.level, piece.sbuckets)
		s.model, s.smos = piece.model, smos
		s.prefix, s.head = piece.prefix, rank.At(piece.prefix, 0)
		s.children = starts[piece.sbuckets] - starts[0]
		for sbucket := range piece.sbuckets {
			s.fill(t.kind, sbucket, p.children[starts[sbucket]:starts[sbucket+1]])
		}
		s.entry = s.entrance()
		if t.layout.entrySize > mostOnStack {
			s.entry = bySearch
		}
		count := s.total(0, piece.sbuckets)
		s.treeSize = t.layout.sizeOf(count)
		segments[i] = child{p.children[starts[0]].pivot, &s.node, count}
	}
	t.counts().Moved += uint64(len(p.children))
	return segments
}

// fill puts children into an S-Bucket of a new Segment.
func (s *segment) fill(kind keys.Kind, sbucket int, children []child) {
	first := s.firstLane(sbucket)
	for i := range children {
		lane, c := first+i, &children[i]
		*element(s.links, lane) = c.node
		s.add(lane, c.count)
		if lane > 0 {
			*element(s.ranks, lane) = s.setKey(kind, lane, c.pivot)
		}
	}
	if sbucket > 0 {
		*element(s.bounds, sbucket) = *element(s.ranks, first)
	}
	*element(s.ranks, first) = uint64(sortedRoster(len(children)))
}

// rootOver returns a root for nodes of one level. It adds levels until one node is left, and drops
// the Segments that have only one child.
func (t *tree) rootOver(nodes []child) *node {
	if len(nodes) == 0 {
		return nil
	}
	for len(nodes) > 1 {
		p := t.plan(int(nodes[0].node.level)+1, nodes, noHotChild)
		nodes = t.carryOut(&p, 0)
	}
	root := nodes[0].node
	for root.level > 0 && root.segment().children == 1 {
		root = root.segment().child(0)
	}
	return root
}
