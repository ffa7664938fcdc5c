package index

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
	"github.com/stretchr/testify/require"
)

// A pairSet generates n distinct pairs, in the order of their ids.
type pairSet struct {
	name     string
	generate func(n int) []pair
}

// randomKeys gives each of n ids one of so many keys.
func randomKeys(n int, keys []uint64) []pair {
	random := harness.NewRandom()
	pairs := make([]pair, n)
	for id := range pairs {
		pairs[id] = pair{keys[random.IntN(len(keys))], uint64(id)}
	}
	return pairs
}

// These are the keys of the set tags. An id has tag t with a chance of one in t.
const (
	commonTag = 2
	rareTag   = 32
)

var (
	few = pairSet{"few", func(n int) []pair {
		const idsPerKey = 4
		return randomKeys(n, lognormal.Generate(n/idsPerKey))
	}}
	column = pairSet{"column", func(n int) []pair { return randomKeys(n, []uint64{1, 2, 3, 4, 5}) }}
	tags   = pairSet{"tags", func(n int) []pair {
		random := harness.NewRandom()
		var pairs []pair
		for id := uint64(0); len(pairs) < n; id++ {
			for tag := uint64(commonTag); tag <= rareTag; tag *= 2 {
				if random.Uint64N(tag) == 0 {
					pairs = append(pairs, pair{tag, id})
				}
			}
		}
		return pairs[:n]
	}}
)

// onPairs runs a benchmark for a Multi and for each B-tree of pairs.
func onPairs(b *testing.B, set pairSet, run func(*testing.B, func() pairStore, []pair)) {
	runOne := func(name string, newStore func() pairStore) {
		harness.Run(b, name, set.name, medium, func(b *testing.B, n int) {
			run(b, newStore, set.generate(n))
		})
	}
	runOne("bli", func() pairStore { return multi{bli.NewMulti[uint64, uint64]()} })
	for _, degree := range harness.Degrees {
		runOne(fmt.Sprint("btree", degree), func() pairStore { return newPairTree(degree) })
	}
}

func addAll(b *testing.B, s pairStore, pairs []pair) pairStore {
	for _, p := range pairs {
		harness.Check(b, s.Add(p.key, p.id))
	}
	return s
}

// sumsByKey returns the sum of the ids of each key.
func sumsByKey(pairs []pair) map[uint64]uint64 {
	sums := map[uint64]uint64{}
	for _, p := range pairs {
		sums[p.key] += p.id
	}
	return sums
}

func checkHoldsPairs(b *testing.B, s pairStore, pairs []pair) {
	require.Equal(b, len(pairs), s.Len())
	for key, sum := range sumsByKey(pairs) {
		harness.Check(b, s.ids(key) == sum)
	}
}

// One operation adds one pair, on the way from an empty store to a full one.
func BenchmarkMultiAdd(b *testing.B) {
	for _, set := range []pairSet{few, tags} {
		onPairs(b, set, func(b *testing.B, newStore func() pairStore, pairs []pair) {
			var s pairStore
			before := harness.LiveBytes()
			harness.Passes(b, len(pairs), func() { s = newStore() }, func() { addAll(b, s, pairs) })
			b.ReportMetric((harness.LiveBytes()-before)/float64(len(pairs)), "B/key")
			checkHoldsPairs(b, s, pairs)
		})
	}
}

// One operation is one pair.
func BenchmarkMultiBulkLoadUnsorted(b *testing.B) {
	onPairs(b, column, func(b *testing.B, newStore func() pairStore, pairs []pair) {
		var keys, ids []uint64
		for _, p := range pairs {
			keys = append(keys, p.key)
			ids = append(ids, p.id)
		}
		var s pairStore
		harness.Passes(b, len(pairs), func() { s = newStore() }, func() {
			require.NoError(b, s.BulkLoad(keys, ids))
		})
		checkHoldsPairs(b, s, pairs)
	})
}

// The ids of every key are read, with the keys in random order. One operation is one id.
func BenchmarkMultiIDs(b *testing.B) {
	for _, set := range []pairSet{few, tags} {
		onPairs(b, set, func(b *testing.B, newStore func() pairStore, pairs []pair) {
			s := addAll(b, newStore(), pairs)
			sums := sumsByKey(pairs)
			var reads []entry
			for _, key := range harness.Shuffled(slices.Sorted(maps.Keys(sums))) {
				reads = append(reads, entry{Key: key, Val: sums[key]})
			}
			runtime.GC()
			for b.Loop() {
				for _, want := range reads {
					harness.Check(b, s.ids(want.Key) == want.Val)
				}
			}
			harness.ReportPerOp(b, len(pairs))
		})
	}
}

// One operation reads the page that follows a random pair.
func BenchmarkMultiPage(b *testing.B) {
	type query struct {
		after pair
		sum   uint64
	}
	onPairs(b, tags, func(b *testing.B, newStore func() pairStore, pairs []pair) {
		s := addAll(b, newStore(), pairs)
		slices.SortFunc(pairs, comparePairs)
		queries := make([]query, len(pairs)-pageSize)
		for i := range queries {
			queries[i].after = pairs[i]
			for _, p := range pairs[i+1:][:pageSize] {
				queries[i].sum += p.id
			}
		}
		pages := harness.Cycle[query]{Items: harness.Shuffled(queries)}
		for b.Loop() {
			q := pages.Next()
			harness.Check(b, s.page(q.after) == q.sum)
		}
	})
}

// Two cursors leapfrog: the one that is behind seeks the id of the other.
func BenchmarkMultiAnd(b *testing.B) {
	const both = 2
	benchmarkJoin(b, both, func(common, rare pairCursor) (sum uint64) {
		x, y := common.seek(commonTag, 0), rare.seek(rareTag, 0)
		for x != noID && y != noID {
			switch {
			case x < y:
				x = common.seek(commonTag, y)
			case y < x:
				y = rare.seek(rareTag, x)
			default:
				sum += x
				y = rare.next(rareTag)
			}
		}
		return sum
	})
}

// Two cursors merge: the one that is behind takes a step.
func BenchmarkMultiOr(b *testing.B) {
	const either = 1
	benchmarkJoin(b, either, func(common, rare pairCursor) (sum uint64) {
		x, y := common.seek(commonTag, 0), rare.seek(rareTag, 0)
		for id := min(x, y); id != noID; id = min(x, y) {
			sum += id
			if x == id {
				x = common.next(commonTag)
			}
			if y == id {
				y = rare.next(rareTag)
			}
		}
		return sum
	})
}

// benchmarkJoin times a join that finds the ids with at least so many of the common and the rare
// tag. One operation is one id found.
func benchmarkJoin(b *testing.B, atLeast int, join func(common, rare pairCursor) uint64) {
	onPairs(b, tags, func(b *testing.B, newStore func() pairStore, pairs []pair) {
		s := addAll(b, newStore(), pairs)
		var wantSum uint64
		wantCount := 0
		tagsOf := map[uint64]int{}
		for _, p := range pairs {
			if p.key != commonTag && p.key != rareTag {
				continue
			}
			tagsOf[p.id]++
			if tagsOf[p.id] == atLeast {
				wantSum += p.id
				wantCount++
			}
		}
		for b.Loop() {
			harness.Check(b, join(s.cursor(), s.cursor()) == wantSum)
		}
		harness.ReportPerOp(b, wantCount)
	})
}
