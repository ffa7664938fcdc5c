package bli

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/bli/bli/internal/jsonmap"
	"github.com/bli/bli/internal/keys"
)

// MarshalJSON returns one fixed state of ix as encoding/json would a map[K]V, but in the
// order of ix. It returns an error for keys that such a map could not have, and for keys that
// JSON would lose: one that is not valid UTF-8, or two that have the same name. A value that
// leads back to its index is an error too.
//
// As with any type, a struct that embeds an index takes on its JSON methods.
func (ix *Index[K, V]) MarshalJSON() ([]byte, error) { return ix.Span().MarshalJSON() }

// UnmarshalJSON sets the entries of a JSON object, as encoding/json would in a map[K]V, in
// one atomic step. Other entries stay, and the last of equal keys wins. If it returns an error,
// ix is unchanged. The JSON null leaves the entries as they are.
//
// encoding/json does not pass the settings of a Decoder, such as UseNumber, to this method. The
// options of encoding/json/v2 do reach the values.
func (ix *Index[K, V]) UnmarshalJSON(data []byte) error { return ix.decode(jsonmap.Bytes(data)) }

func (ix *Index[K, V]) decode(source jsonmap.Source) error {
	if ix.order.Load() == nil {
		if err := keys.Ordered(reflect.TypeFor[K]()); err != nil {
			return err
		}
	}
	members, err := source(reflect.TypeFor[K](), reflect.TypeFor[V]())
	if err != nil {
		return err
	}
	return ix.Apply(func(tx *Index[K, V]) error {
		for key, val := range members {
			tx.Set(unbox[K](key), unbox[V](val))
		}
		return nil
	})
}

// unbox returns the T in v. Unlike v.(T), it allows for a T that is a nil interface.
func unbox[T any](v any) T {
	t, _ := v.(T)
	return t
}

// String returns one fixed state of ix as fmt prints a map, in the order of ix: map[1:a 2:b].
// As fmt does for a map, it recurses without end if it has to print ix inside a value of ix.
func (ix *Index[K, V]) String() string { return ix.Span().String() }

// MarshalJSON is like [Index.MarshalJSON], for the entries of s.
func (s Span[K, V]) MarshalJSON() ([]byte, error) { return s.object().Marshal() }

func (s Span[K, V]) object() jsonmap.Object {
	return jsonmap.Object{Key: reflect.TypeFor[K](), Members: s.members}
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

// MarshalJSON is like [Index.MarshalJSON], for a map[K][]ID. Ids that JSON would lose are an
// error, as keys are.
func (m *Multi[K, ID]) MarshalJSON() ([]byte, error) { return m.Span().MarshalJSON() }

// UnmarshalJSON is like [Index.UnmarshalJSON], for a map[K][]ID. As in such a map, the ids
// that it lists for a key replace those that the key had.
func (m *Multi[K, ID]) UnmarshalJSON(data []byte) error { return m.decode(jsonmap.Bytes(data)) }

func (m *Multi[K, ID]) decode(source jsonmap.Source) error {
	if m.state.Load() == nil {
		for _, typ := range []reflect.Type{reflect.TypeFor[K](), reflect.TypeFor[ID]()} {
			if err := keys.Ordered(typ); err != nil {
				return err
			}
		}
	}
	members, err := source(reflect.TypeFor[K](), reflect.TypeFor[[]ID]())
	if err != nil {
		return err
	}
	return m.Apply(func(tx *Multi[K, ID]) error {
		for boxed, ids := range members {
			key := unbox[K](boxed)
			tx.RemoveAll(key)
			for _, id := range unbox[[]ID](ids) {
				tx.Add(key, id)
			}
		}
		return nil
	})
}

// String is like [Index.String], for a map[K][]ID: map[a:[1 2] b:[3]].
func (m *Multi[K, ID]) String() string { return m.Span().String() }

// MarshalJSON is like [Multi.MarshalJSON], for the pairs of s.
func (s MultiSpan[K, ID]) MarshalJSON() ([]byte, error) { return s.object().Marshal() }

func (s MultiSpan[K, ID]) object() jsonmap.Object {
	return jsonmap.Object{Key: reflect.TypeFor[K](), Members: s.members, IDs: true}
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

// MarshalJSON returns one fixed state of t as an array of its rows, by id. A string that is not valid
// UTF-8 is an error, since two ids or keys could then come back as one.
func (t *Table[ID, R]) MarshalJSON() ([]byte, error) { return t.ByID().MarshalJSON() }

// UnmarshalJSON replaces all rows with those of a JSON array, as [Table.BulkLoad] does. If it returns an
// error, t is unchanged. The JSON null leaves the rows as they are. A zero Table cannot be decoded into.
func (t *Table[ID, R]) UnmarshalJSON(data []byte) error {
	return t.decode(func(rows any) error { return json.Unmarshal(data, rows) })
}

func (t *Table[ID, R]) decode(unmarshal func(rows any) error) error {
	if t.core == nil {
		return errors.New(zeroTable)
	}
	var rows []R
	if err := unmarshal(&rows); err != nil || rows == nil {
		return err
	}
	for i := range rows {
		row := reflect.ValueOf(&rows[i]).Elem()
		if kind := row.Kind(); (kind == reflect.Pointer || kind == reflect.Interface) && row.IsNil() {
			return fmt.Errorf("bli: UnmarshalJSON: row %d is null", i)
		}
	}
	return t.BulkLoad(rows)
}

// MarshalJSON is like [Table.MarshalJSON], for the rows of q in their order.
func (q Query[K, R]) MarshalJSON() ([]byte, error) { return q.array().Marshal() }

// array has pointers to the rows, so that methods of *R are called, and bytes do not become a string.
func (q Query[K, R]) array() jsonmap.Array {
	rows := []*R{}
	for row := range q.Values() {
		rows = append(rows, &row)
	}
	return jsonmap.Array{Elements: rows}
}
