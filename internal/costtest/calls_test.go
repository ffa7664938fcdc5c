package costtest

// These tests count calls of the caller's functions.

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// callsPerOp returns the mean number of calls that op makes of the order, for
// random keys below n.
func callsPerOp(m *Meter, n int, op func(k int)) float64 {
	const ops = 2000
	rng := NewRand(1)
	return float64(m.During(func() {
		for range ops {
			op(rng.IntN(n))
		}
	})) / ops
}

func TestWeakOrdersStayLogarithmic(t *testing.T) {
	t.Parallel()
	sizes := []int{10_000, Scaled(300_000, 40_000)}
	for name, o := range map[string]struct{ rank, hash func(uint64) uint64 }{
		"Compare alone": {},
		"constant Rank": {Constant, Identity},
		"constant Hash": {Identity, Constant},
		"both constant": {Constant, Constant},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			costs := Tabulate(len(sizes), func(i int) []float64 {
				var m Meter
				n, ix := sizes[i], bli.NewFunc[int, int](m.Order(o.rank, o.hash))
				return []float64{
					float64(m.During(func() { SetAll(ix, Shuffled(Progression(0, 2, n))) })) / float64(n),
					callsPerOp(&m, 2*n, func(k int) { ix.Get(k) }),
					callsPerOp(&m, 2*n, func(k int) { ix.Delete(k) }),
				}
			})
			t.Logf("calls for Set, Get and Delete: %.0f", costs)
			for op, cost := range costs[1] {
				assert.Less(t, cost, 1.5*costs[0][op]*log2(sizes[1])/log2(sizes[0]), "operation %d", op)
				assert.Less(t, cost, 20*log2(sizes[1]), "operation %d", op)
			}
		})
	}
}

func TestWorkFollowsBucketsNotKeys(t *testing.T) {
	t.Parallel()
	const n = 200_000
	var m Meter
	ix, keys := bli.NewFunc[int, int](m.Order(Identity, Identity)), UpTo(n)
	require.Less(t, m.During(func() { require.NoError(t, ix.BulkLoad(keys, keys)) }), 5*n, "BulkLoad of sorted keys")
	require.Zero(t, m.During(func() { ix.Clone(); ix.Len() }), "Clone and Len")

	s := ix.From(1001).Below(n - 1000)
	require.Less(t, m.During(func() { require.Equal(t, n-2001, s.Len()) }), n/20, "Span.Len")
	moved := ix.Stats().Moved
	require.Less(t, m.During(func() { require.Equal(t, n-2001, s.Clear()) }), n/20, "Span.Clear")
	require.Less(t, ix.Stats().Moved-moved, uint64(n/20), "moved by Span.Clear")
}

func TestCompareAloneComparesLikeABinarySearch(t *testing.T) {
	checkComparesLikeABinarySearch(t, func(m *Meter) bli.Order[int] { return m.Order(nil, nil) })
}

func TestLessOrderComparesLikeABinarySearch(t *testing.T) {
	less := func(m *Meter) bli.Order[int] {
		compare := m.Order(nil, nil).Compare
		return bli.LessOrder(func(a, b int) bool { return compare(a, b) < 0 })
	}
	for name, order := range map[string]func(m *Meter) bli.Order[int]{
		"alone":      less,
		"Descending": func(m *Meter) bli.Order[int] { return bli.Descending(less(m)) },
		"OrderBy":    func(m *Meter) bli.Order[int] { return bli.OrderBy(func(k int) int { return k }, less(m)) },
	} {
		t.Run(name, func(t *testing.T) { checkComparesLikeABinarySearch(t, order) })
	}
}

// checkComparesLikeABinarySearch holds each kind of operation to log2(n) + 4 calls on average.
func checkComparesLikeABinarySearch(t *testing.T, order func(m *Meter) bli.Order[int]) {
	t.Parallel()
	for _, n := range []int{1000, 30_000, Scaled(300_000, 5000)} {
		for how, fill := range map[string]func(*bli.Index[int, int], []int){
			"grown":    func(ix *bli.Index[int, int], keys []int) { SetAll(ix, Shuffled(keys)) },
			"appended": SetAll[int],
			"loaded":   func(ix *bli.Index[int, int], keys []int) { require.NoError(t, ix.BulkLoad(keys, keys)) },
		} {
			var m Meter
			ix, limit := bli.NewFunc[int, int](order(&m)), log2(n)+4
			filling := m.During(func() { fill(ix, Progression(0, 2, n)) })
			assert.LessOrEqual(t, float64(filling)/float64(n), limit, "filling, %d keys %s", n, how)
			for _, op := range []struct {
				name  string
				calls int // of the index's methods
				run   func(k int)
			}{
				{"Get", 1, func(k int) { ix.Get(k) }},
				{"Ceil", 1, func(k int) { ix.Ceil(k) }},
				{"Floor", 1, func(k int) { ix.Floor(k) }},
				{"overwrite", 1, func(k int) { ix.Set(k&^1, 0) }},
				{"SetEntry", 1, func(k int) { ix.SetEntry(k&^1, 0) }},
				{"Delete and Set", 2, func(k int) { ix.Delete(k &^ 1); ix.Set(k&^1, 0) }},
				{"Set and Delete", 2, func(k int) { ix.Set(k|1, 0); ix.Delete(k | 1) }},
			} {
				assert.LessOrEqual(t, callsPerOp(&m, 2*n, op.run)/float64(op.calls), limit, "%s, %d keys %s", op.name, n, how)
			}
		}
	}
}

// searches returns the comparisons that so many searches among n keys may take.
func searches(count, n int) float64 { return float64(count) * (log2(n) + 4) }

func TestRangesAndPositionsTakeAFewSearches(t *testing.T) {
	t.Parallel()
	const n = 100_000
	var m Meter
	order := m.Order(nil, nil)
	ix := bli.NewFunc[int, int](order)
	require.NoError(t, ix.BulkLoad(UpTo(n), UpTo(n)))
	tenth := func(k int) bli.Span[int, int] {
		return ix.Where(func(key int) int { return order.Compare(key/(n/10), k/(n/10)) })
	}
	for name, op := range map[string]func(k int) bool{
		"a rank":    func(k int) bool { return ix.Below(k).Len() == k },
		"Span.At":   func(k int) bool { got, _, _ := ix.From(k / 2).At(k - k/2); return got == k },
		"Where.Len": func(k int) bool { return tenth(k).Len() == n/10 },
		"Where.Min": func(k int) bool { got, _, _ := tenth(k).Min(); return got == k-k%(n/10) },
		"Where.At":  func(k int) bool { got, _, _ := tenth(k).At(k % (n / 10)); return got == k },
	} {
		assert.Less(t, callsPerOp(&m, n, func(k int) { require.True(t, op(k), "%s at %d", name, k) }), searches(4, n), name)
	}
}

func TestEveryPageOfAMultiCostsTheSame(t *testing.T) {
	t.Parallel()
	const n, page = 50_000, 100
	calls := 0
	counted := bli.Order[uint64]{Compare: func(a, b uint64) int { calls++; return cmp.Compare(a, b) }}
	m := bli.NewMultiFunc(bli.NaturalOrder[uint64](), counted)
	for id := range uint64(n) {
		m.Add(7, 1+id)
	}
	for last := uint64(0); last < n; {
		calls = 0
		for _, id := range m.After(7, last).To(7).All() {
			if last++; id != last {
				t.Fatalf("id %d follows %d", id, last-1)
			}
			if id%page == 0 {
				break
			}
		}
		require.Less(t, float64(calls), searches(4, n)+2*page, "the page that ends at %d", last)
	}
}

// The body's write may cost a search, and so may the loop's next step.
func TestALoopThatWritesSearchesLittle(t *testing.T) {
	t.Parallel()
	const n = 20_000
	for name, body := range map[string]func(*bli.Index[int, int], int){
		"overwrite": func(ix *bli.Index[int, int], k int) { ix.Set(k, 0) },
		"delete":    func(ix *bli.Index[int, int], k int) { ix.Delete(k &^ 1) },
	} {
		var m Meter
		ix := bli.NewFunc[int, int](m.Order(nil, nil))
		SetAll(ix, Shuffled(UpTo(n)))
		calls := m.During(func() {
			for k := range ix.Keys() {
				body(ix, k)
			}
		})
		assert.Less(t, float64(calls)/n, searches(2, n), name)
	}
}

func TestDiffSkipsWhatIsShared(t *testing.T) {
	t.Parallel()
	const n, writes = 400_000, 10
	var m Meter
	ix := bli.NewFunc[int, int](m.Order(Identity, Identity))
	require.NoError(t, ix.BulkLoad(Progression(0, 2, n), UpTo(n)))
	before := ix.Clone()
	diff := func() (changes, calls int) {
		ofOrder := m.During(func() {
			for range bli.DiffFunc(before, ix, func(a, b int) bool { calls++; return a == b }) {
				changes++
			}
		})
		return changes, calls + ofOrder
	}
	changes, calls := diff()
	require.Zero(t, changes)
	require.Less(t, calls, 100, "calls for an untouched clone")

	for i := range writes {
		ix.Set(i*(2*n/writes)+i%2, -1)
	}
	changes, calls = diff()
	require.Equal(t, writes, changes)
	require.Less(t, calls, n/25)

	ix.Below(1000).Clear() // what follows now starts at another position
	changes, calls = diff()
	require.Equal(t, writes+499, changes)
	require.Less(t, calls, n/25)
}
