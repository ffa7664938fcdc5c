package keyfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

func (f *File) readText(r *bufio.Reader, column string) error {
	enc := encodingOf(peek(r))
	f.Format += enc.name + " text"
	wholeLines := f.Kind == String && column == ""
	isJSON := !wholeLines && beginsLikeJSON(string(peek(r)))
	t, err := clean(enc.NewDecoder().Reader(r), enc, f.Kind == String)
	if at, ok := errors.AsType[*lineError](err); ok && isJSON && *at == *longLine(at.line) {
		at.cause += "; spread this JSON over several lines, as jq . does"
	}
	switch {
	case err != nil:
		return err
	case wholeLines:
		if beginsLikeJSON(string(t)) {
			f.notef("this looks like JSON, but -kind string without -column takes whole lines")
		}
		return f.readValues(t.lines())
	}
	if s, ok := t.asJSON(); ok {
		f.noteSkipped(t.lines().count(isComment), "comment")
		return f.readJSON(s, column)
	}
	t, drawn := t.unframed()
	f.noteSkipped(drawn, "frame line")
	tab := findTable(t)
	if column != "" {
		return f.readColumn(tab, column)
	}
	certain, likely := tab.judge()
	if certain {
		return tab.needsColumn()
	}
	err = f.readList(t)
	if likely && f.Kind == String {
		f.notef("whole lines are the keys, though most hold %q: -column would split them", tab.comma)
	}
	return err
}

// A text is a whole file in UTF-8, with "\n" after each line.
type text string

// lines yields the lines that are not blank, with their numbers.
func (t text) lines() values {
	return func(yield func(int, string) bool) {
		n := 0
		for line := range strings.SplitSeq(string(t), "\n") {
			if n++; strings.TrimSpace(line) != "" && !yield(n, line) {
				return
			}
		}
	}
}

// clean reads decoded text, and removes what tells of the way it was saved.
// With anyBytes, lines need not be valid in their encoding.
func clean(r io.Reader, enc textEncoding, anyBytes bool) (text, error) {
	var out strings.Builder
	var fault *lineError
	s := bufio.NewScanner(r)
	s.Buffer(nil, MaxLineBytes+len("\r\n"))
	s.Split(scanLine)
	n := 1
	for ; fault == nil && s.Scan(); n++ {
		// Files that were joined have a mark in the middle. DOS ends one with ^Z.
		line := bytes.TrimPrefix(s.Bytes(), []byte(utf8Text.mark))
		line = bytes.TrimSuffix(line, []byte("\x1a"))
		switch {
		case len(line) > MaxLineBytes:
			fault = longLine(n)
		case len(line) >= MaxTextBytes-out.Len() || n > MaxKeys:
			fault = &lineError{n, fmt.Sprintf("the text is past the limit of 2 GiB or %d lines", MaxKeys)}
		case bytes.IndexByte(line, 0) >= 0:
			fault = &lineError{n, "has a NUL byte: this is neither text nor a binary with a count of keys"}
		case anyBytes:
		case !utf8.Valid(line), enc.name != utf8Text.name && bytes.ContainsRune(line, utf8.RuneError):
			fault = &lineError{n, fmt.Sprintf("%s is not valid %s; convert the file, or pass -kind string to take it as it is",
				quote(string(line)), enc.name)}
		}
		out.Write(line)
		out.WriteByte('\n')
	}
	// A failed read cuts the last line short, so it explains a fault there.
	switch err := s.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", longLine(n)
	case err != nil:
		return "", err
	case fault != nil:
		return "", fault
	}
	return text(out.String()), nil
}

func longLine(n int) *lineError { return &lineError{n, "the line is past the limit of 1 MiB"} }

// scanLine is a [bufio.SplitFunc] for lines that end in LF, CRLF or CR.
func scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	switch i := bytes.IndexAny(data, "\r\n"); {
	case i < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case i < 0, data[i] == '\r' && i+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	default:
		return i + 1, data[:i], nil
	}
}
