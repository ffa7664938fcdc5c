package keyfile

import (
	"bufio"
	"bytes"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readText reads UTF-8, or UTF-16 that begins with a byte-order mark.
func (f *File) readText(r io.Reader, options Options) error {
	decoded := bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	head, _ := decoded.Peek(decoded.Size()) // An error comes again when the text is read.
	text := &textReader{source: decoded, atLineStart: true}
	keys := &collector{file: f, limit: options.Sample}
	column := strings.TrimSpace(options.Column)

	var err error
	switch {
	case jsonStart.Match(head):
		f.Format += "JSON"
		isArray := bytes.TrimSpace(head)[0] == '['
		err = readJSON(text, column, isArray, keys)
	case column != "":
		f.Format += "CSV"
		err = readCSV(text, column, keys)
	default:
		f.Format += "list"
		keys.mayHaveHeader = true
		err = readList(text, keys)
	}
	if err != nil {
		return err
	}
	return keys.finish()
}

// readList takes each of the remaining lines as one value.
func readList(text *textReader, keys *collector) error {
	keys.wholeLines = true
	verbatim := keys.file.Kind == String
	for {
		line, err := text.nextLine()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		if !verbatim {
			line.text = unquote(strings.TrimSpace(line.text))
		}
		if err := keys.add(line); err != nil {
			return err
		}
	}
}

// unquote undoes CSV's quotes around a whole line.
func unquote(line string) string {
	if strings.HasPrefix(line, `"`) {
		if cells := splitRow(line, ','); len(cells) == 1 {
			return cells[0]
		}
	}
	return line
}

// A textReader counts lines, ends each with "\n", and bounds the length of a row. One Read gives
// at most one line, so a buffered reader on top of it never runs ahead of the count.
type textReader struct {
	source      *bufio.Reader
	line        int // the line of the last byte read
	atLineStart bool
	rowLine     int // the line on which the current row began
	rowBytes    int
	err         error // the first error, which every later Read repeats
}

// endRow says that what has been read is no longer held in memory.
func (t *textReader) endRow() { t.rowBytes = 0 }

func (t *textReader) Read(p []byte) (int, error) {
	for i := range p {
		if t.err == nil {
			p[i], t.err = t.next()
		}
		if t.err != nil {
			return i, t.err
		}
		if p[i] == '\n' {
			return i + 1, nil
		}
	}
	return len(p), nil
}

func (t *textReader) next() (byte, error) {
	b, err := t.source.ReadByte()
	if err != nil {
		return 0, err
	}
	if b == '\r' {
		b = '\n'
		if following, _ := t.source.Peek(1); string(following) == "\n" {
			_, _ = t.source.Discard(1)
		}
	}
	if t.atLineStart {
		t.line++
	}
	t.atLineStart = b == '\n'
	if t.rowBytes == 0 {
		t.rowLine = t.line
	}
	if t.rowBytes > 0 || b != '\n' {
		t.rowBytes++
	}
	if t.rowBytes > maxRowBytes {
		return 0, &lineError{t.rowLine, "the row is longer than 1 MiB, or a quote is left open"}
	}
	if b == 0 {
		return 0, &lineError{t.line, "has a zero byte, so it is not UTF-8 text; " +
			"unpack the file, or save it as CSV in UTF-8"}
	}
	return b, nil
}

// nextLine returns the next line that is not blank, or io.EOF.
func (t *textReader) nextLine() (value, error) {
	var line []byte
	for {
		b, err := t.next()
		if err != nil && err != io.EOF {
			return value{}, err
		}
		if err == nil && b != '\n' {
			line = append(line, b)
			continue
		}
		t.endRow()
		if text := string(line); strings.TrimSpace(text) != "" {
			return value{text, t.line}, nil
		}
		if err != nil {
			return value{}, err
		}
		line = line[:0]
	}
}
