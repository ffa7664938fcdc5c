package bli

import (
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/shared"
)

// This file has the terms of a search: the bound that it looks for, the direction in which it
// moves, the range of keys that it stays within, and the place where it has ended.

// A bound is a point between keys. Spans end at bounds, and searches start at them. Variables of
// this type are often called c, since a bound cuts the keys in two.
type bound[K any] struct {
	key  K // unused at the two ends
	side side

	// by, unless nil, stands in for the index's order when key is compared with a
	// stored key. It makes the bounds of Where, and those beside all pairs of one key.
	by *keys.Order[K]
}

// A side says where a bound lies: beside its key, or at one end of all keys. The values are -2, -1,
// 1 and 2, which atEnd and inward rely on.
type side int8

const (
	beforeAll side = iota - 2
	beforeKey
	_
	afterKey
	afterAll
)

// atEnd reports whether s is one of the two ends, which have no key.
//
// Same as: s == beforeAll || s == afterAll
func (s side) atEnd() bool { return s&1 == 0 }

// inward returns the direction of a search from s, which is one of the two ends.
//
// Same as: forward for beforeAll, and backward for afterAll.
func (s side) inward() direction { return direction(s / beforeAll) }

// orderOf returns the order that compares c with a stored key.
func (ix *Index[K, V]) orderOf(c *bound[K]) *keys.Order[K] {
	if c.by != nil {
		return c.by
	}
	return ix.order.Load()
}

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

// A keyRange is the keys between two bounds. It is empty unless lo lies before hi.
type keyRange[K any] struct {
	lo, hi bound[K]
	guard  *guard[K] // nil for most ranges
}

// A guard panics for a key that lies between the ends of a range, and yet does not belong to it.
// The span of a prefix has one under an order that may not keep such keys together.
type guard[K any] func(K)

// start returns where a search of the range in dir starts.
func (r *keyRange[K]) start(dir direction) *bound[K] {
	if dir == forward {
		return &r.lo
	}
	return &r.hi
}

// reaches reports whether a search of the range in dir, having come to key, is still short of the
// far end. If so, it shows the key to the guard.
func (r *keyRange[K]) reaches(key K, dir direction, order *keys.Order[K]) bool {
	inside := r.start(-dir).admits(key, -dir, order)
	if inside && r.guard != nil {
		(*r.guard)(key)
	}
	return inside
}

// contains reports whether a key lies within the range.
func (r *keyRange[K]) contains(key K, order *keys.Order[K]) bool {
	return r.lo.precedes(key, order) && r.reaches(key, forward, order)
}

// probed returns the range of the keys for which probe returns 0.
func probed[K any](probe func(K) int) keyRange[K] {
	return keyRange[K]{
		lo: bound[K]{side: beforeKey, by: keys.Where(&probe, -1)},
		hi: bound[K]{side: afterKey, by: keys.Where(&probe, 1)},
	}
}

// where returns the part of the range for which probe returns 0.
func (r *keyRange[K]) where(order *keys.Order[K], probe func(K) int) keyRange[K] {
	lo, hi := r.lo, r.hi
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
	part.guard = r.guard
	return part
}

// guardEntries shows g, unless it is nil, the keys of v from one position up to another. It stops
// early if the bucket changes.
func (ix *Index[K, V]) guardEntries(g *guard[K], v seenBucket, from, to int) {
	for pos := from; g != nil && pos < to; pos++ {
		key := shared.Load(&ix.entryAtPos(v.bucket, pos).key)
		if !v.valid() {
			return
		}
		(*g)(key)
	}
}

// A place is where the search for a bound has ended. Those who descend into one must keep it on the
// stack, since the descent in assembly stores its path without write barriers.
type place struct {
	seenBucket
	epoch      uint64   // the epoch that a seek loaded before its descent
	path       path     // the way from the root to the bucket
	rank       uint64   // the rank of the key in that bucket
	n          int      // how many entries the bucket has
	pos        int      // how many of them lie before the bound
	partialKey uint32   // the partial key of the key
	found      bool     // the key is there
	tied       bool     // some entry has the same partial key
	size       treeSize // the size of the tree, which decides what is worth a prefetch
	scan       scanKind // the scan that starts here, if any, which decides that too
	isTail     bool     // this place is extras.tail

	// The rest is for the writer. A key that was found by its tag has a slot, but no position yet.
	slot int    // the slot of the key, if it was found
	home int    // its home group
	hash uint64 // its hash
	word uint64 // what its hint works on; see hintWord
}

// nearest returns the position of the first entry that a search from p in dir meets, and
// whether the bucket has one.
func (p *place) nearest(dir direction) (pos int, ok bool) {
	// Same as: pos = p.pos going forward, and p.pos - 1 going backward.
	pos = p.pos + int(dir)>>1
	// Same as: 0 <= pos && pos < p.n
	return pos, uint(pos) < uint(p.n)
}

// moveToEnd ends the search for a bound at one of the two ends.
func (p *place) moveToEnd(s side) {
	p.n = p.bucket.len()
	p.pos = 0
	p.found = false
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
