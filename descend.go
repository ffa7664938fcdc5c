package bli

import (
	"math"
	"unsafe"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the two ways down through the Segments. The quick one checks nothing: in the middle
// of an SMO it may come to a neighbour of the right D-Bucket. A key that is found there is right all
// the same, and any other answer is checked against the epoch. The careful one goes by the rosters
// alone, and is exact at every instant.

// needs says what the caller of descend will want to know of a key, beyond its bucket.
type needs int

const (
	needsHash needs = 1 << iota
	needsRank
)

// descend is the quick way to the D-Bucket under root that takes c. It notes the way in p. For a number
// it comes down to descendByRank, which the hottest callers call themselves.
func (ix *Index[K, V]) descend(root *node, c *cut[K], p *place, n needs) (b *bucket) {
	order := ix.orderOf(c)
	p.path.height, p.size = int(root.level), root.size()
	switch {
	case c.side.atEnd() || order.Kind == keys.Probe:
		return ix.descendCarefully(root, c, &p.path)
	case order.Kind.Coded():
		if order.Short != nil {
			if code := order.Short(c.key); code.Len > 0 {
				if n&needsHash != 0 {
					p.hash = code.Hash(ix.seed)
				}
				b = descendByShort(root, code, &p.path)
				if n&needsRank != 0 {
					ix.approachFor(root, b, p, n)
					p.rank = b.rankOfShort(code)
				}
				return b
			}
		}
		var buf keys.Buffer
		code := order.LongCode(&buf, c.key)
		if code == "" && order.Kind == keys.Encoded { // see keys.Beside
			p.rank = math.MaxUint64
			return p.path.start(root, backward)
		}
		if n&needsHash != 0 {
			p.hash = rank.Hash(code, ix.seed)
		}
		b = descendByCode(root, code, &p.path)
		if n&needsRank != 0 {
			ix.approachFor(root, b, p, n)
			p.rank = b.rankOf(code)
		}
		buf.Release()
		return b
	case order.Kind == keys.Number:
		p.rank = order.Rank(c.key)
		b = descendByRank(root, p.rank, &p.path)
	case ix.ranked:
		p.rank = order.Rank(c.key)
		b = descendByGuess(root, c.key, order.Compare, p)
	default:
		b = descendByPivots(root, c.key, order.Quickest(), &p.path)
	}
	if n&needsHash != 0 && order.Hash != nil {
		p.hash = order.Hash(c.key, ix.seed)
	}
	if n&needsRank != 0 {
		ix.approachFor(root, b, p, n)
	}
	return b
}

// descendGo is descendByRank: it returns the D-Bucket under n for a number, and notes the way in p.
func descendGo(n *node, rank uint64, p *path) *bucket {
	p.height = int(n.level)
	for level := p.height - 1; level >= 0; level-- {
		at := element(&p.steps[0], level)
		at.segment = n.segment()
		n, at.lane, _ = stepGo(at.segment, rank)
	}
	return n.bucket()
}

// stepGo is stepByRank: it returns the last child of s whose pivot ranks at most rank, and its lane.
// If that pivot has the very rank, it says that they tie. It may also say so where they do not.
func stepGo(s *segment, rank uint64) (child *node, lane int, tied bool) {
	if s.entry != bySearch {
		lane = s.predict(rank)
		child = s.child(lane)
	}
	if child == nil { // or the lane has just been dropped
		child, lane = s.searchRank(rank)
	}
	return child, lane, s.rank(lane) == rank
}

// predict returns the lane for a rank where the model cannot miss. It has no branch that depends on the
// rank, so while one lookup waits for memory the processor can run ahead into the next.
func (s *segment) predict(rank uint64) int {
	sbucket := 0
	if s.entry != onlySBucket {
		sbucket = s.model.Window(rank)
		sbucket += lastAtMost(element(s.bounds, sbucket), rank)
	}
	if s.level > 1 {
		first := sbucket * upperLanes
		return first + lastAtMost(element(s.ranks, first), rank)
	}
	first := sbucket * usualLanes
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
	words := (*[usualLanes]uint64)(unsafe.Pointer(element(s.ranks, first)))
	r := roster(shared.Load64(&words[0]))

	// The lanes are unsorted, so it counts the pivots that are at most the rank.
	n := below(0, shared.Load64(&words[1])^signBit, rank)
	n = below(n, shared.Load64(&words[2])^signBit, rank)
	n = below(n, shared.Load64(&words[3])^signBit, rank)
	n = below(n, shared.Load64(&words[4])^signBit, rank)
	n = below(n, shared.Load64(&words[5])^signBit, rank)
	n = below(n, shared.Load64(&words[6])^signBit, rank)
	n = below(n, shared.Load64(&words[7])^signBit, rank)
	return first + r.lane(int(n))
}

// lastAtMost returns the last of 16 sorted pivots that is at most a rank. It takes the first for granted.
func lastAtMost(first *uint64, rank uint64) int {
	w := (*[corridor.Width]uint64)(unsafe.Pointer(first))
	i := 4 * below(below(below(0, w[4]^signBit, rank), w[8]^signBit, rank), w[12]^signBit, rank)
	q := (*[4]uint64)(unsafe.Pointer(element(first, int(i))))
	return int(below(below(below(i, q[1]^signBit, rank), q[2]^signBit, rank), q[3]^signBit, rank))
}

// descendByCode is descend for a code. Codes decide only where the rank ties with a pivot's.
func descendByCode(n *node, code string, p *path) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		s := n.segment()
		r := s.rankOf(code)
		child, lane, tied := stepByRank(s, r)
		if tied {
			child, lane = s.searchTies(s.sbucketOf(lane), r, code)
		}
		n, *element(&p.steps[0], level) = child, step{s, lane}
	}
	return n.bucket()
}

// descendByShort is descendByCode for a short code, which stays in registers. That makes a lookup of
// a UUID a quarter faster.
func descendByShort(n *node, code rank.Short, p *path) *bucket {
	var room [16]byte
	for level := int(n.level) - 1; level >= 0; level-- {
		s := n.segment()
		r := max(code.After(s.head, len(s.prefix)), 1)
		if len(s.prefix) > wordSize {
			r = s.rankOf(code.Bytes(&room))
		}
		child, lane, tied := stepByRank(s, r)
		if tied {
			child, lane = s.searchTies(s.sbucketOf(lane), r, code.Bytes(&room))
		}
		n, *element(&p.steps[0], level) = child, step{s, lane}
	}
	return n.bucket()
}

// searchTies is search for a code with the rank r, which no S-Bucket after last can take. It is written
// out, since every descent to the ids of a common key comes here.
func (s *segment) searchTies(last int, r uint64, code string) (*node, int) {
	sbucket := 0
	for sbucket < last {
		mid := (sbucket + last + 1) >> 1
		if bound := s.bound(mid); bound > r || bound == r && *s.code(s.firstLane(mid)) > code {
			last = mid - 1
		} else {
			sbucket = mid
		}
	}
	for first := s.firstLane(sbucket); ; {
		roster := s.rosterAt(first)
		lo, hi := 0, roster.last()
		for lo < hi {
			mid := (lo + hi + 1) >> 1
			lane := first + roster.lane(mid)
			if pivot := unstored(shared.Load64(element(s.ranks, lane))); pivot > r || pivot == r && *s.code(lane) > code {
				hi = mid - 1
			} else {
				lo = mid
			}
		}
		lane := first + roster.lane(lo)
		if child := s.child(lane); s.rosterAt(first) == roster {
			return child, lane
		}
	}
}

// descendByGuess is descend under a caller's Rank, which the pivot on each side must confirm.
func descendByGuess[K any](n *node, key K, compare func(a, b K) int, p *place) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		s, at := n.segment(), &p.path.steps[level]
		isBelow := func(lane int) bool {
			pivot := (*K)(s.loadBox(lane))
			return pivot == nil || compare(key, *pivot) < 0
		}
		at.segment = s
		n, at.lane, _ = stepByRank(s, max(p.rank, 1))
		next, nextLane := s.beside(at.lane, forward)
		if at.lane > 0 && isBelow(at.lane) || next != nil && !isBelow(nextLane) {
			n, at.lane = searchPivots(s, key, compare)
		}
	}
	return n.bucket()
}

// descendCarefully is descend by the careful way. It notes only the path.
func (ix *Index[K, V]) descendCarefully(n *node, c *cut[K], p *path) *bucket {
	if c.side.atEnd() {
		return p.start(n, c.side.inward())
	}
	order, code := ix.orderOf(c), ""
	p.height = int(n.level)
	if ix.kind == keys.Opaque {
		return descendByPivots(n, c.key, order.Quickest(), p)
	}
	if order.Kind.Coded() {
		var buf keys.Buffer
		defer buf.Release()
		code = order.Code(&buf, c.key)
		if code == "" && order.Kind == keys.Encoded { // see keys.Beside
			return p.start(n, backward)
		}
	}
	for level := p.height - 1; level >= 0; level-- {
		s, at := n.segment(), &p.steps[level]
		at.segment = s
		switch order.Kind {
		case keys.Number:
			n, at.lane = s.searchRank(order.Rank(c.key))
		case keys.Probe:
			n, at.lane = ix.searchLeastKeys(s, c)
		default:
			n, at.lane = s.searchTies(int(s.sbuckets)-1, s.rankOf(code), code)
		}
	}
	return n.bucket()
}

// search returns the last child of s whose pivot is not above a key, and its lane. It looks in the
// S-Buckets from first to last.
func (s *segment) search(first, last int, above func(lane int) bool) (*node, int) {
	sbucket := lastNotAbove(first, last, func(sbucket int) bool { return above(s.firstLane(sbucket)) })
	for {
		r := s.roster(sbucket)
		i := lastNotAbove(0, r.last(), func(i int) bool { return above(s.lane(sbucket, r, i)) })
		lane := s.lane(sbucket, r, i)
		if child := s.child(lane); s.roster(sbucket) == r {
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

// descendByCompare is descend for an order without a Rank, and a cut that is at neither end. Going
// straight there makes such an order a tenth faster.
func (ix *Index[K, V]) descendByCompare(root *node, c *cut[K], p *place) *bucket {
	p.path.height, p.size = int(root.level), root.size()
	b := descendByPivots(root, c.key, ix.orderOf(c).Quickest(), &p.path)
	if p.size >= large {
		ix.approach(root, b, true)
	}
	return b
}

// descendByPivots is the careful way under an Opaque order, and the only one if that has no Rank.
func descendByPivots[K any](n *node, key K, compare func(a, b K) int, p *path) *bucket {
	for level := int(n.level) - 1; level >= 0; level-- {
		at := element(&p.steps[0], level)
		at.segment = n.segment()
		n, at.lane = searchPivots(at.segment, key, compare)
	}
	return n.bucket()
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
		r := s.rosterAt(first)
		lanes := r &^ 15 // those that are left start at the lowest nibble
		for n := r.last() + 1; n > 1; n >>= 1 {
			later := lanes >> (n >> 1 * 4 & 63)
			pivot := (*K)(s.loadBox(first + int(later&15)))
			if pivot != nil && compare(key, *pivot) >= 0 {
				lanes, n = later, n+1
			}
		}
		lane := first + int(lanes&15)
		if child := s.child(lane); s.rosterAt(first) == r {
			return child, lane
		}
	}
}

// searchLeastKeys is search for a cut of Where, where the pivots are no keys that a probe could be
// given. Every child before the result lies wholly before the cut. Beside a writer, the next may
// just have gained a key that does too.
func (ix *Index[K, V]) searchLeastKeys(s *segment, c *cut[K]) (*node, int) {
	return s.search(0, int(s.sbuckets)-1, func(lane int) bool {
		child := s.child(lane)
		if child == nil {
			return true
		}
		p := path{height: int(s.level)}
		p.steps[p.height-1] = step{s, lane}
		for b := p.edge(child, p.height-1, forward); b != nil; b = p.next(forward) {
			if order := ix.compareLeast(c, b); order != 0 {
				return order < 0
			}
		}
		return true
	})
}

// compareLeast compares a cut of Where with the least key of b. It returns 0 only if the writer has
// left the bucket empty for a moment, or if the transaction of ix is over.
func (ix *Index[K, V]) compareLeast(c *cut[K], b *bucket) int {
	for r := (retries{}); !ix.hasEnded(); ix.retryInBucket(&r) {
		s := ix.sightPatiently(b)
		var e *entry[K, V]
		if s.pending {
			e = ix.searchTags(s.view, &cut[K]{side: beforeAll}, forward)
		} else if b.len() > 0 {
			e = ix.listed(b, 0)
		}
		var least K
		if e != nil {
			least = shared.Load(&e.key)
		}
		if ix.sight(b) != s {
			continue
		}
		r.end()
		if e == nil {
			return 0
		}
		return c.by.Compare(c.key, least)
	}
	return 0
}

// passProbe follows a descent to b for a reader that will go on backward. For a cut of Where, it
// moves on until no key before the cut can be in a later bucket.
func (ix *Index[K, V]) passProbe(c *cut[K], p *path, b *bucket) *bucket {
	for more := c.probe() != nil && ix.kind != keys.Opaque; more; {
		next := p.next(forward)
		if next == nil {
			break
		}
		b, more = next, ix.compareLeast(c, next) >= 0
	}
	return b
}
