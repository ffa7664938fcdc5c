package bli

import (
	"cmp"
	"fmt"
	"iter"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
)

// A Multi is a secondary index: an ordered set of (key, id) pairs, sorted by key
// and then by id. Each pair is one entry of an Index, so a change costs the same
// whether its key has one id or a million. It makes the same promises as an Index.
//
// The zero Multi is empty and ready to use if K and ID are integer, float or
// string types. A Multi must not be copied after first use.
type Multi[K, ID any] struct {
	encoderGuard `yaml:",inline"`

	state typedPointer[multiState[K, ID]]
}

// A typedPointer is an atomic.Pointer that reflection can follow. A deep copy of a Multi then gets
// a copy of the index, whose use panics, and does not silently share the original.
type typedPointer[T any] struct {
	_ [0]atomic.Bool // lets go vet report copies
	p *T
}

// asAtomic returns the pointer in a form that has atomic methods.
//
// Safety: an atomic.Pointer[T] has the layout of one *T.
func (t *typedPointer[T]) asAtomic() *atomic.Pointer[T] {
	return (*atomic.Pointer[T])(unsafe.Pointer(&t.p))
}

// Load returns the pointer, atomically.
func (t *typedPointer[T]) Load() *T { return t.asAtomic().Load() }

// A multiState has the contents of a Multi: the index of its pairs, and their orders.
type multiState[K, ID any] struct {
	pairs *Index[Pair[K, ID], struct{}]
	*multiOrder[K, ID]
}

// A multiOrder has the orders of the two parts, and those of the bounds beside all the pairs of one
// key.
type multiOrder[K, ID any] struct {
	keys          *keys.Order[K]
	ids           *keys.Order[ID]
	before, after *keys.Order[Pair[K, ID]]
}

// NewMulti returns an empty Multi that orders keys and ids as cmp.Compare does.
// It panics if an option is out of range.
func NewMulti[K, ID cmp.Ordered](opts ...Option) *Multi[K, ID] {
	return multiOf(newMultiState(keys.Natural[K](), keys.Natural[ID](), opts))
}

// NewMultiFunc returns an empty Multi with the given orders. It panics if either
// Compare is nil or an option is out of range.
func NewMultiFunc[K, ID any](keys Order[K], ids Order[ID], opts ...Option) *Multi[K, ID] {
	return multiOf(newMultiState(keys.working("NewMultiFunc"), ids.working("NewMultiFunc"), opts))
}

// newMultiState returns an empty state whose keys are in the order first.
func newMultiState[K, ID any](
	first *keys.Order[K], ids *keys.Order[ID], opts []Option,
) *multiState[K, ID] {
	order := keys.Pairs[Pair[K, ID]](first, ids)
	return &multiState[K, ID]{
		new(Index[Pair[K, ID], struct{}]).init(order, opts),
		&multiOrder[K, ID]{first, ids, keys.Beside(order, first, -1), keys.Beside(order, first, 1)},
	}
}

// multiOf returns a Multi with the state s.
func multiOf[K, ID any](s *multiState[K, ID]) *Multi[K, ID] {
	m := new(Multi[K, ID])
	m.state.p = s
	return m
}

// load returns the state of m. It makes one on the first use of a zero Multi.
func (m *Multi[K, ID]) load() *multiState[K, ID] {
	if s := m.state.Load(); s != nil {
		return s
	}
	m.state.asAtomic().CompareAndSwap(nil,
		newMultiState(keys.Natural[K](), keys.Natural[ID](), nil))
	return m.state.Load()
}

// Add adds a pair. It returns false if the pair was there, and then it has not waited for a writer.
func (m *Multi[K, ID]) Add(key K, id ID) bool {
	pairs, pair := m.load().pairs, Pair[K, ID]{key, id}
	var found bool
	if pairs.mutex.TryLock() { // most pairs are new, so this spares a lookup
		_, found = pairs.getOrSet(pair, struct{}{})
	} else {
		_, found = pairs.GetOrSet(pair, struct{}{})
	}
	return !found
}

// Remove removes a pair. It returns false if the pair was not there.
func (m *Multi[K, ID]) Remove(key K, id ID) bool {
	_, deleted := m.load().pairs.Delete(Pair[K, ID]{key, id})
	return deleted
}

// Move takes id from one key to another in one atomic step. If the pair (from, id) is absent, it
// changes nothing and returns false. Readers see it as they see an [Index.Patch].
func (m *Multi[K, ID]) Move(from, to K, id ID) bool {
	pairs, old := m.load().pairs, Pair[K, ID]{from, id}
	pairs.lock()
	defer pairs.unlock()
	changes := []Change[Pair[K, ID], struct{}]{
		{Kind: Removed, Key: old},
		{Kind: Added, Key: Pair[K, ID]{to, id}},
	}
	var edits [2]edit
	edits[0].required = true
	if pairs.patchInPlace(changes, edits[:]) {
		return true
	}
	if !pairs.Contains(old) {
		return false
	}
	pairs.patchAside(changes)
	return true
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
		scan(m.only(key), forward)(func(p Pair[K, ID], _ struct{}) bool { return yield(p.Second) })
	}
}

// Count returns the number of ids of key, in the way of [Span.Len].
func (m *Multi[K, ID]) Count(key K) int { return m.only(key).Len() }

// Len returns the number of pairs, in constant time.
func (m *Multi[K, ID]) Len() int { return m.load().pairs.Len() }

// All returns an iterator over the pairs in ascending order. It is live, as
// [Index.All] describes.
func (m *Multi[K, ID]) All() iter.Seq2[K, ID] { return m.Span().All() }

// Backward is like [Multi.All], in descending order.
func (m *Multi[K, ID]) Backward() iter.Seq2[K, ID] { return m.Span().Backward() }

// Span returns the span of all pairs, in the way of [Index.Span].
func (m *Multi[K, ID]) Span() MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, allPairs[K, ID]()}
}

// From returns the span of pairs whose keys are at least lo.
func (m *Multi[K, ID]) From(lo K) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{key: lo, side: beforeKey},
		pairBound[K, ID]{side: afterAll},
	}}
}

// Above returns the span of pairs whose keys are greater than lo.
func (m *Multi[K, ID]) Above(lo K) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{key: lo, side: afterKey},
		pairBound[K, ID]{side: afterAll},
	}}
}

// To returns the span of pairs whose keys are at most hi.
func (m *Multi[K, ID]) To(hi K) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{side: beforeAll},
		pairBound[K, ID]{key: hi, side: afterKey},
	}}
}

// Below returns the span of pairs whose keys are less than hi.
func (m *Multi[K, ID]) Below(hi K) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{side: beforeAll},
		pairBound[K, ID]{key: hi, side: beforeKey},
	}}
}

// After returns the span of pairs that come after the given one, whether that is present
// or not. Given the last pair of a page, it starts with the next page.
func (m *Multi[K, ID]) After(key K, id ID) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{key, id, afterKey, true},
		pairBound[K, ID]{side: afterAll},
	}}
}

// Before returns the span of pairs that come before the given one, whether that is present or not.
func (m *Multi[K, ID]) Before(key K, id ID) MultiSpan[K, ID] {
	return MultiSpan[K, ID]{m, pairRange[K, ID]{
		pairBound[K, ID]{side: beforeAll},
		pairBound[K, ID]{key, id, beforeKey, true},
	}}
}

// Min returns the least pair, if there is one.
func (m *Multi[K, ID]) Min() (K, ID, bool) { return unpair(m.load().pairs.Min()) }

// Max returns the greatest pair, if there is one.
func (m *Multi[K, ID]) Max() (K, ID, bool) { return unpair(m.load().pairs.Max()) }

// At returns the pair at position i, in the way of [Index.At].
func (m *Multi[K, ID]) At(i int) (K, ID, bool) { return unpair(m.load().pairs.At(i)) }

// unpair turns an entry of the underlying Index into a key and an id.
func unpair[K, ID any](p Pair[K, ID], _ struct{}, ok bool) (K, ID, bool) {
	return p.First, p.Second, ok
}

// Clear removes all pairs in one atomic step.
func (m *Multi[K, ID]) Clear() { m.load().pairs.Clear() }

// Compact repacks m, in the way of [Index.Compact].
func (m *Multi[K, ID]) Compact() { m.load().pairs.Compact() }

// Stats measures m, in the way of [Index.Stats]. Each pair is an entry.
func (m *Multi[K, ID]) Stats() Stats { return m.load().pairs.Stats() }

// Validate checks m, in the way of [Index.Validate].
func (m *Multi[K, ID]) Validate() error { return m.load().pairs.Validate() }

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

// only returns the span of the pairs of key.
func (m *Multi[K, ID]) only(key K) Span[Pair[K, ID], struct{}] {
	s, pair := m.load(), Pair[K, ID]{First: key}
	return Span[Pair[K, ID], struct{}]{s.pairs, keyRange[Pair[K, ID]]{
		lo: bound[Pair[K, ID]]{pair, beforeKey, s.before},
		hi: bound[Pair[K, ID]]{pair, afterKey, s.after},
	}}
}
