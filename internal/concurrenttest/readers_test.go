package concurrenttest

// These tests check every read of an index that writers churn.

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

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
	f := &field[K, V]{bli.New[K, V](opts...), Tabulate(fieldSize+1, key), number, value, names}
	for n := 0; n <= fieldSize; n += postGap {
		f.ix.Set(f.keys[n], value(uint64(n)))
	}
	return f
}

func newNumberField[V any](value func(uint64) V, names func(V) (uint64, bool), opts ...bli.Option) *field[uint64, V] {
	return newField(func(n int) uint64 { return uint64(n) }, func(k uint64) int { return int(k) }, value, names, opts...)
}

func (f *field[K, V]) set(ix *bli.Index[K, V], n int, rng *rand.Rand) {
	ix.Set(f.keys[n], f.value(uint64(rng.Uint32())<<32|uint64(n)))
}

// churn changes the keys between two posts, and at times the whole tree.
func (f *field[K, V]) churn(ix *bli.Index[K, V], rng *rand.Rand) error {
	post := postGap * rng.IntN(fieldSize/postGap)
	switch choice := rng.IntN(100); {
	case choice < 5:
		at := rng.Perm(postGap / 2)
		ix.SetBatch(Tabulate(len(at), func(i int) K { return f.keys[post+2*at[i]] }),
			Tabulate(len(at), func(i int) V { return f.value(uint64(post + 2*at[i])) }))
	case choice < 40:
		for _, i := range rng.Perm(postGap / 2) {
			f.set(ix, post+2*i, rng)
		}
	case choice < 65:
		for _, i := range rng.Perm(postGap/2 - 1) {
			ix.Delete(f.keys[post+2+2*i])
		}
	case choice < 70:
		ix.Above(f.keys[post]).Below(f.keys[post+postGap]).DeleteFunc(func(K, V) bool { return OneIn(rng, 2) })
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
	at := Tabulate(100, func(i int) int {
		n := rng.IntN(fieldSize)
		return n - i%2*(n%postGap) // half are posts
	})
	vals, found := make([]V, len(at)), make([]bool, len(at))
	f.ix.GetBatch(Tabulate(len(at), func(i int) K { return f.keys[at[i]] }), vals, found)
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
	hi := min(fieldSize, lo+postGap*(1+Length(rng, 5)))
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
		between("GetEntry", post, post)(f.ix.GetEntry(f.keys[post])),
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
	WatchForDeadlock(t)
	// Clones make the writer copy buckets, so first let it write in place.
	d := Scaled(200*time.Millisecond, 100*time.Millisecond)
	repeatFor(t, d, f.write, f.get)
	repeatFor(t, d, f.write, f.scan, f.seek)
	repeatFor(t, d, f.write, f.write, f.get, f.scan, f.seek, f.snapshot)
	require.NoError(t, f.ix.Validate())
}

func TestReadersBesideWriters(t *testing.T) {
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		t.Run("word", newNumberField(Identity, func(v uint64) (uint64, bool) { return v, true }, opts...).test)
		t.Run("wide", newNumberField(WideOf, WideNames, opts...).test)
		t.Run("pointer", newNumberField(
			func(n uint64) *Wide { w := WideOf(n); return &w },
			func(w *Wide) (uint64, bool) { return WideNames(*w) }, opts...).test)
		t.Run("string", newField(
			func(n int) string { return fmt.Sprintf("tenant/table/%05d", n) },
			func(k string) int { n, _ := strconv.Atoi(k[len(k)-5:]); return n },
			func(n uint64) string { return strconv.FormatUint(n, 10) },
			func(v string) (uint64, bool) { n, err := strconv.ParseUint(v, 10, 64); return n, err == nil }, opts...).test)
	})
}

// A large index prefetches for its batches, and its writes run ahead.
func TestReadersBesideTheWriterOfALargeIndex(t *testing.T) {
	WatchForDeadlock(t)
	f := newNumberField(Identity, func(v uint64) (uint64, bool) { return v, true })
	const padding = 300_000
	for n := range uint64(padding) {
		f.ix.Set(2*(fieldSize+n), n)
	}
	insertAndDelete := func(rng *rand.Rand) error {
		key := 2*(fieldSize+rng.Uint64N(padding)) + 1
		f.ix.Set(key, key)
		if old, deleted := f.ix.Delete(key); !deleted || old != key || f.ix.Contains(key) {
			return fmt.Errorf("Delete of the new key %d = %d, %t", key, old, deleted)
		}
		return nil
	}
	repeatFor(t, Scaled(200*time.Millisecond, 100*time.Millisecond), f.write, insertAndDelete, f.get, f.scan)
	require.NoError(t, f.ix.Validate())
}

// stepped returns the entries that c comes to by start, and then by step.
func stepped[K, V any](c *bli.Cursor[K, V], start, step func() bool) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for ok := start(); ok && yield(c.Key(), c.Value()); {
			ok = step()
		}
	}
}

// endingAt returns seq as far as the key last.
func endingAt[K comparable, V any](last K, seq iter.Seq2[K, V]) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		seq(func(k K, v V) bool { return yield(k, v) && k != last })
	}
}

// In an index of more than 1 MiB, a scan stops twice in each bucket to look ahead to the next. Here
// the writer changes, splits and merges the very buckets that the scans pass through.
func TestLongScansBesideTheWriterOfAHugeIndex(t *testing.T) {
	WatchForDeadlock(t)
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		const padding = 20_000 // entries of 72 bytes
		f := newNumberField(WideOf, WideNames, opts...)
		for n := range uint64(padding) {
			f.ix.Set(2*(fieldSize+n), Wide{})
		}
		for n := 0; n < fieldSize; n += 2 {
			f.ix.Set(f.keys[n], WideOf(uint64(n)))
		}
		f.ix.Compact() // An index judges its size when it builds its root.
		scan := func(rng *rand.Rand) error {
			lo, hi := postGap*rng.IntN(16), fieldSize-postGap*rng.IntN(16)
			up := f.ix.From(f.keys[lo]).To(f.keys[hi])
			down, last := up, uint64(math.MaxUint64)
			if OneIn(rng, 2) { // These spans have no bound ahead.
				lo, last = 0, f.keys[hi]
				up, down = f.ix.Span(), f.ix.To(last)
			}
			next, prev := up.Cursor(), down.Cursor()
			return cmp.Or(
				f.checkScan("All", endingAt(last, up.All()), lo, hi),
				f.checkScan("Backward", down.Backward(), hi, lo),
				f.checkScan("Next", endingAt(last, stepped(next, next.First, next.Next)), lo, hi),
				f.checkScan("Prev", stepped(prev, prev.Last, prev.Prev), hi, lo),
			)
		}
		repeatFor(t, Scaled(200*time.Millisecond, 50*time.Millisecond), f.write, scan)
		require.NoError(t, f.ix.Validate())
	})
}

func TestReadersDoNotWaitForTheWriter(t *testing.T) {
	WatchForDeadlock(t)
	f := newNumberField(WideOf, WideNames, Tiny.Opts...)
	repeatFor(t, 0, f.write)
	at := func(rng *rand.Rand) error {
		k, v, ok := f.ix.At(rng.IntN(fieldSize / postGap))
		return f.checkEntry("At", int(k), v, ok)
	}
	read := func() { repeatFor(t, 0, f.get, f.scan, f.seek, at) }
	f.ix.Update(0, func(old Wide, _ bool) (Wide, bool) { read(); return old, true })
	require.NoError(t, f.ix.Apply(func(*bli.Index[uint64, Wide]) error { read(); return nil }))
}
