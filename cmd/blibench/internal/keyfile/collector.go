package keyfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	headSize    = 1000 // values, from the top of a file, that decide the kind of its keys
	maxKeyBytes = 16 << 10
)

// A collector turns the values of a text into keys. It holds the first ones back until they have
// shown their kind. After that, a value of another kind is an error.
type collector struct {
	file  *File
	limit int // of the sample

	mayHaveHeader bool // no header was named, so the first value may be one
	byPosition    bool // the column was chosen by its number
	wholeLines    bool // the values are lines, which were not split into cells

	head    []value
	kind    Kind     // Auto until it is known
	parsers []parser // those that have taken all values so far; the first is preferred

	values, empty, nans int
	grouped             value // the first number whose point may part thousands
	hasDecimal          bool  // some number has a point that cannot
}

func (c *collector) add(v value) error {
	if v.text == "" || c.wholeLines && c.file.Kind != String && isEmptyRow(v.text) {
		c.empty++
		return nil
	}
	v.text = strings.Clone(v.text) // It would keep its whole row in memory.
	switch c.values++; {
	case c.values > MaxKeys:
		return v.refuse("is past the limit of 800M keys")
	case len(v.text) > maxKeyBytes:
		return v.refuse("is longer than 16 KiB, the limit for a key")
	case strings.ContainsRune(v.text, utf8.RuneError):
		return v.refuse("is not valid Unicode; save the file as UTF-8")
	case c.kind != Auto:
		return c.parse(v)
	}
	if c.head = append(c.head, v); len(c.head) == headSize {
		return c.start()
	}
	return nil
}

// maybeGrouped matches a number whose point may part thousands, as in much of Europe.
var maybeGrouped = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)

// parse gives a value to each parser, and drops those that refuse it.
func (c *collector) parse(v value) error {
	if c.kind == Float64 && strings.EqualFold(v.text, "NaN") { // The peers cannot order it.
		c.nans++
		return nil
	}
	if c.kind == Float64 && !c.hasDecimal && strings.Contains(v.text, ".") {
		c.grouped, c.hasDecimal = cmp.Or(c.grouped, v), !maybeGrouped.MatchString(v.text)
	}
	var first error
	c.parsers = slices.DeleteFunc(c.parsers, func(p parser) bool {
		err := p.add(v.text)
		first = cmp.Or(first, err)
		return err != nil
	})
	if len(c.parsers) == 0 {
		return v.refuse(first.Error() + "; correct it, or choose another -kind, such as string")
	}
	return nil
}

func (c *collector) finish() error {
	if c.values == 0 {
		return nil
	}
	if c.kind == Auto {
		if err := c.start(); err != nil {
			return err
		}
	}
	if c.file.Kind == Auto && c.grouped.line > 0 && !c.hasDecimal {
		return c.grouped.refuse("is ambiguous: every point in the file may part thousands; " +
			"remove the points, or pass -kind float64")
	}
	c.file.noteCount("empty values skipped", c.empty)
	c.file.noteCount(nansLeftOut, c.nans)
	c.parsers[0].finish(c.file)
	return nil
}

const nansLeftOut = "NaNs left out"

// start chooses the parsers, and gives them the values that were held back.
func (c *collector) start() error {
	c.kind = cmp.Or(c.file.Kind, commonKind(c.head))
	if err := c.checkNotTable(); err != nil {
		return err
	}
	if first := c.head[0].text; c.mayHaveHeader && c.kind != String && isName(first) {
		c.file.Notes = append(c.file.Notes, "skipped the header "+quote(first))
		c.head = c.head[1:]
	} else if c.byPosition && c.kind == String {
		c.file.Notes = append(c.file.Notes, "took "+quote(first)+" as a key: if it is the header, give it to -column")
	}
	kinds := []Kind{c.kind}
	if c.file.Kind == Auto && c.kind == Float64 { // The last line may still need a wider type.
		kinds = []Kind{Uint64, Int64, Float64}
	}
	for _, kind := range kinds {
		c.parsers = append(c.parsers, newParser(kind, c.limit, c.head))
	}
	for _, v := range c.head {
		if err := c.parse(v); err != nil {
			return err
		}
	}
	return nil
}

// rule matches what Markdown and psql draw below a header.
var rule = regexp.MustCompile(`^[:+|]?-{3}[-:+| ]*$`)

// checkNotTable refuses the rows of a table, and its frame, which would pass for strings.
func (c *collector) checkNotTable() error {
	var rows []value
	for i, v := range c.head {
		if i < 2 && c.file.Kind != String && rule.MatchString(v.text) {
			return v.refuse("is a rule of a drawn table; save the table as CSV")
		}
		if c.wholeLines && !v.quoted && strings.ContainsAny(v.text, separators) && kindOf(v.text) == String {
			rows = append(rows, v)
		}
	}
	// With -kind time, a comma may start the fraction of a second.
	if c.file.Kind != String && c.file.Kind != Time && 2*len(rows) > len(c.head) {
		return rows[0].refuse("has several columns; name one with -column, or take whole lines with -kind string")
	}
	return nil
}

// isMissing reports whether a text stands for no value, and so says nothing about the others.
func isMissing(text string) bool {
	return slices.Contains([]string{"null", "na", "n/a", "#n/a", "none", `\n`, "-"}, strings.ToLower(text))
}

// isName reports whether a value could be the name of a column.
func isName(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	_, notUUID := parseUUID(text)
	return unicode.IsLetter(first) && kindOf(text) == String && notUUID != nil && !isMissing(text)
}

// commonKind returns the kind of at least half of the values, or else String. So a few numbers
// among words are strings, but a few words among numbers are mistakes.
func commonKind(values []value) Kind {
	values = slices.DeleteFunc(slices.Clone(values), func(v value) bool { return isMissing(v.text) })
	votes := map[Kind]int{}
	for _, v := range values {
		kind := kindOf(v.text)
		if votes[kind]++; kind != String && 2*votes[kind] >= len(values) {
			return kind
		}
	}
	return String
}

// kindOf returns the kind that a value is meant to be, even if it is spelled in a way that the
// parser refuses. Float64 stands for all numbers.
func kindOf(text string) Kind {
	_, notAddr := parseAddr(text)
	_, notUUID := parseUUID(text)
	_, _, notNumber := parseNumber(text)
	switch {
	case notAddr == nil:
		return Addr
	case notUUID == nil && strings.Contains(text, "-"): // Without hyphens, it could be any digest.
		return UUID
	case dateStart.MatchString(text):
		return Time
	case notNumber != errNotNumber:
		return Float64
	}
	return String
}
