// Package shared loads and stores the memory that the writer changes in place
// while readers look at it.
//
// A reader may load a Cell or a Move's target in the middle of a store. It then
// gets a mixture of old and new words, which it must not use until a seqlock that
// it loaded before and after has proved to be the same.
//
// In atomic.go every access is atomic, so the Go memory model orders them all and
// the race detector checks the argument. In plain.go, for amd64, the processor
// gives ordinary moves that same order.
package shared

import (
	"bytes"
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
)

const wordSize = unsafe.Sizeof(uintptr(0))

// A Cell holds a T, padded to the least unit that can be moved atomically.
type Cell[T any] struct {
	_ [0]uint32
	V T
}

// Load64 loads a word.
func Load64(p *uint64) uint64 {
	w := atomic.LoadUint64(p)
	pause.At(pause.Load)
	return w
}

// Load32 loads half a word.
func Load32(p *uint32) uint32 {
	w := atomic.LoadUint32(p)
	pause.At(pause.Load)
	return w
}

// LoadPointer loads a pointer.
func LoadPointer(p *unsafe.Pointer) unsafe.Pointer {
	w := atomic.LoadPointer(p)
	pause.At(pause.Load)
	return w
}

// Pointers says which words of a type are pointers. It is empty if none is.
type Pointers []bool

// PointersOf returns the Pointers of t.
func PointersOf(t reflect.Type) Pointers {
	p := make(Pointers, t.Size()/wordSize)
	if !p.mark(t, 0) {
		return nil
	}
	return p
}

// mark notes the pointers of a t at offset, and reports whether it has any.
func (p Pointers) mark(t reflect.Type, offset uintptr) (found bool) {
	switch kind := t.Kind(); {
	case kind == reflect.Array:
		for i := 0; i < t.Len() && p.mark(t.Elem(), offset+uintptr(i)*t.Elem().Size()); i++ {
			found = true
		}
	case kind == reflect.Struct:
		for i := range t.NumField() {
			found = p.mark(t.Field(i).Type, offset+t.Field(i).Offset) || found
		}
	case kind == reflect.Interface:
		p[offset/wordSize], p[offset/wordSize+1], found = true, true, true
	case kind > reflect.Complex128:
		p[offset/wordSize], found = true, true
	}
	return found
}

// DataBits returns a mask for the bytes of a t. It leaves out the padding, which a copy need not keep.
func DataBits(t reflect.Type) []byte {
	mask := bytes.Repeat([]byte{0xff}, int(t.Size()))
	switch t.Kind() {
	case reflect.Array:
		mask = bytes.Repeat(DataBits(t.Elem()), t.Len())
	case reflect.Struct:
		clear(mask)
		for i := range t.NumField() {
			if field := t.Field(i); field.Name != "_" {
				copy(mask[field.Offset:], DataBits(field.Type))
			}
		}
	}
	return mask
}

// Indivisible reports whether Load and Store move a t in one access, so that it
// needs no version. A struct does not qualify, whatever its size: the compiler may
// copy it field by field.
func Indivisible(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array, reflect.Struct, reflect.Complex64:
		return t.Size() == 0
	}
	return t.Size() <= wordSize
}
