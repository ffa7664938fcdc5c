package bli

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/bli/bli/internal/jsonmap"
	"github.com/bli/bli/internal/keys"
)

// MarshalJSON returns one fixed state of ix as encoding/json would a map[K]V, but in the
// order of ix. It returns an error for keys that such a map could not have.
//
// Hold an Index by pointer in a struct that is marshalled: a field whose address encoding/json
// cannot take is written as {}. A struct that embeds an index takes on its JSON methods. A value
// that leads back to its index recurses without end, here and in [Index.String].
func (ix *Index[K, V]) MarshalJSON() ([]byte, error) {
	return ix.Span().MarshalJSON()
}

// UnmarshalJSON sets the entries of a JSON object, as encoding/json would in a map[K]V, in
// one atomic step. Other entries stay. If it returns an error, ix is unchanged.
// The JSON null leaves the entries as they are. The settings of a json.Decoder, such as
// UseNumber and DisallowUnknownFields, do not reach the values.
func (ix *Index[K, V]) UnmarshalJSON(data []byte) error {
	if ix.order.Load() == nil {
		if err := keys.Ordered(reflect.TypeFor[K]()); err != nil {
			return err
		}
	}
	return ix.Apply(func(tx *Index[K, V]) error {
		var key K
		var val V
		return jsonmap.Unmarshal(data, &key, &val, func() { tx.Set(key, val) })
	})
}

// String returns one fixed state of ix as fmt prints a map, in the order of ix: map[1:a 2:b].
func (ix *Index[K, V]) String() string { return ix.Span().String() }

// MarshalJSON is like [Index.MarshalJSON], for the entries of s.
func (s Span[K, V]) MarshalJSON() ([]byte, error) {
	return jsonmap.Marshal(reflect.TypeFor[K](), s.members)
}

// String is like [Index.String], for the entries of s.
func (s Span[K, V]) String() string { return printMap(s.members) }

func (s Span[K, V]) members(yield func(key, val any) bool) {
	if s.ix == nil || s.ix.order.Load() == nil {
		return
	}
	s.ix = s.ix.snapshot()
	for c := s.Cursor(); c.Next(); {
		if !yield(c.Key(), c.Value()) {
			return
		}
	}
}

// MarshalJSON is like [Index.MarshalJSON], for a map[K][]ID.
func (m *Multi[K, ID]) MarshalJSON() ([]byte, error) { return m.Span().MarshalJSON() }

// UnmarshalJSON is like [Index.UnmarshalJSON], for a map[K][]ID. As in such a map, the ids
// that it lists for a key replace those that the key had.
func (m *Multi[K, ID]) UnmarshalJSON(data []byte) error {
	if m.state.Load() == nil {
		for _, typ := range []reflect.Type{reflect.TypeFor[K](), reflect.TypeFor[ID]()} {
			if err := keys.Ordered(typ); err != nil {
				return err
			}
		}
	}
	return m.Apply(func(tx *Multi[K, ID]) error {
		var key K
		var ids []ID
		return jsonmap.Unmarshal(data, &key, &ids, func() {
			tx.RemoveAll(key)
			for _, id := range ids {
				tx.Add(key, id)
			}
		})
	})
}

// String is like [Index.String], for a map[K][]ID: map[a:[1 2] b:[3]].
func (m *Multi[K, ID]) String() string { return m.Span().String() }

// MarshalJSON is like [Multi.MarshalJSON], for the pairs of s.
func (s MultiSpan[K, ID]) MarshalJSON() ([]byte, error) {
	return jsonmap.Marshal(reflect.TypeFor[K](), s.members)
}

// String is like [Multi.String], for the pairs of s.
func (s MultiSpan[K, ID]) String() string { return printMap(s.members) }

func (s MultiSpan[K, ID]) members(yield func(key, ids any) bool) {
	if s.m == nil || s.m.state.Load() == nil {
		return
	}
	pairs, compare := s.pairs(), s.state().keys.Compare
	pairs.ix = pairs.ix.snapshot()
	c := pairs.Cursor()
	for c.First(); c.Valid(); {
		key, ids := c.Key().First, []ID{c.Key().Second}
		for c.Next() && compare(key, c.Key().First) == 0 {
			ids = append(ids, c.Key().Second)
		}
		if !yield(key, ids) {
			return
		}
	}
}

func printMap(members func(yield func(key, val any) bool)) string {
	var text strings.Builder
	// Inside a slice, fmt prints a pointer as it does inside a map: by its address.
	put := func(v any, next byte) {
		s := fmt.Sprint([]any{v})
		text.WriteString(s[1 : len(s)-1])
		text.WriteByte(next)
	}
	for key, val := range members {
		put(key, ':')
		put(val, ' ')
	}
	return "map[" + strings.TrimSuffix(text.String(), " ") + "]"
}
