package bli

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// A segment is a Segment: a linear model over a sorted row of S-Buckets (sbucket.go). Its first
// child takes all keys below the second, so its first pivot is never used.
type segment struct {
	_ [0]atomic.Uint64
	node
	model corridor.Model

	// bounds has the pivot rank of the first lane of each S-Bucket, and then noPivot to fill the
	// last window. It never changes.
	bounds *uint64

	// These, counts and keys have an element for each lane.
	ranks *uint64 // of the pivots; noPivot in a lane without a child
	links **node

	sbuckets uint16
	laneBits uint8 // log2 of the lanes in an S-Bucket
	entry    entrance
	treeSize treeSize // when it was made
	children int32    // the writer's
	counts   unsafe.Pointer
	prefix   string         // that its codes shared when the model was fitted; ranks skip it
	head     uint64         // the first eight bytes of the prefix
	keys     unsafe.Pointer // a string for a code, a *K under an Opaque order, and nothing for a number
	smos     int32          // the writer's: since the last try to merge it

	// sharesPivots says that a copy has the same ranks and keys, so neither may change them.
	sharesPivots atomic.Bool
}

// A Segment holds the rank of a pivot less one. So the pivots that are at most a rank are those that
// are stored as less, and noPivot is above every rank. The top bit is flipped, since AVX2 compares
// only signed words.
const (
	signBit = 1 << 63
	noPivot = math.MaxUint64 ^ signBit
)

// stored returns the word for the rank of a pivot. No number with the rank 0 is a pivot, and other
// keys are routed as if they had at least the rank 1.
func stored(r uint64) uint64 { return (max(r, 1) - 1) ^ signBit }

func unstored(word uint64) uint64 { return (word ^ signBit) + 1 }

// A child is a node with its pivot and the number of its entries.
type child struct {
	pivot pivot
	node  *node
	count int
}

// asChild returns b as a child with a pivot.
func (b *bucket) asChild(p pivot) child { return child{p, &b.node, int(b.n)} }

// newSegment returns a Segment whose lanes are all free.
func (t *tree) newSegment(level, sbuckets int) *segment {
	s := &segment{
		node:     node{gen: t.gen, shape: shapeOf(t.class), level: uint8(level), class: t.class},
		sbuckets: uint16(sbuckets),
		laneBits: uint8(bits.TrailingZeros(uint(t.lanesAt(level)))),
	}
	words := slices.Repeat([]uint64{noPivot}, s.boundsLen()+s.lanes())
	words[0] = stored(0)
	s.bounds, s.ranks = &words[0], &words[s.boundsLen()]
	s.links = &make([]*node, s.lanes())[0]
	s.counts = unsafe.Pointer(&make([]uint64, s.countWords())[0])
	if t.kind.Coded() {
		s.keys = unsafe.Pointer(&make([]string, s.lanes())[0])
	} else if t.kind == keys.Opaque {
		s.keys = unsafe.Pointer(&make([]unsafe.Pointer, s.lanes())[0])
	}
	return s
}

// clone returns a copy of s for another generation. It shares the pivots.
func (s *segment) clone(gen uint64) *segment {
	c := &segment{
		node: s.node, model: s.model, bounds: s.bounds, ranks: s.ranks, keys: s.keys,
		sbuckets: s.sbuckets, laneBits: s.laneBits, entry: s.entry, treeSize: s.treeSize, head: s.head, children: s.children,
		prefix: s.prefix, smos: s.smos,
	}
	c.gen = gen
	c.links = &slices.Clone(unsafe.Slice(s.links, s.lanes()))[0]
	c.counts = unsafe.Pointer(&slices.Clone(unsafe.Slice((*uint64)(s.counts), s.countWords()))[0])
	s.sharesPivots.Store(true)
	c.sharesPivots.Store(true)
	return c
}

func (s *segment) lanes() int { return int(s.sbuckets) << s.laneBits }

// boundsLen leaves room for the last window, and keeps the S-Buckets that follow aligned.
func (s *segment) boundsLen() int { return max(int(s.sbuckets)+8, corridor.Width) &^ 7 }

// child returns the node in a lane, which is nil if a merge has dropped the lane.
func (s *segment) child(lane int) *node { return loadLink(element(s.links, lane)) }

// bound returns the rank at which an S-Bucket begins.
func (s *segment) bound(sbucket int) uint64 { return unstored(*element(s.bounds, sbucket)) }

// rank returns the rank of the pivot in a lane.
func (s *segment) rank(lane int) uint64 {
	first, i := s.ranks, lane
	if lane&(1<<(s.laneBits&63)-1) == 0 {
		first, i = s.bounds, lane>>(s.laneBits&63)
	}
	return unstored(shared.Load64(element(first, i)))
}

// rankOf returns the rank by which s routes a code.
func (s *segment) rankOf(code string) uint64 { return max(rank.After(code, s.prefix), 1) }

// childAt returns all about a lane. It is for the writer.
func (s *segment) childAt(kind keys.Kind, lane int) child {
	c := child{node: *element(s.links, lane), count: s.count(lane)}
	switch {
	case kind.Coded():
		c.pivot = codePivot(*s.code(lane))
	case kind == keys.Opaque:
		c.pivot = pivot{*s.box(lane), s.rank(lane)}
	default:
		c.pivot.word = s.rank(lane)
	}
	return c
}

// appendChildren appends the children of s in key order. It is for the writer.
func (s *segment) appendChildren(dst []child, kind keys.Kind) []child {
	for sbucket := range int(s.sbuckets) {
		r := s.roster(sbucket)
		for i := range r.last() + 1 {
			dst = append(dst, s.childAt(kind, s.lane(sbucket, r, i)))
		}
	}
	return dst
}

// ordinal returns how many children of s come before that in a lane. It is for the writer.
func (s *segment) ordinal(lane int) int {
	own, _, n := s.rosterOf(lane)
	for sbucket := range own {
		n += s.roster(sbucket).last() + 1
	}
	return n
}

// An entrance says how the quick descent finds the S-Bucket for a rank.
type entrance uint8

const (
	onlySBucket entrance = iota
	byWindow             // one window holds them all
	byModel              // the model names a window
	bySearch             // the model may miss, or the S-Buckets have an unusual size
)

// entrance returns that of a new Segment. The model never descends, so its window is right for all
// ranks if it is for the two on either side of each bound.
func (s *segment) entrance() entrance {
	for i := 1; i < int(s.sbuckets); i++ {
		bound := s.bound(i)
		if s.model.Window(bound-1) > i-1 || s.model.Window(bound)+corridor.Width <= i {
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
