package modeltest

// This file holds the sorted slice that the model tests compare with. It knows
// a key only by its position in a universe, the sorted list of every key that
// one test may use, so the same slice serves all key types and Multi.

import (
	"math"
	"slices"
	"sort"

	. "github.com/bli/bli/internal/testkit"
)

// A universe is the distinct keys of one test, in order.
type universe[K any] struct {
	kind[K]
	keys  []K
	calls int
}

func newUniverse[K any](k kind[K], words []uint64) *universe[K] {
	keys := slices.Clone(k.edges)
	for _, w := range words {
		keys = append(keys, k.key(w))
	}
	return &universe[K]{kind: k, keys: SortedSet(keys, k.compare)}
}

// at returns the key at position i, now and then in another spelling.
func (u *universe[K]) at(i int) K {
	if u.calls++; u.calls%3 == 0 {
		return u.respelled(u.keys[i])
	}
	return u.keys[i]
}

func (u *universe[K]) is(i int, k K) bool { return u.compare(u.keys[i], k) == 0 }

// position returns the position of k.
func (u *universe[K]) position(k K) int {
	i, _ := slices.BinarySearchFunc(u.keys, k, u.compare)
	return i
}

// clamp returns the valid position nearest to i.
func (u *universe[K]) clamp(i int) int { return max(0, min(i, len(u.keys)-1)) }

// An interval is the positions from lo up to but not including hi.
type interval struct{ lo, hi int }

var everything = interval{0, math.MaxInt}

func only(i int) interval { return interval{i, i + 1} }

func (r interval) from(i int) interval  { return interval{max(r.lo, i), r.hi} }
func (r interval) below(i int) interval { return interval{r.lo, min(r.hi, i)} }

func (r interval) and(s interval) interval { return r.from(s.lo).below(s.hi) }

// after returns what a scan in the given direction has left once it yielded i.
func (r interval) after(i int, backward bool) interval {
	if backward {
		return r.below(i)
	}
	return r.from(i + 1)
}

// A bounder is an index, a Multi, or a span S of either.
type bounder[K, S any] interface {
	From(K) S
	Above(K) S
	To(K) S
	Below(K) S
}

// randomSpan chains bounds near position at. They may repeat, cross, or try to
// widen the span. A closed span has a bound on each side.
func randomSpan[K any, S bounder[K, S]](src Source, u *universe[K], b bounder[K, S], at, width int, closed bool) (S, interval) {
	r := everything
	bound := func(which, i int) {
		switch i = u.clamp(i); which {
		case 0:
			b, r = b.From(u.at(i)), r.from(i)
		case 1:
			b, r = b.Above(u.at(i)), r.from(i+1)
		case 2:
			b, r = b.To(u.at(i)), r.below(i+1)
		default:
			b, r = b.Below(u.at(i)), r.below(i)
		}
	}
	if closed {
		bound(src.IntN(2), at)
		bound(2+src.IntN(2), at+width)
	} else {
		bound(src.IntN(4), at)
	}
	for range 2 {
		if OneIn(src, 3) {
			bound(src.IntN(4), at-width/2+src.IntN(2*width+1))
		}
	}
	return b.(S), r
}

// An entry is a key's position, the serial number of its value, and the number
// of the copy of the key that the index was given (0 if that is not known).
type entry struct{ key, val, copy int }

// An oracle is a sorted slice of entries.
type oracle []entry

func (o oracle) search(key int) int {
	return sort.Search(len(o), func(i int) bool { return o[i].key >= key })
}

func (o oracle) within(r interval) oracle {
	i := o.search(r.lo)
	return o[i:max(i, o.search(r.hi))]
}

// first returns the entry with which a scan of r starts.
func (o oracle) first(r interval, backward bool) (entry, bool) {
	switch o = o.within(r); {
	case len(o) == 0:
		return entry{}, false
	case backward:
		return o[len(o)-1], true
	default:
		return o[0], true
	}
}

// nth returns the entry at offset i, which may be out of range.
func (o oracle) nth(i int) (entry, bool) {
	if i < 0 || i >= len(o) {
		return entry{}, false
	}
	return o[i], true
}

func (o oracle) get(key int) (entry, bool) { return o.first(only(key), false) }

func (o *oracle) set(e entry) (old entry, replaced bool) {
	i := o.search(e.key)
	if i < len(*o) && (*o)[i].key == e.key {
		old, (*o)[i] = (*o)[i], e
		return old, true
	}
	*o = slices.Insert(*o, i, e)
	return entry{}, false
}

// clear removes the entries of r, and returns them.
func (o *oracle) clear(r interval) []entry {
	i, removed := o.search(r.lo), slices.Clone(o.within(r))
	*o = slices.Delete(*o, i, i+len(removed))
	return removed
}

// bulkInput returns the entries of o as input for BulkLoad: sorted or not, and
// with or without earlier duplicates that carry other values.
func (o oracle) bulkInput(src Source) []entry {
	var stale []entry
	if OneIn(src, 2) {
		for i, stride := 0, 1+src.IntN(20); i < len(o); i += stride {
			stale = append(stale, entry{key: o[i].key, val: o[i].val + 1})
		}
	}
	switch src.IntN(3) {
	case 0:
		input := slices.Concat(stale, o)
		slices.SortStableFunc(input, func(a, b entry) int { return a.key - b.key })
		return input
	case 1:
		return slices.Concat(stale, Reversed(o))
	default:
		return slices.Concat(stale, Shuffled(o))
	}
}

// losers returns the entries of BulkLoad's input that gave way to an equal key.
func (o oracle) losers(input []entry) []entry {
	return slices.DeleteFunc(input, func(e entry) bool { stored, _ := o.get(e.key); return stored == e })
}
