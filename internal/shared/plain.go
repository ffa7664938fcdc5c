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

// Load returns what c holds.
//
// The compiler may copy a value through a vector register, where the collector does not look.
// If the writer removed the original meanwhile, a pointer would be freed while it was held. So
// whatever is wide enough to have several pointers is loaded word by word.
func Load[T any](c *Cell[T]) (v T) {
	if unsafe.Sizeof(v) <= wordSize || unsafe.Alignof(v) < wordSize {
		return c.V
	} else if unsafe.Sizeof(v) == 2*wordSize {
		from, to := (*two)(unsafe.Pointer(c)), (*two)(unsafe.Pointer(&v))
		to.a = atomic.LoadUintptr(&from.a)
		to.b = atomic.LoadUintptr(&from.b)
	} else if unsafe.Sizeof(v) == 3*wordSize {
		from, to := (*three)(unsafe.Pointer(c)), (*three)(unsafe.Pointer(&v))
		to.a = atomic.LoadUintptr(&from.a)
		to.b = atomic.LoadUintptr(&from.b)
		to.c = atomic.LoadUintptr(&from.c)
	} else {
		loadWide(unsafe.Pointer(&v), unsafe.Pointer(c), unsafe.Sizeof(v))
	}
	return v
}

type (
	two   struct{ a, b uintptr }
	three struct{ a, b, c uintptr }
)

// loadWide copies by the runtime's memmove, which tears no aligned word, and in which a
// goroutine cannot be stopped. It stays out of line so that the compiler cannot see the size,
// and write the copy out itself.
//
//go:noinline
func loadWide(to, from unsafe.Pointer, size uintptr) {
	copy(unsafe.Slice((*byte)(to), size), unsafe.Slice((*byte)(from), size))
}

// Store puts v in c, by an assignment, which has the write barriers that its pointers need.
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
