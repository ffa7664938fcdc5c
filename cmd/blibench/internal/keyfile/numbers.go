package keyfile

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// A shape is what one line looks like.
type shape int

const (
	word     shape = iota
	grouped        // a number with separators or further columns: "1,234", "1 2", "7;x"
	unsigned       // an integer
	negative       // an integer with a minus sign
	float
	numShapes
)

// bare strips what people and spreadsheets put around a number.
func bare(line string) string {
	s := strings.TrimSpace(strings.TrimRight(strings.TrimSpace(line), ",;"))
	if len(s) >= 2 && s[0] == '"' && s[len(s)-1] == '"' {
		s = strings.TrimSpace(s[1 : len(s)-1])
	}
	if rest, ok := strings.CutPrefix(s, "\u2212"); ok {
		return "-" + rest
	}
	return s
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isSeparator(r rune) bool { return strings.ContainsRune(",;'’_", r) || unicode.IsSpace(r) }

func shapeOf(s string) shape {
	digits := s
	if strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+") {
		digits = s[1:]
	}
	if digits != "" && strings.TrimLeftFunc(digits, isDigit) == "" {
		if s[0] == '-' {
			return negative
		}
		return unsigned
	}
	if _, err := strconv.ParseFloat(s, 64); !errors.Is(err, strconv.ErrSyntax) && !strings.ContainsAny(s, "_xX") {
		return float
	}
	inNumber := func(r rune) bool { return isDigit(r) || isSeparator(r) || strings.ContainsRune(`."`, r) }
	if strings.ContainsFunc(s, isDigit) && strings.ContainsFunc(s, isSeparator) && strings.TrimLeftFunc(digits, inNumber) == "" {
		return grouped
	}
	if i := strings.IndexAny(s, ",;\t"); i > 0 && isDigit(rune(s[i-1])) && shapeOf(s[:i]) != word {
		return grouped
	}
	return word
}

// A census counts the lines of each shape, apart from a possible header: a
// first line that is a word and does not begin like a number.
type census struct {
	lines      [numShapes]int
	header     string
	headerLine int
}

func takeCensus(t text) census {
	var c census
	first := true
	for n, line := range t.lines() {
		s := bare(line)
		if s == "" {
			continue
		}
		sh := shapeOf(s)
		if first && sh == word && strings.IndexFunc(strings.TrimLeft(s, "+-."), isDigit) != 0 {
			c.header, c.headerLine = line, n
		} else {
			c.lines[sh]++
		}
		first = false
	}
	return c
}

// isNumeric reports whether the file is meant to hold numbers. A few numbers
// among words are strings, but a few words among numbers are mistakes.
func (c census) isNumeric() bool {
	numbers := c.lines[grouped] + c.lines[unsigned] + c.lines[negative] + c.lines[float]
	return numbers > 0 && numbers >= c.lines[word]
}

func (c census) kind() Kind {
	switch {
	case c.lines[float] > 0:
		return Float64
	case c.lines[negative] > 0:
		return Int64
	}
	return Uint64
}

func (f *File) readNumbers(t text, c census) error {
	exact := f.Kind == Auto
	f.Kind, f.Header = cmp.Or(f.Kind, c.kind()), c.header
	switch f.Kind {
	case Int64:
		return parse(f, t, c, func(s string) (int64, error) { return strconv.ParseInt(s, 10, 64) })
	case Float64:
		return parse(f, t, c, func(s string) (float64, error) { return parseFloat(s, exact) })
	}
	bits := 64
	if f.Kind == Uint32 {
		bits = 32
	}
	return parse(f, t, c, func(s string) (uint64, error) { return strconv.ParseUint(strings.TrimPrefix(s, "+"), 10, bits) })
}

// parseFloat parses s. With exact, it refuses to round an integer.
func parseFloat(s string, exact bool) (float64, error) {
	x, err := strconv.ParseFloat(s, 64)
	if exact && err == nil && max(x, -x) >= 1<<53 && shapeOf(s) != float &&
		strconv.FormatFloat(max(x, -x), 'f', 0, 64) != strings.TrimLeft(s, "+-0") {
		err = strconv.ErrRange
	}
	return x, err
}

func parse[K cmp.Ordered](f *File, t text, c census, number func(string) (K, error)) error {
	var keys []K
	for n, line := range t.lines() {
		s := bare(line)
		if s == "" || n == c.headerLine {
			continue
		}
		var cause string
		switch shapeOf(s) {
		case word:
			cause = "is not a number, in a file of numbers; correct it, or pass -kind string"
		case grouped:
			cause = "is ambiguous: write one number a line, with a decimal point and no separators or other columns, or pass -kind string"
		default:
			key, err := number(s)
			if err == nil {
				keys = append(keys, key)
				continue
			}
			cause = fmt.Sprintf("does not fit %s, the kind of this file's keys; choose another with -kind", f.Kind)
		}
		return &lineError{n, quote(s) + " " + cause}
	}
	keep(f, keys)
	return nil
}
