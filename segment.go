package bli

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the Segment, the inner node of the tree: how it is stored, how its model predicts
// the child for a rank, and how new Segments are fitted to a row of children.
//
//	rank -> model -> a window of 16 fences -> an S-Bucket -> a lane -> a child
//
//	fences  | f0                | f1                | …  one for each S-Bucket, sorted
//	ranks   | perm | r | r | …  | perm | r | r | …  | …  one for each lane
//	links   | c    | c | c | …  | c    | c | c | …  | …  one for each lane

// A segment is a Segment: a linear model over a sorted row of S-Buckets (sbucket.go). Its first
// child takes all keys below the second, so its first pivot is never used.
type segment struct {
	_ [0]atomic.Uint64 // aligns the 64-bit words on 32-bit platforms
	node
	model corridor.Model // maps a rank to a window of fences

	// fences has the pivot rank of the first lane of each S-Bucket, and then noPivot to fill the
	// last window. It never changes.
	fences *uint64

	// ranks, links, counts and keys point to arrays with an element for each lane. The arrays are
	// bare pointers, to keep the header small, and element indexes them.
	ranks *uint64 // of the pivots; noPivot in a lane without a child
	links **node  // to the children; nil in a lane without one

	sbuckets uint16 // how many S-Buckets it has
	laneBits uint8  // log2 of the lanes in an S-Bucket
	mode     searchMode
	treeSize treeSize       // of its subtree, when it was made
	children int32          // how many it has; only the writer uses this
	counts   unsafe.Pointer // of the entries under each child; see position.go
	prefix   string         // what its codes shared when it was fitted; ranks skip it
	head     uint64         // the first eight bytes of the prefix
	keys     unsafe.Pointer // the pivots themselves, where ranks can tie; see newPivotKeys
	smos     int32          // its rebuilds since the last try to merge it; only the writer uses this

	// sharesPivots says that a copy has the same ranks and keys, so neither may change them.
	sharesPivots atomic.Bool
}

// A Segment holds the rank of a pivot less one. So the pivots that are at most a rank are those
// that are stored as less, and noPivot is above every rank. The top bit is flipped, since AVX2
// compares only signed words.
const (
	signBit = 1 << 63
	noPivot = math.MaxUint64 ^ signBit
)

// encodeRank returns the word that a Segment stores for the rank of a pivot. No number with the
// rank 0 is a pivot, and other keys are routed as if they had at least the rank 1.
func encodeRank(r uint64) uint64 { return (max(r, 1) - 1) ^ signBit }

// decodeRank returns the rank of a pivot, given the word that a Segment stores for it.
func decodeRank(word uint64) uint64 { return (word ^ signBit) + 1 }

// A child is a node with its pivot and the number of its entries.
type child struct {
	pivot pivot
	node  *node
	count int
}

// asChild returns b as a child with a pivot.
func (b *bucket) asChild(p pivot) child { return child{p, &b.node, int(b.n)} }

// newSegment returns a Segment whose lanes are all free.
//
// Safety: counts is untyped since its elements' width depends on the level. See position.go.
func (t *tree) newSegment(level, sbuckets int) *segment {
	s := &segment{
		node:     node{gen: t.gen, shape: shapeOf(t.class), level: uint8(level), class: t.class},
		sbuckets: uint16(sbuckets),
		laneBits: uint8(bits.TrailingZeros(uint(t.lanesAt(level)))),
	}
	words := slices.Repeat([]uint64{noPivot}, s.fencesLen()+s.lanes())
	words[0] = encodeRank(0)
	s.fences, s.ranks = &words[0], &words[s.fencesLen()]
	s.links = &make([]*node, s.lanes())[0]
	s.counts = unsafe.Pointer(&make([]uint64, s.countWords())[0])
	s.keys = t.newPivotKeys(s.lanes())
	return s
}

// clone returns a copy of s for another generation. It shares the pivots.
//
// Safety: links has lanes() elements, and counts has countWords() words.
func (s *segment) clone(gen uint64) *segment {
	c := &segment{
		node:     s.node,
		model:    s.model,
		fences:   s.fences,
		ranks:    s.ranks,
		sbuckets: s.sbuckets,
		laneBits: s.laneBits,
		mode:     s.mode,
		treeSize: s.treeSize,
		children: s.children,
		prefix:   s.prefix,
		head:     s.head,
		keys:     s.keys,
		smos:     s.smos,
	}
	c.gen = gen
	c.links = &slices.Clone(unsafe.Slice(s.links, s.lanes()))[0]
	c.counts = unsafe.Pointer(&slices.Clone(unsafe.Slice((*uint64)(s.counts), s.countWords()))[0])
	s.sharesPivots.Store(true)
	c.sharesPivots.Store(true)
	return c
}

// lanes returns the number of lanes in all the S-Buckets of s, used or not.
func (s *segment) lanes() int { return int(s.sbuckets) << s.laneBits }

// fencesLen returns the length of fences. It leaves room for the last window, and is rounded down
// to a multiple of 8, which aligns the ranks that follow in the same allocation.
func (s *segment) fencesLen() int { return max(int(s.sbuckets)+8, corridor.Width) &^ 7 }

// child returns the node in a lane, which is nil if a merge has dropped the lane.
func (s *segment) child(lane int) *node { return loadLink(element(s.links, lane)) }

// fence returns the rank at which an S-Bucket begins.
func (s *segment) fence(sbucket int) uint64 { return decodeRank(*element(s.fences, sbucket)) }

// rank returns the rank of the pivot in a lane.
func (s *segment) rank(lane int) uint64 {
	first, i := s.ranks, lane
	// The first lane of an S-Bucket has its rank among the fences.
	// Same as: if lane == s.firstLane(s.sbucketOf(lane))
	if lane&(1<<(s.laneBits&63)-1) == 0 {
		first, i = s.fences, lane>>(s.laneBits&63)
	}
	return decodeRank(shared.Load64(element(first, i)))
}

// rankOf returns the rank by which s routes a code.
func (s *segment) rankOf(code string) uint64 { return max(rank.After(code, s.prefix), 1) }

// appendChildren appends the children of s in key order. It is for the writer.
func (s *segment) appendChildren(dst []child, kind keys.Kind) []child {
	for sbucket := range int(s.sbuckets) {
		r := s.permutation(sbucket)
		for i := range r.last() + 1 {
			dst = append(dst, s.childAt(kind, s.lane(sbucket, r, i)))
		}
	}
	return dst
}

// ordinal returns how many children of s come before that in a lane. It is for the writer.
func (s *segment) ordinal(lane int) int {
	own, _, n := s.permutationOf(lane)
	for sbucket := range own {
		n += s.permutation(sbucket).last() + 1
	}
	return n
}

// A searchMode says how the fast descent finds the S-Bucket for a rank.
type searchMode uint8

const (
	onlySBucket searchMode = iota // there is only one
	byWindow                      // one window holds them all
	byModel                       // the model names a window
	bySearch                      // the model may miss, or the S-Buckets have an unusual size
)

// searchMode chooses the mode of a new Segment. The model is monotonic, so its window is right for
// all ranks if it is right for the two on either side of each fence.
func (s *segment) searchMode() searchMode {
	for i := 1; i < int(s.sbuckets); i++ {
		fence := s.fence(i)
		if s.model.Window(fence-1) > i-1 || s.model.Window(fence)+corridor.Width <= i {
			return bySearch
		}
	}
	switch {
	case s.level == 1 && 1<<s.laneBits != usualLanes:
		return bySearch
	case s.sbuckets == 1:
		return onlySBucket
	case s.model.Last == 0:
		return byWindow
	}
	return byModel
}

// stepGo returns the last child of s whose pivot ranks at most rank, and its lane. tied is true if
// that pivot has exactly the rank, and may be true otherwise. It is the portable stepByRank.
func stepGo(s *segment, rank uint64) (child *node, lane int, tied bool) {
	if s.mode != bySearch {
		lane = s.predict(rank)
		child = s.child(lane)
	}
	if child == nil { // the model cannot be used, or the lane has just been dropped
		child, lane = s.searchRank(rank)
	}
	return child, lane, s.rank(lane) == rank
}

// predict returns the lane for a rank where the model cannot miss. It has no branch that depends on
// the rank, so while one lookup waits for memory the processor can run ahead into the next.
func (s *segment) predict(rank uint64) int {
	sbucket := 0
	if s.mode != onlySBucket {
		sbucket = s.model.Window(rank)
		sbucket += lastAtMost(element(s.fences, sbucket), rank)
	}
	if s.level > 1 {
		first := sbucket * upperLanes
		return first + lastAtMost(element(s.ranks, first), rank)
	}
	first := sbucket * usualLanes
	// The links are loaded while the ranks are compared.
	// Safety: the S-Bucket has usualLanes lanes, or else the mode would be bySearch.
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
	words := (*[usualLanes]uint64)(unsafe.Pointer(element(s.ranks, first)))
	r := permutation(shared.Load64(&words[0]))

	// The lanes are unsorted, so it counts the pivots that are at most the rank.
	//
	// Same as: for each lane from 1 to 7, if s.rank(first+lane) <= rank { n++ }
	n := countIfBelow(0, shared.Load64(&words[1])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[2])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[3])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[4])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[5])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[6])^signBit, rank)
	n = countIfBelow(n, shared.Load64(&words[7])^signBit, rank)
	return first + r.lane(int(n))
}

// lastAtMost returns the index of the last of 16 sorted pivots that is at most a rank. It assumes
// that the first is. It finds the quarter, and then the pivot within that, without a branch.
//
// Same as: i := 0; for i < 15 && decodeRank(w[i+1]) <= rank { i++ }; return i
//
// Safety: first is a window of fences, which are padded for this, or an S-Bucket of 16 lanes.
func lastAtMost(first *uint64, rank uint64) int {
	w := (*[corridor.Width]uint64)(unsafe.Pointer(first))
	i := 4 * countIfBelow(countIfBelow(countIfBelow(0,
		w[4]^signBit, rank), w[8]^signBit, rank), w[12]^signBit, rank)
	q := (*[4]uint64)(unsafe.Pointer(element(first, int(i))))
	return int(countIfBelow(countIfBelow(countIfBelow(i,
		q[1]^signBit, rank), q[2]^signBit, rank), q[3]^signBit, rank))
}

// The rest of this file builds Segments over a row of children, each as long as one model reaches.

// maxSBuckets is the most S-Buckets that a Segment has. Fewer make SMOs and copies on write
// cheaper, and more make the tree lower.
const maxSBuckets = 64

// mostSBuckets returns how many S-Buckets a new Segment of a level may have. A write after Clone
// copies the root and one Segment below it, which costs least if neither is large. So once the
// entries are too many for one Segment, those of level 1 start at one window and grow with the
// tree. That makes such a write a tenth to a third faster, among up to a million keys.
func (t *tree) mostSBuckets(level int) int {
	const segments = 32 // level 1 has at least so many before its Segments grow
	// Level 1 needs so many S-Buckets if all D-Buckets are full.
	sbuckets := t.count() / (capacityOf(classes[t.class]) * t.perSBucket(1))
	if level > 1 || sbuckets <= maxSBuckets {
		return maxSBuckets
	}
	return min(max(sbuckets/segments, corridor.Width), maxSBuckets)
}

// lanesAt returns the size of the S-Buckets of a level.
func (s *settings) lanesAt(level int) int {
	if level > 1 {
		return upperLanes
	}
	return int(s.lanes)
}

// perSBucket returns how many children a new S-Bucket of a level gets. At level 1 it leaves lanes
// free for splits. Higher S-Buckets never gain a child in place, so they are filled.
func (s *settings) perSBucket(level int) int {
	size := s.lanesAt(level)
	if level > 1 {
		return size
	}
	return min(max(int(float32(size)*s.fillRatio()+0.5), 2), size-1)
}

// A plan says how a row of children is divided into S-Buckets and Segments.
type plan struct {
	level    int
	children []child
	starts   []int32 // the first child of each S-Bucket, then the number of children
	pieces   []piece // one for each Segment
}

// A piece is one planned Segment.
type piece struct {
	first, sbuckets int    // its first S-Bucket in the plan, and how many it has
	prefix          string // what the codes of its pivots share
	model           corridor.Model
}

// noHotChild tells plan that no child needs an S-Bucket to itself.
const noHotChild = -1

// plan divides children into Segments. The child at index hot gets an S-Bucket to itself, with room
// to split again.
func (t *tree) plan(level int, children []child, hot int) plan {
	per, most := t.perSBucket(level), t.mostSBuckets(level)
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

	const shortest = corridor.MinRun / 2 // many tiny Segments would make the tree taller
	for first := 0; first < total; {
		left := total - first
		fewestPieces := (left + most - 1) / most
		next := t.fitPiece(&p, first, left/fewestPieces)
		if rest := left - next.sbuckets; rest > 0 && rest < shortest {
			next = t.fitPiece(&p, first, left-shortest)
		}
		p.pieces = append(p.pieces, next)
		first += next.sbuckets
	}
	return p
}

// fitPiece returns the longest piece of at most n S-Buckets that starts at first. A shorter piece
// may share a longer prefix, which changes its ranks and so needs a new model.
func (s *settings) fitPiece(p *plan, first, n int) piece {
	fitted := piece{first: first, sbuckets: n}
	for again := false; ; again = true {
		prefix, children := "", p.children[p.starts[first]:p.starts[first+fitted.sbuckets]]
		if s.hasCodes() && len(children) > 2 {
			least := children[1].pivot.code()
			prefix = least[:rank.Shared(least, children[len(children)-1].pivot.code())]
		}
		if !s.hasRanks() || again && len(prefix) == len(fitted.prefix) {
			return fitted
		}
		fitted.prefix = prefix
		rankAt := func(i int) uint64 {
			pivot := p.children[p.starts[first+i]].pivot
			if s.hasCodes() {
				return rank.After(pivot.code(), prefix)
			}
			return pivot.word
		}
		fitted.model, fitted.sbuckets = corridor.Fit(fitted.sbuckets, int(s.errorBound), rankAt)
	}
}

// mostOnStack is the largest entry for which the compiler is sure to keep a scanner on the stack.
// The assembly may store a path only on the stack, so Segments over wider entries are searched in Go.
const mostOnStack = 16 << 10

// buildSegments builds the Segments that p plans, and returns them as children for the next level.
// Each starts with smos as its count of SMOs.
func (t *tree) buildSegments(p *plan, smos int32) []child {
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
		s.mode = s.searchMode()
		if t.layout.entrySize > mostOnStack {
			s.mode = bySearch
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
		*element(s.fences, sbucket) = *element(s.ranks, first)
	}
	// The first lane's rank is now among the fences, so its word can hold the permutation.
	*element(s.ranks, first) = uint64(sortedPermutation(len(children)))
}

// rootOver returns a root for nodes of one level. It adds levels until one node is left, and drops
// the Segments that have only one child.
func (t *tree) rootOver(nodes []child) *node {
	if len(nodes) == 0 {
		return nil
	}
	for len(nodes) > 1 {
		p := t.plan(int(nodes[0].node.level)+1, nodes, noHotChild)
		nodes = t.buildSegments(&p, 0)
	}
	root := nodes[0].node
	for root.level > 0 && root.segment().children == 1 {
		root = root.segment().child(0)
	}
	return root
}
