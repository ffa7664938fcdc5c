//go:build blipause

package bli

import (
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli/internal/pause"
)

// These tests run the writer as a coroutine that stops after each of its stores,
// and may resume it after any load of a reader. So a seed fixes the interleaving.

// universe is the number of keys: enough for several Segments of tiny buckets.
const universe = 3000

// A world is the contents of the index: the version of each key, or 0 if it is absent.
type world [universe]int32

// A theatre holds an index, its stopped writer and the history of its contents.
type theatre[K, V any] struct {
	codecs[K, V]
	t   *testing.T
	rng *rand.Rand
	ix  *Index[K, V]

	worlds   []*world // those that a read may still show, oldest first
	earliest int      // no linearizable read may show one before this
	writing  bool     // the last world is that of a write in progress
	focus    int      // the key around which things happen
	writes   int
	version  int32

	resume   func() (pause.Point, bool)
	onWriter func(pause.Point) bool // set while the writer runs
	onLoad   func()
	loads    int
	seen     map[pause.Point]int
}

type codecs[K, V any] struct {
	order   Order[K]
	key     func(int) K
	index   func(K) int
	val     func(int32) V
	decoded func(V) int32
}

const betweenWrites pause.Point = "between writes"

func newTheatre[K, V any](t *testing.T, c codecs[K, V], seed uint64) *theatre[K, V] {
	th := &theatre[K, V]{
		codecs: c, t: t, rng: rand.New(rand.NewPCG(seed, 1)),
		ix:     NewFunc[K, V](c.order, WithDBucketSize(16), WithSBucketSize(4)),
		worlds: []*world{{}}, seen: map[pause.Point]int{},
	}
	th.ix.load().seed = seed
	var yieldToReader func(pause.Point) bool
	next, stop := iter.Pull(func(yield func(pause.Point) bool) {
		for yieldToReader = yield; yield(betweenWrites); {
			th.write()
		}
	})
	th.resume = func() (pause.Point, bool) {
		th.onWriter = func(p pause.Point) bool { return yieldToReader(p) }
		defer func() { th.onWriter = nil }()
		return next()
	}
	pause.Hook = func(p pause.Point) {
		switch {
		case th.onWriter != nil && p != pause.Load:
			th.onWriter(p)
		case th.onWriter == nil:
			if p != pause.Load {
				t.Fatalf("a reader stopped at %q", p)
			}
			if th.loads++; th.loads > 1e6 {
				t.Fatal("a read does not finish")
			}
			if th.onLoad != nil {
				th.onLoad()
			}
		}
	}
	t.Cleanup(func() {
		pause.Hook = nil
		stop()
		require.NoError(t, th.ix.Validate())
	})
	return th
}

// step runs the writer to its next stop.
func (th *theatre[K, V]) step() pause.Point {
	p, _ := th.resume()
	th.seen[p]++
	return p
}

// finishWrites runs the writer to the end of its nth write from here.
func (th *theatre[K, V]) finishWrites(n int) {
	for n > 0 {
		if th.step() == betweenWrites {
			n--
		}
	}
}

func (th *theatre[K, V]) near(spread int) int {
	return min(max(th.focus+th.rng.IntN(2*spread+1)-spread, 0), universe-1)
}

// write makes one random write. Phases of growth and of decay take turns.
func (th *theatre[K, V]) write() {
	w := *th.worlds[len(th.worlds)-1]
	th.version++
	k, version := th.near(12), th.version
	var run func()
	th.writes++
	growing := th.writes/6000%2 == 0
	switch dice := th.rng.IntN(1000); {
	case dice < 2:
		run = func() { th.ix.Clone() }
	case dice < 3:
		run = th.ix.Compact
	case dice < 12:
		end := min(k+1+th.rng.IntN(8), universe-1)
		if !growing && dice < 5 {
			end = min(k+th.rng.IntN(600), universe-1)
		}
		clear(w[k:end])
		run = func() { th.ix.From(th.key(k)).Below(th.key(end)).Clear() }
	case dice < 24:
		other, fails := th.near(40), dice < 15
		if !fails {
			w[k], w[other] = 0, version
		}
		run = func() {
			_ = th.ix.Apply(func(tx *Index[K, V]) error { // the worlds check the outcome
				tx.Delete(th.key(k))
				tx.Set(th.key(other), th.val(version))
				if fails {
					return errors.New("undo")
				}
				return nil
			})
		}
	case growing && dice < 850 || dice < 250:
		w[k] = version
		run = func() { th.ix.Set(th.key(k), th.val(version)) }
	default:
		if found, ok := w.next(k, forward); ok {
			k = found
		}
		w[k] = 0
		run = func() { th.ix.Delete(th.key(k)) }
	}
	th.worlds, th.writing = append(th.worlds, &w), true
	run()
	th.writing = false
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

// begin starts a read: it must see every write that has finished.
func (th *theatre[K, V]) begin() {
	keep := 1
	if th.writing {
		keep = 2
	}
	if drop := len(th.worlds) - keep; drop > 0 {
		th.worlds, th.earliest = th.worlds[drop:], max(th.earliest-drop, 0)
	}
	th.loads = 0
}

// linearize requires a world, not before that of the last read, that shows what was read.
func (th *theatre[K, V]) linearize(shows func(*world) bool, format string, args ...any) {
	i := slices.IndexFunc(th.worlds[th.earliest:], shows)
	if i < 0 {
		th.t.Fatalf("after %d writes, no moment explains: %s", th.writes, fmt.Sprintf(format, args...))
	}
	th.earliest += i
}

func (th *theatre[K, V]) get(k int) {
	th.begin()
	val, ok := th.ix.Get(th.key(k))
	version := int32(0)
	if ok {
		version = th.decoded(val)
	}
	th.linearize(func(w *world) bool { return w[k] == version }, "Get(%d) = %d", k, version)
}

func (th *theatre[K, V]) seek(k int, dir direction) {
	th.begin()
	seek := th.ix.Ceil
	if dir == backward {
		seek = th.ix.Floor
	}
	key, val, ok := seek(th.key(k))
	th.linearize(func(w *world) bool {
		want, found := w.next(k, dir)
		return found == ok && (!ok || th.index(key) == want && th.decoded(val) == w[want])
	}, "seek(%d, %d) = %v, %v, %t", k, dir, key, val, ok)
}

func (th *theatre[K, V]) len() {
	th.begin()
	n := th.ix.Len()
	th.linearize(func(w *world) bool { return w.count(0, universe) == n }, "Len() = %d", n)
}

func (th *theatre[K, V]) ever(shows func(*world) bool) bool {
	return slices.ContainsFunc(th.worlds, shows)
}

// stepped checks a step of an iteration from last to k, which is out of the
// universe at the end.
func (th *theatre[K, V]) stepped(last, k int, version int32, dir direction) {
	if (k-last)*int(dir) <= 0 {
		th.t.Fatalf("%d follows %d", k, last)
	}
	for skipped := last + int(dir); skipped != k; skipped += int(dir) {
		if !th.ever(func(w *world) bool { return w[skipped] == 0 }) {
			th.t.Fatalf("after %d writes, the step from %d to %d skips %d", th.writes, last, k, skipped)
		}
	}
	if version != 0 && !th.ever(func(w *world) bool { return w[k] == version }) {
		th.t.Fatalf("after %d writes, key %d comes with the stale version %d", th.writes, k, version)
	}
}

func (th *theatre[K, V]) span(lo, hi int) Span[K, V] { return th.ix.From(th.key(lo)).To(th.key(hi)) }

// scan iterates from lo to hi, both included, and calls between after each step.
func (th *theatre[K, V]) scan(lo, hi int, dir direction, between func()) {
	seq, last, end := th.span(lo, hi).All(), lo-1, hi+1
	if dir == backward {
		seq, last, end = th.span(lo, hi).Backward(), end, last
	}
	th.begin()
	for key, val := range seq {
		th.stepped(last, th.index(key), th.decoded(val), dir)
		last = th.index(key)
		between()
		th.begin()
	}
	th.stepped(last, end, 0, dir)
}

func (th *theatre[K, V]) copy(lo, hi int) {
	keys, vals := make([]K, 2*(hi-lo+1)), make([]V, 2*(hi-lo+1))
	th.begin()
	last := lo - 1
	for i, key := range keys[:th.span(lo, hi).CopyTo(keys, vals)] {
		th.stepped(last, th.index(key), th.decoded(vals[i]), forward)
		last = th.index(key)
	}
	th.stepped(last, hi+1, 0, forward)
}

func (th *theatre[K, V]) count(lo, hi int) {
	th.begin()
	n, least, most := th.span(lo, hi).Len(), 0, 0
	for k := lo; k <= hi; k++ {
		if th.ever(func(w *world) bool { return w[k] != 0 }) {
			if most++; !th.ever(func(w *world) bool { return w[k] == 0 }) {
				least++
			}
		}
	}
	if n < least || n > most {
		th.t.Fatalf("after %d writes, Span.Len is %d, and not from %d to %d", th.writes, n, least, most)
	}
}

// reads returns one read of each kind around the focus.
func (th *theatre[K, V]) reads(between func()) []func() {
	lo, hi := max(th.focus-40, 0), min(th.focus+40, universe-1)
	return []func(){
		func() { th.get(th.near(12)) },
		func() { th.seek(th.near(12), forward) },
		func() { th.seek(th.near(12), backward) },
		th.len,
		func() { th.scan(lo, hi, forward, between) },
		func() { th.scan(lo, hi, backward, between) },
		func() { th.copy(lo, hi) },
		func() { th.count(lo, hi) },
	}
}

// wander moves the focus: mostly a little upwards, which makes appends.
func (th *theatre[K, V]) wander() {
	if th.focus = (th.focus + th.rng.IntN(2)) % universe; th.rng.IntN(1500) == 0 {
		th.focus = th.rng.IntN(universe)
	}
}

// stopTheWriter makes every kind of read at every stop of the writer.
func stopTheWriter[K, V any](th *theatre[K, V]) {
	unseen := []pause.Point{
		"write: tally", "write: state", "write: tag", "overflow", "rewrite", "split: roster", "split: left",
		"segment swap", "merge neighbors", "root change", "copy-on-write: segment",
		"range delete: announce", "range delete: swap", "commit",
	}
	for th.writes < 14000 || len(unseen) > 0 && th.writes < 100000 {
		unseen = slices.DeleteFunc(unseen, func(p pause.Point) bool { return th.seen[p] > 0 })
		if th.step() == betweenWrites {
			th.wander()
			continue
		}
		for _, read := range th.reads(func() {}) {
			read()
		}
		for k := max(th.focus-13, 0); k <= min(th.focus+13, universe-1); k++ {
			th.get(k)
			th.seek(k, direction(k%2*2-1))
		}
		th.len()
	}
	require.Empty(th.t, unseen, "the writer never stopped there")
	require.Positive(th.t, th.seen["overwrite: value"]+th.seen["overwrite: tag"])
	th.finishWrites(1)
	require.Positive(th.t, th.ix.load().counts.BucketMerges)
}

// stopTheReader stops each kind of read after each of its loads in turn, and lets
// the writer finish some writes there.
func stopTheReader[K, V any](th *theatre[K, V]) {
	for round := 0; th.writes < 150000; round++ {
		kind := round % len(th.reads(nil))
		for stop, stopped := 1, true; stopped; stop++ {
			loads := 0
			th.onLoad = func() {
				if loads++; loads == stop {
					th.finishWrites(1 + th.rng.IntN(4)*th.rng.IntN(8))
				}
			}
			th.reads(func() {})[kind]()
			stopped = loads >= stop && stop < 40+round%200
			for range 4 {
				th.wander()
			}
		}
	}
}

// stopBoth lets the writer make a random number of stores after any load.
func stopBoth[K, V any](th *theatre[K, V]) {
	advance := func() {
		if th.loads < 2000 && th.rng.IntN(6) == 0 {
			for range 1 + th.rng.IntN(5)*th.rng.IntN(6) {
				th.step()
			}
		}
	}
	th.onLoad = advance
	for th.writes < 150000 {
		reads := th.reads(advance)
		for range 12 {
			reads[th.rng.IntN(4)]()
		}
		reads[4+th.rng.IntN(4)]()
		for range 40 {
			th.wander()
		}
	}
}

func interleave[K, V any](t *testing.T, c codecs[K, V]) {
	for i, play := range []func(*theatre[K, V]){stopTheWriter[K, V], stopTheReader[K, V], stopBoth[K, V]} {
		t.Run([]string{"stop=writer", "stop=reader", "stop=both"}[i], func(t *testing.T) {
			play(newTheatre(t, c, uint64(i)))
		})
	}
}

func TestInterleavingsOfNumbersWithOneWordValues(t *testing.T) {
	same := func(k int) int { return k }
	interleave(t, codecs[int, int]{
		NaturalOrder[int](), same, same,
		func(version int32) int { return int(version) },
		func(val int) int32 { return int32(val) },
	})
}

func TestInterleavingsOfStringsWithWideValues(t *testing.T) {
	names := make([]string, universe)
	for k := range names {
		names[k] = fmt.Sprintf("tenant/table/%04d", k)
	}
	interleave(t, codecs[string, [3]int32]{
		NaturalOrder[string](),
		func(k int) string { return names[k] },
		func(key string) int {
			k, _ := strconv.Atoi(key[len(key)-4:]) // a wrong key fails the check that follows
			return k
		},
		func(version int32) [3]int32 { return [3]int32{version, version, version} },
		func(val [3]int32) int32 { return min(val[0], val[1], val[2]) },
	})
}

// A reader that has got as far as a full bucket's link must find a key that nobody
// touches, though the bucket splits and its left half is emptied under it.
func TestSplitUnderAReader(t *testing.T) {
	defer func() { pause.Hook = nil }()
	for stop, stopped := 1, true; stopped; stop++ {
		ix := New[int, int](WithDBucketSize(16))
		for k := 14; k > 0; k-- {
			ix.Set(2*k, k)
		}
		loads := 0
		pause.Hook = func(pause.Point) {
			if loads++; loads == stop {
				ix.Set(1, 0)
				require.EqualValues(t, 1, ix.load().counts.Splits)
				for k := 1; k <= 14; k++ {
					ix.Delete(k)
				}
			}
		}
		val, ok := ix.Get(28)
		require.True(t, ok, "stopped after load %d", stop)
		require.Equal(t, 14, val)
		stopped, pause.Hook = loads >= stop, nil
	}
}

// A seek that has passed one bucket must not return a key from the next that was
// never the nearest, because a nearer one arrived first.
func TestSeekAcrossBucketsIsAtomic(t *testing.T) {
	defer func() { pause.Hook = nil }()
	for stop, stopped := 1, true; stopped; stop++ {
		ix, keys := New[int, int](), make([]int, 1000)
		for i := range keys {
			keys[i] = 10 * i
		}
		require.NoError(t, ix.BulkLoad(keys, keys))
		pivot := ix.load().top().keys[1]
		ix.Delete(pivot)
		loads := 0
		pause.Hook = func(pause.Point) {
			if loads++; loads == stop {
				ix.Set(pivot-1, 0)
				ix.Set(pivot+1, 0)
			}
		}
		key, _, _ := ix.Ceil(pivot - 5)
		require.Contains(t, []int{pivot - 1, pivot + 10}, key, "stopped after load %d", stop)
		stopped, pause.Hook = loads >= stop, nil
	}
}

// Ascending keys below a sentinel split so that the left half has as many entries
// as the whole had before the last insert. Len must not take that insert back.
func TestLenThroughAnUnevenSplit(t *testing.T) {
	defer func() { pause.Hook = nil }()
	ix := New[int, int](WithDBucketSize(16))
	ix.Set(1000, 0)
	for k := range 100 {
		pause.Hook = func(p pause.Point) {
			if p != pause.Load {
				want := k + 1
				if ix.Contains(k) {
					want++
				}
				require.Equal(t, want, ix.Len(), "at %q", p)
			}
		}
		ix.Set(k, 0)
	}
	require.Positive(t, ix.load().counts.Splits)
}
