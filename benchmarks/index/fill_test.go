package index

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/bli/bli/benchmarks/internal/harness"
	"github.com/bli/bli/internal/keygen"
	"github.com/stretchr/testify/require"
)

// One operation sets one key, on the way from an empty store to a full one.
func BenchmarkFill(b *testing.B) {
	patterns := []string{"ascending", "descending", "inward", "streams", "clustered", "random"}
	for _, pattern := range patterns {
		benchmarkFill(b, pattern, func(b *testing.B, n int) []uint64 {
			keys, err := keygen.Pattern(pattern, n, harness.Seed)
			require.NoError(b, err)
			return keys
		})
	}
	benchmarkFill(b, "uuid7", func(_ *testing.B, n int) []string { return uuid7Texts(n) })
}

func benchmarkFill[K cmp.Ordered](b *testing.B, name string, arrivals func(*testing.B, int) []K) {
	for _, impl := range besideLocked[K]() {
		harness.Run(b, impl.Name, name, medium, func(b *testing.B, n int) {
			keys := arrivals(b, n)
			var s harness.Store[K]
			harness.Passes(b, n, func() { s = impl.New() }, func() {
				for i, key := range keys {
					_, replaced := s.Set(key, uint64(i))
					harness.Check(b, !replaced)
				}
			})
			checkHoldsRanks(b, s, n)
		})
	}
}

// checkHoldsRanks checks that a store has n entries, whose values add up as 0 to n-1 do.
func checkHoldsRanks[K any](b *testing.B, s harness.Store[K], n int) {
	require.Equal(b, n, s.Len())
	require.Equal(b, harness.SumOfRanks(0, uint64(n)), s.(harness.OrderedStore[K]).ScanAll())
}

// One operation is one key. A B-tree loads only sorted keys, so its time includes a sort.
func BenchmarkBulkLoadUnsorted(b *testing.B) {
	harness.Each(b, lognormal, harness.Natural[uint64](), []int{large}, loadUnsorted)
	harness.Each(b, urls, harness.Natural[string](), []int{medium}, loadUnsorted)
}

func loadUnsorted[K cmp.Ordered](b *testing.B, d *harness.Data[K], impl harness.Impl[K]) {
	entries := inRandomOrder(d)
	keys, vals := harness.Columns(entries)
	var s harness.Store[K]
	harness.Passes(b, len(keys), func() { s = impl.New() }, func() {
		t, isTree := s.(harness.Tree[K])
		if !isTree {
			require.NoError(b, s.BulkLoad(keys, vals))
			return
		}
		sorted := slices.Clone(entries)
		slices.SortFunc(sorted, func(x, y harness.Entry[K]) int { return cmp.Compare(x.Key, y.Key) })
		for _, entry := range sorted {
			t.Load(entry.Key, entry.Val)
		}
	})
	checkHoldsRanks(b, s, len(keys))
}

// The inserts are those of BenchmarkInsert. Each time includes reading the clock.
func BenchmarkInsertLatency(b *testing.B) {
	onNumbers(b, harness.Natural[uint64](), func(b *testing.B, d *data, impl impl) {
		pending := harness.Shuffled(d.Rest)
		times := make([]time.Duration, len(pending))
		var s store
		harness.Passes(b, len(pending), func() { s = d.HalfLoaded(b, impl) }, func() {
			origin := time.Now()
			var last time.Duration
			for i, next := range pending {
				s.Set(next.Key, next.Val)
				now := time.Since(origin)
				times[i] = now - last
				last = now
			}
		})
		checkHoldsRanks(b, s, len(d.Keys))
		slices.Sort(times)
		b.ReportMetric(float64(times[len(times)/2]), "ns/p50")
		b.ReportMetric(float64(times[len(times)*999/1000]), "ns/p99.9")
		b.ReportMetric(float64(times[len(times)-1]), "ns/max")
	})
}
