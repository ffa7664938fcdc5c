//go:build blipause

package interleavetest

// These tests check that a lookup allocates nothing on its slow path.

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
	. "github.com/bli/bli/internal/testkit"
)

// checkLookupsAllocateNothing fills ix with every other one of some keys, and looks all of them up.
func checkLookupsAllocateNothing[K, V any](t *testing.T, ix *bli.Index[K, V], key func(int) K) {
	const stored = 3 * perBucket
	var val V
	keys := Tabulate(2*stored, key)
	for i := range stored {
		ix.Set(keys[2*i], val)
	}
	vals, found := make([]V, len(keys)), make([]bool, len(keys))
	lookups := map[string]func(){
		"Get": func() {
			for i, k := range keys {
				_, found[i] = ix.Get(k)
			}
		},
		"Contains": func() {
			for i, k := range keys {
				found[i] = ix.Contains(k)
			}
		},
		"GetBatch": func() { ix.GetBatch(keys, vals, found) },
	}
	check := func(at pause.Point) {
		for name, lookUp := range lookups {
			clear(found)
			require.Zero(t, testing.AllocsPerRun(3, lookUp), "allocations of %s at %q", name, at)
			require.Equal(t, []bool{true, false}, found[:2], "%s at %q", name, at)
		}
	}

	t.Run("every read slow", func(t *testing.T) {
		pause.Slow = true
		defer func() { pause.Slow = false }()
		check("rest")
	})
	t.Run("beside a stopped writer", func(t *testing.T) {
		splits := ix.Stats().Splits
		atEachStore(func() {
			ix.Set(keys[stored], val)
			ix.SetEntry(keys[2], val)
			ix.Delete(keys[4])
		}, check)
		require.Greater(t, ix.Stats().Splits, splits)
	})
}

func TestSlowLookupsAllocateNothing(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		checkLookupsAllocateNothing(t, bli.NewFunc[int, int](order, tiny...), func(i int) int { return 1000 * i })
	})
	t.Run("strings", func(t *testing.T) {
		checkLookupsAllocateNothing(t, bli.New[string, triple](tiny...), func(i int) string {
			return fmt.Sprintf("tenant/table/%03d/and a tail that fits no buffer on the stack", i)
		})
	})
}
