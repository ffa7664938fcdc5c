package modeltest

import (
	"iter"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// cursorLoop returns the entries that a new cursor visits with one kind of step.
func cursorLoop(ix *bli.Index[int, int], backward bool) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		c := ix.Cursor()
		start, step := c.First, c.Next
		if backward {
			start, step = c.Last, c.Prev
		}
		for ok := start(); ok && yield(c.Key(), c.Value()); {
			ok = step()
		}
	}
}

// checkLoopOutlives runs a loop over the keys below n. After so many steps its body calls keep,
// which must leave only the keys from lo to hi. They are the next 100, and the loop must yield them.
func checkLoopOutlives(t *testing.T, loop iter.Seq2[int, int], backward bool, n, steps int, keep func(lo, hi int)) {
	t.Helper()
	want := Progression(0, 1, steps+100)
	if backward {
		want = Progression(n-1, -1, steps+100)
	}
	var got []int
	require.NotPanics(t, func() {
		for k := range loop {
			got = append(got, k)
			if len(got) == steps {
				next, last := want[steps], want[steps+99]
				keep(min(next, last), max(next, last))
			}
		}
	})
	require.Equal(t, want, got)
}

// A long scan prefetches, and what it prefetches with must not outlive the tree.
func TestLoopsOutliveAnyChangeOfShape(t *testing.T) {
	const n = 300_000
	full, fullMulti := Loaded(t, UpTo(n)), new(bli.Multi[int, int])
	require.NoError(t, fullMulti.BulkLoad(UpTo(n), UpTo(n)))
	trim := func(ix *bli.Index[int, int], lo, hi int) {
		ix.Below(lo).Clear()
		ix.Above(hi).Clear()
	}
	for name, keep := range map[string]func(ix *bli.Index[int, int], lo, hi int){
		"Span.Clear": trim,
		"Span.Clear and Compact": func(ix *bli.Index[int, int], lo, hi int) {
			trim(ix, lo, hi)
			ix.Compact()
		},
		"Clear and Set": func(ix *bli.Index[int, int], lo, _ int) {
			ix.Clear()
			SetAll(ix, Progression(lo, 1, 100))
		},
		"BulkLoad": func(ix *bli.Index[int, int], lo, _ int) {
			require.NoError(t, ix.BulkLoad(Progression(lo, 1, 100), UpTo(100)))
		},
		"Apply": func(ix *bli.Index[int, int], lo, hi int) {
			require.NoError(t, ix.Apply(func(tx *bli.Index[int, int]) error {
				trim(tx, lo, hi)
				tx.Compact()
				return nil
			}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, steps := range []int{1, 200, 426, 700, 1500, 20_000} {
				for i := range 6 {
					ix := full.Clone()
					loops := []iter.Seq2[int, int]{
						ix.All(), ix.Backward(), ix.From(0).All(), ix.Below(n).Backward(), cursorLoop(ix, false), cursorLoop(ix, true),
					}
					checkLoopOutlives(t, loops[i], i%2 == 1, n, steps, func(lo, hi int) { keep(ix, lo, hi) })
				}
			}
		})
	}
	t.Run("Multi", func(t *testing.T) {
		for _, steps := range []int{1, 426, 1500, 20_000} {
			for i := range 2 {
				m := fullMulti.Clone()
				loops := []iter.Seq2[int, int]{m.All(), m.Backward()}
				checkLoopOutlives(t, loops[i], i == 1, n, steps, func(lo, hi int) {
					m.Below(lo).Clear()
					m.Above(hi).Clear()
					m.Compact()
				})
			}
		}
	})
}
