package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/keys"
)

// This file has the ranges of a MultiSpan and a Query, whose entries are pairs of a key and an id.

// A pairBound lies on one side of all the pairs of a key or, if it has an id, on one side of that
// one pair.
type pairBound[K, ID any] struct {
	key   K
	id    ID
	side  side
	hasID bool
}

// A pairRange has the two ends of a range of pairs.
type pairRange[K, ID any] struct{ lo, hi pairBound[K, ID] }

// allPairs returns the range that has every pair.
func allPairs[K, ID any]() pairRange[K, ID] {
	return pairRange[K, ID]{pairBound[K, ID]{side: beforeAll}, pairBound[K, ID]{side: afterAll}}
}

// narrow moves the end at which a search in dir starts to c, unless that would widen the range.
func (r *pairRange[K, ID]) narrow(
	dir direction, c *pairBound[K, ID], keys func(a, b K) int, ids func(a, b ID) int,
) {
	if dir == forward && (r.lo.side == beforeAll || r.lo.precedes(c, keys, ids)) {
		r.lo = *c
	} else if dir == backward && (r.hi.side == afterAll || c.precedes(&r.hi, keys, ids)) {
		r.hi = *c
	}
}

// precedes reports whether c lies before other. Both have a key.
func (c *pairBound[K, ID]) precedes(
	other *pairBound[K, ID], keys func(a, b K) int, ids func(a, b ID) int,
) bool {
	d := keys(c.key, other.key)
	switch {
	case d != 0:
	case c.hasID && other.hasID:
		d = ids(c.id, other.id)
	case c.hasID: // other lies before or after all ids, so its side decides
		// Same as: 1 if other.side is beforeKey, and -1 if it is afterKey.
		d = -int(other.side)
	case other.hasID:
		// Same as: -1 if c.side is beforeKey, and 1 if it is afterKey.
		d = int(c.side)
	}
	return d < 0 || d == 0 && c.side < other.side
}

// orderBeside returns the order that compares a pairBound with a stored pair. A bound with an id
// needs none, and gets nil. Any other gets before or after, which come from keys.Beside.
func orderBeside[P any](s side, hasID bool, before, after *keys.Order[P]) *keys.Order[P] {
	switch {
	case hasID:
		return nil
	case s == afterKey:
		return after
	}
	return before
}

// A queryRange is the keys of a Query: those between two bounds that also pass a filter, if it has
// one.
type queryRange[K any] struct {
	pairRange[K, packedID]
	filter *keyFilter[K]
}

// isAll reports whether r has no bounds and no filter.
func (r *queryRange[K]) isAll() bool {
	return r.lo.side == beforeAll && r.hi.side == afterAll && r.filter == nil
}

// A keyFilter has the probe of Where, and perhaps the guard of a prefix.
type keyFilter[K any] struct {
	probe func(K) int
	guard func(K)
}

// and returns the filter for the keys that pass both f, which may be nil, and next.
func (f *keyFilter[K]) and(next keyFilter[K]) *keyFilter[K] {
	if f == nil {
		return &next
	}
	both := keyFilter[K]{guard: f.guard}
	both.probe = func(key K) int {
		if d := f.probe(key); d != 0 {
			return d
		}
		return next.probe(key)
	}
	if next.guard != nil {
		both.guard = func(key K) {
			if f.guard != nil {
				f.guard(key)
			}
			next.guard(key)
		}
	}
	return &both
}

// A packedID holds an id inside a type that has no parameter for it, such as Query. A number needs
// no allocation.
type packedID struct {
	number uint64         // the bits of an id that is a number
	other  unsafe.Pointer // points to a copy of any other id
}

// packID returns id as a packedID.
func packID[ID any](id ID, order *keys.Order[ID]) (p packedID) {
	if mayBeNumber(id) && isNumeric(order) {
		// Safety: a number has no pointers, and fits in eight bytes.
		*(*ID)(unsafe.Pointer(&p.number)) = id
	} else {
		p.other = box(id)
	}
	return p
}

// unpackID returns the id that packID was given.
//
// Safety: ID must be the type that was packed. It is, since the bounds of a Query reach only the
// index that made them.
func unpackID[ID any](p packedID) ID {
	if p.other != nil {
		return *(*ID)(p.other)
	}
	return *(*ID)(unsafe.Pointer(&p.number))
}
