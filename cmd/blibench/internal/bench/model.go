package bench

import "math/rand/v2"

// A model is the plain account of what every store must hold. It knows a key by its rank, which
// is its position in the sorted key set.
type model[K comparable] struct {
	kind[K]
	random *rand.Rand
	sorted []K
	values []uint32 // by rank; 0 for a key that is not stored
	size   int      // keys stored
	lowest int      // no key of a lesser rank is stored
	grown  bool     // the stores are as ensureGrown left them; any write ends that
}

func (m *model[K]) clear() {
	clear(m.values)
	m.size, m.lowest, m.grown = 0, 0, false
}

// write stores a value at a rank, or with 0 removes the key.
func (m *model[K]) write(rank int, value uint32) {
	if m.values[rank] != 0 {
		m.size--
	}
	if value != 0 {
		m.size++
		m.lowest = min(m.lowest, rank)
	}
	m.values[rank] = value
	m.grown = false
}

func (m *model[K]) anyRank() int { return m.random.IntN(len(m.sorted)) }

// storedRank returns the rank of a random stored key. There must be one.
func (m *model[K]) storedRank() int {
	for {
		if rank := m.anyRank(); m.values[rank] != 0 {
			return rank
		}
	}
}

// searchKey returns the key at a rank. What it points to is copied, as a caller's would be,
// because comparing a key with itself is unrealistically fast.
func (m *model[K]) searchKey(rank int) K {
	if m.copy != nil {
		return m.copy(m.sorted[rank])
	}
	return m.sorted[rank]
}

// keyBefore returns a key between those at rank-1 and rank. If there is none, it returns the key
// at rank.
func (m *model[K]) keyBefore(rank int) K {
	if rank > 0 {
		low, high := m.sorted[rank-1], m.sorted[rank]
		mid := m.between(low, high)
		if m.compare(low, mid) < 0 && m.compare(mid, high) < 0 {
			return mid
		}
	}
	return m.searchKey(rank)
}

// A batch is a run of operations of one kind, laid out so that a timed loop reads it in order.
// Its methods add one operation each, and apply it to the model.
type batch[K comparable] struct {
	keys   []K
	values []uint64 // for the keys that are set
	length int      // of each scan

	want  tally[K] // the right answers
	model *model[K]
}

// newBatch returns an empty batch with room for n operations.
func (m *model[K]) newBatch(n int) *batch[K] {
	return &batch[K]{keys: make([]K, 0, n), model: m}
}

// batchOf returns a batch of n operations.
func (m *model[K]) batchOf(n int, add func(*batch[K])) *batch[K] {
	b := m.newBatch(n)
	for range n {
		add(b)
	}
	return b
}

// addPoint adds an operation that answers with the value that the rank has now.
func (b *batch[K]) addPoint(key K, rank int) {
	value := b.model.values[rank]
	b.keys = append(b.keys, key)
	b.want = b.want.point(uint64(value), value != 0)
}

func (b *batch[K]) get(rank int) { b.addPoint(b.model.searchKey(rank), rank) }

func (b *batch[K]) getAny() { b.get(b.model.anyRank()) }

// set stores a random value, which is never 0.
func (b *batch[K]) set(rank int) {
	value := b.model.random.Uint32() | 1
	b.addPoint(b.model.sorted[rank], rank)
	b.values = append(b.values, uint64(value))
	b.model.write(rank, value)
}

func (b *batch[K]) remove(rank int) {
	b.get(rank)
	b.model.write(rank, 0)
}

// scan adds a read of so many entries. It starts at the key from, and meets rank first. All keys
// must be stored.
func (b *batch[K]) scan(from K, rank, length int) {
	b.keys = append(b.keys, from)
	b.length = length
	for r := rank; r < rank+length; r++ {
		b.want = b.want.entry(b.model.sorted[r], uint64(b.model.values[r]))
	}
}

// pushAndPop stores the key at a rank, and then removes the least key.
func (b *batch[K]) pushAndPop(rank int) {
	b.set(rank)
	m := b.model
	for m.values[m.lowest] == 0 {
		m.lowest++
	}
	b.want = b.want.entry(m.sorted[m.lowest], uint64(m.values[m.lowest]))
	m.write(m.lowest, 0)
}
