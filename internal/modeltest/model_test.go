package modeltest

import (
	"flag"
	"fmt"
	"hash/crc32"
	"runtime/debug"
	"slices"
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

// failOnPanic, when deferred, fails t for a panic and lets the other tests go on.
func failOnPanic(t *testing.T) {
	if r := recover(); r != nil {
		t.Fatalf("panic: %v\n%s", r, debug.Stack())
	}
}

// runModel takes a subject through its life cycle, and returns the greatest
// height of its tree.
func runModel(t *testing.T, s subject, size int, opts []bli.Option) int {
	defer failOnPanic(t)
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

// sparse makes the tallest tree for a number of keys.
var sparse = Tiny.With("fill=0.3", bli.WithFillRatio(0.3))

func TestModelTallTrees(t *testing.T) {
	eachSubject(t, mainSubjects, func(t *testing.T, _ int, s subject) {
		require.GreaterOrEqual(t, runModel(t, s, Scaled(30_000, 4000), Tiny.Opts), 2, "height")
		t.Run("three levels", func(t *testing.T) {
			if Scaled(false, true) {
				t.Skip("a third level takes up to half a million distinct keys")
			}
			defer failOnPanic(t)
			m := s.start(t, NewRand(seedOf(t)), mixedWords(800_000, seedOf(t)), sparse.Opts)
			require.GreaterOrEqual(t, m.descent(), 3, "height")
		})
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

func TestModelMulti(t *testing.T) {
	t.Parallel()
	n := Scaled(2000, 400)
	shapes := []struct {
		name      string
		keys, ids int
	}{{"few ids", n, 0}, {"few keys", 0, n}, {"square", n / 20, 50}}
	for _, s := range multiSubjects {
		for _, shape := range shapes {
			t.Run(s.name+"/"+shape.name, func(t *testing.T) {
				t.Parallel()
				BothSizes(t, func(t *testing.T, opts ...bli.Option) {
					defer failOnPanic(t)
					words := Shuffled(mixedWords(n, seedOf(t)))
					s.start(t, NewRand(seedOf(t)), words[:shape.keys], words[:shape.ids], opts).lifeCycle()
				})
			})
		}
	}
}
