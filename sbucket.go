package bli

import (
	"math/bits"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// This file has the S-Bucket: its lanes, their order, how it gains and loses a child beside
// readers, and the exact searches among its pivots.
//
// An S-Bucket is a range of lanes in its Segment's arrays. Each lane holds a pivot, and the child
// that takes the keys from that pivot up to the next. Lanes fill in the order of arrival, so they
// are unsorted, and none is used twice. Above level 1 no child comes or goes in place, so there the
// lanes are sorted.
//
// The first lane has the least pivot, whose rank is among the Segment's fences. Its word among the
// ranks holds the permutation instead.
//
//	lane         0   1   2   3
//	pivot        10  40  20  30
//	permutation  0x1323: from the lowest nibble, the last child is number 3; then lanes 2, 3, 1
//
// A shift count is written as n&63 to spare the compiler's check for a count of 64 or more.

const (
	// These are the lanes in an S-Bucket at level 1, by default, and at the levels above.
	usualLanes = 8  // over D-Buckets; their ranks fill one cache line
	upperLanes = 16 // higher S-Buckets stay in the cache, so there the widest are best
)

// A permutation lists the lanes of an S-Bucket in key order, a nibble each. The first is always
// lane 0, so its nibble holds the number of the last child instead. The lanes that merges have
// dropped follow the children. So an S-Bucket never has the same permutation twice.
type permutation uint64

// sortedPermutation returns the permutation of n lanes that were filled in key order.
//
// Same as: nibble 0 is n-1, and nibble i is i, for i from 1 to n-1.
func sortedPermutation(n int) permutation {
	return permutation(0xfedcba9876543210)&(1<<(4*n)-1) | permutation(n-1)
}

// last returns the number of children, less one.
func (r permutation) last() int { return int(r & 15) }

// used returns how many lanes have or have had a child.
//
// Same as: the number of nibbles up to the highest that is not 0, but at least 1.
func (r permutation) used() int { return max(bits.Len64(uint64(r))+3, 4) / 4 }

// lane returns the lane of the i-th child in key order.
//
// Same as: if i == 0 { return 0 }; return nibble i
func (r permutation) lane(i int) int { return int(r &^ 15 >> (4 * uint(i) & 63) & 15) }

// index returns the number in key order of the child in a lane.
//
// Same as: i := 0; for r.lane(i) != lane { i++ }; return i
// The XOR zeroes the nibble that matches, and the subtraction sets the top bit of that nibble.
func (r permutation) index(lane int) int {
	const ones, highs = 0x1111111111111111, 0x8888888888888888
	zeros := uint64(r&^15) ^ uint64(lane)*ones
	return bits.TrailingZeros64((zeros-ones)&^zeros&highs) >> 2
}

// with returns r with one more child, the i-th, in the first lane that has never been used.
func (r permutation) with(i int) permutation { return r.inserted(i, r.used()) + 1 }

// without returns r without its i-th child, which is not the first. The lane of that child moves to
// just after the children that are left.
func (r permutation) without(i int) permutation {
	before := permutation(1)<<(4*i) - 1
	// Same as: slices.Delete(nibbles, i, i+1)
	closed := r&before | r>>4&^before
	return closed.inserted(r.last(), r.lane(i)) - 1
}

// inserted returns r with a lane put in as its i-th nibble.
//
// Same as: slices.Insert(nibbles, i, lane)
func (r permutation) inserted(i, lane int) permutation {
	before := permutation(1)<<(4*i) - 1
	return r&before | permutation(lane)<<(4*i) | r&^before<<4
}

// sbucketOf returns the S-Bucket that has a lane. Same as: lane / (1 << s.laneBits)
func (s *segment) sbucketOf(lane int) int { return lane >> (s.laneBits & 63) }

// firstLane returns the lane at which an S-Bucket starts. Same as: sbucket * (1 << s.laneBits)
func (s *segment) firstLane(sbucket int) int { return sbucket << (s.laneBits & 63) }

// permutation returns the permutation of an S-Bucket. A reader that chooses a lane by it, loads the
// child, and then finds the permutation the same, has the right child.
func (s *segment) permutation(sbucket int) permutation {
	return s.permutationAt(s.firstLane(sbucket))
}

// permutationAt returns the permutation of the S-Bucket whose first lane is given.
func (s *segment) permutationAt(first int) permutation {
	return permutation(shared.Load64(element(s.ranks, first)))
}

// publishPermutation stores the permutation of an S-Bucket, which adds or drops a child for readers
// in one step.
func (s *segment) publishPermutation(sbucket int, r permutation) {
	shared.Store64(element(s.ranks, s.firstLane(sbucket)), uint64(r))
	pause.At("permutation")
}

// lane returns the lane of the i-th child of an S-Bucket.
func (s *segment) lane(sbucket int, r permutation, i int) int {
	return s.firstLane(sbucket) + r.lane(i)
}

// permutationOf returns the S-Bucket of a lane, its permutation, and the number of the lane's child
// in key order. For a lane that has been dropped, i is beyond the last child.
func (s *segment) permutationOf(lane int) (sbucket int, r permutation, i int) {
	sbucket = s.sbucketOf(lane)
	r = s.permutation(sbucket)
	return sbucket, r, r.index(lane - s.firstLane(sbucket))
}

// neighbour returns the child next to that in a lane, in dir, or nil if s has none. From a lane
// that has been dropped, it goes back to the start of the S-Bucket, and so skips nothing.
func (s *segment) neighbour(lane int, dir direction) (*node, int) {
	for {
		sbucket, r, i := s.permutationOf(lane)
		if i > r.last() {
			return s.outerChild(sbucket, dir)
		}
		i += int(dir)
		if i < 0 || i > r.last() {
			sbucket += int(dir)
			if sbucket < 0 || sbucket == int(s.sbuckets) {
				return nil, lane
			}
			return s.outerChild(sbucket, dir)
		}
		next := s.lane(sbucket, r, i)
		if child := s.child(next); s.permutation(sbucket) == r {
			return child, next
		}
	}
}

// outerChild returns the first child of an S-Bucket that a walk in dir meets.
func (s *segment) outerChild(sbucket int, dir direction) (*node, int) {
	if dir == forward {
		return s.child(s.firstLane(sbucket)), s.firstLane(sbucket)
	}
	for {
		r := s.permutation(sbucket)
		lane := s.lane(sbucket, r, r.last())
		if child := s.child(lane); s.permutation(sbucket) == r {
			return child, lane
		}
	}
}

// hasFreeLane reports whether the S-Bucket of a lane can gain a child in place.
func (s *segment) hasFreeLane(lane int) bool {
	return s.permutation(s.sbucketOf(lane)).used() < 1<<s.laneBits
}

// split replaces the child in a lane with left, and adds right after it. Until the last step, the
// old child still answers for the left half.
func (s *segment) split(kind keys.Kind, lane int, left, right child) {
	sbucket, r, i := s.permutationOf(lane)
	fresh := s.firstLane(sbucket) + r.used()
	s.children++
	s.add(fresh, right.count)
	storeLink(element(s.links, fresh), right.node)
	shared.Store64(element(s.ranks, fresh), s.setKey(kind, fresh, right.pivot))
	pause.At("pivot")
	s.publishPermutation(sbucket, r.with(i+1)) // publishes the right half
	storeLink(element(s.links, lane), left.node)
	s.add(lane, -right.count)
}

// merge replaces the child in a lane, and the next in its S-Bucket, with merged. Until its lane is
// dropped, the second child still answers for its own keys.
func (s *segment) merge(kind keys.Kind, lane int, merged *node) {
	sbucket, r, i := s.permutationOf(lane)
	dropped := s.lane(sbucket, r, i+1)
	s.children--
	storeLink(element(s.links, lane), merged)
	s.publishPermutation(sbucket, r.without(i+1))
	shared.Store64(element(s.ranks, dropped), noPivot)
	pause.At("pivot")
	storeLink(element(s.links, dropped), nil) // lets go of the child's entries
	s.dropKey(kind, dropped)
	s.add(lane, s.count(dropped))
	s.add(dropped, -s.count(dropped))
}

// search returns the last child of s whose pivot is not above a key, and its lane. It looks in the
// S-Buckets from first to last.
func (s *segment) search(first, last int, above func(lane int) bool) (*node, int) {
	sbucket := lastNotAbove(first, last, func(sbucket int) bool {
		return above(s.firstLane(sbucket))
	})
	for {
		r := s.permutation(sbucket)
		i := lastNotAbove(0, r.last(), func(i int) bool { return above(s.lane(sbucket, r, i)) })
		lane := s.lane(sbucket, r, i)
		if child := s.child(lane); s.permutation(sbucket) == r {
			return child, lane
		}
	}
}

// lastNotAbove returns the last index from lo to hi for which above is false, by binary search. It
// assumes that of lo, and never asks.
func lastNotAbove(lo, hi int, above func(int) bool) int {
	for lo < hi {
		if mid := (lo + hi + 1) >> 1; above(mid) {
			hi = mid - 1
		} else {
			lo = mid
		}
	}
	return lo
}

// searchRank returns the last child of s whose pivot ranks at most rank, and its lane. It does not
// use the model, and is exact beside a writer.
func (s *segment) searchRank(rank uint64) (*node, int) {
	return s.search(0, int(s.sbuckets)-1, func(lane int) bool { return s.rank(lane) > rank })
}

// searchTies returns the child of s that takes a code with the rank r, and its lane. It compares
// codes only where ranks tie, and looks in no S-Bucket after last. It does not call search, for
// speed: every descent to the ids of a common key comes here.
func (s *segment) searchTies(last int, r uint64, code string) (*node, int) {
	sbucket := 0
	for sbucket < last {
		mid := (sbucket + last + 1) >> 1
		if fence := s.fence(mid); fence > r || fence == r && *s.code(s.firstLane(mid)) > code {
			last = mid - 1
		} else {
			sbucket = mid
		}
	}
	for first := s.firstLane(sbucket); ; {
		permutation := s.permutationAt(first)
		lo, hi := 0, permutation.last()
		for lo < hi {
			mid := (lo + hi + 1) >> 1
			lane := first + permutation.lane(mid)
			pivot := decodeRank(shared.Load64(element(s.ranks, lane)))
			if pivot > r || pivot == r && *s.code(lane) > code {
				hi = mid - 1
			} else {
				lo = mid
			}
		}
		lane := first + permutation.lane(lo)
		if child := s.child(lane); s.permutationAt(first) == permutation {
			return child, lane
		}
	}
}

// searchPivots returns the child of s that takes a key under an Opaque order, and its lane. It does
// not call search, which would take twice the instructions.
//
// Both loops are binary searches among n candidates. They keep the lower n/2, or else the upper
// (n+1)/2.
//
// Safety: under an Opaque order a pivot is a *K. It is nil only in a dropped lane, and the first
// lane of an S-Bucket is never dropped.
func searchPivots[K any](s *segment, key K, compare func(a, b K) int) (*node, int) {
	first := 0 // the first lane of the first candidate S-Bucket
	for n := int(s.sbuckets); n > 1; {
		mid := first + s.firstLane(n>>1)
		if compare(key, *(*K)(s.loadBox(mid))) >= 0 {
			first, n = mid, n+1
		}
		n >>= 1
	}
	for {
		r := s.permutationAt(first)
		lanes := r &^ 15 // the candidates, from the lowest nibble on
		for n := r.last() + 1; n > 1; n >>= 1 {
			// Same as: later := lanes[n/2:]
			later := lanes >> (n >> 1 * 4 & 63)
			pivot := (*K)(s.loadBox(first + int(later&15)))
			if pivot != nil && compare(key, *pivot) >= 0 {
				lanes, n = later, n+1
			}
		}
		lane := first + int(lanes&15)
		if child := s.child(lane); s.permutationAt(first) == r {
			return child, lane
		}
	}
}
