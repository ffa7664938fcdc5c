package bli

import (
	"math/bits"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// An S-Bucket is a run of lanes in its Segment's arrays. Each lane holds a pivot, and the child that
// takes the keys from that pivot up to the next. Lanes fill in the order of arrival, so they are
// unsorted, and none is used twice. Above level 1 none comes or goes in place, so there they are sorted.
//
// The first lane has the least pivot, whose rank is among the Segment's bounds. Its word among the
// ranks holds the permutation instead.

const (
	usualLanes = 8  // over D-Buckets; their ranks fill one cache line
	upperLanes = 16 // higher S-Buckets stay in the cache, so there the widest are best
)

// A permutation lists the lanes of an S-Bucket in key order, a nibble each. The first is always lane 0,
// so its nibble holds the number of the last child instead. The lanes that merges have dropped follow
// the children. So an S-Bucket never has the same permutation twice.
type permutation uint64

// sortedPermutation returns the permutation of n lanes that were filled in key order.
func sortedPermutation(n int) permutation {
	return permutation(0xfedcba9876543210)&(1<<(4*n)-1) | permutation(n-1)
}

// last returns the number of children, less one.
func (r permutation) last() int { return int(r & 15) }

// used returns how many lanes have or have had a child.
func (r permutation) used() int { return max(bits.Len64(uint64(r))+3, 4) / 4 }

// lane returns the lane of the i-th child in key order.
func (r permutation) lane(i int) int { return int(r &^ 15 >> (4 * uint(i) & 63) & 15) }

// index is the inverse of lane: it finds the first nibble that holds lane.
func (r permutation) index(lane int) int {
	const ones, highs = 0x1111111111111111, 0x8888888888888888
	zeros := uint64(r&^15) ^ uint64(lane)*ones
	return bits.TrailingZeros64((zeros-ones)&^zeros&highs) >> 2
}

// with returns r with one more child, the i-th, in the first lane that has never been used.
func (r permutation) with(i int) permutation { return r.inserted(i, r.used()) + 1 }

// without returns r without its i-th child, which is not the first.
func (r permutation) without(i int) permutation {
	before := permutation(1)<<(4*i) - 1
	closed := r&before | r>>4&^before
	return closed.inserted(r.last(), r.lane(i)) - 1
}

// inserted returns r with a lane put in as its i-th nibble.
func (r permutation) inserted(i, lane int) permutation {
	before := permutation(1)<<(4*i) - 1
	return r&before | permutation(lane)<<(4*i) | r&^before<<4
}

func (s *segment) sbucketOf(lane int) int { return lane >> (s.laneBits & 63) }

func (s *segment) firstLane(sbucket int) int { return sbucket << (s.laneBits & 63) }

// permutation returns the permutation of an S-Bucket. A reader that chooses a lane by it, loads the child, and
// then finds the permutation the same, has the right child.
func (s *segment) permutation(sbucket int) permutation { return s.permutationAt(s.firstLane(sbucket)) }

// permutationAt is permutation for the S-Bucket that starts at a lane.
func (s *segment) permutationAt(first int) permutation {
	return permutation(shared.Load64(element(s.ranks, first)))
}

func (s *segment) publishPermutation(sbucket int, r permutation) {
	shared.Store64(element(s.ranks, s.firstLane(sbucket)), uint64(r))
	pause.At("permutation")
}

// lane returns the lane of the i-th child of an S-Bucket.
func (s *segment) lane(sbucket int, r permutation, i int) int {
	return s.firstLane(sbucket) + r.lane(i)
}

// permutationOf is the inverse of lane. For a lane that has been dropped, i is beyond the last child.
func (s *segment) permutationOf(lane int) (sbucket int, r permutation, i int) {
	sbucket = s.sbucketOf(lane)
	r = s.permutation(sbucket)
	return sbucket, r, r.index(lane - s.firstLane(sbucket))
}

// neighbour returns the child next to that in a lane, in dir, or nil if s has none. From a lane that has
// been dropped, it goes back to the start of the S-Bucket, and so skips nothing.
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

// split replaces the child in a lane with left, and adds right after it. Until the last step, the old
// child still answers for the left half.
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
	sbucket := lastNotAbove(first, last, func(sbucket int) bool { return above(s.firstLane(sbucket)) })
	for {
		r := s.permutation(sbucket)
		i := lastNotAbove(0, r.last(), func(i int) bool { return above(s.lane(sbucket, r, i)) })
		lane := s.lane(sbucket, r, i)
		if child := s.child(lane); s.permutation(sbucket) == r {
			return child, lane
		}
	}
}

// lastNotAbove returns the last position from lo to hi that is not above. It takes lo for granted.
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

func (s *segment) searchRank(rank uint64) (*node, int) {
	return s.search(0, int(s.sbuckets)-1, func(lane int) bool { return s.rank(lane) > rank })
}

// searchTies is search for a code with the rank r, which no S-Bucket after last can take. It is written
// out, since every descent to the ids of a common key comes here.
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
			if pivot := decodeRank(shared.Load64(element(s.ranks, lane))); pivot > r || pivot == r && *s.code(lane) > code {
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

// searchPivots is search under an Opaque order. It is written out, which halves its instructions.
func searchPivots[K any](s *segment, key K, compare func(a, b K) int) (*node, int) {
	first := 0 // lane of the S-Bucket
	for n := int(s.sbuckets); n > 1; {
		mid := first + s.firstLane(n>>1)
		if compare(key, *(*K)(s.loadBox(mid))) >= 0 {
			first, n = mid, n+1
		}
		n >>= 1
	}
	for {
		r := s.permutationAt(first)
		lanes := r &^ 15 // those that are left start at the lowest nibble
		for n := r.last() + 1; n > 1; n >>= 1 {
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
