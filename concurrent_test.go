package bli_test

// These tests run readers beside writers. They are at their best under -race.

import (
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// A task is one round of a reader's or a writer's work.
type task func(rng *rand.Rand) error

// repeatFor runs each task over and over on a goroutine of its own, until the
// time is up or one fails.
func repeatFor(t *testing.T, d time.Duration, tasks ...task) {
	t.Helper()
	var failed atomic.Bool
	deadline := time.Now().Add(d)
	inParallel(len(tasks), func(i int) {
		rng := newRand(rand.Uint64())
		for round := 1; !failed.Load() && (round <= 16 || time.Now().Before(deadline)); round++ {
			if err := tasks[i](rng); err != nil {
				t.Error(err)
				failed.Store(true)
			}
			if round%16 == 0 {
				runtime.Gosched()
			}
		}
	})
}

// A field is an index that writers churn and readers can still check. Its keys
// stand for the numbers up to fieldSize. Every multiple of postGap is a post,
// which is overwritten but never deleted, and no odd number is ever stored. A
// value names its key.
type field[K, V any] struct {
	ix     *bli.Index[K, V]
	keys   []K
	number func(K) int
	value  func(n uint64) V
	names  func(V) (n uint64, intact bool)
}

const (
	postGap   = 128
	fieldSize = 64 * postGap
)

func newField[K cmp.Ordered, V any](key func(int) K, number func(K) int, value func(uint64) V, names func(V) (uint64, bool), opts ...bli.Option) *field[K, V] {
	f := &field[K, V]{bli.New[K, V](opts...), tabulate(fieldSize+1, key), number, value, names}
	for n := 0; n <= fieldSize; n += postGap {
		f.ix.Set(f.keys[n], value(uint64(n)))
	}
	return f
}

func wideNames(w wide) (uint64, bool) { return w[0], w == wideOf(w[0]) }

func newNumberField[V any](value func(uint64) V, names func(V) (uint64, bool), opts ...bli.Option) *field[uint64, V] {
	return newField(numberValue[uint64], func(k uint64) int { return int(k) }, value, names, opts...)
}

func (f *field[K, V]) set(ix *bli.Index[K, V], n int, rng *rand.Rand) {
	ix.Set(f.keys[n], f.value(uint64(rng.Uint32())<<32|uint64(n)))
}

// churn changes the keys between two posts, and at times the whole tree.
func (f *field[K, V]) churn(ix *bli.Index[K, V], rng *rand.Rand) error {
	post := postGap * rng.IntN(fieldSize/postGap)
	switch choice := rng.IntN(100); {
	case choice < 40:
		for _, i := range rng.Perm(postGap / 2) {
			f.set(ix, post+2*i, rng)
		}
	case choice < 65:
		for _, i := range rng.Perm(postGap/2 - 1) {
			ix.Delete(f.keys[post+2+2*i])
		}
	case choice < 80:
		ix.Above(f.keys[post]).Below(f.keys[post+postGap]).Clear()
	case choice < 90:
		for range 50 {
			f.set(ix, post, rng)
		}
	case choice < 99:
		return ix.Apply(func(tx *bli.Index[K, V]) error {
			tx.Delete(f.keys[post]) // readers must not see this
			defer f.set(tx, post, rng)
			return f.churn(tx, rng)
		})
	default:
		ix.Compact()
	}
	return nil
}

func (f *field[K, V]) write(rng *rand.Rand) error { return f.churn(f.ix, rng) }

// checkEntry checks the result of a lookup of n.
func (f *field[K, V]) checkEntry(what string, n int, v V, found bool) error {
	if !found && n%postGap == 0 || found && n%2 == 1 {
		return fmt.Errorf("%s: found = %t for key %d", what, found, n)
	}
	if found {
		if name, intact := f.names(v); !intact || int(uint32(name)) != n {
			return fmt.Errorf("%s: key %d has value %v", what, n, v)
		}
	}
	return nil
}

func (f *field[K, V]) get(rng *rand.Rand) error {
	at := tabulate(100, func(i int) int {
		n := rng.IntN(fieldSize)
		return n - i%2*(n%postGap) // half are posts
	})
	vals, found := make([]V, len(at)), make([]bool, len(at))
	f.ix.GetBatch(tabulate(len(at), func(i int) K { return f.keys[at[i]] }), vals, found)
	for i, n := range at {
		v, ok := f.ix.Get(f.keys[n])
		if err := cmp.Or(f.checkEntry("Get", n, v, ok), f.checkEntry("GetBatch", n, vals[i], found[i])); err != nil {
			return err
		}
	}
	return nil
}

// checkScan checks that seq goes from one post to another, strictly in order and
// past every post between.
func (f *field[K, V]) checkScan(what string, seq iter.Seq2[K, V], from, to int) error {
	sign := cmp.Compare(to, from)
	last, post := from-sign, from
	for k, v := range seq {
		n := f.number(k)
		if sign*n <= sign*last || sign*n > sign*post || last == to {
			return fmt.Errorf("%s from %d to %d yields %d after %d", what, from, to, n, last)
		}
		if err := f.checkEntry(what, n, v, true); err != nil {
			return err
		}
		if last = n; n == post {
			post += sign * postGap
		}
	}
	if last != to {
		return fmt.Errorf("%s from %d to %d ends at %d", what, from, to, last)
	}
	return nil
}

func (f *field[K, V]) scan(rng *rand.Rand) error {
	lo := postGap * rng.IntN(fieldSize/postGap)
	hi := min(fieldSize, lo+postGap*(1+length(rng, 5)))
	s := f.ix.From(f.keys[lo]).To(f.keys[hi])
	most := (hi-lo)/2 + 1
	if n := s.Len(); n <= (hi-lo)/postGap || n > most {
		return fmt.Errorf("Span.Len from %d to %d is %d", lo, hi, n)
	}
	copied := func(yield func(K, V) bool) {
		keys, vals := make([]K, most+1), make([]V, most+1)
		for i := range s.CopyTo(keys, vals) {
			if !yield(keys[i], vals[i]) {
				return
			}
		}
	}
	walked := func(yield func(K, V) bool) {
		c := s.Cursor()
		for ok := c.Last(); ok && yield(c.Key(), c.Value()); {
			ok = c.Prev()
		}
	}
	return cmp.Or(f.checkScan("All", s.All(), lo, hi), f.checkScan("Backward", s.Backward(), hi, lo),
		f.checkScan("CopyTo", copied, lo, hi), f.checkScan("Cursor", walked, hi, lo))
}

func (f *field[K, V]) seek(rng *rand.Rand) error {
	between := func(what string, lo, hi int) func(K, V, bool) error {
		return func(k K, v V, ok bool) error {
			if !ok || f.number(k) < lo || f.number(k) > hi {
				return fmt.Errorf("%s = %v, %t; want a key from %d to %d", what, k, ok, lo, hi)
			}
			return f.checkEntry(what, f.number(k), v, true)
		}
	}
	if n := f.ix.Len(); n <= fieldSize/postGap || n > fieldSize/2+1 {
		return fmt.Errorf("the length is %d", n)
	}
	n := rng.IntN(fieldSize)
	post := n - n%postGap
	return cmp.Or(
		between("Floor", post, n)(f.ix.Floor(f.keys[n])),
		between("Ceil", n, post+postGap)(f.ix.Ceil(f.keys[n])),
		between("Min", 0, 0)(f.ix.Min()),
		between("Max", fieldSize, fieldSize)(f.ix.Max()),
	)
}

// snapshot checks that a clone stands still, and then writes to it.
func (f *field[K, V]) snapshot(rng *rand.Rand) error {
	clone := f.ix.Clone()
	keys := slices.Collect(clone.Keys())
	if len(keys) != clone.Len() || !slices.EqualFunc(keys, slices.Collect(clone.Keys()), func(a, b K) bool { return f.number(a) == f.number(b) }) {
		return fmt.Errorf("a clone of %d keys changed", len(keys))
	}
	f.set(clone, 1, rng) // readers of the source must not see this
	clone.Delete(f.keys[1])
	return cmp.Or(f.churn(clone, rng), f.checkScan("a clone", clone.All(), 0, fieldSize), clone.Validate())
}

func (f *field[K, V]) test(t *testing.T) {
	watchForDeadlock(t)
	// Clones make the writer copy buckets, so first let it write in place.
	d := scaled(200*time.Millisecond, 100*time.Millisecond)
	repeatFor(t, d, f.write, f.get)
	repeatFor(t, d, f.write, f.scan, f.seek)
	repeatFor(t, d, f.write, f.write, f.get, f.scan, f.seek, f.snapshot)
	require.NoError(t, f.ix.Validate())
}

func TestReadersBesideWriters(t *testing.T) {
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		t.Run("word", newNumberField(identity, func(v uint64) (uint64, bool) { return v, true }, opts...).test)
		t.Run("wide", newNumberField(wideOf, wideNames, opts...).test)
		t.Run("pointer", newNumberField(
			func(n uint64) *wide { w := wideOf(n); return &w },
			func(w *wide) (uint64, bool) { return wideNames(*w) }, opts...).test)
		t.Run("string", newField(
			func(n int) string { return fmt.Sprintf("tenant/table/%05d", n) },
			func(k string) int { n, _ := strconv.Atoi(k[len(k)-5:]); return n },
			func(n uint64) string { return strconv.FormatUint(n, 10) },
			func(v string) (uint64, bool) { n, err := strconv.ParseUint(v, 10, 64); return n, err == nil }, opts...).test)
	})
}

// The writer moves all keys to the next version in one step. Reads in any order
// must then never go back in time, nor lag behind a write that has returned.
func TestWholeIndexWritesAreAtomic(t *testing.T) {
	const n = 600
	keys := upTo(n)
	for name, advance := range map[string]func(ix *bli.Index[int, int], version int) error{
		"BulkLoad": func(ix *bli.Index[int, int], version int) error {
			return ix.BulkLoad(keys, slices.Repeat([]int{version}, n))
		},
		"Apply": func(ix *bli.Index[int, int], version int) error {
			_ = ix.Apply(func(tx *bli.Index[int, int]) error { tx.Clear(); return errAbort })
			return ix.Apply(func(tx *bli.Index[int, int]) error {
				tx.Below(version % n).Clear()
				for _, k := range keys {
					tx.Set(k, version)
				}
				return nil
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			bothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := bli.New[int, int](opts...)
				require.NoError(t, advance(ix, 0))
				var done atomic.Int64
				write := func(*rand.Rand) error {
					defer done.Add(1)
					return advance(ix, int(done.Load())+1)
				}
				read := func(rng *rand.Rand) error {
					seen, count := int(done.Load()), 0
					for k, v := range ix.All() {
						other, ok := ix.Get(rng.IntN(n))
						if k != count || v < seen || !ok || other < v || ix.Len() != n {
							return fmt.Errorf("entry %d is (%d, %d) after version %d, and then Get = %d, %t", count, k, v, seen, other, ok)
						}
						seen, count = max(other, int(done.Load())), count+1
					}
					if count != n {
						return fmt.Errorf("the scan ends after %d keys", count)
					}
					return nil
				}
				repeatFor(t, 200*time.Millisecond, write, read)
			})
		})
	}
}

// Once a reader has missed one key of the range, all of that version are gone.
func TestSpanClearIsAtomic(t *testing.T) {
	const n, lo, hi = 1000, 105, 895
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, version := grown(upTo(n), opts...), 0
		write := func(*rand.Rand) error {
			version++
			err := ix.BulkLoad(upTo(n), slices.Repeat([]int{version}, n))
			ix.From(lo).Below(hi).Clear()
			return err
		}
		require.NoError(t, write(nil))
		read := func(rng *rand.Rand) error {
			for range 100 {
				current, _ := ix.Get(0)
				a, b := lo+rng.IntN(hi-lo), lo+rng.IntN(hi-lo)
				if !ix.Contains(a) {
					if v, ok := ix.Get(b); ok && v <= current {
						return fmt.Errorf("key %d of version %d outlived key %d", b, v, a)
					}
				}
				if size := ix.Len(); size != n && size != n-(hi-lo) || !ix.Contains(lo-1) || !ix.Contains(hi) {
					return fmt.Errorf("the length is %d, or a key beside the range is missing", size)
				}
			}
			return nil
		}
		repeatFor(t, 200*time.Millisecond, write, read)
	})
}

func TestMultiReadersBesideWriter(t *testing.T) {
	const keys, ids = 4, 300
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		m := bli.NewMulti[uint64, uint64](opts...)
		for id := range uint64(ids) {
			m.Add(0, id)
		}
		move := func(rng *rand.Rand) error {
			id, to := rng.Uint64N(ids), rng.Uint64N(keys)
			return m.Apply(func(tx *bli.Multi[uint64, uint64]) error {
				for k := range uint64(keys) {
					tx.Remove(k, id)
				}
				tx.Add(to, id)
				return nil
			})
		}
		read := func(rng *rand.Rand) error {
			clone, total := m.Clone(), 0
			for k := range uint64(keys) {
				total += clone.Count(k)
			}
			if live := slices.Collect(m.Get(rng.Uint64N(keys))); total != ids || m.Len() != ids || !slices.IsSorted(live) {
				return fmt.Errorf("a clone counts %d pairs, and a key has the ids %v", total, live)
			}
			return nil
		}
		repeatFor(t, 100*time.Millisecond, move, move, read)
	})
}

func TestWritersTakeTurns(t *testing.T) {
	t.Parallel()
	const writers, n = 4, 2000
	bothSizes(t, func(t *testing.T, opts ...bli.Option) {
		counters, queue := bli.New[int, int](opts...), grown(upTo(writers*n), opts...)
		var popped [writers][]int
		inParallel(writers, func(g int) {
			pop := []func() (int, int, bool){queue.PopMin, queue.PopMax}[g%2]
			for i := range n {
				counters.Update(i%100, func(old int, _ bool) (int, bool) { return old + 1, true })
				assert.NoError(t, counters.Apply(func(tx *bli.Index[int, int]) error {
					old, _ := tx.Get(i % 100)
					tx.Set(i%100, old+1)
					return nil
				}))
				k, _, _ := pop()
				popped[g] = append(popped[g], k)
			}
		})
		require.Equal(t, slices.Repeat([]int{2 * writers * n / 100}, 100), slices.Collect(counters.Values()))
		require.Equal(t, upTo(writers*n), slices.Sorted(slices.Values(slices.Concat(popped[:]...))))
		requireHolds(t, queue, nil)
	})
}

func TestReadersDoNotWaitForTheWriter(t *testing.T) {
	watchForDeadlock(t)
	f := newNumberField(wideOf, wideNames, tiny.opts...)
	repeatFor(t, 0, f.write)
	read := func() { repeatFor(t, 0, f.get, f.scan, f.seek) }
	f.ix.Update(0, func(old wide, _ bool) (wide, bool) { read(); return old, true })
	require.NoError(t, f.ix.Apply(func(*bli.Index[uint64, wide]) error { read(); return nil }))
}

func TestZeroIndexUsedConcurrently(t *testing.T) {
	t.Parallel()
	for range scaled(2000, 300) {
		var ix bli.Index[string, string]
		together(
			func() { ix.Set("a", "a") },
			func() { ix.GetOrSet("b", "b") },
			func() { assert.False(t, ix.Contains("c")) },
			func() { assert.Zero(t, ix.From("c").Len()) },
			func() { assert.LessOrEqual(t, len(slices.Collect(ix.Keys())), 2) },
			func() { ix.Clone().Set("c", "c") },
		)
		requireHolds(t, &ix, []string{"a", "b"})
	}
}

func TestNoGoroutineOutlivesACall(t *testing.T) {
	keys := pattern(t, "random", scaled(500_000, 200_000))
	want := slices.Sorted(slices.Values(keys))
	before := runtime.NumGoroutine()

	ix := loaded(t, keys[:len(keys)/2])
	setAll(ix, keys[len(keys)/2:])
	gotKeys, gotVals := make([]uint64, len(keys)), make([]uint64, len(keys))
	for _, r := range []interval{{0, len(keys)}, {77, len(keys) - 77}} {
		n := r.hi - r.lo
		require.Equal(t, n, ix.From(want[r.lo]).CopyTo(gotKeys[:n], gotVals))
		require.True(t, slices.Equal(want[r.lo:r.hi], gotKeys[:n]) && slices.Equal(gotKeys[:n], gotVals[:n]), "a large copy is wrong")
	}
	ix.Compact()
	ix.Cursor().Next()

	// A goroutine that has signalled its end takes a moment to leave the count.
	for deadline := time.Now().Add(5 * time.Second); runtime.NumGoroutine() > before && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	require.LessOrEqual(t, runtime.NumGoroutine(), before)
}
