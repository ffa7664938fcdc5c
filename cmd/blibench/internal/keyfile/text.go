package keyfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A value is a key as it is spelled, with the number of its line.
type value struct {
	text   string
	line   int
	quoted bool // it is a whole line that was in quotes, and so is one cell
}

// refuse returns an error whose cause continues a sentence that begins with the value.
func (v value) refuse(cause string) error { return &lineError{v.line, quote(v.text) + " " + cause} }

// A lineError is a fault in one line of text.
type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.cause) }

// quote quotes the start of a text for a message.
func quote(text string) string { return fmt.Sprintf("%.60q", text) }

// readText reads UTF-8, or UTF-16 that begins with a byte-order mark.
func (f *File) readText(r io.Reader, options Options) (err error) {
	text := &textReader{source: bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))}
	text.lines = bufio.NewReader(text)
	head, _ := text.source.Peek(text.source.Size()) // An error comes again when the text is read.
	keys := &collector{file: f, limit: options.Sample}
	switch column := strings.TrimSpace(options.Column); {
	case jsonStart.Match(head):
		f.Format += "JSON"
		err = readJSON(text, column, bytes.TrimSpace(head)[0] == '[', keys)
	case column != "":
		f.Format += "CSV"
		err = readCSV(text, column, keys)
	default:
		f.Format += "list"
		keys.mayHaveHeader = true
		err = readList(text, keys, f.Kind == String)
	}
	if err != nil && err != io.EOF {
		return err
	}
	return keys.finish()
}

// readList takes each of the remaining lines as one value. Unless it is to be verbatim, it takes
// off the spaces and CSV's quotes around that. It ends with io.EOF.
func readList(text *textReader, keys *collector, verbatim bool) error {
	keys.wholeLines = true
	for {
		line, err := text.nextLine()
		if err != nil {
			return err
		}
		if !verbatim {
			line.text, line.quoted = unquote(strings.TrimSpace(line.text))
		}
		if err := keys.add(line); err != nil {
			return err
		}
	}
}

// maxRowBytes limits a line, a row of CSV, and an element of JSON.
const maxRowBytes = 1 << 20

// A textReader counts lines, ends each with "\n", and bounds the length of a row. One Read gives
// at most one line, so a buffered reader on top of it never runs ahead of the count.
type textReader struct {
	source   *bufio.Reader
	lines    *bufio.Reader // reads from the textReader itself
	line     int           // the line of the last byte read
	inLine   bool          // that byte was not the end of its line
	rowLine  int           // the line on which the current row began
	rowBytes int           // how long that row is so far; its reader sets this to 0 when it ends
}

func (t *textReader) Read(p []byte) (int, error) {
	for i := range p {
		b, err := t.source.ReadByte()
		if err != nil {
			return i, err
		}
		if !t.inLine {
			t.line++
		}
		if t.rowBytes == 0 {
			t.rowLine = t.line
		}
		if b == '\r' {
			if next, _ := t.source.Peek(1); string(next) == "\n" {
				_, _ = t.source.Discard(1)
			}
		}
		p[i], t.inLine = b, b != '\n' && b != '\r'
		if t.inLine || t.rowBytes > 0 {
			t.rowBytes++
		}
		switch {
		case t.rowBytes > maxRowBytes:
			return i, &lineError{t.rowLine, "the row is longer than 1 MiB, or a quote is left open"}
		case b == 0:
			_ = t.source.UnreadByte() // A reader that drops this error meets it again.
			return i, &lineError{t.line, "has a zero byte; unpack the file, or save it as CSV in UTF-8"}
		case !t.inLine:
			p[i] = '\n'
			return i + 1, nil
		}
	}
	return len(p), nil
}

// nextLine returns the next line that is not blank, or io.EOF.
func (t *textReader) nextLine() (value, error) {
	for {
		line, err := t.lines.ReadString('\n')
		t.rowBytes = 0
		if strings.TrimSpace(line) != "" && (err == nil || err == io.EOF) {
			return value{text: strings.TrimSuffix(line, "\n"), line: t.line}, nil
		} else if err != nil {
			return value{}, err
		}
	}
}
