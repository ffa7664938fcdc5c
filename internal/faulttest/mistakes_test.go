package faulttest

// These tests break the rules on keys and orders. Any answer will do, but every
// call and every loop must end, with a result or with a panic of the library's.

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

// An ordeal puts an index with a broken order through every operation.
type ordeal[K any] struct {
	t     *testing.T
	ix    *bli.Index[K, int]
	order bli.Order[K]
	keys  []K // all that the index is ever given
}

// call runs f, and reports whether it returned.
func (o *ordeal[K]) call(what string, f func()) (returned bool) {
	defer func() {
		if r := recover(); r != nil && !strings.HasPrefix(fmt.Sprint(r), "bli: ") {
			o.t.Fatalf("%s panics with %v\n%s", what, r, debug.Stack())
		}
	}()
	f()
	return true
}

// loop runs a loop that calls step in each round. A loop that writes may meet a key
// again after each write, so only one that outlasts that is taken to be endless.
func (o *ordeal[K]) loop(what string, f func(step func())) {
	n := min(len(o.keys), 5000)
	left := n * n
	o.call(what, func() {
		f(func() {
			if left--; left < 0 {
				o.t.Fatalf("%s does not end", what)
			}
		})
	})
}

func (o *ordeal[K]) fill() {
	for i, k := range o.keys {
		o.call("Set", func() { o.ix.Set(k, i) })
	}
}

func (o *ordeal[K]) scans() {
	ix, lo, hi := o.ix, o.keys[0], o.keys[len(o.keys)/2]
	for name, seq := range map[string]iter.Seq2[K, int]{
		"All": ix.All(), "Backward": ix.Backward(), "From.All": ix.From(lo).All(), "To.Backward": ix.To(hi).Backward(),
	} {
		for doing, body := range map[string]func(K){
			"reading":  func(K) {},
			"updating": func(k K) { ix.Update(k, func(v int, found bool) (int, bool) { return v + 1, found }) },
		} {
			o.loop(name+", "+doing, func(step func()) {
				for k := range seq {
					step()
					body(k)
				}
			})
		}
	}
	for name, move := range map[string]func(*bli.Cursor[K, int]) bool{
		"Next": (*bli.Cursor[K, int]).Next, "Prev": (*bli.Cursor[K, int]).Prev,
	} {
		o.loop("Cursor."+name, func(step func()) {
			c := ix.Cursor()
			for c.SeekGE(hi); move(c); {
				step()
			}
		})
	}
}

func (o *ordeal[K]) reads() {
	ix, vals := o.ix, make([]int, len(o.keys))
	for i := 1; i < len(o.keys); i += 1 + len(o.keys)/200 {
		a, b := o.keys[i-1], o.keys[i]
		o.call("Get", func() { ix.Get(a); ix.GetEntry(b) })
		o.call("Floor", func() { ix.Floor(a) })
		o.call("Ceil", func() { ix.Ceil(a) })
		o.call("Min and Max", func() { ix.Min(); ix.Max(); ix.Above(a).Min(); ix.Below(a).Max() })
		o.call("Span.Len", func() { ix.From(a).To(b).Len() })
		o.call("At", func() { ix.At(i); ix.From(a).At(i / 8) })
		o.call("Where", func() { ix.Where(func(k K) int { return o.order.Compare(k, a) }).Len() })
	}
	o.call("GetBatch", func() { ix.GetBatch(o.keys, vals, nil) })
	o.call("CopyTo", func() { ix.From(o.keys[0]).CopyTo(make([]K, len(vals)), vals) })
	o.call("Stats", func() { ix.Stats() })
	o.call("Validate", func() { _ = ix.Validate() })
	o.call("String", func() { _ = ix.String() })
	o.scans()
}

// changes returns n changes of every kind, to the eight keys from the given one on.
func (o *ordeal[K]) changes(first, n int) []bli.Change[K, int] {
	return Tabulate(n, func(i int) bli.Change[K, int] {
		return bli.Change[K, int]{Kind: bli.Added + bli.ChangeKind((first+i)%3), Key: o.keys[first+i%8], New: i}
	})
}

func (o *ordeal[K]) writes() {
	ix, before := o.ix, o.ix.Clone()
	for i := 8; i < len(o.keys); i += 1 + len(o.keys)/200 {
		a, b := o.keys[i-1], o.keys[i]
		o.call("Delete", func() { ix.Delete(a) })
		o.call("SetEntry", func() { ix.SetEntry(a, i) })
		o.call("GetOrSet", func() { ix.GetOrSet(b, i) })
		o.call("SetBatch", func() { ix.SetBatch(o.keys[i-8:i], make([]int, 8)) })
		o.call("Patch", func() { ix.Patch(o.changes(i-2, 2)...) })
		o.call("Patch of many keys", func() { ix.Patch(o.changes(i-8, 3+i%20)...) })
		o.call("pops", func() { ix.PopMin(); ix.PopMax(); ix.From(a).PopMin(); ix.To(b).PopMax() })
		o.call("Apply", func() { _ = ix.Apply(func(tx *bli.Index[K, int]) error { tx.Delete(b); return nil }) })
		o.call("Span.Clear", func() { ix.Clone().From(a).To(b).Clear() })
	}
	o.loop("Diff", func(step func()) {
		for range bli.Diff(before, ix) {
			step()
		}
	})
}

// teardowns takes clones of the index apart in every way.
func (o *ordeal[K]) teardowns() {
	for name, f := range map[string]func(ix *bli.Index[K, int], step func()){
		"PopMin until empty": func(ix *bli.Index[K, int], step func()) {
			for ok := true; ok; step() {
				_, _, ok = ix.PopMin()
			}
		},
		"PopMax until empty": func(ix *bli.Index[K, int], step func()) {
			for ; ix.Len() > 0; step() {
				ix.PopMax()
			}
		},
		"Span.PopMin until empty": func(ix *bli.Index[K, int], step func()) {
			for ok := true; ok; step() {
				_, _, ok = ix.From(o.keys[0]).PopMin()
			}
		},
		"Delete in a loop": func(ix *bli.Index[K, int], step func()) {
			for k := range ix.Keys() {
				step()
				ix.Delete(k)
			}
		},
		"Patch in a loop": func(ix *bli.Index[K, int], step func()) {
			for k := range ix.Keys() {
				step()
				ix.Patch(bli.Change[K, int]{Kind: bli.Removed, Key: k}, bli.Change[K, int]{Kind: bli.Removed, Key: o.keys[0]})
			}
		},
		"DeleteFunc": func(ix *bli.Index[K, int], step func()) {
			ix.DeleteFunc(func(_ K, v int) bool { step(); return v%8 != 0 })
		},
	} {
		o.loop(name, func(step func()) { f(o.ix.Clone(), step) })
	}
}

// run goes on from a filled index.
func (o *ordeal[K]) run() {
	o.reads()
	o.teardowns()
	o.writes()
	o.call("Compact", o.ix.Compact)
	o.reads()
	o.call("BulkLoad", func() { _ = o.ix.BulkLoad(o.keys, make([]int, len(o.keys))) })
	o.reads()
	o.teardowns()

	o.ix.Clear()
	require.Zero(o.t, o.ix.Len())
}

// eachOrdeal runs an ordeal at both sizes. prepare returns the order and the keys,
// and may return a function that spoils them once they are stored.
func eachOrdeal[K any](t *testing.T, name string, prepare func() (order bli.Order[K], keys []K, spoil func())) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		WatchForDeadlock(t)
		BothSizes(t, func(t *testing.T, opts ...bli.Option) {
			order, keys, spoil := prepare()
			o := &ordeal[K]{t, bli.NewFunc[K, int](order, opts...), order, keys}
			if o.fill(); spoil != nil {
				spoil()
			}
			o.run()
		})
	})
}

func randomInts(n int) []int {
	rng := NewRand(1)
	return Tabulate(n, func(int) int { return int(rng.Uint64()) })
}

// noise returns a function whose results are arbitrary, but repeat in every run.
func noise() func(int) uint64 {
	var calls atomic.Uint64
	return func(int) uint64 { return bits.Reverse64(calls.Add(1)*0x9e3779b97f4a7c15) * 0x9e3779b97f4a7c15 >> 8 }
}

func ordinal(k int) uint64 { return uint64(k) ^ 1<<63 }

func TestInconsistentOrdersEndWell(t *testing.T) {
	t.Parallel()
	subtract := func(a, b int) int { return a - b }
	t.Run("subtraction overflows, on many keys", func(t *testing.T) {
		WatchForDeadlock(t)
		o := &ordeal[int]{t: t, order: bli.Order[int]{Compare: subtract}, keys: randomInts(50_000)}
		o.ix = bli.NewFunc[int, int](o.order)
		o.fill()
		o.reads()
	})

	random := noise()
	for name, compare := range map[string]func(a, b int) int{
		"subtraction overflows": subtract,
		"always less":           func(int, int) int { return -1 },
		"always greater":        func(int, int) int { return 1 },
		"never equal":           func(a, b int) int { return cmp.Or(cmp.Compare(a, b), 1) },
		"less than itself":      func(a, b int) int { return cmp.Or(cmp.Compare(a, b), -1) },
		"never greater":         func(a, b int) int { return min(cmp.Compare(a, b), 0) },
		"rock, paper, scissors": func(a, b int) int { return cmp.Or((a&0xffff%3-b&0xffff%3+4)%3-1, cmp.Compare(a, b)) },
		"random":                func(a, _ int) int { return int(random(a)%17) - 8 },
	} {
		for with, f := range map[string]func(int) uint64{"alone": nil, "with Rank and Hash": ordinal} {
			eachOrdeal(t, name+", "+with, func() (bli.Order[int], []int, func()) {
				return bli.Order[int]{Compare: compare, Rank: f, Hash: f}, randomInts(1500), nil
			})
		}
		eachOrdeal(t, name+", as LessOrder", func() (bli.Order[int], []int, func()) {
			return bli.LessOrder(func(a, b int) bool { return compare(a, b) < 0 }), randomInts(1500), nil
		})
	}
	for name, order := range map[string]bli.Order[int]{
		"Rank runs backwards": {Rank: func(k int) uint64 { return ^ordinal(k) }, Hash: ordinal},
		"Rank wraps around":   {Rank: func(k int) uint64 { return uint64(k) % 50 }},
		"Rank is random":      {Rank: noise(), Hash: ordinal},
		"Hash is random":      {Rank: ordinal, Hash: noise()},
	} {
		order.Compare = cmp.Compare[int]
		eachOrdeal(t, name, func() (bli.Order[int], []int, func()) { return order, randomInts(1500), nil })
	}
}

// spoilers change what stored keys stand for.
var spoilers = map[string]func(fields []int){
	"one changed":   func(fields []int) { fields[len(fields)/2] = math.MinInt },
	"some changed":  func(fields []int) { slices.Reverse(fields[:len(fields)/10]) },
	"all shuffled":  func(fields []int) { keygen.Shuffle(fields, 1) },
	"all made same": func(fields []int) { clear(fields) },
	"all reversed": func(fields []int) {
		for i := range fields {
			fields[i] = ^fields[i]
		}
	},
}

// A key is a row's number, and so behaves like a pointer to the row.
func TestKeysChangedInPlaceEndWell(t *testing.T) {
	t.Parallel()
	for how, spoil := range spoilers {
		for name, orderBy := range map[string]func(field func(int) int) bli.Order[int]{
			"Compare alone": func(field func(int) int) bli.Order[int] {
				return bli.Order[int]{Compare: func(a, b int) int { return cmp.Compare(field(a), field(b)) }}
			},
			"a number": func(field func(int) int) bli.Order[int] { return bli.OrderBy(field, bli.NaturalOrder[int]()) },
			"two fields": func(field func(int) int) bli.Order[int] {
				tenant := func(k int) string { return []string{"", "tenant/a", "tenant/a/b/c/d/e", "tenant/b"}[field(k)&3] }
				return bli.OrderBy(tenant, bli.NaturalOrder[string]()).Then(bli.OrderBy(field, bli.NaturalOrder[int]()))
			},
		} {
			eachOrdeal(t, name+"/"+how, func() (bli.Order[int], []int, func()) {
				fields := randomInts(1500)
				return orderBy(func(k int) int { return fields[k] }), UpTo(len(fields)), func() { spoil(fields) }
			})
		}
		eachOrdeal(t, "BytesOrder/"+how, func() (bli.Order[[]byte], [][]byte, func()) {
			fields := randomInts(1500)
			spell := func(b []byte, i int) []byte {
				return fmt.Appendf(b, "%d/shared/prefix/%016x", fields[i]&1, uint64(fields[i]))
			}
			keys := Tabulate(len(fields), func(i int) []byte { return spell(nil, i) })
			return bli.BytesOrder(), keys, func() {
				spoil(fields)
				for i, key := range keys {
					spell(key[:0], i)
				}
			}
		})
	}
}

func TestAReusedBufferEndsWell(t *testing.T) {
	t.Parallel()
	lines := keygen.URLs(Scaled(20_000, 5000), 1)
	for name, c := range map[string]struct {
		order bli.Order[[]byte]
		lines []string
	}{
		"BytesOrder":               {bli.BytesOrder(), Shuffled(lines)},
		"BytesOrder, sorted lines": {bli.BytesOrder(), lines},
		"BytesOrder, short lines":  {bli.BytesOrder(), Tabulate(len(lines), strconv.Itoa)},
		"Descending":               {bli.Descending(bli.BytesOrder()), Shuffled(lines)[:3000]},
		"Compare alone":            {bli.Order[[]byte]{Compare: bytes.Compare}, Shuffled(lines)[:3000]},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			WatchForDeadlock(t)
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				o := &ordeal[[]byte]{t: t, ix: bli.NewFunc[[]byte, int](c.order, opts...), order: c.order}
				for scanner := bufio.NewScanner(strings.NewReader(strings.Join(c.lines, "\n"))); scanner.Scan(); {
					o.keys = append(o.keys, scanner.Bytes())
					o.call("Set", func() { o.ix.Set(scanner.Bytes(), len(o.keys)) })
				}
				o.run()
			})
		})
	}
}

func TestProbesAndDiffsAtOddsWithTheOrderEndWell(t *testing.T) {
	WatchForDeadlock(t)
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		o, random := &ordeal[int]{t: t, keys: UpTo(2000)}, noise()
		for _, probe := range []func(int) int{
			func(k int) int { return 1000 - k },
			func(k int) int { return k%3 - 1 },
			func(k int) int { return int(random(k)%3) - 1 },
		} {
			o.ix = Grown(o.keys, opts...)
			s := o.ix.Where(probe)
			o.call("Len, At and Max", func() { s.Len(); s.At(5); s.Max() })
			o.loop("All", func(step func()) { s.All()(func(int, int) bool { step(); return true }) })
			o.loop("Backward", func(step func()) { s.Backward()(func(int, int) bool { step(); return true }) })
			o.call("PopMin and Clear", func() { s.PopMin(); s.Clear() })
			require.NoError(t, o.ix.Validate())
		}

		o.ix = bli.NewFunc[int, int](bli.Descending(bli.NaturalOrder[int]()), opts...)
		o.fill()
		o.loop("Diff", func(step func()) {
			for range bli.Diff(Grown(o.keys, opts...), o.ix) {
				step()
			}
		})
	})
}

// Each of these bodies adds a key, so the number of steps alone proves nothing.
func TestALoopThatAddsKeysEndsOverAChangedOne(t *testing.T) {
	t.Parallel()
	type index = bli.Index[[]byte, int]
	for name, body := range map[string]func(*index, []byte){
		"Apply":          func(ix *index, k []byte) { _ = ix.Apply(func(tx *index) error { tx.Set(k, 1); return nil }) },
		"Compact":        func(ix *index, _ []byte) { ix.Compact() },
		"Delete and Set": func(ix *index, k []byte) { ix.Delete(k); ix.Set(k, 1) },
		"a scratch key":  func(ix *index, _ []byte) { ix.Set([]byte("lock"), 1); ix.Delete([]byte("lock")) },
	} {
		for _, changed := range []string{"05", "15"} {
			o := ordeal[[]byte]{t: t, ix: bli.NewFunc[[]byte, int](bli.BytesOrder())}
			for i := range 40 {
				o.keys = append(o.keys, fmt.Appendf(nil, "%02d", i))
			}
			o.fill()
			copy(o.keys[10], changed)
			for _, seq := range []iter.Seq2[[]byte, int]{o.ix.All(), o.ix.Backward()} {
				o.loop(name, func(step func()) {
					for k := range seq {
						step()
						body(o.ix, k)
					}
				})
			}
		}
	}
}

func TestALoopMayKeepAheadOfItself(t *testing.T) {
	t.Parallel()
	ix, next := bli.New[int, int](), 0
	ix.Set(0, 0)
	for k := range ix.All() {
		require.Equal(t, next, k)
		if next++; next < 1000 {
			ix.Delete(k)
			ix.Set(next, 0)
		}
	}
	require.Equal(t, 1000, next)
}
