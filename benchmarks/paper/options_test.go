package paper

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
)

// sweep returns the cases of bli with each value of one option.
func sweep[T any](keys, option string, with func(T) bli.Option, values ...T) harness.Suite {
	var impls []harness.Impl[uint64]
	for _, value := range values {
		// A hint prints as the name of its constant, such as HintHash.
		name := strings.ToLower(strings.TrimPrefix(fmt.Sprint(value), "Hint"))
		impls = append(impls, harness.BLI[uint64](option+"-"+name, with(value)))
	}
	return harness.NewSuite(harness.Numbers(keys), impls, size)
}

var allHints = []bli.Hint{bli.HintHash, bli.HintCL, bli.HintMod, bli.HintLinear, bli.HintNone}

var (
	bucketSizes = harness.Join(
		sweep("books", "dbucket", bli.WithDBucketSize, 16, 64, 256, 1024, 4096),
		sweep("books", "sbucket", bli.WithSBucketSize, 4, 8, 16),
	)
	fillRatios = sweep("books", "fill", bli.WithFillRatio, 0.3, 0.5, 0.7, 0.85)
	hints      = harness.Join(
		sweep("books", "hint", bli.WithHint, allHints...),
		sweep("sequential", "hint", bli.WithHint, allHints...),
	)
	models = harness.Join(
		sweep("osm", "error-bound", bli.WithErrorBound, 1, 6, 64),
		sweep("osm", "merge-threshold", bli.WithMergeThreshold, 0, 2, 16),
	)
	allSweeps = harness.Join(bucketSizes, fillRatios, hints, models)
)

// Insert comes first, because the reads can then use the stores that it leaves.
func BenchmarkInsert(b *testing.B)    { allSweeps(b, harness.Case.Insert) }
func BenchmarkGet(b *testing.B)       { allSweeps(b, harness.Case.Get) }
func BenchmarkGetAbsent(b *testing.B) { bucketSizes(b, harness.Case.GetAbsent) }
func BenchmarkCeil(b *testing.B)      { harness.Join(bucketSizes, models)(b, harness.Case.Ceil) }
func BenchmarkShape(b *testing.B)     { harness.Join(hints, models)(b, harness.Case.Shape) }
