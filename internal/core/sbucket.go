package core

import (
	"math/bits"
	"sync/atomic"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// An S-Bucket is a run of lanes in its Segment's arrays. Each lane holds a pivot and
// the child that takes the keys from that pivot up to the next. Lanes fill in the
// order of arrival, so they are unsorted. Above level 1 none is added in place, so
// there they stay sorted.
//
// The first lane has the least pivot, whose rank is among the Segment's bounds. Its
// word among the ranks holds the roster instead.

// A Roster says which lanes of an S-Bucket are in use, and in what order. Nibble 0 is
// the last lane in use. Nibble i, from 1, is the lane of the i-th child.
type Roster uint64

// growing, in the roster of at most eight lanes, says that one more may have a rank.
const growing Roster = 1 << 63

// sortedRoster returns the roster of n lanes that were filled in key order.
func sortedRoster(n int) Roster { return Roster(0xfedcba9876543210)&(1<<(4*n)-1) | Roster(n-1) }

// Last returns the number of children, less one.
func (r Roster) Last() int { return int(r & 15) }

// Lane returns the lane of the i-th child in key order.
func (r Roster) Lane(i int) int { return int(r &^ 15 >> (4 * uint(i) & 63) & 15) }

// index is the inverse of Lane: it finds the first nibble that holds lane.
func (r Roster) index(lane int) int {
	const ones, highs = 0x1111111111111111, 0x8888888888888888
	diff := uint64(r&^15) ^ uint64(lane)*ones
	return bits.TrailingZeros64((diff-ones)&^diff&highs) >> 2
}

// with returns r with one more lane, which becomes the i-th child. i is not 0.
func (r Roster) with(i int) Roster {
	below := Roster(1)<<(4*i) - 1
	return r&below + 1 | Roster(r.Last()+1)<<(4*i) | r&^below<<4
}

// Roster returns the roster of an S-Bucket. A reader that chooses a lane by it, loads
// the child, and then finds the roster the same, has the right child.
func (s *Segment) Roster(sbucket int) Roster {
	return Roster(shared.Load64(element(s.ranks, sbucket<<(s.shift&63))))
}

// Lane returns the lane of the i-th child of an S-Bucket.
func (s *Segment) Lane(sbucket int, r Roster, i int) int { return sbucket<<(s.shift&63) + r.Lane(i) }

// rosterOf is the inverse of Lane.
func (s *Segment) rosterOf(lane int) (sbucket int, r Roster, i int) {
	sbucket = lane >> (s.shift & 63)
	r = s.Roster(sbucket)
	return sbucket, r, r.index(lane - sbucket<<(s.shift&63))
}

// Beside returns the child next to that in lane, in dir, or a nil Ref if s has none.
func (s *Segment) Beside(lane int, dir Direction) (Ref, int) {
	for {
		sbucket, r, i := s.rosterOf(lane)
		if i += int(dir); i < 0 || i > r.Last() {
			if sbucket += int(dir); sbucket < 0 || sbucket == s.SBuckets() {
				return Ref{}, lane
			}
			return s.edge(sbucket, dir)
		}
		next := s.Lane(sbucket, r, i)
		if child := s.Child(next); s.Roster(sbucket) == r {
			return child, next
		}
	}
}

// edge returns the first child of an S-Bucket that a walk in dir meets.
func (s *Segment) edge(sbucket int, dir Direction) (Ref, int) {
	if dir == Forward {
		lane := sbucket << (s.shift & 63)
		return s.Child(lane), lane
	}
	for {
		r := s.Roster(sbucket)
		lane := s.Lane(sbucket, r, r.Last())
		if child := s.Child(lane); s.Roster(sbucket) == r {
			return child, lane
		}
	}
}

// canGrow reports whether the S-Bucket of lane can gain a child in place.
func (s *Segment) canGrow(lane int) bool {
	return s.Roster(lane>>s.shift).Last()+1 < 1<<s.shift && !s.sharesPivots.Load()
}

// setKey stores a pivot in a lane that no reader can reach yet, and returns its rank.
func (s *Segment) setKey(kind keys.Kind, lane int, p Pivot) uint64 {
	if kind.Coded() {
		*s.code(lane) = p.Code()
		return rank.After(p.Code(), s.prefix)
	}
	if kind == keys.Opaque {
		*s.box(lane) = p.ptr
	}
	return p.word
}

// split replaces the child in lane with left, and adds right after it. Between the
// two steps, the old child still answers for the left half.
func (s *Segment) split(kind keys.Kind, lane int, left, right Child) {
	sbucket, r, i := s.rosterOf(lane)
	roster := element(s.ranks, sbucket<<s.shift)
	free := sbucket<<s.shift + r.Last() + 1
	rank := s.setKey(kind, free, right.Pivot)
	s.children++
	s.add(free, right.count)
	element(s.links, free).store(right.ref)
	if s.shift <= 3 {
		atomic.StoreUint64(roster, uint64(r|growing)) // warns the searches that count all lanes
		pause.At("split: growing")
	}
	atomic.StoreUint64(element(s.ranks, free), stored(rank))
	pause.At("split: rank")
	atomic.StoreUint64(roster, uint64(r.with(i+1))) // publishes the right half
	pause.At("split: roster")
	element(s.links, lane).store(left.ref) // publishes the left half
	pause.At("split: left")
	s.add(lane, -right.count)
}
