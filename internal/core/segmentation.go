package core

import (
	"strings"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/rank"
)

// maxSBuckets is the most S-Buckets that a Segment has. Fewer make SMOs and copies on
// write cheaper, and more make the tree lower.
const maxSBuckets = 64

// lanes returns the size of the S-Buckets of a level. Above level 1 they stay in
// the cache and never gain a child in place, so there the widest are best.
func (l *Layout) lanes(level int) int {
	if level > 1 {
		return 16
	}
	return l.SBucketSize
}

// perSBucket returns how many children a new S-Bucket of a level gets.
func (l *Layout) perSBucket(level int) int {
	size := l.lanes(level)
	if level > 1 {
		return size
	}
	return min(max(int(float64(size)*l.FillRatio+0.5), 2), size-1)
}

// A plan says how a run of children is cut into S-Buckets and Segments.
type plan struct {
	level    int
	children []Child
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

// plan cuts children into Segments, each as long as one model reaches. The child
// at index hot gets an S-Bucket to itself, with room to split again.
func (l *Layout) plan(level int, children []Child, hot int) plan {
	per := l.perSBucket(level)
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

	const shortest = corridor.MinRun / 2
	for first := 0; first < total; {
		left := total - first
		next := l.fitPiece(&p, first, left/((left+maxSBuckets-1)/maxSBuckets)) // equal shares
		if rest := left - next.sbuckets; rest > 0 && rest < shortest {
			next = l.fitPiece(&p, first, left-shortest)
		}
		p.pieces = append(p.pieces, next)
		first += next.sbuckets
	}
	return p
}

// fitPiece returns the longest piece of at most n S-Buckets that starts at first. A
// shorter piece may share a longer prefix, which changes its ranks and so needs a new
// model.
func (l *Layout) fitPiece(p *plan, first, n int) piece {
	fitted := piece{first: first, sbuckets: n}
	for again := false; ; again = true {
		prefix, children := "", p.children[p.starts[first]:p.starts[first+fitted.sbuckets]]
		if l.Kind.Coded() && len(children) > 2 {
			least := children[1].Pivot.Code()
			prefix = least[:rank.Shared(least, children[len(children)-1].Pivot.Code())]
		}
		if again && len(prefix) == len(fitted.prefix) {
			return fitted
		}
		fitted.prefix = prefix
		if !l.Ranked {
			return fitted
		}
		fitted.model, fitted.sbuckets = corridor.Fit(fitted.sbuckets, l.ErrorBound, func(i int) uint64 {
			pivot := p.children[p.starts[first+i]].Pivot
			if l.Kind.Coded() {
				return rank.After(pivot.Code(), prefix)
			}
			return pivot.word
		})
	}
}

// carryOut builds the Segments of p.
func (t *Tree) carryOut(p *plan, smos int32) []Child {
	segments := make([]Child, len(p.pieces))
	for i, piece := range p.pieces {
		starts := p.starts[piece.first:][:piece.sbuckets+1]
		s := newSegment(t.Layout, p.level, piece.sbuckets, t.gen)
		s.model, s.smos, s.children = piece.model, smos, starts[piece.sbuckets]-starts[0]
		s.setPrefix(piece.prefix)
		for sbucket := range piece.sbuckets {
			s.fill(t.Layout, sbucket, p.children[starts[sbucket]:starts[sbucket+1]])
		}
		if t.Layout.Kind.Coded() {
			s.pack()
		}
		segments[i] = Child{p.children[starts[0]].Pivot, s.ref(), s.total(0, piece.sbuckets)}
	}
	t.Counts().Moved += uint64(len(p.children))
	return segments
}

func (s *Segment) fill(l *Layout, sbucket int, children []Child) {
	first := sbucket << s.shift
	for i := range children {
		lane, c := first+i, &children[i]
		*element(s.links, lane) = link(c.ref)
		if s.level == 1 {
			*element((*uint32)(s.counts), lane) = uint32(c.count)
		} else {
			*element((*uint64)(s.counts), lane) = uint64(c.count)
		}
		if lane > 0 {
			*element(s.ranks, lane) = stored(s.setKey(l.Kind, lane, c.Pivot))
		}
	}
	if sbucket > 0 {
		*element(s.bounds, sbucket) = *element(s.ranks, first)
	}
	*element(s.ranks, first) = uint64(sortedRoster(len(children)))
}

// LongCode is the length above which a pivot is not copied if that can be helped.
const LongCode = 256

// pack replaces the prefix and the codes of a new Segment with copies that lie side by
// side, so that comparing them costs few cache misses.
func (s *Segment) pack() {
	each := func(visit func(code *string)) {
		for lane := range s.lanes() {
			code := &s.prefix
			if lane > 0 {
				code = s.code(lane)
			}
			if n := len(*code); n > 0 && n <= LongCode {
				visit(code)
			}
		}
	}
	each(func(code *string) { s.packed += int32(len(*code)) })
	var text strings.Builder
	text.Grow(int(s.packed))
	each(func(code *string) {
		text.WriteString(*code)
		*code = text.String()[text.Len()-len(*code):]
	})
}

// rootOver returns a root for nodes of one level. It adds levels until one node is
// left, and drops the Segments that have only one child.
func (t *Tree) rootOver(nodes []Child) Ref {
	if len(nodes) == 0 {
		return Ref{}
	}
	for len(nodes) > 1 {
		p := t.Layout.plan(nodes[0].ref.Level()+1, nodes, noHotChild)
		nodes = t.carryOut(&p, 0)
	}
	root := nodes[0].ref
	for !root.IsBucket() && root.Segment().children == 1 {
		root = root.Segment().Child(0)
	}
	return root
}
