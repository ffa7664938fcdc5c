package core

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

// A Segment is a linear model over a sorted run of S-Buckets (sbucket.go). Its first
// child takes all keys below the second, so its first pivot is never used.
type Segment struct {
	model corridor.Model

	// bounds has the rank at which each S-Bucket begins, 0 for the first, and then
	// MaxUint64 to fill the last window. It never changes.
	bounds *uint64

	// These and keys have an element for each lane.
	ranks  *uint64 // of the pivots; MaxUint64 in a free lane
	links  *link
	counts unsafe.Pointer // entries under each child: a uint32 at level 1, and a uint64 above

	level    uint8 // 1 if the children are D-Buckets
	shift    uint8 // log2 of the lanes in an S-Bucket
	sbuckets uint16
	children int32 // the writer's

	prefix string         // that its codes shared when the model was fitted; ranks skip it
	keys   unsafe.Pointer // a string for a code, a *K under an Opaque order, and nothing for a number
	gen    uint64         // the generation that made it
	smos   int32          // since the last try to merge it; the writer's
	packed int32          // bytes of codes that it has its own copy of

	// sharesPivots says that a copy has the same ranks and keys, so neither may change them.
	sharesPivots atomic.Bool

	// A short code has the prefix if its first word, under mask, is head. Its rank then
	// begins at bit skip. No code passes that test if the prefix fills the word.
	skip       uint8
	head, mask uint64
}

// stored turns a rank into the word that a Segment holds for it, and back.
func stored(rank uint64) uint64 { return rank ^ flip }

// A Pivot is the least key that a child takes.
type Pivot struct {
	ptr  unsafe.Pointer // to the bytes of a code, or to a K
	word uint64         // the length of a code, or else the rank
}

// RankPivot returns the pivot of a number, or of an Opaque key that box points to.
func RankPivot(rank uint64, box unsafe.Pointer) Pivot { return Pivot{box, rank} }

// CodePivot returns the pivot of a code, whose bytes must never change.
func CodePivot(code string) Pivot {
	return Pivot{unsafe.Pointer(unsafe.StringData(code)), uint64(len(code))}
}

// Code returns the code of a CodePivot.
func (p Pivot) Code() string { return unsafe.String((*byte)(p.ptr), p.word) }

// Above reports whether p is above a number with a rank, or a key with a code.
func (p Pivot) Above(l *Layout, rank uint64, code string) bool {
	if l.Kind.Coded() {
		return p.Code() > code
	}
	return p.word > rank
}

// Box returns the key of a RankPivot.
func (p Pivot) Box() unsafe.Pointer { return p.ptr }

// A Child is a node with its pivot and the number of its entries.
type Child struct {
	Pivot Pivot
	ref   Ref
	count int
}

// Child returns b as a child with a pivot.
func (b *Bucket) Child(pivot Pivot) Child { return Child{pivot, b.Ref(), State(b.state).Len()} }

// newSegment returns a Segment whose lanes are all free.
func newSegment(l *Layout, level, sbuckets int, gen uint64) *Segment {
	size := l.lanes(level)
	s := &Segment{level: uint8(level), shift: uint8(bits.TrailingZeros(uint(size))), sbuckets: uint16(sbuckets), gen: gen}
	words := make([]uint64, s.words())
	for i := range words {
		words[i] = stored(math.MaxUint64)
	}
	words[0] = stored(0)
	s.bounds, s.ranks, s.links = &words[0], &words[s.boundsLen()], &make([]link, s.lanes())[0]
	s.counts = unsafe.Pointer(&make([]uint64, s.countWords())[0])
	if l.Kind.Coded() {
		s.keys = unsafe.Pointer(&make([]string, s.lanes())[0])
	} else if l.Kind == keys.Opaque {
		s.keys = unsafe.Pointer(&make([]unsafe.Pointer, s.lanes())[0])
	}
	return s
}

// clone returns a copy of s for another generation. It shares the pivots.
func (s *Segment) clone(gen uint64) *Segment {
	c := &Segment{
		model: s.model, bounds: s.bounds, ranks: s.ranks, keys: s.keys, prefix: s.prefix, packed: s.packed,
		skip: s.skip, head: s.head, mask: s.mask,
		level: s.level, shift: s.shift, sbuckets: s.sbuckets, children: s.children, smos: s.smos, gen: gen,
	}
	c.links = &slices.Clone(unsafe.Slice(s.links, s.lanes()))[0]
	c.counts = unsafe.Pointer(&slices.Clone(unsafe.Slice((*uint64)(s.counts), s.countWords()))[0])
	s.sharesPivots.Store(true)
	c.sharesPivots.Store(true)
	return c
}

func (s *Segment) setPrefix(prefix string) {
	if s.prefix, s.head = prefix, 1; len(prefix) < 8 {
		s.skip, s.head, s.mask = uint8(8*len(prefix)), rank.At(prefix, 0), ^(math.MaxUint64 >> (8 * len(prefix)))
	}
}

func (s *Segment) lanes() int { return int(s.sbuckets) << s.shift }

func (s *Segment) boundsLen() int { return max(int(s.sbuckets)+8, corridor.Width) &^ 7 }

// words returns the length of bounds and ranks together. A vector load takes eight.
func (s *Segment) words() int { return s.boundsLen() + s.lanes() + max(8-1<<s.shift, 0) }

func (s *Segment) countWords() int {
	if s.level == 1 {
		return s.lanes() / 2
	}
	return s.lanes()
}

// Level returns the level of s: 1 if its children are D-Buckets.
func (s *Segment) Level() int { return int(s.level) }

// SBuckets returns the number of S-Buckets.
func (s *Segment) SBuckets() int { return int(s.sbuckets) }

func (s *Segment) bound(sbucket int) uint64 { return stored(*element(s.bounds, sbucket)) }

func (s *Segment) code(lane int) *string { return element((*string)(s.keys), lane) }

func (s *Segment) box(lane int) *unsafe.Pointer { return element((*unsafe.Pointer)(s.keys), lane) }

// Box returns the pivot in a lane, under an Opaque order.
func (s *Segment) Box(lane int) unsafe.Pointer { return shared.LoadPointer(s.box(lane)) }

// FirstBox returns the first pivot of an S-Bucket, likewise.
func (s *Segment) FirstBox(sbucket int) unsafe.Pointer { return s.Box(sbucket << (s.shift & 63)) }

// Child returns the child in a lane.
func (s *Segment) Child(lane int) Ref { return element(s.links, lane).load() }

// rank returns the rank of the pivot in a lane that is in use.
func (s *Segment) rank(lane int) uint64 {
	if sbucket := lane >> s.shift; lane == sbucket<<s.shift {
		return s.bound(sbucket)
	}
	return stored(*element(s.ranks, lane))
}

// child returns all about a lane. It is for the writer.
func (s *Segment) child(kind keys.Kind, lane int) Child {
	c := Child{Pivot{word: s.rank(lane)}, Ref(*element(s.links, lane)), s.count(lane)}
	if kind == keys.Opaque {
		c.Pivot.ptr = *s.box(lane)
	} else if kind != keys.Number {
		c.Pivot = CodePivot(*s.code(lane))
	}
	return c
}

// appendChildren appends the children of s in key order. It is for the writer.
func (s *Segment) appendChildren(dst []Child, kind keys.Kind) []Child {
	for sbucket := range s.SBuckets() {
		r := s.Roster(sbucket)
		for i := range r.Last() + 1 {
			dst = append(dst, s.child(kind, s.Lane(sbucket, r, i)))
		}
	}
	return dst
}

// ordinal returns how many children of s come before that in lane. It is for the writer.
func (s *Segment) ordinal(lane int) int {
	own, _, n := s.rosterOf(lane)
	for sbucket := range own {
		n += s.Roster(sbucket).Last() + 1
	}
	return n
}
