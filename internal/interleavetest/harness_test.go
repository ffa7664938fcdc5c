//go:build blipause

package interleavetest

// This file has the ways to run a scenario in every interleaving, and the helpers that scenarios share.

import (
	"cmp"
	"iter"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	"github.com/bli/bli/internal/pause"
)

// mostLoads is more than any read of these tests needs.
const mostLoads = 1_000_000

// cue is a stop that a scenario puts among its own writes.
const cue pause.Point = "cue"

// A writer is a coroutine that stops after each of its stores.
type writer struct {
	next     func() (pause.Point, bool)
	finished bool
}

// newWriter returns a writer that has yet to make its first store.
func newWriter(write func()) *writer {
	next, _ := iter.Pull(func(yield func(pause.Point) bool) {
		var hook func(pause.Point)
		hook = func(p pause.Point) {
			if p != pause.Load {
				yield(p)
				pause.Hook = hook
			}
		}
		pause.Hook = hook
		write()
	})
	sceneWriter = &writer{next: next}
	return sceneWriter
}

var (
	// sceneWriter is the newest writer. A read that waits lets it go on, one store at a time.
	sceneWriter *writer
	// waits counts how often that has happened.
	waits int
)

// step runs w to its next stop.
func (w *writer) step() pause.Point {
	readers := pause.Hook
	p, stopped := w.next()
	pause.Hook = readers
	w.finished = !stopped
	return p
}

// advance lets w make so many stores, or all that are left.
func (w *writer) advance(stores int) {
	for ; stores > 0 && !w.finished; stores-- {
		w.step()
	}
}

// runTo runs w until it stops at a point, or finishes.
func (w *writer) runTo(p pause.Point) {
	for !w.finished && w.step() != p {
	}
}

func (w *writer) finish() {
	for !w.finished {
		w.step()
	}
}

// afterEachLoad makes a read, and calls act with the number of each of its loads. Nothing that act
// does is stopped. It returns how many loads there were.
func afterEachLoad(read func(), act func(load int)) (loads int) {
	defer func() { pause.Hook = nil }()
	var hook func(pause.Point)
	hook = func(p pause.Point) {
		if p == pause.Wait {
			waits++
			sceneWriter.step()
		}
		if p != pause.Load {
			return
		}
		loads++
		if loads > mostLoads {
			panic("a read does not finish")
		}
		pause.Hook = nil
		act(loads)
		pause.Hook = hook
	}
	pause.Hook = hook
	read()
	return loads
}

// atEachLoad sets up a scenario again and again, and makes its write after the first load of its
// read, then after the second, and so on.
func atEachLoad(scenario func() (write, read func())) {
	atAllLoads(func() ([]func(), func()) {
		write, read := scenario()
		return []func(){write}, read
	})
}

// atAllLoads is atEachLoad for a scenario of several writes. It tries every way to place them, in
// their order, after the loads of the read.
func atAllLoads(scenario func() (writes []func(), read func())) {
	var explore func(placed []int, from int)
	explore = func(placed []int, from int) {
		for stop := from; ; stop++ {
			stops := append(slices.Clip(placed), stop)
			writes, read := scenario()
			loads := afterEachLoad(read, func(load int) {
				for i := range stops {
					if stops[i] == load {
						writes[i]()
					}
				}
			})
			if loads < stop {
				return
			}
			if len(stops) < len(writes) {
				explore(stops, stop)
			}
		}
	}
	explore(nil, 1)
}

// atEachStore calls read after each store of write.
func atEachStore(write func(), read func(pause.Point)) {
	w := newWriter(write)
	for p := w.step(); !w.finished; p = w.step() {
		afterEachLoad(func() { read(p) }, func(int) {})
	}
}

// overlap sets up a scenario and makes so many stores of its write. It then makes the read, with
// more stores after one of its loads. It reports whether the read came to that load, and
// whether the write had finished by its end.
func overlap(scenario func() (write, read func()), stores, load, more int) (stopped, finished bool) {
	write, read := scenario()
	w := newWriter(write)
	defer w.finish()
	w.advance(stores)
	loads := afterEachLoad(read, func(n int) {
		if n == load {
			w.advance(more)
		}
	})
	return loads >= load, w.finished
}

// atEachOverlap begins the read of a scenario after each store of its write, and lets the writer
// go on to each later store after each load.
func atEachOverlap(scenario func() (write, read func())) {
	for stores := 0; ; stores++ {
		if _, finished := overlap(scenario, stores, 0, 0); finished {
			return
		}
		overlapFrom(stores, scenario)
	}
}

// overlapFrom is the part of atEachOverlap in which the read begins after so many stores.
func overlapFrom(stores int, scenario func() (write, read func())) {
	for load, stopped := 1, true; stopped; load++ {
		for more, finished := 1, false; stopped && !finished; more++ {
			stopped, finished = overlap(scenario, stores, load, more)
		}
	}
}

type (
	index  = bli.Index[int, int]
	change = bli.Change[int, int]
)

// perBucket is how many entries a bucket of 16 slots holds.
const perBucket = 15

var (
	// tiny makes the least buckets and S-Buckets.
	tiny = []bli.Option{bli.WithDBucketSize(16), bli.WithSBucketSize(4)}

	// roomy puts a few tiny buckets in one S-Bucket, where they split and merge in place.
	roomy = []bli.Option{bli.WithDBucketSize(16), bli.WithSBucketSize(16)}

	natural      = bli.NaturalOrder[int]()
	compareAlone = bli.Order[int]{Compare: cmp.Compare[int]}
)

func eachOrder(t *testing.T, test func(t *testing.T, order bli.Order[int])) {
	t.Run("numbers", func(t *testing.T) { test(t, natural) })
	t.Run("Compare alone", func(t *testing.T) { test(t, compareAlone) })
}

// tens returns an index of the first n multiples of ten, set in ascending order. Tiny buckets then
// hold 0 to 140, 150 to 290, and so on. The pivots of numbers lie halfway: 145, 295, and so on.
func tens(order bli.Order[int], n int, opts ...bli.Option) *index {
	ix := bli.NewFunc[int, int](order, opts...)
	for i := range n {
		ix.Set(10*i, i)
	}
	return ix
}

// thinned returns the full buckets of tens, with only the first few keys left in each.
func thinned(order bli.Order[int], buckets, few int) *index {
	ix := tens(order, buckets*perBucket, roomy...)
	for b := range buckets {
		ix.From(10 * (b*perBucket + few)).Below(10 * (b + 1) * perBucket).Clear()
	}
	return ix
}

// A triple takes several stores.
type triple = [3]int32

func thrice(n int32) triple { return triple{n, n, n} }

// oneGroup returns an index that maps each of a few keys to thrice(1). Its bucket has one group,
// whose slots they take in their order.
func oneGroup(keys ...string) *bli.Index[string, triple] {
	ix := bli.New[string, triple]()
	for _, key := range keys {
		ix.Set(key, thrice(1))
	}
	return ix
}

func added(key int) change   { return change{Kind: bli.Added, Key: key} }
func removed(key int) change { return change{Kind: bli.Removed, Key: key} }

func keyOf[K, V any](key K, _ V, _ bool) K   { return key }
func valueOf[K, V any](_ K, val V, _ bool) V { return val }

// copied returns the keys that CopyTo gives, of which there may be up to 100.
func copied[K, V any](s bli.Span[K, V]) []K {
	keys := make([]K, 100)
	return keys[:s.CopyTo(keys, nil)]
}

// requireOneOf is require.Contains, at a cost that a scenario can bear a million times.
func requireOneOf[T comparable](t *testing.T, got T, allowed ...T) {
	if !slices.Contains(allowed, got) {
		require.Contains(t, allowed, got)
	}
}

// requireOneStep takes what some reads, one after another, said of whether a write had taken
// effect. Once one has said so, all must.
func requireOneStep(t *testing.T, done ...bool) {
	if first := slices.Index(done, true); first >= 0 && slices.Contains(done[first:], false) {
		require.Failf(t, "a write took effect in parts", "the reads saw it done: %v", done)
	}
}
