//go:build blipause

package interleavetest

// These are the interleavings that chance would seldom find.

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// atEachLoad sets a scene again and again, and makes its write after the first load of its
// read, then after the second, and so on.
func atEachLoad(t *testing.T, scene func() (write, read func())) {
	defer func() { pause.Hook = nil }()
	for stop, stopped := 1, true; stopped && !t.Failed(); stop++ {
		write, read := scene()
		loads := 0
		pause.Hook = func(pause.Point) {
			if loads++; loads == stop {
				write()
			}
		}
		read()
		stopped, pause.Hook = loads >= stop, nil
	}
}

var orders = map[string]bli.Order[int]{"numbers": bli.NaturalOrder[int](), "Compare alone": {Compare: cmp.Compare[int]}}

// tens returns an index of the first n multiples of ten, set in ascending order. With the
// option tiny, each twelve of them fill a bucket.
func tens(order bli.Order[int], n int, opts ...bli.Option) *bli.Index[int, int] {
	ix := bli.NewFunc[int, int](order, opts...)
	for i := range n {
		ix.Set(10*i, i)
	}
	return ix
}

func keyOf(key, _ int, _ bool) int { return key }

// A reader must find a key that nobody touches, though its bucket splits and the left
// half is emptied under it.
func TestSplitUnderAReader(t *testing.T) {
	for _, order := range orders {
		for _, lanes := range []int{4, 8, 16} {
			atEachLoad(t, func() (write, read func()) {
				ix := tens(order, 24, bli.WithDBucketSize(16), bli.WithSBucketSize(lanes))
				return func() {
						ix.Set(125, 0)
						require.EqualValues(t, 2, ix.Stats().Splits)
						ix.From(120).Below(170).Clear()
					}, func() {
						require.True(t, ix.Contains(230))
					}
			})
		}
	}
}

// A seek that has passed one bucket must not return a key from the next that was never
// the nearest, because a nearer one arrived first. The nearer one may land in the bucket
// that it passed, or in a copy of that.
func TestSeekAcrossBucketsIsAtomic(t *testing.T) {
	for _, cloned := range []bool{false, true} {
		atEachLoad(t, func() (write, read func()) {
			ix := tens(orders["numbers"], 36, tiny...)
			ix.Delete(0)
			if cloned {
				ix.Clone()
			}
			ix.Delete(120)
			return func() { ix.Set(119, 0); ix.Set(121, 0) },
				func() { require.Contains(t, []int{119, 130}, keyOf(ix.Ceil(115))) }
		})
	}
}

// A bucket that stays in place may lose part of its range: to a new bucket at its edge,
// or to its neighbour when its pivot is removed.
func TestSeekInABucketThatNarrows(t *testing.T) {
	for _, order := range orders {
		atEachLoad(t, func() (write, read func()) {
			ix := tens(order, 24, tiny...)
			return func() { ix.Set(240, 0); ix.Delete(230) },
				func() { require.Contains(t, []int{230, 240}, keyOf(ix.Floor(500))) }
		})
		atEachLoad(t, func() (write, read func()) {
			ix := tens(order, 36, tiny...)
			ix.Delete(0)
			return func() { ix.Delete(120); ix.Set(127, 0); ix.Delete(130) },
				func() { require.Contains(t, []int{130, 127}, keyOf(ix.Ceil(125))) }
		})
	}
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
	for _, rounds := range []int{1, 64, 128} { // enough to bring a version round, if it could wrap
		atEachLoad(t, func() (write, read func()) {
			ix := bli.NewFunc[K, triple](order)
			ix.Set(a, thrice(1))
			return func() {
					for range rounds {
						ix.Delete(a)
						ix.Set(b, thrice(2))
						ix.Delete(b)
						ix.Set(a, thrice(3))
					}
				}, func() {
					val, _ := ix.Get(a)
					require.Contains(t, []triple{{}, thrice(1), thrice(3)}, val)
				}
		})
	}
}

// A writer that changes a bucket after every load of a reader holds no read up for long.
func TestReadsOutlastABusyWriter(t *testing.T) {
	defer func() { pause.Hook = nil }()
	for name, order := range orders {
		ix := tens(order, 100)
		for what, read := range map[string]func() int{
			"Get":    func() int { val, _ := ix.Get(500); return val },
			"Ceil":   func() int { return keyOf(ix.Ceil(495)) / 10 },
			"Max":    func() int { return keyOf(ix.Max())/10 - 49 },
			"Len":    ix.From(500).Len,
			"CopyTo": func() int { return ix.From(500).CopyTo(make([]int, 60), nil) },
			"All": func() (n int) {
				for range ix.From(500).All() {
					n++
				}
				return n
			},
		} {
			loads, writing := 0, false
			pause.Hook = func(pause.Point) {
				if !writing {
					writing = true
					loads++
					require.Less(t, loads, 200_000, "%s under %s", what, name)
					ix.Set(5, 0)
					ix.Delete(5)
					writing = false
				}
			}
			require.Equal(t, 50, read(), "%s under %s", what, name)
		}
	}
}

// A snapshot that was taken inside a callback is fixed, like a clone.
func TestWriteAfterASnapshotInACallback(t *testing.T) {
	atEachLoad(t, func() (write, read func()) {
		ix, empty := tens(orders["numbers"], 3), tens(orders["numbers"], 0)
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

// A seek may choose its bucket by a pivot that then rises, and come to a copy of that bucket.
func TestSeekInTheCopyOfABucketThatNarrowed(t *testing.T) {
	atEachLoad(t, func() (write, read func()) {
		ix := tens(orders["Compare alone"], 36, tiny...)
		ix.Delete(0)
		return func() {
				ix.Delete(120)
				ix.Set(127, 0)
				for k := 131; k < 135; k++ { // until it splits
					ix.Set(k, 0)
				}
				ix.Set(130, -1)
			}, func() {
				key, val, _ := ix.Ceil(125)
				require.Contains(t, [][2]int{{130, 13}, {127, 0}}, [2]int{key, val})
			}
	})
}

// A bucket is empty for a moment when a run starts it, and when its last entry has gone. It
// then has no key for a probe, and must not mislead the search.
func TestWhereBesideAnEmptyBucket(t *testing.T) {
	defer func() { pause.Hook = nil }()
	const tenants, each = 9, 60
	for busy := range tenants {
		ix := bli.New[int, int](tiny...)
		for k := range tenants * each {
			ix.Set(k/each*1000+k%each, 0)
		}
		reading := false
		pause.Hook = func(p pause.Point) {
			for tenant := 0; tenant < tenants && p != pause.Load && p != "move" && !reading; tenant++ {
				if tenant != busy {
					reading = true
					s := ix.Where(func(k int) int { return k/1000 - tenant })
					require.Equal(t, []int{each, 1000 * tenant, 1000*tenant + each - 1}, []int{s.Len(), keyOf(s.Min()), keyOf(s.Max())}, "at %q", p)
					reading = false
				}
			}
		}
		for k := range 40 {
			ix.Set(1000*busy+each+k, 0)
		}
		for k := 39; k > 10; k-- {
			ix.Delete(1000*busy + each + k)
		}
		pause.Hook = nil
	}
}

// A lookup that has gone round all the groups must trust no slot.
func TestLookupThatGivesUp(t *testing.T) {
	const keys = 11
	atEachLoad(t, func() (write, read func()) {
		ix := bli.New[int, string](bli.WithDBucketSize(16))
		for k := 1; k < 4000; k++ { // sets every overflow bit, sooner or later
			ix.Set(k, "there")
			ix.Delete(k - keys)
			if k > 100 && probesAll(ix) {
				return func() {
					for other := range keys {
						ix.Set(k-other, "again")
					}
				}, func() { require.False(t, ix.Contains(0)) }
			}
		}
		t.Fatal("no lookup gives up")
		return nil, nil
	})
}

func probesAll(ix *bli.Index[int, string]) bool { return loadsOf(func() { ix.Contains(0) }) > 16 }
