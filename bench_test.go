package bli_test

// Names have the form Op/keys=…/len=…, so that benchstat can pivot on them:
//
//	go test -run '^$' -bench 'Get$' -count 10 . | benchstat -col /len -

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/keygen"
	. "github.com/bli/bli/internal/testkit"
)

var benchSizes = []int{100, 10_000, 1_000_000}

// A fixture is an index of which a random half was loaded and the other half
// inserted.
type fixture[K cmp.Ordered] struct {
	ix      *bli.Index[K, uint64]
	present []K // in random order
	absent  []K // as many again, from between those
	vals    []uint64
}

func benchOn[K cmp.Ordered](b *testing.B, name string, generate func(n int) []K, run func(*fixture[K], *testing.B)) {
	for _, n := range benchSizes {
		b.Run(fmt.Sprintf("keys=%s/len=%d", name, n), func(b *testing.B) {
			keys := Shuffled(generate(2 * n))
			f := &fixture[K]{present: keys[:n], absent: keys[n:], vals: make([]uint64, n)}
			f.build(b)
			keygen.Shuffle(f.present, 2)
			b.ReportAllocs()
			run(f, b)
		})
	}
}

// bench runs one benchmark on easy numbers, hard numbers and strings.
func bench(b *testing.B, onNumbers func(*fixture[uint64], *testing.B), onStrings func(*fixture[string], *testing.B)) {
	for _, name := range []string{"lognormal", "osm"} {
		benchOn(b, name, func(n int) []uint64 { return KeySet(b, name, n) }, onNumbers)
	}
	benchOn(b, "urls", func(n int) []string { return keygen.URLs(n, 1) }, onStrings)
}

func (f *fixture[K]) build(b *testing.B) {
	half := len(f.present) / 2
	f.ix = bli.New[K, uint64]()
	require.NoError(b, f.ix.BulkLoad(f.present[:half], f.vals[:half]))
	for _, k := range f.present[half:] {
		f.ix.Set(k, 0)
	}
}

// A ring hands out keys round and round.
type ring[K any] struct {
	keys []K
	at   int
}

func (r *ring[K]) next() K {
	if r.at == len(r.keys) {
		r.at = 0
	}
	r.at++
	return r.keys[r.at-1]
}

// inPasses times op on each key in turn, and calls reset between the passes.
// Stopping the timer is slow, so reset is timed too, and must be cheap.
func inPasses[K any](b *testing.B, keys []K, op func(K), reset func()) {
	for r := (ring[K]{keys: keys}); b.Loop(); {
		if r.at == len(keys) {
			reset()
		}
		op(r.next())
	}
}

func BenchmarkGet(b *testing.B) { bench(b, benchGet, benchGet) }

func benchGet[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.present}); b.Loop(); {
		if _, ok := f.ix.Get(r.next()); !ok {
			b.Fatal("a key is missing")
		}
	}
}

func BenchmarkMiss(b *testing.B) { bench(b, benchMiss, benchMiss) }

func benchMiss[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		if f.ix.Contains(r.next()) {
			b.Fatal("found a key that was never set")
		}
	}
}

func BenchmarkGetBatch(b *testing.B) { bench(b, benchGetBatch, benchGetBatch) }

func benchGetBatch[K cmp.Ordered](f *fixture[K], b *testing.B) {
	total := 0
	for r := (ring[[]K]{keys: slices.Collect(slices.Chunk(f.present, 256))}); b.Loop(); {
		total += f.ix.GetBatch(r.next(), f.vals, nil)
	}
	reportPerKey(b, total)
}

func reportPerKey(b *testing.B, keys int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(keys), "ns/key")
}

func BenchmarkCeil(b *testing.B) { bench(b, benchCeil, benchCeil) }

func benchCeil[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		f.ix.Ceil(r.next())
	}
}

func BenchmarkOverwrite(b *testing.B) { bench(b, benchOverwrite, benchOverwrite) }

func benchOverwrite[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.present}); b.Loop(); {
		f.ix.Set(r.next(), 1)
	}
}

// BenchmarkInsert and BenchmarkAppend grow an index from nothing to its length.
func BenchmarkInsert(b *testing.B) { bench(b, benchInsert, benchInsert) }
func BenchmarkAppend(b *testing.B) { bench(b, benchAppend, benchAppend) }

func benchInsert[K cmp.Ordered](f *fixture[K], b *testing.B) {
	f.ix.Clear()
	inPasses(b, f.present, func(k K) { f.ix.Set(k, 1) }, f.ix.Clear)
}

func benchAppend[K cmp.Ordered](f *fixture[K], b *testing.B) {
	slices.Sort(f.present)
	benchInsert(f, b)
}

// BenchmarkDelete empties a clone, and so includes one copy of each bucket.
func BenchmarkDelete(b *testing.B) { bench(b, benchDelete, benchDelete) }

func benchDelete[K cmp.Ordered](f *fixture[K], b *testing.B) {
	ix := f.ix.Clone()
	inPasses(b, f.present, func(k K) { ix.Delete(k) }, func() { ix = f.ix.Clone() })
}

// BenchmarkQueue sets a key and pops the least, which it sets again later.
func BenchmarkQueue(b *testing.B) { bench(b, benchQueue, benchQueue) }

func benchQueue[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		f.ix.Set(r.next(), 1)
		r.keys[r.at-1], _, _ = f.ix.PopMin()
	}
}

// BenchmarkTimers pops the least of a queue of timers, and sets it again near the end.
func BenchmarkTimers(b *testing.B) {
	const gap, jitter = 1000, 10 * 1000
	for _, n := range []uint64{300, 50_000} {
		b.Run(fmt.Sprintf("keys=times/len=%d", n), func(b *testing.B) {
			ix, rng := bli.New[uint64, *Wide](), NewRand(1)
			for i := range n {
				ix.Set(i*gap, new(Wide))
			}
			b.ReportAllocs()
			for i := n; b.Loop(); i++ {
				_, timer, _ := ix.PopMin()
				for taken := true; taken; {
					_, taken = ix.GetOrSet(i*gap+rng.Uint64N(jitter), timer)
				}
			}
		})
	}
}

// BenchmarkFillAndClear times one round of a small index of pointers.
func BenchmarkFillAndClear(b *testing.B) {
	b.Run("keys=random/len=50", func(b *testing.B) {
		ix, keys, val := bli.New[uint64, *Wide](), Pattern(b, "random", 50), new(Wide)
		b.ReportAllocs()
		for b.Loop() {
			for _, k := range keys {
				ix.Set(k, val)
			}
			ix.Clear()
		}
	})
}

// BenchmarkInsertLongKeys is BenchmarkInsert for keys of 4 KB that differ in their first bytes.
func BenchmarkInsertLongKeys(b *testing.B) {
	b.Run("keys=4KB/len=10000", func(b *testing.B) {
		tail := strings.Repeat("x", 4<<10-8)
		keys := Shuffled(Tabulate(10_000, func(i int) string { return fmt.Sprintf("%08d%s", i, tail) }))
		ix := bli.New[string, uint64]()
		b.ReportAllocs()
		inPasses(b, keys, func(k string) { ix.Set(k, 1) }, ix.Clear)
	})
}

func BenchmarkBulkLoad(b *testing.B) { bench(b, benchBulkLoad, benchBulkLoad) }

func benchBulkLoad[K cmp.Ordered](f *fixture[K], b *testing.B) {
	slices.Sort(f.present)
	for b.Loop() {
		if err := f.ix.BulkLoad(f.present, f.vals); err != nil {
			b.Fatal(err)
		}
	}
	reportPerKey(b, b.N*len(f.present))
}

func BenchmarkScan100(b *testing.B)     { bench(b, benchScan100, benchScan100) }
func BenchmarkBackward100(b *testing.B) { bench(b, benchBackward100, benchBackward100) }

func benchScan100[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		n := 0
		for range f.ix.From(r.next()).All() {
			if n++; n == 100 {
				break
			}
		}
	}
}

func benchBackward100[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		n := 100
		f.ix.To(r.next()).Backward()(func(K, uint64) bool { n--; return n > 0 })
	}
}

func BenchmarkAll(b *testing.B) { bench(b, benchAll, benchAll) }

func benchAll[K cmp.Ordered](f *fixture[K], b *testing.B) {
	total := 0
	for b.Loop() {
		for range f.ix.All() {
			total++
		}
	}
	reportPerKey(b, total)
}

func BenchmarkCursor(b *testing.B) { bench(b, benchCursor, benchCursor) }

func benchCursor[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for c := f.ix.Cursor(); b.Loop(); {
		if !c.Next() {
			c.First()
		}
	}
}

func BenchmarkCopyTo(b *testing.B) { bench(b, benchCopyTo, benchCopyTo) }

func benchCopyTo[K cmp.Ordered](f *fixture[K], b *testing.B) {
	all, total := f.ix.From(slices.Min(f.present)), 0
	for b.Loop() {
		total += all.CopyTo(f.absent, f.vals)
	}
	reportPerKey(b, total)
}

func BenchmarkSpanLen(b *testing.B) { bench(b, benchSpanLen, benchSpanLen) }

func benchSpanLen[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for r := (ring[K]{keys: f.absent}); b.Loop(); {
		f.ix.From(r.next()).Len()
	}
}

func BenchmarkClone(b *testing.B) { bench(b, benchClone, benchClone) }

func benchClone[K cmp.Ordered](f *fixture[K], b *testing.B) {
	for b.Loop() {
		f.ix.Clone()
	}
}

// BenchmarkApply commits one write, which copies a path as after a Clone.
func BenchmarkApply(b *testing.B) { bench(b, benchApply, benchApply) }

func benchApply[K cmp.Ordered](f *fixture[K], b *testing.B) {
	r := ring[K]{keys: f.present}
	write := func(tx *bli.Index[K, uint64]) error { tx.Set(r.next(), 1); return nil }
	for b.Loop() {
		if err := f.ix.Apply(write); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkGetBesideWriter(b *testing.B) { bench(b, benchGetBesideWriter, benchGetBesideWriter) }

func benchGetBesideWriter[K cmp.Ordered](f *fixture[K], b *testing.B) {
	var stop atomic.Bool
	writes := make(chan int)
	go func() {
		n := 0
		for r := (ring[K]{keys: f.absent}); !stop.Load(); n++ {
			f.ix.Update(r.next(), func(_ uint64, found bool) (uint64, bool) { return 1, !found })
		}
		writes <- n
	}()
	defer func() {
		stop.Store(true)
		b.ReportMetric(float64(<-writes)/b.Elapsed().Seconds(), "writes/s")
	}()
	benchGet(f, b)
}

type pair64 = bli.Pair[uint64, uint64]

// benchMulti runs a benchmark at both extremes: nearly unique keys, and three.
func benchMulti(b *testing.B, run func(b *testing.B, m *bli.Multi[uint64, uint64], pairs []pair64)) {
	const n = 1_000_000
	for _, shape := range []struct {
		name string
		keys uint64
	}{{"unique", 1 << 40}, {"three", 3}} {
		b.Run(fmt.Sprintf("keys=%s/len=%d", shape.name, n), func(b *testing.B) {
			m, rng := bli.NewMulti[uint64, uint64](), NewRand(1)
			pairs := Shuffled(Tabulate(n, func(id int) pair64 { return pair64{First: rng.Uint64N(shape.keys), Second: uint64(id)} }))
			for _, p := range pairs {
				m.Add(p.First, p.Second)
			}
			b.ReportAllocs()
			run(b, m, pairs)
		})
	}
}

func BenchmarkMultiAdd(b *testing.B) {
	benchMulti(b, func(b *testing.B, m *bli.Multi[uint64, uint64], pairs []pair64) {
		reset := func() { m = bli.NewMulti[uint64, uint64]() }
		reset()
		inPasses(b, pairs, func(p pair64) { m.Add(p.First, p.Second) }, reset)
	})
}

func BenchmarkMultiRemove(b *testing.B) {
	benchMulti(b, func(b *testing.B, full *bli.Multi[uint64, uint64], pairs []pair64) {
		m := full.Clone()
		inPasses(b, pairs, func(p pair64) { m.Remove(p.First, p.Second) }, func() { m = full.Clone() })
	})
}

func BenchmarkMultiGet(b *testing.B) {
	benchMulti(b, func(b *testing.B, m *bli.Multi[uint64, uint64], pairs []pair64) {
		total := 0
		for r := (ring[pair64]{keys: pairs}); b.Loop(); {
			for range m.Get(r.next().First) {
				total++
			}
		}
		reportPerKey(b, total)
	})
}
