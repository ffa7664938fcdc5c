package rank

import "unsafe"

// This file reads a key of a type parameter as the number or the string that it is.

// Bits returns the bits of key, zero-extended. K must be an integer or a float
// type. The size is a constant in each instantiation, so this is one move.
//
// Safety: each branch reads exactly as many bytes as key has.
func Bits[K any](key K) (bits uint64) {
	if unsafe.Sizeof(key) == 8 {
		bits = *(*uint64)(unsafe.Pointer(&key))
	} else if unsafe.Sizeof(key) == 4 {
		bits = uint64(*(*uint32)(unsafe.Pointer(&key)))
	} else if unsafe.Sizeof(key) == 2 {
		bits = uint64(*(*uint16)(unsafe.Pointer(&key)))
	} else {
		bits = uint64(*(*uint8)(unsafe.Pointer(&key)))
	}
	return bits
}

// String returns the bytes of key, which must be a string or a slice of bytes.
//
// Safety: a slice starts with the same two words as a string. The caller must not keep the result
// beyond a change to the bytes.
func String[K any](key K) string { return *(*string)(unsafe.Pointer(&key)) }
