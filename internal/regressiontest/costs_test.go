package regressiontest

// These tests hold inputs that could easily cost too much. They count calls and bytes, and read no clock.

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestNestedWhereCostsInProportionToItsLevels(t *testing.T) {
	const n, levels = 10_000, 16
	const perLevel = 100 // a few searches among n keys
	for between, narrow := range map[string]func(s span, level int) span{
		"nothing": func(s span, _ int) span { return s },
		"From":    func(s span, level int) span { return s.From(level) },
		"Below":   func(s span, level int) span { return s.Below(n - level) },
	} {
		calls, s := 0, Loaded(t, UpTo(n)).From(0)
		for level := 1; level <= levels; level++ {
			s = narrow(s.Where(func(k int) int {
				calls++
				return min(k-level, 0) + max(k-(n-1-level), 0)
			}), level)
		}
		for _, op := range []struct {
			name string
			run  func() int
			want int
		}{
			{"Len", s.Len, n - 2*levels},
			{"Min", func() int { return keyOf(s.Min()) }, levels},
			{"At", func() int { return keyOf(s.At(500)) }, levels + 500},
			{"PopMax", func() int { return keyOf(s.PopMax()) }, n - 1 - levels},
			{"Clear", s.Clear, n - 2*levels - 1},
		} {
			calls = 0
			assert.Equal(t, op.want, op.run(), op.name)
			assert.Less(t, calls, levels*perLevel, "calls for %s, with %s between the levels", op.name, between)
		}
	}
}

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
	repeat := func(remove func(ix *index, lo, hi, i int)) func(*index, int, int) {
		return func(ix *index, lo, hi int) {
			for i := range hi - lo {
				remove(ix, lo, hi, i)
			}
		}
	}
	for name, trim := range map[string]func(ix *index, lo, hi int){
		"Span.Clear":      func(ix *index, lo, hi int) { ix.From(lo).Below(hi).Clear() },
		"Span.DeleteFunc": func(ix *index, lo, hi int) { ix.From(lo).Below(hi).DeleteFunc(func(int, int) bool { return true }) },
		"Span.PopMin":     repeat(func(ix *index, lo, _, _ int) { ix.From(lo).PopMin() }),
		"Span.PopMax":     repeat(func(ix *index, _, hi, _ int) { ix.Below(hi).PopMax() }),
		"Delete":          repeat(func(ix *index, lo, _, i int) { ix.Delete(lo + i) }),
		"Update":          repeat(func(ix *index, lo, _, i int) { ix.Update(lo+i, func(int, bool) (int, bool) { return 0, false }) }),
		"Apply": func(ix *index, lo, hi int) {
			_ = ix.Apply(func(tx *index) error {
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
	for name, trim := range map[string]func(m *multi, key int){
		"Multi.RemoveAll": func(m *multi, key int) { m.RemoveAll(key) },
		"MultiSpan.Clear": func(m *multi, key int) { m.From(key).To(key).Clear() },
	} {
		t.Run(name, func(t *testing.T) {
			m := new(multi)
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

func TestReadyMadeOrdersAllocateNothing(t *testing.T) {
	for name, order := range map[string]func(){
		"NaturalOrder of int":    func() { bli.NaturalOrder[int]() },
		"NaturalOrder of string": func() { bli.NaturalOrder[loud]() },
		"BytesOrder":             func() { bli.BytesOrder() },
		"TimeOrder":              func() { bli.TimeOrder() },
		"AddrOrder":              func() { bli.AddrOrder() },
		"UUIDOrder":              func() { bli.UUIDOrder[[16]byte]() },
	} {
		assert.Zero(t, testing.AllocsPerRun(10, order), name)
	}
}
