//go:build blipause

package interleavetest

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// universe is the number of keys: enough for several Segments of tiny buckets.
const universe = 3000

// A world is the contents of the index: the version of each key, or 0 if it is absent.
type world [universe]int32

// A theatre holds an index, its stopped writer and the history of its contents.
type theatre[K, V any] struct {
	codecs[K, V]
	t   *testing.T
	rng *rand.Rand
	ix  *bli.Index[K, V]

	worlds   []*world // those that a read may still show, oldest first
	earliest int      // no linearizable read may show one before this
	writing  bool     // the last world is that of a write in progress
	focus    int      // the key around which things happen
	writes   int
	run      int  // inserts left in a run, which ascends if this is positive
	head     int  // of the run
	parked   bool // the writer is inside a callback
	version  int32

	resume   func() (pause.Point, bool)
	onWriter func(pause.Point) bool // set while the writer runs
	onLoad   func()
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

func newTheatre[K, V any](t *testing.T, c codecs[K, V], seed uint64) *theatre[K, V] {
	th := &theatre[K, V]{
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
	case th.run != 0 && th.head >= 0 && th.head < universe:
		k, step := th.head, cmp.Compare(th.run, 0)
		th.focus, th.head, th.run, w[k] = k, k+step, th.run-step, version
		run = func() { th.ix.Set(th.key(k), th.val(version)) }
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
			_ = th.ix.Apply(func(tx *bli.Index[K, V]) error { // the worlds check the outcome
				th.parked = true
				defer func() { th.parked = false }()
				tx.Delete(th.key(k))
				tx.Set(th.key(other), th.val(version))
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
		start := [][2]int{{least - 1, -40}, {greatest + 1, 40}, {k, 40}, {k, -40}}[th.rng.IntN(4)]
		th.head, th.run, run = start[0], start[1], func() {}
	case dice < 60:
		w[k] = version
		run = func() { th.ix.SetEntry(th.key(k), th.val(version)) }
	case dice < 100:
		if found, ok := w.next(k, backward); ok {
			w[found] = 0
		}
		run = func() { th.ix.To(th.key(k)).PopMax() }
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
	switch {
	case k == 0 && dir == forward:
		seek = func(K) (K, V, bool) { return th.ix.Min() }
	case k == universe-1 && dir == backward:
		seek = func(K) (K, V, bool) { return th.ix.Max() }
	case th.rng.IntN(8) == 0 && dir == forward:
		seek = func(K) (K, V, bool) { return th.where(k, universe).Min() }
	case th.rng.IntN(8) == 0 && dir == backward:
		seek = func(K) (K, V, bool) { return th.where(0, k).Max() }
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

func (th *theatre[K, V]) span(lo, hi int) bli.Span[K, V] {
	return th.ix.From(th.key(lo)).To(th.key(hi))
}

func (th *theatre[K, V]) where(lo, hi int) bli.Span[K, V] {
	return th.ix.Where(func(key K) int { return th.index(key) - min(max(th.index(key), lo), hi) })
}

// scan iterates from lo to hi, both included, and calls between after each step.
func (th *theatre[K, V]) scan(lo, hi int, dir direction, between func()) {
	seq, last, end := th.span(lo, hi).All(), lo-1, hi+1
	if dir == backward {
		seq, last, end = th.span(lo, hi).Backward(), end, last
	}
	if th.rng.IntN(8) == 0 {
		if seq = th.where(lo, hi).All(); dir == backward {
			seq = th.where(lo, hi).Backward()
		}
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

// written returns how many entries have been written since the read began.
func (th *theatre[K, V]) written() (n int) {
	for i, w := range th.worlds[1:] {
		for k := range w {
			if w[k] != th.worlds[i][k] {
				n++
			}
		}
	}
	return n
}

// at reads the position that a key near the focus has.
func (th *theatre[K, V]) at() {
	th.begin()
	i := th.worlds[0].count(0, th.near(20))
	key, val, ok := th.ix.At(i)
	slack := th.written()
	if !th.ever(func(w *world) bool {
		if !ok {
			return w.count(0, universe) <= i+slack
		}
		off := w.count(0, th.index(key)) - i
		return w[th.index(key)] == th.decoded(val) && max(off, -off) <= slack
	}) {
		th.t.Fatalf("after %d writes, At(%d) = %v, %v, %t beside %d written", th.writes, i, key, val, ok, slack)
	}
}

func (th *theatre[K, V]) batch() {
	th.begin()
	at := [...]int{th.near(12), th.near(12), th.near(12)}
	var vals [len(at)]V
	th.ix.GetBatch([]K{th.key(at[0]), th.key(at[1]), th.key(at[2])}, vals[:], nil)
	for i, k := range at {
		if !th.ever(func(w *world) bool { return w[k] == th.decoded(vals[i]) }) {
			th.t.Fatalf("after %d writes, GetBatch gives %v for %d", th.writes, vals[i], k)
		}
	}
}

// diff lists the whole index as its changes from an empty one, while the writer goes on.
// It can begin only where the writer would not make it wait.
func (th *theatre[K, V]) diff() {
	onLoad, want := th.onLoad, th.worlds[len(th.worlds)-1]
	if th.parked {
		want = th.worlds[len(th.worlds)-2]
	} else if th.writing {
		return
	}
	th.begin()
	th.onLoad = nil
	var got world
	for c := range bli.DiffFunc(bli.NewFunc[K, V](th.order), th.ix, func(V, V) bool { return false }) {
		th.onLoad, got[th.index(c.Key)] = onLoad, th.decoded(c.New)
	}
	th.onLoad = onLoad
	require.True(th.t, got == *want, "Diff after %d writes", th.writes)
}

// reads returns one read of each kind around the focus.
func (th *theatre[K, V]) reads(between func()) []func() {
	lo, hi := max(th.focus-40, 0), min(th.focus+40, universe-1)
	return []func(){
		func() { th.get(th.near(12)) },
		func() { th.seek(th.near(12), forward) },
		func() { th.seek(th.near(12), backward) },
		th.len,
		func() { th.seek([]int{0, universe - 1}[th.writes%2], direction(1-th.writes%2*2)) },
		th.batch,
		th.at,
		func() { th.scan(lo, hi, forward, between) },
		func() { th.scan(lo, hi, backward, between) },
		func() { th.copy(lo, hi) },
		func() { th.count(lo, hi) },
	}
}
