package keyfile

import (
	"cmp"
	"math"
	"slices"

	"github.com/bli/bli/internal/rank"
)

// A sample is a reservoir of distinct keys. It keeps those with the least hashes, so every key has
// the same chance however often it repeats, and the order of the file does not matter. It never
// holds more than twice as many keys as it keeps, or minBuffer.
type sample[K any] struct {
	limit   int // 0 keeps all keys
	compare func(a, b K) int
	hash    func(K) uint64

	keys    []K
	full    int    // the length of keys at which they are thinned
	maxHash uint64 // keys with a greater hash have been left out
	offered int
	partial bool // some key has been left out
}

const minBuffer = 1024

func newSample[K any](limit int, compare func(a, b K) int, hash func(K) uint64) *sample[K] {
	return &sample[K]{limit: limit, compare: compare, hash: hash, full: minBuffer}
}

func (s *sample[K]) add(key K) {
	s.offered++
	if s.partial && s.hash(key) > s.maxHash {
		return
	}
	s.keys = append(s.keys, key)
	if len(s.keys) >= s.full {
		s.thin()
	}
}

// thin sorts the keys, and drops the repeats and those beyond the limit.
func (s *sample[K]) thin() {
	slices.SortFunc(s.keys, s.compare)
	s.keys = slices.CompactFunc(s.keys, func(a, b K) bool { return s.compare(a, b) == 0 })
	if s.limit > 0 && len(s.keys) > s.limit {
		hashes := make([]uint64, len(s.keys))
		for i, key := range s.keys {
			hashes[i] = s.hash(key)
		}
		slices.Sort(hashes)
		s.maxHash, s.partial = hashes[s.limit-1], true
		s.keys = slices.DeleteFunc(s.keys, func(key K) bool { return s.hash(key) > s.maxHash })
		s.keys = s.keys[:s.limit] // Several keys may share the last hash.
	}
	s.full = max(minBuffer, 2*len(s.keys))
}

// finish stores the keys in f.
func (s *sample[K]) finish(f *File) {
	s.thin()
	f.Keys, f.Distinct = s.keys, len(s.keys)
	f.Read, f.Sampled = s.offered, s.partial
}

func numberSample[K uint64 | int64 | float64](limit int) *sample[K] {
	return newSample(limit, cmp.Compare[K], func(key K) uint64 {
		if x, isFloat := any(key).(float64); isFloat && x != 0 {
			return rank.Mix(math.Float64bits(x), 0)
		}
		return rank.Mix(uint64(key), 0)
	})
}
