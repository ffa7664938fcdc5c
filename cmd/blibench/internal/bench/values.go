package bench

import (
	"strings"
	"sync"

	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

const (
	wideKeys = 300
	widePool = 256 // distinct values; a batch gives a value by its place among them
)

// wideValues are the types of value that no single store instruction can replace.
var wideValues = []struct {
	name string
	open func(Contender) store[uint64]
}{
	{"string", openWide(func(n int) string { return strings.Repeat("v", n) }, func(v string) int { return len(v) })},
	{"slice", openWide(func(n int) []byte { return make([]byte, n) }, func(v []byte) int { return len(v) })},
	{"struct", openWide(func(n int) wideStruct { return wideStruct{"name", 1, 2, n} }, func(v wideStruct) int { return v.count })},
}

type wideStruct struct {
	name      string
	low, high float64
	count     int
}

// wide overwrites random ones among so many keys, in the middle of the set.
func wide(open func(Contender) store[uint64], among int) func(*session[uint64]) {
	return func(s *session[uint64]) {
		generate(s, wideKeys)
		s.start(s.impls, open)
		s.locked = true
		set := func(b *batch[uint64], rank int) { b.setTo(rank, 1+s.rand.Uint32N(widePool-1)) }
		s.each(s.shuffled(), set, store[uint64].set, false)
		s.roundsOf(s.Ops, store[uint64].set, func(b *batch[uint64]) { set(b, (wideKeys-among)/2+s.rand.IntN(among)) })
		s.spotCheck()
	}
}

// A wideStore is bli, or else tidwall/btree behind a mutex.
type wideStore[V any] struct {
	ix    *bli.Index[uint64, V]
	tr    *btree.Map[uint64, V]
	mu    sync.Mutex
	pool  [widePool]V
	place func(V) int
}

func openWide[V any](value func(place int) V, place func(V) int) func(Contender) store[uint64] {
	return func(c Contender) store[uint64] {
		s := &wideStore[V]{place: place}
		for i := range s.pool {
			s.pool[i] = value(i)
		}
		if c.Impl == BLI {
			s.ix = bli.New[uint64, V](c.Options...)
		} else {
			s.tr = btree.NewMap[uint64, V](c.Degree)
		}
		return s
	}
}

func (s *wideStore[V]) len() int {
	if s.ix != nil {
		return s.ix.Len()
	}
	return s.tr.Len()
}

// get is not timed.
func (s *wideStore[V]) get(b *batch[uint64]) (t tally[uint64]) {
	get := s.tr.Get
	if s.ix != nil {
		get = s.ix.Get
	}
	for _, k := range b.keys {
		v, found := get(k)
		t = t.point(uint64(s.place(v)), found)
	}
	return t
}

func (s *wideStore[V]) set(b *batch[uint64]) (t tally[uint64]) {
	var old V
	var found bool
	for i, k := range b.keys {
		if s.ix != nil {
			old, found = s.ix.Set(k, s.pool[b.vals[i]])
		} else {
			s.mu.Lock()
			old, found = s.tr.Set(k, s.pool[b.vals[i]])
			s.mu.Unlock()
		}
		t = t.point(uint64(s.place(old)), found)
	}
	return t
}
