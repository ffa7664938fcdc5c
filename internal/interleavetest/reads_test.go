//go:build blipause

package interleavetest

// This file has the reads of a driver. Each checks its answer against the history of the contents.

import (
	"fmt"
	"slices"

	"github.com/bli/bli"
)

// begin starts a read: it must see every write that has finished.
func (dr *driver[K, V]) begin() {
	keep := 1
	if dr.writing {
		keep = 2
	}
	if drop := len(dr.worlds) - keep; drop > 0 {
		dr.worlds, dr.earliest = dr.worlds[drop:], max(dr.earliest-drop, 0)
	}
	dr.loads, dr.mayWait = 0, false
}

// beginWaiting is begin for a read that may wait for the write in progress.
func (dr *driver[K, V]) beginWaiting() {
	dr.begin()
	dr.mayWait = true
}

// linearize requires a world, not before that of the last read, that shows what was read.
func (dr *driver[K, V]) linearize(shows func(*world) bool, format string, args ...any) {
	i := slices.IndexFunc(dr.worlds[dr.earliest:], shows)
	if i < 0 {
		dr.t.Fatalf("after %d writes, no moment explains: %s", dr.writes, fmt.Sprintf(format, args...))
	}
	dr.earliest += i
}

func (dr *driver[K, V]) get(k int) {
	dr.begin()
	val, ok := dr.ix.Get(dr.key(k))
	version := int32(0)
	if ok {
		version = dr.decoded(val)
	}
	dr.linearize(func(w *world) bool { return w[k] == version }, "Get(%d) = %d", k, version)
}

func (dr *driver[K, V]) seek(k int, dir direction) {
	dr.begin()
	seek := dr.ix.Ceil
	if dir == backward {
		seek = dr.ix.Floor
	}
	switch {
	case k == 0 && dir == forward:
		seek = func(K) (K, V, bool) { return dr.ix.Min() }
	case k == universe-1 && dir == backward:
		seek = func(K) (K, V, bool) { return dr.ix.Max() }
	case dr.rng.IntN(8) == 0 && dir == forward:
		seek = func(K) (K, V, bool) { return dr.where(k, universe).Min() }
	case dr.rng.IntN(8) == 0 && dir == backward:
		seek = func(K) (K, V, bool) { return dr.where(0, k).Max() }
	}
	key, val, ok := seek(dr.key(k))
	dr.linearize(func(w *world) bool {
		want, found := w.next(k, dir)
		return found == ok && (!ok || dr.index(key) == want && dr.decoded(val) == w[want])
	}, "seek(%d, %d) = %v, %v, %t", k, dir, key, val, ok)
}

func (dr *driver[K, V]) len() {
	dr.begin()
	n := dr.ix.Len()
	dr.linearize(func(w *world) bool { return w.count(0, universe) == n }, "Len() = %d", n)
}

func (dr *driver[K, V]) ever(shows func(*world) bool) bool {
	return slices.ContainsFunc(dr.worlds, shows)
}

// steppedAtOnce checks that a step of an iteration, from last to k, saw one moment. At the end of
// the span, k is end.
func (dr *driver[K, V]) steppedAtOnce(last, k, end int, version int32, dir direction) {
	dr.linearize(func(w *world) bool {
		want, found := w.next(last+int(dir), dir)
		if !found || (want-end)*int(dir) >= 0 {
			return k == end
		}
		return k == want && version == w[k]
	}, "the step from %d to %d, with the version %d", last, k, version)
}

func (dr *driver[K, V]) span(lo, hi int) bli.Span[K, V] {
	return dr.ix.From(dr.key(lo)).To(dr.key(hi))
}

func (dr *driver[K, V]) where(lo, hi int) bli.Span[K, V] {
	return dr.ix.Where(func(key K) int { return dr.index(key) - min(max(dr.index(key), lo), hi) })
}

// scan iterates from lo to hi, both included, and calls between after each step.
func (dr *driver[K, V]) scan(lo, hi int, dir direction, between func()) {
	seq, last, end := dr.span(lo, hi).All(), lo-1, hi+1
	if dir == backward {
		seq, last, end = dr.span(lo, hi).Backward(), end, last
	}
	if dr.rng.IntN(8) == 0 {
		if seq = dr.where(lo, hi).All(); dir == backward {
			seq = dr.where(lo, hi).Backward()
		}
	}
	dr.begin()
	for key, val := range seq {
		dr.steppedAtOnce(last, dr.index(key), end, dr.decoded(val), dir)
		last = dr.index(key)
		between()
		dr.begin()
	}
	dr.steppedAtOnce(last, end, end, 0, dir)
}

// eitherSpan returns the keys from lo to hi, now and then by a probe.
func (dr *driver[K, V]) eitherSpan(lo, hi int) bli.Span[K, V] {
	if dr.rng.IntN(8) == 0 {
		return dr.where(lo, hi)
	}
	return dr.span(lo, hi)
}

func (dr *driver[K, V]) copy(lo, hi int) {
	keys, vals := make([]K, 2*(hi-lo+1)), make([]V, 2*(hi-lo+1))
	dr.beginWaiting()
	n, got := dr.eitherSpan(lo, hi).CopyTo(keys, vals), make([]int32, hi-lo+1)
	for i, key := range keys[:n] {
		if i > 0 && dr.index(key) <= dr.index(keys[i-1]) {
			dr.t.Fatalf("%v follows %v", key, keys[i-1])
		}
		got[dr.index(key)-lo] = dr.decoded(vals[i])
	}
	dr.linearize(func(w *world) bool { return slices.Equal(w[lo:hi+1], got) }, "CopyTo from %d = %v", lo, got)
}

func (dr *driver[K, V]) count(lo, hi int) {
	dr.beginWaiting()
	n := dr.eitherSpan(lo, hi).Len()
	dr.linearize(func(w *world) bool { return w.count(lo, hi+1) == n }, "Span.Len from %d to %d = %d", lo, hi, n)
}

// at reads the position that a key near the focus has.
func (dr *driver[K, V]) at() {
	dr.beginWaiting()
	i := dr.worlds[0].count(0, dr.near(20))
	key, val, ok := dr.ix.At(i)
	dr.linearize(func(w *world) bool {
		if !ok {
			return w.count(0, universe) <= i
		}
		return w[dr.index(key)] == dr.decoded(val) && w.count(0, dr.index(key)) == i
	}, "At(%d) = %v, %v, %t", i, key, val, ok)
}

func (dr *driver[K, V]) batch() {
	dr.begin()
	at := [...]int{dr.near(12), dr.near(12), dr.near(12)}
	var vals [len(at)]V
	dr.ix.GetBatch([]K{dr.key(at[0]), dr.key(at[1]), dr.key(at[2])}, vals[:], nil)
	for i, k := range at {
		if !dr.ever(func(w *world) bool { return w[k] == dr.decoded(vals[i]) }) {
			dr.t.Fatalf("after %d writes, GetBatch gives %v for %d", dr.writes, vals[i], k)
		}
	}
}

// diff lists the whole index as its changes from an empty one, while the writer goes on.
func (dr *driver[K, V]) diff() {
	dr.beginWaiting()
	var got world
	for c := range bli.DiffFunc(new(bli.Index[K, V]), dr.ix, func(V, V) bool { return false }) {
		got[dr.index(c.Key)] = dr.decoded(c.New)
	}
	dr.linearize(func(w *world) bool { return got == *w }, "Diff")
}

// firstThatMayWait is the place among the reads from which on they may wait for the writer.
const firstThatMayWait = 8

// reads returns one read of each kind around the focus.
func (dr *driver[K, V]) reads(between func()) []func() {
	lo, hi := max(dr.focus-40, 0), min(dr.focus+40, universe-1)
	return []func(){
		func() { dr.get(dr.near(12)) },
		func() { dr.seek(dr.near(12), forward) },
		func() { dr.seek(dr.near(12), backward) },
		dr.len,
		func() { dr.seek([]int{0, universe - 1}[dr.writes%2], direction(1-dr.writes%2*2)) },
		dr.batch,
		func() { dr.scan(lo, hi, forward, between) },
		func() { dr.scan(lo, hi, backward, between) },
		dr.at,
		func() { dr.copy(lo, hi) },
		func() { dr.count(lo, hi) },
	}
}
