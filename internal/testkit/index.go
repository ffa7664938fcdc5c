package testkit

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// MaxMoved bounds the entries and pivots that an average write copies.
const MaxMoved = 16

// Grown returns an index that maps each key to itself, built by Set.
func Grown[K cmp.Ordered](keys []K, opts ...bli.Option) *bli.Index[K, K] {
	ix := bli.New[K, K](opts...)
	SetAll(ix, keys)
	return ix
}

// Loaded returns an index that maps each key to itself, built by BulkLoad.
func Loaded[K cmp.Ordered](t testing.TB, keys []K, opts ...bli.Option) *bli.Index[K, K] {
	t.Helper()
	ix := bli.New[K, K](opts...)
	require.NoError(t, ix.BulkLoad(keys, keys))
	return ix
}

// SetAll maps each key to itself.
func SetAll[K any](ix *bli.Index[K, K], keys []K) {
	for _, k := range keys {
		ix.Set(k, k)
	}
}

// DeleteAll deletes the keys, each of which must be present.
func DeleteAll[K, V any](t testing.TB, ix *bli.Index[K, V], keys []K) {
	t.Helper()
	for _, k := range keys {
		if _, ok := ix.Delete(k); !ok {
			t.Fatalf("Delete(%s) found nothing", Brief(k))
		}
	}
}

// RequireHolds checks that ix is valid and maps just the given keys, which are
// sorted, each to itself.
func RequireHolds[K cmp.Ordered](t testing.TB, ix *bli.Index[K, K], want []K) {
	t.Helper()
	require.NoError(t, ix.Validate())
	require.Equal(t, len(want), ix.Len(), "Len")
	i := 0
	for k, v := range ix.All() {
		if i == len(want) || cmp.Compare(k, want[i]) != 0 || cmp.Compare(k, v) != 0 {
			t.Fatalf("All yields (%s, %s) at position %d of %d", Brief(k), Brief(v), i, len(want))
		}
		if got, ok := ix.Get(want[i]); !ok || cmp.Compare(got, v) != 0 {
			t.Fatalf("Get(%s) = %s, %t", Brief(k), Brief(got), ok)
		}
		i++
	}
	require.Equal(t, len(want), i, "entries that All yields")
}

// RequireSpan checks that a span holds just the given keys, in both directions.
func RequireSpan[K comparable, V any](t *testing.T, s bli.Span[K, V], want []K) {
	t.Helper()
	require.Equal(t, len(want), s.Len(), "Span.Len")
	if got := slices.Collect(s.Keys()); !slices.Equal(got, want) {
		t.Fatalf("Keys yields %s, want %s", Brief(got), Brief(want))
	}
	var got []K
	for k := range s.Backward() {
		got = append(got, k)
	}
	if slices.Reverse(got); !slices.Equal(got, want) {
		t.Fatalf("Backward yields the reverse of %s, want that of %s", Brief(got), Brief(want))
	}
}

// Brief prints v, cutting the middle out of a long text.
func Brief(v any) string {
	s := fmt.Sprintf("%v", v)
	if len(s) > 120 {
		s = s[:60] + "..." + s[len(s)-60:]
	}
	return fmt.Sprintf("%q", s)
}
