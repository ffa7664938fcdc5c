package bli_test

// These tests look at the real heap, so none of them is parallel.

import (
	"cmp"
	"runtime"
	"slices"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
)

// sumFourWays ranges over spans with each kind of iterator. It is no closure,
// because the compiler does not always inline iterators into those.
func sumFourWays[K any](ix *bli.Index[K, uint64], lo, hi K) (sum uint64) {
	for _, v := range ix.From(lo).Below(hi).All() {
		sum += v
	}
	for _, v := range ix.Above(lo).To(hi).Backward() {
		sum += v
	}
	for range ix.From(lo).Keys() {
		sum++
	}
	for v := range ix.Values() {
		sum += v
	}
	return sum
}

func checkReadsAllocateNothing[K any](t *testing.T, name string, k kind[K], ix *bli.Index[K, uint64]) {
	t.Run(name, func(t *testing.T) {
		keys := newUniverse(k, mixedWords(5000, 1)).keys
		for _, i := range shuffled(upTo(len(keys) / 2)) {
			ix.Set(keys[2*i], uint64(i))
		}
		vals, found, lo, hi := make([]uint64, len(keys)), make([]bool, len(keys)), keys[101], keys[len(keys)-101]
		for what, read := range map[string]func(){
			"Get and Contains": func() {
				for _, key := range keys[100:300] {
					ix.Get(key)
					ix.Contains(key)
				}
			},
			"GetBatch": func() { ix.GetBatch(keys, vals, found); ix.GetBatch(keys[:3], vals, nil) },
			// The first run, which AllocsPerRun leaves out, learns the buckets' order.
			"ranging":        func() { sumFourWays(ix, lo, hi) },
			"Floor and Ceil": func() { ix.Floor(hi); ix.Ceil(lo) },
		} {
			assert.Zero(t, testing.AllocsPerRun(10, read), what)
		}
	})
}

func TestReadsAllocateNothing(t *testing.T) {
	pair := pairs(texts[string](), integers[int64]())
	checkReadsAllocateNothing(t, "uint64", uint64s, bli.New[uint64, uint64]())
	checkReadsAllocateNothing(t, "uint64 in tiny buckets", uint64s, bli.New[uint64, uint64](tiny.opts...))
	checkReadsAllocateNothing(t, "zero Index", uint64s, new(bli.Index[uint64, uint64]))
	checkReadsAllocateNothing(t, "string", texts[string](), bli.New[string, uint64]())
	checkReadsAllocateNothing(t, "bytes", byteSlices, bli.NewFunc[[]byte, uint64](byteSlices.order))
	checkReadsAllocateNothing(t, "time", times, bli.NewFunc[time.Time, uint64](times.order))
	checkReadsAllocateNothing(t, "Pair", pair, bli.NewFunc[bli.Pair[string, int64], uint64](pair.order))
	checkReadsAllocateNothing(t, "Compare alone", uint64s, bli.NewFunc[uint64, uint64](custom(uint64s, nil, nil).order))
}

// A tracker makes objects and counts how many of them are still reachable.
type tracker []weak.Pointer[wide]

func (tr *tracker) new(n int) *wide {
	w := wideOf(uint64(n))
	*tr = append(*tr, weak.Make(&w))
	return &w
}

func (tr *tracker) reachable() int {
	runtime.GC()
	*tr = slices.DeleteFunc(*tr, func(p weak.Pointer[wide]) bool { return p.Value() == nil })
	return len(*tr)
}

// A trackedIndex has keys and values that the collector can free.
type trackedIndex struct {
	*bli.Index[*wide, *wide]
	keys, vals tracker
}

func newTrackedIndex(n int, opts ...bli.Option) *trackedIndex {
	number := func(k *wide) uint64 { return k[0] }
	compare := func(a, b *wide) int { return cmp.Compare(a[0], b[0]) }
	ix := &trackedIndex{Index: bli.NewFunc[*wide, *wide](bli.Order[*wide]{Compare: compare, Rank: number, Hash: number}, opts...)}
	for _, i := range shuffled(upTo(n)) {
		ix.set(i)
	}
	return ix
}

func (ix *trackedIndex) set(i int) { ix.Set(ix.keys.new(i), ix.vals.new(i)) }

func (ix *trackedIndex) requireDeadAtMost(t *testing.T, limit int) {
	t.Helper()
	require.LessOrEqual(t, ix.vals.reachable()-ix.Len(), limit, "dead values beside %d live ones", ix.Len())
	require.LessOrEqual(t, ix.keys.reachable()-ix.Len(), limit, "dead keys beside %d live ones", ix.Len())
	require.LessOrEqual(t, ix.Stats().DeadEntries, limit)
}

func TestDeadEntriesAreLetGo(t *testing.T) {
	const n = 4000
	order := shuffled(upTo(n))
	for name, write := range map[string]func(ix *trackedIndex, i int){
		"Delete at random": func(ix *trackedIndex, i int) { ix.Delete(&wide{uint64(order[i])}) },
		"PopMin":           func(ix *trackedIndex, _ int) { ix.PopMin() },
		"Span.Clear": func(ix *trackedIndex, i int) {
			ix.From(&wide{uint64(order[i])}).Below(&wide{uint64(order[i] + 3)}).Clear()
		},
		"overwrite all":     func(ix *trackedIndex, i int) { ix.set(order[i]) },
		"delete and re-add": func(ix *trackedIndex, i int) { ix.Delete(&wide{uint64(i)}); ix.set(i) },
	} {
		t.Run(name, func(t *testing.T) {
			eachConfig(t, []config{tiny, defaults, large}, func(t *testing.T, opts ...bli.Option) {
				ix := newTrackedIndex(n, opts...)
				for i := range n - 10 {
					if write(ix, i); i%scaled(499, 1330) == 0 || i == n-11 {
						ix.Min() // what a read remembers must not keep entries alive
						ix.requireDeadAtMost(t, ix.Len()/2+fewDead)
					}
				}
				ix.Compact()
				ix.requireDeadAtMost(t, 0)
				ix.Clear()
				ix.requireDeadAtMost(t, 0)
			})
		})
	}
}

func TestDroppedCloneFreesWhatOnlyItHeld(t *testing.T) {
	const n = 3000
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix := newTrackedIndex(n, opts...)
		var private tracker
		clone := ix.Clone()
		for i := 0; i < n; i += 7 {
			clone.Set(&wide{uint64(i)}, private.new(i))
		}
		require.ErrorIs(t, ix.Apply(func(tx *bli.Index[*wide, *wide]) error {
			tx.Set(&wide{1}, private.new(1))
			return errAbort
		}), errAbort)
		require.Zero(t, private.reachable(), "values of a dropped clone or a failed transaction")

		// Now drop the source and keep the clone.
		source := ix.Index
		ix.Index = source.Clone()
		ix.From(&wide{n / 10}).Clear()
		require.Equal(t, n, ix.vals.reachable())
		runtime.KeepAlive(source)
		ix.requireDeadAtMost(t, ix.Len()/2+fewDead)
	})
}

func TestStatsBytesMatchesTheHeap(t *testing.T) {
	n := scaled(300_000, 50_000)
	keys, urls := pattern(t, "random", n), shuffled(keygen.URLs(n, 1))
	type inspector interface{ Stats() bli.Stats }
	for name, build := range map[string]func() inspector{
		"grown":   func() inspector { return grown(keys) },
		"loaded":  func() inspector { return loaded(t, keys) },
		"tiny":    func() inspector { return grown(keys, tiny.opts...) },
		"strings": func() inspector { return grown(urls) },
		"scanned": func() inspector {
			ix := grown(keys)
			require.Len(t, slices.Collect(ix.Keys()), n)
			return ix
		},
		"thinned": func() inspector {
			ix := grown(keys)
			deleteAll(t, ix, keys[n/10:])
			return ix
		},
	} {
		t.Run(name, func(t *testing.T) {
			before := liveHeap()
			ix := build()
			require.InEpsilon(t, liveHeap()-before, ix.Stats().Bytes, 0.1)
		})
	}
	runtime.KeepAlive(keys)
	runtime.KeepAlive(urls)
}

func TestEmptyIndexIsSmall(t *testing.T) {
	keys := progression[uint64](0, 1, 2000)
	for name, empty := range map[string]func(*bli.Index[uint64, uint64]){
		"new":     func(*bli.Index[uint64, uint64]) {},
		"cleared": func(ix *bli.Index[uint64, uint64]) { setAll(ix, keys); ix.Clear() },
		"drained": func(ix *bli.Index[uint64, uint64]) { setAll(ix, keys); deleteAll(t, ix, keys) },
	} {
		before := liveHeap()
		indexes := tabulate(200, func(int) *bli.Index[uint64, uint64] {
			ix := bli.New[uint64, uint64]()
			empty(ix)
			return ix
		})
		assert.Less(t, (liveHeap()-before)/len(indexes), 1024, name)
		assert.Less(t, indexes[0].Stats().Bytes, 1024, name)
	}
}

func TestCloneAndApplyCopyLittle(t *testing.T) {
	for _, n := range []int{1000, scaled(2_000_000, 200_000)} {
		ix := loaded(t, progression[uint64](0, 2, n))
		require.Less(t, allocatedPerCall(100, func(int) { ix.Clone() }), 1024, "Clone at %d keys", n)
		require.Less(t, allocatedPerCall(100, func(i int) {
			require.NoError(t, ix.Apply(func(tx *bli.Index[uint64, uint64]) error { tx.Set(uint64(i*n/50+1), 0); return nil }))
		}), 128<<10, "Apply at %d keys", n)
	}
}

func TestMultiNeverCopiesAKeysIDs(t *testing.T) {
	const ops = 1000
	n := scaled(3_000_000, 300_000)
	m := bli.NewMulti[uint64, uint64]()
	keys := tabulate(n, func(i int) uint64 { return uint64(i / (n / 3)) })
	require.NoError(t, m.BulkLoad(keys, progression[uint64](0, 2, n)))
	require.Less(t, allocatedPerCall(ops, func(i int) {
		i *= n / ops
		m.Add(keys[i], uint64(2*i+1))
		m.Remove(keys[i], uint64(2*i))
	}), 32<<10)
	require.Equal(t, n/3, m.Count(1))
}
