package costtest

// These tests bound the work of some uses in which a B-tree is hard to beat.

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A pivot needs only the bytes that tell two keys apart, so what follows those costs nothing.
func TestLongKeysThatDifferEarlyCostAsShortOnesDo(t *testing.T) {
	const n, long = 4000, 4 << 10
	natural := bli.NaturalOrder[string]()
	short := Tabulate(n, func(i int) string { return fmt.Sprintf("%08d", i) })
	padded := Tabulate(n, func(i int) string { return short[i] + strings.Repeat("x", long-len(short[i])) })
	for name, order := range map[string]bli.Order[string]{"ascending": natural, "descending": bli.Descending(natural)} {
		perSet := func(keys []string) int {
			ix := bli.NewFunc[string, string](order, Tiny.Opts...) // Tiny buckets need the most pivots.
			return AllocatedPerCall(n, func(i int) { ix.Set(keys[i], "") })
		}
		assert.Less(t, perSet(Shuffled(padded)), perSet(Shuffled(short))*3/2, "bytes allocated for each Set, %s", name)
	}
}

// The only bucket is copied a few times as it grows, and nothing else is allocated.
func TestFillingAndClearingASmallIndexAllocatesLittle(t *testing.T) {
	const n = 50
	for _, name := range []string{"random", "ascending", "descending"} {
		ix, keys, val := bli.New[uint64, *Wide](), Pattern(t, name, n), new(Wide)
		round := func(int) {
			for _, k := range keys {
				ix.Set(k, val)
			}
			ix.Clear()
		}
		assert.LessOrEqual(t, testing.AllocsPerRun(100, func() { round(0) }), 4.0, "allocations in a round of %s keys", name)
		assert.LessOrEqual(t, AllocatedPerCall(100, round), 3000, "bytes in a round of %s keys", name)
	}
}

// Each timer that fires is set again a period later, plus a jitter of a few places. So the inserts crowd
// near the end of the last bucket, but seldom make a run.
func TestTimersWithJitterLeaveBucketsFull(t *testing.T) {
	t.Parallel()
	const n, gap, jitter = 50_000, 1000, 10 * 1000
	ix, rng := bli.New[uint64, *Wide](), NewRand(1)
	for i := range uint64(n) {
		ix.Set(i*gap, new(Wide))
	}
	before := ix.Stats().Moved
	for i := range uint64(2 * n) {
		_, timer, _ := ix.PopMin()
		for taken := true; taken; {
			_, taken = ix.GetOrSet((n+i)*gap+rng.Uint64N(jitter), timer)
		}
	}
	s := ix.Stats()
	require.Equal(t, n, s.Len)
	assert.Greater(t, s.DBucketFill, 0.7, "fill; splits in the middle would leave about 0.5")
	assert.Less(t, float64(s.Moved-before)/(2*n), 1.7, "moved for each timer")
}

func TestRegularDeletesLeaveAtMostSixtyBytesAnEntry(t *testing.T) {
	t.Parallel()
	keys := Progression[uint64](0, 1, 100_000)
	for _, every := range []uint64{2, 3, 4, 5, 8, 20} {
		for name, order := range map[string][]uint64{"up": keys, "down": Reversed(keys), "at random": Shuffled(keys)} {
			ix := Grown(keys)
			for _, k := range order {
				if k%every != 0 {
					ix.Delete(k)
				}
			}
			assert.LessOrEqual(t, ix.Stats().Bytes/ix.Len(), 60, "one key in %d is left by deletes %s", every, name)
		}
	}
}

func TestTimersThatPatchMovesLeaveBucketsFull(t *testing.T) {
	const n = 48_000
	type change = bli.Change[uint64, uint64]
	for _, atOnce := range []uint64{1, 4} {
		ix := Grown(Progression[uint64](0, 1, n))
		changes := make([]change, 2*atOnce)
		allocated := AllocatedPerCall(2*n/int(atOnce), func(i int) {
			for j := range atOnce {
				due := uint64(i)*atOnce + j
				changes[2*j], changes[2*j+1] = change{Kind: bli.Removed, Key: due}, change{Kind: bli.Added, Key: due + n}
			}
			ix.Patch(changes...)
		})
		assert.Less(t, ix.Stats().Bytes/n, 25, "bytes an entry, with %d at once", atOnce)
		assert.Less(t, allocated/int(atOnce), 80, "bytes allocated for each timer, with %d at once", atOnce)
	}
}

func TestPushesAndPopsAtAFullBucketSettleDown(t *testing.T) {
	t.Parallel()
	const middle = 1 << 20
	type index = bli.Index[uint64, uint64]
	patch := func(kind bli.ChangeKind) func(*index, uint64) {
		return func(ix *index, k uint64) { ix.Patch(bli.Change[uint64, uint64]{Kind: kind, Key: k}) }
	}
	set := func(ix *index, k uint64) { ix.Set(k, k) }
	for name, c := range map[string]struct {
		step      int
		push, pop func(ix *index, k uint64)
	}{
		"PopMax": {1, set, func(ix *index, _ uint64) { ix.PopMax() }},
		"PopMin": {-1, set, func(ix *index, _ uint64) { ix.PopMin() }},
		"Delete": {1, set, func(ix *index, k uint64) { ix.Delete(k) }},
		"Patch":  {1, patch(bli.Added), patch(bli.Removed)},
	} {
		key := func(i int) uint64 { return uint64(middle + c.step*i) }
		for _, n := range []int{238, 239, 240, 478, 479, 480, 718} {
			for _, depth := range []int{3, 20} {
				ix := Grown(Tabulate(n, key))
				smosAfter := func(cycles int) uint64 {
					for range cycles {
						for i := range depth {
							c.push(ix, key(n+i))
						}
						for i := range depth {
							c.pop(ix, key(n+depth-1-i))
						}
					}
					return ix.Stats().Splits + ix.Stats().BucketMerges
				}
				assert.Equal(t, smosAfter(3), smosAfter(20), "%s of %d keys after %d", name, depth, n)
			}
		}
	}
}
