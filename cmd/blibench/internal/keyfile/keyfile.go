// Package keyfile reads files of keys: SOSD binaries, lists with one key a line, JSON, and a column
// of CSV. Each may be plain, gzip or zstd.
//
// A file is read once, as a stream. A reader for its format (binary.go, csv.go, json.go) finds the
// values, a collector (collector.go) turns them into keys of one kind, and a sample (sample.go)
// keeps as many as were asked for. What cannot be read is an error that names the line and the
// cause.
package keyfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
)

// A Kind is a type of key.
type Kind string

// The kinds of key. Uint32 keys are widened to uint64 as they are read.
const (
	Auto    Kind = ""
	Uint32  Kind = "uint32"
	Uint64  Kind = "uint64"
	Int64   Kind = "int64"
	Float64 Kind = "float64"
	String  Kind = "string"
	UUID    Kind = "uuid"
	Time    Kind = "time"
	Addr    Kind = "addr"
)

// Kinds lists the kinds that a caller may ask for.
var Kinds = []Kind{Uint32, Uint64, Int64, Float64, String, UUID, Time, Addr}

// The limits on one file, after decompression.
const (
	MaxKeys     = 800_000_000
	maxRowBytes = 1 << 20 // of a line, a row of CSV, or an element of JSON
	maxKeyBytes = 16 << 10
)

// Options say what the user wants of a file. The zero value reads all of it.
type Options struct {
	Kind   Kind
	Column string // the name or number of a column of CSV, or the name of a field of JSON
	Sample int    // if not 0, the most keys to keep
}

// A File holds the keys that were read, and says how they were understood.
type File struct {
	// Keys is a []uint64, []int64, []float64, []string, [][16]byte, []time.Time or []netip.Addr,
	// ascending and distinct.
	Keys any `json:"-"`

	Name     string   `json:"name"`
	Format   string   `json:"format"`
	Kind     Kind     `json:"kind"`
	Read     int      `json:"read"`     // keys in the file, with their repeats
	Distinct int      `json:"distinct"` // the length of Keys
	Sampled  bool     `json:"sampled,omitempty"`
	Notes    []string `json:"notes,omitempty"` // what was left out or assumed
}

// String describes the file in one line.
func (f *File) String() string {
	text := fmt.Sprintf("%d distinct %s keys among %d (%s)", f.Distinct, f.Kind, f.Read, f.Format)
	if f.Sampled {
		text = "a sample of " + text
	}
	for _, note := range f.Notes {
		text += "; " + note
	}
	return f.Name + ": " + text
}

// Load reads the file at path, or stdin if path is "-".
func Load(path string, stdin io.Reader, options Options) (*File, error) {
	if path == "-" {
		return Read("stdin", stdin, options)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return Read(path, file, options)
}

// Read is like [Load] for a stream. The name appears in errors, and may give a binary's kind.
func Read(name string, r io.Reader, options Options) (*File, error) {
	f := &File{Name: name, Kind: options.Kind}
	err := f.read(bufio.NewReader(r), options)
	if err == nil && f.Distinct == 0 {
		err = errors.New("holds no keys")
	}
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, at.line, at.cause)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

func (f *File) read(r *bufio.Reader, options Options) error {
	if c, compressed := compressionOf(r); compressed {
		plain, err := c.open(r)
		if err != nil {
			return c.blame(err)
		}
		defer func() { _ = plain.Close() }()
		f.Format = c.name + ", "
		r = bufio.NewReader(&decompressor{plain: plain, compression: c})
	}
	if !isBinary(r) {
		return f.readText(r, options)
	}
	if options.Column != "" {
		return errors.New("is a binary file, which has no columns; leave out -column")
	}
	return f.readBinary(r, options.Sample)
}

func (f *File) notef(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

// noteCount notes how many things of a sort there were, if any.
func (f *File) noteCount(what string, count int) {
	if count > 0 {
		f.notef("%s: %d", what, count)
	}
}

// A value is a key as it is spelled, with the number of its line.
type value struct {
	text string
	line int
}

// refuse returns an error whose cause continues a sentence that begins with the value.
func (v value) refuse(cause string) error {
	return &lineError{v.line, quote(v.text) + " " + cause}
}

// A lineError is a fault in one line of text.
type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.cause) }

// quote quotes the start of a text for a message.
func quote(text string) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}
