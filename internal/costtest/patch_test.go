package costtest

// These tests bound what Patch and Move allocate and leave behind.

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// Each Patch moves some keys up by one, and the next moves them back. So no bucket must split.
func TestAFewChangesAllocateNothing(t *testing.T) {
	const n = 10_000
	var m Meter
	for name, order := range map[string]bli.Order[int]{"numbers": bli.NaturalOrder[int](), "Compare alone": m.Order(nil, nil)} {
		for _, moves := range []int{1, 2, 8} {
			for _, apart := range []int{2, 2002} {
				ix := bli.NewFunc[int, int](order)
				require.NoError(t, ix.BulkLoad(Progression(0, 2, n), UpTo(n)))
				var up, down []bli.Change[int, int]
				for _, k := range Progression(100, apart, moves) {
					up = append(up, bli.Change[int, int]{Kind: bli.Removed, Key: k}, bli.Change[int, int]{Kind: bli.Added, Key: k + 1})
					down = append(down, bli.Change[int, int]{Kind: bli.Removed, Key: k + 1}, bli.Change[int, int]{Kind: bli.Added, Key: k})
				}
				assert.Zero(t, testing.AllocsPerRun(100, func() {
					ix.Patch(up...)
					ix.Patch(down...)
				}), "%s: %d moves, %d apart", name, moves, apart)
				require.Equal(t, n, ix.Len())
			}
		}
	}
}

// Under Compare alone, the least key of each bucket is a pivot. Replacing one copies that key, and no node.
func TestAPatchOfAnyKeyCopiesNoNode(t *testing.T) {
	const n = 2000
	var m Meter
	ix := bli.NewFunc[int, int](m.Order(nil, nil))
	require.NoError(t, ix.BulkLoad(Progression(0, 2, n), UpTo(n)))
	before := ix.Stats().SMOCounts
	for _, k := range Progression(0, 2, n) {
		ix.Patch(bli.Change[int, int]{Kind: bli.Changed, Key: k})
		ix.Patch(bli.Change[int, int]{Kind: bli.Removed, Key: k}, bli.Change[int, int]{Kind: bli.Added, Key: k + 1})
	}
	require.Equal(t, before, ix.Stats().SMOCounts)
	require.NoError(t, ix.Validate())
}

func TestChangesGivenAsArgumentsStayOnTheStack(t *testing.T) {
	ix := Loaded(t, UpTo(1000))
	require.Zero(t, testing.AllocsPerRun(100, func() {
		ix.Patch(bli.Change[int, int]{Kind: bli.Removed, Key: 5}, bli.Change[int, int]{Kind: bli.Changed, Key: 700, New: 1})
	}))
}

func TestMoveAllocatesNothing(t *testing.T) {
	keys, m := Progression[uint64](0, 1, 10_000), bli.NewMulti[uint64, uint64]()
	require.NoError(t, m.BulkLoad(keys, keys))
	require.Zero(t, testing.AllocsPerRun(100, func() {
		if !m.Move(50, 7000, 50) || !m.Move(7000, 50, 50) {
			t.Error("Move found nothing to move")
		}
	}))
}

func TestMemoryFollowsWhatPatchRemoves(t *testing.T) {
	t.Parallel()
	keys := Pattern(t, "random", Scaled(300_000, 60_000))
	for _, size := range []int{2, 16, 100} {
		ix := Grown(keys)
		for doomed := keys[len(keys)/10:]; len(doomed) >= size; doomed = doomed[size:] {
			ix.Patch(Tabulate(size, func(i int) bli.Change[uint64, uint64] {
				return bli.Change[uint64, uint64]{Kind: bli.Removed, Key: doomed[i]}
			})...)
		}
		require.Equal(t, len(keys)/10, ix.Len())
		checkShape(t, ix.Stats(), bytesThinned)
	}
}

// Under Compare alone, a removed key that was a pivot leads to the bucket before its own.
func TestMemoryFollowsAPatchOfPivots(t *testing.T) {
	const n = 1000 // in buckets of five
	var m Meter
	ix := bli.NewFunc[int, int](m.Order(nil, nil), bli.WithDBucketSize(16), bli.WithFillRatio(0.3))
	require.NoError(t, ix.BulkLoad(UpTo(n), UpTo(n)))
	patched, deleted := ix.Clone(), ix.Clone()
	for k := range n {
		if k%10 >= 5 && k%10 < 9 { // all but the last of every other bucket
			patched.Patch(bli.Change[int, int]{Kind: bli.Removed, Key: k})
			deleted.Delete(k)
		}
	}
	require.Less(t, deleted.Stats().DBuckets, ix.Stats().DBuckets)
	require.Equal(t, deleted.Stats().DBuckets, patched.Stats().DBuckets)
}
