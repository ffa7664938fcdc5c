package keyfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// headSize is how many values, from the top of a file, decide the kind of its keys.
const headSize = 1000

// A collector turns the values of a text into keys. It holds the first ones back until they have
// shown their kind. After that, a value of another kind is an error.
type collector struct {
	file  *File
	limit int // of the sample

	mayHaveHeader bool // no header was named, so the first value may be one
	byPosition    bool // the column was chosen by its number
	wholeLines    bool // the values are lines, which were not split into cells

	head   []value
	parser parser // nil until the kind is known
	values int
	empty  int
}

// A parser makes keys of one kind, and keeps a sample of them.
type parser interface {
	add(v value) error
	finish(f *File) error
}

func (c *collector) add(v value) error {
	if v.text == "" || c.wholeLines && c.file.Kind != String && isEmptyRow(v.text) {
		c.empty++
		return nil
	}
	c.values++
	switch {
	case c.values > MaxKeys:
		return v.refuse("is past the limit of 800M keys")
	case len(v.text) > maxKeyBytes:
		return v.refuse("is longer than 16 KiB, the limit for a key")
	case strings.ContainsRune(v.text, utf8.RuneError):
		return v.refuse("is not valid Unicode; save the file as UTF-8")
	case c.parser != nil:
		return c.parser.add(v)
	}
	c.head = append(c.head, v)
	if len(c.head) == headSize {
		return c.start()
	}
	return nil
}

func (c *collector) finish() error {
	if c.values == 0 {
		return nil
	}
	if c.parser == nil {
		if err := c.start(); err != nil {
			return err
		}
	}
	c.file.noteCount("empty values skipped", c.empty)
	return c.parser.finish(c.file)
}

// start chooses the parser, and gives it the values that were held back.
func (c *collector) start() error {
	kind := c.file.Kind
	if kind == Auto {
		kind = commonKind(c.head)
	}
	if err := c.checkNotTable(kind); err != nil {
		return err
	}
	first := c.head[0]
	if c.mayHaveHeader && kind != String && isName(first.text) {
		c.file.notef("skipped the header %s", quote(first.text))
		c.head = c.head[1:]
	} else if c.byPosition && kind == String {
		c.file.notef("took %s as a key: if it is the header, give it to -column", quote(first.text))
	}
	c.parser = c.newParser(kind)
	for _, v := range c.head {
		if err := c.parser.add(v); err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) newParser(kind Kind) parser {
	switch kind {
	case String:
		return newStringParser(c.limit)
	case UUID:
		return newUUIDParser(c.limit)
	case Addr:
		return newAddrParser(c.limit)
	case Time:
		return newTimeParser(c.limit, c.head)
	}
	return newNumberParser(c.limit, c.file.Kind)
}

// rule matches what Markdown and psql draw below a header.
var rule = regexp.MustCompile(`^[:+|]?-{3}[-:+| ]*$`)

// checkNotTable refuses the rows of a table, and its frame, which would pass for strings.
func (c *collector) checkNotTable(kind Kind) error {
	if c.file.Kind == String {
		return nil
	}
	for _, v := range c.head[:min(2, len(c.head))] {
		if rule.MatchString(v.text) {
			return v.refuse("is a rule of a drawn table; save the table as CSV")
		}
	}
	if !c.wholeLines || kind != String && c.file.Kind == Auto {
		return nil
	}
	rows := slices.DeleteFunc(slices.Clone(c.head), func(v value) bool {
		return !strings.ContainsAny(v.text, separators) || kindOf(v.text) != String
	})
	if 2*len(rows) > len(c.head) {
		return rows[0].refuse("has several columns; name one with -column, " +
			"or take whole lines with -kind string")
	}
	return nil
}

// missingMarks stand for no value. They say nothing about the kind of the others.
var missingMarks = []string{"null", "na", "n/a", "#n/a", "none", `\n`, "-"}

func isMissing(text string) bool { return slices.Contains(missingMarks, strings.ToLower(text)) }

// isName reports whether a value could be the name of a column.
func isName(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	_, notUUID := parseUUID(text)
	return unicode.IsLetter(first) && kindOf(text) == String && notUUID != nil && !isMissing(text)
}

// commonKind returns the kind of at least half of the values, or else String. So a few numbers
// among words are strings, but a few words among numbers are mistakes.
func commonKind(values []value) Kind {
	votes := map[Kind]int{}
	total := 0
	for _, v := range values {
		if !isMissing(v.text) {
			votes[kindOf(v.text)]++
			total++
		}
	}
	for _, kind := range []Kind{Float64, Time, UUID, Addr} {
		if total > 0 && 2*votes[kind] >= total {
			return kind
		}
	}
	return String
}

// kindOf returns the kind that a value is meant to be, even if it is spelled in a way that the
// parser refuses. Float64 stands for all numbers.
func kindOf(text string) Kind {
	if _, err := parseAddr(text); err == nil {
		return Addr
	}
	// Without its hyphens, a UUID could be any digest.
	if _, err := parseUUID(text); err == nil && strings.Contains(text, "-") {
		return UUID
	}
	if dateStart.MatchString(text) {
		return Time
	}
	if _, err := parseNumber(text); err != errNotNumber {
		return Float64
	}
	return String
}
