package costtest

// These tests bound cost and size by counting: entries moved, levels, probes
// and bytes.

import (
	"fmt"
	"math"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

// Limits on the bytes of a 16-byte entry.
const (
	bytesAlways  = 48 // at any size above 10,000 keys
	bytesRandom  = 34.5
	bytesLoaded  = 28
	bytesPacked  = 24 // after appends or Compact
	bytesThinned = 64 // after deleting 90%
)

// Limits on MeanProbe, which is one plus the share of the keys that are displaced. Each leaves
// room for any seed.
const (
	probesAlways = 1.19 // Full buckets have about 1.15.
	probesRandom = 1.05 // 20,000 random inserts leave about 1.036.
)

func bytesPerKey(s bli.Stats) float64 { return float64(s.Bytes) / float64(s.Len) }

func log2(n int) float64 { return math.Log2(float64(n)) }

// checkShape bounds what a lookup costs, and the memory, under default options.
func checkShape(t *testing.T, s bli.Stats, maxBytes float64) {
	t.Helper()
	if bytesPerKey(s) > maxBytes || float64(s.Height) > log2(s.Len)/4 || s.MeanProbe > probesAlways || s.MeanModelError > 4 {
		t.Fatalf("%.1f bytes a key (limit %g) in %+v", bytesPerKey(s), maxBytes, s)
	}
}

// growChecked sets the keys, and checks the shape at ever larger sizes.
func growChecked(t *testing.T, ix *bli.Index[uint64, uint64], keys []uint64) bli.Stats {
	t.Helper()
	for len(keys) > 0 {
		step := max(10_000-ix.Len(), ix.Len()/25)
		if ix.Len() > 200_000 {
			step = ix.Len() / 3 // Stats takes time in proportion to the index
		}
		step = min(step, len(keys))
		SetAll(ix, keys[:step])
		keys = keys[step:]
		checkShape(t, ix.Stats(), bytesAlways)
	}
	return ix.Stats()
}

func TestGrowthInEveryOrder(t *testing.T) {
	t.Parallel()
	n := Scaled(10_000_000, 500_000) // a tenth must be well past the size up to which buckets double
	finalBytes := map[string]float64{"random": bytesRandom, "ascending": bytesPacked}
	for _, name := range keygen.PatternNames() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			keys, ix := Pattern(t, name, n), bli.New[uint64, uint64]()
			early, late := growChecked(t, ix, keys[:n/10]), growChecked(t, ix, keys[n/10:])
			require.Equal(t, n, late.Len)

			before := float64(early.Moved) / float64(early.Len)
			after := float64(late.Moved-early.Moved) / float64(late.Len-early.Len)
			t.Logf("moved per insert %.2f, then %.2f; height %d, then %d; %.1f bytes a key", before, after, early.Height, late.Height, bytesPerKey(late))
			assert.LessOrEqual(t, after, (before+1)*log2(late.Len)/log2(early.Len), "moved per insert")
			assert.Less(t, after, float64(MaxMoved), "moved per insert")
			assert.LessOrEqual(t, late.Height, early.Height+2)
			if limit, ok := finalBytes[name]; ok {
				checkShape(t, late, limit)
			}
		})
	}
}

func TestMemoryFollowsTheContents(t *testing.T) {
	t.Parallel()
	n := Scaled(1_000_000, 120_000)
	random := Pattern(t, "random", n)
	sorted := slices.Sorted(slices.Values(random))
	checkShape(t, Loaded(t, sorted).Stats(), bytesLoaded)

	var spread []uint64
	for run := range slices.Chunk(sorted, 10) {
		spread = append(spread, run[1:]...)
	}
	for name, doomed := range map[string][]uint64{"at random": random[n/10:], "nine in ten": spread, "from the top": Reversed(sorted[n/10:])} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ix := Grown(random)
			checkShape(t, ix.Stats(), bytesRandom)
			DeleteAll(t, ix, doomed)
			checkShape(t, ix.Stats(), bytesThinned)

			packed := ix.Clone()
			packed.Compact()
			checkShape(t, packed.Stats(), bytesPacked)

			DeleteAll(t, ix, Shuffled(slices.Collect(ix.Keys()))[3:])
			require.LessOrEqual(t, ix.Stats().Height, 1, "height with three keys left")
			require.Less(t, ix.Stats().Moved, uint64(2*n*MaxMoved))
			require.NoError(t, ix.Validate())
		})
	}
}

func TestShiftedData(t *testing.T) {
	t.Parallel()
	n := Scaled(500_000, 20_000)
	base := Progression[uint64](1<<62, 1<<32, n)
	for name, start := range map[string]uint64{"far below": 0, "far above": math.MaxUint64 - uint64(n), "in one gap": base[n/2] + 1} {
		cluster := Progression(start, 1, n)
		for order, keys := range map[string][]uint64{"ascending": cluster, "descending": Reversed(cluster), "random": Shuffled(cluster)} {
			t.Run(name+"/"+order, func(t *testing.T) {
				ix := Loaded(t, base)
				require.Less(t, growChecked(t, ix, keys).Moved, uint64(n*MaxMoved))
				require.NoError(t, ix.Validate())
			})
		}
	}
}

func TestSlidingWindow(t *testing.T) {
	t.Parallel()
	for _, window := range Scaled([]int{10, 1000, 20_000}, []int{10, 1000}) {
		for _, step := range []int{1, -1} {
			t.Run(fmt.Sprintf("window=%d,step=%d", window, step), func(t *testing.T) {
				ix, next := Grown(Progression(0, step, window)), step*window
				pop := map[int]func() (int, int, bool){1: ix.PopMin, -1: ix.PopMax}[step]
				for range 100 {
					for range window {
						ix.Set(next, next)
						if k, _, _ := pop(); k != next-step*window {
							t.Fatalf("popped %d after setting %d", k, next)
						}
						next += step
					}
					s := ix.Stats()
					require.Less(t, s.Bytes, window*bytesAlways+16<<10)
					require.LessOrEqual(t, s.Height, 2)
				}
				require.Less(t, ix.Stats().Moved, uint64(2*100*window*MaxMoved))
				require.NoError(t, ix.Validate())
			})
		}
	}
}

// Each workload keeps n keys, and makes about two writes in a step.
func TestBusyWorkloadsMoveLittle(t *testing.T) {
	t.Parallel()
	type index = bli.Index[int, int]
	const steps = 60_000
	expire := func(batch int) func(*index, int, int, Source) {
		return func(ix *index, n, i int, _ Source) {
			if ix.Set(n+i, 0); i%batch == batch-1 {
				ix.To(i).Clear()
			}
		}
	}
	for name, step := range map[string]func(ix *index, n, i int, src Source){
		"timers with random delays": func(ix *index, n, _ int, src Source) {
			now, _, _ := ix.PopMin()
			for taken := true; taken; {
				_, taken = ix.GetOrSet(now+1+src.IntN(4*n), 0)
			}
		},
		"a window that expires by 2":  expire(2),
		"a window that expires by 10": expire(10),
	} {
		for _, n := range []int{300, 50_000} {
			ix, rng := Grown(UpTo(n)), NewRand(1)
			before := ix.Stats().Moved
			for i := range steps {
				step(ix, n, i, rng)
			}
			after := ix.Stats()
			assert.Equal(t, n, after.Len, name)
			assert.Less(t, after.Moved-before, uint64(2*steps*MaxMoved), "%s, %d keys", name, n)
			assert.Less(t, after.Bytes, n*bytesAlways+16<<10, "%s, %d keys", name, n)
		}
	}
}

func TestNeighborsMergeByDefault(t *testing.T) {
	t.Parallel()
	ix := bli.New[uint64, uint64]()
	for keys := range slices.Chunk(Shuffled(KeySet(t, "osm", Scaled(3_000_000, 1_000_000))), 250_000) {
		if SetAll(ix, keys); ix.Stats().MergeNeighbors > 0 {
			break
		}
	}
	s := ix.Stats()
	require.Positive(t, s.MergeNeighbors)
	require.Positive(t, s.ReSegments)
	require.Equal(t, s.SMOCounts, ix.Clone().Stats().SMOCounts)
}

// A write that rebuilt the index, or just one level of it, would allocate in
// proportion. Small D-Buckets give the Segments many children.
func TestNoWriteRebuildsTheIndex(t *testing.T) {
	const batch, limit = 64, 2 << 20
	n := Scaled(500_000, 20_000)
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	worst := func(keys []uint64, write func([]uint64)) (most uint64) {
		metrics.Read(allocated)
		for keys := range slices.Chunk(keys, batch) {
			before := allocated[0].Value.Uint64()
			write(keys)
			metrics.Read(allocated)
			most = max(most, allocated[0].Value.Uint64()-before)
		}
		return most
	}
	for _, name := range keygen.PatternNames() {
		t.Run(name, func(t *testing.T) {
			keys, ix := Pattern(t, name, n), bli.New[uint64, uint64](bli.WithDBucketSize(16))
			growing := worst(keys, func(keys []uint64) { SetAll(ix, keys) })
			shrinking := worst(keys, func(keys []uint64) { DeleteAll(t, ix, keys) })
			t.Logf("most bytes allocated by %d writes: %d growing, %d shrinking", batch, growing, shrinking)
			require.Less(t, max(growing, shrinking), uint64(limit))
		})
	}
}

func TestDefaultHintCopesWithStrides(t *testing.T) {
	t.Parallel()
	const n = 20_000
	random := Grown(Pattern(t, "random", n)).Stats()
	require.Less(t, random.MeanProbe, probesRandom)
	limit := 1.025 * random.MeanProbe // URLs come nearest, at about 1.045.
	for _, stride := range []uint64{1, 10, 16, 256, 1000, 4096, 1 << 16, 1 << 32, 1<<32 + 1, 1 << 48} {
		s := Grown(Shuffled(Progression(0, stride, n))).Stats()
		require.Less(t, s.MeanProbe, limit, "stride %d", stride)
	}
	require.Less(t, Grown(Shuffled(Tabulate(n, func(i int) float64 { return float64(i) }))).Stats().MeanProbe, limit, "whole floats")
	require.Less(t, Grown(Shuffled(keygen.URLs(n, 1))).Stats().MeanProbe, limit, "URLs")
}

func TestLongKeys(t *testing.T) {
	// The keys overlap in memory: each is a run of x that ends in a different place.
	const shared = 64 << 10
	n := Scaled(10_000, 1000)
	backing := strings.Repeat("x", shared+n) + "y"
	keys := Tabulate(n, func(i int) string { return backing[i:] })
	input := Shuffled(keys)

	ix := bli.New[string, string]()
	require.Less(t, AllocatedPerCall(n, func(i int) { ix.Set(input[i], input[i]) }), 1024, "bytes allocated per key")
	s := ix.Stats()
	pivots := (s.DBuckets - 1) * (shared + n + 8<<10) // each is a copy, in whole pages
	require.Less(t, (s.Bytes-pivots)/n, 256, "bytes held per key, beside the pivots")
	require.LessOrEqual(t, ix.Stats().Height, 4)
	RequireHolds(t, ix, keys)
	require.Equal(t, n/2, bli.Prefix(ix, backing[:shared+n/2+1]).Len())

	SetAll(ix, []string{"w", "x", "y"}) // these end what all keys shared
	RequireHolds(t, ix, slices.Concat([]string{"w", "x"}, keys, []string{"y"}))
}

func TestAQueueInOneBucketKeepsItsOrder(t *testing.T) {
	for _, depth := range []int{20, 100, 150} {
		ix, next := bli.New[int, int](), 0
		for ; next < depth; next++ {
			ix.Set(next, next)
		}
		allocs := testing.AllocsPerRun(1, func() {
			for range 1000 {
				ix.Set(next, next)
				ix.PopMin()
				next++
			}
		})
		require.Less(t, allocs, 350.0, "depth %d", depth)
	}
}

// Buckets also shrink, which bounds the memory. Only merging bounds the scans.
func TestSparseBucketsMerge(t *testing.T) {
	const n, kept = 100_000, 50
	ix := bli.New[int, int]()
	for k := range n {
		ix.Set(k, k)
	}
	for k := range n {
		if k%kept != 0 {
			ix.Delete(k)
		}
	}
	stats := ix.Stats()
	require.Less(t, stats.DBuckets, stats.Len/40)
}
