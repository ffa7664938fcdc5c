package testkit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli/internal/keygen"
)

// NewRand returns a generator that depends only on seed.
func NewRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0xb11)) }

// A Source makes a test's choices: a seeded generator or the fuzzer's input.
type Source interface {
	IntN(n int) int
}

// OneIn returns true once in n times. It is false for a Source that is used up.
func OneIn(src Source, n int) bool { return src.IntN(n) == n-1 }

// Length returns a number below 1<<maxBits, most often a small one.
func Length(src Source, maxBits int) int { return src.IntN(1 << (1 + src.IntN(maxBits))) }

// Tabulate returns f(0), ..., f(n-1).
func Tabulate[T any](n int, f func(i int) T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = f(i)
	}
	return s
}

// UpTo returns 0, ..., n-1.
func UpTo(n int) []int { return Tabulate(n, func(i int) int { return i }) }

// Integer is any integer type.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// Progression returns n keys that lie step apart.
func Progression[K Integer](first, step K, n int) []K {
	return Tabulate(n, func(i int) K { return first + K(i)*step })
}

// Shuffled returns a copy of s in an order that depends only on its length.
func Shuffled[T any](s []T) []T {
	s = slices.Clone(s)
	keygen.Shuffle(s, 1)
	return s
}

// Reversed returns a copy of s, back to front.
func Reversed[T any](s []T) []T {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

// SortedSet returns the distinct keys in order.
func SortedSet[K any](keys []K, compare func(a, b K) int) []K {
	keys = slices.Clone(keys)
	slices.SortFunc(keys, compare)
	return slices.CompactFunc(keys, func(a, b K) bool { return compare(a, b) == 0 })
}

// Pattern returns n distinct keys in one of keygen's orders of insertion.
func Pattern(t testing.TB, name string, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Pattern(name, n, 1)
	require.NoError(t, err)
	return keys
}

// KeySet returns n ascending keys from one of keygen's sets.
func KeySet(t testing.TB, name string, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Generate(name, n, 1)
	require.NoError(t, err)
	return keys
}
