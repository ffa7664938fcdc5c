package costtest

// These tests look at the real heap, so none of them is parallel.

import (
	"cmp"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

// A tracker makes objects and counts how many of them are still reachable.
type tracker []weak.Pointer[Wide]

func (tr *tracker) new(n int) *Wide {
	w := WideOf(uint64(n))
	*tr = append(*tr, weak.Make(&w))
	return &w
}

func (tr *tracker) reachable() int {
	runtime.GC()
	*tr = slices.DeleteFunc(*tr, func(p weak.Pointer[Wide]) bool { return p.Value() == nil })
	return len(*tr)
}

// A trackedIndex has keys and values that the collector can free.
type trackedIndex struct {
	*bli.Index[*Wide, *Wide]
	keys, vals tracker
}

func newTrackedIndex(n int, opts ...bli.Option) *trackedIndex {
	number := func(k *Wide) uint64 { return k[0] }
	compare := func(a, b *Wide) int { return cmp.Compare(a[0], b[0]) }
	ix := &trackedIndex{Index: bli.NewFunc[*Wide, *Wide](bli.Order[*Wide]{Compare: compare, Rank: number, Hash: number}, opts...)}
	for _, i := range Shuffled(UpTo(n)) {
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
	order := Shuffled(UpTo(n))
	for name, write := range map[string]func(ix *trackedIndex, i int){
		"Delete at random": func(ix *trackedIndex, i int) { ix.Delete(&Wide{uint64(order[i])}) },
		"PopMin":           func(ix *trackedIndex, _ int) { ix.PopMin() },
		"Span.Clear": func(ix *trackedIndex, i int) {
			ix.From(&Wide{uint64(order[i])}).Below(&Wide{uint64(order[i] + 3)}).Clear()
		},
		"overwrite all":     func(ix *trackedIndex, i int) { ix.set(order[i]) },
		"delete and re-add": func(ix *trackedIndex, i int) { ix.Delete(&Wide{uint64(i)}); ix.set(i) },
	} {
		t.Run(name, func(t *testing.T) {
			EachConfig(t, []Config{Tiny, Defaults, Large}, func(t *testing.T, opts ...bli.Option) {
				ix := newTrackedIndex(n, opts...)
				for i := range n - 10 {
					if write(ix, i); i%Scaled(499, 1330) == 0 || i == n-11 {
						ix.Min() // what a read remembers must not keep entries alive
						ix.requireDeadAtMost(t, ix.Len()/2+FewDead)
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
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix := newTrackedIndex(n, opts...)
		var private tracker
		clone := ix.Clone()
		for i := 0; i < n; i += 7 {
			clone.Set(&Wide{uint64(i)}, private.new(i))
		}
		require.ErrorIs(t, ix.Apply(func(tx *bli.Index[*Wide, *Wide]) error {
			tx.Set(&Wide{1}, private.new(1))
			return ErrAbort
		}), ErrAbort)
		require.Zero(t, private.reachable(), "values of a dropped clone or a failed transaction")

		// Now drop the source and keep the clone.
		Source := ix.Index
		ix.Index = Source.Clone()
		ix.From(&Wide{n / 10}).Clear()
		require.Equal(t, n, ix.vals.reachable())
		runtime.KeepAlive(Source)
		ix.requireDeadAtMost(t, ix.Len()/2+FewDead)
	})
}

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

func TestCloneAndApplyCopyLittle(t *testing.T) {
	for _, n := range []int{1000, Scaled(2_000_000, 200_000)} {
		ix := Loaded(t, Progression[uint64](0, 2, n))
		require.Less(t, AllocatedPerCall(100, func(int) { ix.Clone() }), 1024, "Clone at %d keys", n)
		require.Less(t, AllocatedPerCall(100, func(i int) {
			require.NoError(t, ix.Apply(func(tx *bli.Index[uint64, uint64]) error { tx.Set(uint64(i*n/50+1), 0); return nil }))
		}), 128<<10, "Apply at %d keys", n)
	}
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

// A deleted key that stays on as a pivot counts among the dead.
func TestDeletedPivotsKeepToTheBound(t *testing.T) {
	type object struct {
		n int
		_ *int // keeps it out of the allocator's shared blocks
	}
	const n, stride = 12000, 12
	ix := bli.NewFunc[*object, int](bli.Order[*object]{Compare: func(a, b *object) int { return a.n - b.n }}, bli.WithDBucketSize(16))
	var keys []weak.Pointer[object]
	for i := range n {
		key := &object{n: i}
		keys = append(keys, weak.Make(key))
		ix.Set(key, i)
	}
	for first := range stride - 2 {
		for i := first; i < n; i += stride {
			ix.Delete(&object{n: i})
		}
		runtime.GC()
		reachable := 0
		for _, key := range keys {
			if key.Value() != nil {
				reachable++
			}
		}
		require.LessOrEqual(t, reachable-ix.Len(), ix.Len()/2+32)
	}
}
