//go:build amd64 && !race && !blipause

package shared

import (
	"sync/atomic"
	"unsafe"
)

// This processor keeps loads in order and stores in order, and Go's atomic store
// would add a full fence that nothing here needs. That leaves the compiler, which
// drops a store that a later one covers. An atomic load, which is an ordinary move,
// stops that: the compiler carries no access across one.

// Store64 stores a word, after all earlier stores and before all later ones.
func Store64(p *uint64, w uint64) {
	*p = w
	atomic.LoadUint64(p)
}

// Store32 is like Store64.
func Store32(p *uint32, w uint32) {
	*p = w
	atomic.LoadUint32(p)
}

// Add64 adds to a count that only one goroutine stores to.
func Add64(p *uint64, n int) { *p += uint64(n) }

// Add32 is like Add64.
func Add32(p *uint32, n int) { *p += uint32(n) }

// StoreByte stores the i-th byte of some words, counted from the lowest of the first.
func StoreByte(words *uint64, i int, b uint64) {
	*(*byte)(unsafe.Add(unsafe.Pointer(words), i)) = byte(b)
}

// InitByte is StoreByte for a zero byte that no other goroutine can reach yet.
func InitByte(words *uint64, i int, b uint64) { StoreByte(words, i, b) }

// Peek32 is Load32 for a word that a version guards. The compiler may fold it into another instruction.
func Peek32(p *uint32) uint32 { return *p }

// PeekByte loads what StoreByte has stored, likewise.
func PeekByte(words *uint64, i int) uint64 {
	return uint64(*(*byte)(unsafe.Add(unsafe.Pointer(words), i)))
}

// Load returns what c holds.
//
// The compiler may copy a value through a vector register, where the collector does not look.
// If the writer removed the original meanwhile, a pointer would be freed while it was held. So
// whatever may have several pointers is copied as a struct of a few words, which the compiler keeps
// in ordinary registers, or by the runtime's memmove, in which a goroutine cannot be stopped.
//
// The compiler assumes that a store of an integer cannot change a pointer, so an atomic load must stand
// between the copy and its use. All this must stay within its budget for inlining, which scans depend on.
//
//go:nocheckptr
func Load[T any](c *Cell[T]) T {
	if unsafe.Sizeof(c.V) <= wordSize || unsafe.Alignof(c.V) < wordSize {
		return c.V
	}
	if unsafe.Sizeof(c.V) == 2*wordSize {
		words := *(*twoWords)(unsafe.Pointer(c))
		atomic.LoadUintptr(&zero)
		return *(*T)(unsafe.Pointer(&words))
	}
	if unsafe.Sizeof(c.V) == 3*wordSize {
		words := *(*threeWords)(unsafe.Pointer(c))
		atomic.LoadUintptr(&zero)
		return *(*T)(unsafe.Pointer(&words))
	}
	var v T
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&v)), unsafe.Sizeof(v)+zero), unsafe.Slice((*byte)(unsafe.Pointer(c)), unsafe.Sizeof(v)))
	atomic.LoadUintptr(&zero)
	return v
}

type (
	twoWords   struct{ a, b uintptr }
	threeWords struct{ a, b, c uintptr }
)

// zero hides the size of a copy from the compiler, which would otherwise write that out itself.
var zero uintptr

// Store puts v in c, by an assignment, which has the write barriers that its pointers need.
func Store[T any](c *Cell[T], v T, _ *Pointers) { c.V = v }

// Move moves n elements, fewer than 65,536, to a place that may overlap. It may tear one between its bytes.
func Move(to, from *uint32, n int) {
	size := uint16(n) // which spares the checks of the bounds
	copy((*[1 << 16]uint32)(unsafe.Pointer(to))[:size:size], (*[1 << 16]uint32)(unsafe.Pointer(from))[:size:size])
}
