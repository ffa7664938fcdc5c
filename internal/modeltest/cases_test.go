package modeltest

// These tests hold the kinds of input that have broken other ordered maps and
// learned indexes. Those about memory and cost are in package costtest.

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

// checkKeys stores base and then extra, in several ways and with every hint. It
// compares the index with a sorted slice, also once every other key is deleted.
func checkKeys[K cmp.Ordered](t *testing.T, name string, base []K, extra ...K) {
	all := slices.Concat(base, extra)
	want := SortedSet(all, cmp.Compare)
	var kept, dropped []K
	for pair := range slices.Chunk(want, 2) {
		kept, dropped = append(kept, pair[0]), append(dropped, pair[1:]...)
	}
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		configs := []Config{Tiny, Defaults}
		if len(all) < Scaled(5000, 600) {
			configs = WithEveryHint(configs...)
		}
		EachConfig(t, configs, func(t *testing.T, opts ...bli.Option) {
			extended := Loaded(t, base, opts...)
			SetAll(extended, extra)
			for _, ix := range []*bli.Index[K, K]{extended, Grown(all, opts...), Grown(Shuffled(all), opts...), Loaded(t, all, opts...)} {
				RequireHolds(t, ix, want)
				DeleteAll(t, ix, dropped)
				RequireHolds(t, ix, kept)
				for _, k := range dropped {
					checkAround(t, ix, kept, k)
				}
			}
		})
	})
}

// checkAround compares the lookups of k with a search of the sorted keys.
func checkAround[K cmp.Ordered](t *testing.T, ix *bli.Index[K, K], keys []K, k K) {
	i, found := slices.BinarySearch(keys, k)
	if ix.Contains(k) != found {
		t.Fatalf("Contains(%s) = %t", Brief(k), !found)
	}
	check := func(name string, seek func(K) (K, K, bool), i int) {
		if got, _, ok := seek(k); ok != (0 <= i && i < len(keys)) || ok && cmp.Compare(got, keys[i]) != 0 {
			t.Fatalf("%s(%s) = %s, %t; want position %d of %d", name, Brief(k), Brief(got), ok, i, len(keys))
		}
	}
	check("Ceil", ix.Ceil, i)
	if !found {
		i--
	}
	check("Floor", ix.Floor, i)
}

func TestExtremeKeys(t *testing.T) {
	t.Parallel()
	checkKeys(t, "uint64 from the middle", Progression[uint64](1<<63-250, 1, 500), 0, 1, math.MaxUint64)
	checkKeys(t, "uint64 from the top", Progression[uint64](math.MaxUint64-499, 1, 500), 0, 1, 1<<63)
	checkKeys(t, "uint64 from the bottom", Progression[uint64](0, 1, 500), math.MaxUint64, math.MaxUint64-1)
	checkKeys(t, "int64 from the middle", Progression[int64](-500, 2, 500), math.MinInt64, -1, 0, math.MaxInt64)
	checkKeys(t, "int64 from the top", Progression[int64](math.MaxInt64-499, 1, 500), math.MinInt64, -1, 0)
	checkKeys(t, "int64 from the bottom", Progression[int64](math.MinInt64, 1, 500), -1, 0, math.MaxInt64)
	checkKeys(t, "int", Progression(-250, 1, 500), math.MinInt, math.MaxInt)
	checkKeys(t, "int32", Progression[int32](1<<30, 1, 500), math.MinInt32, -1, 0, math.MaxInt32)
	checkKeys(t, "nothing else", nil, uint64(math.MaxUint64), 0)
}

func TestNarrowKeys(t *testing.T) {
	t.Parallel()
	rng := NewRand(1)
	checkKeys(t, "every int8", Progression[int8](math.MinInt8, 1, 256))
	checkKeys(t, "every uint8", Progression[uint8](0, 1, 256))
	checkKeys(t, "every int16", Progression[int16](0, 1, Scaled(1<<16, 500)), math.MinInt16, -1, math.MaxInt16)
	checkKeys(t, "random int32", Tabulate(100, func(int) int32 { return int32(rng.Uint32()) }))
}

func TestKeysCloserThanFloatPrecision(t *testing.T) {
	t.Parallel()
	adjacent := func(f float64) []float64 {
		return Tabulate(250, func(i int) float64 { return math.Float64frombits(math.Float64bits(f) + uint64(i)) })
	}
	checkKeys(t, "around 2^53", Progression[uint64](1<<53-250, 1, 500), 0)
	checkKeys(t, "around -2^53", Progression[int64](-1<<53-250, 1, 500), math.MaxInt64)
	checkKeys(t, "10 apart from 2^63", Progression[uint64](1<<63, 10, 3000), 0)
	checkKeys(t, "adjacent floats", adjacent(1), adjacent(-1e300)...)
	checkKeys(t, "denormals beside 1e308", adjacent(0), adjacent(1e308)...)
	checkKeys(t, "denormals of both signs", adjacent(0), adjacent(math.Copysign(0, -1))...)
}

func TestOddFloats(t *testing.T) {
	t.Parallel()
	odd := []float64{
		math.NaN(), math.Copysign(0, -1), 0, math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64,
		math.Float64frombits(0x7ff0_0000_0000_0001), math.Float64frombits(math.MaxUint64),
	}
	checkKeys(t, "NaN on two keys", []float64{1, 2}, math.NaN())
	checkKeys(t, "nothing else", nil, odd...)
	checkKeys(t, "float64", Tabulate(500, func(i int) float64 { return float64(i-250) / 3 }), odd...)
	checkKeys(t, "float32", Tabulate(len(odd), func(i int) celsius { return celsius(odd[i]) }), 1, 2)
}

func TestRealKeys(t *testing.T) {
	t.Parallel()
	words, err := os.ReadFile("../../testdata/words.txt")
	require.NoError(t, err)
	raw, err := os.ReadFile("../../testdata/cities_lon_float64")
	require.NoError(t, err)
	longitudes := make([]float64, binary.LittleEndian.Uint64(raw))
	_, err = binary.Decode(raw[8:], binary.LittleEndian, longitudes)
	require.NoError(t, err)

	n := Scaled(15_000, 3000)
	checkKeys(t, "words", strings.Fields(string(words))[:n])
	checkKeys(t, "longitudes", longitudes[:n])
	checkKeys(t, "generated URLs", keygen.URLs(n, 1))
	for _, name := range keygen.Names() {
		checkKeys(t, "generated "+name, KeySet(t, name, n))
	}
}

// forEachKeyKind runs a test on a number, a float and a string type. The
// functions give keys that ascend with their argument.
func forEachKeyKind(t *testing.T, onInts func(*testing.T, func(int) int, ...bli.Option),
	onFloats func(*testing.T, func(int) float64, ...bli.Option), onStrings func(*testing.T, func(int) string, ...bli.Option),
) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		t.Run("int", func(t *testing.T) { onInts(t, func(i int) int { return i - 100 }, opts...) })
		t.Run("float64", func(t *testing.T) { onFloats(t, func(i int) float64 { return float64(i-100) / 7 }, opts...) })
		t.Run("string", func(t *testing.T) { onStrings(t, func(i int) string { return fmt.Sprintf("row/%09d", i) }, opts...) })
	})
}

func TestPivots(t *testing.T) { forEachKeyKind(t, testPivots, testPivots, testPivots) }

// Any key may have become a pivot, so after each split try them all, and the
// gaps between them.
func testPivots[K cmp.Ordered](t *testing.T, key func(int) K, opts ...bli.Option) {
	for _, order := range [][]int{UpTo(2000), Reversed(UpTo(2000)), Shuffled(UpTo(2000))} {
		ix, splits := bli.New[K, K](opts...), uint64(0)
		var keys []K
		for n, i := range order {
			ix.Set(key(2*i+1), key(2*i+1))
			keys = append(keys, key(2*i+1))
			if ix.Stats().Splits == splits {
				continue
			}
			slices.Sort(keys)
			for _, j := range order[:n+1] {
				checkAround(t, ix, keys, key(2*j))
				checkAround(t, ix, keys, key(2*j+1))
				clone := ix.Clone()
				DeleteAll(t, clone, []K{key(2*j + 1)})
				at, _ := slices.BinarySearch(keys, key(2*j+1))
				checkAround(t, clone, slices.Concat(keys[max(0, at-1):at], keys[at+1:min(at+2, len(keys))]), key(2*j+1))
			}
			RequireHolds(t, ix, keys)
			if splits = ix.Stats().Splits; splits > Scaled[uint64](20, 8) || n > Scaled(600, 300) {
				break
			}
		}
		require.NotZero(t, splits)
	}
}

func TestEmptiedBuckets(t *testing.T) {
	forEachKeyKind(t, testEmptiedBuckets, testEmptiedBuckets, testEmptiedBuckets)
}

func testEmptiedBuckets[K cmp.Ordered](t *testing.T, key func(int) K, opts ...bli.Option) {
	keys := Tabulate(3000, key)
	for _, hole := range []interval{{2000, 3000}, {0, 1000}, {1000, 2000}, {1, 2999}, {0, 3000}} {
		ix, left := Grown(keys, opts...), slices.Concat(keys[:hole.lo], keys[hole.hi:])
		DeleteAll(t, ix, Shuffled(keys[hole.lo:hole.hi]))
		for i := hole.lo; i <= hole.hi; i++ {
			checkAround(t, ix, left, key(i))
		}
		RequireSpan(t, ix.From(key(0)), left)
		RequireHolds(t, ix, left)
	}
}

// Small unsigned keys all get the least partial key in a new bucket, so the middle one wears it in each
// round. A root bucket stays when it is empty.
func TestAWornEmptyRootBucket(t *testing.T) {
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, keys := bli.New[uint64, uint64](opts...), []uint64{1, 9, 5}
		for range 3000 {
			SetAll(ix, keys)
			RequireHolds(t, ix, []uint64{1, 5, 9})
			DeleteAll(t, ix, keys)
		}
		RequireHolds(t, ix, nil)
	})
}

func TestDeleteInALoop(t *testing.T) {
	forEachKeyKind(t, testDeleteInALoop, testDeleteInALoop, testDeleteInALoop)
}

func testDeleteInALoop[K cmp.Ordered](t *testing.T, key func(int) K, opts ...bli.Option) {
	keys := Tabulate(1000, key)
	for name, loop := range map[string]func(ix *bli.Index[K, K], body func(K)){
		"Keys":     func(ix *bli.Index[K, K], body func(K)) { ix.Keys()(func(k K) bool { body(k); return true }) },
		"Backward": func(ix *bli.Index[K, K], body func(K)) { ix.Backward()(func(k, _ K) bool { body(k); return true }) },
		"Cursor": func(ix *bli.Index[K, K], body func(K)) {
			for c := ix.Cursor(); c.Next(); {
				body(c.Key())
			}
		},
	} {
		ix := Grown(Shuffled(keys), opts...)
		loop(ix, func(k K) { DeleteAll(t, ix, []K{k}) })
		require.Zero(t, ix.Len(), name)
		RequireHolds(t, ix, nil)
	}
}

func TestInvertedBounds(t *testing.T) {
	forEachKeyKind(t, testInvertedBounds, testInvertedBounds, testInvertedBounds)
}

func testInvertedBounds[K cmp.Ordered](t *testing.T, key func(int) K, opts ...bli.Option) {
	keys := Tabulate(1000, key)
	ix := Grown(keys, opts...)
	for _, s := range []bli.Span[K, K]{
		ix.From(keys[3]).Below(keys[1]), ix.To(keys[1]).From(keys[900]), ix.From(keys[5]).Below(keys[5]),
		ix.Above(keys[5]).To(keys[5]), ix.Above(keys[5]).Below(keys[6]), ix.Below(keys[0]), ix.Above(keys[999]),
		ix.From(keys[900]).To(keys[1]).From(keys[0]).To(keys[999]),
	} {
		RequireSpan(t, s, nil)
		requireNothingToSeek(t, s, keys[2])
		require.Zero(t, s.CopyTo(make([]K, 10), nil))
		require.Zero(t, s.Clear())
		require.Zero(t, s.DeleteFunc(func(K, K) bool { return true }))
	}
	RequireHolds(t, ix, keys)
}

func TestSeeksThatMiss(t *testing.T) {
	forEachKeyKind(t, testSeeksThatMiss, testSeeksThatMiss, testSeeksThatMiss)
}

func testSeeksThatMiss[K cmp.Ordered](t *testing.T, key func(int) K, opts ...bli.Option) {
	keys := Tabulate(1000, key)
	drained, cleared := Grown(keys, opts...), Grown(keys, opts...)
	DeleteAll(t, drained, keys)
	cleared.Clear()
	for _, ix := range []*bli.Index[K, K]{{}, bli.New[K, K](opts...), drained, cleared} {
		requireNothingToSeek(t, ix, keys[5])
		requireNothingToSeek(t, ix.From(keys[1]).To(keys[9]), keys[5])
		checkAround(t, ix, nil, keys[5])
		RequireHolds(t, ix, nil)
	}
}

func requireNothingToSeek[K any](t *testing.T, v view[K, K], k K) {
	t.Helper()
	c := v.Cursor()
	for range 2 {
		_, _, hasMin := v.Min()
		_, _, hasMax := v.Max()
		_, _, hasFirst := v.At(0)
		_, _, poppedMin := v.PopMin()
		_, _, poppedMax := v.PopMax()
		results := []bool{hasMin, hasMax, hasFirst, poppedMin, poppedMax, c.SeekGE(k), c.SeekGE(k), c.Prev(), c.SeekLE(k), c.SeekLE(k), c.Next(), c.First(), c.Last(), c.Valid()}
		require.NotContains(t, results, true)
		require.Zero(t, c.Key())
	}
}

func TestKeysThatArePrefixes(t *testing.T) {
	t.Parallel()
	keys := []string{"", "a", "a\x00", "aa", "a\xff", "a\xff\xff", "b", "\xff", "\xff\xff"}
	ix := Grown(Shuffled(keys))
	for prefix, want := range map[string][]string{
		"": keys, "\x00": nil, "a": keys[1:6], "a\x00": keys[2:3], "a\xff": keys[4:6],
		"\xfe": nil, "\xff": keys[7:], "\xff\xff": keys[8:], "\xff\xff\xff": nil,
	} {
		RequireSpan(t, bli.Prefix(ix, prefix), want)
	}
	checkKeys(t, "a few", keys)
	for _, unit := range []string{"\x00", "a", "\xff"} {
		checkKeys(t, fmt.Sprintf("runs of %q", unit), Tabulate(300, func(i int) string { return strings.Repeat(unit, i) }), keys...)
	}
}

func TestCompareMayReturnAnyInt(t *testing.T) {
	ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int {
		return [...]int{math.MinInt, 0, math.MaxInt}[cmp.Compare(a, b)+1]
	}})
	for _, k := range []int{5, 9, 1} {
		ix.Set(k, k)
	}
	key := func(k, _ int, _ bool) int { return k }
	require.Equal(t, []int{1, 9, 5, 9}, []int{key(ix.Min()), key(ix.Max()), key(ix.Floor(8)), key(ix.Ceil(6))})
}

// Floor and Ceil change their method with the share of keys that are present.
func TestSeeksThatHitAndMissInTurn(t *testing.T) {
	const n = 5000
	ix := bli.New[int, int]()
	for k := range n + 1 {
		ix.Set(2*k, k)
	}
	for phase := range 4 {
		for k := range n {
			floor, below, _ := ix.Floor(2*k + phase%2)
			ceil, above, _ := ix.Ceil(2*k + phase%2)
			require.Equal(t, [4]int{2 * k, k, 2 * (k + phase%2), k + phase%2}, [4]int{floor, below, ceil, above})
		}
	}
}

func TestSpansAreComparable(t *testing.T) {
	ix, m := Grown(UpTo(10)), bli.NewMulti[string, int32]()
	where := ix.Where(func(k int) int { return k/4 - 1 })
	spans := map[bli.Span[int, int]]int{ix.From(1): 1, ix.Above(1): 2, ix.From(1).To(5): 3, where: 4, where.To(5): 5, ix.Clone().From(1): 6}
	require.Len(t, spans, 6)
	require.Equal(t, []int{1, 2, 3, 4}, []int{spans[ix.From(1)], spans[ix.Above(1)], spans[ix.From(1).To(5)], spans[where]})

	pages := map[bli.MultiSpan[string, int32]]int{m.From("a"): 1, m.After("a", 1): 2, m.After("a", 2): 3, m.Before("a", 1): 4}
	require.Len(t, pages, 4)
	require.Equal(t, []int{1, 2, 4}, []int{pages[m.From("a")], pages[m.After("a", 1)], pages[m.Before("a", 1)]})
}

func TestChangeKindsHaveNames(t *testing.T) {
	require.Equal(t, "added removed changed", strings.ToLower(fmt.Sprint(bli.Added, bli.Removed, bli.Changed)))
	require.Contains(t, bli.ChangeKind(99).String(), "99")
}

func TestDiffOfZeroIndexes(t *testing.T) {
	type change = bli.Change[int, int]
	var a, b bli.Index[int, int]
	require.Empty(t, slices.Collect(bli.Diff(&a, &b)))
	require.Equal(t, []change{{Kind: bli.Added, Key: 7, New: 7}}, slices.Collect(bli.Diff(&a, Grown([]int{7}))))
	require.Equal(t, []change{{Kind: bli.Removed, Key: 7, Old: 7}}, slices.Collect(bli.Diff(Grown([]int{7}), &b)))
}
