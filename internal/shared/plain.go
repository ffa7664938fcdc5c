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

// Plain reports whether the accesses are ordinary moves.
const Plain = true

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

// StorePointer is like Store64.
func StorePointer(p *unsafe.Pointer, w unsafe.Pointer) {
	*p = w
	atomic.LoadPointer(p)
}

// Peek64 is Load64 for a word that a version guards. The compiler may fold it into a comparison.
func Peek64(p *uint64) uint64 { return *p }

// Load returns what c holds.
func Load[T any](c *Cell[T]) T { return c.V }

// Store puts v in c.
func Store[T any](c *Cell[T], v T, _ *Pointers) { c.V = v }

// Move moves n elements to a place that may overlap. It tears none of them.
func Move(to, from *uint32, n int) {
	if uint(n) > piece {
		moveInPieces(to, from, n)
		return
	}
	copy((*[piece]uint32)(unsafe.Pointer(to))[:n:n], (*[piece]uint32)(unsafe.Pointer(from))[:n:n])
}

// piece is the most elements that copy never moves as single bytes.
const piece = 511

func moveInPieces(to, from *uint32, n int) {
	dst, src := unsafe.Slice(to, n), unsafe.Slice(from, n)
	for done := 0; done < n; done += piece {
		start, end := done, min(done+piece, n)
		if uintptr(unsafe.Pointer(to)) > uintptr(unsafe.Pointer(from)) {
			start, end = n-end, n-start
		}
		copy(dst[start:], src[start:end])
	}
}
