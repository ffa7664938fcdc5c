package modeltest

// These tests give the library bad input.

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// checkOption gives each value of an option to every constructor.
func checkOption[T any](t *testing.T, name string, option func(T) bli.Option, good, bad []T, bounds ...string) {
	t.Run(name, func(t *testing.T) {
		for _, v := range good {
			RequireHolds(t, Grown(Shuffled(UpTo(300)), option(v)), UpTo(300))
		}
		words, order := append(bounds, name), uint64s.order
		for _, v := range bad {
			RequirePanics(t, func() { bli.New[int, int](option(v)) }, words...)
			RequirePanics(t, func() { bli.NewFunc[uint64, uint64](order, option(v)) }, words...)
			RequirePanics(t, func() { bli.NewMulti[uint64, uint64](option(v)) }, words...)
			RequirePanics(t, func() { bli.NewMultiFunc(order, order, option(v)) }, words...)
		}
	})
}

func TestOptionRanges(t *testing.T) {
	checkOption(t, "WithDBucketSize", bli.WithDBucketSize,
		Tabulate(13, func(i int) int { return 16 << i }), []int{math.MinInt, -16, 0, 8, 17, 100, 65535, 1 << 17}, "16", "65")
	checkOption(t, "WithSBucketSize", bli.WithSBucketSize, []int{4, 8, 16}, []int{-4, 0, 2, 6, 32}, "4", "8", "16")
	checkOption(t, "WithFillRatio", bli.WithFillRatio,
		[]float64{0.3, 0.85, 0.9}, []float64{-1, 0, 0.29, 0.91, 70, math.NaN(), math.Inf(1)}, "0.3", "0.9")
	checkOption(t, "WithErrorBound", bli.WithErrorBound, []int{1, 3, 1024}, []int{-1, 0, 1025}, "1024")
	checkOption(t, "WithMergeThreshold", bli.WithMergeThreshold, []int{0, 1, 1 << 20}, []int{-1, 1<<20 + 1}, "0")
	checkOption(t, "WithHint", bli.WithHint, []bli.Hint{bli.HintHash, bli.HintNone}, []bli.Hint{5, 100})
}

func TestOrderNeedsCompare(t *testing.T) {
	good, erased := uint64s.order, uint64s.order
	erased.Compare = nil
	for _, bad := range []bli.Order[uint64]{{}, {Rank: Identity, Hash: Identity}, erased} {
		RequirePanics(t, func() { bli.NewFunc[uint64, uint64](bad) }, "Compare")
		RequirePanics(t, func() { bli.NewFunc[uint64, uint64](bli.Descending(bad)) }, "Compare")
		RequirePanics(t, func() { bli.NewFunc[uint64, uint64](bli.OrderBy(Identity, bad)) }, "Compare")
		RequirePanics(t, func() { bli.NewFunc[uint64, uint64](bad.Then(good)) }, "Compare")
		RequirePanics(t, func() { bli.NewFunc[uint64, uint64](good.Then(bad)) }, "Compare")
		RequirePanics(t, func() { bli.NewMultiFunc(bad, good) }, "Compare")
		RequirePanics(t, func() { bli.NewMultiFunc(good, bad) }, "Compare")
	}
	RequirePanics(t, func() {
		bli.NewFunc[bli.Pair[string, int64], uint64](bli.PairOrder(texts[string]().order, bli.Order[int64]{}))
	}, "Compare")
}

func TestOrderByNeedsAField(t *testing.T) {
	RequirePanics(t, func() { bli.NewFunc[uint64, uint64](bli.OrderBy[uint64](nil, uint64s.order)) }, "OrderBy")
}

func TestLessOrderNeedsAFunction(t *testing.T) {
	RequirePanics(t, func() { bli.LessOrder[uint64](nil) }, "LessOrder")
}

func TestPatchPanicsOnABadKindBeforeWriting(t *testing.T) {
	ix := Grown(UpTo(100))
	for _, kind := range []bli.ChangeKind{0, -1, bli.Changed + 1, 256 + bli.Added} {
		for _, good := range []int{0, 1, 15, 50} {
			changes := Tabulate(good, func(i int) bli.Change[int, int] { return bli.Change[int, int]{Kind: bli.Removed, Key: i} })
			changes = append(changes, bli.Change[int, int]{Kind: kind, Key: 200})
			RequirePanics(t, func() { ix.Patch(changes...) }, "Patch", "Kind")
			RequireHolds(t, ix, UpTo(100))
		}
	}
}

func TestZeroIndexOfUnorderedKeyPointsToNewFunc(t *testing.T) {
	WatchForDeadlock(t)
	var ix bli.Index[time.Time, uint64]
	RequirePanics(t, func() { ix.Set(time.Time{}, 1) }, "NewFunc")
	RequirePanics(t, func() { ix.GetOrSet(time.Time{}, 1) }, "NewFunc")
	RequirePanics(t, func() { ix.SetEntry(time.Time{}, 1) }, "NewFunc")
	RequirePanics(t, func() { ix.SetBatch([]time.Time{{}}, []uint64{1}) }, "NewFunc")
	RequirePanics(t, func() { _ = ix.BulkLoad([]time.Time{{}}, []uint64{1}) }, "NewFunc")
	RequirePanics(t, func() { ix.Patch(bli.Change[time.Time, uint64]{Kind: bli.Added}) }, "NewFunc")
	RequirePanics(t, func() { new(bli.Index[uuid, uint64]).Set(uuid{}, 1) }, "NewFunc")
}

func TestBulkLoadRejectsUnequalLengths(t *testing.T) {
	ix, multi := Grown(UpTo(100)), bli.NewMulti[uint64, uint64]()
	multi.Add(1, 2)
	for _, n := range [][2]int{{0, 1}, {1, 0}, {3, 2}, {1000, 1001}} {
		require.ErrorContains(t, ix.BulkLoad(UpTo(n[0]), UpTo(n[1])), "BulkLoad")
		RequireHolds(t, ix, UpTo(100))
		require.ErrorContains(t, multi.BulkLoad(make([]uint64, n[0]), make([]uint64, n[1])), "BulkLoad")
		require.Equal(t, []uint64{2}, slices.Collect(multi.Get(1)))
	}
	require.NoError(t, ix.BulkLoad(nil, nil))
	RequireHolds(t, ix, nil)
}

func TestSetBatchPanicsOnUnequalLengthsBeforeWriting(t *testing.T) {
	ix := Grown(UpTo(100))
	for _, n := range [][2]int{{0, 1}, {1, 0}, {3, 2}, {1000, 1001}, {1001, 1000}} {
		RequirePanics(t, func() { ix.SetBatch(Progression(-1, 1, n[0]), make([]int, n[1])) }, "SetBatch")
		RequireHolds(t, ix, UpTo(100))
	}
	require.Zero(t, ix.SetBatch(nil, nil))
}

func TestPositionsOutOfRange(t *testing.T) {
	type positioned interface {
		Len() int
		At(int) (uint64, uint64, bool)
	}
	keys, m := Progression[uint64](1, 1, 1000), bli.NewMulti[uint64, uint64]()
	ix := Grown(keys)
	require.NoError(t, m.BulkLoad(keys, keys))
	for which, v := range []positioned{
		ix, ix.From(300).Below(700), ix.From(700).Below(300), new(bli.Index[uint64, uint64]),
		m, m.After(300, 300).Before(700, 0), m.Above(1000), new(bli.Multi[uint64, uint64]),
	} {
		for _, i := range []int{math.MinInt, -300, -1, v.Len(), v.Len() + 1, math.MaxInt - 1, math.MaxInt} {
			k, val, ok := v.At(i)
			require.Equal(t, []any{uint64(0), uint64(0), false}, []any{k, val, ok}, "At(%d) of view %d", i, which)
		}
	}
}

func TestShortOutputPanicsBeforeWriting(t *testing.T) {
	for _, ix := range []*bli.Index[int, int]{Grown(UpTo(500)), bli.New[int, int]()} {
		keys, vals, found := slices.Repeat([]int{7}, 200), make([]int, 200), make([]bool, 200)
		RequirePanics(t, func() { ix.GetBatch(keys, vals[:199], found) }, "GetBatch")
		RequirePanics(t, func() { ix.GetBatch(keys, nil, found) }, "GetBatch")
		RequirePanics(t, func() { ix.GetBatch(keys, vals, found[:199]) }, "GetBatch")
		RequirePanics(t, func() { ix.GetBatch(keys, vals, found[:0]) }, "GetBatch")
		RequirePanics(t, func() { ix.From(1).CopyTo(keys, vals[:199]) }, "CopyTo")
		RequirePanics(t, func() { ix.From(1).CopyTo(keys, vals[:0]) }, "CopyTo")
		require.Equal(t, slices.Repeat([]int{7}, 200), keys)
		require.Equal(t, make([]int, 200), vals)
		require.NotContains(t, found, true)
	}
}

func TestLongOutputKeepsItsTail(t *testing.T) {
	ix := Grown(UpTo(10))
	keys, vals, found := []int{-1, -1, -1}, []int{-1, -1, -1, -1}, []bool{false, true, true}
	require.Equal(t, 1, ix.GetBatch([]int{3, 30}, vals, found))
	require.Equal(t, []int{3, 0, -1, -1}, vals)
	require.Equal(t, []bool{true, false, true}, found)

	require.Equal(t, 2, ix.From(8).CopyTo(keys, vals))
	require.Equal(t, []int{8, 9, -1}, keys)
	require.Equal(t, []int{8, 9, -1, -1}, vals)

	require.Zero(t, ix.GetBatch(nil, nil, nil))
	require.Zero(t, ix.From(0).CopyTo(nil, nil))
}

func TestValidateReportsAnOrderAtOddsWithItself(t *testing.T) {
	var calls uint64
	for _, c := range []struct {
		name, culprit string
		order         bli.Order[uint64]
	}{
		{"Rank runs backwards", "Rank", bli.Order[uint64]{Compare: cmp.Compare[uint64], Rank: backwards.order.Rank}},
		{"Rank wraps around", "Rank", bli.Order[uint64]{Compare: cmp.Compare[uint64], Rank: func(w uint64) uint64 { return w % 50 }}},
		{"Rank left over", "Rank", edited(uint64s, backwards.compare, uint64s.order.Rank, nil).order},
		{"Rank tells equal keys apart", "Rank", bli.Order[uint64]{Compare: cmp.Compare[uint64], Rank: func(uint64) uint64 { calls++; return calls }}},
		{"Hash tells equal keys apart", "Hash", bli.Order[uint64]{Compare: cmp.Compare[uint64], Hash: func(uint64) uint64 { calls++; return calls }}},
		{"Hash left over", "Hash", edited(uint64s, byTens.compare, nil, uint64s.order.Hash).order},
	} {
		t.Run(c.name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := bli.NewFunc[uint64, uint64](c.order, opts...)
				for _, k := range Shuffled(UpTo(2000)) {
					ix.Set(uint64(k), 0)
				}
				require.ErrorContains(t, ix.Validate(), c.culprit)
			})
		})
	}
}
