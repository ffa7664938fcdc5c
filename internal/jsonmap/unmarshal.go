package jsonmap

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
)

// A Source decodes a JSON object into keys and values of the given types. The JSON null has no
// members.
type Source func(key, val reflect.Type) (Members, error)

// Bytes returns data as a Source.
func Bytes(data []byte) Source {
	return func(key, val reflect.Type) (Members, error) {
		decodeObject := func(into any) error { return json.Unmarshal(data, into) }
		members, err := read(key, val, decodeObject, json.Unmarshal)
		if wrong, ok := err.(*json.UnmarshalTypeError); ok {
			wrong.Type = publicType(wrong.Type, key)
		}
		if err != nil {
			return nil, failed("UnmarshalJSON", err)
		}
		return members, nil
	}
}

// A name is the name of a member, not yet decoded. As the key of a map it keeps every member
// apart, and remembers their order.
type name struct {
	serial uint64
	quoted string
}

// serials numbers the names as they are met. It is shared, because encoding/json gives the methods
// of a key no state. Other goroutines leave gaps in the numbers of an object, but not disorder.
var serials atomic.Uint64

// UnmarshalJSON keeps the name just as it was written.
func (n *name) UnmarshalJSON(quoted []byte) error {
	*n = name{serials.Add(1), string(quoted)}
	return nil
}

// UnmarshalText lets a name be the key of a map. Some releases of Go call it in place of
// UnmarshalJSON.
func (n *name) UnmarshalText(text []byte) error {
	quoted, err := json.Marshal(string(text))
	if err != nil {
		return err
	}
	return n.UnmarshalJSON(quoted)
}

// publicType returns the type that an error should mention in place of t.
func publicType(t, key reflect.Type) reflect.Type {
	if t != nil && t.Kind() == reflect.Map && t.Key() == reflect.TypeFor[name]() {
		return reflect.MapOf(key, t.Elem())
	}
	return t
}

type member struct {
	name     name
	key, val reflect.Value
}

// A position is the place of a member in its object.
type position int

// read decodes an object in two steps, each into a map: first the values, and then the names
// alone. So the text of a value is decoded once and never copied, however deeply it nests.
func read(
	key, val reflect.Type,
	decodeObject func(into any) error,
	decodeNames func(data []byte, into any) error,
) (Members, error) {
	if !key.Comparable() {
		err := &json.UnmarshalTypeError{Value: "object", Type: key}
		return nil, fmt.Errorf("a JSON object cannot have these keys: %w", err)
	}
	values := reflect.New(reflect.MapOf(reflect.TypeFor[name](), val))
	if err := decodeObject(values.Interface()); err != nil {
		return nil, err
	}
	members := inOrder(values.Elem())

	positions := reflect.New(reflect.MapOf(key, reflect.TypeFor[position]()))
	if err := decodeNames(positionsByName(members), positions.Interface()); err != nil {
		return nil, fmt.Errorf("the keys: %w", err)
	}
	for key, at := range positions.Elem().Seq2() {
		members[at.Int()].key = key
	}

	return func(yield func(key, val any) bool) {
		for _, m := range members {
			// A member is left without a key if a later one has the same.
			if m.key.IsValid() && !yield(m.key.Interface(), m.val.Interface()) {
				return
			}
		}
	}, nil
}

// inOrder returns the entries of a map from names to values, in the order of their object.
func inOrder(values reflect.Value) []member {
	members := make([]member, 0, values.Len())
	for key, val := range values.Seq2() {
		members = append(members, member{name: key.Interface().(name), val: val})
	}
	slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.name.serial, b.name.serial) })
	return members
}

// positionsByName returns a JSON object that has the position of each member under its name.
func positionsByName(members []member) []byte {
	object := []byte("{")
	for i, m := range members {
		object = fmt.Appendf(object, "%s:%d,", m.name.quoted, i)
	}
	return append(bytes.TrimSuffix(object, []byte(",")), '}')
}
