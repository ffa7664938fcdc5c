package jsontest

import (
	"encoding/json"
	"log/slog"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// recordsByValue returns structs that hold a container by value, with their JSON.
func recordsByValue() map[any]string {
	var withIndex struct{ Entries bli.Index[string, any] }
	var withMulti struct{ Entries bli.Multi[string, string] }
	var embedding struct{ bli.Index[string, any] }
	withIndex.Entries.Set("a", 1)
	withMulti.Entries.Add("a", "b")
	embedding.Set("a", 1)
	return map[any]string{
		&withIndex: `{"Entries":{"a":1}}`,
		&withMulti: `{"Entries":{"a":["b"]}}`,
		&embedding: `{"a":1}`,
	}
}

// copyOf returns what a pointer points to, by a route that go vet does not object to.
func copyOf(pointer any) any { return reflect.ValueOf(pointer).Elem().Interface() }

func TestAnIndexWithoutAnAddressIsAnError(t *testing.T) {
	for record, want := range recordsByValue() {
		_, err := json.Marshal(copyOf(record))
		assert.ErrorContains(t, err, "hold it by pointer", "%T", record)

		data, err := json.Marshal(record)
		require.NoError(t, err)
		require.Equal(t, want, string(data))
	}
}

func TestALogShowsTheEntries(t *testing.T) {
	ix := bli.New[string, any]()
	ix.Set("a", 1)
	var log strings.Builder
	slog.New(slog.NewTextHandler(&log, nil)).Info("", "index", ix)
	require.Contains(t, log.String(), "index=map[a:1]")
}

// A versioned index has JSON methods that stand in front of those that it embeds.
type versioned struct {
	bli.Index[string, any]
	decoded bool
}

func (*versioned) MarshalJSON() ([]byte, error) { return []byte(`"v1"`), nil }

func (v *versioned) UnmarshalJSON([]byte) error {
	v.decoded = true
	return nil
}

func TestAStructThatEmbedsAnIndexKeepsItsOwnMethods(t *testing.T) {
	var v versioned
	data, err := json.Marshal(&v)
	require.NoError(t, err)
	require.Equal(t, `"v1"`, string(data))
	require.NoError(t, json.Unmarshal(data, &v))
	require.True(t, v.decoded)
}
