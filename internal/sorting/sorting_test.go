package sorting

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli/internal/rank"
)

// Each key is a prefix of the next, so every ranking parts only a few from the rest.
func TestDepthAndMemoryAreBoundedForKeysOfAnyLength(t *testing.T) {
	const n, step = 5000, 16
	long := strings.Repeat("x", n*step)
	lengths := rand.New(rand.NewPCG(1, 2)).Perm(n)
	code := func(item Item, depth int) string {
		return long[min(depth, lengths[item.Index]*step) : lengths[item.Index]*step]
	}
	deepest, frames := 0, make([]uintptr, 10_000)
	keys := Keys{
		Rank: func(items []Item, depth int, prefix string) {
			deepest = max(deepest, runtime.Callers(0, frames))
			for i := range items {
				items[i].Rank = rank.After(code(items[i], depth), prefix)
			}
		},
		Prefix:  func([]Item, int) string { return "" },
		Compare: func(i, j int) int { return lengths[i] - lengths[j] },
	}

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	items := keys.Sort(n)
	runtime.ReadMemStats(&after)
	require.True(t, slices.IsSortedFunc(items, func(a, b Item) int { return keys.Compare(a.Index, b.Index) }))
	require.Less(t, deepest, 100, "frames on the stack")
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(40*n), "bytes allocated")
}
