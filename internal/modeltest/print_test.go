package modeltest

// This file holds the machines' operations on text. What is right is whatever
// fmt and encoding/json do with maps of one entry.

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"unicode/utf8"

	. "github.com/bli/bli/internal/testkit"
)

// maxPrinted keeps the operations that print every entry cheap.
const maxPrinted = 200

// A listing is the contents of an index or a Multi as the entries of a map.
type listing struct {
	key, val reflect.Type
	ids      bool // the values are the ids of a Multi
	entries  [][2]reflect.Value
}

func newListing[K, V any]() *listing {
	return &listing{key: reflect.TypeFor[K](), val: reflect.TypeFor[V]()}
}

func newMultiListing[K, ID any]() *listing {
	return &listing{key: reflect.TypeFor[K](), val: reflect.TypeFor[[]ID](), ids: true}
}

func (l *listing) add(key, val any) {
	l.entries = append(l.entries, [2]reflect.Value{reflect.ValueOf(key), reflect.ValueOf(val)})
}

func (l *listing) String() string {
	nested := func(v reflect.Value) string { // fmt prints a pointer differently at the top
		s := fmt.Sprint([]any{v.Interface()})
		return s[1 : len(s)-1]
	}
	parts := Tabulate(len(l.entries), func(i int) string { return nested(l.entries[i][0]) + ":" + nested(l.entries[i][1]) })
	return "map[" + strings.Join(parts, " ") + "]"
}

// isValidText reports whether the strings in a key, or in a slice of ids, are valid UTF-8.
func isValidText(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.String:
		return utf8.ValidString(v.String())
	case reflect.Slice:
		for _, id := range v.Seq2() {
			if !isValidText(id) {
				return false
			}
		}
	}
	return true
}

// marshal encodes the entries in their order. Unlike a map, it rejects invalid keys and ids.
func (l *listing) marshal() ([]byte, error) {
	if !l.key.Comparable() {
		return nil, errors.ErrUnsupported
	}
	m := reflect.MakeMap(reflect.MapOf(l.key, l.val))
	if _, err := json.Marshal(m.Interface()); err != nil {
		return nil, err
	}
	var members [][]byte
	for _, e := range l.entries {
		if !isValidText(e[0]) || l.ids && !isValidText(e[1]) {
			return nil, errors.ErrUnsupported
		}
		m.Clear()
		m.SetMapIndex(e[0], e[1])
		object, err := json.Marshal(m.Interface())
		if err != nil {
			return nil, err
		}
		members = append(members, object[1:len(object)-1])
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// check compares the text and the JSON of ix with those of l.
func (l *listing) check(ix fmt.Stringer) error {
	if got, want := ix.String(), l.String(); got != want {
		return fmt.Errorf("String = %s, want %s", Brief(got), Brief(want))
	}
	got, err := json.Marshal(ix)
	if want, wantErr := l.marshal(); !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
		return fmt.Errorf("json.Marshal = %s, %v; want %s, %v", Brief(string(got)), err, Brief(string(want)), wantErr)
	}
	return nil
}

// roundTrip returns what becomes of an entry in JSON, if it can be encoded.
func (l *listing) roundTrip(key, val any) (newKey, newVal any, ok bool) {
	one := listing{key: l.key, val: l.val, ids: l.ids}
	one.add(key, val)
	data, err := one.marshal()
	if err != nil {
		return nil, nil, false
	}
	m := reflect.New(reflect.MapOf(l.key, l.val))
	if json.Unmarshal(data, m.Interface()) != nil {
		return nil, nil, false
	}
	newKey = m.Elem().MapKeys()[0].Interface()
	return newKey, m.Elem().MapIndex(reflect.ValueOf(newKey)).Interface(), true
}

// feed gives ix the JSON of l, now and then with a bad last member, and reports
// whether ix should have taken it.
func (l *listing) feed(src Source, ix json.Unmarshaler) (taken bool, err error) {
	data, unsupported := l.marshal()
	switch {
	case unsupported != nil:
		data = []byte(`{"1":1}`)
	case OneIn(src, 3):
		data = append(data[:len(data)-1], []string{"", `,"1":true}`, ",}", "}}"}[src.IntN(4)]...)
	default:
		return true, ix.UnmarshalJSON(data)
	}
	if ix.UnmarshalJSON(data) == nil {
		return false, fmt.Errorf("no error for %s", Brief(string(data)))
	}
	return false, nil
}

func (m *machine[K, V]) print() {
	v, r := m.view()
	if len(m.want.within(r)) > maxPrinted {
		return
	}
	l := newListing[K, V]()
	follow(&m.harness, v.All(), r, false, math.MaxInt, func(k K, val V, e entry) {
		m.expectEntry("scan", k, val, e)
		l.add(k, val)
	}, nil)
	if err := l.check(v); err != nil {
		m.failf("%v", err)
	}
}

// unmarshal adds those entries of a run that JSON can carry.
func (m *machine[K, V]) unmarshal() {
	l := newListing[K, V]()
	var entries []entry
	for _, i := range m.run() {
		e := m.newEntry(i)
		key, val := m.pair(e)
		if k, v, ok := l.roundTrip(key, val); ok && m.u.is(i, k.(K)) && v.(V) == val {
			l.add(key, val)
			entries = append(entries, entry{key: i, val: e.val})
		}
	}
	taken, err := l.feed(m.src, m.ix)
	if err != nil {
		m.failf("UnmarshalJSON: %v", err)
	}
	if taken {
		for _, e := range entries {
			m.want.set(e)
		}
	}
	for _, e := range entries {
		m.read(e.key)
	}
}

func (m *multiMachine[K, ID]) print() {
	v, r := m.view()
	if len(m.want.within(r)) > maxPrinted {
		return
	}
	l := newMultiListing[K, ID]()
	var key K
	var ids []ID
	follow(&m.harness, v.All(), r, false, math.MaxInt, func(k K, id ID, e entry) {
		if m.expectPair(k, id, e); ids == nil {
			key = k
		}
		if ids = append(ids, id); len(ids) == len(m.want.within(r.and(m.pairsOf(e.key)))) {
			l.add(key, ids)
			ids = nil
		}
	}, nil)
	if err := l.check(v); err != nil {
		m.failf("%v", err)
	}
}

// unmarshal gives a key one id in place of all that it had, as it would in a map.
func (m *multiMachine[K, ID]) unmarshal() {
	l, p := newMultiListing[K, ID](), m.pick()
	key, id := m.pair(p)
	if k, ids, ok := l.roundTrip(key, []ID{id}); ok && m.keys.is(p/m.perKey(), k.(K)) && m.ids.is(p%m.perKey(), ids.([]ID)[0]) {
		l.add(key, []ID{id, id})
	}
	taken, err := l.feed(m.src, m.ix)
	if err != nil {
		m.failf("UnmarshalJSON: %v", err)
	}
	if taken && len(l.entries) > 0 {
		m.drop(m.pairsOf(p))
		m.want.set(entry{key: p})
	}
	m.read(p)
}
