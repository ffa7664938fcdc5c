package concurrenttest

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

var soakTime = flag.Duration("soak", 0, "how long TestSoak runs (default 3s, or 1s with -short)")

// TestSoak mixes writes, clones and readers, and expects a flat heap. For a long
// run:
//
//	go test ./internal/concurrenttest -run Soak -v -soak 5m
func TestSoak(t *testing.T) {
	const laps, window = 10, 50_000
	total := *soakTime
	if total == 0 {
		total = Scaled(3*time.Second, time.Second)
	}

	// The field stays in one key range, while the log never uses a key twice.
	f := newNumberField(WideOf, WideNames, Tiny.Opts...)
	log, next := Grown(Progression[uint64](0, 1, window)), uint64(window)
	var kept [3]*bli.Index[uint64, uint64]
	slide := func(rng *rand.Rand) error {
		for range 100 {
			log.Set(next, next)
			log.Set(next-rng.Uint64N(window), next)
			log.PopMin()
			next++
		}
		if OneIn(rng, 8) {
			kept[rng.IntN(len(kept))] = log.Clone()
		}
		return nil
	}

	heaps := Tabulate(laps, func(int) int {
		repeatFor(t, total/laps, f.write, f.get, f.scan, f.seek, f.snapshot, slide)
		clear(kept[:])
		heap := LiveHeap()
		require.NoError(t, f.ix.Validate())
		require.NoError(t, log.Validate())
		require.Equal(t, window, log.Len())
		return heap
	})
	t.Logf("%d keys went through the log; heap after each lap: %d", next, heaps)
	require.Less(t, slices.Min(heaps[laps-2:]), slices.Max(heaps[:3])+512<<10, "the heap grew")
}
