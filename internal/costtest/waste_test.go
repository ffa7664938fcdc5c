package costtest

// These tests hold inputs that could easily waste memory.

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// Many series grow side by side, and then each is trimmed to its last point.
func TestMemoryFollowsEveryKindOfDelete(t *testing.T) {
	const series, points, stride = 500, 800, 1000
	// These are bytes for each entry that is left. Trims in random order leave buckets as sparse
	// as they may be without merging, which is a quarter full.
	const inOrder, atRandom = 48, 88
	keys := Tabulate(series*points, func(i int) int { return i%series*stride + i/series })
	grown := Grown(keys)
	check := func(t *testing.T, s bli.Stats, limit int) {
		t.Helper()
		require.Equal(t, series, s.Len)
		require.LessOrEqual(t, s.Bytes/s.Len, limit, "bytes an entry in %+v", s)
	}
	repeat := func(remove func(ix *bli.Index[int, int], lo, hi, i int)) func(*bli.Index[int, int], int, int) {
		return func(ix *bli.Index[int, int], lo, hi int) {
			for i := range hi - lo {
				remove(ix, lo, hi, i)
			}
		}
	}
	for name, trim := range map[string]func(ix *bli.Index[int, int], lo, hi int){
		"Span.Clear": func(ix *bli.Index[int, int], lo, hi int) { ix.From(lo).Below(hi).Clear() },
		"Span.DeleteFunc": func(ix *bli.Index[int, int], lo, hi int) {
			ix.From(lo).Below(hi).DeleteFunc(func(int, int) bool { return true })
		},
		"Span.PopMin": repeat(func(ix *bli.Index[int, int], lo, _, _ int) { ix.From(lo).PopMin() }),
		"Span.PopMax": repeat(func(ix *bli.Index[int, int], _, hi, _ int) { ix.Below(hi).PopMax() }),
		"Delete":      repeat(func(ix *bli.Index[int, int], lo, _, i int) { ix.Delete(lo + i) }),
		"Update": repeat(func(ix *bli.Index[int, int], lo, _, i int) {
			ix.Update(lo+i, func(int, bool) (int, bool) { return 0, false })
		}),
		"Apply": func(ix *bli.Index[int, int], lo, hi int) {
			_ = ix.Apply(func(tx *bli.Index[int, int]) error {
				tx.From(lo).Below(hi).Clear()
				return nil
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, c := range []struct {
				order []int
				limit int
			}{{UpTo(series), inOrder}, {Reversed(UpTo(series)), inOrder}, {Shuffled(UpTo(series)), atRandom}} {
				ix := grown.Clone()
				for _, i := range c.order {
					trim(ix, i*stride, i*stride+points-1)
				}
				check(t, ix.Stats(), c.limit)
			}
		})
	}
	for name, trim := range map[string]func(m *bli.Multi[int, int], key int){
		"Multi.RemoveAll": func(m *bli.Multi[int, int], key int) { m.RemoveAll(key) },
		"MultiSpan.Clear": func(m *bli.Multi[int, int], key int) { m.From(key).To(key).Clear() },
	} {
		t.Run(name, func(t *testing.T) {
			m := new(bli.Multi[int, int])
			for _, k := range keys { // The last point of each series has the odd key that follows.
				m.Add(2*(k/stride)+k%stride/(points-1), k)
			}
			for i := range series {
				trim(m, 2*i)
			}
			check(t, m.Stats(), inOrder)
		})
	}
}

func TestOverwritesLeaveProbesAsShortAsTheyWere(t *testing.T) {
	type wide = bli.Index[int, Wide]
	keys := Shuffled(UpTo(Scaled(20_000, 5000)))
	for name, overwrite := range map[string]func(ix *wide, k int, v Wide){
		"Set":      func(ix *wide, k int, v Wide) { ix.Set(k, v) },
		"SetEntry": func(ix *wide, k int, v Wide) { ix.SetEntry(k, v) },
		"Update":   func(ix *wide, k int, v Wide) { ix.Update(k, func(Wide, bool) (Wide, bool) { return v, true }) },
	} {
		ix := bli.New[int, Wide]()
		for _, k := range keys {
			ix.Set(k, Wide{})
		}
		before := ix.Stats()
		for round := range uint64(40) {
			for _, k := range keys {
				overwrite(ix, k, WideOf(round+1))
			}
		}
		assert.LessOrEqual(t, ix.Stats().MeanProbe, before.MeanProbe, name)
		assert.LessOrEqual(t, ix.Stats().Bytes, before.Bytes, name)
	}
}

func TestNothingStaysOfDroppedIndexes(t *testing.T) {
	const n = 5000
	before := LiveHeap()
	for i := range n {
		opts := []bli.Option{bli.WithFillRatio(0.3 + 0.6*float64(i)/n), bli.WithMergeThreshold(i), bli.WithErrorBound(1 + i%1024)}
		bli.New[int, int](opts...).Set(1, 1)
		bli.NewMulti[int, int](opts...).Add(1, 1)
	}
	require.Less(t, (LiveHeap()-before)/n, 8, "bytes that stay for each set of options")
}

// A label is a string of a type of its own.
type label string

func TestReadyMadeOrdersAllocateNothing(t *testing.T) {
	for name, order := range map[string]func(){
		"NaturalOrder of int":    func() { bli.NaturalOrder[int]() },
		"NaturalOrder of string": func() { bli.NaturalOrder[label]() },
		"BytesOrder":             func() { bli.BytesOrder() },
		"TimeOrder":              func() { bli.TimeOrder() },
		"AddrOrder":              func() { bli.AddrOrder() },
		"UUIDOrder":              func() { bli.UUIDOrder[[16]byte]() },
	} {
		assert.Zero(t, testing.AllocsPerRun(10, order), name)
	}
}
