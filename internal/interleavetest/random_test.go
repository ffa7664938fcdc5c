//go:build blipause

package interleavetest

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// wander moves the focus: mostly a little upwards, which makes appends.
func (dr *driver[K, V]) wander() {
	if dr.focus = (dr.focus + dr.rng.IntN(2)) % universe; dr.rng.IntN(1500) == 0 {
		dr.focus = dr.rng.IntN(universe)
	}
}

// stopTheWriter makes every kind of read at every stop of the writer.
func stopTheWriter[K, V any](dr *driver[K, V]) {
	unseen := append([]pause.Point{
		"cell", "spare", "begin", "move", "directory", "commit", "tag", "end", "count",
		"smo: begin", "link", "pivot", "permutation", "smo: end", "write", "announce", "settle",
	}, dr.points...)
	for dr.writes < 14000 || len(unseen) > 0 && dr.writes < 100000 {
		unseen = slices.DeleteFunc(unseen, func(p pause.Point) bool { return dr.seen[p] > 0 })
		p := dr.step()
		if p == betweenWrites {
			dr.wander()
			continue
		}
		if dr.seen[p] > 300 && dr.rng.IntN(dr.seen[p]) > 100 { // ever fewer of the common stops
			continue
		}
		neverWait, mayWait := dr.reads(func() {})[:firstThatMayWait], dr.reads(nil)[firstThatMayWait:]
		for _, read := range neverWait {
			read()
		}
		for k := max(dr.focus-13, 0); k <= min(dr.focus+13, universe-1); k++ {
			dr.get(k)
			dr.seek(k, direction(k%2*2-1))
		}
		dr.len()
		if dr.rng.IntN(3) == 0 { // such a read takes the writer past some stops
			mayWait[dr.rng.IntN(len(mayWait))]()
		}
	}
	require.Empty(dr.t, unseen, "the writer never stopped there")
	dr.finishWrites(1)
	require.Positive(dr.t, dr.ix.Stats().BucketMerges)
}

// stopTheReader stops each kind of read after each of its loads in turn, and lets
// the writer finish some writes there.
func stopTheReader[K, V any](dr *driver[K, V]) {
	for round := 0; dr.writes < 80000; round++ {
		kind := round % len(dr.reads(nil))
		for stop, stopped := 1, true; stopped; stop++ {
			loads := 0
			dr.onLoad = func() {
				if loads++; loads == stop {
					dr.finishWrites(1 + dr.rng.IntN(4)*dr.rng.IntN(8))
				}
			}
			dr.reads(func() {})[kind]()
			stopped = loads >= stop && stop < 40+round%200
			for range 4 {
				dr.wander()
			}
		}
	}
}

// stopBoth lets the writer make a random number of stores after any load.
func stopBoth[K, V any](dr *driver[K, V]) {
	advance := func() {
		if dr.loads < 2000 && dr.rng.IntN(6) == 0 {
			for range 1 + dr.rng.IntN(5)*dr.rng.IntN(6) {
				dr.step()
			}
		}
	}
	dr.onLoad = advance
	for dr.writes < 80000 {
		reads := dr.reads(advance)
		for range 12 {
			reads[dr.rng.IntN(6)]()
		}
		if reads[6+dr.rng.IntN(5)](); dr.rng.IntN(50) == 0 {
			dr.diff()
		}
		for range 40 {
			dr.wander()
		}
	}
}

func interleave[K, V any](t *testing.T, c codecs[K, V]) {
	for i, run := range []func(*driver[K, V]){stopTheWriter[K, V], stopTheReader[K, V], stopBoth[K, V]} {
		t.Run([]string{"stop=writer", "stop=reader", "stop=both"}[i], func(t *testing.T) {
			run(newDriver(t, c, uint64(i)))
		})
	}
}

func numbers(order bli.Order[int], opts []bli.Option, points ...pause.Point) codecs[int, int] {
	same := func(k int) int { return k }
	return codecs[int, int]{
		order, same, same,
		func(version int32) int { return int(version) },
		func(val int) int32 { return int32(val) },
		opts, points,
	}
}

func TestNumbersWithOneWordValues(t *testing.T) {
	interleave(t, numbers(natural, []bli.Option{bli.WithDBucketSize(32)}, "near"))
}

func TestCompareAlone(t *testing.T) {
	interleave(t, numbers(compareAlone, tiny, "overflow", "repivot", "own pivots"))
}

// Buckets of two blocks have both near keys and far ones.
func TestNumbersInTwoBlocks(t *testing.T) {
	interleave(t, numbers(natural, []bli.Option{bli.WithDBucketSize(64)}, "near", "overflow"))
}

func TestStringsWithWideValues(t *testing.T) {
	names := make([]string, universe)
	for k := range names {
		names[k] = fmt.Sprintf("tenant/table/%04d", k)
	}
	interleave(t, codecs[string, [3]int32]{
		bli.NaturalOrder[string](),
		func(k int) string { return names[k] },
		func(key string) int {
			k, _ := strconv.Atoi(key[len(key)-4:]) // a wrong key fails the check that follows
			return k
		},
		func(version int32) [3]int32 { return [3]int32{version, version, version} },
		func(val [3]int32) int32 {
			if val[0] != val[1] || val[1] != val[2] {
				return -1
			}
			return val[0]
		},
		tiny, []pause.Point{"overflow", "merge neighbors"},
	})
}
