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

// plain reports whether keys of type t are strings or integers without methods. Those have the same
// names under every release of Go. All others are left to encoding/json, in a map of one entry.
func plain(t reflect.Type) bool {
	basic := t.Kind() == reflect.String || t.Kind() >= reflect.Int && t.Kind() <= reflect.Uintptr
	return basic && reflect.PointerTo(t).NumMethod() == 0
}

// mapOf returns an empty map with keys of type t, which must be comparable.
func mapOf(t reflect.Type) reflect.Value {
	return reflect.MakeMap(reflect.MapOf(t, reflect.TypeFor[int]()))
}

// canMarshal returns an error if a map with keys of type t could not be marshalled.
func canMarshal(t reflect.Type) error {
	if !t.Comparable() {
		return &json.UnsupportedTypeError{Type: t}
	}
	_, err := json.Marshal(mapOf(t).Interface())
	return err
}

// Marshal returns the object whose members each yields. Their keys have the type key.
func Marshal(key reflect.Type, each func(yield func(key, val any) bool)) (data []byte, err error) {
	isPlain := plain(key)
	if !isPlain {
		if err := canMarshal(key); err != nil {
			return nil, fmt.Errorf("bli: MarshalJSON: a JSON object cannot have these keys: %w", err)
		}
	}
	out := bytes.NewBufferString("{")
	enc := json.NewEncoder(out)
	enc.SetEscapeHTML(false) // the caller's encoder does, if it should
	put := func(v any, next byte) bool {
		err = enc.Encode(v)
		if err == nil {
			out.Bytes()[out.Len()-1] = next // in place of the newline
		}
		return err == nil
	}
	each(func(k, v any) bool {
		if isPlain {
			return put(plainName(k), ':') && put(v, ',')
		}
		var name any
		name, err = nameOf(key, k)
		return err == nil && put(name, ':') && put(v, ',')
	})
	if err != nil {
		return nil, fmt.Errorf("bli: MarshalJSON: %w", err)
	}
	return append(bytes.TrimSuffix(out.Bytes(), []byte(",")), '}'), nil
}

func plainName(key any) string {
	switch v := reflect.ValueOf(key); {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	default:
		return v.String()
	}
}

// nameOf returns something that is marshalled as the name of a key of type t.
func nameOf(t reflect.Type, key any) (any, error) {
	v := reflect.ValueOf(key)
	if key == nil {
		return "", nil
	}
	if text, ok := key.(encoding.TextMarshaler); ok && !v.Comparable() { // no map could hold it
		name, err := text.MarshalText()
		return string(name), err
	}
	one := mapOf(t)
	one.SetMapIndex(v, reflect.ValueOf(0))
	var object bytes.Buffer
	enc := json.NewEncoder(&object)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(one.Interface()); err != nil {
		return nil, err
	}
	return json.RawMessage(bytes.TrimSuffix(object.Bytes()[1:], []byte(":0}\n"))), nil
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
	if !t.Comparable() {
		return fmt.Errorf("a JSON object cannot have these keys: %w", &json.UnmarshalTypeError{Value: "object", Type: t})
	}
	isPlain := plain(t)
	if !isPlain {
		if _, err := parseObject([]byte("{}"), t); err != nil {
			return fmt.Errorf("a JSON object cannot have these keys: %w", err)
		}
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	if open, _ := dec.Token(); open != json.Delim('{') || !json.Valid(data) {
		// It is null, or else encoding/json has the right words for it.
		return json.Unmarshal(data, reflect.New(reflect.MapOf(t, val.Type())).Interface())
	}
	for dec.More() {
		start := dec.InputOffset()
		token, err := dec.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string) // valid JSON has nothing else here
		key.SetZero()
		val.SetZero()
		if !isPlain || !parsePlainName(name, key) {
			err = parseName(bytes.TrimLeft(data[start:dec.InputOffset()], ", \t\r\n"), key)
		}
		if err != nil {
			return err
		}
		if err := dec.Decode(val.Addr().Interface()); err != nil {
			return fmt.Errorf("the value of %q: %w", name, err)
		}
		add()
	}
	return nil
}

// parseObject decodes an object of numbers into a map with keys of type t.
func parseObject(data []byte, t reflect.Type) (reflect.Value, error) {
	m := reflect.New(mapOf(t).Type())
	return m.Elem(), json.Unmarshal(data, m.Interface())
}

// parseName sets key by a name, which is just as it was written.
func parseName(quoted []byte, key reflect.Value) error {
	one, err := parseObject(fmt.Appendf(nil, "{%s:0}", quoted), key.Type())
	for members := one.MapRange(); err == nil && members.Next(); {
		key.SetIterKey(members)
	}
	return err
}

// parsePlainName is parseName for a plain key. It reports whether the name is the usual kind.
func parsePlainName(name string, key reflect.Value) bool {
	switch {
	case key.CanInt():
		n, err := strconv.ParseInt(name, 10, key.Type().Bits())
		key.SetInt(n)
		return err == nil
	case key.CanUint():
		n, err := strconv.ParseUint(name, 10, key.Type().Bits())
		key.SetUint(n)
		return err == nil
	}
	key.SetString(name)
	return true
}
