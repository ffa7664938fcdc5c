package table

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The smaller size fits in the processor's cache, and the larger does not.
var sizes = []int{2_000, 200_000}

// A benchmark measures one implementation. It may change the rows.
type benchmark func(b *testing.B, impl implementation, rows model)

// runEach runs a benchmark for each size of each of the given implementations.
func runEach(b *testing.B, impls []implementation, run benchmark) {
	for _, n := range sizes {
		for _, impl := range impls {
			b.Run(fmt.Sprintf("impl=%s/keys=orders/n=%d", impl.name, n), func(b *testing.B) {
				run(b, impl, newModel(n))
			})
		}
	}
}

// usedStore returns a store that has been filled row by row and then updated at random, so that
// its rows are scattered in memory. The updater that it returns goes on from there.
func usedStore(b *testing.B, impl implementation, rows model) (store, *updater) {
	s, writer := impl.newStore(), newUpdater(rows)
	rows.insertInto(b, s)
	for range len(rows) / 2 {
		require.NoError(b, writer.update(s))
	}
	runtime.GC()
	return s, writer
}

// One operation fills an empty store, one row at a time.
func BenchmarkTableInsert(b *testing.B) {
	benchmarkFill(b, func(b *testing.B, s store, rows model) { rows.insertInto(b, s) })
}

// One operation fills an empty store, with all rows at once.
func BenchmarkTableBulkLoad(b *testing.B) {
	benchmarkFill(b, func(b *testing.B, s store, rows model) { require.NoError(b, s.load(rows)) })
}

func benchmarkFill(b *testing.B, fill func(*testing.B, store, model)) {
	runEach(b, implementations, func(b *testing.B, impl implementation, rows model) {
		var s store
		for b.Loop() {
			s = impl.newStore()
			fill(b, s, rows)
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(len(rows)), "ns/row")
		rows.check(b, s)
	})
}

func BenchmarkTableUpdate(b *testing.B)      { benchmarkWrite(b, (*updater).update) }
func BenchmarkTableTransaction(b *testing.B) { benchmarkWrite(b, (*updater).touch) }

func benchmarkWrite(b *testing.B, write func(*updater, store) error) {
	runEach(b, implementations, func(b *testing.B, impl implementation, rows model) {
		s, writer := usedStore(b, impl, rows)
		for b.Loop() {
			if err := write(writer, s); err != nil {
				b.Fatal(err)
			}
		}
		rows.check(b, s)
	})
}

// A readMaker prepares one read for each row, and returns a function that makes the i-th and
// reports whether its answer was right. Beside a writer, that checks what no update can change.
type readMaker func(s store, rows model, besideWriter bool) func(i int) bool

func lookups(s store, rows model, besideWriter bool) func(int) bool {
	wanted := make([]order, len(rows))
	for i, id := range newRandom().Perm(len(rows)) {
		wanted[i] = rows[id]
		// An email from a request would not share its bytes with the stored one.
		wanted[i].Email = strings.Clone(rows[id].Email)
	}
	return func(i int) bool {
		want := &wanted[i]
		got, found := s.lookup(want.Email)
		return found && got.ID == want.ID && (besideWriter || got.Updated == want.Updated)
	}
}

func pages(s store, rows model, besideWriter bool) func(int) bool {
	// No page starts so near the end that it could be short.
	const margin = 20 * pageSize
	random := newRandom()
	queries := make([]pageQuery, len(rows))
	wanted := make([]pageSummary, len(rows))
	for i := range queries {
		queries[i] = pageQuery{randomStatus(random), uint64(random.IntN(len(rows) - margin))}
		wanted[i] = rows.page(queries[i])
	}
	return func(i int) bool {
		got := s.page(queries[i])
		if besideWriter {
			return got.rows == pageSize && !got.misplaced
		}
		return got == wanted[i]
	}
}

// counts has ranges of time between two random rows. It does not allow for a writer.
func counts(s store, rows model, _ bool) func(int) bool {
	type timeRange struct {
		from, below uint64
		rows        int
	}
	random, times := newRandom(), rows.times()
	ranges := make([]timeRange, len(rows))
	for i := range ranges {
		a, b := random.IntN(len(rows)), random.IntN(len(rows))
		first, end := min(a, b), max(a, b)
		ranges[i] = timeRange{times[first], times[end], end - first}
	}
	c := s.(counter)
	return func(i int) bool { return c.count(ranges[i].from, ranges[i].below) == ranges[i].rows }
}

// timeReads runs the benchmark's loop over n prepared reads, again and again.
func timeReads(b *testing.B, n int, read func(int) bool) {
	next := 0
	for b.Loop() {
		if !read(next) {
			b.Fatalf("read %d gave a wrong answer", next)
		}
		next++
		if next == n {
			next = 0
		}
	}
}

func BenchmarkTableLookup(b *testing.B) { runEach(b, implementations, alone(lookups)) }
func BenchmarkTablePage(b *testing.B)   { runEach(b, implementations, alone(pages)) }

func BenchmarkTableCount(b *testing.B) {
	var counters []implementation
	for _, impl := range implementations {
		if _, canCount := impl.newStore().(counter); canCount {
			counters = append(counters, impl)
		}
	}
	runEach(b, counters, alone(counts))
}

// alone measures one reader of a store that nobody writes to.
func alone(makeReads readMaker) benchmark {
	return func(b *testing.B, impl implementation, rows model) {
		s, _ := usedStore(b, impl, rows)
		timeReads(b, len(rows), makeReads(s, rows, false))
	}
}

func BenchmarkTableLookupBesideUpdates(b *testing.B) {
	runEach(b, implementations, besideUpdates(lookups))
}

func BenchmarkTablePageBesideUpdates(b *testing.B) {
	runEach(b, implementations, besideUpdates(pages))
}

// besideUpdates measures one reader and one writer that never rest, and reports the rate of each.
func besideUpdates(makeReads readMaker) benchmark {
	return func(b *testing.B, impl implementation, rows model) {
		s, writer := usedStore(b, impl, rows)
		read := makeReads(s, rows, true)
		stop := startUpdates(b, s, writer)
		defer stop()
		timeReads(b, len(rows), read)
		b.ReportMetric(stop(), "updates/s")
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "reads/s")
		rows.check(b, s)
	}
}

// startUpdates returns once a goroutine has begun to update the store. Its result stops that
// goroutine, and returns its updates a second.
func startUpdates(b *testing.B, s store, writer *updater) (stop func() float64) {
	var stopping atomic.Bool
	started, rate := make(chan struct{}), make(chan float64)
	go func() {
		close(started)
		start, updates := time.Now(), 0
		for !stopping.Load() {
			if err := writer.update(s); err != nil {
				b.Error(err)
				break
			}
			updates++
		}
		rate <- float64(updates) / time.Since(start).Seconds()
	}()
	<-started
	return sync.OnceValue(func() float64 {
		stopping.Store(true)
		return <-rate
	})
}

// liveBytes returns the size of all that is reachable on the heap.
func liveBytes() float64 {
	runtime.GC()
	runtime.GC() // The second collection empties every sync.Pool.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// reportBytes reports a size in place of the time, which says nothing in these benchmarks.
func reportBytes(b *testing.B, bytes float64, unit string) {
	b.ReportMetric(bytes, unit)
	b.ReportMetric(0, "ns/op")
}

// The size covers a row and its four entries, but not the text of its email, which the model holds.
func BenchmarkTableRowBytes(b *testing.B) {
	runEach(b, implementations, func(b *testing.B, impl implementation, rows model) {
		var bytes float64
		for b.Loop() {
			copied := newModel(len(rows))
			before := liveBytes()
			s, _ := usedStore(b, impl, copied)
			bytes += liveBytes() - before
			copied.check(b, s)
		}
		reportBytes(b, bytes/float64(b.N)/float64(len(rows)), "B/row")
	})
}

// A view is taken after each update of a run, and all are kept. The size is what is freed when they
// are dropped. It is measured before any view is read, since that may allocate.
//
// A Table copies its indexes about once in n/2 writes. Only the smaller size is sure to count that.
func BenchmarkTableViewBytes(b *testing.B) {
	const viewsKept = 2_000
	runEach(b, implementations, func(b *testing.B, impl implementation, rows model) {
		s, writer := usedStore(b, impl, rows)
		views := make([]any, viewsKept)
		wanted := make([]order, viewsKept)
		var bytes float64
		for b.Loop() {
			for i := range views {
				require.NoError(b, writer.update(s))
				views[i] = s.view()
				wanted[i] = rows[i%len(rows)]
			}
			withViews := liveBytes()
			for i, want := range wanted {
				got, _ := s.lookupIn(views[i], want.Email)
				require.Equal(b, want, got)
			}
			clear(views)
			bytes += withViews - liveBytes()
		}
		reportBytes(b, bytes/float64(b.N)/viewsKept, "B/view")
		rows.check(b, s)
	})
}
