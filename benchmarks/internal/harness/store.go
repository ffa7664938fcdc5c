package harness

import (
	"cmp"
	"fmt"

	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// A Store is a map under test.
type Store[K any] interface {
	Get(key K) (val uint64, found bool)
	Set(key K, val uint64) (old uint64, replaced bool)
	Delete(key K) (old uint64, deleted bool)
	Len() int
	// BulkLoad fills an empty store in its fastest way. The keys ascend.
	BulkLoad(keys []K, vals []uint64) error
}

// An OrderedStore can also be read in key order. Its scans return the sum of the values visited.
type OrderedStore[K any] interface {
	Store[K]
	// Ceil returns the first entry whose key is at least key.
	Ceil(key K) (K, uint64, bool)
	// Scan visits up to length entries, from the first whose key is at least from.
	Scan(from K, length int) uint64
	// Range visits the entries whose keys are at least from, and less than below.
	Range(from, below K) uint64
	// ScanAll visits every entry.
	ScanAll() uint64
}

// An Impl makes empty stores of one kind.
type Impl[K any] struct {
	Name string
	New  func() Store[K]
}

// Degrees are those at which the B-trees run. Neither is the best for every operation.
var Degrees = []int{64, 128}

// BLI returns bli with the given options, under the given name.
func BLI[K cmp.Ordered](name string, options ...bli.Option) Impl[K] {
	return Impl[K]{name, func() Store[K] { return Index[K]{bli.New[K, uint64](options...)} }}
}

// AtDegrees returns one implementation for each degree, which is added to its name.
func AtDegrees[K any](name string, degrees []int, newStore func(degree int) Store[K]) []Impl[K] {
	var impls []Impl[K]
	for _, degree := range degrees {
		impls = append(impls, Impl[K]{
			Name: fmt.Sprint(name, degree),
			New:  func() Store[K] { return newStore(degree) },
		})
	}
	return impls
}

// Natural returns bli and the B-trees, for keys that Go orders.
func Natural[K cmp.Ordered]() []Impl[K] {
	trees := AtDegrees("btree", Degrees, func(degree int) Store[K] { return NewTree[K](degree) })
	return append([]Impl[K]{BLI[K]("bli")}, trees...)
}

// Custom returns bli under an order, and the B-trees under a less function that agrees with it.
func Custom[K any](order bli.Order[K], less func(a, b Entry[K]) bool) []Impl[K] {
	ours := Impl[K]{"bli", func() Store[K] { return Index[K]{bli.NewFunc[K, uint64](order)} }}
	trees := AtDegrees("btree", Degrees, func(degree int) Store[K] {
		options := btree.Options{Degree: degree, NoLocks: true}
		return funcTree[K]{btree.NewBTreeGOptions(less, options)}
	})
	return append([]Impl[K]{ours}, trees...)
}
