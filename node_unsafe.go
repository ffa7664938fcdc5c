//go:build !purego

package bli

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/tag"
)

// This file lays nodes out in memory; node_purego.go is its twin without unsafe.
//
// A D-Bucket is one allocation of a type made at run time, so the collector
// knows exactly where its pointers are:
//
//	| dbucket | group 0 | group 1 | ... | journal |
//
// A pointer to it carries its size class in the three low bits, which keeps it
// inside the allocation. A lookup therefore computes the address of its group
// from the pointer alone, and takes one cache miss rather than two.

// A ref points to a Segment or a D-Bucket. The parent's level says which.
type ref = unsafe.Pointer

// A link is a child pointer that the writer may swap under readers.
type link struct{ p unsafe.Pointer }

// A node is what a ref needs inside its target: nothing, here.
type node struct{}

// A body is what a dbucket needs to find its groups: nothing, here.
type body[K, V any] struct{}

const headerSize = unsafe.Sizeof(header{})

func (l *link) load() ref {
	child := atomic.LoadPointer(&l.p)
	pause.At(pause.Load)
	return child
}

func (l *link) store(child ref) { atomic.StorePointer(&l.p, child) }

// init sets a link that no reader can reach yet.
func (l *link) init(child ref) { l.p = child }

func (s *segment[K]) ref() ref { return unsafe.Pointer(s) }

func asSegment[K any](r ref) *segment[K] { return (*segment[K])(r) }

func (b *dbucket[K, V]) ref() ref { return unsafe.Add(unsafe.Pointer(b), b.class) }

func asBucket[K, V any](r ref) *dbucket[K, V] {
	return (*dbucket[K, V])(unsafe.Pointer(uintptr(r) &^ (numClasses - 1)))
}

func classOf[K, V any](r ref) int { return int(uintptr(r) & (numClasses - 1)) }

// allocator returns a function that makes zeroed D-Buckets of so many groups.
func allocator[K, V any](groups int) func() *dbucket[K, V] {
	typ := reflect.StructOf([]reflect.StructField{
		{Name: "Header", Type: reflect.TypeFor[dbucket[K, V]]()},
		{Name: "Groups", Type: reflect.ArrayOf(groups, reflect.TypeFor[group[K, V]]())},
		{Name: "Journal", Type: reflect.ArrayOf(journalLen(groups), reflect.TypeFor[uint16]())},
	})
	return func() *dbucket[K, V] { return (*dbucket[K, V])(reflect.New(typ).UnsafePointer()) }
}

// bucketBytes returns the heap that a D-Bucket of so many groups takes.
func bucketBytes[K, V any](groups int) int {
	const typeWord = 8 // the allocator puts it before each object with pointers
	return heapSize(typeWord + int(headerSize) + groups*sizeOf[group[K, V]]() + 2*journalLen(groups))
}

func (b *dbucket[K, V]) group(i int) *group[K, V] {
	return (*group[K, V])(unsafe.Add(unsafe.Pointer(b), headerSize+uintptr(i)*unsafe.Sizeof(group[K, V]{})))
}

func (b *dbucket[K, V]) entry(slot uint16) *entry[K, V] {
	tags := (uintptr(slot)/tag.Slots + 1) * 8
	return (*entry[K, V])(unsafe.Add(unsafe.Pointer(b), headerSize+tags+uintptr(slot)*unsafe.Sizeof(entry[K, V]{})))
}

func (b *dbucket[K, V]) event(n int) *uint16 {
	return (*uint16)(unsafe.Add(unsafe.Pointer(b), headerSize+uintptr(b.groups)*unsafe.Sizeof(group[K, V]{})+2*uintptr(n)))
}

func (b *dbucket[K, V]) journal() []uint16 {
	return unsafe.Slice(b.event(0), journalLen(int(b.groups)))
}

// prefetchBucket starts to load the bytes from start to end of the D-Bucket at r.
func prefetchBucket(r ref, start, end int) {
	cpu.Prefetch(uintptr(r)+uintptr(start), uintptr(end-start))
}

// touchBucket loads the first size bytes of the D-Bucket at r into the cache.
func touchBucket(r ref, size int) { cpu.Touch(r, uintptr(size)) }

func prefetchAddress(addr, size uintptr) { cpu.Prefetch(addr, size) }

// An orderCell holds an order in one word: an order knows its own length.
type orderCell struct{ first atomic.Pointer[uint16] }

func (c *orderCell) store(o order) { c.first.Store(&o[0]) }

func (c *orderCell) address() uintptr { return uintptr(unsafe.Pointer(c.first.Load())) }

func (c *orderCell) load() order {
	first := c.first.Load()
	if first == nil {
		return nil
	}
	head := order(unsafe.Slice(first, orderHead))
	return unsafe.Slice(first, orderHead+head.used()-head.dead())
}

// valueModeOf returns how values of type V can be overwritten.
func valueModeOf[V any]() valueMode {
	switch t := reflect.TypeFor[V](); {
	case t.Size() == 0:
		return scalarValue
	case uintptr(t.Align()) != t.Size() || t.Size() < 4 || t.Size() > unsafe.Sizeof(uintptr(0)):
		return wideValue
	case hasPointers(t):
		return pointerValue
	}
	return scalarValue
}

// value reads the value of e while the writer may overwrite it. The conditions
// on its size are constant in each instantiation.
func (e *entry[K, V]) value(mode valueMode) (val V) {
	if unsafe.Sizeof(val) == unsafe.Sizeof(uintptr(0)) && unsafe.Alignof(val) == unsafe.Sizeof(val) {
		if mode == pointerValue {
			p := atomic.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(&e.val)))
			return *(*V)(unsafe.Pointer(&p))
		}
		word := atomic.LoadUintptr((*uintptr)(unsafe.Pointer(&e.val)))
		return *(*V)(unsafe.Pointer(&word))
	} else if unsafe.Sizeof(val) == 4 && unsafe.Alignof(val) == 4 {
		word := atomic.LoadUint32((*uint32)(unsafe.Pointer(&e.val)))
		return *(*V)(unsafe.Pointer(&word))
	}
	return e.val
}

// setValue publishes val to readers of e. The mode must not be wideValue.
func (e *entry[K, V]) setValue(mode valueMode, val V) {
	dst, src := unsafe.Pointer(&e.val), unsafe.Pointer(&val)
	switch {
	case unsafe.Sizeof(val) == 0:
	case mode == pointerValue:
		atomic.StorePointer((*unsafe.Pointer)(dst), *(*unsafe.Pointer)(src))
	case unsafe.Sizeof(val) == 4:
		atomic.StoreUint32((*uint32)(dst), *(*uint32)(src))
	default:
		atomic.StoreUintptr((*uintptr)(dst), *(*uintptr)(src))
	}
}
