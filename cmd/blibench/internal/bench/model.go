package bench

import (
	"math/rand/v2"
)

// An op is a kind of operation in a mixed batch.
type op uint8

const (
	opGet op = iota
	opSet
	opRemove
	opCeil
	opFloor
	opMin
	opPopMin
	opExpire // removes all keys below this one
	opScan   // up to batch.length entries, ascending
	opBack   // the same, descending
	opAll
	opCopy // into batch.outKeys and batch.outVals
	opAt   // the entry at the position that stands as the value
	opRank // the position of the key, which also stands as the value
)

// A batch is a run of operations, laid out so that a timed loop reads it in
// order. Its methods add one operation each, and apply it to the model.
type batch[K key] struct {
	ops     []op
	keys    []K
	vals    []uint64
	ends    []K // the last keys of ranges that start at keys, or where keys move to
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
	kind[K]
	keys []K
	vals []uint32 // by rank; 0 for a key that is not stored
	size int      // keys stored
	low  int      // no key of a lesser rank is stored
	gap  int      // a rank with room for a key before it, once one was needed
	rand *rand.Rand

	grown bool // the stores are as ensureGrown left them: any write ends that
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

// probe returns a key to search for. What it points to is copied, as a caller's
// would be: comparing a key with itself is unrealistically fast.
func (m *model[K]) probe(rank int) K {
	if m.copy != nil {
		return m.copy(m.keys[rank])
	}
	return m.keys[rank]
}

// absentKey returns a random key that is not in the key set. Where the set has
// next to no gaps, it is always the same one.
func (m *model[K]) absentKey() K {
	for range 32 {
		if k, ok := m.before(m.anyRank()); ok {
			return k
		}
	}
	for ; ; m.gap++ {
		if k, ok := m.before(m.gap); ok {
			return k
		}
	}
}

// before returns a key between those of rank-1 and rank, if there is room.
func (m *model[K]) before(rank int) (mid K, ok bool) {
	lo, hi := m.least, m.most
	if rank > 0 {
		lo = m.keys[rank-1]
	}
	if rank < len(m.keys) {
		hi = m.keys[rank]
	}
	mid = m.between(lo, hi)
	return mid, (rank == 0 || m.compare(lo, mid) < 0) && (rank == len(m.keys) || m.compare(mid, hi) < 0)
}

// near returns an absent key from which a read in the direction of step comes to
// rank first. If there is no room for one, it returns the key at rank.
func (m *model[K]) near(rank, step int) K {
	if k, ok := m.before(rank + (1-step)/2); ok {
		return k
	}
	return m.probe(rank)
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
	m.vals[rank], m.grown = val, m.grown && val == old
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

// Bits of the values that set stores. The lowest is always 1.
const (
	oddRank  = 2 // tells every other key from the rest
	spareBit = 4 // can be flipped for another value
)

// set stores a random value.
func (b *batch[K]) set(rank int) { b.setTo(rank, b.model.rand.Uint32()<<2|uint32(rank%2)*oddRank|1) }

func (b *batch[K]) setTo(rank int, val uint32) {
	b.add(opSet, b.model.keys[rank], val)
	b.answer(rank, val)
	b.model.low = min(b.model.low, rank)
}

func (b *batch[K]) remove(rank int) {
	b.add(opRemove, b.model.probe(rank), b.model.vals[rank])
	b.answer(rank, 0)
}

func (o op) step() int {
	if o == opBack || o == opFloor {
		return -1
	}
	return +1
}

// seek adds an ordered read of n entries that starts at an absent key next to rank.
func (b *batch[K]) seek(o op, rank, n int) {
	b.add(o, b.model.near(rank, o.step()), 0)
	b.walk(rank, o.step(), n)
}

// scan adds an ordered read of b.length entries, from rank on.
func (b *batch[K]) scan(o op, rank int) {
	b.add(o, b.model.probe(rank), 0)
	b.walk(rank, o.step(), b.length)
}

// lowest returns the least stored rank. There must be one.
func (m *model[K]) lowest() int {
	for m.vals[m.low] == 0 {
		m.low++
	}
	return m.low
}

// drop removes a stored key from the model alone.
func (m *model[K]) drop(rank int) {
	m.vals[rank], m.grown = 0, false
	m.size--
}

// min adds an opMin or an opPopMin.
func (b *batch[K]) min(o op) {
	rank := b.model.lowest()
	b.add(o, b.model.keys[rank], 0)
	if b.walk(rank, +1, 1); o == opPopMin {
		b.model.drop(rank)
	}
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
