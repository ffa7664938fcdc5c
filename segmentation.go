package bli

import (
	"github.com/bli/bli/internal/corridor"
)

// A plan says how a run of children is cut into S-Buckets and Segments.
type plan[K any] struct {
	level    int
	children []child[K]
	starts   []int32 // the first child of each S-Bucket, then the number of children
	pieces   []piece
}

// A piece is one planned Segment.
type piece struct {
	first, sbuckets int
	depth           int
	model           corridor.Model
}

// segmentsFor returns Segments of a level that hold children.
func (t *tree[K, V]) segmentsFor(level int, children []child[K]) []child[K] {
	p := t.plan(level, children, noHotChild)
	return t.carryOut(&p, 0)
}

// Values of hot other than the index of a child.
const (
	noHotChild   = -1
	drainingHead = -2 // the first D-Buckets of the index are being merged, as in a queue
)

// plan cuts children into Segments, each as long as one model reaches. The child
// at index hot gets an S-Bucket to itself, with room to split again. A draining
// head gets a short Segment, since each merge there rebuilds it.
func (t *tree[K, V]) plan(level int, children []child[K], hot int) plan[K] {
	per := t.perSBucket(level)
	p := plan[K]{level: level, children: children, starts: make([]int32, 0, len(children)/per+4)}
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
	total, limit := len(p.starts), t.maxSBuckets(level)
	p.starts = append(p.starts, int32(len(children)))

	const shortest = corridor.MinRun / 2
	for first := 0; first < total; {
		left := total - first
		n := left
		if left > limit {
			n = left / ((left + limit - 1) / limit) // equal shares
		}
		if first == 0 && hot == drainingHead {
			n = min(n, corridor.MinRun)
		}
		next := t.fit(&p, first, n)
		if rest := left - next.sbuckets; rest > 0 && rest < shortest {
			next = t.fit(&p, first, left-shortest)
		}
		p.pieces = append(p.pieces, next)
		first += next.sbuckets
	}
	return p
}

// fit returns the longest piece of at most n S-Buckets that starts at first. A
// shorter piece may share a longer prefix, which changes its ranks and so needs
// a new model.
func (t *tree[K, V]) fit(p *plan[K], first, n int) piece {
	fitted := piece{first: first, sbuckets: n, depth: -1}
	for {
		depth, children := 0, p.children[p.starts[first]:p.starts[first+fitted.sbuckets]]
		if len(children) > 2 {
			depth = t.keys.shared(children[1].pivot, children[len(children)-1].pivot)
		}
		if depth == fitted.depth {
			return fitted
		}
		fitted.depth = depth
		fitted.model, fitted.sbuckets = corridor.Fit(fitted.sbuckets, int(t.errorBound), func(i int) uint64 {
			return t.keys.digit(p.children[p.starts[first+i]].pivot, children[1].pivot, depth)
		})
	}
}

// carryOut builds the Segments of p.
func (t *tree[K, V]) carryOut(p *plan[K], smos int32) []child[K] {
	segments := make([]child[K], len(p.pieces))
	for i, piece := range p.pieces {
		starts := p.starts[piece.first:][:piece.sbuckets+1]
		s := newSegment[K](p.level, piece.sbuckets, t.lanes(p.level), t.gen)
		s.model, s.depth, s.smos, s.count = piece.model, piece.depth, smos, starts[piece.sbuckets]-starts[0]
		if s.depth > 0 {
			s.prefix = p.children[starts[0]+1].pivot
		}
		for sbucket := range piece.sbuckets {
			t.fillSBucket(s, sbucket, p.children[starts[sbucket]:starts[sbucket+1]])
		}
		if t.keys.pack != nil {
			s.packed = int32(t.keys.pack(s.keys))
			if last := piece.sbuckets - 1; s.depth > 0 { // any pivot has the prefix
				s.prefix = s.keys[last<<s.shift+s.roster(last).last()]
			}
		}
		segments[i] = child[K]{p.children[starts[0]].pivot, s.ref()}
	}
	t.counts.Moved += uint64(len(p.children))
	return segments
}

func (t *tree[K, V]) fillSBucket(s *segment[K], sbucket int, children []child[K]) {
	first := sbucket << s.shift
	for i, c := range children {
		lane := first + i
		s.children[lane].init(c.ref)
		if lane == 0 {
			continue
		}
		if s.keys[lane] = c.pivot; t.numeric {
			s.pivots[lane] = t.rank(c.pivot)
		} else {
			s.pivots[lane] = t.keys.digit(c.pivot, s.prefix, s.depth)
		}
	}
	if sbucket > 0 {
		s.bounds[sbucket] = s.pivots[first]
	}
	s.pivots[first] = uint64(sortedRoster(len(children)))
}
