//go:build blipause

package interleavetest

// This file has the reads of a theatre. Each checks its answer against the history of the contents.

import (
	"fmt"
	"slices"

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
	th.loads, th.mayWait = 0, false
}

// beginWaiting is begin for a read that may wait for the write in progress.
func (th *theatre[K, V]) beginWaiting() {
	th.begin()
	th.mayWait = true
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

// eitherSpan returns the keys from lo to hi, now and then by a probe.
func (th *theatre[K, V]) eitherSpan(lo, hi int) bli.Span[K, V] {
	if th.rng.IntN(8) == 0 {
		return th.where(lo, hi)
	}
	return th.span(lo, hi)
}

func (th *theatre[K, V]) copy(lo, hi int) {
	keys, vals := make([]K, 2*(hi-lo+1)), make([]V, 2*(hi-lo+1))
	th.beginWaiting()
	n, got := th.eitherSpan(lo, hi).CopyTo(keys, vals), make([]int32, hi-lo+1)
	for i, key := range keys[:n] {
		if i > 0 && th.index(key) <= th.index(keys[i-1]) {
			th.t.Fatalf("%v follows %v", key, keys[i-1])
		}
		got[th.index(key)-lo] = th.decoded(vals[i])
	}
	th.linearize(func(w *world) bool { return slices.Equal(w[lo:hi+1], got) }, "CopyTo from %d = %v", lo, got)
}

func (th *theatre[K, V]) count(lo, hi int) {
	th.beginWaiting()
	n := th.eitherSpan(lo, hi).Len()
	th.linearize(func(w *world) bool { return w.count(lo, hi+1) == n }, "Span.Len from %d to %d = %d", lo, hi, n)
}

// at reads the position that a key near the focus has.
func (th *theatre[K, V]) at() {
	th.beginWaiting()
	i := th.worlds[0].count(0, th.near(20))
	key, val, ok := th.ix.At(i)
	th.linearize(func(w *world) bool {
		if !ok {
			return w.count(0, universe) <= i
		}
		return w[th.index(key)] == th.decoded(val) && w.count(0, th.index(key)) == i
	}, "At(%d) = %v, %v, %t", i, key, val, ok)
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
func (th *theatre[K, V]) diff() {
	th.beginWaiting()
	var got world
	for c := range bli.DiffFunc(new(bli.Index[K, V]), th.ix, func(V, V) bool { return false }) {
		got[th.index(c.Key)] = th.decoded(c.New)
	}
	th.linearize(func(w *world) bool { return got == *w }, "Diff")
}

// firstThatMayWait is the place among the reads from which on they may wait for the writer.
const firstThatMayWait = 8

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
		func() { th.scan(lo, hi, forward, between) },
		func() { th.scan(lo, hi, backward, between) },
		th.at,
		func() { th.copy(lo, hi) },
		func() { th.count(lo, hi) },
	}
}
