//go:build blipause

package interleavetest

// In these scenarios, whole writes come between the loads of a read, where chance would seldom put them.

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// A reader must find a key that nobody touches, though its bucket splits and the left
// half is emptied under it.
func TestSplitUnderAReader(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		for _, lanes := range []int{4, 8, 16} {
			atEachLoad(func() (write, read func()) {
				ix := tens(order, 2*perBucket, bli.WithDBucketSize(16), bli.WithSBucketSize(lanes))
				write = func() {
					ix.Set(155, 0)
					require.EqualValues(t, 2, ix.Stats().Splits)
					ix.From(150).Below(210).Clear()
				}
				return write, func() { require.True(t, ix.Contains(290)) }
			})
		}
	})
}

// A fast descent may choose a lane, and load its link once a split has put the left half there.
// Each kind of lookup must distrust the miss.
func TestMissAfterASplit(t *testing.T) {
	for name, found := range map[string]func(ix *index, k int) bool{
		"Get":      func(ix *index, k int) bool { return ix.Contains(k) },
		"GetEntry": func(ix *index, k int) bool { return keyOf(ix.GetEntry(k)) == k },
		"GetBatch": func(ix *index, k int) bool { return ix.GetBatch([]int{k}, []int{0}, nil) == 1 },
		"Floor":    func(ix *index, k int) bool { return keyOf(ix.Floor(k)) == k },
	} {
		for k := 260; k <= 290; k += 10 {
			overlapFrom(0, func() (write, read func()) {
				// Only S-Buckets of the default size have the fast descent.
				ix := tens(natural, 2*perBucket, bli.WithDBucketSize(16))
				return func() { ix.Set(155, 0) }, func() { require.True(t, found(ix, k), name) }
			})
		}
	}
}

// A seek may run off the end of a root that has since gained a bucket after it.
func TestSeekOffTheEndOfAnOldRoot(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		atEachLoad(func() (write, read func()) {
			ix := tens(order, perBucket, tiny...)
			write = func() {
				ix.Set(150, 0)
				require.Equal(t, 2, ix.Stats().DBuckets)
				ix.Delete(140)
			}
			return write, func() { requireOneOf(t, keyOf(ix.Ceil(135)), 140, 150) }
		})
	})
}

// A seek that has passed one bucket must not return a key from the next that was never
// the nearest, because a nearer one arrived first. The nearer one may land in the bucket
// that it passed, or in a copy of that.
func TestSeekAcrossBucketsIsAtomic(t *testing.T) {
	for _, cloned := range []bool{false, true} {
		atEachLoad(func() (write, read func()) {
			ix := tens(natural, 3*perBucket, tiny...)
			ix.Delete(0)
			if cloned {
				ix.Clone()
			}
			ix.Delete(150)
			write = func() {
				ix.Set(143, 0)
				ix.Set(151, 0)
			}
			return write, func() { requireOneOf(t, keyOf(ix.Ceil(142)), 160, 143) }
		})
	}
}

// A bucket that stays in place may lose part of its range: to a new bucket at its edge,
// or to its neighbour when its pivot is removed.
func TestSeekInABucketThatNarrows(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		atEachLoad(func() (write, read func()) {
			ix := tens(order, 2*perBucket, tiny...)
			write = func() {
				ix.Set(300, 0)
				require.Equal(t, 3, ix.Stats().DBuckets)
				ix.Delete(290)
			}
			return write, func() { requireOneOf(t, keyOf(ix.Floor(500)), 290, 300) }
		})
		atEachLoad(func() (write, read func()) {
			ix := tens(order, 3*perBucket, tiny...)
			ix.Delete(0)
			write = func() {
				ix.Delete(150)
				ix.Set(157, 0)
				ix.Delete(160)
			}
			return write, func() { requireOneOf(t, keyOf(ix.Ceil(155)), 160, 157) }
		})
	})
}

// A seek may choose its bucket by a pivot that then rises, and come to a copy of that bucket.
func TestSeekInTheCopyOfABucketThatNarrowed(t *testing.T) {
	atEachLoad(func() (write, read func()) {
		ix := tens(compareAlone, 3*perBucket, tiny...)
		ix.Delete(0)
		write = func() {
			ix.Delete(150)
			ix.Set(157, 0)
			ix.Set(161, 0)
			ix.Set(162, 0)
			require.EqualValues(t, 3, ix.Stats().Splits)
			ix.Set(160, -1)
		}
		return write, func() {
			key, val, _ := ix.Ceil(155)
			requireOneOf(t, [2]int{key, val}, [2]int{160, 16}, [2]int{157, 0})
		}
	})
}

// A bucket appears between two others, gains a key, and is merged away again. Two passes of a seek
// can both miss it, and both see the others alike. Here it appears at the start of the second bucket,
// and merges into a replacement of the first.
func TestSeekPastABucketThatComesAndGoes(t *testing.T) {
	atAllLoads(func() (writes []func(), read func()) {
		ix := tens(natural, 3*perBucket, roomy...)
		ix.To(90).Clear()
		ix.From(150).To(170).Clear()
		for _, k := range []int{170, 160, 150} { // a descending run fills the second bucket
			ix.Set(k, 0)
		}
		comes := func() {
			ix.Set(147, 0)
			ix.Set(146, 0)
			ix.Delete(150)
		}
		goes := func() {
			before := ix.Stats()
			ix.Delete(147)
			require.Equal(t, []int{4, 3}, []int{before.DBuckets, ix.Stats().DBuckets})
		}
		return []func(){comes, goes}, func() { requireOneOf(t, keyOf(ix.Ceil(141)), 150, 147, 146) }
	})
}

// Here the bucket appears at the end of the first, and goes once it is empty.
func TestSeekPastABucketThatComesAndEmpties(t *testing.T) {
	atAllLoads(func() (writes []func(), read func()) {
		ix := tens(natural, 3*perBucket, roomy...)
		ix.From(120).To(140).Clear()
		for _, k := range []int{120, 130, 135} { // an ascending run fills the first bucket
			ix.Set(k, 0)
		}
		comes := func() {
			ix.Set(143, 0)
			ix.Delete(150)
		}
		goes := func() {
			before := ix.Stats()
			ix.Delete(0)
			ix.Set(137, 0)
			ix.Delete(143)
			require.Equal(t, before.BucketMerges+1, ix.Stats().BucketMerges)
		}
		return []func(){comes, goes}, func() { requireOneOf(t, keyOf(ix.Ceil(136)), 150, 143, 137) }
	})
}

// A step from one bucket to the next sees all of a Patch to both, or none.
func TestScanAcrossBucketsDuringAPatch(t *testing.T) {
	eachOrder(t, func(t *testing.T, order bli.Order[int]) {
		overlapFrom(0, func() (write, read func()) {
			ix := thinned(order, 2, 4)
			ix.Delete(150)
			c := ix.Cursor()
			c.SeekGE(30)
			return func() { ix.Patch(added(31), added(159)) }, func() {
				c.Next()
				requireOneOf(t, c.Key(), 160, 31)
			}
		})
		overlapFrom(0, func() (write, read func()) {
			ix := thinned(order, 2, 4)
			c := ix.Cursor()
			c.SeekGE(30)
			return func() { ix.Patch(added(31), removed(150)) }, func() {
				c.Next()
				requireOneOf(t, c.Key(), 150, 31)
			}
		})
	})
}

// A slot may be given to another key, and then to the first again, within one lookup. Each
// kind of key has a lookup of its own.
func TestSlotReusedUnderALookup(t *testing.T) {
	slotReused(t, bli.NaturalOrder[string](), "a", "b")
	slotReused(t, bli.NaturalOrder[int](), 1, 2)
	half := func(shift int) bli.Order[int] {
		return bli.OrderBy(func(k int) int { return k >> shift & 0xffff }, bli.NaturalOrder[int]())
	}
	slotReused(t, half(16).Then(half(0)), 1, 2) // a short code
}

func slotReused[K any](t *testing.T, order bli.Order[K], a, b K) {
	atEachLoad(func() (write, read func()) {
		ix := bli.NewFunc[K, triple](order)
		ix.Set(a, thrice(1))
		write = func() {
			ix.Delete(a)
			ix.Set(b, thrice(2))
			ix.Delete(b)
			ix.Set(a, thrice(3))
		}
		return write, func() {
			val, _ := ix.Get(a)
			requireOneOf(t, val, triple{}, thrice(1), thrice(3))
		}
	})
}

// Each step of a scan sees the writes that the loop's body has made, even if the entry that it
// stands on goes meanwhile.
func TestAScanSeesWritesToItsBucket(t *testing.T) {
	const n = 8
	for name, change := range map[string]func(ix *index, k int){
		"delete":       func(ix *index, k int) { ix.Delete(k) },
		"insert":       func(ix *index, k int) { ix.Set(k+5, 0) },
		"overwrite":    func(ix *index, k int) { ix.SetEntry(k, 0) },
		"range delete": func(ix *index, k int) { ix.From(k).To(k + 10).Clear() },
		"Patch":        func(ix *index, k int) { ix.Patch(removed(k), added(k+25)) },
	} {
		t.Run(name, func(t *testing.T) {
			for at := 0; at < 10*n; at += 10 {
				for k := 0; k < 10*n; k += 10 {
					scanPast(t, n, at, forward, func(ix *index) { change(ix, k) })
					scanPast(t, n, at, backward, func(ix *index) { change(ix, k) })
				}
			}
		})
	}
}

// scanPast scans n keys, and makes a change when it comes to one of them.
func scanPast(t *testing.T, n, at int, dir direction, change func(*index)) {
	atEachLoad(func() (write, read func()) {
		ix, arrived := tens(natural, n), false
		seq := ix.All()
		if dir == backward {
			seq = ix.Backward()
		}
		write = func() {
			if arrived {
				ix.Delete(at)
			}
		}
		return write, func() {
			var got, want []int
			for key := range seq {
				if arrived {
					got = append(got, key)
				} else if key == at {
					hook := pause.Hook
					pause.Hook = nil
					change(ix)
					want = slices.DeleteFunc(slices.Collect(ix.Keys()), func(k int) bool { return (k-at)*int(dir) <= 0 })
					pause.Hook = hook
					arrived = true
				}
			}
			if dir == backward {
				slices.Reverse(want)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%d is followed by %v, not %v", at, got, want)
			}
		}
	})
}

// A snapshot that was taken inside a callback is fixed, like a clone.
func TestWriteAfterASnapshotInACallback(t *testing.T) {
	atEachLoad(func() (write, read func()) {
		ix, empty := tens(natural, 3), tens(natural, 0)
		entered, leave, left := make(chan bool), make(chan bool, 1), make(chan bool)
		go func() {
			ix.Update(10, func(int, bool) (int, bool) { entered <- true; <-leave; return 7, true })
			ix.Set(20, 7)
			close(left)
		}()
		<-entered
		finish := func() {
			hook := pause.Hook
			pause.Hook = nil
			select {
			case leave <- true:
			default:
			}
			<-left
			pause.Hook = hook
		}
		return finish, func() {
			var vals []int
			for c := range bli.Diff(empty, ix) {
				vals = append(vals, c.New)
			}
			finish()
			require.Contains(t, [][]int{{0, 1, 2}, {0, 7, 7}}, vals)
		}
	})
}

// A bucket is empty for a moment when a run starts it, and when its last entry has gone. It
// then has no key for a probe, and must not mislead the search.
func TestWhereBesideAnEmptyBucket(t *testing.T) {
	const tenants, each = 9, 60
	for busy := range tenants {
		ix := bli.New[int, int](tiny...)
		for k := range tenants * each {
			ix.Set(k/each*1000+k%each, 0)
		}
		write := func() {
			for k := range 40 {
				ix.Set(1000*busy+each+k, 0)
			}
			for k := 39; k > 10; k-- {
				ix.Delete(1000*busy + each + k)
			}
		}
		atEachStore(write, func(p pause.Point) {
			for tenant := range tenants {
				if tenant == busy || p == "move" {
					continue
				}
				s := ix.Where(func(k int) int { return k/1000 - tenant })
				require.Equal(t, []int{1000 * tenant, 1000*tenant + each - 1}, []int{keyOf(s.Min()), keyOf(s.Max())}, "at %q", p)
				if p == "write" || p == "smo: end" { // elsewhere a count would let the writer go on
					require.Equal(t, each, s.Len(), "at %q", p)
				}
			}
		})
	}
}
