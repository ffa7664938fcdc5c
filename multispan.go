package bli

import "iter"

// A MultiSpan is a live view of the pairs of a Multi within a range. Its methods From, Above, To,
// Below, After and Before only ever narrow it. The zero MultiSpan is like the zero [Span].
type MultiSpan[K, ID any] struct {
	m      *Multi[K, ID]
	bounds pairRange[K, ID]
}

// From returns the part of s whose keys are at least lo.
func (s MultiSpan[K, ID]) From(lo K) MultiSpan[K, ID] {
	s.narrow(forward, pairBound[K, ID]{key: lo, side: beforeKey})
	return s
}

// Above returns the part of s whose keys are greater than lo.
func (s MultiSpan[K, ID]) Above(lo K) MultiSpan[K, ID] {
	s.narrow(forward, pairBound[K, ID]{key: lo, side: afterKey})
	return s
}

// To returns the part of s whose keys are at most hi.
func (s MultiSpan[K, ID]) To(hi K) MultiSpan[K, ID] {
	s.narrow(backward, pairBound[K, ID]{key: hi, side: afterKey})
	return s
}

// Below returns the part of s whose keys are less than hi.
func (s MultiSpan[K, ID]) Below(hi K) MultiSpan[K, ID] {
	s.narrow(backward, pairBound[K, ID]{key: hi, side: beforeKey})
	return s
}

// After returns the part of s that comes after a pair, whether that is present or not.
func (s MultiSpan[K, ID]) After(key K, id ID) MultiSpan[K, ID] {
	s.narrow(forward, pairBound[K, ID]{key, id, afterKey, true})
	return s
}

// Before returns the part of s that comes before a pair, whether that is present or not.
func (s MultiSpan[K, ID]) Before(key K, id ID) MultiSpan[K, ID] {
	s.narrow(backward, pairBound[K, ID]{key, id, beforeKey, true})
	return s
}

// state returns that of the Multi of s. It panics if s is the zero MultiSpan.
func (s *MultiSpan[K, ID]) state() *multiState[K, ID] {
	if s.m == nil {
		panic("bli: the zero MultiSpan belongs to no Multi: " +
			"get one from a method of a Multi, such as Span or From")
	}
	return s.m.load()
}

// narrow moves the end at which a search in dir starts to c, unless that would widen s.
func (s *MultiSpan[K, ID]) narrow(dir direction, c pairBound[K, ID]) {
	order := s.state().multiOrder
	s.bounds.narrow(dir, &c, order.keys.Compare, order.ids.Compare)
}

// Min returns the least pair of s, if there is one.
func (s MultiSpan[K, ID]) Min() (K, ID, bool) { return unpair(s.pairs().Min()) }

// Max returns the greatest pair of s, if there is one.
func (s MultiSpan[K, ID]) Max() (K, ID, bool) { return unpair(s.pairs().Max()) }

// At returns the pair at position i of s, in the way of [Index.At].
func (s MultiSpan[K, ID]) At(i int) (K, ID, bool) { return unpair(s.pairs().At(i)) }

// All returns an iterator over the pairs of s in ascending order. It is live, as
// [Index.All] describes.
func (s MultiSpan[K, ID]) All() iter.Seq2[K, ID] { return s.scan(forward) }

// Backward is like [MultiSpan.All], in descending order.
func (s MultiSpan[K, ID]) Backward() iter.Seq2[K, ID] { return s.scan(backward) }

// scan returns an iterator over the pairs of s in dir.
func (s MultiSpan[K, ID]) scan(dir direction) iter.Seq2[K, ID] {
	return func(yield func(K, ID) bool) {
		scan(s.pairs(), dir)(func(p Pair[K, ID], _ struct{}) bool {
			return yield(p.First, p.Second)
		})
	}
}

// Len returns the number of pairs in s, in the way of [Span.Len].
func (s MultiSpan[K, ID]) Len() int { return s.pairs().Len() }

// Clear removes the pairs of s in one atomic step, and returns how many there were.
func (s MultiSpan[K, ID]) Clear() int { return s.pairs().Clear() }

// pairs returns s as a span of the underlying Index.
func (s *MultiSpan[K, ID]) pairs() Span[Pair[K, ID], struct{}] {
	state := s.state()
	return Span[Pair[K, ID], struct{}]{state.pairs, keyRange[Pair[K, ID]]{
		lo: state.bound(&s.bounds.lo),
		hi: state.bound(&s.bounds.hi),
	}}
}

// bound returns c as a bound of the underlying Index.
func (o *multiOrder[K, ID]) bound(c *pairBound[K, ID]) bound[Pair[K, ID]] {
	return bound[Pair[K, ID]]{
		key:  Pair[K, ID]{c.key, c.id},
		side: c.side,
		by:   orderBeside(c.side, c.hasID, o.before, o.after),
	}
}
