package bli_test

import (
	"flag"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

var modelSeed = flag.Uint64("seed", 0, "vary the choices of the model tests")

// seedOf gives each subtest its own fixed seed.
func seedOf(t *testing.T) uint64 {
	return *modelSeed<<32 | uint64(crc32.ChecksumIEEE([]byte(t.Name())))
}

// runModel takes a subject through its life cycle, and returns the greatest
// height of its tree.
func runModel(t *testing.T, s subject, size int, opts []bli.Option) int {
	seed := seedOf(t)
	return s.start(t, newRand(seed), mixedWords(3*size, seed), opts).lifeCycle(size)
}

func eachSubject(t *testing.T, subjects []subject, f func(t *testing.T, i int, s subject)) {
	t.Parallel()
	for i, s := range subjects {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			f(t, i, s)
		})
	}
}

func TestModelKinds(t *testing.T) {
	configs := withEveryHint(tiny)
	eachSubject(t, subjects, func(t *testing.T, i int, s subject) {
		mine := scaled(configs, []config{configs[i%len(configs)]})
		eachConfig(t, slices.Concat(mine, []config{defaults}), func(t *testing.T, opts ...bli.Option) {
			runModel(t, s, scaled(800, 500), opts)
		})
	})
}

func TestModelOptions(t *testing.T) {
	configs := withEveryHint(tiny, defaults, large)
	for _, entries := range []int{4, 8, 16} {
		for _, fill := range []float64{0.3, 0.9} {
			configs = append(configs, tiny.with(fmt.Sprintf("sbucket=%d,fill=%g", entries, fill),
				bli.WithSBucketSize(entries), bli.WithFillRatio(fill)))
		}
	}
	configs = append(configs,
		defaults.with("fill=0.3", bli.WithFillRatio(0.3)),
		defaults.with("fill=0.9", bli.WithFillRatio(0.9)),
		defaults.with("dbucket=64", bli.WithDBucketSize(64)),
		defaults.with("dbucket=512", bli.WithDBucketSize(512)),
		tiny.with("error=1024", bli.WithErrorBound(1024)),
		tiny.with("merge=0", bli.WithMergeThreshold(0)),
		tiny.with("merge=never", bli.WithMergeThreshold(1<<20)),
	)
	eachSubject(t, mainSubjects[:scaled(3, 1)], func(t *testing.T, _ int, s subject) {
		eachConfig(t, configs, func(t *testing.T, opts ...bli.Option) {
			runModel(t, s, scaled(3000, 1000), opts)
		})
	})
}

func TestModelTallTrees(t *testing.T) {
	eachSubject(t, mainSubjects, func(t *testing.T, _ int, s subject) {
		require.GreaterOrEqual(t, runModel(t, s, scaled(30_000, 4000), tiny.opts), 2, "height")
	})
}

// The largest buckets have slot numbers that just fit in 16 bits.
func TestModelLargestBuckets(t *testing.T) {
	t.Parallel()
	keys := shuffled(upTo(scaled(200_000, 70_000)))
	ix := grown(keys, bli.WithDBucketSize(65536), bli.WithFillRatio(0.9))
	requireHolds(t, ix, upTo(len(keys)))
	deleteAll(t, ix, keys[100:])
	requireHolds(t, ix, slices.Sorted(slices.Values(keys[:100])))

	runModel(t, mainSubjects[0], scaled(10_000, 1000), []bli.Option{bli.WithDBucketSize(65536)})
}

func TestModelPrefix(t *testing.T) {
	t.Parallel()
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		rng := newRand(seedOf(t))
		keys := newUniverse(texts[path](), mixedWords(3000, seedOf(t))).keys
		ix := grown(shuffled(keys), opts...)
		for range scaled(1000, 200) {
			key := keys[rng.IntN(len(keys))]
			prefix := key[:rng.IntN(len(key)+1)] + []path{"", "", "\x00", "\xff", "c"}[rng.IntN(5)]
			matches := func(k path) bool { return strings.HasPrefix(string(k), string(prefix)) }
			want := slices.DeleteFunc(slices.Clone(keys), func(k path) bool { return !matches(k) })

			s := bli.Prefix(ix, prefix)
			requireSpan(t, s, want)
			cut, _ := slices.BinarySearch(want, key)
			requireSpan(t, s.From(key), want[cut:])
			requireSpan(t, s.Below(key), want[:cut])
			if oneIn(rng, 20) {
				require.Equal(t, len(want), s.Clear(), "prefix %q", prefix)
				requireHolds(t, ix, slices.DeleteFunc(slices.Clone(keys), matches))
				setAll(ix, want)
			}
		}
	})
}

// requireSpan checks that a span holds just the given keys, in both directions.
func requireSpan[K comparable, V any](t *testing.T, s bli.Span[K, V], want []K) {
	t.Helper()
	require.Equal(t, len(want), s.Len(), "Span.Len")
	if got := slices.Collect(s.Keys()); !slices.Equal(got, want) {
		t.Fatalf("Keys yields %s, want %s", brief(got), brief(want))
	}
	var got []K
	for k := range s.Backward() {
		got = append(got, k)
	}
	if slices.Reverse(got); !slices.Equal(got, want) {
		t.Fatalf("Backward yields the reverse of %s, want that of %s", brief(got), brief(want))
	}
}
