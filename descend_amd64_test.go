//go:build !purego && !race && !blipause

package bli

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli/internal/cpu"
)

// Each instruction set must agree with the Go code, and must seldom give up.
func TestAssemblyAgreesWithGo(t *testing.T) {
	defer func(saved bool) { useAVX512 = saved }(useAVX512)
	for _, avx512 := range []bool{false, true} {
		for _, size := range []int{4, 8, 16} {
			t.Run(fmt.Sprintf("avx512=%t/sbucket=%d", avx512, size), func(t *testing.T) {
				if !cpu.HasAVX2 || avx512 && !cpu.HasAVX512 {
					t.Skip("the processor lacks these instructions")
				}
				useAVX512 = avx512
				ix := New[uint64, uint64](WithSBucketSize(size), WithDBucketSize(16))
				exercise(t, ix, func() {})
				tree, rng, gaveUp := ix.load(), rand.New(rand.NewPCG(1, 2)), 0
				require.Greater(t, int(tree.top().level), 1)
				for key := range ix.Keys() {
					key += rng.Uint64N(3) - 1
					var l leaf
					if l.ref, l.parent, l.lane = descendVector(&tree.trunk, key); l.ref == nil {
						gaveUp++
					} else if l != tree.descendPortable(key) {
						t.Fatalf("the descents for %d differ", key)
					}
					if !tree.vector {
						continue
					}
					want, found := tree.get(key)
					switch e, sure := lookupVector(&tree.trunk, key); {
					case e != nil:
						require.True(t, found && entryAt[uint64, uint64](e).val == want, "key %d", key)
					case sure:
						require.False(t, found, "key %d", key)
					default:
						gaveUp++
					}
				}
				require.Less(t, gaveUp, 8)

				keys, vals := slices.Collect(ix.Keys()), make([]uint64, ix.Len())
				require.Equal(t, len(keys), ix.GetBatch(keys, vals, nil))
				require.Equal(t, slices.Collect(ix.Values()), vals)
			})
		}
	}
}
