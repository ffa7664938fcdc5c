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
func (th *theatre[K, V]) wander() {
	if th.focus = (th.focus + th.rng.IntN(2)) % universe; th.rng.IntN(1500) == 0 {
		th.focus = th.rng.IntN(universe)
	}
}

// stopTheWriter makes every kind of read at every stop of the writer.
func stopTheWriter[K, V any](th *theatre[K, V]) {
	unseen := append([]pause.Point{
		"cell", "spare", "begin", "move", "directory", "commit", "tag", "end", "count",
		"smo: begin", "link", "pivot", "permutation", "smo: end", "write", "announce", "settle",
	}, th.points...)
	for th.writes < 14000 || len(unseen) > 0 && th.writes < 100000 {
		unseen = slices.DeleteFunc(unseen, func(p pause.Point) bool { return th.seen[p] > 0 })
		p := th.step()
		if p == betweenWrites {
			th.wander()
			continue
		}
		if th.seen[p] > 300 && th.rng.IntN(th.seen[p]) > 100 { // ever fewer of the common stops
			continue
		}
		neverWait, mayWait := th.reads(func() {})[:firstThatMayWait], th.reads(nil)[firstThatMayWait:]
		for _, read := range neverWait {
			read()
		}
		for k := max(th.focus-13, 0); k <= min(th.focus+13, universe-1); k++ {
			th.get(k)
			th.seek(k, direction(k%2*2-1))
		}
		th.len()
		if th.rng.IntN(3) == 0 { // such a read takes the writer past some stops
			mayWait[th.rng.IntN(len(mayWait))]()
		}
	}
	require.Empty(th.t, unseen, "the writer never stopped there")
	th.finishWrites(1)
	require.Positive(th.t, th.ix.Stats().BucketMerges)
}

// stopTheReader stops each kind of read after each of its loads in turn, and lets
// the writer finish some writes there.
func stopTheReader[K, V any](th *theatre[K, V]) {
	for round := 0; th.writes < 80000; round++ {
		kind := round % len(th.reads(nil))
		for stop, stopped := 1, true; stopped; stop++ {
			loads := 0
			th.onLoad = func() {
				if loads++; loads == stop {
					th.finishWrites(1 + th.rng.IntN(4)*th.rng.IntN(8))
				}
			}
			th.reads(func() {})[kind]()
			stopped = loads >= stop && stop < 40+round%200
			for range 4 {
				th.wander()
			}
		}
	}
}

// stopBoth lets the writer make a random number of stores after any load.
func stopBoth[K, V any](th *theatre[K, V]) {
	advance := func() {
		if th.loads < 2000 && th.rng.IntN(6) == 0 {
			for range 1 + th.rng.IntN(5)*th.rng.IntN(6) {
				th.step()
			}
		}
	}
	th.onLoad = advance
	for th.writes < 80000 {
		reads := th.reads(advance)
		for range 12 {
			reads[th.rng.IntN(6)]()
		}
		if reads[6+th.rng.IntN(5)](); th.rng.IntN(50) == 0 {
			th.diff()
		}
		for range 40 {
			th.wander()
		}
	}
}

func interleave[K, V any](t *testing.T, c codecs[K, V]) {
	for i, play := range []func(*theatre[K, V]){stopTheWriter[K, V], stopTheReader[K, V], stopBoth[K, V]} {
		t.Run([]string{"stop=writer", "stop=reader", "stop=both"}[i], func(t *testing.T) {
			play(newTheatre(t, c, uint64(i)))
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
