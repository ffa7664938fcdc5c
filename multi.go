package bli

import (
	"cmp"
	"fmt"
	"iter"
	"sync/atomic"
)

// A Multi is a secondary index: an ordered set of (key, id) pairs, sorted by key
// and then by id. Each pair is one entry of an Index, so a change costs the same
// whether its key has one id or a million. It makes the same promises as an Index.
//
// The zero Multi is empty and ready to use if K and ID are integer, float or
// string types. A Multi must not be copied after first use.
type Multi[K, ID any] struct {
	state atomic.Pointer[multiState[K, ID]]
}

type multiState[K, ID any] struct {
	pairs *Index[Pair[K, ID], struct{}]
	*multiOrder[K, ID]
}

// A multiOrder has the orderings that cut beside all the pairs of one key.
type multiOrder[K, ID any] struct {
	keys          *ordering[K]
	before, after *ordering[Pair[K, ID]]
}

// NewMulti returns an empty Multi that orders keys and ids as cmp.Compare does.
// It panics if an option is out of range.
func NewMulti[K, ID cmp.Ordered](opts ...Option) *Multi[K, ID] {
	return multiOf(newMultiState(natural[K](), natural[ID](), opts))
}

// NewMultiFunc returns an empty Multi with the given orders. It panics if either
// Compare is nil or an option is out of range.
func NewMultiFunc[K, ID any](keys Order[K], ids Order[ID], opts ...Option) *Multi[K, ID] {
	return multiOf(newMultiState(keys.ordering("NewMultiFunc"), ids.ordering("NewMultiFunc"), opts))
}

func newMultiState[K, ID any](keys *ordering[K], ids *ordering[ID], opts []Option) *multiState[K, ID] {
	pairs := indexOf(newTree[Pair[K, ID], struct{}](pairOrdering(keys, ids), opts))
	return &multiState[K, ID]{pairs, &multiOrder[K, ID]{keys, pairCut(keys, ids, -1), pairCut(keys, ids, 1)}}
}

func multiOf[K, ID any](s *multiState[K, ID]) *Multi[K, ID] {
	m := new(Multi[K, ID])
	m.state.Store(s)
	return m
}

func (m *Multi[K, ID]) load() *multiState[K, ID] {
	if s := m.state.Load(); s != nil {
		return s
	}
	m.state.CompareAndSwap(nil, newMultiState(natural[K](), natural[ID](), nil))
	return m.state.Load()
}

// Add adds a pair. It returns false if the pair was there.
func (m *Multi[K, ID]) Add(key K, id ID) bool {
	_, found := m.load().pairs.GetOrSet(Pair[K, ID]{key, id}, struct{}{})
	return !found
}

// Remove removes a pair. It returns false if the pair was not there.
func (m *Multi[K, ID]) Remove(key K, id ID) bool {
	_, deleted := m.load().pairs.Delete(Pair[K, ID]{key, id})
	return deleted
}

// RemoveAll removes the pairs of key in one atomic step, and returns how many there were.
func (m *Multi[K, ID]) RemoveAll(key K) int { return m.only(key).Clear() }

// Contains reports whether a pair is present.
func (m *Multi[K, ID]) Contains(key K, id ID) bool {
	return m.load().pairs.Contains(Pair[K, ID]{key, id})
}

// Get returns an iterator over the ids of key, in ascending order. It is live, as
// [Index.All] describes.
func (m *Multi[K, ID]) Get(key K) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		m.only(key).scan(forward)(func(p Pair[K, ID], _ struct{}) bool { return yield(p.Second) })
	}
}

// Count returns the number of ids of key, in the way of [Span.Len].
func (m *Multi[K, ID]) Count(key K) int { return m.only(key).Len() }

// Len returns the number of pairs, in constant time.
func (m *Multi[K, ID]) Len() int { return m.load().pairs.Len() }

// All returns an iterator over the pairs in ascending order. It is live, as
// [Index.All] describes.
func (m *Multi[K, ID]) All() iter.Seq2[K, ID] { return m.whole().All() }

// Backward is like [Multi.All], in descending order.
func (m *Multi[K, ID]) Backward() iter.Seq2[K, ID] { return m.whole().Backward() }

// From returns the span of pairs whose keys are at least lo.
func (m *Multi[K, ID]) From(lo K) MultiSpan[K, ID] { return m.whole().From(lo) }

// Above returns the span of pairs whose keys are greater than lo.
func (m *Multi[K, ID]) Above(lo K) MultiSpan[K, ID] { return m.whole().Above(lo) }

// To returns the span of pairs whose keys are at most hi.
func (m *Multi[K, ID]) To(hi K) MultiSpan[K, ID] { return m.whole().To(hi) }

// Below returns the span of pairs whose keys are less than hi.
func (m *Multi[K, ID]) Below(hi K) MultiSpan[K, ID] { return m.whole().Below(hi) }

// BulkLoad replaces the contents of m, in one atomic step, with the pairs of
// keys[i] and ids[i]. They may come in any order, and may repeat. If the lengths
// of the slices differ, it returns an error and leaves m as it was.
func (m *Multi[K, ID]) BulkLoad(keys []K, ids []ID) error {
	if len(keys) != len(ids) {
		return fmt.Errorf("bli: BulkLoad: %d keys but %d ids", len(keys), len(ids))
	}
	pairs := make([]Pair[K, ID], len(keys))
	for i, key := range keys {
		pairs[i] = Pair[K, ID]{key, ids[i]}
	}
	return m.load().pairs.BulkLoad(pairs, make([]struct{}, len(pairs)))
}

// Clone returns a Multi with the same pairs, in the way of [Index.Clone].
func (m *Multi[K, ID]) Clone() *Multi[K, ID] {
	s := m.load()
	return multiOf(&multiState[K, ID]{s.pairs.Clone(), s.multiOrder})
}

// Apply runs f as a transaction, in the way of [Index.Apply].
func (m *Multi[K, ID]) Apply(f func(tx *Multi[K, ID]) error) error {
	s := m.load()
	return s.pairs.Apply(func(tx *Index[Pair[K, ID], struct{}]) error {
		return f(multiOf(&multiState[K, ID]{tx, s.multiOrder}))
	})
}

func (m *Multi[K, ID]) whole() MultiSpan[K, ID] { return MultiSpan[K, ID]{m, everything[K]()} }

// only returns the span of the pairs of key.
func (m *Multi[K, ID]) only(key K) Span[Pair[K, ID], struct{}] {
	return MultiSpan[K, ID]{m, limits[K]{cut[K]{key: key, side: beforeKey}, cut[K]{key: key, side: afterKey}}}.pairs()
}

// A MultiSpan is a live view of the pairs of a Multi whose keys are within a
// range. Its methods From, Above, To and Below only ever narrow it.
type MultiSpan[K, ID any] struct {
	m *Multi[K, ID]
	limits[K]
}

// From returns the part of s whose keys are at least lo.
func (s MultiSpan[K, ID]) From(lo K) MultiSpan[K, ID] { return s.narrowed(forward, lo, beforeKey) }

// Above returns the part of s whose keys are greater than lo.
func (s MultiSpan[K, ID]) Above(lo K) MultiSpan[K, ID] { return s.narrowed(forward, lo, afterKey) }

// To returns the part of s whose keys are at most hi.
func (s MultiSpan[K, ID]) To(hi K) MultiSpan[K, ID] { return s.narrowed(backward, hi, afterKey) }

// Below returns the part of s whose keys are less than hi.
func (s MultiSpan[K, ID]) Below(hi K) MultiSpan[K, ID] { return s.narrowed(backward, hi, beforeKey) }

func (s MultiSpan[K, ID]) narrowed(dir direction, key K, side side) MultiSpan[K, ID] {
	s.narrow(dir, key, side, s.m.load().keys)
	return s
}

// All returns an iterator over the pairs of s in ascending order. It is live, as
// [Index.All] describes.
func (s MultiSpan[K, ID]) All() iter.Seq2[K, ID] {
	return func(yield func(K, ID) bool) { s.scan(forward, yield) }
}

// Backward is like [MultiSpan.All], in descending order.
func (s MultiSpan[K, ID]) Backward() iter.Seq2[K, ID] {
	return func(yield func(K, ID) bool) { s.scan(backward, yield) }
}

func (s MultiSpan[K, ID]) scan(dir direction, yield func(K, ID) bool) {
	s.pairs().scan(dir)(func(p Pair[K, ID], _ struct{}) bool { return yield(p.First, p.Second) })
}

// Len returns the number of pairs in s, in the way of [Span.Len].
func (s MultiSpan[K, ID]) Len() int { return s.pairs().Len() }

// Clear removes the pairs of s in one atomic step, and returns how many there were.
func (s MultiSpan[K, ID]) Clear() int { return s.pairs().Clear() }

// pairs returns s as a span of the underlying Index.
func (s MultiSpan[K, ID]) pairs() Span[Pair[K, ID], struct{}] {
	state := s.m.load()
	lift := func(c cut[K]) cut[Pair[K, ID]] {
		by := state.before
		if c.side == afterKey {
			by = state.after
		}
		return cut[Pair[K, ID]]{Pair[K, ID]{First: c.key}, c.side, by}
	}
	return Span[Pair[K, ID], struct{}]{state.pairs, limits[Pair[K, ID]]{lift(s.lo), lift(s.hi)}}
}
