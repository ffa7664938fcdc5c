package bench

import (
	"math"
	"math/rand/v2"
	"strings"
)

// An op is a kind of operation in a mixed batch.
type op uint8

const (
	opGet op = iota
	opSet
	opRemove
	opCeil
	opPopMin
	opScan // up to batch.length entries, ascending
	opBack // the same, descending
	opAll
	opCopy // into batch.outKeys and batch.outVals
)

// A batch is a run of operations, laid out so that a timed loop reads it in
// order. Its methods add one operation each, and apply it to the model.
type batch[K key] struct {
	ops     []op
	keys    []K
	vals    []uint64
	length  int
	outKeys []K
	outVals []uint64

	count int      // what the batch's time is divided by
	want  tally[K] // the right answers
	model *model[K]
}

// A model is the plain account of what every store must hold. It knows a key by
// its rank: its position in the sorted key set.
type model[K key] struct {
	keys []K
	vals []uint32 // by rank; 0 for a key that is not stored
	size int      // keys stored
	low  int      // no key of a lesser rank is stored
	gap  int      // a rank with room for a key before it, once one was needed
	rand *rand.Rand
}

func (m *model[K]) clear() {
	if len(m.vals) != len(m.keys) {
		m.vals = make([]uint32, len(m.keys))
	}
	clear(m.vals)
	m.size, m.low = 0, 0
}

// newBatch returns an empty batch with room for n operations.
func (m *model[K]) newBatch(n int) *batch[K] {
	return &batch[K]{ops: make([]op, 0, n), keys: make([]K, 0, n), vals: make([]uint64, 0, n), model: m}
}

func (m *model[K]) anyRank() int { return m.rand.IntN(len(m.keys)) }

// storedRank returns the rank of a random stored key, if there is one.
func (m *model[K]) storedRank() int {
	for {
		if r := m.anyRank(); m.vals[r] != 0 || m.size == 0 {
			return r
		}
	}
}

// probe returns a key to search for. A string is copied, as a caller's would be:
// comparing a string with itself is unrealistically fast.
func (m *model[K]) probe(rank int) K {
	if s, ok := any(m.keys[rank]).(string); ok {
		return any(strings.Clone(s)).(K)
	}
	return m.keys[rank]
}

// absentKey returns a random key that is not in the key set. Where the set has
// next to no gaps, it is always the same one.
func (m *model[K]) absentKey() K {
	for range 32 {
		if k, ok := before(m.keys, m.anyRank()); ok {
			return k
		}
	}
	for ; ; m.gap++ {
		if k, ok := before(m.keys, m.gap); ok {
			return k
		}
	}
}

// before returns a key between keys[rank-1] and keys[rank], if there is room.
func before[K key](keys []K, rank int) (mid K, ok bool) {
	switch keys := any(keys).(type) {
	case []uint64:
		lo, hi := neighbours(keys, rank, 0, math.MaxUint64)
		mid = any(lo + (hi-lo)/2).(K)
	case []int64:
		lo, hi := neighbours(keys, rank, math.MinInt64, math.MaxInt64)
		mid = any(lo + int64(uint64(hi-lo)/2)).(K)
	case []float64:
		lo, hi := neighbours(keys, rank, math.Inf(-1), math.Inf(1))
		mid = any(max(lo, -math.MaxFloat64)/2 + min(hi, math.MaxFloat64)/2).(K)
	case []string:
		lo, _ := neighbours(keys, rank, "", "")
		mid = any(lo + "!").(K)
	}
	return mid, (rank == 0 || keys[rank-1] < mid) && (rank == len(keys) || mid < keys[rank])
}

func neighbours[K key](keys []K, rank int, lo, hi K) (K, K) {
	if rank > 0 {
		lo = keys[rank-1]
	}
	if rank < len(keys) {
		hi = keys[rank]
	}
	return lo, hi
}

func (b *batch[K]) add(o op, k K, val uint32) {
	b.ops, b.keys, b.vals = append(b.ops, o), append(b.keys, k), append(b.vals, uint64(val))
	b.count++
}

// answer tallies what a point operation finds at rank, and leaves val there.
func (b *batch[K]) answer(rank int, val uint32) {
	m := b.model
	old := m.vals[rank]
	b.want = b.want.point(uint64(old), old != 0)
	m.vals[rank] = val
	m.size += int(min(val, 1)) - int(min(old, 1))
}

func (b *batch[K]) get(rank int) {
	b.add(opGet, b.model.probe(rank), 0)
	b.answer(rank, b.model.vals[rank])
}

func (b *batch[K]) miss() {
	b.add(opGet, b.model.absentKey(), 0)
	b.want = b.want.point(0, false)
}

// set stores a random value.
func (b *batch[K]) set(rank int) { b.setTo(rank, b.model.rand.Uint32()|1) }

func (b *batch[K]) setTo(rank int, val uint32) {
	b.add(opSet, b.model.keys[rank], val)
	b.answer(rank, val)
	b.model.low = min(b.model.low, rank)
}

func (b *batch[K]) remove(rank int) {
	b.add(opRemove, b.model.probe(rank), b.model.vals[rank])
	b.answer(rank, 0)
}

// ceil seeks from just below the key at rank, or from that key if there is no room.
func (b *batch[K]) ceil(rank int) {
	k, ok := before(b.model.keys, rank)
	if !ok {
		k = b.model.probe(rank)
	}
	b.add(opCeil, k, 0)
	b.walk(rank, +1, 1)
}

// scan adds an ordered read of b.length entries, from rank on.
func (b *batch[K]) scan(o op, rank int) {
	b.add(o, b.model.probe(rank), 0)
	if o == opBack {
		b.walk(rank, -1, b.length)
	} else {
		b.walk(rank, +1, b.length)
	}
}

// popMin needs a stored key.
func (b *batch[K]) popMin() {
	m := b.model
	for m.vals[m.low] == 0 {
		m.low++
	}
	b.add(opPopMin, m.keys[m.low], 0)
	b.walk(m.low, +1, 1)
	m.vals[m.low] = 0
	m.size--
}

// walk tallies up to n stored entries.
func (b *batch[K]) walk(rank, step, n int) {
	m := b.model
	for ; n > 0 && 0 <= rank && rank < len(m.keys); rank += step {
		if val := m.vals[rank]; val != 0 {
			b.want = b.want.entry(m.keys[rank], uint64(val))
			n--
		}
	}
}
