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
	next, sbucket := rank+1, 0
	if s.sbuckets > 1 || next == 0 {
		if s.model.Last > 0 {
			sbucket = s.model.Window(rank)
		}
		window := element(s.bounds, sbucket)
		i := 4 * quarter(window, next)
		i += within(element(window, i), next)
		if sbucket += i; i == corridor.Width-1 || stored(*window) >= next {
			return s.stepSlowly(rank)
		}
	}
	if s.level > 1 {
		lane := 16*sbucket + 4*quarter(element(s.ranks, 16*sbucket), next)
		lane += within(element(s.ranks, lane), next)
		return s.Child(lane), lane
	}
	if s.shift != 3 {
		return s.stepSlowly(rank)
	}
	lanes := (*[8]uint64)(unsafe.Pointer(element(s.ranks, 8*sbucket)))
	cpu.Touch(unsafe.Pointer(element(s.links, 8*sbucket)))
	r := Roster(shared.Load64(&lanes[0]))
	// The lanes are unsorted, so count the pivots that are at most the rank.
	n := count(0, shared.Peek64(&lanes[1]), next)
	n = count(n, shared.Peek64(&lanes[2]), next)
	n = count(n, shared.Peek64(&lanes[3]), next)
	n = count(n, shared.Peek64(&lanes[4]), next)
	n = count(n, shared.Peek64(&lanes[5]), next)
	n = count(n, shared.Peek64(&lanes[6]), next)
	n = count(n, shared.Peek64(&lanes[7]), next)
	if lane := 8*sbucket + r.Lane(int(n)); r&growing == 0 {
		if child := s.Child(lane); Roster(shared.Load64(&lanes[0])) == r {
			return child, lane
		}
	}
	return s.stepSlowly(rank)
}

// count returns n, plus one if a stored rank is below next. It takes two instructions.
func count(n, word, next uint64) uint64 {
	_, below := bits.Sub64(word^flip, next, 0)
	n, _ = bits.Add64(n, 0, below)
	return n
}

// quarter returns the last quarter of 16 ascending stored ranks that starts below next, and
// within the last such rank of a quarter. Both take the first for granted.
func quarter(first *uint64, next uint64) int {
	w := (*[16]uint64)(unsafe.Pointer(first))
	_, a := bits.Sub64(w[4]^flip, next, 0)
	n, _ := bits.Add64(0, 0, a)
	_, b := bits.Sub64(w[8]^flip, next, 0)
	n, _ = bits.Add64(n, 0, b)
	_, c := bits.Sub64(w[12]^flip, next, 0)
	n, _ = bits.Add64(n, 0, c)
	return int(n)
}

func within(first *uint64, next uint64) int {
	w := (*[4]uint64)(unsafe.Pointer(first))
	_, a := bits.Sub64(w[1]^flip, next, 0)
	n, _ := bits.Add64(0, 0, a)
	_, b := bits.Sub64(w[2]^flip, next, 0)
	n, _ = bits.Add64(n, 0, b)
	_, c := bits.Sub64(w[3]^flip, next, 0)
	n, _ = bits.Add64(n, 0, c)
	return int(n)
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
