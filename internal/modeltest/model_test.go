package modeltest

import (
	"flag"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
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
	return s.start(t, NewRand(seed), mixedWords(3*size, seed), opts).lifeCycle(size)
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
	configs := WithEveryHint(Tiny)
	eachSubject(t, subjects, func(t *testing.T, i int, s subject) {
		mine := Scaled(configs, []Config{configs[i%len(configs)]})
		EachConfig(t, slices.Concat(mine, []Config{Defaults}), func(t *testing.T, opts ...bli.Option) {
			runModel(t, s, Scaled(800, 500), opts)
		})
	})
}

func TestModelOptions(t *testing.T) {
	configs := WithEveryHint(Tiny, Defaults, Large)
	for _, entries := range []int{4, 8, 16} {
		for _, fill := range []float64{0.3, 0.9} {
			configs = append(configs, Tiny.With(fmt.Sprintf("sbucket=%d,fill=%g", entries, fill),
				bli.WithSBucketSize(entries), bli.WithFillRatio(fill)))
		}
	}
	configs = append(configs,
		Defaults.With("fill=0.3", bli.WithFillRatio(0.3)),
		Defaults.With("fill=0.9", bli.WithFillRatio(0.9)),
		Defaults.With("dbucket=64", bli.WithDBucketSize(64)),
		Defaults.With("dbucket=512", bli.WithDBucketSize(512)),
		Tiny.With("error=1024", bli.WithErrorBound(1024)),
		Tiny.With("merge=0", bli.WithMergeThreshold(0)),
		Tiny.With("merge=never", bli.WithMergeThreshold(1<<20)),
	)
	eachSubject(t, mainSubjects[:Scaled(3, 1)], func(t *testing.T, _ int, s subject) {
		EachConfig(t, configs, func(t *testing.T, opts ...bli.Option) {
			runModel(t, s, Scaled(3000, 1000), opts)
		})
	})
}

func TestModelTallTrees(t *testing.T) {
	eachSubject(t, mainSubjects, func(t *testing.T, _ int, s subject) {
		require.GreaterOrEqual(t, runModel(t, s, Scaled(30_000, 4000), Tiny.Opts), 2, "height")
	})
}

// The largest buckets have slot numbers that just fit in 16 bits.
func TestModelLargestBuckets(t *testing.T) {
	t.Parallel()
	keys := Shuffled(UpTo(Scaled(200_000, 70_000)))
	ix := Grown(keys, bli.WithDBucketSize(65536), bli.WithFillRatio(0.9))
	RequireHolds(t, ix, UpTo(len(keys)))
	DeleteAll(t, ix, keys[100:])
	RequireHolds(t, ix, slices.Sorted(slices.Values(keys[:100])))

	runModel(t, mainSubjects[0], Scaled(10_000, 1000), []bli.Option{bli.WithDBucketSize(65536)})
}

func TestModelPrefix(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		rng := NewRand(seedOf(t))
		keys := newUniverse(texts[path](), mixedWords(3000, seedOf(t))).keys
		ix := Grown(Shuffled(keys), opts...)
		for range Scaled(1000, 200) {
			key := keys[rng.IntN(len(keys))]
			prefix := key[:rng.IntN(len(key)+1)] + []path{"", "", "\x00", "\xff", "c"}[rng.IntN(5)]
			matches := func(k path) bool { return strings.HasPrefix(string(k), string(prefix)) }
			want := slices.DeleteFunc(slices.Clone(keys), func(k path) bool { return !matches(k) })

			s := bli.Prefix(ix, prefix)
			RequireSpan(t, s, want)
			cut, _ := slices.BinarySearch(want, key)
			RequireSpan(t, s.From(key), want[cut:])
			RequireSpan(t, s.Below(key), want[:cut])
			if OneIn(rng, 20) {
				require.Equal(t, len(want), s.Clear(), "prefix %q", prefix)
				RequireHolds(t, ix, slices.DeleteFunc(slices.Clone(keys), matches))
				SetAll(ix, want)
			}
		}
	})
}
