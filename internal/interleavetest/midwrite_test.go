//go:build blipause

package interleavetest

// In these scenarios, a read meets a write that is half done.

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// readsOfA are the ways to read the value of the key "a", which is the least.
var readsOfA = map[string]func(ix *bli.Index[string, triple]) triple{
	"GetEntry": func(ix *bli.Index[string, triple]) triple { return valueOf(ix.GetEntry("a")) },
	"GetBatch": func(ix *bli.Index[string, triple]) triple {
		var vals [1]triple
		ix.GetBatch([]string{"a"}, vals[:], nil)
		return vals[0]
	},
	"Min": func(ix *bli.Index[string, triple]) triple { return valueOf(ix.Min()) },
	"CopyTo": func(ix *bli.Index[string, triple]) triple {
		var vals [1]triple
		ix.Span().CopyTo(make([]string, 1), vals[:])
		return vals[0]
	},
}

func eachReadOfA(t *testing.T, test func(t *testing.T, readA func(*bli.Index[string, triple]) triple)) {
	for name, readA := range readsOfA {
		t.Run(name, func(t *testing.T) { test(t, readA) })
	}
}

// overwriteA returns a change that gives the key "a" a value. A Patch moves the entry to another slot.
func overwriteA(n int32) bli.Change[string, triple] {
	return bli.Change[string, triple]{Kind: bli.Changed, Key: "a", New: thrice(n)}
}

// The tags come back to the same word, so only the state tells a reader that a slot has changed hands.
func TestSlotReusedInMidWrite(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := oneGroup("a", "c")
		write = func() {
			ix.Delete("a")
			ix.Set("a", thrice(2))
			ix.Set("a", thrice(3))
		}
		return write, func() {
			val, _ := ix.Get("a")
			requireOneOf(t, val, triple{}, thrice(1), thrice(2), thrice(3))
		}
	})
}

// An overwrite of a wide value takes effect for all reads at its commit. Until then they find the
// old value in the spare slot.
func TestAnOverwriteTakesEffectAtItsCommit(t *testing.T) {
	keys := []string{"a", "b", "c"}
	ix := oneGroup(keys...)
	want := []triple{thrice(1), thrice(1), thrice(1)}
	for round, i := range []int{1, 1, 0, 2} {
		val := thrice(int32(2 + round))
		atEachStore(func() { ix.Set(keys[i], val) }, func(p pause.Point) {
			if p == "commit" {
				want[i] = val
			}
			require.Equal(t, want, slices.Collect(ix.Values()), "at %q", p)
			for j, key := range keys {
				require.Equal(t, want[j], valueOf(ix.GetEntry(key)), "%s at %q", key, p)
				require.Equal(t, want[j], valueOf(ix.Ceil(key)), "%s at %q", key, p)
			}
		})
		require.Equal(t, val, want[i], "the writer never committed")
	}
}

// The spare slot serves one overwrite after another. A reader must not take it for its own key's
// once it has been wiped, or holds the next.
func TestSpareReusedUnderAReader(t *testing.T) {
	eachReadOfA(t, func(t *testing.T, readA func(*bli.Index[string, triple]) triple) {
		atEachOverlap(func() (write, read func()) {
			ix := oneGroup("a", "b")
			write = func() {
				ix.Set("a", thrice(2))
				ix.Set("b", thrice(3))
			}
			return write, func() { requireOneOf(t, readA(ix), thrice(1), thrice(2)) }
		})
	})
}

// A reader finds a write pending, and searches the tags while they change after its commit. It
// loads the state again, and then the next commit flips the mark back to what means "pending".
func TestMarkFlipsBackUnderAReader(t *testing.T) {
	eachReadOfA(t, func(t *testing.T, readA func(*bli.Index[string, triple]) triple) {
		atAllLoads(func() (writes []func(), read func()) {
			ix := oneGroup("gap", "b", "a")
			ix.Delete("gap") // so "a" moves to a slot that the search has passed
			w := newWriter(func() {
				ix.Patch(overwriteA(2))
				ix.Set("c", thrice(3))
			})
			w.runTo("begin")
			changeTags := func() {
				w.runTo("tag")
				w.runTo("tag")
			}
			commitAgain := func() { w.runTo("commit") }
			return []func(){changeTags, commitAgain}, func() {
				defer w.finish()
				requireOneOf(t, readA(ix), thrice(1), thrice(2))
			}
		})
	})
}

// An insert and a delete take effect at one store, for those who go by the tags, the directory or the count.
func TestAWriteToOneKeyTakesEffectAtOneStore(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := oneGroup("b", "c")
		return func() { ix.Set("a", thrice(1)) }, func() {
			requireOneStep(t, ix.Contains("a"), ix.Len() == 3, keyOf(ix.Min()) == "a", ix.Contains("a"))
		}
	})
	atEachOverlap(func() (write, read func()) {
		ix := oneGroup("a", "b", "c")
		return func() { ix.Delete("a") }, func() {
			requireOneStep(t, !ix.Contains("a"), ix.Len() == 2, keyOf(ix.Min()) == "b", !ix.Contains("a"))
		}
	})
}

// Once one key of a range has gone, all have.
func TestARangeDeleteTakesEffectAtOneStore(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := oneGroup("a", "b", "c")
		return func() { ix.To("b").Clear() }, func() {
			requireOneStep(t, !ix.Contains("a"), ix.Len() == 1, !ix.Contains("b"), !ix.Contains("a"))
			require.True(t, ix.Contains("c"))
		}
	})
}

// A reader that goes by the tags must notice a write that takes effect meanwhile, though the state
// stays the same.
func TestARangeDeleteUnderASearchOfTheTags(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := oneGroup("a", "b", "c", "d")
		return func() { ix.To("c").Clear() }, func() {
			requireOneOf(t, keyOf(ix.Min()), "a", "d")
			var keys [4]string
			ix.Span().CopyTo(keys[:], nil)
			requireOneOf(t, keys, [4]string{"a", "b", "c", "d"}, [4]string{"d"})
		}
	})
}

// Len must count no write that has yet to take effect.
func TestLenBetweenTwoWrites(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := thinned(natural, 2, 4)
		write = func() {
			ix.Delete(0)
			ix.Delete(180)
		}
		return write, func() {
			n := ix.Len()
			requireOneStep(t, n < 7, !ix.Contains(180))
			requireOneStep(t, n < 8, !ix.Contains(0))
		}
	})
}

// Get, Len and the seeks all see a Patch take effect at one store, in one bucket or in two.
func TestAPatchTakesEffectAtOneStore(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for _, far := range []int{35, 185} {
			ix, done := thinned(order, 2, 4), false
			write := func() {
				ix.Patch(added(far), removed(10), added(5), change{Kind: bli.Changed, Key: 20, New: -1})
			}
			atEachStore(write, func(p pause.Point) {
				done = done || p == "commit"
				for i, seen := range []bool{
					ix.Contains(far), !ix.Contains(10), ix.Len() == 9, valueOf(ix.GetEntry(20)) == -1,
					keyOf(ix.Ceil(1)) == 5, keyOf(ix.Floor(far)) == far,
				} {
					require.Equal(t, done, seen, "read %d at %q", i, p)
				}
			})
			require.True(t, done, "the writer never committed")
		}
	})
}

// A key that a Patch moves is at no instant there twice, or missing.
func TestSeekBesideAPatchThatMovesAKey(t *testing.T) {
	for _, move := range [][2]int{{31, 32}, {31, 147}, {147, 31}} {
		atEachOverlap(func() (write, read func()) {
			ix := thinned(natural, 2, 3)
			from, to := move[0], move[1]
			ix.Set(from, 0)
			return func() { ix.Patch(removed(from), added(to)) }, func() {
				requireOneOf(t, keyOf(ix.Ceil(25)), from, to)
				requireOneOf(t, ix.Len(), 7)
			}
		})
	}
}

// Nor is an id that Move takes to another key.
func TestMoveTakesEffectAtOneStore(t *testing.T) {
	for _, to := range []int{6, 35} {
		m, done := bli.NewMulti[int, int](tiny...), false
		for k := range 40 {
			m.Add(k, k)
		}
		atEachStore(func() { m.Move(5, to, 5) }, func(p pause.Point) {
			done = done || p == "commit"
			require.Equal(t, []any{!done, done, 40}, []any{m.Contains(5, 5), m.Contains(to, 5), m.Len()}, "at %q", p)
		})
		require.True(t, done, "the writer never committed")
	}
}

// The root and the count are two stores, but Len never contradicts Get.
func TestLenAcrossARootSwap(t *testing.T) {
	for name, swap := range map[string]func(ix *index){
		"Clear":    (*index).Clear,
		"BulkLoad": func(ix *index) { require.NoError(t, ix.BulkLoad([]int{1}, []int{1})) },
		"Apply": func(ix *index) {
			require.NoError(t, ix.Apply(func(tx *index) error {
				tx.Delete(10)
				return nil
			}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			atEachOverlap(func() (write, read func()) {
				ix := tens(natural, 2)
				return func() { swap(ix) }, func() {
					requireOneStep(t, ix.Len() < 2, !ix.Contains(10), ix.Len() < 2, !ix.Contains(10))
				}
			})
		})
	}
}

// A read of tx that outlasts Apply may meet writes of the index, which has taken over the nodes.
// It must return none of their values, nor judge them by the commits of tx, whose number may be odd or even.
func TestLateReaderOfATransaction(t *testing.T) {
	eachReadOfA(t, func(t *testing.T, readA func(*bli.Index[string, triple]) triple) {
		for commits := 1; commits <= 2; commits++ {
			for stores, finished := 1, false; !finished; stores++ {
				atEachLoad(func() (write, read func()) {
					var tx *bli.Index[string, triple]
					ix := oneGroup("a", "b")
					w := newWriter(func() {
						require.NoError(t, ix.Apply(func(private *bli.Index[string, triple]) error {
							tx = private
							for range commits {
								tx.Set("a", thrice(2))
							}
							pause.At(cue)
							return nil
						}))
						ix.Set("a", thrice(3))
						ix.Patch(overwriteA(4))
					})
					w.runTo(cue)
					write = func() {
						w.advance(stores)
						finished = w.finished
					}
					return write, func() {
						defer w.finish()
						requireOneOf(t, readA(tx), thrice(2), triple{})
					}
				})
			}
		}
	})
}

// At its 64th seek, a loop notes how many keys it may yet meet. That may fall inside a commit
// that adds many, and the loop must not take those for a sign of a broken order.
func TestLoopCountsKeysInsideACommit(t *testing.T) {
	const before, after = 70, 500
	for at := 62; at <= 64; at++ {
		for stores, finished := 1, false; !finished; stores++ {
			ix := tens(natural, before)
			w := newWriter(func() {
				require.NoError(t, ix.Apply(func(tx *index) error {
					for i := before; i < after; i++ {
						tx.Set(10*i, i)
					}
					pause.At(cue)
					return nil
				}))
			})
			steps := 0
			for key := range ix.All() {
				if steps == at+1 {
					w.finish()
				}
				ix.SetEntry(key, 0) // makes the next step a seek
				if steps == at {
					w.runTo(cue)
					w.advance(stores)
					finished = w.finished
				}
				steps++
			}
			require.Equal(t, after, steps)
		}
	}
}

// The same for a number, whose Get has a way of its own.
func TestLateLookupOfANumberInATransaction(t *testing.T) {
	atEachLoad(func() (write, read func()) {
		var tx *index
		ix := tens(natural, 2)
		w := newWriter(func() {
			require.NoError(t, ix.Apply(func(private *index) error {
				tx = private
				tx.Set(0, 2)
				pause.At(cue)
				return nil
			}))
			ix.Set(0, 3)
		})
		w.runTo(cue)
		return w.finish, func() {
			defer w.finish()
			val, _ := tx.Get(0)
			requireOneOf(t, val, 2, 0)
		}
	})
}
