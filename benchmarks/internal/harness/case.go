package harness

import "testing"

// A Case is one implementation on one key set at one size. Its methods are the basic workloads.
// It hides the type of the keys, so that one list can hold cases of several types.
type Case interface {
	// Insert adds half of the keys in random order, after the other half has been bulk-loaded.
	// It also reports the memory of the result.
	Insert(b *testing.B)
	// Delete removes random keys from a bulk-loaded store.
	Delete(b *testing.B)
	// BulkLoad loads all keys in ascending order. One operation is one key.
	BulkLoad(b *testing.B)
	// Mix interleaves Gets, which make up the given percentage, with inserts.
	Mix(b *testing.B, readPercent int)

	// Get looks up stored keys. The processor may overlap the lookups.
	Get(b *testing.B)
	// GetChain is like Get, but each lookup waits for the answer of the last.
	GetChain(b *testing.B)
	// GetAbsent looks up keys that lie between stored ones.
	GetAbsent(b *testing.B)
	// GetBatch looks up many keys in one call. The peers loop over Get.
	GetBatch(b *testing.B)
	// Ceil finds the entry that follows an absent key.
	Ceil(b *testing.B)
	// Scan seeks an absent key, and stops after length entries.
	Scan(b *testing.B, length int)
	// Range reads length entries, given the keys at both ends.
	Range(b *testing.B, length int)
	// ScanAll reads every entry. One operation is one entry.
	ScanAll(b *testing.B)
	// Shape reports bli's statistics after the inserts.
	Shape(b *testing.B)
}

// A Suite is a list of cases. It runs a workload on each, as a sub-benchmark.
type Suite func(b *testing.B, workload func(Case, *testing.B))

// NewSuite returns the cases of each implementation at each size.
func NewSuite[K any](set KeySet[K], impls []Impl[K], sizes ...int) Suite {
	return func(b *testing.B, workload func(Case, *testing.B)) {
		Each(b, set, impls, sizes, func(b *testing.B, d *Data[K], impl Impl[K]) {
			workload(keyedCase[K]{d, impl}, b)
		})
	}
}

// Join returns the cases of several suites.
func Join(suites ...Suite) Suite {
	return func(b *testing.B, workload func(Case, *testing.B)) {
		for _, suite := range suites {
			suite(b, workload)
		}
	}
}

// Each runs a sub-benchmark for each implementation at each size.
func Each[K any](
	b *testing.B, set KeySet[K], impls []Impl[K], sizes []int,
	run func(*testing.B, *Data[K], Impl[K]),
) {
	for _, n := range sizes {
		for _, impl := range impls {
			Run(b, impl.Name, set.Name, n, func(b *testing.B, n int) { run(b, set.Data(n), impl) })
		}
	}
}

// Scan returns the workload [Case.Scan] for one length.
func Scan(length int) func(Case, *testing.B) {
	return func(c Case, b *testing.B) { c.Scan(b, length) }
}

// Range returns the workload [Case.Range] for one length.
func Range(length int) func(Case, *testing.B) {
	return func(c Case, b *testing.B) { c.Range(b, length) }
}

// Mix returns the workload [Case.Mix] for one share of reads.
func Mix(readPercent int) func(Case, *testing.B) {
	return func(c Case, b *testing.B) { c.Mix(b, readPercent) }
}

type keyedCase[K any] struct {
	*Data[K]
	impl Impl[K]
}
