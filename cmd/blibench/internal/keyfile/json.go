package keyfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// jsonStart matches the first field of an object, or the first element of an
// array and its comma. Single quotes are what Python prints.
var jsonStart = regexp.MustCompile(`^\x{feff}?\s*(?:(?:\[\s*)*\{\s*(?:"[^"\n]*"|'[^'\n]*')\s*:|` +
	`(?:\[\s*)+(?:"[^"\n]*"|'[^'\n]*'|[-+]?\d[-+.\w]*|NaN|-?Infinity|null|None)\s*,)`)

func beginsLikeJSON(s string) bool { return jsonStart.MatchString(s) }

// isAside reports whether a line is a comment or a Markdown fence.
func isAside(line string) bool { return isComment(line) || isFence(line) }

// asJSON returns t with its asides left blank, and whether it is meant to be
// JSON, though it may be damaged.
func (t text) asJSON() (string, bool) {
	first := t.lines().where(func(_ int, s string) bool { return !isAside(s) }).first(3)
	start := slices.IndexFunc(first, func(v value) bool { return isRecord(strings.TrimSpace(v.text)) })
	if start < 0 {
		return "", false
	}
	var b strings.Builder
	b.Grow(len(t))
	for line := range strings.Lines(string(t)) {
		if isAside(line) {
			line = "\n"
		}
		b.WriteString(line)
	}
	s := b.String()
	isValid := func(s string) bool { return eachJSON(s, func(int, string) error { return nil }) == nil }
	if start == 0 {
		return s, beginsLikeJSON(s) || isValid(s)
	}
	// One value under a title is JSON too.
	rest := s[strings.Index(s, first[start].text):]
	return s, beginsLikeJSON(rest) && json.Valid([]byte(rest))
}

// jsonFault names the line of s on which decoding the value at offset failed.
func jsonFault(s string, offset int, err error) error {
	at := len(strings.TrimRight(s, " \t\n"))
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(s[offset:]), new(json.RawMessage))); ok {
		at = min(at, offset+max(0, int(syntax.Offset)-1))
	}
	line, _, _ := strings.Cut(s[strings.LastIndexByte(s[:at], '\n')+1:], "\n")
	return &lineError{1 + strings.Count(s[:at], "\n"),
		fmt.Sprintf("%s is not valid JSON (%v); correct it, or pass -kind string for whole lines", quote(line), err)}
}

// eachJSON calls visit with each element of s if that is one array, and
// otherwise with each of its values.
func eachJSON(s string, visit func(line int, raw string) error) error {
	d := json.NewDecoder(strings.NewReader(s))
	inArray := strings.HasPrefix(strings.TrimSpace(s), "[") && json.Valid([]byte(s))
	if inArray {
		_, _ = d.Token() // the opening bracket
	}
	var raw json.RawMessage
	for line, offset := 1, 0; !inArray || d.More(); {
		if err := d.Decode(&raw); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return jsonFault(s, offset, err)
		}
		end := int(d.InputOffset())
		start := end - len(raw)
		if err := visit(line+strings.Count(s[offset:start], "\n"), s[start:end]); err != nil {
			return err
		}
		line, offset = line+strings.Count(s[offset:end], "\n"), end
	}
	return nil
}

// members returns the names and values in a valid object or array. An array's
// values are their own names.
func members(raw string) (names, raws []string) {
	d := json.NewDecoder(strings.NewReader(raw))
	_, _ = d.Token()
	for d.More() {
		var name json.Token
		if raw[0] == '{' {
			name, _ = d.Token()
		}
		var member json.RawMessage
		_ = d.Decode(&member)
		s, named := name.(string)
		if !named {
			s = string(member)
		}
		names, raws = append(names, s), append(raws, string(member))
	}
	return names, raws
}

func isRecord(raw string) bool { return raw[0] == '{' || raw[0] == '[' }

// A jsonKeys gathers the keys in the values of a JSON text.
type jsonKeys struct {
	column string
	field  string // the name that column stands for, once an object has it
	absent error  // why the first record gave no key
	keys   []value
	empty  int
}

func (f *File) readJSON(s, column string) error {
	f.Format += ", JSON"
	j := jsonKeys{column: column}
	if err := eachJSON(s, j.addValue); err != nil {
		return err
	}
	if len(j.keys) == 0 && j.absent != nil {
		return j.absent
	}
	if j.field != "" {
		f.Format += ", field " + quote(j.field)
	}
	f.noteSkipped(j.empty, "empty value")
	return f.readValues(valuesOf(j.keys))
}

func (j *jsonKeys) addValue(line int, raw string) error {
	if !isRecord(raw) {
		if j.column != "" && j.column != "1" && raw != "null" {
			return &lineError{line, fmt.Sprintf("the JSON value %s has no column %s", quote(raw), quote(j.column))}
		}
		return j.addKey(line, raw)
	}
	names, raws := members(raw)
	if j.column == "" {
		return fmt.Errorf("is JSON with columns (%s); choose one with -column, or pass -kind string for whole lines", listColumns(names))
	}
	i := j.find(raw[0] == '{', names)
	if i < 0 {
		j.empty++
		return nil
	}
	if raws[i][0] != '[' {
		return j.addKey(line, raws[i])
	}
	line += strings.Count(raw[:strings.Index(raw, raws[i])], "\n")
	return eachJSON(raws[i], func(n int, element string) error { return j.addKey(line+n-1, element) })
}

// find returns the index of the column among a record's names, or -1. Objects
// may differ in order, so the first that has the column fixes its name.
func (j *jsonKeys) find(isObject bool, names []string) int {
	if isObject && j.field != "" {
		return slices.Index(names, j.field)
	}
	i, err := columnIndex(names, j.column)
	if _, ok := columnNumber(j.column, len(names)); !isObject && !ok {
		err = fmt.Errorf("has no column %s; give -column a number from 1 (%s)", quote(j.column), listColumns(names))
	}
	if err != nil {
		if j.absent == nil {
			j.absent = err
		}
		return -1
	}
	if isObject {
		j.field = names[i]
	}
	return i
}

func (j *jsonKeys) addKey(line int, raw string) error {
	s := raw
	switch raw[0] {
	case '{', '[':
		return &lineError{line, quote(raw) + " is nested JSON, not a key; extract the keys first, as jq does"}
	case '"':
		_ = json.Unmarshal([]byte(raw), &s) // it is valid
		if strings.ContainsRune(s, utf8.RuneError) && !strings.Contains(raw, "\ufffd") && !strings.Contains(strings.ToLower(raw), `\ufffd`) {
			return &lineError{line, quote(raw) + " is not valid Unicode, so it could be confused with another key; correct it"}
		}
	}
	if raw == "null" || s == "" {
		j.empty++
	} else {
		j.keys = append(j.keys, value{line, s})
	}
	return nil
}
