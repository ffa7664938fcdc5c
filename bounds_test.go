package bli_test

// These tests bound cost and size by counting: entries moved, levels, probes,
// calls of the order, and bytes. None of them reads a clock.

import (
	"fmt"
	"math"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
)

// Limits on the bytes of a 16-byte entry.
const (
	bytesAlways  = 48 // at any size above 10,000 keys
	bytesRandom  = 30
	bytesLoaded  = 28
	bytesPacked  = 24 // after appends or Compact
	bytesThinned = 64 // after deleting 90%
)

// maxMoved bounds the entries and pivots that an average write copies.
const maxMoved = 16

func bytesPerKey(s bli.Stats) float64 { return float64(s.Bytes) / float64(s.Len) }

func log2(n int) float64 { return math.Log2(float64(n)) }

// checkShape bounds what a lookup costs, and the memory, under default options.
func checkShape(t *testing.T, s bli.Stats, maxBytes float64) {
	t.Helper()
	if bytesPerKey(s) > maxBytes || float64(s.Height) > log2(s.Len)/4 || s.MeanProbe > 2.5 || s.MeanModelError > 4 {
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
		setAll(ix, keys[:step])
		keys = keys[step:]
		checkShape(t, ix.Stats(), bytesAlways)
	}
	return ix.Stats()
}

func TestGrowthInEveryOrder(t *testing.T) {
	t.Parallel()
	n := scaled(10_000_000, 150_000)
	finalBytes := map[string]float64{"random": bytesRandom, "ascending": bytesPacked}
	for _, name := range keygen.PatternNames() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			keys, ix := pattern(t, name, n), bli.New[uint64, uint64]()
			early, late := growChecked(t, ix, keys[:n/10]), growChecked(t, ix, keys[n/10:])
			require.Equal(t, n, late.Len)

			before := float64(early.Moved) / float64(early.Len)
			after := float64(late.Moved-early.Moved) / float64(late.Len-early.Len)
			t.Logf("moved per insert %.2f, then %.2f; height %d, then %d; %.1f bytes a key", before, after, early.Height, late.Height, bytesPerKey(late))
			assert.LessOrEqual(t, after, (before+1)*log2(late.Len)/log2(early.Len), "moved per insert")
			assert.Less(t, after, float64(maxMoved), "moved per insert")
			assert.LessOrEqual(t, late.Height, early.Height+2)
			if limit, ok := finalBytes[name]; ok {
				checkShape(t, late, limit)
			}
		})
	}
}

func TestMemoryFollowsTheContents(t *testing.T) {
	t.Parallel()
	n := scaled(1_000_000, 120_000)
	random := pattern(t, "random", n)
	sorted := slices.Sorted(slices.Values(random))
	checkShape(t, loaded(t, sorted).Stats(), bytesLoaded)

	var spread []uint64
	for run := range slices.Chunk(sorted, 10) {
		spread = append(spread, run[1:]...)
	}
	for name, doomed := range map[string][]uint64{"at random": random[n/10:], "nine in ten": spread, "from the top": reversed(sorted[n/10:])} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ix := grown(random)
			checkShape(t, ix.Stats(), bytesRandom)
			deleteAll(t, ix, doomed)
			checkShape(t, ix.Stats(), bytesThinned)

			packed := ix.Clone()
			packed.Compact()
			checkShape(t, packed.Stats(), bytesPacked)

			deleteAll(t, ix, shuffled(slices.Collect(ix.Keys()))[3:])
			require.LessOrEqual(t, ix.Stats().Height, 1, "height with three keys left")
			require.Less(t, ix.Stats().Moved, uint64(2*n*maxMoved))
			require.NoError(t, ix.Validate())
		})
	}
}

func TestShiftedData(t *testing.T) {
	t.Parallel()
	n := scaled(500_000, 20_000)
	base := progression[uint64](1<<62, 1<<32, n)
	for name, start := range map[string]uint64{"far below": 0, "far above": math.MaxUint64 - uint64(n), "in one gap": base[n/2] + 1} {
		cluster := progression(start, 1, n)
		for order, keys := range map[string][]uint64{"ascending": cluster, "descending": reversed(cluster), "random": shuffled(cluster)} {
			t.Run(name+"/"+order, func(t *testing.T) {
				ix := loaded(t, base)
				require.Less(t, growChecked(t, ix, keys).Moved, uint64(n*maxMoved))
				require.NoError(t, ix.Validate())
			})
		}
	}
}

func TestSlidingWindow(t *testing.T) {
	t.Parallel()
	for _, window := range scaled([]int{10, 1000, 20_000}, []int{10, 1000}) {
		for _, step := range []int{1, -1} {
			t.Run(fmt.Sprintf("window=%d,step=%d", window, step), func(t *testing.T) {
				ix, next := grown(progression(0, step, window)), step*window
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
				require.Less(t, ix.Stats().Moved, uint64(2*100*window*maxMoved))
				require.NoError(t, ix.Validate())
			})
		}
	}
}

func TestHotKey(t *testing.T) {
	t.Parallel()
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		// Find how many keys fill one bucket to the brim.
		fill := func(n int) *bli.Index[uint64, wide] {
			ix := bli.New[uint64, wide](opts...)
			for k := range uint64(n) {
				ix.Set(k, wide{})
			}
			return ix
		}
		brim := 1
		for fill(brim+1).Stats().DBuckets == 1 {
			brim++
		}

		writes := scaled(1_000_000, 20_000)
		for _, n := range []int{brim, brim - 1, brim * 3 / 4} {
			ix := fill(n)
			before := ix.Stats()
			together(func() {
				for i := range uint64(writes) {
					ix.Set(1, wideOf(i+1))
				}
			}, func() {
				for i, last := 0, uint64(0); i < writes; i++ {
					v, ok := ix.Get(1)
					if !ok || v != wideOf(v[0]) || v[0] < last {
						t.Errorf("Get = %v, %t after version %d", v, ok, last)
						return
					}
					last = v[0]
				}
			})
			after := ix.Stats()
			require.Less(t, after.Moved-before.Moved, uint64(writes*maxMoved), "%d keys", n)
			require.LessOrEqual(t, after.Bytes, 3*before.Bytes, "%d keys", n)
			require.NoError(t, ix.Validate())
		}
	})
}

func TestNeighborsMergeByDefault(t *testing.T) {
	t.Parallel()
	ix := bli.New[uint64, uint64]()
	for keys := range slices.Chunk(shuffled(keySet(t, "osm", scaled(3_000_000, 1_000_000))), 250_000) {
		if setAll(ix, keys); ix.Stats().MergeNeighbors > 0 {
			break
		}
	}
	s := ix.Stats()
	require.Positive(t, s.MergeNeighbors)
	require.Positive(t, s.ReSegments)
	require.Equal(t, s.SMOCounts, ix.Clone().Stats().SMOCounts)
}

// callsPerOp returns the mean number of calls that op makes of the order, for
// random keys below n.
func callsPerOp(m *meter, n int, op func(k int)) float64 {
	const ops = 2000
	rng := newRand(1)
	return float64(m.during(func() {
		for range ops {
			op(rng.IntN(n))
		}
	})) / ops
}

func TestWeakOrdersStayLogarithmic(t *testing.T) {
	t.Parallel()
	sizes := []int{10_000, scaled(300_000, 40_000)}
	for name, o := range map[string]struct{ rank, hash func(uint64) uint64 }{
		"Compare alone": {},
		"constant Rank": {constant, identity},
		"constant Hash": {identity, constant},
		"both constant": {constant, constant},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			costs := tabulate(len(sizes), func(i int) []float64 {
				var m meter
				n, ix := sizes[i], bli.NewFunc[int, int](m.order(o.rank, o.hash))
				return []float64{
					float64(m.during(func() { setAll(ix, shuffled(progression(0, 2, n))) })) / float64(n),
					callsPerOp(&m, 2*n, func(k int) { ix.Get(k) }),
					callsPerOp(&m, 2*n, func(k int) { ix.Delete(k) }),
				}
			})
			t.Logf("calls for Set, Get and Delete: %.0f", costs)
			for op, cost := range costs[1] {
				assert.Less(t, cost, 1.5*costs[0][op]*log2(sizes[1])/log2(sizes[0]), "operation %d", op)
				assert.Less(t, cost, 20*log2(sizes[1]), "operation %d", op)
			}
		})
	}
}

func TestWorkFollowsBucketsNotKeys(t *testing.T) {
	t.Parallel()
	const n = 200_000
	var m meter
	ix, keys := bli.NewFunc[int, int](m.order(identity, identity)), upTo(n)
	require.Less(t, m.during(func() { require.NoError(t, ix.BulkLoad(keys, keys)) }), 5*n, "BulkLoad of sorted keys")
	require.Zero(t, m.during(func() { ix.Clone(); ix.Len() }), "Clone and Len")

	s := ix.From(1001).Below(n - 1000)
	require.Less(t, m.during(func() { require.Equal(t, n-2001, s.Len()) }), n/20, "Span.Len")
	moved := ix.Stats().Moved
	require.Less(t, m.during(func() { require.Equal(t, n-2001, s.Clear()) }), n/20, "Span.Clear")
	require.Less(t, ix.Stats().Moved-moved, uint64(n/20), "moved by Span.Clear")
}

// A write that rebuilt the index, or just one level of it, would allocate in
// proportion. Small D-Buckets give the Segments many children.
func TestNoWriteRebuildsTheIndex(t *testing.T) {
	const batch, limit = 64, 2 << 20
	n := scaled(500_000, 20_000)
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
			keys, ix := pattern(t, name, n), bli.New[uint64, uint64](bli.WithDBucketSize(16))
			growing := worst(keys, func(keys []uint64) { setAll(ix, keys) })
			shrinking := worst(keys, func(keys []uint64) { deleteAll(t, ix, keys) })
			t.Logf("most bytes allocated by %d writes: %d growing, %d shrinking", batch, growing, shrinking)
			require.Less(t, max(growing, shrinking), uint64(limit))
		})
	}
}
