package harness

import (
	"runtime"
	"slices"
	"testing"

	"github.com/bli/bli/internal/keygen"
)

// InsertAll sets entries that the store does not have yet.
func InsertAll[K any](b *testing.B, store Store[K], entries []Entry[K]) {
	for _, entry := range entries {
		_, replaced := store.Set(entry.Key, entry.Val)
		Check(b, !replaced)
	}
}

// DeleteAll deletes entries that the store has.
func DeleteAll[K any](b *testing.B, store Store[K], entries []Entry[K]) {
	for _, entry := range entries {
		old, deleted := store.Delete(entry.Key)
		Check(b, deleted && old == entry.Val)
	}
}

// reshuffler returns a copy of entries, and a function that puts the copy in a new order on each
// call. With one order for all passes, the processor would learn the branches of a small store.
func reshuffler[K any](entries []Entry[K]) (shuffled []Entry[K], reshuffle func()) {
	shuffled = slices.Clone(entries)
	seed := uint64(Seed)
	return shuffled, func() {
		keygen.Shuffle(shuffled, seed)
		seed++
	}
}

// A pass inserts all the remaining keys, because splits come in waves.
func (c keyedCase[K]) Insert(b *testing.B) {
	var store Store[K]
	pending, reshuffle := reshuffler(c.Rest)
	before := LiveBytes()
	Passes(b, len(pending), func() {
		store = c.HalfLoaded(b, c.impl)
		reshuffle()
	}, func() { InsertAll(b, store, pending) })
	Check(b, store.Len() == len(c.Keys))

	// Small stores are weighed together, or the runtime's own allocations would swamp them.
	const leastKeysWeighed = 100_000
	weighed := []Store[K]{store}
	for len(weighed)*len(c.Keys) < leastKeysWeighed {
		another := c.HalfLoaded(b, c.impl)
		reshuffle()
		InsertAll(b, another, pending)
		weighed = append(weighed, another)
	}
	b.ReportMetric((LiveBytes()-before)/float64(len(weighed)*len(c.Keys)), "B/key")
	runtime.KeepAlive(weighed)
	runtime.KeepAlive(pending)

	// Grown would build a store like this one, so the reads can save that time.
	c.grown[c.impl.Name] = store
}

func (c keyedCase[K]) Delete(b *testing.B) {
	const mostDeletes = 250_000
	var store Store[K]
	doomed, reshuffle := reshuffler(c.Rest)
	deletes := min(len(doomed), mostDeletes)
	Passes(b, deletes, func() {
		store = c.Loaded(b, c.impl)
		reshuffle()
	}, func() { DeleteAll(b, store, doomed[:deletes]) })
	Check(b, store.Len() == len(c.Keys)-deletes)
}

func (c keyedCase[K]) BulkLoad(b *testing.B) {
	var store Store[K]
	before := LiveBytes()
	for b.Loop() {
		store = c.Loaded(b, c.impl)
	}
	b.ReportMetric((LiveBytes()-before)/float64(len(c.Keys)), "B/key")
	ReportPerOp(b, len(c.Keys))
	Check(b, store.(OrderedStore[K]).ScanAll() == SumOfRanks(0, uint64(len(c.Keys))))
}

// A pass starts from half of the keys, and has half as many operations as that.
func (c keyedCase[K]) Mix(b *testing.B, readPercent int) {
	const whole = 100
	var store Store[K]
	reads := Shuffled(c.Half)[:len(c.Half)/2]
	inserts := Shuffled(c.Rest)
	Passes(b, len(reads), func() { store = c.HalfLoaded(b, c.impl) }, func() {
		credit := 0 // A read is due whenever this reaches a whole.
		for i, read := range reads {
			credit += readPercent
			if credit >= whole {
				credit -= whole
				val, found := store.Get(read.Key)
				Check(b, found && val == read.Val)
			} else {
				_, replaced := store.Set(inserts[i].Key, inserts[i].Val)
				Check(b, !replaced)
			}
		}
	})
}
