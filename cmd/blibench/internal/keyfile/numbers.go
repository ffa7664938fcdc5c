package keyfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A shape is what one value looks like.
type shape int

const (
	word     shape = iota
	missing        // a mark for no value: "NULL", "N/A"
	digest         // hexadecimal of more than 64 bits
	grouped        // a number with separators or further columns: "1,234", "1 2", "7;x"
	unsigned       // an integer
	negative       // an integer with a minus sign
	float
	numShapes
)

func (s shape) isNumber() bool { return s >= unsigned }

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isHexDigit(r rune) bool { return isDigit(r) || 'a' <= r|0x20 && r|0x20 <= 'f' }

func isSeparator(r rune) bool { return strings.ContainsRune(",;'’_", r) || unicode.IsSpace(r) }

// splitNumber parts s into its sign and its digits, which lose a leading 0x.
func splitNumber(s string) (sign, digits string, base int) {
	if strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+") {
		sign, s = s[:1], s[1:]
	}
	if len(s) > 2 && s[0] == '0' && s[1]|0x20 == 'x' && strings.TrimLeftFunc(s[2:], isHexDigit) == "" {
		return sign, s[2:], 16
	}
	return sign, s, 10
}

func shapeOf(s string) shape {
	switch s {
	case "NULL", "null", "NA", "N/A", "n/a", "#N/A", "None", `\N`:
		return missing
	}
	sign, digits, base := splitNumber(s)
	if base == 16 && len(strings.TrimLeft(digits, "0")) > 16 {
		return digest
	}
	if base == 16 || digits != "" && strings.TrimLeftFunc(digits, isDigit) == "" {
		if sign == "-" {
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
	if i := strings.IndexAny(s, ",;\t"); i > 0 && isDigit(rune(s[i-1])) && shapeOf(s[:i]) >= grouped {
		return grouped
	}
	if i := strings.IndexFunc(s, isSeparator); i > 0 {
		if _, _, base := splitNumber(s[:i]); base == 16 && shapeOf(s[:i]) != digest {
			return grouped
		}
	}
	return word
}

// A census counts the values of each shape.
type census [numShapes]int

func takeCensus(vs values) census {
	var c census
	for _, s := range vs {
		c[shapeOf(s)]++
	}
	return c
}

func (c census) numbers() int { return c[grouped] + c[unsigned] + c[negative] + c[float] }

func (c census) words() int { return c[word] + c[digest] }

// isNumeric reports whether the values, with some more words, are meant to be
// numbers. A few numbers among words are strings, but a few words among
// numbers are mistakes.
func (c census) isNumeric(moreWords int) bool {
	return c.numbers() > 0 && c.numbers() >= c.words()+moreWords
}

func (c census) kind() Kind {
	switch {
	case c[float] > 0:
		return Float64
	case c[negative] > 0:
		return Int64
	}
	return Uint64
}

func (f *File) readNumbers(vs values, c census) error {
	exact := f.Kind == Auto
	switch f.Kind = cmp.Or(f.Kind, c.kind()); f.Kind {
	case Int64:
		return parseNumbers(f, vs, parseInt)
	case Float64:
		if err := parseNumbers(f, vs, func(s string) (float64, error) { return parseFloat(s, exact) }); err != nil {
			return err
		}
		if keys := f.Keys.([]float64); exact && len(keys) > 0 && !slices.ContainsFunc(keys, func(x float64) bool { return x != math.Trunc(x) }) {
			f.notef("all are whole numbers: to time integers, write them with no point or exponent")
		}
		return f.checkRounding(vs)
	case Uint32:
		return parseNumbers(f, vs, func(s string) (uint64, error) { return parseUint(s, 32) })
	}
	return parseNumbers(f, vs, func(s string) (uint64, error) { return parseUint(s, 64) })
}

func parseInt(s string) (int64, error) {
	sign, digits, base := splitNumber(s)
	return strconv.ParseInt(sign+digits, base, 64)
}

func parseUint(s string, bits int) (uint64, error) {
	sign, digits, base := splitNumber(s)
	if sign == "-" {
		return 0, strconv.ErrRange
	}
	return strconv.ParseUint(digits, base, bits)
}

// inDecimal respells a hexadecimal integer of up to 64 bits.
func inDecimal(s string) string {
	if sign, digits, base := splitNumber(s); base == 16 {
		if n, err := strconv.ParseUint(digits, base, 64); err == nil {
			return sign + strconv.FormatUint(n, 10)
		}
	}
	return s
}

// parseFloat parses s. With exact, it refuses to round an integer.
func parseFloat(s string, exact bool) (float64, error) {
	s = inDecimal(s)
	x, err := strconv.ParseFloat(s, 64)
	if exact && err == nil && max(x, -x) >= 1<<53 && shapeOf(s) != float &&
		strconv.FormatFloat(max(x, -x), 'f', 0, 64) != strings.TrimLeft(s, "+-0") {
		err = strconv.ErrRange
	}
	return x, err
}

func parseNumbers[K cmp.Ordered](f *File, vs values, number func(string) (K, error)) error {
	padded := false
	keys, err := parseAll(vs, func(s string) (key K, err error) {
		switch shapeOf(s) {
		case word, missing:
			return key, errors.New("is not a number, in a file of numbers; correct it, or pass -kind string")
		case grouped:
			return key, errors.New("is ambiguous: " + plainNumbers + ", or pass -kind string")
		}
		if key, err = number(s); err != nil {
			return key, fmt.Errorf("does not fit %s, the kind of this file's keys; choose another with -kind", f.Kind)
		}
		padded = padded || len(s) > 1 && s[0] == '0' && isDigit(rune(s[1]))
		return key, nil
	})
	if err != nil {
		return err
	}
	if keep(f, keys); padded && f.Repeats > 0 {
		f.notef("leading zeros tell no keys apart: -kind string would keep them")
	}
	return nil
}

const plainNumbers = "write one number a line, with a decimal point and no separators or other columns"
