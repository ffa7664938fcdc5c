package wordsort

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSortAndMerge(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 600 {
		words, buf := make([]uint64, n), make([]uint64, n)
		for i := range words {
			words[i] = rng.Uint64() >> (rng.IntN(64) * (n % 2))
		}
		want, mid := slices.Sorted(slices.Values(words)), rng.IntN(n+1)
		Sort(words[:mid], buf)
		Sort(words[mid:], buf)
		Merge(buf, words[:mid], words[mid:])
		require.True(t, slices.Equal(want, buf), "%d words", n)
	}
}
