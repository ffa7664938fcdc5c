package index

import (
	"runtime"
	"testing"

	"github.com/bli/bli/benchmarks/internal/harness"
)

// One operation makes a map, and then sets, gets and scans its n entries.
func BenchmarkSmallMap(b *testing.B) {
	for _, n := range []int{1, 8, 64} {
		for _, impl := range besideLocked[uint64]() {
			harness.Run(b, impl.Name, "random", n, func(b *testing.B, n int) { smallMaps(b, impl, n) })
		}
	}
}

func smallMaps(b *testing.B, impl impl, n int) {
	// There are many different maps, so that the processor cannot learn their branches.
	const variety = 256
	random := harness.NewRandom()
	contents := harness.Cycle[[]entry]{Items: make([][]entry, variety)}
	for i := range contents.Items {
		for val := range uint64(n) {
			contents.Items[i] = append(contents.Items[i], entry{Key: random.Uint64(), Val: val})
		}
	}
	use := func(entries []entry) store {
		s := impl.New()
		harness.InsertAll(b, s, entries)
		for _, want := range entries {
			val, found := s.Get(want.Key)
			harness.Check(b, found && val == want.Val)
		}
		sum := s.(harness.OrderedStore[uint64]).ScanAll()
		harness.Check(b, sum == harness.SumOfRanks(0, uint64(n)))
		return s
	}
	for b.Loop() {
		use(*contents.Next())
	}

	kept := make([]store, variety)
	before := harness.LiveBytes()
	for i := range kept {
		kept[i] = use(*contents.Next())
	}
	b.ReportMetric((harness.LiveBytes()-before)/variety, "B/map")
	runtime.KeepAlive(kept)
	runtime.KeepAlive(contents)
}

// Nine tenths of a bulk-loaded store are deleted at random. The sizes are per key that is left.
func BenchmarkMemoryAfterDeletes(b *testing.B) {
	impls := harness.Natural[uint64]()
	harness.Each(b, lognormal, impls, []int{medium}, func(b *testing.B, d *data, impl impl) {
		left := len(d.Keys) / 10
		doomed := inRandomOrder(d)[left:]
		var s store
		before := harness.LiveBytes()
		for b.Loop() {
			s = d.Loaded(b, impl)
			harness.DeleteAll(b, s, doomed)
		}
		harness.OmitTime(b)
		b.ReportMetric((harness.LiveBytes()-before)/float64(left), "B/key")
		if ix, isBLI := s.(index); isBLI {
			ix.Compact()
		}
		b.ReportMetric((harness.LiveBytes()-before)/float64(left), "B/compacted-key")
		harness.Check(b, s.Len() == left)
		runtime.KeepAlive(doomed)
	})
}
