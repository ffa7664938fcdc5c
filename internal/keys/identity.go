package keys

import (
	"bytes"
	"math"
	"net/netip"
	"reflect"
	"time"
)

// This file uses reflection to tell whether keys can change, and whether two are alike.

// Mutable reports whether a key of type t can be changed through a copy of it.
func Mutable(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && Mutable(t.Elem())
	case reflect.Struct:
		if t == reflect.TypeFor[time.Time]() || t == reflect.TypeFor[netip.Addr]() {
			return false
		}
		for i := range t.NumField() {
			if Mutable(t.Field(i).Type) {
				return true
			}
		}
		return false
	}
	// Same as: t is a channel, a function, an interface, a map, a pointer or a slice.
	return t.Kind() > reflect.Complex128 && t.Kind() != reflect.String
}

// Identical reports whether one key can stand in for another of its type. That is as with ==, but
// it takes every type: floats must have the same bits, and slices other than bytes the same memory.
func Identical(a, b reflect.Value) bool {
	switch a.Kind() {
	case reflect.Float32, reflect.Float64:
		return math.Float64bits(a.Float()) == math.Float64bits(b.Float())
	case reflect.Array:
		return allIdentical(a.Len(), a.Index, b.Index)
	case reflect.Struct:
		return allIdentical(a.NumField(), a.Field, b.Field)
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return a.IsNil() && b.IsNil()
		}
		return a.Elem().Type() == b.Elem().Type() && Identical(a.Elem(), b.Elem())
	case reflect.Slice:
		if a.Type().Elem().Kind() == reflect.Uint8 {
			return bytes.Equal(a.Bytes(), b.Bytes())
		}
		return a.Len() == b.Len() && a.UnsafePointer() == b.UnsafePointer()
	case reflect.Map:
		return a.UnsafePointer() == b.UnsafePointer()
	case reflect.Func: // Go cannot tell closures apart
		return a.IsNil() && b.IsNil()
	}
	return a.Equal(b)
}

// allIdentical reports whether a and b give identical values for each i below n.
func allIdentical(n int, a, b func(i int) reflect.Value) bool {
	for i := range n {
		if !Identical(a(i), b(i)) {
			return false
		}
	}
	return true
}
