// Package keyfile reads files of keys: the binaries of the SOSD and GRE
// benchmarks, text with one key a line, and a column of a table or of JSON,
// each plain or compressed.
//
// It accepts what a file marks or makes plain, and guesses nothing else: an
// ambiguous file is an error that names the line and the cause.
package keyfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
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

// The limits on one file. They apply to its contents after decompression.
const (
	MaxKeys      = 800_000_000
	MaxTextBytes = 1<<31 - 1
	MaxLineBytes = 1 << 20
)

// Options say what the user wants of a file. The zero value lets the file decide.
type Options struct {
	Kind   Kind
	Column string // of a table or of JSON records: a name, or a number from 1
}

// A File holds the keys that were read, and says how they were understood.
type File struct {
	// Keys is a []uint64, []int64, []float64, []string, [][16]byte,
	// []time.Time or []netip.Addr, ascending and distinct.
	Keys any `json:"-"`

	Name     string `json:"name"`
	Format   string `json:"format"`
	Kind     Kind   `json:"kind"`
	Distinct int    `json:"distinct"`
	Repeats  int    `json:"repeats"`          // keys left out because they came before
	NaNs     int    `json:"nans,omitempty"`   // NaNs left out, which the peers cannot order
	Header   string `json:"header,omitempty"` // the line skipped above the keys

	Notes []string `json:"notes,omitempty"` // remarks for the user
}

// String describes the file in one line.
func (f *File) String() string {
	s := fmt.Sprintf("%s: %d distinct %s keys, %d repeats (%s)", f.Name, f.Distinct, f.Kind, f.Repeats, f.Format)
	if f.NaNs > 0 {
		s += fmt.Sprintf("; left out %d NaNs", f.NaNs)
	}
	if f.Header != "" {
		s += "; skipped the header " + quote(f.Header)
	}
	for _, note := range f.Notes {
		s += "; " + note
	}
	return s
}

// Load reads the file at path, or stdin if path is "-".
func Load(path string, stdin io.Reader, o Options) (*File, error) {
	if path == "-" {
		if stdin == nil {
			return nil, errors.New("there is no standard input to read")
		}
		return Read("stdin", stdin, unknownSize, o)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s: is a directory; name the key files in it", path)
	}
	size := int64(unknownSize)
	if info.Mode().IsRegular() {
		size = info.Size()
	}
	return Read(path, f, size, o)
}

const unknownSize = -1

// Read is like [Load] for a stream of size bytes, or of unknown length if size
// is negative. The name appears in errors, and its suffix may give the kind.
func Read(name string, r io.Reader, size int64, o Options) (*File, error) {
	f := &File{Name: name, Kind: o.Kind}
	err := f.read(bufio.NewReader(r), size, strings.TrimSpace(o.Column))
	if err == nil && f.Distinct == 0 {
		err = errors.New("holds no keys")
	}
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, at.line, at.cause)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

func (f *File) read(r *bufio.Reader, size int64, column string) error {
	if c := compressionOf(f.Name, peek(r), size); c != nil {
		plain, err := c.reader(r)
		if err != nil {
			return err
		}
		defer func() { _ = plain.Close() }()
		f.Format = c.name + ", "
		r, size = bufio.NewReader(plain), unknownSize
	}
	head := peek(r)
	if name := foreignFormat(head); name != "" {
		return fmt.Errorf("is in the %s format, which is not supported; unpack or export it first", name)
	}
	if !isBinary(f.Name, head) {
		return f.readText(r, column)
	}
	if column != "" {
		return errors.New("is a binary file, which has no columns; leave out -column")
	}
	return f.readBinary(r, size)
}

func (f *File) notef(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

// noteSkipped notes that n things were left out, if any were.
func (f *File) noteSkipped(n int, thing string) {
	if n > 0 {
		f.notef("skipped %s", counted(n, thing))
	}
}

// noteTitle notes that so many lines, from first on, were left out above the header or the keys.
func (f *File) noteTitle(lines int, first string) {
	if lines == 1 {
		f.notef("skipped the title %s", quote(first))
	} else if lines > 1 {
		f.notef("skipped a title of %d lines, from %s", lines, quote(first))
	}
}

func counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprintf("%d %s", n, thing)
}

// keep stores the distinct keys in f.
func keep[K cmp.Ordered](f *File, keys []K) {
	if floats, ok := any(keys).([]float64); ok {
		f.NaNs = len(keys) - len(slices.DeleteFunc(floats, math.IsNaN))
		keys = keys[:len(keys)-f.NaNs]
	}
	slices.Sort(keys)
	distinct := slices.Compact(keys)
	f.Keys, f.Distinct, f.Repeats = distinct, len(distinct), len(keys)-len(distinct)
}

// keepFunc is like keep for keys that compare orders.
func keepFunc[K any](f *File, keys []K, compare func(a, b K) int) {
	slices.SortFunc(keys, compare)
	distinct := slices.CompactFunc(keys, func(a, b K) bool { return compare(a, b) == 0 })
	f.Keys, f.Distinct, f.Repeats = distinct, len(distinct), len(keys)-len(distinct)
}

// A lineError is a fault in one line of text.
type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.cause) }

// quote quotes the start of s for a message.
func quote(s string) string {
	const most = 40
	if len(s) > most {
		return fmt.Sprintf("%q...", s[:most])
	}
	return fmt.Sprintf("%q", s)
}
