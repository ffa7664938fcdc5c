package bli_test

// These tests panic in the caller's code, and expect the index to stay valid and
// unlocked.

import (
	"cmp"
	"maps"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// A meter counts the calls of an order's functions, and can make one panic.
type meter struct {
	calls atomic.Int64
	fuse  atomic.Int64 // the call that panics
}

func (m *meter) tick() {
	if m.calls.Add(1) == m.fuse.Load() {
		panic(errAbort)
	}
}

// during returns the number of calls that f makes.
func (m *meter) during(f func()) int {
	before := m.calls.Load()
	f()
	return int(m.calls.Load() - before)
}

// blow runs f with its nth call set to panic, and reports whether f got so far.
func (m *meter) blow(t *testing.T, n int, f func()) bool {
	t.Helper()
	m.fuse.Store(m.calls.Load() + int64(n))
	defer m.fuse.Store(0)
	var r any
	if calls := m.during(func() { r = recovered(f) }); calls >= n {
		require.Equal(t, errAbort, r, "the panic of call %d", n)
		return true
	}
	require.Nil(t, r)
	return false
}

// order returns an order of non-negative ints that reports to m. Either function
// may be nil.
func (m *meter) order(rank, hash func(uint64) uint64) bli.Order[int] {
	metered := func(f func(uint64) uint64) func(int) uint64 {
		if f == nil {
			return nil
		}
		return func(k int) uint64 { m.tick(); return f(uint64(k)) }
	}
	return bli.Order[int]{
		Compare: func(a, b int) int { m.tick(); return cmp.Compare(a, b) },
		Rank:    metered(rank),
		Hash:    metered(hash),
	}
}

// A saboteur runs an operation again and again, with a panic in its first call
// of the order, then in its second, and so on until the operation gets through.
type saboteur struct {
	meter
	t    *testing.T
	ix   *bli.Index[int, int]
	keys []int // what ix holds, in order
}

// try sabotages op, which should leave the keys in after. A panic must leave
// either those or the keys from before.
func (s *saboteur) try(after []int, op func()) {
	s.t.Helper()
	for n := 1; s.blow(s.t, n, op); n += 1 + n/scaled(64, 4) {
		if s.ix.Len() == len(after) {
			s.keys = after
		}
		requireHolds(s.t, s.ix, s.keys)
	}
	s.keys = after
	requireHolds(s.t, s.ix, after)
}

func (s *saboteur) with(keys ...int) []int {
	return sortedSet(slices.Concat(s.keys, keys), cmp.Compare)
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
	}[k%4])
}

func (s *saboteur) erase(k int) {
	if k%8 == 0 {
		s.try(s.without(k, k+20), func() { s.ix.From(k).To(k + 20).Clear() })
		return
	}
	s.try(s.without(k, k), []func(){
		func() { s.ix.Delete(k) },
		func() { s.ix.Update(k, func(int, bool) (int, bool) { return 0, false }) },
	}[k%2])
}

func (s *saboteur) wholeIndex() {
	s.try(s.keys, s.ix.Compact)
	s.try(s.keys, func() { s.ix.Stats() })
	s.try(s.keys, func() { _ = s.ix.Validate() })
	input := shuffled(s.with(1000, 1001))
	s.try(s.with(1000, 1001), func() { require.NoError(s.t, s.ix.BulkLoad(input, input)) })
	s.try(s.with(2000, 2001), func() {
		require.NoError(s.t, s.ix.Apply(func(tx *bli.Index[int, int]) error {
			setAll(tx, []int{2000, 2001})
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
	for name, f := range map[string]func(uint64) uint64{"full order": identity, "Compare alone": nil} {
		for mode, cloned := range map[string]bool{"in place": false, "after Clone": true} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				t.Parallel()
				watchForDeadlock(t)
				s := &saboteur{t: t}
				s.ix = bli.NewFunc[int, int](s.order(f, f), tiny.opts...)
				each := func(keys []int, op func(int)) {
					for _, k := range keys {
						if !cloned {
							op(k)
							continue
						}
						clone, held := s.ix.Clone(), s.keys
						op(k)
						requireHolds(t, clone, held)
					}
				}
				keys := shuffled(upTo(scaled(200, 100)))
				each(keys, s.write)
				each(keys[:20], s.write)
				s.wholeIndex()
				each(keys, s.erase)
				require.Zero(t, s.ix.Len())
			})
		}
	}
}

// A read may sort a bucket and remember the result. A panic part-way must not
// leave half an order behind, nor end the process from a goroutine of CopyTo's.
func TestPanicInOrderDuringReads(t *testing.T) {
	t.Parallel()
	watchForDeadlock(t)
	for _, size := range []int{200, scaled(300_000, 100_000)} {
		var m meter
		ix := bli.NewFunc[int, int](m.order(identity, identity))
		keys, out := upTo(size), make([]int, size)
		setAll(ix, shuffled(keys))
		reads := []func(){
			func() { ix.From(0).CopyTo(out, nil) },
			func() { ix.Floor(size / 2) },
			func() { ix.From(10).Below(size - 10).Len() },
			func() { ix.GetBatch(keys[:100], out, nil) },
			func() { out = slices.AppendSeq(out[:0], ix.Keys()) },
		}
		for n := 1; n < 4*size; n += 1 + n*min(size, 2000)/1000 {
			for _, read := range reads {
				m.blow(t, n, read)
			}
			deleteAll(t, ix, keys[size/2:][:20]) // forget some of the order again
			setAll(ix, shuffled(keys[size/2:][:20]))
		}
		requireHolds(t, ix, keys)
	}
}

func TestPanicInCallback(t *testing.T) {
	watchForDeadlock(t)
	type index = bli.Index[int, int]
	keys := upTo(1000)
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
			deleteAll(t, ix, keys[500:])
			ix.Insert(func(yield func(int, int) bool) { // what it yielded before must stay
				slices.All(keys)(yield)
				leave()
			})
		},
		"All":      func(ix *index, leave func()) { ix.All()(func(int, int) bool { leave(); return true }) },
		"Backward": func(ix *index, leave func()) { ix.To(500).Backward()(func(int, int) bool { leave(); return true }) },
	}
	for name, call := range callers {
		t.Run(name, func(t *testing.T) {
			bothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := grown(keys, opts...)
				require.Equal(t, errAbort, recovered(func() { call(ix, func() { panic(errAbort) }) }))
				requireHolds(t, ix, keys)
				together(func() { call(ix, runtime.Goexit) })
				requireHolds(t, ix, keys)
				deleteAll(t, ix, keys)
			})
		})
	}
}
