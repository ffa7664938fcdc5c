//go:build !purego

package rank

import "unsafe"

// Bits returns the bits of key, zero-extended. K must be an integer or a float
// type. The size is a constant in each instantiation, so this is one move.
func Bits[K any](key K) uint64 {
	p := unsafe.Pointer(&key)
	if unsafe.Sizeof(key) == 8 {
		return *(*uint64)(p)
	}
	if unsafe.Sizeof(key) == 4 {
		return uint64(*(*uint32)(p))
	}
	if unsafe.Sizeof(key) == 2 {
		return uint64(*(*uint16)(p))
	}
	return uint64(*(*uint8)(p))
}

// String returns key as a string. K must be a string type.
func String[K any](key K) string { return *(*string)(unsafe.Pointer(&key)) }
