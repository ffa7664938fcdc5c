package regressiontest

// These tests hold inputs for which the right answer is easy to miss.

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"unsafe"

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
		_ = ix.Apply(func(tx *index) error {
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
	for name, read := range map[string]func(s span) int{
		"Len":    span.Len,
		"At":     func(s span) int { return count(s.At(0)) },
		"Min":    func(s span) int { return count(s.Min()) },
		"Max":    func(s span) int { return count(s.Max()) },
		"Keys":   func(s span) int { return len(slices.Collect(s.Keys())) },
		"CopyTo": func(s span) int { return s.CopyTo(make([]int, 4), nil) },
		"Cursor": func(s span) int { return count(0, 0, s.Cursor().Last()) },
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

// A padded value has bytes that belong to no field. A copy may keep them or not.
type padded struct {
	Valid    bool
	Readings [2]float64 // An array makes the compiler copy the padding too.
}

func TestDiffPassesOverNaNsThatNobodyWrote(t *testing.T) {
	t.Run("bare", func(t *testing.T) { checkDiffPassesOver(t, func(v *float64) { *v = math.NaN() }) })
	t.Run("in an interface", func(t *testing.T) {
		var boxed any = math.NaN()
		checkDiffPassesOver(t, func(v *any) { *v = boxed })
	})
	t.Run("in a struct with padding", func(t *testing.T) {
		var litter byte
		checkDiffPassesOver(t, func(v *padded) {
			litter++
			raw := unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v))
			for i := range raw {
				raw[i] = litter
			}
			v.Valid = true
			v.Readings = [2]float64{1, math.NaN()}
		})
	})
}

// checkDiffPassesOver fills an index with values that setNaN has made unequal to themselves.
// They differ in nothing but their padding.
func checkDiffPassesOver[V comparable](t *testing.T, setNaN func(*V)) {
	const n = 5000
	type floats = bli.Index[int, V]
	var zero V
	nans := make([]V, n)
	for i := range nans {
		setNaN(&nans[i])
	}
	for name, c := range map[string]struct {
		write   func(ix *floats)
		changes int
	}{
		"nothing":    {func(*floats) {}, 0},
		"Set":        {func(ix *floats) { ix.Set(2000, zero) }, 1},
		"Set again":  {func(ix *floats) { ix.Set(2000, nans[0]) }, 0},
		"Delete":     {func(ix *floats) { ix.Delete(2000) }, 1},
		"Compact":    {(*floats).Compact, 0},
		"Span.Clear": {func(ix *floats) { ix.From(1000).Below(3000).Clear() }, 1000},
		"splits":     {func(ix *floats) { ix.SetBatch(Progression(1, 2, 1000), make([]V, 1000)) }, 1000},
		"merges":     {func(ix *floats) { ix.DeleteFunc(func(k int, _ V) bool { return k%20 != 0 }) }, n - n/10},
		"Apply": {func(ix *floats) {
			_ = ix.Apply(func(tx *floats) error {
				tx.Set(1, zero)
				return nil
			})
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				set, loaded := bli.New[int, V](opts...), bli.New[int, V](opts...)
				set.SetBatch(Progression(0, 2, n), nans)
				require.NoError(t, loaded.BulkLoad(Progression(0, 2, n), nans))
				for _, ix := range []*floats{set, loaded} {
					before := ix.Clone()
					c.write(ix)
					require.Equal(t, c.changes, len(slices.Collect(bli.Diff(before, ix))))
					require.Equal(t, c.changes, len(slices.Collect(bli.Diff(ix.Clone(), before))))
				}
			})
		})
	}
}
