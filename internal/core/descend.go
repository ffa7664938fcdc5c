package core

import (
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
	word := signed(rank)
	i := 4 * quarter((*[16]uint64)(unsafe.Pointer(window)), word)
	i += within((*[4]uint64)(unsafe.Pointer(element(window, i))), word)
	if i == corridor.Width-1 || int64(*window) > int64(word) {
		return s.stepSlowly(rank)
	}
	first := (start + i) << (s.shift & 63)
	ranks := element(s.ranks, first)
	if s.level > 1 {
		i = 4 * quarter((*[16]uint64)(unsafe.Pointer(ranks)), word)
		lane := first + i + within((*[4]uint64)(unsafe.Pointer(element(ranks, i))), word)
		return s.Child(lane), lane
	}
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
	r := Roster(shared.Load64(ranks))
	if s.shift != 3 || r&growing != 0 {
		return s.stepSlowly(rank)
	}
	// The lanes are unsorted, so count the pivots that are at most the rank.
	lanes := (*[8]uint64)(unsafe.Pointer(ranks))
	i = atMost(shared.Peek64(&lanes[1]), word) + atMost(shared.Peek64(&lanes[2]), word) +
		atMost(shared.Peek64(&lanes[3]), word) + atMost(shared.Peek64(&lanes[4]), word) +
		atMost(shared.Peek64(&lanes[5]), word) + atMost(shared.Peek64(&lanes[6]), word) +
		atMost(shared.Peek64(&lanes[7]), word)
	lane := first + r.lane(i)
	if child := s.Child(lane); Roster(shared.Load64(ranks)) == r {
		return child, lane
	}
	return s.stepSlowly(rank)
}

// atMost returns 1 if one signed rank is at most another, and otherwise 0.
func atMost(a, b uint64) (n int) {
	if int64(a) <= int64(b) {
		n = 1
	}
	return n
}

// quarter returns the last quarter of 16 ascending signed ranks that starts at or below word, and
// within the last such rank of a quarter. Both take the first for granted.
func quarter(w *[16]uint64, word uint64) int {
	return atMost(w[4], word) + atMost(w[8], word) + atMost(w[12], word)
}

func within(w *[4]uint64, word uint64) int {
	return atMost(w[1], word) + atMost(w[2], word) + atMost(w[3], word)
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
