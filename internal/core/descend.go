package core

import (
	"math/bits"
	"unsafe"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// Step returns the last child of s whose pivot ranks at most rank, and its lane.
func (s *Segment) Step(rank uint64) (Ref, int) { return step(s, rank) }

// stepGo has no branch that depends on the rank, as long as the model is right. So
// while a lookup waits for memory, the processor runs ahead into the next one.
func stepGo(s *Segment, rank uint64) (Ref, int) {
	start := s.model.Window(rank)
	window := element(s.bounds, start)
	i := lastAtMost(window, rank)
	if i == corridor.Width-1 || *window > rank {
		return s.stepSlowly(rank)
	}
	first := (start + i) << (s.shift & 63)
	ranks := element(s.ranks, first)
	if s.level > 1 {
		lane := first + lastAtMost(ranks, rank)
		return s.Child(lane), lane
	}
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
	r := Roster(shared.Load64(ranks))
	if s.shift != 3 || r&growing != 0 {
		return s.stepSlowly(rank)
	}
	// The lanes are unsorted, so count the pivots that are above the rank.
	var above uint64
	above = countAbove(above, shared.Load64(element(ranks, 1)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 2)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 3)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 4)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 5)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 6)), rank)
	above = countAbove(above, shared.Load64(element(ranks, 7)), rank)
	lane := first + r.lane(7-int(above))
	if child := s.Child(lane); Roster(shared.Load64(ranks)) == r {
		return child, lane
	}
	return s.stepSlowly(rank)
}

// countAbove returns n, plus one if word is above rank. It takes two instructions.
func countAbove(n, word, rank uint64) uint64 {
	_, above := bits.Sub64(rank, word, 0)
	n, _ = bits.Add64(n, 0, above)
	return n
}

// lastAtMost returns the last of 16 ascending words that is at most rank, taking the
// first for granted. Each of its two rounds looks at three words at once.
func lastAtMost(words *uint64, rank uint64) int {
	w := (*[16]uint64)(unsafe.Pointer(words))
	i := 12 - 4*countAbove(countAbove(countAbove(0, w[4], rank), w[8], rank), w[12], rank)
	q := (*[4]uint64)(unsafe.Pointer(element(words, int(i))))
	return int(i + 3 - countAbove(countAbove(countAbove(0, q[1], rank), q[2], rank), q[3], rank))
}

// stepSlowly is step by binary searches, whatever the model says.
func (s *Segment) stepSlowly(rank uint64) (Ref, int) {
	return s.Search(0, s.SBuckets()-1, func(lane int) bool { return s.rank(lane) > rank })
}

// Search returns the last child of s whose pivot is not above a key, and its lane. It
// looks in the S-Buckets from first to last.
func (s *Segment) Search(first, last int, above func(lane int) bool) (Ref, int) {
	sbucket := bisect(first, last, func(sbucket int) bool { return above(sbucket << s.shift) })
	for {
		r := s.Roster(sbucket)
		lane := s.Lane(sbucket, r, bisect(0, r.Last(), func(i int) bool { return above(s.Lane(sbucket, r, i)) }))
		if child := s.Child(lane); s.Roster(sbucket) == r {
			return child, lane
		}
	}
}

// bisect returns the last position from lo to hi that is not above. It takes lo for granted.
func bisect(lo, hi int, above func(int) bool) int {
	for lo < hi {
		if mid := (lo + hi + 1) >> 1; above(mid) {
			hi = mid - 1
		} else {
			lo = mid
		}
	}
	return lo
}

// Route is Step for a code. Codes decide only where the rank ties with a pivot's.
func (s *Segment) Route(code string) (Ref, int) {
	r := rank.After(code, s.prefix)
	child, lane := step(s, r)
	if lane == 0 || s.rank(lane) != r {
		return child, lane
	}
	last := lane >> s.shift
	first := last
	for first > 0 && s.bound(first) == r {
		first--
	}
	return s.Search(first, last, func(lane int) bool {
		pivot := s.rank(lane)
		return pivot > r || pivot == r && *s.code(lane) > code
	})
}
