package modeltest

// These tests hold the sort of BulkLoad to a stable sort by comparisons.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/parallel"
	. "github.com/bli/bli/internal/testkit"
)

// loadSizes reach the insertion sort, one distribution, several, and all cores.
var loadSizes = []int{2, 25, 700, 3 * parallel.Share}

// checkLoad loads keys, with each position as its value. Of equal keys, the last must win.
func checkLoad[K any](t *testing.T, k kind[K], keys []K) {
	positions := Progression[uint64](0, 1, len(keys))
	ix := bli.NewFunc[K, uint64](k.order)
	require.NoError(t, ix.BulkLoad(keys, positions))

	want := Reversed(positions)
	slices.SortStableFunc(want, func(i, j uint64) int { return k.compare(keys[i], keys[j]) })
	want = slices.CompactFunc(want, func(i, j uint64) bool { return k.compare(keys[i], keys[j]) == 0 })
	require.True(t, slices.Equal(want, slices.Collect(ix.Values())), "the values of %d keys", len(keys))
	require.NoError(t, ix.Validate())
}

func checkLoadsOf[K any](t *testing.T, name string, k kind[K]) {
	t.Run(name, func(t *testing.T) {
		for _, n := range loadSizes {
			rng, u := NewRand(seedOf(t)), newUniverse(k, mixedWords(n, 1))
			checkLoad(t, k, Tabulate(n, func(int) K { return u.at(rng.IntN(len(u.keys))) }))
		}
	})
}

func TestLoadsSortEveryKindStably(t *testing.T) {
	t.Parallel()
	checkLoadsOf(t, "numbers", uint64s)
	checkLoadsOf(t, "floats", float64s)
	checkLoadsOf(t, "strings", texts[string]())
	checkLoadsOf(t, "descending strings", descending(texts[string]()))
	checkLoadsOf(t, "bytes", byteSlices)
	checkLoadsOf(t, "times", times)
	checkLoadsOf(t, "addresses", addrs)
	checkLoadsOf(t, "pairs", pairs(texts[string](), integers[int64]()))
	checkLoadsOf(t, "pointers", records)
	checkLoadsOf(t, "Compare alone", custom(uint64s, nil, nil))
}

func TestLoadsSortSkewedRanks(t *testing.T) {
	t.Parallel()
	rng := NewRand(1)
	for _, key := range []func(i int) uint64{
		func(int) uint64 { return rng.Uint64() >> rng.IntN(64) },
		func(i int) uint64 { return uint64(rng.IntN(50)) | uint64(i%2)<<63 },
		func(i int) uint64 { return []uint64{0, math.MaxUint64, 7}[min(rng.IntN(1000), 2)] },
	} {
		for _, n := range loadSizes {
			checkLoad(t, uint64s, Tabulate(n, key))
		}
	}
}

func TestLoadsSortLongTies(t *testing.T) {
	t.Parallel()
	rng, xs, zeros := NewRand(1), strings.Repeat("x", 3000), strings.Repeat("\x00", 100)
	for _, key := range []func(i int) string{
		func(int) string { return xs[:rng.IntN(len(xs))] },
		func(int) string { return zeros[:rng.IntN(len(zeros))] + "\xff"[:rng.IntN(2)] },
		func(int) string { return fmt.Sprint(xs[:300], rng.IntN(3), xs[:100], rng.IntN(1000)) },
		func(int) string { return strings.Repeat("\xff", rng.IntN(30)) + "a" },
		func(i int) string { // a few lack the prefix that the rest share
			return fmt.Sprint([]string{"a", "z", "shared prefix/"}[min(rng.IntN(40), 2)], rng.IntN(1+i))
		},
	} {
		for _, n := range loadSizes {
			keys := Tabulate(n, key)
			checkLoad(t, texts[string](), keys)
			checkLoad(t, descending(texts[string]()), keys[:min(n, 700)])
		}
	}
}

// The field gives another answer at each call, so its codes disagree with Compare and with each other.
func TestALoadUnderAnInconsistentOrderEnds(t *testing.T) {
	t.Parallel()
	rng := NewRand(1)
	fickle := func(key string) string { return key[:rng.IntN(len(key))] }
	for _, order := range []bli.Order[string]{
		bli.OrderBy(fickle, bli.NaturalOrder[string]()),
		{Compare: func(a, b string) int { return cmp.Compare(fickle(a), fickle(b)) }},
	} {
		keys := Tabulate(5000, func(i int) string { return fmt.Sprint(strings.Repeat("x", 40), i*7919%5000) })
		ix := bli.NewFunc[string, uint64](order)
		require.ErrorContains(t, ix.BulkLoad(keys, make([]uint64, len(keys))), "not a consistent order")
		require.Zero(t, ix.Len())
	}
}
