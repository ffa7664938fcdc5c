package index

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bli/bli/benchmarks/internal/harness"
)

var shared = withBLI(slices.Concat(
	harness.AtDegrees("rwlocked", harness.Degrees, newRWTree),
	harness.AtDegrees("cow", copyDegrees, newCOWTree),
)...)

// In these benchmarks half of the keys are always there, and readers ask for those. The writer
// adds and removes the rest.

func BenchmarkGetAlone(b *testing.B) {
	onNumbers(b, shared, func(b *testing.B, d *data, impl impl) {
		timeGets(b, d.HalfLoaded(b, impl), harness.Shuffled(d.Half))
	})
}

func BenchmarkGetBesideWriter(b *testing.B) {
	onNumbers(b, shared, func(b *testing.B, d *data, impl impl) {
		s := d.HalfLoaded(b, impl)
		reads := harness.Shuffled(d.Half)
		defer startWriter(b, s, d)()
		timeGets(b, s, reads)
	})
}

func timeGets(b *testing.B, s store, entries []entry) {
	reads := harness.Cycle[entry]{Items: entries}
	for b.Loop() {
		want := reads.Next()
		val, found := s.Get(want.Key)
		harness.Check(b, found && val == want.Val)
	}
}

// A scan's sum lies between what it would be with all of the writer's keys, and with none.
func BenchmarkScanBesideWriter(b *testing.B) {
	const length = 100
	type scanner interface {
		Scan(from uint64, length int) uint64
	}
	type query struct{ from, leastSum, greatestSum uint64 }
	onNumbers(b, shared, func(b *testing.B, d *data, impl impl) {
		sumBefore := make([]uint64, len(d.Half)+1)
		for i, stored := range d.Half {
			sumBefore[i+1] = sumBefore[i] + stored.Val
		}
		random := harness.NewRandom()
		queries := harness.Cycle[query]{Items: make([]query, harness.ProbeCount)}
		for i := range queries.Items {
			first := random.IntN(len(d.Half) - length)
			start := d.Half[first]
			queries.Items[i] = query{
				from:        start.Key,
				leastSum:    harness.SumOfRanks(start.Val, start.Val+length),
				greatestSum: sumBefore[first+length] - sumBefore[first],
			}
		}
		s := d.HalfLoaded(b, impl)
		reader := s.(scanner)
		defer startWriter(b, s, d)()
		for b.Loop() {
			q := queries.Next()
			sum := reader.Scan(q.from, length)
			harness.Check(b, q.leastSum <= sum && sum <= q.greatestSum)
		}
	})
}

// startWriter returns once a goroutine has begun to write without a rest. Its result stops that
// goroutine, and reports the time of a write.
func startWriter(b *testing.B, s store, d *data) (stop func()) {
	var (
		stopping atomic.Bool
		writer   sync.WaitGroup
		perWrite float64
	)
	entries := harness.Shuffled(d.Rest)
	started := make(chan struct{})
	writer.Go(func() {
		close(started)
		start := time.Now()
		writes := 0
		for ; writes == 0 || !stopping.Load(); writes++ {
			if !toggle(s, entries, writes) {
				b.Error("a write gave a wrong answer")
				return
			}
		}
		perWrite = float64(time.Since(start).Nanoseconds()) / float64(writes)
	})
	<-started
	return func() {
		stopping.Store(true)
		writer.Wait()
		b.ReportMetric(perWrite, "ns/write")
	}
}

// toggle makes the i-th write of a run that adds all entries, removes them all, and so on. It
// reports whether the answer was right.
func toggle(s store, entries []entry, i int) bool {
	next := entries[i%len(entries)]
	if lap := i / len(entries); lap%2 == 0 {
		_, replaced := s.Set(next.Key, next.Val)
		return !replaced
	}
	old, deleted := s.Delete(next.Key)
	return deleted && old == next.Val
}
