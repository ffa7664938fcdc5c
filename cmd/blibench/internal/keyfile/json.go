package keyfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// jsonStart matches the start of an array or a record, but not a key such as [::1] or [1] Smith.
var jsonStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*(["{\[\]]|null|-?[\d.]+([eE][-+]?\d+)?\s*(,|\]\s*(\[|$))))`)

// A jsonReader reads keys, or records that hold them, one at a time.
type jsonReader struct {
	text  *textReader
	field string
	keys  *collector

	missing error // what to report if no record has the field
	found   bool  // some record has the field
}

// readJSON reads one array of keys or records, or records that follow one another.
func readJSON(text *textReader, field string, isArray bool, keys *collector) error {
	r, decoder := jsonReader{text: text, field: field, keys: keys}, json.NewDecoder(text)
	decoder.UseNumber()
	if isArray {
		_, _ = decoder.Token() // jsonStart has seen this bracket.
	}
	for ; decoder.More(); text.rowBytes = 0 {
		var element any
		if err := decoder.Decode(&element); err != nil {
			return r.explain(err)
		} else if err := r.add(element); err != nil {
			return err
		}
	}
	if isArray {
		if _, err := decoder.Token(); err != nil {
			return r.explain(err)
		}
	}
	if _, err := decoder.Token(); err == nil {
		return r.refuse("more JSON follows the array; give one array, or one record a line")
	} else if err != io.EOF {
		return r.explain(err)
	}
	if !r.found {
		return r.missing
	}
	return nil
}

func (r *jsonReader) add(element any) error {
	if record, isRecord := element.(map[string]any); isRecord {
		element = r.fieldOf(record)
	} else if r.field != "" && element != nil {
		return r.refuse("holds no records, so it has no field %q; leave out -column", r.field)
	}
	switch key := element.(type) {
	case nil:
		return r.keys.add(value{text: "", line: r.text.line})
	case string, json.Number, bool:
		return r.keys.add(value{text: fmt.Sprint(key), line: r.text.line})
	}
	return r.refuse("has nested JSON where a key should be; extract the keys first, as with jq")
}

// fieldOf returns the record's key, or nil if it has none. The exact name wins over other cases.
func (r *jsonReader) fieldOf(record map[string]any) any {
	names := slices.Sorted(maps.Keys(record))
	for _, name := range append([]string{r.field}, names...) {
		if key, found := record[name]; found && strings.EqualFold(strings.TrimSpace(name), r.field) {
			r.found = true
			return key
		}
	}
	if r.missing == nil {
		r.missing = r.refuse("has records with the fields %s; name one of them with -column",
			quote(strings.Join(names, ", ")))
	}
	return nil
}

// explain gives a line to an error of the decoder.
func (r *jsonReader) explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.refuse("the JSON is cut short")
	}
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
		return r.refuse("is not valid JSON: %v", err)
	}
	return err
}

func (r *jsonReader) refuse(format string, args ...any) error {
	return &lineError{r.text.line, fmt.Sprintf(format, args...)}
}
