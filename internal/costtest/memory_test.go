package costtest

// These tests look at the real heap, so none of them is parallel.

import (
	"math/bits"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

func TestStatsBytesMatchesTheHeap(t *testing.T) {
	n := Scaled(300_000, 50_000)
	keys, urls := Pattern(t, "random", n), Shuffled(keygen.URLs(n, 1))
	type inspector interface{ Stats() bli.Stats }
	for name, build := range map[string]func() inspector{
		"grown":   func() inspector { return Grown(keys) },
		"loaded":  func() inspector { return Loaded(t, keys) },
		"tiny":    func() inspector { return Grown(keys, Tiny.Opts...) },
		"strings": func() inspector { return Grown(urls) },
		"scanned": func() inspector {
			ix := Grown(keys)
			require.Len(t, slices.Collect(ix.Keys()), n)
			return ix
		},
		"thinned": func() inspector {
			ix := Grown(keys)
			DeleteAll(t, ix, keys[n/10:])
			return ix
		},
	} {
		t.Run(name, func(t *testing.T) {
			before := LiveHeap()
			ix := build()
			require.InEpsilon(t, LiveHeap()-before, ix.Stats().Bytes, 0.1)
		})
	}
	runtime.KeepAlive(keys)
	runtime.KeepAlive(urls)
}

func TestEmptyIndexIsSmall(t *testing.T) {
	keys := Progression[uint64](0, 1, 2000)
	for name, empty := range map[string]func(*bli.Index[uint64, uint64]){
		"new":     func(*bli.Index[uint64, uint64]) {},
		"cleared": func(ix *bli.Index[uint64, uint64]) { SetAll(ix, keys); ix.Clear() },
		"drained": func(ix *bli.Index[uint64, uint64]) { SetAll(ix, keys); DeleteAll(t, ix, keys) },
	} {
		before := LiveHeap()
		indexes := Tabulate(200, func(int) *bli.Index[uint64, uint64] {
			ix := bli.New[uint64, uint64]()
			empty(ix)
			return ix
		})
		assert.Less(t, (LiveHeap()-before)/len(indexes), 1024, name)
		assert.Less(t, indexes[0].Stats().Bytes, 1024, name)
	}
}

func TestSmallIndexesAreSmall(t *testing.T) {
	for n, limit := range map[int]int{1: 400, 64: 3000} {
		for _, order := range []string{"random", "ascending", "descending"} {
			keys := Pattern(t, order, n)
			before := LiveHeap()
			indexes := Tabulate(1000, func(int) *bli.Index[uint64, uint64] { return scanned(t, Grown(keys)) })
			pointers := len(indexes) * bits.UintSize / 8
			assert.LessOrEqual(t, (LiveHeap()-before-pointers)/len(indexes), limit, "%d keys, %s", n, order)
			assert.LessOrEqual(t, indexes[0].Stats().Bytes, limit, "%d keys, %s", n, order)
		}
	}
}

// scanned reads all of ix in order, which is when it might build more structure.
func scanned(t *testing.T, ix *bli.Index[uint64, uint64]) *bli.Index[uint64, uint64] {
	n := 0
	for range ix.All() {
		n++
	}
	require.Equal(t, ix.Len(), n)
	return ix
}

// The sizes span one doubling, over which buckets fill and split in a wave.
func TestHeapAfterRandomInsertsAndAScan(t *testing.T) {
	n := Scaled(400_000, 100_000)
	keys := Pattern(t, "random", n)
	before, ix := LiveHeap(), bli.New[uint64, uint64]()
	for size := n / 2; size <= n; size += n / 10 {
		SetAll(ix, keys[ix.Len():size])
		scanned(t, ix)
		assert.LessOrEqual(t, float64(LiveHeap()-before)/float64(ix.Len()), float64(bytesRandom), "bytes an entry at %d keys", size)
	}
	runtime.KeepAlive(keys)
}

func TestHeapAfterAMillionRandomInserts(t *testing.T) {
	keys := Pattern(t, "random", 1_000_000)
	before := LiveHeap()
	ix := Grown(keys)
	require.LessOrEqual(t, float64(LiveHeap()-before)/float64(ix.Len()), bytesRandom, "bytes an entry")
	runtime.KeepAlive(keys)
}

func TestLargeValuesDoNotPileUp(t *testing.T) {
	const large, size = 20, 256 << 10
	keys := keygen.URLs(10_000, 1)
	ix := Grown(Shuffled(keys))
	before := LiveHeap()
	for i := range 20 * large {
		ix.Set(keys[i%large*len(keys)/large], strings.Repeat("x", size))
	}
	require.Less(t, LiveHeap()-before, (large+1)*size)
	runtime.KeepAlive(ix)
	runtime.KeepAlive(keys)
}

func TestASnapshotKeepsLittle(t *testing.T) {
	const limit = 16 << 10
	keys := Shuffled(keygen.URLs(Scaled(200_000, 50_000), 1))
	ix := Loaded(t, keys)
	before := LiveHeap()
	snapshots := Tabulate(500, func(i int) *bli.Index[string, string] {
		ix.Set(keys[i], "")
		return ix.Clone()
	})
	require.Less(t, (LiveHeap()-before)/len(snapshots), limit, "bytes for each Set and Clone")
	runtime.KeepAlive(snapshots)
	runtime.KeepAlive(keys)
}

func TestCloneAndApplyCopyLittle(t *testing.T) {
	for _, n := range []int{1000, Scaled(2_000_000, 200_000)} {
		ix := Loaded(t, Progression[uint64](0, 2, n))
		require.Less(t, AllocatedPerCall(100, func(int) { ix.Clone() }), 1024, "Clone at %d keys", n)
		require.Less(t, AllocatedPerCall(100, func(i int) {
			require.NoError(t, ix.Apply(func(tx *bli.Index[uint64, uint64]) error { tx.Set(uint64(i*n/50+1), 0); return nil }))
		}), 128<<10, "Apply at %d keys", n)
	}
}

// Evenly spaced keys fit one model however many there are, so only the size limit parts their Segments.
func TestAWriteAfterCloneCopiesSmallSegments(t *testing.T) {
	const n, writes = 500_000, 100
	ix := Loaded(t, Progression[uint64](0, 2, n))
	require.Less(t, AllocatedPerCall(writes, func(i int) {
		ix.Clone()
		ix.Set(uint64(2*i*(n/writes)), 0)
	}), 9<<10)
}

func TestMultiNeverCopiesAKeysIDs(t *testing.T) {
	const ops = 1000
	n := Scaled(3_000_000, 300_000)
	m := bli.NewMulti[uint64, uint64]()
	keys := Tabulate(n, func(i int) uint64 { return uint64(i / (n / 3)) })
	require.NoError(t, m.BulkLoad(keys, Progression[uint64](0, 2, n)))
	require.Less(t, AllocatedPerCall(ops, func(i int) {
		i *= n / ops
		m.Add(keys[i], uint64(2*i+1))
		m.Remove(keys[i], uint64(2*i))
	}), 32<<10)
	require.Equal(t, n/3, m.Count(1))
}
