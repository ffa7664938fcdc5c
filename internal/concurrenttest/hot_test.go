package concurrenttest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestHotKey(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		// Find how many keys fill one bucket to the brim.
		fill := func(n int) *bli.Index[uint64, Wide] {
			ix := bli.New[uint64, Wide](opts...)
			for k := range uint64(n) {
				ix.Set(k, Wide{})
			}
			return ix
		}
		brim := 1
		for fill(brim+1).Stats().DBuckets == 1 {
			brim++
		}

		writes := Scaled(1_000_000, 20_000)
		for _, n := range []int{brim, brim - 1, brim * 3 / 4} {
			ix := fill(n)
			before := ix.Stats()
			Together(func() {
				for i := range uint64(writes) {
					ix.Set(1, WideOf(i+1))
				}
			}, func() {
				for i, last := 0, uint64(0); i < writes; i++ {
					v, ok := ix.Get(1)
					if !ok || v != WideOf(v[0]) || v[0] < last {
						t.Errorf("Get = %v, %t after version %d", v, ok, last)
						return
					}
					last = v[0]
				}
			})
			after := ix.Stats()
			require.Less(t, after.Moved-before.Moved, uint64(writes*MaxMoved), "%d keys", n)
			require.LessOrEqual(t, after.Bytes, 3*before.Bytes, "%d keys", n)
			require.NoError(t, ix.Validate())
		}
	})
}
