package harness

import (
	"cmp"
	"slices"
	"testing"

	"github.com/bli/bli/internal/keygen"
	"github.com/stretchr/testify/require"
)

// A KeySet generates keys of one kind.
type KeySet[K any] struct {
	Name string
	// Generate returns n distinct keys in ascending order.
	Generate func(n int) []K
	Compare  func(a, b K) int
	// Between returns a key between lo and hi, if there is room for one.
	Between func(lo, hi K) K
	// Copy returns an equal key that shares no memory. It is nil if keys point to nothing.
	Copy func(K) K
}

// Numbers returns one of the sets that [keygen.Names] lists.
func Numbers(name string) KeySet[uint64] {
	return KeySet[uint64]{
		Name: name,
		Generate: func(n int) []uint64 {
			keys, err := keygen.Generate(name, n, Seed)
			if err != nil {
				panic(err)
			}
			return keys
		},
		Compare: cmp.Compare[uint64],
		Between: func(lo, hi uint64) uint64 { return lo + (hi-lo)/2 },
	}
}

// ProbeCount is the number of prepared reads, too many for the processor to learn their branches.
const ProbeCount = 1 << 17

// Data is a key set at one size, with reads prepared for it. Benchmarks must not change it.
type Data[K any] struct {
	Keys  []K      // in ascending order
	Ranks []uint64 // 0, 1, 2 and so on

	// Hits are random stored keys with their ranks. Like keys from a request, they share no
	// memory with the stored ones.
	Hits []Entry[K]
	// Misses are random absent keys, each with the rank of the next stored key.
	Misses []Entry[K]

	// Half and Rest split the keys at random. Each is in ascending order.
	Half, Rest []Entry[K]

	set   KeySet[K]
	grown map[string]Store[K] // by the name of the implementation
}

// cache holds the Data of the last key set that was used, by size. Keeping more sets would make
// the garbage collector's work in one benchmark depend on which others have run.
var cache struct {
	name   string
	bySize map[int]any
}

// Data returns n keys of the set.
func (set KeySet[K]) Data(n int) *Data[K] {
	if cache.name != set.Name {
		cache.name = set.Name
		cache.bySize = map[int]any{}
	}
	if cache.bySize[n] == nil {
		cache.bySize[n] = set.newData(n)
	}
	return cache.bySize[n].(*Data[K])
}

func (set KeySet[K]) newData(n int) *Data[K] {
	random := NewRandom()
	d := &Data[K]{
		Keys:  set.Generate(n),
		Ranks: make([]uint64, n),
		Half:  make([]Entry[K], 0, n/2),
		Rest:  make([]Entry[K], 0, n-n/2),
		set:   set,
		grown: map[string]Store[K]{},
	}
	for rank, key := range d.Keys {
		d.Ranks[rank] = uint64(rank)
		// This is selection sampling, which picks exactly half.
		if random.IntN(n-rank) < n/2-len(d.Half) {
			d.Half = append(d.Half, Entry[K]{key, uint64(rank)})
		} else {
			d.Rest = append(d.Rest, Entry[K]{key, uint64(rank)})
		}
	}
	for range ProbeCount {
		rank := random.Uint64N(uint64(n))
		d.Hits = append(d.Hits, Entry[K]{d.copyOf(rank), rank})
	}
	for range ProbeCount {
		rank := 1 + random.IntN(n-1)
		lo, hi := d.Keys[rank-1], d.Keys[rank]
		if key := set.Between(lo, hi); set.Compare(lo, key) < 0 && set.Compare(key, hi) < 0 {
			d.Misses = append(d.Misses, Entry[K]{key, uint64(rank)})
		}
	}
	return d
}

// copyOf returns the key of a rank, in memory of its own.
func (d *Data[K]) copyOf(rank uint64) K {
	if d.set.Copy == nil {
		return d.Keys[rank]
	}
	return d.set.Copy(d.Keys[rank])
}

// Loaded returns a new store with all keys bulk-loaded.
func (d *Data[K]) Loaded(b *testing.B, impl Impl[K]) Store[K] {
	store := impl.New()
	require.NoError(b, store.BulkLoad(d.Keys, d.Ranks))
	return store
}

// HalfLoaded returns a new store with d.Half bulk-loaded.
func (d *Data[K]) HalfLoaded(b *testing.B, impl Impl[K]) Store[K] {
	store := impl.New()
	require.NoError(b, store.BulkLoad(Columns(d.Half)))
	return store
}

// Grown returns a store with d.Half bulk-loaded and d.Rest inserted in random order. Benchmarks
// share it, so they must not write to it.
func (d *Data[K]) Grown(b *testing.B, impl Impl[K]) Store[K] {
	if d.grown[impl.Name] == nil {
		store := d.HalfLoaded(b, impl)
		InsertAll(b, store, Shuffled(d.Rest))
		d.grown[impl.Name] = store
	}
	return d.grown[impl.Name]
}

// Shuffled returns a copy of s in a random order, which is the same on every call.
func Shuffled[T any](s []T) []T {
	s = slices.Clone(s)
	keygen.Shuffle(s, Seed)
	return s
}

// Columns splits entries into their keys and their values.
func Columns[K any](entries []Entry[K]) (keys []K, vals []uint64) {
	keys = make([]K, len(entries))
	vals = make([]uint64, len(entries))
	for i, entry := range entries {
		keys[i], vals[i] = entry.Key, entry.Val
	}
	return keys, vals
}

// A Cycle hands out the elements of a slice in order, again and again.
type Cycle[T any] struct {
	Items []T
	next  int
}

// Next returns the next element.
func (c *Cycle[T]) Next() *T {
	if c.next == len(c.Items) {
		c.next = 0
	}
	c.next++
	return &c.Items[c.next-1]
}

// SumOfRanks returns the sum of the ranks that are at least first, and less than end.
func SumOfRanks(first, end uint64) uint64 { return (end - first) * (first + end - 1) / 2 }
