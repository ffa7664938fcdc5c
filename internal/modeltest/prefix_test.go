package modeltest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestModelPrefix(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		rng := NewRand(seedOf(t))
		keys := newUniverse(texts[path](), mixedWords(3000, seedOf(t))).keys
		ix := Grown(Shuffled(keys), opts...)
		for range Scaled(1000, 200) {
			key := keys[rng.IntN(len(keys))]
			prefix := key[:rng.IntN(len(key)+1)] + []path{"", "", "\x00", "\xff", "c"}[rng.IntN(5)]
			matches := func(k path) bool { return strings.HasPrefix(string(k), string(prefix)) }
			want := slices.DeleteFunc(slices.Clone(keys), func(k path) bool { return !matches(k) })

			s := bli.Prefix(ix, prefix)
			RequireSpan(t, s, want)
			cut, _ := slices.BinarySearch(want, key)
			RequireSpan(t, s.From(key), want[cut:])
			RequireSpan(t, s.Below(key), want[:cut])
			if OneIn(rng, 20) {
				require.Equal(t, len(want), s.Clear(), "prefix %q", prefix)
				RequireHolds(t, ix, slices.DeleteFunc(slices.Clone(keys), matches))
				SetAll(ix, want)
			}
		}
	})
}

func TestPrefixRefusesOtherOrders(t *testing.T) {
	natural := bli.NaturalOrder[string]()
	for name, order := range map[string]bli.Order[string]{
		"Descending":            bli.Descending(natural),
		"descending by Compare": {Compare: func(a, b string) int { return strings.Compare(b, a) }},
		"edited to descend":     edited(texts[string](), descending(texts[string]()).compare, nil, nil).order,
		"case-folding":          caseless.order,
		"OrderBy lower case":    bli.OrderBy(strings.ToLower, natural),
		"short strings first":   shortestFirst.order,
	} {
		t.Run(name, func(t *testing.T) {
			ix := bli.NewFunc[string, string](order)
			SetAll(ix, []string{"Apple", "apricot", "APRIL", "b", "Banana", "aq", "z"})
			for _, prefix := range []string{"ap", "AP", "b"} {
				RequirePanics(t, func() { bli.Prefix(ix, prefix).Len() }, "Where")
			}
		})
	}
}

func TestPrefixAcceptsBytewiseOrders(t *testing.T) {
	natural := bli.NaturalOrder[string]()
	keys := []string{"", "A", "AP", "a", "ap", "ap\xff", "apple", "aq", "\xff", "\xff\xff"}
	slices.Sort(keys)
	for name, order := range map[string]bli.Order[string]{
		"Compare alone":    {Compare: strings.Compare},
		"large results":    {Compare: func(a, b string) int { return 1000 * strings.Compare(a, b) }},
		"edited":           edited(texts[string](), strings.Compare, nil, natural.Hash).order,
		"Descending twice": bli.Descending(bli.Descending(natural)),
		"OrderBy":          bli.OrderBy(func(s string) []byte { return []byte(s) }, bli.BytesOrder()),
	} {
		t.Run(name, func(t *testing.T) {
			ix := bli.NewFunc[string, string](order)
			RequireSpan(t, bli.Prefix(ix, "a"), nil)
			SetAll(ix, keys)
			for _, prefix := range append(keys, "b", "\x00") {
				RequireSpan(t, bli.Prefix(ix, prefix), slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return !strings.HasPrefix(k, prefix) }))
			}
		})
	}
}

func TestPrefixOfByteSlices(t *testing.T) {
	keys := newUniverse(byteSlices, mixedWords(1000, 1)).keys
	for name, order := range map[string]bli.Order[[]byte]{
		"BytesOrder":    bli.BytesOrder(),
		"Compare alone": watchedSlices(false).order,
		"LessOrder":     byLess(byteSlices).order,
	} {
		ix := bli.NewFunc[[]byte, uint64](order, Tiny.Opts...)
		ix.SetBatch(keys, make([]uint64, len(keys)))
		for i, key := range keys {
			// The prefix is the start of a buffer, so that an append to it would show.
			buffer, n := bytes.Clone(key), len(key)-i%(len(key)+1)/2
			s := bli.Prefix(ix, buffer[:n])
			require.Equal(t, key, buffer, "%s: Prefix has changed its argument", name)
			clobberBytes(buffer)

			want := slices.DeleteFunc(slices.Clone(keys), func(k []byte) bool { return !bytes.HasPrefix(k, key[:n]) })
			require.True(t, slices.EqualFunc(want, slices.Collect(s.Keys()), bytes.Equal), "%s: prefix %q", name, key[:n])
			require.Equal(t, len(want), s.Len(), "%s: prefix %q", name, key[:n])
		}
	}
	reversed := bli.NewFunc[[]byte, uint64](bli.Descending(bli.BytesOrder()))
	RequirePanics(t, func() { bli.Prefix(reversed, []byte("a")) }, "Where")
}
