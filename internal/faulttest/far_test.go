package faulttest

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// farWrites change keys from far on, and none that is 2000 or more beyond it. n
// counts the writes.
func farWrites(t *testing.T) map[string]func(ix *bli.Index[int, int], far, n int) {
	type index = bli.Index[int, int]
	return map[string]func(ix *index, far, n int){
		"Set":      func(ix *index, far, n int) { ix.Set(far, n) },
		"SetEntry": func(ix *index, far, n int) { ix.SetEntry(far, n) },
		"Update": func(ix *index, far, n int) {
			ix.Update(far, func(_ int, found bool) (int, bool) { return n, !found })
		},
		"Delete and GetOrSet": func(ix *index, far, n int) { ix.Delete(far); ix.GetOrSet(far, n) },
		"Span.PopMin and Set": func(ix *index, far, n int) { ix.From(far).PopMin(); ix.Set(far, n) },
		"Clone and Set":       func(ix *index, far, n int) { ix.Clone(); ix.Set(far, n) },
		"Apply": func(ix *index, far, n int) {
			require.NoError(t, ix.Apply(func(tx *index) error { tx.Set(far, n); return nil }))
		},
		"failed Apply": func(ix *index, _, _ int) {
			require.Error(t, ix.Apply(func(tx *index) error { tx.Clear(); return ErrAbort }))
		},
		"UnmarshalJSON": func(ix *index, far, n int) {
			require.NoError(t, ix.UnmarshalJSON(fmt.Appendf(nil, `{"%d":%d}`, far, n)))
		},
		"splits and Span.Clear": func(ix *index, far, n int) {
			if keys := Progression(far, 1, 600); n%2 == 0 {
				ix.SetBatch(keys, keys)
			} else {
				ix.From(far).Below(far + 600).Clear()
			}
		},
		"splits and merges": func(ix *index, far, n int) {
			if n%2 == 0 {
				SetAll(ix, Progression(far, 1, 400))
			} else {
				ix.From(far).Below(far + 400).DeleteFunc(func(int, int) bool { return true })
			}
		},
	}
}

// The order makes a far write whenever a seek calls it. A seek that started again
// for such a write would never end.
func TestFarWritesDoNotDelayASeek(t *testing.T) {
	t.Parallel()
	const n, middle = 10_000, 10_000 // the keys are even
	for name, write := range farWrites(t) {
		for with, rank := range map[string]func(int) uint64{"Compare alone": nil, "Rank": ordinal} {
			t.Run(name+"/"+with, func(t *testing.T) {
				BothSizes(t, func(t *testing.T, opts ...bli.Option) {
					var ix *bli.Index[int, int]
					armed, calls, writes := false, 0, 0
					meddle := func() {
						if !armed {
							return
						}
						if calls++; float64(calls) > 3*(math.Log2(n)+4) {
							t.Fatalf("the seek has called the order %d times", calls)
						}
						armed = false
						write(ix, []int{0, 2*n - 1000}[writes/2%2], writes)
						armed, writes = true, writes+1
					}
					order := bli.Order[int]{Compare: func(a, b int) int { meddle(); return cmp.Compare(a, b) }}
					if rank != nil {
						order.Rank = func(k int) uint64 { meddle(); return rank(k) }
					}
					ix = bli.NewFunc[int, int](order, opts...)
					require.NoError(t, ix.BulkLoad(Progression(0, 2, n), UpTo(n)))

					expect := func(want int, seek func() (int, int, bool)) {
						armed, calls = true, 0
						got, _, _ := seek()
						armed = false
						require.Equal(t, want, got)
					}
					// A gap sends the seeks on to a neighbouring bucket.
					ix.Above(middle).Below(middle + 1000).Clear()
					for k, want := range map[int][2]int{
						middle - 99: {middle - 100, middle - 98}, middle + 1: {middle, middle + 1000}, middle + 999: {middle, middle + 1000},
					} {
						expect(want[0], func() (int, int, bool) { return ix.Floor(k) })
						expect(want[1], func() (int, int, bool) { return ix.Ceil(k) })
						expect(want[0], ix.Below(k).Max)
						expect(want[1], ix.Above(k).Min)
					}
					require.Positive(t, writes)
					require.NoError(t, ix.Validate())
				})
			})
		}
	}
}
