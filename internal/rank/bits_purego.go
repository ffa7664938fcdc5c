//go:build purego

package rank

import (
	"math"
	"reflect"
)

// Bits returns the bits of key, zero-extended. K must be an integer or a float
// type. Without package unsafe, only reflection sees through a named type;
// it allocates nothing here.
func Bits[K any](key K) uint64 {
	switch p := any(&key).(type) {
	case *uint64:
		return *p
	case *int64:
		return uint64(*p)
	case *int:
		return uint64(uint(*p))
	case *float64:
		return math.Float64bits(*p)
	}
	switch v := reflect.ValueOf(&key).Elem(); {
	case v.CanUint():
		return v.Uint()
	case v.CanInt():
		return uint64(v.Int()) & (math.MaxUint64 >> (64 - reflect.TypeFor[K]().Bits()))
	case v.Kind() == reflect.Float32:
		return uint64(math.Float32bits(float32(v.Float())))
	default:
		return math.Float64bits(v.Float())
	}
}

// String returns key as a string. K must be a string type.
func String[K any](key K) string {
	if p, ok := any(&key).(*string); ok {
		return *p
	}
	return reflect.ValueOf(&key).Elem().String()
}

// FromString is the inverse of String.
func FromString[K any](s string) (key K) {
	reflect.ValueOf(&key).Elem().SetString(s)
	return key
}
