package jsonmap

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"sync/atomic"
)

// An Object is the entries of a container, ready to be written.
type Object struct {
	Key     reflect.Type
	Members Members
	IDs     bool // each value is a slice of ids, which must stay distinct as the keys must
}

// An encodeFunc returns the JSON of v, which is good until its next call.
type encodeFunc func(v any) ([]byte, error)

// Marshal returns the JSON of o. It fails if two keys, or two ids of one key, would look the same,
// and if one of them is not valid UTF-8.
func (o Object) Marshal() ([]byte, error) {
	defer leave()
	if !enter() {
		return nil, failed("MarshalJSON", errCycle)
	}

	encode := newEncoder()
	out := []byte("{")
	err := o.write(newStrictEncoder(), func(name []byte, val any) error {
		data, err := encode(val)
		out = append(out, name...)
		out = append(out, ':')
		out = append(out, data...)
		out = append(out, ',')
		return err
	})
	if err != nil {
		return nil, failed("MarshalJSON", err)
	}
	return append(bytes.TrimSuffix(out, []byte(",")), '}'), nil
}

// An Array is the rows of a table, as a slice that is ready to be written.
type Array struct{ Elements any }

// Marshal returns the JSON of a. It fails for a string that is not valid UTF-8.
func (a Array) Marshal() ([]byte, error) {
	defer leave()
	if !enter() {
		return nil, failed("MarshalJSON", errCycle)
	}
	data, err := newStrictEncoder()(a.Elements)
	if err != nil {
		return nil, failed("MarshalJSON", err)
	}
	return data, nil
}

// encoding/json cannot see a cycle that passes through a MarshalJSON method, and tells the method
// nothing about its depth. So Marshal looks at the stack, now and then, while many calls are running.
const (
	callsPerStackCheck = 1024
	maxStackFrames     = 200_000 // enough for the 10,000 levels that encoding/json accepts
)

var (
	running  atomic.Int64 // the calls of Marshal, on all goroutines
	errCycle = errors.New("a value leads back to its index, or is nested too deeply")
)

// enter counts a call of Marshal, and reports whether that may go on. It must be followed by leave.
func enter() bool { return running.Add(1)%callsPerStackCheck != 0 || !stackIsTooDeep() }

func leave() { running.Add(-1) }

func stackIsTooDeep() bool {
	var frame [1]uintptr
	return runtime.Callers(maxStackFrames, frame[:]) > 0
}

// newEncoder returns an encodeFunc that leaves the escaping of HTML to the caller's encoder.
func newEncoder() encodeFunc {
	var out bytes.Buffer
	enc := json.NewEncoder(&out)
	enc.SetEscapeHTML(false)
	return func(v any) ([]byte, error) {
		out.Reset()
		err := enc.Encode(v)
		return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
	}
}

// write calls put with the quoted name and the value of each member. It encodes keys and ids with
// strict, which must reject invalid UTF-8.
func (o Object) write(strict encodeFunc, put func(name []byte, val any) error) error {
	names, err := newNamer(o.Key, strict)
	if err != nil {
		return fmt.Errorf("a JSON object cannot have these keys: %w", err)
	}
	taken := map[string]bool{}
	for key, val := range o.Members {
		name, err := names.of(key)
		if err != nil {
			return fmt.Errorf("the key %#v: %w", key, err)
		}
		if taken[string(name)] {
			return fmt.Errorf("two keys have the name %s", name)
		}
		taken[string(name)] = true
		if o.IDs {
			if val, err = encodeIDs(val, strict); err != nil {
				return fmt.Errorf("the ids of %s: %w", name, err)
			}
		}
		if err := put(name, val); err != nil {
			return err
		}
	}
	return nil
}

// A namer finds the name of a key by encoding a map that has only that key.
type namer struct {
	single reflect.Value
	encode encodeFunc
}

// nothing is the value in the map of a namer. Its JSON has no quotation mark.
type nothing struct{}

// newNamer returns an error if a map with keys of the given type could not be encoded.
func newNamer(key reflect.Type, encode encodeFunc) (namer, error) {
	if !key.Comparable() {
		return namer{}, &json.UnsupportedTypeError{Type: key}
	}
	single := reflect.MakeMap(reflect.MapOf(key, reflect.TypeFor[nothing]()))
	_, err := encode(single.Interface())
	return namer{single, encode}, err
}

// of returns the name of key, with its quotation marks.
func (n namer) of(key any) ([]byte, error) {
	data, err := n.encodeAlone(key)
	if err != nil {
		return nil, err
	}
	first, last := bytes.IndexByte(data, '"'), bytes.LastIndexByte(data, '"')
	return bytes.Clone(data[first : last+1]), nil
}

// encodeAlone returns JSON whose only string is the name of key.
func (n namer) encodeAlone(key any) ([]byte, error) {
	if key == nil {
		return n.encode("")
	}
	v := reflect.ValueOf(key)
	if n.single.Type().Key().Kind() == reflect.Interface && !v.Comparable() { // No map can hold it.
		text, ok := key.(encoding.TextMarshaler)
		if !ok {
			return nil, &json.UnsupportedTypeError{Type: v.Type()}
		}
		return n.encode(textOnly{text})
	}
	n.single.Clear()
	n.single.SetMapIndex(v, reflect.ValueOf(nothing{}))
	return n.encode(n.single.Interface())
}

// textOnly hides every method but MarshalText.
type textOnly struct{ encoding.TextMarshaler }

// encodeIDs returns the JSON of a slice of ids, unless two of them look the same in it.
func encodeIDs(ids any, strict encodeFunc) (json.RawMessage, error) {
	data, err := strict(ids)
	if err != nil || data[0] != '[' { // A slice of bytes is one string, which loses nothing.
		return data, err
	}
	var elements []json.RawMessage
	if err := json.Unmarshal(data, &elements); err != nil {
		return nil, err
	}
	taken := make(map[string]bool, len(elements))
	for _, id := range elements {
		if taken[string(id)] {
			return nil, fmt.Errorf("two are written as %s", id)
		}
		taken[string(id)] = true
	}
	return data, nil
}
