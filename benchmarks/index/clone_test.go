package index

import (
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
)

var cloneable = withBLI(harness.AtDegrees("btree", copyDegrees, func(degree int) store {
	return harness.NewTree[uint64](degree)
})...)

// clone returns a snapshot of bli or of a B-tree. Both share their nodes until one is written.
func clone(s store) store {
	if ix, isBLI := s.(index); isBLI {
		return index{Index: ix.Clone()}
	}
	return tree{Map: s.(tree).Copy()}
}

func BenchmarkClone(b *testing.B) {
	onNumbers(b, cloneable, func(b *testing.B, d *data, impl impl) {
		s := d.Loaded(b, impl)
		for b.Loop() {
			harness.Check(b, clone(s).Len() == len(d.Keys))
		}
	})
}

// overwrite gives a stored key a new value. Only the high half differs from the key's rank, so the
// old value can be checked whether or not the key has been overwritten before.
func overwrite(b *testing.B, s store, hit *entry, version uint64) (val uint64) {
	val = version<<32 | hit.Val
	old, replaced := s.Set(hit.Key, val)
	harness.Check(b, replaced && uint32(old) == uint32(hit.Val))
	return val
}

// Each write follows a clone, so it has to copy the nodes on its path.
func BenchmarkSetAndClone(b *testing.B) {
	onNumbers(b, cloneable, func(b *testing.B, d *data, impl impl) {
		s := d.Loaded(b, impl)
		hits := harness.Cycle[entry]{Items: d.Hits}
		for version := uint64(1); b.Loop(); version++ {
			overwrite(b, s, hits.Next(), version)
			harness.Check(b, clone(s).Len() == len(d.Keys))
		}
	})
}

// One operation is a transaction of one overwrite. A B-tree writes to a copy and publishes it.
func BenchmarkApply(b *testing.B) {
	impls := withBLI(harness.AtDegrees("cow", copyDegrees, newCOWTree)...)
	onNumbers(b, impls, func(b *testing.B, d *data, impl impl) {
		s := d.Loaded(b, impl)
		ix, isBLI := s.(index)
		hits := harness.Cycle[entry]{Items: d.Hits}
		for version := uint64(1); b.Loop(); version++ {
			if !isBLI {
				overwrite(b, s, hits.Next(), version)
				continue
			}
			err := ix.Apply(func(tx *bli.Index[uint64, uint64]) error {
				overwrite(b, index{Index: tx}, hits.Next(), version)
				return nil
			})
			harness.Check(b, err == nil)
		}
	})
}

// A clone is taken after each overwrite of a run, and all are kept. The size is what is freed when
// they are dropped.
func BenchmarkKeptClone(b *testing.B) {
	const clonesKept = 200
	onNumbers(b, cloneable, func(b *testing.B, d *data, impl impl) {
		s := d.Loaded(b, impl)
		clones := make([]store, clonesKept)
		written := make([]uint64, clonesKept)
		var bytes float64
		for b.Loop() {
			for i := range clones {
				written[i] = overwrite(b, s, &d.Hits[i], uint64(i))
				clones[i] = clone(s)
			}
			withClones := harness.LiveBytes()
			for i, want := range written {
				val, _ := clones[i].Get(d.Hits[i].Key)
				harness.Check(b, val == want)
			}
			clear(clones)
			bytes = withClones - harness.LiveBytes()
		}
		harness.OmitTime(b)
		b.ReportMetric(bytes/clonesKept, "B/clone")
		harness.Check(b, s.Len() == len(d.Keys))
	})
}
