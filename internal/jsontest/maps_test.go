package jsontest

// The rules for the keys of a map differ between releases of Go. So these tests name no right
// answer, but ask a map under the toolchain that runs them.

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A verbatim key records which of its methods decoded it, and from what.
type verbatim string

func (v *verbatim) UnmarshalText(text []byte) error {
	*v = verbatim("text " + string(text))
	return nil
}

func (v *verbatim) UnmarshalJSON(data []byte) error {
	*v = verbatim("JSON " + string(data))
	return nil
}

// A loud key is a string that has its own text.
type loud string

func (l loud) MarshalText() ([]byte, error) { return []byte(strings.ToUpper(string(l))), nil }

// checkEncodes compares the JSON of a container with that of a map.
func checkEncodes(t *testing.T, reference, container any) {
	t.Helper()
	want, wantErr := json.Marshal(reference)
	got, err := json.Marshal(container)
	assert.Equal(t, wantErr == nil, err == nil, "%T gives error %v, and a map %v", container, err, wantErr)
	assert.Equal(t, string(want), string(got), "%T", container)
}

// checkKeys encodes each key, and decodes each name, in an Index, a Multi and a map.
func checkKeys[K cmp.Ordered](t *testing.T, keys []K, names ...string) {
	for _, key := range keys {
		ix, m := bli.New[K, int](), bli.NewMulti[K, int]()
		ix.Set(key, 1)
		m.Add(key, 1)
		checkEncodes(t, map[K]int{key: 1}, ix)
		checkEncodes(t, map[K]int{key: 1}, ix.From(key))
		checkEncodes(t, map[K][]int{key: {1}}, m)
		checkEncodes(t, map[K][]int{key: {1}}, m.From(key))
	}
	for _, name := range names {
		want := map[K]int{}
		object := []byte(`{ "` + name + `" : 1}`)
		wantErr := json.Unmarshal(object, &want)
		if wantErr != nil {
			clear(want)
		}
		ix, m := bli.New[K, int](), bli.NewMulti[K, int]()
		assert.Equal(t, wantErr == nil, json.Unmarshal(object, ix) == nil, "whether an Index takes %s", name)
		assert.Equal(t, want, maps.Collect(ix.All()))
		assert.Equal(t, wantErr == nil, json.Unmarshal([]byte(`{"`+name+`":[1]}`), m) == nil, "whether a Multi takes %s", name)
		assert.Equal(t, want, maps.Collect(m.All()))
	}
}

func TestJSONKeysAreThoseOfAMap(t *testing.T) {
	names := []string{`R&D`, `R\u0026D`, `<a>`, `\"`, `\/`, "\u2028", `é`, ``, `1.5`, `1e21`, `1e999`}
	t.Run("two ways to decode", func(t *testing.T) { checkKeys(t, []verbatim{"R&D"}, names...) })
	t.Run("string with MarshalText", func(t *testing.T) { checkKeys(t, []loud{"", "r&d", "é"}, names...) })
	t.Run("float", func(t *testing.T) { checkKeys(t, []float64{0, -1.5, 1e21, 1e-7, math.Inf(1), math.NaN()}, names...) })
}

func TestSpansPrintTheirEntries(t *testing.T) {
	ix, m := Grown(UpTo(10)), new(bli.Multi[int, int])
	require.NoError(t, m.BulkLoad([]int{1, 1, 2, 2, 3}, []int{4, 5, 6, 7, 8}))
	for _, c := range []struct{ span, reference any }{
		{ix.From(3).Below(6), map[int]int{3: 3, 4: 4, 5: 5}},
		{ix.Where(func(k int) int { return k - 7 }), map[int]int{7: 7}},
		{ix.Above(9), map[int]int{}},
		{m.From(2), map[int][]int{2: {6, 7}, 3: {8}}},
		{m.After(1, 4).Before(2, 7), map[int][]int{1: {5}, 2: {6}}},
		{m.Below(1), map[int][]int{}},
	} {
		checkEncodes(t, c.reference, c.span)
		checkEncodes(t, []any{c.reference}, []any{c.span})
		assert.Equal(t, fmt.Sprint(c.reference), fmt.Sprint(c.span))
	}
}
