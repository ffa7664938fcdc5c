package bench

import (
	"slices"

	"github.com/bli/bli/internal/keygen"
)

// fill times the way from empty stores to full ones, with the keys in ascending order.
func (s *session[K]) fill(unit string, least int, do task[K]) {
	s.repeat(s.workload, unit, s.n, least, s.workload+"-bytes", func() {
		s.start(s.impls, s.open)
		s.race(s.ascending(nil), do)
	})
	s.spotCheck()
}

func load[K key](s *session[K]) { s.fill(NsPerKey, s.Rounds, loads[K]) }

func appendAll[K key](s *session[K]) { s.fill(NsPerOp, min(s.Rounds, 3), store[K].set) }

func insert[K key](s *session[K]) {
	passes := 0
	s.repeat(s.workload, NsPerOp, s.inserts(), 1, "insert-bytes", func() {
		s.grow(true)
		passes++
	})
	s.grown = passes == 1 // a later pass had another order than ensureGrown's
	s.spotCheck()
}

func overwrite[K key](s *session[K]) {
	s.onGrown(s.Ops, store[K].set, func(b *batch[K]) { b.set(s.anyRank()) })
	s.spotCheck()
}

func remove[K key](s *session[K]) {
	count := min(s.n-s.n/2, s.Rounds*s.Ops)
	s.repeat(s.workload, NsPerOp, count, 1, "", func() {
		s.ensureGrown()
		s.each(s.shuffled()[:count], (*batch[K]).remove, removes[K], true)
	})
	s.spotCheck()
}

// spotChecks is the number of keys that are read back after writes.
const spotChecks = 1000

// spotCheck reads some keys back, since a write's own answer says little.
func (s *session[K]) spotCheck() {
	s.prepare(s.batchOf(spotChecks, (*batch[K]).getAny), store[K].get)
}

// pattern inserts keys in the order that they are generated in. It has no ranks
// for them, so it stores each key under itself and keeps the model's size alone.
func pattern(name string) func(*session[uint64]) {
	return func(s *session[uint64]) {
		keys, err := keygen.Pattern(name, s.n, s.Seed)
		if err != nil {
			s.fail(err)
			return
		}
		s.repeat(s.workload, NsPerOp, s.n, 1, s.workload+"-bytes", func() {
			s.start(s.impls, s.open)
			lock(s)
			for chunk := range slices.Chunk(keys, s.chunkSize(s.n)) {
				s.size += len(chunk)
				s.race(&batch[uint64]{keys: chunk, vals: chunk, count: len(chunk)}, store[uint64].set)
			}
		})
		s.prepare(s.batchOf(spotChecks, func(b *batch[uint64]) {
			k := keys[s.rand.IntN(s.n)]
			b.add(opGet, k, 0)
			b.want = b.want.point(k, true)
		}), store[uint64].get)
	}
}
