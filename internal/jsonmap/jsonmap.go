// Package jsonmap writes and reads the members of a JSON object one at a time, by the
// rules that encoding/json has for a map. It works on interfaces, so it is compiled once.
package jsonmap

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
)

var (
	marshaler   = reflect.TypeFor[encoding.TextMarshaler]()
	unmarshaler = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// plain reports whether keys of type t need no method to be a member's name.
func plain(t reflect.Type) bool {
	return t.Kind() == reflect.String || t.Kind() >= reflect.Int && t.Kind() <= reflect.Uintptr
}

// Marshal returns the object whose members each yields. Their keys have the type key.
func Marshal(key reflect.Type, each func(yield func(key, val any) bool)) (data []byte, err error) {
	if !key.Comparable() || !plain(key) && !key.Implements(marshaler) {
		return nil, fmt.Errorf("bli: MarshalJSON: a JSON object cannot have these keys: %w", &json.UnsupportedTypeError{Type: key})
	}
	out := bytes.NewBufferString("{")
	enc := json.NewEncoder(out)
	enc.SetEscapeHTML(false) // the caller's encoder does, if it should
	put := func(v any, next byte) bool {
		if err = enc.Encode(v); err == nil {
			out.Bytes()[out.Len()-1] = next // in place of the newline
		}
		return err == nil
	}
	each(func(k, v any) bool {
		var name string
		name, err = nameOf(key, k)
		return err == nil && put(name, ':') && put(v, ',')
	})
	if err != nil {
		return nil, fmt.Errorf("bli: MarshalJSON: %w", err)
	}
	return append(bytes.TrimSuffix(out.Bytes(), []byte(",")), '}'), nil
}

func nameOf(t reflect.Type, key any) (string, error) {
	switch v := reflect.ValueOf(key); {
	case t.Kind() == reflect.String:
		return v.String(), nil
	case key == nil || t.Kind() == reflect.Pointer && v.IsNil():
		return "", nil
	case t.Implements(marshaler):
		text, err := key.(encoding.TextMarshaler).MarshalText()
		return string(text), err
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), nil
	default:
		return strconv.FormatUint(v.Uint(), 10), nil
	}
}

// Unmarshal decodes each member of an object into what key and val point to, and then
// calls add. The JSON null has no members.
func Unmarshal(data []byte, key, val any, add func()) error {
	if err := unmarshal(data, reflect.ValueOf(key).Elem(), reflect.ValueOf(val).Elem(), add); err != nil {
		return fmt.Errorf("bli: UnmarshalJSON: %w", err)
	}
	return nil
}

func unmarshal(data []byte, key, val reflect.Value, add func()) error {
	t := key.Type()
	if !t.Comparable() || !plain(t) && !reflect.PointerTo(t).Implements(unmarshaler) {
		return fmt.Errorf("a JSON object cannot have these keys: %w", &json.UnmarshalTypeError{Value: "object", Type: t})
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	if open, _ := dec.Token(); open != json.Delim('{') || !json.Valid(data) {
		// It is null, or else encoding/json has the right words for it.
		return json.Unmarshal(data, reflect.New(reflect.MapOf(t, val.Type())).Interface())
	}
	for dec.More() {
		token, err := dec.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string) // valid JSON has nothing else here
		key.SetZero()
		val.SetZero()
		if err := parseName(name, key, dec.InputOffset()); err != nil {
			return err
		}
		if err := dec.Decode(val.Addr().Interface()); err != nil {
			return fmt.Errorf("the value of %q: %w", name, err)
		}
		add()
	}
	return nil
}

func parseName(name string, key reflect.Value, offset int64) error {
	t := key.Type()
	switch {
	case reflect.PointerTo(t).Implements(unmarshaler):
		quoted, _ := json.Marshal(name) // a string cannot fail
		return json.Unmarshal(quoted, key.Addr().Interface())
	case t.Kind() == reflect.String:
		key.SetString(name)
		return nil
	case key.CanInt():
		if n, err := strconv.ParseInt(name, 10, t.Bits()); err == nil {
			key.SetInt(n)
			return nil
		}
	default:
		if n, err := strconv.ParseUint(name, 10, t.Bits()); err == nil {
			key.SetUint(n)
			return nil
		}
	}
	return &json.UnmarshalTypeError{Value: "number " + name, Type: t, Offset: offset}
}
