package jsontest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// A label is encoded as its text alone, so labels with different serials look alike.
type label struct {
	text   string
	serial int
}

func (l label) MarshalText() ([]byte, error) { return []byte(l.text), nil }

var labelOrder = bli.Order[label]{Compare: func(a, b label) int {
	return cmp.Or(cmp.Compare(a.text, b.text), cmp.Compare(a.serial, b.serial))
}}

// holders returns every kind of container, each with the items as its keys or as its ids.
func holders[T any](order bli.Order[T], items ...T) map[string]json.Marshaler {
	ix := bli.NewFunc[T, any](order)
	asKeys, asIDs := bli.NewMultiFunc(order, order), bli.NewMultiFunc(order, order)
	var zero T
	for _, item := range items {
		ix.Set(item, 1)
		asKeys.Add(item, zero)
		asIDs.Add(zero, item)
	}
	return map[string]json.Marshaler{
		"Index":               ix,
		"Span":                ix.Span(),
		"keys of a Multi":     asKeys,
		"keys of a MultiSpan": asKeys.Span(),
		"ids of a Multi":      asIDs,
		"ids of a MultiSpan":  asIDs.Span(),
	}
}

// lossyHolders returns containers whose JSON would not give their entries back.
func lossyHolders() map[string]map[string]json.Marshaler {
	text := bli.NaturalOrder[string]()
	return map[string]map[string]json.Marshaler{
		"two invalid strings":       holders(text, "\xfe", "\xff"),
		"one invalid string":        holders(text, "a", "b\xff"),
		"invalid after a backslash": holders(text, "\\\xff"),
		"invalid text":              holders(labelOrder, label{"\xff", 1}),
		"the same text":             holders(labelOrder, label{"a", 1}, label{"a", 2}),
	}
}

func TestKeysAndIDsThatJSONWouldLoseAreAnError(t *testing.T) {
	for fault, containers := range lossyHolders() {
		for kind, c := range containers {
			_, err := c.MarshalJSON()
			assert.ErrorContains(t, err, "bli: ", "%s, %s", fault, kind)
			_, err = json.Marshal(c)
			assert.ErrorContains(t, err, "bli: ", "%s, %s", fault, kind)
		}
	}
}

func TestTheReplacementCharacterIsAValidKey(t *testing.T) {
	for kind, c := range holders(bli.NaturalOrder[string](), "\ufffd", `\ufffd`, `\\ufffd`) {
		data, err := json.Marshal(c)
		require.NoError(t, err, kind)
		require.Contains(t, string(data), "\"\ufffd\"", kind)
	}
}

func TestInvalidValuesFareAsInAMap(t *testing.T) {
	ix := bli.New[string, any]()
	ix.Set("a", "\xff")
	want, err := json.Marshal(map[string]any{"a": "\xff"})
	require.NoError(t, err)
	got, err := json.Marshal(ix)
	require.NoError(t, err)
	require.Equal(t, string(want), string(got))
}

func TestTheLastOfEqualKeysWins(t *testing.T) {
	caseless := bli.Order[string]{Compare: func(a, b string) int {
		return cmp.Compare(strings.ToLower(a), strings.ToLower(b))
	}}
	for range 20 { // A map is walked in another order each time.
		ix, m := bli.NewFunc[string, any](caseless), bli.NewMultiFunc(caseless, caseless)
		doc := []byte(`{"ab":["1"],"AB":["2"],"ab":["3"],"Ab":["4"],"aB":["5"],"AB":["6"]}`)
		require.NoError(t, json.Unmarshal(doc, ix))
		require.NoError(t, json.Unmarshal(doc, m))
		require.Equal(t, "map[ab:[6]] map[ab:[6]]", strings.ToLower(fmt.Sprint(ix, m)))
	}
}

func TestAWrongKindOfJSONNamesTheTypesOfTheIndex(t *testing.T) {
	require.ErrorContains(t, json.Unmarshal([]byte(`[]`), new(bli.Index[string, any])), "map[string]")
}
