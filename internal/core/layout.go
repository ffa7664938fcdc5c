package core

import (
	"cmp"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// Options holds the settings of an index.
type Options struct {
	DBucketSize    int
	SBucketSize    int
	FillRatio      float64
	ErrorBound     int
	MergeThreshold int
	Hint           int // a bli.Hint; 0 is the seeded hash
}

// A Spec is all that a Layout follows from.
type Spec struct {
	Options
	Group reflect.Type // a struct that ends with an array of entries, each a value and a key
	Kind  keys.Kind
	Width int // as in keys.Order

	Codec          rank.Codec
	Ranked, Hashed bool // the order has a Rank, a Hash
}

// D-Buckets come in several sizes. With one, a wave of splits would leave them all
// half empty.
const (
	SmallestClass = 1
	LargestClass  = classBits
)

// A Layout says how the nodes of an index lie in memory. Indexes share it, and it
// never changes.
//
// A D-Bucket is one allocation, of a type made at run time so that the collector
// knows where its pointers are. A Ref points to the header in its middle, which
// gives the groups and the directory each a fixed distance from it:
//
//	| spare entry | … | group 1 | group 0 | header | directory | prefix | line |
type Layout struct {
	Groups    [LargestClass + 1]uint16 // by class
	Direct    bool                     // keys are numbers, and the hash gives their group
	slotBits  uint8
	SlotMask  uint32
	maxDigit  uint64
	GroupSize uintptr

	strides [LargestClass + 1]uint16 // a fifteenth of the header and the directory
	Spec

	KeyPointers, ValuePointers shared.Pointers
	IndivisibleValue           bool
	MaxDepth                   int   // the room for a D-Bucket's prefix
	roomShift                  uint8 // see Tree.WithRoom
	entrySize                  uintptr
	keyOffset, keyPointer      uintptr // where in an entry its key is, and the key's first pointer in that

	classes [LargestClass + 1]class
	Scratch sync.Pool // for the typed code
}

type class struct {
	capacity int
	bytes    int
	typ      reflect.Type // nil if it has no pointers
	size     int
	header   uintptr // its offset
}

// layouts maps a Spec to its *Layout. recent has the last that was wanted for some sizes of
// group, and is quicker: a small index may not live much longer than a lookup takes.
var (
	layouts sync.Map
	recent  [61]atomic.Pointer[Layout]
)

// LayoutFor returns the Layout for spec.
func LayoutFor(spec *Spec) *Layout {
	last := &recent[(spec.Group.Size()+uintptr(spec.Kind))%uintptr(len(recent))]
	if l := last.Load(); l != nil && l.Spec == *spec {
		return l
	}
	l, ok := layouts.Load(*spec)
	if !ok {
		l, _ = layouts.LoadOrStore(*spec, newLayout(*spec))
	}
	last.Store(l.(*Layout))
	return l.(*Layout)
}

func newLayout(spec Spec) *Layout {
	l := &Layout{Spec: spec, GroupSize: spec.Group.Size(), Direct: spec.Kind == keys.Number && spec.Hint == 0}
	val, key := l.entry().Field(0).Type, l.entry().Field(1).Type
	l.KeyPointers, l.ValuePointers = shared.PointersOf(key), shared.PointersOf(val)
	l.IndivisibleValue = shared.Indivisible(val.Field(1).Type)
	if l.roomShift = 3; l.entry().Size() > 16 {
		l.roomShift = 2 // wide entries are dear to move, and so skip a class
	}
	l.entrySize = l.entry().Size()
	l.keyOffset, l.keyPointer = l.entry().Field(1).Offset, uintptr(max(slices.Index(l.KeyPointers, true), 0))*unsafe.Sizeof(uintptr(0))
	if spec.Kind.Coded() {
		if l.MaxDepth = maxDepth; spec.Width > 0 {
			l.MaxDepth = min(max(spec.Width-1, 0)&^7, maxDepth) // a rank covers the last eight bytes
		}
	}

	// A growing index lives in the three largest classes, which split a factor of two
	// between them. The others step evenly from there down to one group.
	const mostGroups = math.MaxUint16/tag.Stride + 1
	groups := float64(min(spec.DBucketSize/tag.Slots, mostGroups))
	for c := LargestClass; c >= SmallestClass; c-- {
		n := int(math.Ceil(groups - 0.01))
		if c >= LargestClass-2 {
			n = l.leastWaste(n)
		}
		n = min(n, int(cmp.Or(l.Groups[min(c+1, LargestClass)], mostGroups)))
		l.Groups[c], l.classes[c] = uint16(n), l.classOf(n)
		l.strides[c] = uint16((prefixOffset(l.Capacity(c)) + 10) / 15)
		if c > LargestClass-2 {
			groups = max(groups/math.Cbrt(2), 1)
		} else {
			groups /= math.Pow(groups, 1/float64(max(c-SmallestClass, 1)))
		}
	}
	l.slotBits = uint8(bits.Len(uint(l.Groups[LargestClass])*tag.Stride - 1))
	l.SlotMask, l.maxDigit = 1<<l.slotBits-1, math.MaxUint32>>l.slotBits
	for c := SmallestClass; c <= LargestClass && l.HasPointers(); c++ {
		entries := align8(l.entry().Size()) + uintptr(l.Groups[c])*l.GroupSize
		l.classes[c].typ = reflect.StructOf([]reflect.StructField{
			{Name: "Padding", Type: reflect.ArrayOf(int(l.classes[c].header-entries)/8, reflect.TypeFor[uint64]())},
			{Name: "Spare", Type: l.entry()},
			{Name: "Groups", Type: reflect.ArrayOf(int(l.Groups[c]), l.Group)},
			{Name: "Rest", Type: reflect.ArrayOf((l.classes[c].size-int(l.classes[c].header))/8, reflect.TypeFor[uint64]())},
		})
	}
	return l
}

func (l *Layout) entry() reflect.Type { return l.Group.Field(l.Group.NumField() - 1).Type.Elem() }

// HasPointers reports whether an entry can keep anything alive.
func (l *Layout) HasPointers() bool { return len(l.KeyPointers)+len(l.ValuePointers) > 0 }

// classOf describes the D-Buckets of so many groups. A tenth of the slots stays
// free, which keeps probes short.
func (l *Layout) classOf(groups int) class {
	c := class{capacity: max(groups*tag.Slots*9/10, tag.Slots)}
	c.header = max(align8(l.entry().Size())+uintptr(groups)*l.GroupSize, vectorReach-directoryOffset)
	c.size = int(c.header+max(prefixOffset(c.capacity), vectorReach-min(l.GroupSize, vectorReach))) + l.MaxDepth
	if l.Hint != 0 {
		c.size += int(unsafe.Sizeof(Line{}))
	}
	const typeWord, smallObject = 8, 512 // the allocator puts one before a larger object with pointers
	if c.bytes = HeapSize(c.size); l.HasPointers() && c.size > smallObject {
		c.bytes = HeapSize(c.size + typeWord)
	}
	return c
}

func align8(n uintptr) uintptr { return (n + 7) &^ 7 }

// leastWaste returns the number of groups, at most a tenth below n, that wastes the
// least of the allocator's size class.
func (l *Layout) leastWaste(n int) int {
	best := n
	for g := n - 1; g >= n-min(n/10, 16); g-- {
		if l.classOf(g).bytes/g < l.classOf(best).bytes/best {
			best = g
		}
	}
	return best
}

// Capacity returns how many entries a D-Bucket of a class can hold.
func (l *Layout) Capacity(class int) int { return l.classes[class].capacity }

// ClassFor returns the smallest class that can hold n entries, or else the largest.
func (l *Layout) ClassFor(n int) int {
	class := SmallestClass
	for class < LargestClass && n > l.Capacity(class) {
		class++
	}
	return class
}

func (l *Layout) allocate(class int) *Bucket {
	c := &l.classes[class]
	if c.typ == nil {
		return (*Bucket)(unsafe.Add(unsafe.Pointer(&make([]uint64, c.size/8)[0]), c.header))
	}
	return (*Bucket)(unsafe.Add(reflect.New(c.typ).UnsafePointer(), c.header))
}

// HeapSize returns what the allocator sets aside for an object of n bytes.
func HeapSize(n int) int {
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
