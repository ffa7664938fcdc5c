package faulttest

// These tests panic in the caller's code, and expect the index to stay valid and
// unlocked.

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A saboteur runs an operation again and again, with a panic in its first call
// of the order, then in its second, and so on until the operation gets through.
type saboteur struct {
	Meter
	t    *testing.T
	ix   *bli.Index[int, int]
	keys []int // what ix holds, in order
}

// try sabotages op, which should leave the keys in after. A panic must leave
// either those or the keys from before.
func (s *saboteur) try(after []int, op func()) {
	s.t.Helper()
	for n := 1; s.Blow(s.t, n, op); n += 1 + n/Scaled(64, 4) {
		if s.ix.Len() == len(after) {
			s.keys = after
		}
		RequireHolds(s.t, s.ix, s.keys)
	}
	s.keys = after
	RequireHolds(s.t, s.ix, after)
}

func (s *saboteur) with(keys ...int) []int {
	return SortedSet(slices.Concat(s.keys, keys), cmp.Compare)
}

func (s *saboteur) without(lo, hi int) []int {
	return slices.DeleteFunc(slices.Clone(s.keys), func(k int) bool { return lo <= k && k <= hi })
}

func (s *saboteur) write(k int) {
	s.try(s.with(k), []func(){
		func() { s.ix.Set(k, k) },
		func() { s.ix.GetOrSet(k, k) },
		func() { s.ix.Update(k, func(int, bool) (int, bool) { return k, true }) },
		func() { s.ix.Insert(maps.All(map[int]int{k: k})) },
		func() { s.ix.SetEntry(k, k) },
		func() { s.ix.SetBatch([]int{k, k}, []int{k, k}) },
		func() { require.NoError(s.t, s.ix.UnmarshalJSON(fmt.Appendf(nil, `{"%d":%d}`, k, k))) },
	}[k%7])
}

func (s *saboteur) erase(k int) {
	if k%8 == 0 {
		s.try(s.without(k, k+20), func() { s.ix.From(k).To(k + 20).Clear() })
		return
	}
	s.try(s.without(k, k), []func(){
		func() { s.ix.Delete(k) },
		func() { s.ix.Update(k, func(int, bool) (int, bool) { return 0, false }) },
		func() { s.ix.From(k).To(k).PopMin() },
		func() { s.ix.From(k).To(k).PopMax() },
		func() { s.ix.From(k).To(k).DeleteFunc(func(int, int) bool { return true }) },
	}[k%5])
}

func (s *saboteur) wholeIndex() {
	s.try(s.keys, s.ix.Compact)
	s.try(s.keys, func() { s.ix.Stats() })
	s.try(s.keys, func() { _ = s.ix.Validate() })
	input := Shuffled(s.with(1000, 1001))
	s.try(s.with(1000, 1001), func() { require.NoError(s.t, s.ix.BulkLoad(input, input)) })
	s.try(s.with(2000, 2001), func() {
		require.NoError(s.t, s.ix.Apply(func(tx *bli.Index[int, int]) error {
			SetAll(tx, []int{2000, 2001})
			return nil
		}))
	})
	s.try(s.without(1000, 1001), func() { s.ix.From(1000).To(1001).Clear() })
	s.try(s.without(2001, 2001), func() {
		if s.ix.Contains(2001) {
			s.ix.PopMax()
		}
	})
	s.erase(2000)
}

func TestPanicInOrder(t *testing.T) {
	t.Parallel()
	for name, f := range map[string]func(uint64) uint64{"full order": Identity, "Compare alone": nil} {
		for mode, cloned := range map[string]bool{"in place": false, "after Clone": true} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				t.Parallel()
				WatchForDeadlock(t)
				s := &saboteur{t: t}
				s.ix = bli.NewFunc[int, int](s.Order(f, f), Tiny.Opts...)
				each := func(keys []int, op func(int)) {
					for _, k := range keys {
						if !cloned {
							op(k)
							continue
						}
						clone, held := s.ix.Clone(), s.keys
						op(k)
						RequireHolds(t, clone, held)
					}
				}
				keys := Shuffled(UpTo(Scaled(200, 100)))
				each(keys, s.write)
				each(keys[:20], s.write)
				s.wholeIndex()
				each(keys, s.erase)
				require.Zero(t, s.ix.Len())
			})
		}
	}
}

// A panic part-way through a read must leave nothing half done, nor end the
// process from a goroutine of CopyTo's.
func TestPanicInOrderDuringReads(t *testing.T) {
	t.Parallel()
	WatchForDeadlock(t)
	for _, size := range []int{200, Scaled(300_000, 100_000)} {
		var m Meter
		ix := bli.NewFunc[int, int](m.Order(Identity, Identity))
		keys, out := UpTo(size), make([]int, size)
		SetAll(ix, Shuffled(keys))
		reads := []func(){
			func() { ix.From(0).CopyTo(out, nil) },
			func() { ix.Floor(size / 2) },
			func() { ix.From(10).Below(size - 10).Len() },
			func() { ix.GetBatch(keys[:100], out, nil) },
			func() { ix.From(10).At(size / 2) },
			func() { out = slices.AppendSeq(out[:0], ix.Keys()) },
		}
		for n := 1; n < 4*size; n += 1 + n*min(size, 2000)/1000 {
			for _, read := range reads {
				m.Blow(t, n, read)
			}
			DeleteAll(t, ix, keys[size/2:][:20])
			SetAll(ix, Shuffled(keys[size/2:][:20]))
		}
		RequireHolds(t, ix, keys)
	}
}

func TestPanicInCallback(t *testing.T) {
	WatchForDeadlock(t)
	type index = bli.Index[int, int]
	keys := UpTo(1000)
	callers := map[string]func(ix *index, leave func()){
		"Update of a stored key": func(ix *index, leave func()) {
			ix.Update(5, func(int, bool) (int, bool) { leave(); return 0, false })
		},
		"Update of a new key": func(ix *index, leave func()) {
			ix.Update(-5, func(int, bool) (int, bool) { leave(); return 0, true })
		},
		"Apply": func(ix *index, leave func()) {
			_ = ix.Apply(func(tx *index) error { tx.Below(900).Clear(); leave(); return nil })
		},
		"Update inside Apply": func(ix *index, leave func()) {
			_ = ix.Apply(func(tx *index) error {
				tx.Delete(1)
				tx.Update(5, func(int, bool) (int, bool) { leave(); return 0, false })
				return nil
			})
		},
		"Insert": func(ix *index, leave func()) {
			DeleteAll(t, ix, keys[500:])
			ix.Insert(func(yield func(int, int) bool) { // what it yielded before must stay
				slices.All(keys)(yield)
				leave()
			})
		},
		"DeleteFunc": func(ix *index, leave func()) {
			ix.DeleteFunc(func(k, _ int) bool {
				if k == 500 {
					leave()
				}
				return false
			})
		},
		"Where": func(ix *index, leave func()) { ix.Where(func(int) int { leave(); return 0 }).Clear() },
		"DiffFunc": func(ix *index, leave func()) {
			for range bli.DiffFunc(ix, Grown(keys), func(int, int) bool { leave(); return true }) {
				t.Error("DiffFunc went on")
			}
		},
		"Diff": func(ix *index, leave func()) {
			bli.Diff(ix, new(index))(func(bli.Change[int, int]) bool { leave(); return true })
		},
		"All":      func(ix *index, leave func()) { ix.All()(func(int, int) bool { leave(); return true }) },
		"Backward": func(ix *index, leave func()) { ix.To(500).Backward()(func(int, int) bool { leave(); return true }) },
	}
	for name, call := range callers {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := Grown(keys, opts...)
				require.Equal(t, ErrAbort, Recovered(func() { call(ix, func() { panic(ErrAbort) }) }))
				RequireHolds(t, ix, keys)
				Together(func() { call(ix, runtime.Goexit) })
				RequireHolds(t, ix, keys)
				DeleteAll(t, ix, keys)
			})
		})
	}
}

func TestCursorStaysLiveAfterAPanic(t *testing.T) {
	broken := false
	ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int {
		if broken {
			panic("broken")
		}
		return cmp.Compare(a, b)
	}})
	for k := range 100 {
		ix.Set(k, k)
	}
	c := ix.Cursor()
	require.True(t, c.First())
	ix.Clear()
	ix.Set(1000, 0)
	broken = true
	require.Panics(t, func() { c.Next() })
	broken = false
	require.True(t, c.Next())
	require.Equal(t, 1000, c.Key())
}

// Which of the keys that it chose are gone is left open.
func TestPanicInDeleteFuncLosesNoOtherKey(t *testing.T) {
	WatchForDeadlock(t)
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		for _, calls := range []int{0, 1, 10, 300, 999} {
			ix, chosen := Grown(Shuffled(UpTo(1000)), opts...), map[int]bool{}
			require.Equal(t, ErrAbort, Recovered(func() {
				ix.DeleteFunc(func(k, _ int) bool {
					if len(chosen) == calls {
						panic(ErrAbort)
					}
					chosen[k] = k%100 != 7
					return chosen[k]
				})
			}))
			left := slices.DeleteFunc(UpTo(1000), func(k int) bool { return chosen[k] && !ix.Contains(k) })
			RequireHolds(t, ix, left)
			DeleteAll(t, ix, left)
		}
	})
}

// A call that shares its work among goroutines must not return as if all of them
// had finished. It may end its own goroutine, or panic.
func TestGoexitInOrderReachesTheCaller(t *testing.T) {
	WatchForDeadlock(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const n = 140_000
	keys, out := UpTo(n), make([]int, n)
	shuffled := Shuffled(keys)
	var left atomic.Int64 // calls until the one that exits
	tick := func() {
		if left.Load() > 0 && left.Add(-1) == 0 {
			runtime.Goexit()
		}
	}
	word := func(k int) uint64 { tick(); return uint64(k) }
	ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int { tick(); return cmp.Compare(a, b) }, Rank: word, Hash: word})
	SetAll(ix, shuffled)
	for name, call := range map[string]func(){
		"CopyTo":          func() { ix.From(0).To(n).CopyTo(out, nil) },
		"GetBatch":        func() { ix.GetBatch(shuffled, out, nil) },
		"SetBatch":        func() { ix.SetBatch(shuffled, shuffled) },
		"sorted BulkLoad": func() { assert.NoError(t, ix.BulkLoad(keys, keys)) },
		"BulkLoad":        func() { assert.NoError(t, ix.BulkLoad(shuffled, shuffled)) },
		"Compact":         ix.Compact,
	} {
		for _, calls := range []int64{1, 100, n / 2, n + n/2} {
			left.Store(calls)
			returned := false
			Together(func() { _ = Recovered(func() { call(); returned = true }) })
			require.Equal(t, left.Swap(0) > 0, returned, "whether %s returned, with an exit in call %d", name, calls)
		}
		RequireHolds(t, ix, keys)
	}
}

// A pop calls the order only after its entry has gone. Here it does so to merge two buckets.
func TestPanicInOrderDuringPops(t *testing.T) {
	WatchForDeadlock(t)
	type index = bli.Index[int, int]
	for name, c := range map[string]struct {
		pop  func(*index) (int, int, bool)
		left func(keys []int, pops int) []int
	}{
		"PopMin": {(*index).PopMin, func(keys []int, pops int) []int { return keys[pops:] }},
		"PopMax": {(*index).PopMax, func(keys []int, pops int) []int { return keys[:len(keys)-pops] }},
	} {
		t.Run(name, func(t *testing.T) {
			panics := 0
			for n := 1; ; n++ {
				// The buckets are left with 15, 2, 6, 2 and 15 keys. A sparse one finds no room beside it
				// when it is thinned, and so merges only once the pops have emptied its neighbour.
				var m Meter
				ix := bli.NewFunc[int, int](m.Order(Identity, Identity), bli.WithDBucketSize(16), bli.WithSBucketSize(16))
				SetAll(ix, UpTo(75))
				DeleteAll(t, ix, slices.Concat(Progression(17, 1, 13), Progression(47, 1, 13), Progression(36, 1, 9)))
				keys, pops := slices.Collect(ix.Keys()), 0
				if !m.Blow(t, n, func() {
					for range keys {
						pops++
						c.pop(ix)
					}
				}) {
					break
				}
				left := c.left(keys, pops)
				RequireHolds(t, ix, left)
				DeleteAll(t, ix, left)
				panics++
			}
			require.Positive(t, panics, "panics in a merge")
		})
	}
}

func TestPopsOfAZeroIndexWithoutAnOrderPanicUnlocked(t *testing.T) {
	WatchForDeadlock(t)
	var ix bli.Index[[]byte, int]
	for range 2 { // Each call needs the lock that the one before it took.
		RequirePanics(t, func() { ix.PopMin() }, "NewFunc")
		RequirePanics(t, func() { ix.PopMax() }, "NewFunc")
	}
}
