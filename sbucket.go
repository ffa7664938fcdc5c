package bli

import (
	"math/bits"
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
)

// An S-Bucket is a run of lanes in its Segment's arrays. Each lane holds a pivot
// and the child that takes the keys from that pivot up to the next. Lanes fill in
// the order of arrival, so they are unsorted, and only their children ever change.
//
// Lane 0 has the least pivot, which no search needs once it has come this far.
// Its word in the array of pivots holds the roster instead.

// A roster says which lanes of an S-Bucket are valid, and in what order. Nibble 0
// is the last valid lane. Nibble i, from 1, is the lane of the i-th child.
type roster uint64

// sortedRoster returns the roster of n lanes that were filled in key order.
func sortedRoster(n int) roster {
	return roster(0xfedcba9876543210)&(1<<(4*n)-1) | roster(n-1)
}

func (r roster) last() int { return int(r & 15) }

// lane returns the lane of the i-th child in key order.
func (r roster) lane(i int) int { return int(r &^ 15 >> (4 * i & 63) & 15) }

// with returns r with one more lane, which becomes the i-th child. i is not 0.
func (r roster) with(i int) roster {
	below := roster(1)<<(4*i) - 1
	return r&below + 1 | roster(r.last()+1)<<(4*i) | r&^below<<4
}

func (s *router) roster(sbucket int) roster {
	r := atomic.LoadUint64(&s.pivots[sbucket<<s.shift])
	pause.At(pause.Load)
	return roster(r)
}

// position returns the last child of an S-Bucket whose pivot ranks at most rank.
// The lanes are unsorted, so it counts such pivots, without a branch on them.
func (s *router) position(sbucket int, r roster, rank uint64) int {
	pivots := s.pivots[sbucket<<s.shift:][:r.last()+1]
	i := r.last()
	for lane := 1; lane < len(pivots); lane++ {
		_, above := bits.Sub64(rank, pivots[lane], 0)
		i -= int(above)
	}
	return i
}

// A place names a child of a Segment: the i-th, in key order, of an S-Bucket.
type place struct{ sbucket, i int }

// index returns where the child at p is in the Segment's arrays.
func (s *router) index(p place, r roster) int { return p.sbucket<<s.shift + r.lane(p.i) }

// link returns the link at p. It is for the writer, under whom rosters stand still.
func (s *router) link(p place) *link { return &s.children[s.index(p, s.roster(p.sbucket))] }

// beside returns the place next to p in dir, if the Segment has one.
func (s *router) beside(p place, dir direction) (place, bool) {
	if i := p.i + int(dir); i >= 0 && i <= s.roster(p.sbucket).last() {
		return place{p.sbucket, i}, true
	}
	switch next := p.sbucket + int(dir); {
	case next < 0 || next == s.sbuckets():
		return p, false
	case dir == forward:
		return place{next, 0}, true
	default:
		return place{next, s.roster(next).last()}, true
	}
}

// hasRoom reports whether the S-Bucket has a free lane.
func (s *router) hasRoom(sbucket int) bool { return s.roster(sbucket).last()+1 < 1<<s.shift }

// split replaces the child at p with left, and adds right after it.
//
// Between the two stores, the old child still answers for the left half. A
// reader that loads a child and then finds the roster unchanged has therefore
// not been sent to left with a key of right's.
func (s *segment[K]) split(p place, left ref, right child[K], rank uint64) {
	r := s.roster(p.sbucket)
	first := p.sbucket << s.shift
	lane := first + r.last() + 1
	s.keys[lane] = right.pivot
	s.count++
	s.children[lane].store(right.ref)
	atomic.StoreUint64(&s.pivots[lane], rank)                   // publishes the lane to LANE8_AVX512
	atomic.StoreUint64(&s.pivots[first], uint64(r.with(p.i+1))) // publishes the lane to all others
	pause.At("split: roster")
	s.children[s.index(p, r)].store(left) // publishes the left half
	pause.At("split: left")
}
