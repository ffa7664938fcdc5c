package bli

import (
	"math/bits"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// An S-Bucket is a run of lanes in its Segment's arrays. Each lane holds a pivot, and the child that
// takes the keys from that pivot up to the next. Lanes fill in the order of arrival, so they are
// unsorted, and none is used twice. Above level 1 none comes or goes in place, so there they are sorted.
//
// The first lane has the least pivot, whose rank is among the Segment's bounds. Its word among the
// ranks holds the roster instead.

const (
	usualLanes = 8  // over D-Buckets; their ranks fill one cache line
	upperLanes = 16 // higher S-Buckets stay in the cache, so there the widest are best
)

// A roster lists the lanes of an S-Bucket in key order, a nibble each. The first is always lane 0,
// so its nibble holds the number of the last child instead. The lanes that merges have dropped follow
// the children. So an S-Bucket never has the same roster twice.
type roster uint64

// sortedRoster returns the roster of n lanes that were filled in key order.
func sortedRoster(n int) roster { return roster(0xfedcba9876543210)&(1<<(4*n)-1) | roster(n-1) }

// last returns the number of children, less one.
func (r roster) last() int { return int(r & 15) }

// used returns how many lanes have or have had a child.
func (r roster) used() int { return max(bits.Len64(uint64(r))+3, 4) / 4 }

// lane returns the lane of the i-th child in key order.
func (r roster) lane(i int) int { return int(r &^ 15 >> (4 * uint(i) & 63) & 15) }

// index is the inverse of lane: it finds the first nibble that holds lane.
func (r roster) index(lane int) int {
	const ones, highs = 0x1111111111111111, 0x8888888888888888
	zeros := uint64(r&^15) ^ uint64(lane)*ones
	return bits.TrailingZeros64((zeros-ones)&^zeros&highs) >> 2
}

// with returns r with one more child, the i-th, in the first lane that has never been used.
func (r roster) with(i int) roster { return r.inserted(i, r.used()) + 1 }

// without returns r without its i-th child, which is not the first.
func (r roster) without(i int) roster {
	before := roster(1)<<(4*i) - 1
	closed := r&before | r>>4&^before
	return closed.inserted(r.last(), r.lane(i)) - 1
}

// inserted returns r with a lane put in as its i-th nibble.
func (r roster) inserted(i, lane int) roster {
	before := roster(1)<<(4*i) - 1
	return r&before | roster(lane)<<(4*i) | r&^before<<4
}

func (s *segment) sbucketOf(lane int) int    { return lane >> (s.laneBits & 63) }
func (s *segment) firstLane(sbucket int) int { return sbucket << (s.laneBits & 63) }

// roster returns the roster of an S-Bucket. A reader that chooses a lane by it, loads the child, and
// then finds the roster the same, has the right child.
func (s *segment) roster(sbucket int) roster { return s.rosterAt(s.firstLane(sbucket)) }

// rosterAt is roster for the S-Bucket that starts at a lane.
func (s *segment) rosterAt(first int) roster { return roster(shared.Load64(element(s.ranks, first))) }

func (s *segment) publishRoster(sbucket int, r roster) {
	shared.Store64(element(s.ranks, s.firstLane(sbucket)), uint64(r))
	pause.At("roster")
}

// lane returns the lane of the i-th child of an S-Bucket.
func (s *segment) lane(sbucket int, r roster, i int) int { return s.firstLane(sbucket) + r.lane(i) }

// rosterOf is the inverse of lane. For a lane that has been dropped, i is beyond the last child.
func (s *segment) rosterOf(lane int) (sbucket int, r roster, i int) {
	sbucket = s.sbucketOf(lane)
	r = s.roster(sbucket)
	return sbucket, r, r.index(lane - s.firstLane(sbucket))
}

// beside returns the child next to that in a lane, in dir, or nil if s has none. From a lane that has
// been dropped, it goes back to the start of the S-Bucket, and so skips nothing.
func (s *segment) beside(lane int, dir direction) (*node, int) {
	for {
		sbucket, r, i := s.rosterOf(lane)
		if i > r.last() {
			return s.edge(sbucket, dir)
		}
		i += int(dir)
		if i < 0 || i > r.last() {
			sbucket += int(dir)
			if sbucket < 0 || sbucket == int(s.sbuckets) {
				return nil, lane
			}
			return s.edge(sbucket, dir)
		}
		next := s.lane(sbucket, r, i)
		if child := s.child(next); s.roster(sbucket) == r {
			return child, next
		}
	}
}

// edge returns the first child of an S-Bucket that a walk in dir meets.
func (s *segment) edge(sbucket int, dir direction) (*node, int) {
	if dir == forward {
		return s.child(s.firstLane(sbucket)), s.firstLane(sbucket)
	}
	for {
		r := s.roster(sbucket)
		lane := s.lane(sbucket, r, r.last())
		if child := s.child(lane); s.roster(sbucket) == r {
			return child, lane
		}
	}
}

// hasFreeLane reports whether the S-Bucket of a lane can gain a child in place.
func (s *segment) hasFreeLane(lane int) bool {
	return s.roster(s.sbucketOf(lane)).used() < 1<<s.laneBits
}

// split replaces the child in a lane with left, and adds right after it. Until the last step, the old
// child still answers for the left half.
func (s *segment) split(kind keys.Kind, lane int, left, right child) {
	sbucket, r, i := s.rosterOf(lane)
	fresh := s.firstLane(sbucket) + r.used()
	s.children++
	s.add(fresh, right.count)
	storeLink(element(s.links, fresh), right.node)
	shared.Store64(element(s.ranks, fresh), s.setKey(kind, fresh, right.pivot))
	pause.At("pivot")
	s.publishRoster(sbucket, r.with(i+1)) // publishes the right half
	storeLink(element(s.links, lane), left.node)
	s.add(lane, -right.count)
}

// merge replaces the child in a lane, and the next in its S-Bucket, with merged. Until its lane is
// dropped, the second child still answers for its own keys.
func (s *segment) merge(kind keys.Kind, lane int, merged *node) {
	sbucket, r, i := s.rosterOf(lane)
	dropped := s.lane(sbucket, r, i+1)
	s.children--
	storeLink(element(s.links, lane), merged)
	s.publishRoster(sbucket, r.without(i+1))
	shared.Store64(element(s.ranks, dropped), noPivot)
	pause.At("pivot")
	storeLink(element(s.links, dropped), nil) // lets go of the child's entries
	if kind == keys.Opaque {
		atomic.StorePointer(s.box(dropped), nil)
	}
	s.add(lane, s.count(dropped))
	s.add(dropped, -s.count(dropped))
}

// A pivot is the least key that a child takes.
//
// That of a number is a rank, and that of a code is a copy of as much of it as it takes. Neither
// depends on any key. Under an Opaque order a pivot has to be a key, and the index may keep none
// that was removed. So there it is always the least key under its child, and changes with that.
type pivot struct {
	ptr  unsafe.Pointer // to the bytes of a code, or to a K
	word uint64         // the length of a code, or else the rank
}

// codePivot returns the pivot of a code, whose bytes must never change.
func codePivot(code string) pivot {
	return pivot{unsafe.Pointer(unsafe.StringData(code)), uint64(len(code))}
}

func (p pivot) code() string { return unsafe.String((*byte)(p.ptr), p.word) }

func box[K any](key K) unsafe.Pointer { return unsafe.Pointer(&key) }

func (s *segment) code(lane int) *string { return element((*string)(s.keys), lane) }

func (s *segment) box(lane int) *unsafe.Pointer { return element((*unsafe.Pointer)(s.keys), lane) }

// loadBox returns the pivot in a lane under an Opaque order, or nil if the lane has been dropped.
func (s *segment) loadBox(lane int) unsafe.Pointer { return shared.LoadPointer(s.box(lane)) }

// setKey stores a pivot in a lane that no roster lists yet, and returns the word for its rank.
func (s *segment) setKey(kind keys.Kind, lane int, p pivot) uint64 {
	if kind.Coded() {
		*s.code(lane) = p.code()
		return stored(s.rankOf(p.code()))
	}
	if kind == keys.Opaque {
		*s.box(lane) = p.ptr
	}
	return stored(p.word)
}

// pivotBetween returns the pivot for a D-Bucket that starts with least, after one that ends with below.
func pivotBetween[K any](order *keys.Order[K], below, least K) pivot {
	switch {
	case order.Kind == keys.Number: // halfway, which parts two runs that close in on each other
		r := order.Rank(least)
		return pivot{word: r - (r-order.Rank(below))/2}
	case order.Kind == keys.Opaque && order.Rank == nil:
		return pivot{box(least), 0}
	case order.Kind == keys.Opaque:
		return pivot{box(least), order.Rank(least)}
	}
	var belowBuf, leastBuf keys.Buffer
	code := order.Code(&leastBuf, least)
	code = code[:min(rank.Shared(order.Code(&belowBuf, below), code)+1, len(code))]
	code = strings.Clone(code)
	belowBuf.Release()
	leastBuf.Release()
	return codePivot(code)
}
