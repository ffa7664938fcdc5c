package modeltest

// In an index of more than 1 MiB of entries, a scan stops twice in each bucket to look ahead to the
// next. These tests check that it goes on from the right place.

import (
	"iter"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type (
	wideIndex = bli.Index[uint64, Wide]
	wideSpan  = bli.Span[uint64, Wide]
)

// newHugeIndex returns an index of even keys, and those keys. In the upper half they lie ever more
// thinly, so that the buckets there have all sorts of lengths.
func newHugeIndex(t *testing.T, opts []bli.Option) (*wideIndex, []uint64) {
	const n = 24_000 // entries of 72 bytes
	ix, keys, rng := bli.New[uint64, Wide](opts...), Progression[uint64](2, 2, n), NewRand(seedOf(t))
	require.NoError(t, ix.BulkLoad(keys, Tabulate(n, func(i int) Wide { return WideOf(keys[i]) })))
	return ix, slices.DeleteFunc(keys, func(k uint64) bool {
		if n+rng.Uint64N(n) >= k {
			return false
		}
		ix.Delete(k)
		return true
	})
}

// eachWayToScan runs f for the iterators and for a cursor, in both directions.
func eachWayToScan(t *testing.T, f func(t *testing.T, scan func(wideSpan) iter.Seq2[uint64, Wide], backward bool)) {
	stepped := func(backward bool) func(wideSpan) iter.Seq2[uint64, Wide] {
		return func(s wideSpan) iter.Seq2[uint64, Wide] {
			return func(yield func(uint64, Wide) bool) {
				c := s.Cursor()
				start, step := c.First, c.Next
				if backward {
					start, step = c.Last, c.Prev
				}
				for ok := start(); ok && yield(c.Key(), c.Value()); {
					ok = step()
				}
			}
		}
	}
	t.Run("All", func(t *testing.T) { f(t, wideSpan.All, false) })
	t.Run("Backward", func(t *testing.T) { f(t, wideSpan.Backward, true) })
	t.Run("Next", func(t *testing.T) { f(t, stepped(false), false) })
	t.Run("Prev", func(t *testing.T) { f(t, stepped(true), true) })
}

func TestScansOfAHugeIndex(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, keys := newHugeIndex(t, opts)
		eachWayToScan(t, func(t *testing.T, scan func(wideSpan) iter.Seq2[uint64, Wide], backward bool) {
			check := func(s wideSpan, want []uint64) {
				var got []uint64
				for k, v := range scan(s) {
					if v != WideOf(k) || len(got) == len(want) {
						t.Fatalf("entry %d of %d is (%d, %v)", len(got), len(want), k, v)
					}
					got = append(got, k)
				}
				if backward {
					slices.Reverse(got)
				}
				if !slices.Equal(got, want) {
					t.Fatalf("the scan yields %s, want %s", Brief(got), Brief(want))
				}
			}
			check(ix.Span(), keys)
			// Both bounds pass every position of a bucket.
			for i := range 250 {
				lo, hi := 5000+i, 5750+i
				check(ix.From(keys[lo]).Below(keys[hi]), keys[lo:hi])
			}
		})
	})
}

// Now and then the body of the loop sets the very next key, or deletes the next that is there.
func TestScansOfAHugeIndexSeeWrites(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		eachWayToScan(t, func(t *testing.T, scan func(wideSpan) iter.Seq2[uint64, Wide], backward bool) {
			ix, ahead := newHugeIndex(t, opts)
			rng, gap := NewRand(seedOf(t)), ix.Len()/ix.Stats().DBuckets
			if backward {
				slices.Reverse(ahead)
			}
			for k, v := range scan(ix.Span()) {
				if len(ahead) == 0 || k != ahead[0] || v != WideOf(k) {
					t.Fatalf("the scan yields (%d, %v), want the first of %s", k, v, Brief(ahead))
				}
				switch choice := rng.IntN(2 * gap); {
				case choice == 0 && k%2 == 0:
					ahead[0] = k + 1
					if backward {
						ahead[0] = k - 1
					}
					ix.Set(ahead[0], WideOf(ahead[0]))
				case choice == 1 && len(ahead) > 1:
					ix.Delete(ahead[1])
					ahead = ahead[2:]
				default:
					ahead = ahead[1:]
				}
			}
			require.Empty(t, ahead, "the keys that the scan has missed")
		})
	})
}
