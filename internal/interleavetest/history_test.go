//go:build blipause

package interleavetest

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// universe is the number of keys: enough for several Segments of tiny buckets.
const universe = 3000

// A world is the contents of the index: the version of each key, or 0 if it is absent.
type world [universe]int32

// A driver holds an index, its stopped writer and the history of its contents.
type driver[K, V any] struct {
	codecs[K, V]
	t   *testing.T
	rng *rand.Rand
	ix  *bli.Index[K, V]

	worlds   []*world // those that a read may still show, oldest first
	earliest int      // no linearizable read may show one before this
	writing  bool     // the last world is that of a write in progress
	focus    int      // the key around which things happen
	writes   int
	run      int // inserts left in a run, which ascends if this is positive
	head     int // of the run
	version  int32

	resume   func() (pause.Point, bool)
	onWriter func(pause.Point) bool // set while the writer runs
	onLoad   func()
	mayWait  bool // the read is one that may wait for a write in progress
	loads    int
	seen     map[pause.Point]int
}

type codecs[K, V any] struct {
	order   bli.Order[K]
	key     func(int) K
	index   func(K) int
	val     func(int32) V
	decoded func(V) int32
	opts    []bli.Option
	points  []pause.Point // that only these types have
}

type direction int

const forward, backward direction = 1, -1

const betweenWrites pause.Point = "between writes"

func newDriver[K, V any](t *testing.T, c codecs[K, V], seed uint64) *driver[K, V] {
	dr := &driver[K, V]{
		codecs: c, t: t, rng: rand.New(rand.NewPCG(seed, 1)),
		ix:     bli.NewFunc[K, V](c.order, c.opts...),
		worlds: []*world{{}}, seen: map[pause.Point]int{},
	}
	var yieldToReader func(pause.Point) bool
	next, stop := iter.Pull(func(yield func(pause.Point) bool) {
		defer func() {
			if r := recover(); r != nil {
				panic(fmt.Sprintf("%v\n%s", r, debug.Stack())) // Pull drops the writer's stack
			}
		}()
		for yieldToReader = yield; yield(betweenWrites); {
			dr.write()
		}
	})
	dr.resume = func() (pause.Point, bool) {
		dr.onWriter = func(p pause.Point) bool { return yieldToReader(p) }
		defer func() { dr.onWriter = nil }()
		return next()
	}
	pause.Hook = func(p pause.Point) {
		switch {
		case dr.onWriter != nil && p != pause.Load:
			dr.onWriter(p)
		case dr.onWriter == nil && p == pause.Wait && dr.mayWait:
			dr.step()
		case dr.onWriter == nil:
			if p != pause.Load {
				t.Fatalf("a reader stopped at %q", p)
			}
			if dr.loads++; dr.loads > mostLoads {
				t.Fatal("a read does not finish")
			}
			if dr.onLoad != nil {
				dr.onLoad()
			}
		}
	}
	t.Cleanup(func() {
		pause.Hook = nil
		stop()
		require.NoError(t, dr.ix.Validate())
	})
	return dr
}

// step runs the writer to its next stop.
func (dr *driver[K, V]) step() pause.Point {
	p, _ := dr.resume()
	dr.seen[p]++
	return p
}

// finishWrites runs the writer to the end of its nth write from here.
func (dr *driver[K, V]) finishWrites(n int) {
	for n > 0 {
		if dr.step() == betweenWrites {
			n--
		}
	}
}

func (dr *driver[K, V]) near(spread int) int {
	return min(max(dr.focus+dr.rng.IntN(2*spread+1)-spread, 0), universe-1)
}

// write makes one random write. Phases of growth and of decay take turns.
func (dr *driver[K, V]) write() {
	w := *dr.worlds[len(dr.worlds)-1]
	dr.version++
	k, version := dr.near(12), dr.version
	var run func()
	dr.writes++
	growing := dr.writes/6000%2 == 0
	switch dice := dr.rng.IntN(1000); {
	case dr.run != 0 && dr.head >= 0 && dr.head < universe:
		k, step := dr.head, cmp.Compare(dr.run, 0)
		dr.focus, dr.head, dr.run, w[k] = k, k+step, dr.run-step, version
		run = func() { dr.ix.Set(dr.key(k), dr.val(version)) }
	case dice < 2:
		run = func() { dr.ix.Clone() }
	case dice < 3:
		run = dr.ix.Compact
	case dice < 12:
		end := min(k+1+dr.rng.IntN(8), universe-1)
		if !growing && dice < 5 {
			end = min(k+dr.rng.IntN(600), universe-1)
		}
		clear(w[k:end])
		run = func() { dr.ix.From(dr.key(k)).Below(dr.key(end)).Clear() }
	case dice < 24:
		other, fails := dr.near(40), dice < 15
		if !fails {
			w[k], w[other] = 0, version
		}
		run = func() {
			_ = dr.ix.Apply(func(tx *bli.Index[K, V]) error { // the worlds check the outcome
				tx.Delete(dr.key(k))
				tx.Set(dr.key(other), dr.val(version))
				if fails {
					return errors.New("undo")
				}
				return nil
			})
		}
	case dice < 30 && growing:
		// The next run starts beyond an end, or anywhere.
		least, _ := w.next(0, forward)
		greatest, _ := w.next(universe-1, backward)
		start := [][2]int{{least - 1, -40}, {greatest + 1, 40}, {k, 40}, {k, -40}}[dr.rng.IntN(4)]
		dr.head, dr.run, run = start[0], start[1], func() {}
	case dice < 60:
		w[k] = version
		run = func() { dr.ix.SetEntry(dr.key(k), dr.val(version)) }
	case dice < 100:
		if found, ok := w.next(k, backward); ok {
			w[found] = 0
		}
		run = func() { dr.ix.To(dr.key(k)).PopMax() }
	case dice < 180:
		changes := dr.changes(&w, growing)
		run = func() { dr.ix.Patch(changes...) }
	case growing && dice < 850 || dice < 300:
		w[k] = version
		run = func() { dr.ix.Set(dr.key(k), dr.val(version)) }
	default:
		if found, ok := w.next(k, forward); ok {
			k = found
		}
		w[k] = 0
		run = func() { dr.ix.Delete(dr.key(k)) }
	}
	dr.worlds, dr.writing = append(dr.worlds, &w), true
	run()
	dr.writing = false
}

// changes returns those of a random Patch, and makes them in w. They lie in one bucket or in several,
// and now and then are too many to be made in place.
func (dr *driver[K, V]) changes(w *world, growing bool) []bli.Change[K, V] {
	n := []int{1, 2, 2, 2, 3, 4, 8, 20}[dr.rng.IntN(8)]
	spread := []int{3, 12, 60}[dr.rng.IntN(3)]
	changes := make([]bli.Change[K, V], n)
	for i := range changes {
		k := dr.near(spread)
		kind, version := bli.Added, dr.version
		if dice := dr.rng.IntN(4); dice == 0 || dice < 3 && !growing {
			kind, version = bli.Removed, 0
		}
		w[k] = version
		changes[i] = bli.Change[K, V]{Kind: kind, Key: dr.key(k), New: dr.val(version)}
	}
	return changes
}

// next returns the first key present from k on in dir.
func (w *world) next(k int, dir direction) (int, bool) {
	for ; k >= 0 && k < universe; k += int(dir) {
		if w[k] != 0 {
			return k, true
		}
	}
	return 0, false
}

func (w *world) count(lo, hi int) (n int) {
	for _, version := range w[lo:hi] {
		n += int(min(version, 1))
	}
	return n
}
