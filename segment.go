package bli

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/bli/bli/internal/corridor"
)

// A router is the part of a Segment that works on ranks. It knows neither K nor
// V, so that assembly can walk it.
type router struct {
	node
	model corridor.Model
	level uint8 // 1 if the children are D-Buckets
	shift uint8 // log2 of the S-Bucket size

	// bounds has the rank at which each S-Bucket begins, 0 for the first, and
	// then MaxUint64 to fill the last window. It never changes.
	bounds []uint64

	// One element for each lane of each S-Bucket; see sbucket.go.
	pivots   []uint64
	children []link
	orders   []atomic.Uintptr // at level 1: where each child's order was last seen, to prefetch it
}

// A segment is a Segment: a linear model over a sorted run of S-Buckets. Its
// first child takes all keys below the second, so the first pivot is never used.
type segment[K any] struct {
	router
	keys []K // the pivots themselves, by lane

	// Ranks skip the first depth of prefix, which the pivots shared when the
	// model was fitted. Both are fixed.
	prefix K
	depth  int
	packed int32 // the bytes of the copies of the pivots, if any; fixed

	gen   uint64 // the generation that made it; fixed
	count int32  // children; the writer's
	smos  int32  // SMOs since the last try to merge it; the writer's
}

// A child is a node with the least key that it takes.
type child[K any] struct {
	pivot K
	ref   ref
}

// oneBound serves as the bounds of every Segment with one S-Bucket.
var oneBound = newBounds(1)

func newBounds(sbuckets int) []uint64 {
	bounds := make([]uint64, max(sbuckets+1, corridor.Width))
	for i := sbuckets; i < len(bounds); i++ {
		bounds[i] = math.MaxUint64
	}
	return bounds
}

// fewOrders serves as the orders of every Segment that is too small to need its
// own. It stays zero.
var fewOrders [16]atomic.Uintptr

func newOrders(level, lanes int) []atomic.Uintptr {
	if level > 1 || lanes <= len(fewOrders) {
		return fewOrders[:]
	}
	return make([]atomic.Uintptr, lanes)
}

func (s *router) hasOrders() bool { return len(s.orders) > len(fewOrders) }

// newSegment returns a Segment whose S-Buckets each hold one nil child. Free lanes
// have the pivot MaxUint64, which spares the assembly a mask.
func newSegment[K any](level, sbuckets, size int, gen uint64) *segment[K] {
	lanes := sbuckets * size
	s := &segment[K]{keys: make([]K, lanes), gen: gen, count: int32(sbuckets)}
	s.level, s.shift = uint8(level), uint8(bits.TrailingZeros(uint(size)))
	s.pivots = make([]uint64, lanes, max(lanes, lanes-size+8)) // a vector load takes eight
	for lane := range s.pivots {
		if lane&(size-1) != 0 {
			s.pivots[lane] = math.MaxUint64
		}
	}
	s.children = make([]link, lanes)
	s.orders = newOrders(level, lanes)
	if s.bounds = oneBound; sbuckets > 1 {
		s.bounds = newBounds(sbuckets)
	}
	return s
}

// clone returns a copy of s for another generation.
func (s *segment[K]) clone(gen uint64) *segment[K] {
	c := &segment[K]{keys: slices.Clone(s.keys), prefix: s.prefix, depth: s.depth, packed: s.packed, gen: gen, count: s.count, smos: s.smos}
	c.model, c.level, c.shift, c.bounds = s.model, s.level, s.shift, s.bounds
	c.pivots = append(make([]uint64, 0, cap(s.pivots)), s.pivots...)
	c.children, c.orders = slices.Clone(s.children), newOrders(int(s.level), len(s.children))
	return c
}

func (s *router) sbuckets() int { return len(s.pivots) >> s.shift }

// predict returns the last S-Bucket whose bound is at most rank. The model only
// suggests a window: if the answer is not inside, all bounds are searched.
func (s *router) predict(rank uint64) int {
	start := s.model.Window(rank)
	window := (*[corridor.Width]uint64)(s.bounds[start:])
	i := 8 & atMost(window[8], rank)
	i += 4 & atMost(window[(i+4)&15], rank)
	i += 2 & atMost(window[(i+2)&15], rank)
	i += 1 & atMost(window[(i+1)&15], rank)
	if i < corridor.Width-1 && window[0] <= rank {
		return start + i
	}
	return bisect(0, s.sbuckets()-1, func(i int) bool { return s.bounds[i] > rank })
}

// atMost returns all ones if a <= b, and otherwise 0.
func atMost(a, b uint64) int {
	_, above := bits.Sub64(b, a, 0)
	return int(above) - 1
}

// route returns the child of s that takes c, and where it is.
func (s *segment[K]) route(c *cut[K], keys *ordering[K]) (place, roster, ref) {
	keys = c.ordering(keys)
	return s.routeRank(c, s.rank(c, keys), keys)
}

// rank returns the rank of c in s.
func (s *segment[K]) rank(c *cut[K], keys *ordering[K]) uint64 {
	if c.atEnd() {
		return 0
	}
	return keys.digit(c.key, s.prefix, s.depth)
}

func (s *segment[K]) routeRank(c *cut[K], rank uint64, keys *ordering[K]) (p place, r roster, child ref) {
	switch c.side {
	case beforeAll:
	case afterAll:
		p.sbucket = s.sbuckets() - 1
	default:
		p.sbucket = s.predict(rank)
		if keys.unchecked || p.sbucket > 0 && s.bounds[p.sbucket] == rank {
			p.sbucket = s.settle(p.sbucket, c.key, rank, keys)
		}
	}
	for {
		switch r = s.roster(p.sbucket); c.side {
		case beforeAll:
		case afterAll:
			p.i = r.last()
		default:
			p.i = s.position(p.sbucket, r, rank)
			if keys.unchecked || p.i > 0 && s.pivots[s.index(p, r)] == rank {
				p.i = s.settleLane(p, r, c.key, rank, keys)
			}
		}
		child = s.children[s.index(p, r)].load()
		if s.roster(p.sbucket) == r {
			return p, r, child
		}
	}
}

// settle corrects by comparisons the S-Bucket that ranks suggest for key, where
// they tie or cannot be trusted.
func (s *segment[K]) settle(guess int, key K, rank uint64, keys *ordering[K]) int {
	above := func(sbucket int) bool { return keys.compare(key, s.keys[sbucket<<s.shift]) < 0 }
	if keys.unchecked {
		return confirm(guess, s.sbuckets()-1, above)
	}
	if rank == 0 {
		return bisect(0, guess, above)
	}
	return bisect(s.predict(rank-1), guess, above)
}

// settleLane does for a child of an S-Bucket what settle does for the S-Bucket.
func (s *segment[K]) settleLane(guess place, r roster, key K, rank uint64, keys *ordering[K]) int {
	above := func(i int) bool { return keys.compare(key, s.keys[s.index(place{guess.sbucket, i}, r)]) < 0 }
	if keys.unchecked {
		return confirm(guess.i, r.last(), above)
	}
	lo := 0
	if rank > 0 {
		lo = s.position(guess.sbucket, r, rank-1)
	}
	for i := lo + 1; i <= guess.i && keys.warm != nil && s.level == 1; i++ {
		keys.warm(s.keys[s.index(place{guess.sbucket, i}, r)])
	}
	return bisect(lo, guess.i, above)
}

// bisect returns the last position from lo to hi whose pivot is not above the
// key. It takes that of lo for granted.
func bisect(lo, hi int, above func(int) bool) int {
	for lo < hi {
		if mid := (lo + hi + 1) / 2; above(mid) {
			hi = mid - 1
		} else {
			lo = mid
		}
	}
	return lo
}

// confirm is bisect from 0 to last, in two comparisons if guess is right.
func confirm(guess, last int, above func(int) bool) int {
	switch {
	case guess < last && !above(guess+1):
		return bisect(guess+1, last, above)
	case guess > 0 && above(guess):
		return bisect(0, guess-1, above)
	}
	return guess
}

// appendChildren appends the children of s in key order, with pivot for the first.
// It is for the writer.
func (s *segment[K]) appendChildren(dst []child[K], pivot K) []child[K] {
	first := len(dst)
	for sbucket := range s.sbuckets() {
		r := s.roster(sbucket)
		for i := range r.last() + 1 {
			lane := s.index(place{sbucket, i}, r)
			dst = append(dst, child[K]{s.keys[lane], s.children[lane].load()})
		}
	}
	dst[first].pivot = pivot
	return dst
}

// ordinal returns how many children of s come before p. It is for the writer.
func (s *router) ordinal(p place) int {
	n := p.i
	for sbucket := range p.sbucket {
		n += s.roster(sbucket).last() + 1
	}
	return n
}
