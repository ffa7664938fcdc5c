package concurrenttest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestTwoWinners(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		const rivals, n = 4, 5000
		ix := bli.New[int, int](opts...)
		var got [rivals][n]int
		var stored [rivals][n]bool
		InParallel(rivals, func(g int) {
			for k := range n {
				v, found := ix.GetOrSet(k, g)
				got[g][k], stored[g][k] = v, !found
			}
		})
		require.Equal(t, n, ix.Len())
		for k, winner := range ix.All() {
			for g := range rivals {
				if got[g][k] != winner || stored[g][k] != (g == winner) {
					t.Fatalf("key %d holds %d, but goroutine %d got %d (stored: %t)", k, winner, g, got[g][k], stored[g][k])
				}
			}
		}
	})
}

func TestWritersTakeTurns(t *testing.T) {
	t.Parallel()
	const writers, n = 4, 2000
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		counters, queue := bli.New[int, int](opts...), Grown(UpTo(writers*n), opts...)
		var popped [writers][]int
		InParallel(writers, func(g int) {
			pop := []func() (int, int, bool){queue.PopMin, queue.PopMax}[g%2]
			for i := range n {
				counters.Update(i%100, func(old int, _ bool) (int, bool) { return old + 1, true })
				assert.NoError(t, counters.Apply(func(tx *bli.Index[int, int]) error {
					old, _ := tx.Get(i % 100)
					tx.Set(i%100, old+1)
					return nil
				}))
				k, _, _ := pop()
				popped[g] = append(popped[g], k)
			}
		})
		require.Equal(t, slices.Repeat([]int{2 * writers * n / 100}, 100), slices.Collect(counters.Values()))
		require.Equal(t, UpTo(writers*n), slices.Sorted(slices.Values(slices.Concat(popped[:]...))))
		RequireHolds(t, queue, nil)
	})
}

// Each worker takes timers that are due, while more arrive, due or not.
func TestSpanPopsTakeEachKeyOnce(t *testing.T) {
	t.Parallel()
	const workers, now = 4, 4000
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		timers, due := bli.New[int, int](opts...), Shuffled(UpTo(now))
		var popped [workers][]int
		InParallel(workers, func(g int) {
			s := timers.Below(now)
			pop := []func() (int, int, bool){s.PopMin, s.PopMax}[g%2]
			for _, k := range due[g*now/workers:][:now/workers] {
				SetAll(timers, []int{now + k, k})
				got, _, ok := pop()
				assert.True(t, ok, "each worker adds one before it takes one")
				popped[g] = append(popped[g], got)
			}
		})
		require.Equal(t, UpTo(now), slices.Sorted(slices.Values(slices.Concat(popped[:]...))))
		RequireHolds(t, timers, Progression(now, 1, now))
	})
}

func TestZeroIndexUsedConcurrently(t *testing.T) {
	t.Parallel()
	for range Scaled(2000, 300) {
		var ix bli.Index[string, string]
		Together(
			func() { ix.Set("a", "a") },
			func() { ix.GetOrSet("b", "b") },
			func() { assert.False(t, ix.Contains("c")) },
			func() { assert.Zero(t, ix.From("c").Len()) },
			func() { assert.LessOrEqual(t, len(slices.Collect(ix.Keys())), 2) },
			func() { ix.Clone().Set("c", "c") },
		)
		RequireHolds(t, &ix, []string{"a", "b"})
	}
}
