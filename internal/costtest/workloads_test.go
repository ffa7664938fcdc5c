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
