package paper

import (
	"testing"

	"github.com/bli/bli/benchmarks/internal/harness"
)

const size = 1_000_000

func TestBenchmarksRun(t *testing.T) { harness.RunAllOnce(t) }

// besideBTrees returns the cases of bli and the B-trees on one key set.
func besideBTrees(keys string) harness.Suite {
	return harness.NewSuite(harness.Numbers(keys), harness.Natural[uint64](), size)
}

// These are the look-alikes of the paper's three key sets.
var (
	books   = besideBTrees("books")
	allSets = harness.Join(books, besideBTrees("fb"), besideBTrees("osm"))
)

func BenchmarkBulkLoad(b *testing.B) { harness.Join(allSets, fillRatios)(b, harness.Case.BulkLoad) }

// The number in a name is the percentage of operations that are Gets. The others are inserts.
func BenchmarkReads0(b *testing.B)   { allSets(b, harness.Mix(0)) }
func BenchmarkReads25(b *testing.B)  { allSets(b, harness.Mix(25)) }
func BenchmarkReads50(b *testing.B)  { allSets(b, harness.Mix(50)) }
func BenchmarkReads75(b *testing.B)  { allSets(b, harness.Mix(75)) }
func BenchmarkReads100(b *testing.B) { allSets(b, harness.Mix(100)) }

func BenchmarkScan10(b *testing.B)     { books(b, harness.Scan(10)) }
func BenchmarkScan100(b *testing.B)    { harness.Join(books, bucketSizes)(b, harness.Scan(100)) }
func BenchmarkScan1000(b *testing.B)   { books(b, harness.Scan(1_000)) }
func BenchmarkScan10000(b *testing.B)  { books(b, harness.Scan(10_000)) }
func BenchmarkScan100000(b *testing.B) { books(b, harness.Scan(100_000)) }
