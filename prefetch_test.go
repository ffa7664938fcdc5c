package bli

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Only a huge index prefetches single entries. The portable build really loads those, and checkptr
// checks their addresses, so these ranges start at every position of a few D-Buckets.
func TestShortRangesOfAHugeIndex(t *testing.T) {
	t.Run("numbers", func(t *testing.T) { checkShortRanges(t, func(i int) int { return i }) })
	t.Run("text", func(t *testing.T) {
		checkShortRanges(t, func(i int) string { return fmt.Sprintf("%06d", i) })
	})
}

func checkShortRanges[K int | string](t *testing.T, keyOf func(int) K) {
	const entries, starts = 70_000, 500
	keys := make([]K, entries)
	for i := range keys {
		keys[i] = keyOf(i)
	}
	ix := New[K, [2]int64]()
	require.NoError(t, ix.BulkLoad(keys, make([][2]int64, entries)))
	require.Equal(t, huge, ix.root.size())

	for from := range starts {
		for _, n := range []int{0, 1, firstEntries, firstEntries + 1, 2 * firstEntries, 2*firstEntries + 1} {
			span := ix.From(keys[from]).Below(keys[from+n])
			var descending []K
			for key := range span.Backward() {
				descending = append(descending, key)
			}
			slices.Reverse(descending)
			want := keys[from : from+n]
			require.True(t, slices.Equal(want, slices.Collect(span.Keys())), "%d from %d", n, from)
			require.True(t, slices.Equal(want, descending), "%d back to %d", n, from)
		}
	}
}
