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

// Load returns what c holds.
func Load[T any](c *Cell[T]) T { return c.V }

// Store puts v in c.
func Store[T any](c *Cell[T], v T, _ *Pointers) { c.V = v }

// Move moves n elements within s. It tears none of them.
func Move(s []uint32, to, from, n int) {
	const bytewise = 512 // from this many on, copy may move single bytes
	if n < bytewise {
		copy(s[to:], s[from:from+n])
	} else {
		moveInPieces(s, to, from, n, bytewise-1)
	}
}

func moveInPieces(s []uint32, to, from, n, piece int) {
	for done := 0; done < n; done += piece {
		start, end := done, min(done+piece, n)
		if to > from {
			start, end = n-end, n-start
		}
		copy(s[to+start:], s[from+start:from+end])
	}
}
