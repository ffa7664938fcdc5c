package bli

import (
	"encoding/binary"
	"math/bits"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/shared"
)

// This file says how a D-Bucket lies in memory, and has all the arithmetic on its addresses.
// A bucket is one allocation, and a pointer to it points at the header in the middle:
//
//	| … | slot 1 | slot 0 | header | directory | tags | prefix | line |
//
// So a slot and an element of the directory are each at a fixed distance from that pointer,
// whatever the size of the bucket.
//
// Safety: Go has no type for such an object, so its parts are reached by offsets. Each offset
// follows from the shape and the layout with which allocate made the bucket, and so stays within
// that allocation. Only the slots hold pointers, and typeOf tells the collector where.

// A shape has the sizes that a lookup needs of a D-Bucket. The root has a copy, so that the
// lookup need not wait for the bucket's header.
type shape struct {
	slotMask uint16 // the bits of an element of the directory that name a slot
	groups   uint16 // how many groups of slots it has
	tagsAt   uint16 // where the tags start, in words from the header
}

// classes has the number of groups for each class, which is a size of D-Bucket. All the buckets
// under a Segment have the class that the options name. The smaller ones are for an index that fits
// in one bucket.
var classes = [...]int{1, 2, 4, 8, 10, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192}

const (
	wordSize = 8
	// headerSize is the size of a bucket's header, rounded up to whole words.
	headerSize = int(unsafe.Sizeof(bucket{})+wordSize-1) &^ (wordSize - 1)
)

// capacityOf returns how many entries fit in so many groups: 15 for each 16 slots. A bucket of 256
// slots of 16 bytes then just fills one of the allocator's sizes.
func capacityOf(groups int) int { return groups * 15 / 2 }

// elementsOf returns the length of the directory for so many groups. That is the capacity rounded
// up to whole rows, since a search reads whole rows. In the least class, a search reads only three
// quarters of the one row.
func elementsOf(groups int) int {
	if groups == 1 {
		return row * 3 / 4
	}
	return (capacityOf(groups) + row - 1) &^ (row - 1)
}

// classFor returns the least class with room for n entries, but none above that of the index.
func (s *settings) classFor(n int) uint8 {
	c := uint8(0)
	for c < s.class && capacityOf(classes[c]) < n {
		c++
	}
	return c
}

// shapeOf returns the shape of the D-Buckets of a class.
func shapeOf(class uint8) shape {
	groups := classes[class]
	// Same as: the least power of two that is at least the number of slots, less one.
	mask := 1<<bits.Len(uint(groups*groupSize-1)) - 1
	return shape{
		uint16(mask),
		uint16(groups),
		uint16((headerSize + 4*elementsOf(groups)) / wordSize),
	}
}

func (s *shape) capacity() int { return capacityOf(int(s.groups)) }

func (s *shape) slots() int { return int(s.groups) * groupSize }

// tagsOf returns the tags of a group of b, which has the shape s.
func (s *shape) tagsOf(b *bucket, group int) *uint64 {
	return (*uint64)(unsafe.Add(unsafe.Pointer(b), (int(s.tagsAt)+group)*wordSize))
}

// at returns the element at a position of the directory.
func (b *bucket) at(pos int) *uint32 {
	return (*uint32)(unsafe.Add(unsafe.Pointer(b), headerSize+4*pos))
}

// slotAddress returns the address of a slot, for entries of a size.
//
// Same as: b - (slot+1)*size, since ^slot is -slot-1.
func (b *bucket) slotAddress(slot int, size uintptr) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(b), ^slot*int(size))
}

// endOfGroup returns the address just after the first slot of a group. The others lie below that.
func (b *bucket) endOfGroup(group int, size uintptr) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(b), -group*groupSize*int(size))
}

// entryAt returns the entry in a slot of b, which must be a bucket of entry[K, V].
//
// Same as: b - (slot+1)*sizeof(entry), since ^slot is -slot-1.
func entryAt[K, V any](b *bucket, slot int) *entry[K, V] {
	return (*entry[K, V])(unsafe.Add(unsafe.Pointer(b), ^slot*int(unsafe.Sizeof(entry[K, V]{}))))
}

// entries returns all the slots of b, from the last to the first.
func entries[K, V any](b *bucket) []entry[K, V] {
	return unsafe.Slice(entryAt[K, V](b, b.slots()-1), b.slots())
}

// prefixBytes returns the prefix of b. Its depth must not be 0.
func (b *bucket) prefixBytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(b.tagsOf(b, int(b.groups)))), b.depth)
}

// prefixWord returns the first eight bytes of the room for the prefix of b. Its depth must not be
// 0.
func (b *bucket) prefixWord() *[wordSize]byte {
	return (*[wordSize]byte)(unsafe.Pointer(b.tagsOf(b, int(b.groups))))
}

// line returns the line of b, under HintLinear.
func (b *bucket) line(l *layout) *line {
	return (*line)(unsafe.Add(unsafe.Pointer(b.tagsOf(b, int(b.groups))), l.prefixRoom))
}

// words returns the header of b and all that follows it.
func (b *bucket) words(l *layout) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(b)), l.wordsAfter(b.shape))
}

// A layoutKey is all that a layout follows from.
type layoutKey struct {
	entry      reflect.Type // entry[K, V]
	prefixRoom int          // the bytes that a bucket has for its prefix
	hasLine    bool         // a bucket ends with the line of HintLinear
}

// A layout has what the engine must know of the type of an entry. Indexes share it.
type layout struct {
	layoutKey
	original         unsafe.Pointer // the layout's own address; see isCopy
	entrySize        uintptr
	keyOffset        uintptr         // where in an entry the key is
	keyPointer       uintptr         // where its first pointer is, or else keyOffset
	keyPointers      shared.Pointers // which words of a key are pointers
	valuePointers    shared.Pointers // which words of a value are pointers
	hasPointers      bool            // the key or the value has any
	mutableKeys      bool            // a key can be changed through a copy of it
	dataBits         []uint32        // a mask of the bits of an entry that are not padding
	indivisibleValue bool            // one store can overwrite a value

	// types caches the results of typeOf, for each class.
	types [len(classes)]atomic.Pointer[reflect.Type]
}

// layouts maps a layoutKey to its *layout.
var layouts sync.Map

// layoutFor returns the one layout for a key, and makes it on first use.
func layoutFor(key layoutKey) *layout {
	l, ok := layouts.Load(key)
	if !ok {
		l, _ = layouts.LoadOrStore(key, newLayout(key))
	}
	return l.(*layout)
}

// newLayout works out a layout from the type of an entry, by reflection.
func newLayout(k layoutKey) *layout {
	val, key := k.entry.Field(0), k.entry.Field(1)
	l := &layout{
		layoutKey:        k,
		entrySize:        k.entry.Size(),
		keyOffset:        key.Offset,
		keyPointers:      shared.PointersOf(key.Type),
		valuePointers:    shared.PointersOf(val.Type),
		mutableKeys:      keys.Mutable(key.Type),
		indivisibleValue: shared.Indivisible(val.Type.Field(1).Type),
	}
	l.original = unsafe.Pointer(l)
	firstPointer := max(slices.Index(l.keyPointers, true), 0)
	l.keyPointer = key.Offset + uintptr(firstPointer)*unsafe.Sizeof(uintptr(0))
	for mask := range slices.Chunk(shared.DataBits(k.entry), 4) { // an entry is aligned to 4 bytes
		l.dataBits = append(l.dataBits, binary.NativeEndian.Uint32(mask))
	}
	l.hasPointers = len(l.keyPointers)+len(l.valuePointers) > 0
	return l
}

// isCopy reports whether l belongs to a deep copy of an index, made by reflection. Such a copy
// follows typed pointers alone, so it has a layout of its own, but only the first few bytes of each
// node.
//
// Safety: original is only compared. It is untyped so that a deep copy leaves it unchanged.
func (l *layout) isCopy() bool { return l.original != unsafe.Pointer(l) }

// sameEntries reports whether two entries have the same bits, apart from padding.
//
// Safety: a and b point to entries, and dataBits has an element for each 4 bytes of one.
func (l *layout) sameEntries(a, b unsafe.Pointer) bool {
	for i, data := range l.dataBits {
		if (*element((*uint32)(a), i)^*element((*uint32)(b), i))&data != 0 {
			return false
		}
	}
	return true
}

// wordsBefore returns the size in words of what lies before a bucket's header: its slots.
func (l *layout) wordsBefore(s shape) int { return s.slots() * int(l.entrySize) / wordSize }

// wordsAfter returns the size in words of a bucket's header and all that follows it.
func (l *layout) wordsAfter(s shape) int {
	words := int(s.tagsAt) + int(s.groups) + l.prefixRoom/wordSize
	if l.hasLine {
		words += int(unsafe.Sizeof(line{})) / wordSize
	}
	return words
}

// allocate returns a D-Bucket of a class that is all zeros but for its shape.
func (l *layout) allocate(class uint8) *bucket {
	s := shapeOf(class)
	before, after := l.wordsBefore(s), l.wordsAfter(s)
	var start unsafe.Pointer
	if l.hasPointers {
		start = reflect.New(l.typeOf(class)).UnsafePointer()
	} else {
		start = unsafe.Pointer(unsafe.SliceData(make([]uint64, before+after)))
	}
	b := (*bucket)(unsafe.Add(start, before*wordSize))
	b.shape, b.class = s, class
	return b
}

// duplicate returns a copy of a D-Bucket without pointers. It spares the zeroing, which makes a
// write after Clone a sixth faster.
func (l *layout) duplicate(b *bucket) *bucket {
	before, after := l.wordsBefore(b.shape), l.wordsAfter(b.shape)
	words := unsafe.Slice(element((*uint64)(unsafe.Pointer(b)), -before), before+after)
	return (*bucket)(unsafe.Pointer(&slices.Clone(words)[before]))
}

// typeOf returns a struct type for a whole D-Bucket of a class. A bucket with pointers is allocated
// as that type, so that the garbage collector knows where they are.
func (l *layout) typeOf(class uint8) reflect.Type {
	if made := l.types[class].Load(); made != nil {
		return *made
	}
	s := shapeOf(class)
	typ := reflect.StructOf([]reflect.StructField{
		{Name: "Slots", Type: reflect.ArrayOf(s.slots(), l.entry)},
		{Name: "Rest", Type: reflect.ArrayOf(l.wordsAfter(s), reflect.TypeFor[uint64]())},
	})
	l.types[class].Store(&typ)
	return typ
}
