//go:build !amd64 || race || blipause

package shared

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
)

// Store64 stores a word, after all earlier stores and before all later ones.
func Store64(p *uint64, w uint64) { atomic.StoreUint64(p, w) }

// Store32 is like Store64.
func Store32(p *uint32, w uint32) { atomic.StoreUint32(p, w) }

// Add64 adds to a count that only one goroutine stores to.
func Add64(p *uint64, n int) {
	Store64(p, *p+uint64(n))
	pause.At("count")
}

// Add32 is like Add64.
func Add32(p *uint32, n int) {
	Store32(p, *p+uint32(n))
	pause.At("count")
}

// StoreByte stores the i-th byte of some words, counted from the lowest of the first. Only one
// goroutine may store to them.
func StoreByte(words *uint64, i int, b uint64) {
	word, shift := (*uint64)(unsafe.Add(unsafe.Pointer(words), i&^7)), i&7*8
	Store64(word, *word&^(0xff<<shift)|b<<shift)
}

// InitByte is StoreByte for a zero byte that no other goroutine can reach yet.
func InitByte(words *uint64, i int, b uint64) {
	*(*uint64)(unsafe.Add(unsafe.Pointer(words), i&^7)) |= b << (i & 7 * 8)
}

// Peek32 is Load32 for a word that a version guards.
func Peek32(p *uint32) uint32 { return Load32(p) }

// PeekByte loads what StoreByte has stored, likewise.
func PeekByte(words *uint64, i int) uint64 {
	return Load64((*uint64)(unsafe.Add(unsafe.Pointer(words), i&^7))) >> (i & 7 * 8) & 0xff
}

// Load returns what c holds. Each word of it is one that was stored, so a torn
// result is safe for the collector to see.
func Load[T any](c *Cell[T]) T {
	var out Cell[T]
	load(unsafe.Pointer(&out), unsafe.Pointer(c), unsafe.Sizeof(out), unsafe.Alignof(out))
	return out.V
}

// load moves pointers as integers. It stays out of line so that they reach dst, where
// the collector knows them for what they are, before anything can stop the goroutine. The calls
// that checkptr would add could stop it.
//
//go:noinline
//go:nocheckptr
func load(dst, src unsafe.Pointer, size, align uintptr) {
	if align < wordSize {
		for i := uintptr(0); i < size; i += 4 {
			*(*uint32)(unsafe.Add(dst, i)) = Load32((*uint32)(unsafe.Add(src, i)))
		}
		return
	}
	for i := uintptr(0); i < size; i += wordSize {
		*(*uintptr)(unsafe.Add(dst, i)) = atomic.LoadUintptr((*uintptr)(unsafe.Add(src, i)))
		pause.At(pause.Load)
	}
}

// Store puts v in c. pointers describes T.
func Store[T any](c *Cell[T], v T, pointers *Pointers) {
	in := Cell[T]{V: v}
	store(unsafe.Pointer(c), unsafe.Pointer(&in), unsafe.Sizeof(in), unsafe.Alignof(in), *pointers)
}

func store(dst, src unsafe.Pointer, size, align uintptr, pointers Pointers) {
	for i, unit := uintptr(0), min(align, wordSize); i < size; i += unit {
		switch to, from := unsafe.Add(dst, i), unsafe.Add(src, i); {
		case len(pointers) > 0 && pointers[i/wordSize]:
			atomic.StorePointer((*unsafe.Pointer)(to), *(*unsafe.Pointer)(from))
		case unit == wordSize:
			atomic.StoreUintptr((*uintptr)(to), *(*uintptr)(from))
		default:
			atomic.StoreUint32((*uint32)(to), *(*uint32)(from))
		}
		pause.At("cell")
	}
}

// Move moves n elements to a place that may overlap.
func Move(to, from *uint32, n int) {
	dst, src := unsafe.Slice(to, n), unsafe.Slice(from, n)
	if uintptr(unsafe.Pointer(to)) < uintptr(unsafe.Pointer(from)) {
		for i := range dst {
			atomic.StoreUint32(&dst[i], src[i])
			pause.At("move")
		}
		return
	}
	for i := n - 1; i >= 0; i-- {
		atomic.StoreUint32(&dst[i], src[i])
		pause.At("move")
	}
}
