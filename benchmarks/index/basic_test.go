package index

import (
	"cmp"
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
)

const (
	medium = 200_000
	large  = 1_000_000
)

// Short names for what the benchmarks on numbers use.
type (
	store = harness.Store[uint64]
	data  = harness.Data[uint64]
	impl  = harness.Impl[uint64]
	entry = harness.Entry[uint64]
	index = harness.Index[uint64]
	tree  = harness.Tree[uint64]
)

// onNumbers runs a benchmark for each implementation, on the large set of numbers.
func onNumbers(b *testing.B, impls []impl, run func(*testing.B, *data, impl)) {
	harness.Each(b, lognormal, impls, []int{large}, run)
}

func TestBenchmarksRun(t *testing.T) { harness.RunAllOnce(t) }

var (
	compareOnly = bli.Order[uint64]{Compare: cmp.Compare[uint64]}
	lessOnly    = bli.LessOrder(cmp.Less[uint64])

	numbers = harness.NewSuite(lognormal, harness.Natural[uint64](), 100, 10_000, large, 4*large)
	goMaps  = harness.NewSuite(lognormal, []harness.Impl[uint64]{goMapImpl}, large)
	others  = harness.Join(
		harness.NewSuite(urls, harness.Natural[string](), medium),
		harness.NewSuite(uuids, harness.Custom(bli.UUIDOrder[uuid](), lessUUID), medium),
		harness.NewSuite(records, harness.Custom(recordOrder(), lessRecord), medium),
		harness.NewSuite(uniformAs("compare"), harness.Custom(compareOnly, lessNumber), medium),
		harness.NewSuite(uniformAs("less"), harness.Custom(lessOnly, lessNumber), medium),
	)
	ordered = harness.Join(numbers, others)
	all     = harness.Join(numbers, goMaps, others)
)

// Insert comes first, because the reads can then use the stores that it leaves.
func BenchmarkInsert(b *testing.B)    { all(b, harness.Case.Insert) }
func BenchmarkGet(b *testing.B)       { all(b, harness.Case.Get) }
func BenchmarkGetChain(b *testing.B)  { all(b, harness.Case.GetChain) }
func BenchmarkGetAbsent(b *testing.B) { numbers(b, harness.Case.GetAbsent) }
func BenchmarkGetBatch(b *testing.B)  { harness.Join(numbers, goMaps)(b, harness.Case.GetBatch) }
func BenchmarkCeil(b *testing.B)      { ordered(b, harness.Case.Ceil) }
func BenchmarkScan10(b *testing.B)    { numbers(b, harness.Scan(10)) }
func BenchmarkScan100(b *testing.B)   { ordered(b, harness.Scan(100)) }
func BenchmarkRange3(b *testing.B)    { ordered(b, harness.Range(3)) }
func BenchmarkRange30(b *testing.B)   { ordered(b, harness.Range(30)) }
func BenchmarkScanAll(b *testing.B)   { ordered(b, harness.Case.ScanAll) }
func BenchmarkDelete(b *testing.B)    { ordered(b, harness.Case.Delete) }
