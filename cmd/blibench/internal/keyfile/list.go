package keyfile

import (
	"encoding/json"
	"slices"
	"strings"
)

// readList reads a text of one key a line, apart from comments, a title and a
// header.
func (f *File) readList(t text) error {
	lines := t.lines().where(func(_ int, s string) bool { return !isComment(s) })
	top := topOf(lines, f.Kind)
	body := top.below(lines).bared()
	var c census
	if plurals[f.Kind] == "" {
		c = takeCensus(body)
	}
	if f.Kind == Auto && !c.isNumeric(top.doubtful(c)+t.lines().count(isTag)) {
		f.readWords(t)
		return nil
	}
	f.skip(top)
	f.noteSkipped(t.lines().count(isComment), "comment")
	if plurals[f.Kind] != "" {
		return f.readTyped(body)
	}
	return f.readNumbers(body, c)
}

// readWords reads a list of strings. Any line could be a key, so it leaves out
// only what is plainly none, and notes the rest.
func (f *File) readWords(t text) {
	lines := t.lines().mapped(strings.TrimSpace)
	f.noteSkipped(lines.count(func(s string) bool { return s == `""` }), "empty cell")
	lines = lines.where(func(_ int, s string) bool { return s != `""` })
	if n := lines.count(func(s string) bool { return strings.Trim(s, ",;") == "" }); n > 0 {
		f.notef("kept %s that could be empty rows", counted(n, "line"))
	}
	remarks := lines.count(isRemark)
	rest := lines.where(func(_ int, s string) bool { return !isRemark(s) })
	if remarks > 0 && isRemark(lines.first(1)[0].text) && len(rest.first(1)) > 0 {
		f.noteSkipped(remarks, "comment")
		lines = rest
	} else if remarks > 0 {
		f.notef("kept %s that could be comments", counted(remarks, "line"))
	}

	if kind := resemblance(lines); kind != String {
		if top := topOf(lines, kind); len(top) > 0 && (isColumnName(top[len(top)-1].text) || top.gap() > 0) {
			f.skip(top)
			lines = top.below(lines)
		}
	} else if top := preamble(lines.first(4)); len(top) > 0 {
		if name := top[top.gap()].text; isColumnName(name) {
			f.notef("kept %s as a key: if it is a header, pass it to -column", quote(bare(name)))
		}
		if gap := top.gap(); gap > 0 && top[gap:].gap() == 0 && len(top) > gap+1 {
			f.notef("kept %s as a key, though it is set off like a title", quote(top[0].text))
		}
	}

	if len(lines.where(func(_ int, s string) bool { _, ok := unquote(s); return !ok }).first(1)) == 0 {
		f.notef("removed the quotes around every line")
		lines = lines.mapped(func(s string) string { s, _ = unquote(s); return s })
	}
	f.readStrings(lines)
}

// unquote undoes the quoting of a JSON string or of a CSV cell.
func unquote(s string) (plain string, ok bool) {
	s = strings.TrimSuffix(s, ",")
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return "", false
	}
	if json.Unmarshal([]byte(s), &plain) == nil {
		return plain, true
	}
	s = s[1 : len(s)-1]
	return strings.ReplaceAll(s, `""`, `"`), !strings.Contains(strings.ReplaceAll(s, `""`, ""), `"`)
}

// isRemark reports whether a line is a comment even among strings, which may
// be #tags or //paths.
func isRemark(line string) bool {
	line = strings.TrimSpace(line)
	return strings.HasPrefix(line, "# ") || strings.HasPrefix(line, "// ") || strings.HasPrefix(line, "-- ")
}

// isComment reports whether a line is a comment among keys that are no strings.
func isComment(line string) bool {
	s := strings.TrimSpace(line)
	if s == "" || !strings.Contains("#/-%;", s[:1]) {
		return false
	}
	if s[0] == '#' {
		// Spreadsheets write "#N/A", "#REF!" and "#NAME?" in place of a value.
		return s != "#N/A" && (s != strings.ToUpper(s) || isRemark(s) || !strings.ContainsAny(s, "!?"))
	}
	return isRemark(s) || strings.HasPrefix(s, "//") || strings.HasPrefix(s, "% ") || strings.HasPrefix(s, "; ")
}

// isTag reports whether a line is one word, such as #tag, that could be a
// comment or a key.
func isTag(line string) bool {
	if !isComment(line) || len(strings.Fields(line)) > 1 {
		return false
	}
	s := strings.TrimLeft(strings.TrimSpace(line), "#/-=*")
	return s != "" && !shapeOf(s).isNumber()
}

// maxTitle is the most lines that a title and a header take.
const maxTitle = 30

// A preamble is the lines above the first key: a title, and then a header.
type preamble []value

// topOf returns the preamble of a list of keys of the kind.
func topOf(lines values, kind Kind) preamble {
	top := preamble(lines.where(func(_ int, s string) bool { return bare(s) != "" }).first(maxTitle + 1))
	end := slices.IndexFunc(top, func(v value) bool { return isKey(kind, bare(v.text)) })
	if end < 0 {
		end = min(1, len(top))
	}
	for end > 0 && isMistyped(kind, bare(top[end-1].text)) {
		end--
	}
	return top[:end]
}

// isMistyped reports whether s, which is no key of the kind, is more like one
// than like a header.
func isMistyped(kind Kind, s string) bool {
	if strings.IndexFunc(strings.TrimLeft(s, "+-."), isDigit) == 0 || shapeOf(s) == grouped {
		return true
	}
	digits := len(s) - len(strings.Join(strings.FieldsFunc(s, isDigit), ""))
	return plurals[kind] != "" && !strings.Contains(s, " ") && (digits > 3 || strings.Contains(s, "::"))
}

// below yields the lines under p.
func (p preamble) below(lines values) values {
	if len(p) == 0 {
		return lines
	}
	return lines.where(func(n int, _ string) bool { return n > p[len(p)-1].line })
}

// gap returns how many lines stand above the first blank one in p, or 0.
func (p preamble) gap() int {
	for i := 1; i < len(p); i++ {
		if p[i].line > p[i-1].line+1 {
			return i
		}
	}
	return 0
}

// doubtful returns how many lines of p could as well be keys, in a list of
// strings that ends with the values in c.
func (p preamble) doubtful(c census) int {
	switch {
	case len(p) == 0:
		return 0
	case c.words() > 0 || c.numbers() < 2:
		return len(p) - 1
	case isColumnName(p[len(p)-1].text):
		return 0
	}
	return len(p) - 1 - p.gap()
}

// skip records that p is left out.
func (f *File) skip(p preamble) {
	if n := len(p); n > 0 {
		f.Header = p[n-1].text
		f.noteTitle(n-1, p[0].text)
	}
}
