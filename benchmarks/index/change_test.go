package index

import (
	"cmp"
	"testing"

	"github.com/bli/bli"
	"github.com/bli/bli/benchmarks/internal/harness"
)

func isOdd(_, val uint64) bool { return val%2 == 1 }

func BenchmarkDeleteFunc(b *testing.B) {
	benchmarkDeleteOdd(b, func(ix index) { ix.DeleteFunc(isOdd) })
}

func BenchmarkDeleteInLoop(b *testing.B) {
	benchmarkDeleteOdd(b, func(ix index) {
		for key, val := range ix.All() {
			if isOdd(key, val) {
				ix.Delete(key)
			}
		}
	})
}

// Every other entry is deleted, and one operation is one entry visited. A B-tree must not change
// during a scan, so it collects the keys first.
func benchmarkDeleteOdd(b *testing.B, deleteOdd func(index)) {
	onNumbers(b, besideLocked[uint64](), func(b *testing.B, d *data, impl impl) {
		var s store
		harness.Passes(b, len(d.Keys), func() { s = d.Loaded(b, impl) }, func() {
			if ix, isBLI := s.(index); isBLI {
				deleteOdd(ix)
				return
			}
			doomed := make([]uint64, 0, s.Len())
			s.(*lockedTree[uint64]).Map.Scan(func(key, val uint64) bool {
				if isOdd(key, val) {
					doomed = append(doomed, key)
				}
				return true
			})
			for _, key := range doomed {
				s.Delete(key)
			}
		})
		left := uint64(len(d.Keys) / 2)
		sum := s.(harness.OrderedStore[uint64]).ScanAll()
		harness.Check(b, s.Len() == int(left) && sum == 2*harness.SumOfRanks(0, left))
	})
}

// Half of the keys are stored. One operation moves a random entry to a random free key.
func BenchmarkMove(b *testing.B) {
	harness.Each(b, lognormal, besideLocked[uint64](), []int{medium}, timeMoves)
	harness.Each(b, urls, besideLocked[string](), []int{medium}, timeMoves)
}

func timeMoves[K cmp.Ordered](b *testing.B, d *harness.Data[K], impl harness.Impl[K]) {
	s := d.HalfLoaded(b, impl)
	stored := harness.Cycle[harness.Entry[K]]{Items: harness.Shuffled(d.Half)}
	// Shuffling twice gives an order that has nothing to do with that of the stored keys.
	free := harness.Cycle[harness.Entry[K]]{Items: harness.Shuffled(harness.Shuffled(d.Rest))}
	for b.Loop() {
		from, to := stored.Next(), free.Next()
		move(s, from.Key, to.Key, from.Val)
		from.Key, to.Key = to.Key, from.Key
	}
	// Patch gives no answer. Deleting every entry checks that each has arrived with its value.
	harness.DeleteAll(b, s, stored.Items)
	harness.Check(b, s.Len() == 0)
}

// move changes the key of an entry in one atomic step.
func move[K cmp.Ordered](s harness.Store[K], from, to K, val uint64) {
	switch s := s.(type) {
	case harness.Index[K]:
		s.Patch(
			bli.Change[K, uint64]{Kind: bli.Removed, Key: from},
			bli.Change[K, uint64]{Kind: bli.Added, Key: to, New: val},
		)
	case *lockedTree[K]:
		s.mu.Lock()
		s.Tree.Delete(from)
		s.Tree.Set(to, val)
		s.mu.Unlock()
	}
}
