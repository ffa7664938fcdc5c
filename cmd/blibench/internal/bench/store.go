package bench

import (
	"cmp"

	"github.com/bli/bli"
)

type key interface {
	uint64 | int64 | float64 | string
}

// A store runs whole batches on one contender, so that a timed loop calls the
// contender's own methods and no interface.
type store[K key] interface {
	load(b *batch[K]) tally[K] // ascending keys, into an empty store
	get(b *batch[K]) tally[K]
	set(b *batch[K]) tally[K]
	remove(b *batch[K]) tally[K]
	len() int
}

// A mixer also runs batches in which each operation has its own kind.
type mixer[K key] interface {
	mix(b *batch[K]) tally[K]
}

// A task runs a batch on a store in one way.
type task[K key] func(store[K], *batch[K]) tally[K]

func mix[K key](st store[K], b *batch[K]) tally[K] { return st.(mixer[K]).mix(b) }

// newStore returns an empty store for use by one goroutine.
func newStore[K key](c Contender) store[K] {
	switch c.Impl {
	case BLI:
		return &bliStore[K]{ix: bli.New[K, uint64](c.Options...)}
	case BTree:
		return newBTreeStore[K](c)
	case Google:
		return newGoogleStore[K](c)
	case GoMap:
		return &mapStore[K]{map[K]uint64{}}
	}
	return nil
}

func (c Contender) degree() int { return cmp.Or(c.Degree, DefaultDegree) }

// A tally sums up the answers to a batch. Every value and its position go into
// it, at the cost of a few instructions.
type tally[K key] struct {
	found  int
	digest uint64
	last   K // the key of the last entry that an ordered read gave
}

// point adds the answer to a point operation.
func (t tally[K]) point(val uint64, found bool) tally[K] {
	if found {
		t.found++
	}
	t.digest = t.digest*5 + val
	return t
}

// entry adds an entry that an ordered read gave.
func (t tally[K]) entry(k K, val uint64) tally[K] {
	return tally[K]{t.found + 1, t.digest*5 + val, k}
}

// maybe adds the answer to an ordered read that may find nothing.
func (t tally[K]) maybe(k K, val uint64, found bool) tally[K] {
	if found {
		return t.entry(k, val)
	}
	return t
}
