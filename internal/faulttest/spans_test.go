package faulttest

// These tests write to an index from the order or the probe of a read of a span.

import (
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A heckler makes a write in each call of an order, so that a read never finds the index at rest.
type heckler struct {
	write func()
	left  int // writes; the limit lets a read end that must start again after each
	busy  bool
}

func (h *heckler) heckle() {
	if h.left > 0 && !h.busy {
		h.left--
		h.busy = true
		h.write()
		h.busy = false
	}
}

// hecklingOrders returns orders of keys by their numbers, each of which calls h.
func hecklingOrders[K any](h *heckler, number func(K) int) map[string]bli.Order[K] {
	field := func(k K) int {
		h.heckle()
		return number(k)
	}
	compare := func(a, b K) int { return cmp.Compare(field(a), number(b)) }
	return map[string]bli.Order[K]{
		"Compare alone": {Compare: compare},
		"with Rank":     {Compare: compare, Rank: func(k K) uint64 { return uint64(field(k) + 5) }},
		"OrderBy":       bli.OrderBy(field, bli.NaturalOrder[int]()),
	}
}

// during returns the result of read, with the heckler at work.
func (h *heckler) during(read func() int) int {
	h.left = 2000
	defer func() { h.left = 0 }()
	return read()
}

func keyOf(key, _ int, _ bool) int { return key }

// The open end of a span has no key. A read that falls back on comparing keys must not take
// the zero key for it.
func TestOpenEndsBesideApply(t *testing.T) {
	h, same := new(heckler), func(k int) int { return k }
	for name, order := range hecklingOrders(h, same) {
		t.Run("Index/"+name, func(t *testing.T) { checkOpenEndsOfIndex(t, h, order) })
		t.Run("Multi/"+name, func(t *testing.T) { checkOpenEndsOfMulti(t, h, order, same) })
	}
	for name, order := range hecklingOrders(h, func(k *int) int { return *k }) {
		t.Run("Multi of pointers/"+name, func(t *testing.T) { checkOpenEndsOfMulti(t, h, order, func(k int) *int { return &k }) })
	}
}

// aroundZero is the keys from -5 to 999.
var aroundZero = Progression(-5, 1, 1005)

func checkOpenEndsOfIndex(t *testing.T, h *heckler, order bli.Order[int]) {
	ix := bli.NewFunc[int, int](order)
	SetAll(ix, aroundZero)
	h.write = func() {
		_ = ix.Apply(func(tx *bli.Index[int, int]) error {
			tx.Set(-5, 0)
			return nil
		})
	}
	out := make([]int, len(aroundZero))
	assert.Equal(t, 1001, h.during(ix.From(-1).Len))
	assert.Equal(t, 505, h.during(ix.Below(500).Len))
	assert.Equal(t, 899, h.during(func() int { return keyOf(ix.From(-1).At(900)) }))
	assert.Equal(t, -3, h.during(func() int { return keyOf(ix.Below(500).At(2)) }))
	assert.Equal(t, 1001, h.during(func() int { return ix.From(-1).CopyTo(out, nil) }))
	assert.Equal(t, 505, h.during(func() int { return ix.Below(500).CopyTo(out, nil) }))
}

func checkOpenEndsOfMulti[K any](t *testing.T, h *heckler, order bli.Order[K], key func(int) K) {
	m := bli.NewMultiFunc(order, bli.NaturalOrder[int]())
	for _, k := range aroundZero {
		m.Add(key(k), k)
	}
	h.write = func() {
		_ = m.Apply(func(tx *bli.Multi[K, int]) error {
			tx.Remove(key(-5), -5)
			tx.Add(key(-5), -5)
			return nil
		})
	}
	idAt := func(s bli.MultiSpan[K, int], i int) func() int {
		return func() int {
			_, id, _ := s.At(i)
			return id
		}
	}
	require.NotPanics(t, func() {
		assert.Equal(t, 1001, h.during(m.From(key(-1)).Len))
		assert.Equal(t, 1000, h.during(m.From(key(0)).Len))
		assert.Equal(t, 1000, h.during(m.After(key(-1), -1).Len))
		assert.Equal(t, 505, h.during(m.Below(key(500)).Len))
		assert.Equal(t, 505, h.during(m.Before(key(500), 500).Len))
		assert.Equal(t, 1, h.during(func() int { return m.Count(key(7)) }))
		assert.Equal(t, 899, h.during(idAt(m.From(key(-1)), 900)))
		assert.Equal(t, -3, h.during(idAt(m.Below(key(500)), 2)))
	})
}

// No read may find a key that lies outside its span, whatever is written there. The span is of
// one key that is never stored, and a neighbour of that is set at each call of the probe in turn.
func TestReadsIgnoreWritesOutsideTheSpan(t *testing.T) {
	const gap, n = 1000, 600
	base := Grown(Progression(0, gap, n))
	count := func(_, _ int, found bool) int {
		if found {
			return 1
		}
		return 0
	}
	for name, read := range map[string]func(s bli.Span[int, int]) int{
		"Len":    bli.Span[int, int].Len,
		"At":     func(s bli.Span[int, int]) int { return count(s.At(0)) },
		"Min":    func(s bli.Span[int, int]) int { return count(s.Min()) },
		"Max":    func(s bli.Span[int, int]) int { return count(s.Max()) },
		"Keys":   func(s bli.Span[int, int]) int { return len(slices.Collect(s.Keys())) },
		"CopyTo": func(s bli.Span[int, int]) int { return s.CopyTo(make([]int, 4), nil) },
		"Cursor": func(s bli.Span[int, int]) int { return count(0, 0, s.Cursor().Last()) },
	} {
		t.Run(name, func(t *testing.T) {
			for k := gap; k < n*gap; k += Scaled(1, 7) * gap {
				for when := 1; when < 25; when++ {
					for _, neighbour := range []int{k - 3, k - 1} {
						ix, calls := base.Clone(), 0
						ix.Delete(k + gap) // This makes room, and gives the clone its own bucket.
						got := read(ix.Where(func(key int) int {
							calls++
							if calls == when {
								ix.Set(neighbour, 0)
							}
							return key - (k - 2)
						}))
						if got != 0 {
							t.Fatalf("the span of key %d has %d entries beside Set(%d)", k-2, got, neighbour)
						}
					}
				}
			}
		})
	}
}
