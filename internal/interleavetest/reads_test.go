//go:build blipause

package interleavetest

// This file has the reads of a theatre. Each checks its answer against the history of the contents.

import (
	"fmt"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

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

// steppedAtOnce checks that a step of an iteration, from last to k, saw one moment. At the end of
// the span, k is end.
func (th *theatre[K, V]) steppedAtOnce(last, k, end int, version int32, dir direction) {
	th.linearize(func(w *world) bool {
		want, found := w.next(last+int(dir), dir)
		if !found || (want-end)*int(dir) >= 0 {
			return k == end
		}
		return k == want && version == w[k]
	}, "the step from %d to %d, with the version %d", last, k, version)
}

// stepped checks two neighbours in a copy, which may be of different moments. At the end, k is
// out of the span.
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
		th.steppedAtOnce(last, th.index(key), end, th.decoded(val), dir)
		last = th.index(key)
		between()
		th.begin()
	}
	th.steppedAtOnce(last, end, end, 0, dir)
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
