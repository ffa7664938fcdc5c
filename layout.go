package bli

import (
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/bli/bli/internal/tag"
)

// numClasses is the number of sizes that the D-Buckets of one index come in.
// With one size, a wave of splits would leave every bucket half empty.
const numClasses = 8

// A layout holds all that follows from the types and the bucket sizes alone.
// Indexes share it, and it never changes.
type layout[K, V any] struct {
	groups [numClasses]uint16 // per class, ascending
	bytes  [numClasses]int
	alloc  [numClasses]func() *dbucket[K, V]

	keyOffset  uintptr
	values     valueMode
	edgeSlack  int       // see tree.bury
	empty      ref       // the root of an empty index; no index owns it
	stages     sync.Pool // of *stage[K, V]
	childLists sync.Pool // of *[]child[K]
}

// layouts maps a layoutKey to its *layout.
var layouts sync.Map

type layoutKey[K, V any] struct{ slots, sbucketSize int }

func layoutFor[K, V any](o *options) *layout[K, V] {
	key := layoutKey[K, V]{int(o.dbucketSize), int(o.sbucketSize)}
	l, ok := layouts.Load(key)
	if !ok {
		l, _ = layouts.LoadOrStore(key, newLayout[K, V](key.slots, key.sbucketSize))
	}
	return l.(*layout[K, V])
}

func newLayout[K, V any](slots, sbucketSize int) *layout[K, V] {
	l := &layout[K, V]{keyOffset: reflect.TypeFor[entry[K, V]]().Field(1).Offset, values: valueModeOf[V]()}
	if l.edgeSlack = 8; !hasPointers(reflect.TypeFor[entry[K, V]]()) {
		l.edgeSlack = 16 // such dead keep nothing else alive
	}
	l.stages.New = func() any { return new(stage[K, V]) }
	l.childLists.New = func() any { return new([]child[K]) }

	// The three largest classes are √2 apart, since a growing index lives in
	// them. The others step evenly from there down to one group.
	groups := float64(slots / tag.Slots)
	for class := numClasses - 1; class >= 0; class-- {
		n := snug[K, V](max(int(math.Round(groups)), 1))
		l.groups[class], l.bytes[class], l.alloc[class] = uint16(n), bucketBytes[K, V](n), allocator[K, V](n)
		if class >= numClasses-2 {
			groups /= math.Sqrt2
		} else {
			groups /= max(math.Pow(groups, 1/float64(max(class, 1))), 1)
		}
	}

	root := newSegment[K](1, 1, sbucketSize, 0)
	root.children[0].init(l.newBucket(0, 0).ref())
	l.empty = root.ref()
	return l
}

// snug returns the number of groups, at most a tenth below n, that wastes the
// least of the allocator's size class.
func snug[K, V any](n int) int {
	best := n
	for g := n - 1; g >= n-min(n/10, 16); g-- {
		if bucketBytes[K, V](g)/g < bucketBytes[K, V](best)/best {
			best = g
		}
	}
	return best
}

func (l *layout[K, V]) newBucket(class int, gen uint64) *dbucket[K, V] {
	b := l.alloc[class]()
	b.gen, b.groups, b.class = gen, l.groups[class], uint8(class)
	return b
}

// classFor returns the smallest class in which n entries leave room to grow,
// or else the largest.
func (l *layout[K, V]) classFor(n int) int {
	class := 0
	for class < numClasses-1 && n > l.roomy(class) {
		class++
	}
	return class
}

// roomy returns the most entries for which a rewrite into class is worth its
// cost, because a fifth of the capacity stays free.
func (l *layout[K, V]) roomy(class int) int { return capacity(int(l.groups[class])) * 4 / 5 }

func sizeOf[T any]() int { return int(reflect.TypeFor[T]().Size()) }

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && hasPointers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if hasPointers(t.Field(i).Type) {
				return true
			}
		}
		return false
	}
	return t.Kind() > reflect.Complex128
}

// heapSize returns what the allocator sets aside for an object of n bytes.
func heapSize(n int) int {
	const page = 8 << 10
	if n > 4*page {
		return (n + page - 1) &^ (page - 1)
	}
	sizes := heapSizes()
	i, _ := slices.BinarySearch(sizes, n)
	return sizes[i]
}

// heapSizes lists the allocator's size classes, which append reveals.
var heapSizes = sync.OnceValue(func() []int {
	sizes := []int{0}
	for last := 0; last < 32<<10; {
		last = cap(slices.Grow([]byte(nil), last+1))
		sizes = append(sizes, last)
	}
	return sizes
})
