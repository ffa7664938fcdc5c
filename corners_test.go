package bli_test

import (
	"cmp"
	"math"
	"runtime"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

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

func TestCursorStaysLiveAfterAPanic(t *testing.T) {
	broken := false
	ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int {
		if broken {
			panic("broken")
		}
		return cmp.Compare(a, b)
	}})
	for k := range 100 {
		ix.Set(k, k)
	}
	c := ix.Cursor()
	require.True(t, c.First())
	ix.Clear()
	ix.Set(1000, 0)
	broken = true
	require.Panics(t, func() { c.Next() })
	broken = false
	require.True(t, c.Next())
	require.Equal(t, 1000, c.Key())
}

func TestAQueueInOneBucketKeepsItsOrder(t *testing.T) {
	for _, depth := range []int{20, 100, 150} {
		ix, next := bli.New[int, int](), 0
		for ; next < depth; next++ {
			ix.Set(next, next)
		}
		allocs := testing.AllocsPerRun(1, func() {
			for range 1000 {
				ix.Set(next, next)
				ix.PopMin()
				next++
			}
		})
		require.Less(t, allocs, 350.0, "depth %d", depth)
	}
}

// A deleted key that stays on as a pivot counts among the dead.
func TestDeletedPivotsKeepToTheBound(t *testing.T) {
	type object struct {
		n int
		_ *int // keeps it out of the allocator's shared blocks
	}
	const n, stride = 12000, 12
	ix := bli.NewFunc[*object, int](bli.Order[*object]{Compare: func(a, b *object) int { return a.n - b.n }}, bli.WithDBucketSize(16))
	var keys []weak.Pointer[object]
	for i := range n {
		key := &object{n: i}
		keys = append(keys, weak.Make(key))
		ix.Set(key, i)
	}
	for first := range stride - 2 {
		for i := first; i < n; i += stride {
			ix.Delete(&object{n: i})
		}
		runtime.GC()
		reachable := 0
		for _, key := range keys {
			if key.Value() != nil {
				reachable++
			}
		}
		require.LessOrEqual(t, reachable-ix.Len(), ix.Len()/2+32)
	}
}

// Buckets also shrink, which bounds the memory. Only merging bounds the scans.
func TestSparseBucketsMerge(t *testing.T) {
	const n, kept = 100_000, 50
	ix := bli.New[int, int]()
	for k := range n {
		ix.Set(k, k)
	}
	for k := range n {
		if k%kept != 0 {
			ix.Delete(k)
		}
	}
	stats := ix.Stats()
	require.Less(t, stats.DBuckets, stats.Len/40)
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
