package bli

import "github.com/bli/bli/internal/keys"

// This file has the ranges of a MultiSpan and a Query, whose entries are pairs of a key and an id.

// A pairCut is a cut beside all the pairs of a key, or beside the one with an id.
type pairCut[K, ID any] struct {
	key   K
	id    ID
	side  side
	hasID bool
}

// pairLimits are the two ends of a range of pairs.
type pairLimits[K, ID any] struct{ lo, hi pairCut[K, ID] }

func allPairs[K, ID any]() pairLimits[K, ID] {
	return pairLimits[K, ID]{pairCut[K, ID]{side: beforeAll}, pairCut[K, ID]{side: afterAll}}
}

// narrow moves the end at which a search in dir starts to c, unless that would widen the range.
func (l *pairLimits[K, ID]) narrow(dir direction, c *pairCut[K, ID], keys func(a, b K) int, ids func(a, b ID) int) {
	if dir == forward && (l.lo.side == beforeAll || l.lo.precedes(c, keys, ids)) {
		l.lo = *c
	} else if dir == backward && (l.hi.side == afterAll || c.precedes(&l.hi, keys, ids)) {
		l.hi = *c
	}
}

// precedes reports whether c lies before other. Both have a key.
func (c *pairCut[K, ID]) precedes(other *pairCut[K, ID], keys func(a, b K) int, ids func(a, b ID) int) bool {
	d := keys(c.key, other.key)
	switch {
	case d != 0:
	case c.hasID && other.hasID:
		d = ids(c.id, other.id)
	case c.hasID:
		d = -int(other.side)
	case other.hasID:
		d = int(c.side)
	}
	return d < 0 || d == 0 && c.side < other.side
}

// orderBeside returns the order that compares a pairCut with a stored pair. That is nil if it has an
// id, and otherwise one of the two from keys.Beside.
func orderBeside[P any](s side, hasID bool, before, after *keys.Order[P]) *keys.Order[P] {
	switch {
	case hasID:
		return nil
	case s == afterKey:
		return after
	}
	return before
}
