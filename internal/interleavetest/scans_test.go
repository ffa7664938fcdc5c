//go:build blipause

package interleavetest

// These scenarios are of the reads of many buckets, and of what may hold a read up.

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// requireEither requires the keys of a copy to be those from before a write or those from after it.
func requireEither(t *testing.T, got, before, after []int) {
	if !slices.Equal(got, before) {
		require.Equal(t, after, got)
	}
}

// without returns the keys that do not lie from lo to hi.
func without(keys []int, lo, hi int) []int {
	return slices.DeleteFunc(slices.Clone(keys), func(k int) bool { return lo <= k && k <= hi })
}

// A merge in place may drop the lane that a walk stands on, or move the keys of the next bucket
// into that lane. The walk must skip no key, and give none twice.
func TestWalkBesideAMergeInPlace(t *testing.T) {
	const buckets = 4
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		all := copied(thinned(order, buckets, 3).Span())
		for b := range buckets {
			gone := 10*b*perBucket + 10
			ix := thinned(order, buckets, 3)
			before := ix.Stats()
			atEachStore(func() { ix.Delete(gone) }, func(pause.Point) {
				requireEither(t, copied(ix.Span()), all, without(all, gone, gone))
			})
			require.Equal(t, buckets-1, ix.Stats().DBuckets)
			require.Equal(t, before.ReSegments, ix.Stats().ReSegments, "the merge was not in place")

			overlapFrom(0, func() (write, read func()) {
				ix := thinned(order, buckets, 3)
				return func() { ix.Delete(gone) }, func() {
					requireEither(t, copied(ix.Span()), all, without(all, gone, gone))
				}
			})
		}
	})
}

// One merge moves the next bucket's keys into the lane that a walk stands on, and a second drops that
// lane. The walk must go back for them, whenever it learns of either.
func TestWalkBesideTwoMergesInPlace(t *testing.T) {
	stayed := func(ix *index) []int { return without(without(copied(ix.Span()), 0, 10), 300, 310) }
	want := stayed(thinned(natural, 5, 4))
	atAllLoads(func() (writes []func(), read func()) {
		ix := thinned(natural, 5, 4)
		for i, first := range []int{300, 0} {
			writes = append(writes, func() {
				ix.Delete(first)
				ix.Delete(first + 10)
				require.Equal(t, 4-i, ix.Stats().DBuckets)
			})
		}
		return writes, func() { require.Equal(t, want, stayed(ix)) }
	})
}

// A bucket takes over the lane of an empty one before it, and its own lane is dropped. A seek that
// stands there must not skip the rest of the S-Bucket, even if that happens in each of its passes.
func TestSeekFromADroppedLane(t *testing.T) {
	atAllLoads(func() (writes []func(), read func()) {
		ix := thinned(natural, 5, 4)
		ix.Delete(480) // an empty bucket merges with its smaller neighbour
		for _, first := range []int{300, 150, 0} {
			writes = append(writes, func() { ix.From(first).To(first + 30).Clear() })
		}
		return writes, func() { requireOneOf(t, keyOf(ix.Ceil(475)), 600) }
	})
}

// A split in place shows the right half twice for a moment.
func TestWalkBesideASplitInPlace(t *testing.T) {
	all := copied(tens(natural, perBucket+2, roomy...).Span())
	more := slices.Insert(slices.Clone(all), 14, 135)
	overlapFrom(0, func() (write, read func()) {
		ix := tens(natural, perBucket+2, roomy...)
		return func() { ix.Set(135, 0) }, func() { requireEither(t, copied(ix.Span()), all, more) }
	})
}

// CopyTo sees all of a Span.Clear or none: within a bucket, and across several.
func TestCopyBesideARangeDelete(t *testing.T) {
	all := copied(thinned(natural, 3, 5).Span())
	for _, r := range [][2]int{{160, 170}, {30, 160}, {30, 310}} {
		overlapFrom(0, func() (write, read func()) {
			ix := thinned(natural, 3, 5)
			return func() { ix.From(r[0]).To(r[1]).Clear() }, func() {
				requireEither(t, copied(ix.Span()), all, without(all, r[0], r[1]))
			}
		})
	}
}

// A range may lie in two buckets when a copy reads the first, and in one by the time it is cleared.
func TestCopyBesideAMergeAndARangeDelete(t *testing.T) {
	all := without(copied(thinned(natural, 4, 3).Span()), 0, 0)
	atEachLoad(func() (write, read func()) {
		ix := thinned(natural, 4, 3)
		write = func() {
			ix.Delete(0)
			require.Equal(t, 3, ix.Stats().DBuckets)
			ix.From(20).To(150).Clear()
		}
		return write, func() { requireEither(t, copied(ix.From(10)), all, without(all, 20, 150)) }
	})
}

// A write changes its counts level by level. Wherever it stops, a span that it does not touch keeps
// its length.
func TestLenOfAnUntouchedSpan(t *testing.T) {
	const n = 30_000
	ix := tens(natural, n, tiny...)
	require.GreaterOrEqual(t, ix.Stats().Height, 2)
	for i := 100; i < n; i += n / 23 {
		k := 10 * i
		write := func() {
			ix.Set(k+1, 0) // splits a bucket
			ix.Patch(removed(k+1), added(k+2))
			ix.Delete(k + 2)
		}
		atEachStore(write, func(p pause.Point) {
			require.Equal(t, i+1, ix.To(k).Len(), "at %q", p)
			require.Equal(t, n-i-1, ix.From(k+10).Len(), "at %q", p)
			require.Equal(t, i-50, ix.Below(k-500).Len(), "at %q", p)
			require.Equal(t, n-i-50, ix.From(k+500).Len(), "at %q", p)
		})
	}
}

// A count sees each write take effect when Len does.
func TestCountsAgreeWithLen(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := thinned(natural, 2, 4)
		write = func() {
			ix.Set(5, 0)
			ix.Patch(removed(5), added(185))
		}
		return write, func() {
			requireOneStep(t, ix.Len() == 9, ix.From(0).Len() == 9, keyOf(ix.At(8)) > 0, ix.Len() == 9)
		}
	})
}

// An overwrite of one word is a single store, which moves no state of a bucket.
func TestACopySeesOverwritesInTheirOrder(t *testing.T) {
	atEachOverlap(func() (write, read func()) {
		ix := tens(natural, 2)
		write = func() {
			ix.Set(0, 7)
			ix.Set(10, 7)
		}
		return write, func() {
			var vals [2]int
			ix.Span().CopyTo(make([]int, 2), vals[:])
			requireOneOf(t, vals, [2]int{0, 1}, [2]int{7, 1}, [2]int{7, 7})
		}
	})
}

// readsOfTheUpperHalf each give 50 in an index of the first hundred tens.
var readsOfTheUpperHalf = map[string]func(ix *index) int{
	"GetEntry": func(ix *index) int { return valueOf(ix.GetEntry(500)) },
	"Get": func(ix *index) int {
		val, _ := ix.Get(500)
		return val
	},
	"miss":     func(ix *index) int { return 50 + valueOf(ix.GetEntry(505)) },
	"Ceil":     func(ix *index) int { return valueOf(ix.Ceil(495)) },
	"crossing": func(ix *index) int { return valueOf(ix.Ceil(591)) - 10 },
	"Max":      func(ix *index) int { return valueOf(ix.Max()) - 49 },
	"All":      func(ix *index) int { return len(slices.Collect(ix.From(500).Keys())) },
	"Span.Len": func(ix *index) int { return ix.From(500).Len() },
	"CopyTo":   func(ix *index) int { return len(copied(ix.From(500))) },
	"At":       func(ix *index) int { return valueOf(ix.From(500).At(10)) - 10 },
}

// requireFinishes makes a write after every load of a read.
func requireFinishes(t *testing.T, ix *index, name string, write func()) {
	read := func() { require.Equal(t, 50, readsOfTheUpperHalf[name](ix), name) }
	afterEachLoad(read, func(load int) {
		if load > 50_000 {
			t.Fatalf("%s does not finish", name)
		}
		write()
	})
}

// Writes to other buckets hold no read up, even if each of them moves the epoch.
func TestReadsOutlastWritesToOtherBuckets(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for name := range readsOfTheUpperHalf {
			for _, smos := range []bool{false, true} {
				ix := tens(order, 100, tiny...)
				requireFinishes(t, ix, name, func() {
					if smos {
						ix.Clone() // the next write copies its path
					}
					ix.Delete(10)
					ix.Set(10, 1)
				})
			}
		}
	})
}

// A writer that never leaves their bucket alone is asked to pause, and then for a pin.
func TestReadsOutlastWritesToTheirOwnBucket(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for name := range readsOfTheUpperHalf {
			ix := tens(order, 100)
			require.Equal(t, 1, ix.Stats().DBuckets)
			requireFinishes(t, ix, name, func() {
				ix.Delete(10)
				ix.Set(10, 1)
			})
		}
	})
}

// A writer that heeds the pause lets a short read finish, and then has nothing to copy.
func TestAPauseSparesThePin(t *testing.T) {
	for name, read := range readsOfTheUpperHalf {
		ix, stop := tens(natural, 100), false
		before := ix.Stats().Rewrites
		w := newWriter(func() {
			for !stop {
				ix.Delete(10)
				ix.Set(10, 1)
			}
		})
		isPaused, loadsInPause := false, 0
		afterEachLoad(func() { require.Equal(t, 50, read(ix), name) }, func(int) {
			loadsInPause++
			if isPaused && loadsInPause%100 != 0 { // the real writer waits far longer than a read takes
				return
			}
			for p := pause.Point(""); p != "pause" && p != "write"; isPaused = p == "pause" {
				p = w.step()
			}
		})
		stop = true
		w.finish()
		require.Equal(t, before, ix.Stats().Rewrites, name)
	}
}

// Every read finishes wherever the writer is stopped, in the reader's own bucket too. Only the counts and
// CopyTo may need it to go on.
func TestReadsOutlastAStoppedWriter(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for name, read := range readsOfTheUpperHalf {
			ix := tens(order, 100, tiny...)
			write := func() {
				ix.Set(485, 0) // splits the bucket of 500
				ix.SetEntry(500, 50)
				ix.Patch(removed(485), added(486), change{Kind: bli.Changed, Key: 600, New: 60})
				ix.From(460).To(470).Clear()
				ix.From(100).To(480).Clear()
				ix.Delete(486)
				ix.Compact()
			}
			waits = 0
			atEachStore(write, func(p pause.Point) { require.Equal(t, 50, read(ix), "%s at %q", name, p) })
			require.Equal(t, slices.Contains([]string{"Span.Len", "CopyTo", "At"}, name), waits > 0, "whether %s waits", name)
		}
	})
}

// A snapshot that finds the writer at work must not queue for the lock, which a callback may then keep.
func TestASnapshotDoesNotWaitForACallback(t *testing.T) {
	ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int {
		pause.At(cue)
		return a - b
	}})
	ix.Set(1, 1)
	inCallback := false
	w := newWriter(func() {
		ix.Update(1, func(int, bool) (int, bool) {
			inCallback = true
			for range 100 {
				pause.At(cue)
			}
			inCallback = false
			return 2, true
		})
	})
	w.runTo(cue)
	require.False(t, inCallback)
	afterEachLoad(func() { require.Equal(t, "map[1:1]", ix.String()) }, func(int) {})
	require.True(t, inCallback)
	w.finish()
}

// A bucket whose range narrows gets a new state after the SMO, which spoils a search of it.
func TestCountsBesideABucketThatNarrows(t *testing.T) {
	for _, write := range []func(*index){
		func(ix *index) { ix.Delete(150) }, // a pivot
		func(ix *index) { ix.Set(300, 0) }, // starts a new bucket
	} {
		atEachOverlap(func() (func(), func()) {
			ix := tens(compareAlone, 2*perBucket, tiny...)
			return func() { write(ix) }, func() { requireOneOf(t, ix.From(200).To(280).Len(), 9) }
		})
	}
}
