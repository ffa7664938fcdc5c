package bli

import (
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/shared"
)

// A bound is a place between keys. Spans end at cuts, and searches start at them.
type bound[K any] struct {
	key  K
	side side

	// by, unless nil, stands in for the index's order when key is compared with a
	// stored key. It makes the bounds of Where, and those beside all pairs of one key.
	by *keys.Order[K]
}

type side int8

const (
	beforeAll side = iota - 2
	beforeKey
	_
	afterKey
	afterAll
)

// atEnd reports whether s is one of the two ends, which have no key.
func (s side) atEnd() bool { return s&1 == 0 }

// inward returns the direction of a search from s, which is one of the two ends.
func (s side) inward() direction { return direction(s / beforeAll) }

// precedes reports whether c lies before key.
func (c *bound[K]) precedes(key K, order *keys.Order[K]) bool {
	if c.side.atEnd() {
		return c.side == beforeAll
	}
	if c.by != nil {
		order = c.by
	}
	d := order.Compare(c.key, key)
	return d < 0 || d == 0 && c.side == beforeKey
}

// probe returns the probe of a bound of Where, or nil for any other.
func (c *bound[K]) probe() *func(K) int {
	if c.by == nil {
		return nil
	}
	return c.by.Probe
}

// admits reports whether a search that starts at c and moves in dir meets key.
func (c *bound[K]) admits(key K, dir direction, order *keys.Order[K]) bool {
	return c.precedes(key, order) == (dir == forward)
}

// A direction is the step from one position to the next.
type direction int

const (
	forward  direction = 1
	backward direction = -1
)

// keyRange are the two ends of a range. The range is empty unless lo lies before hi.
type keyRange[K any] struct {
	lo, hi bound[K]
	guard  *guard[K]
}

// A guard panics for a key that lies between the ends of a range, and yet does not belong to it. The
// span of a prefix has one under an order that may not keep such keys together.
type guard[K any] func(K)

// reaches reports whether a search of the range in dir takes a key that it has come to.
func (l *keyRange[K]) reaches(key K, dir direction, order *keys.Order[K]) bool {
	inside := l.start(-dir).admits(key, -dir, order)
	if inside && l.guard != nil {
		(*l.guard)(key)
	}
	return inside
}

// contains reports whether a key lies within the range.
func (l *keyRange[K]) contains(key K, order *keys.Order[K]) bool {
	return l.lo.precedes(key, order) && l.reaches(key, forward, order)
}

// probed returns the range of the keys for which probe returns 0.
func probed[K any](probe func(K) int) keyRange[K] {
	return keyRange[K]{
		lo: bound[K]{side: beforeKey, by: keys.Where(&probe, -1)},
		hi: bound[K]{side: afterKey, by: keys.Where(&probe, 1)},
	}
}

// where returns the part of the range for which probe returns 0.
func (l *keyRange[K]) where(order *keys.Order[K], probe func(K) int) keyRange[K] {
	lo, hi := l.lo, l.hi
	part := probed(func(key K) int {
		if outer := lo.probe(); outer != nil && outer == hi.probe() { // one call serves both ends
			if d := (*outer)(key); d != 0 {
				return d
			}
		} else if !lo.precedes(key, order) {
			return -1
		} else if hi.precedes(key, order) {
			return 1
		}
		return probe(key)
	})
	part.guard = l.guard
	return part
}

// guardEntries gives g, unless it is nil, the keys of v from one position up to another.
func (ix *Index[K, V]) guardEntries(g *guard[K], v bucketVersion, from, to int) {
	for pos := from; g != nil && pos < to; pos++ {
		key := shared.Load(&ix.entryAtPos(v.bucket, pos).key)
		if !v.valid() {
			return
		}
		(*g)(key)
	}
}

// start returns where a search of the range in dir starts.
func (l *keyRange[K]) start(dir direction) *bound[K] {
	if dir == forward {
		return &l.lo
	}
	return &l.hi
}

// orderOf returns the order that compares c with a stored key.
func (ix *Index[K, V]) orderOf(c *bound[K]) *keys.Order[K] {
	if c.by != nil {
		return c.by
	}
	return ix.order.Load()
}

// A place is where the search for a bound has ended. Those who descend into one must keep it on the
// stack, since the descent in assembly stores its path without write barriers.
type place struct {
	bucketVersion
	epoch      uint64 // of a seek
	path       path
	rank       uint64 // of the key in that bucket
	n          int    // entries in the bucket
	pos        int    // how many of them lie before the bound
	partialKey uint32 // of the key
	found      bool   // the key is there
	tied       bool   // some entry has its partial key
	size       treeSize
	isScan     bool // it is that of a scan, so the whole bucket is worth loading
	isTail     bool // it is extras.tail

	// Only the writer has these. If the hint has given it the slot, it has no position yet.
	slot int
	home int
	hash uint64
	word uint64 // see hintWord
}

// nearest returns the position of the first entry that a search from p in dir meets, and
// whether the bucket has one.
func (p *place) nearest(dir direction) (pos int, ok bool) {
	pos = p.pos + int(dir)>>1
	return pos, uint(pos) < uint(p.n)
}

// moveToEnd ends the search for a bound at one of the two ends.
func (p *place) moveToEnd(s side) {
	p.n, p.pos, p.found = p.bucket.len(), 0, false
	if s == afterAll {
		p.pos = p.n
	}
}

// hit ends the search for a bound on one side of the key at pos.
func (p *place) hit(pos int, s side) {
	p.pos, p.found = pos, true
	if s == afterKey {
		p.pos++
	}
}
