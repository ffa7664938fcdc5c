// Package keyfile reads files of keys: SOSD binaries, lists with one key a line, JSON, and a column
// of CSV. Each may be plain, gzip or zstd.
//
// A file is read once, as a stream. A reader for its format (binary.go, text.go, csv.go, json.go)
// finds the values, a collector (collector.go) has them parsed into keys of one kind (parse.go,
// times.go), and a sample (sample.go) keeps as many as were asked for. What cannot be read is an
// error that names the line and the cause.
package keyfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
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

// MaxKeys is the most keys that a file may have.
const MaxKeys = 800_000_000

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
	return f.Name + ": " + strings.Join(append([]string{text}, f.Notes...), "; ")
}

// Read reads a file. Its name appears in errors, and may give a binary's kind.
func Read(name string, r io.Reader, options Options) (*File, error) {
	f := &File{Name: name, Kind: options.Kind}
	plain, read := f.decompress(bufio.NewReader(r)), f.readText
	if isBinary(plain) {
		read = f.readBinary
	}
	err := read(plain, options)
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%w", name, at)
	} else if err != nil || f.Distinct == 0 {
		return nil, fmt.Errorf("%s: %w", name, cmp.Or(err, errors.New("holds no keys")))
	}
	return f, nil
}

// decompress goes by the first bytes of r. An error in reading those comes again later.
func (f *File) decompress(r *bufio.Reader) *bufio.Reader {
	const maxWindow = 128 << 20 // The zstd command has the same limit.
	head, _ := r.Peek(r.Size())
	var d decompressor
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")) && (!isBinary(r) || startsGzip(head)):
		d.name = "gzip"
		d.plain, d.err = gzip.NewReader(r)
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18")):
		d.name = "zstd" // The second mark is that of pzstd.
		d.plain, d.err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	default:
		return r
	}
	f.Format = d.name + ", "
	return bufio.NewReader(&d)
}

// startsGzip tells gzip from a binary whose count happens to spell its mark, as 559,903 does.
func startsGzip(head []byte) bool {
	plain, err := gzip.NewReader(bytes.NewReader(head))
	if err == nil {
		_, err = io.Copy(io.Discard, plain)
	}
	return err == nil || err == io.ErrUnexpectedEOF
}

// A decompressor blames its errors on the compressed stream, so that none passes for a plain end.
type decompressor struct {
	name  string
	plain io.Reader
	err   error // the first error, which every later Read repeats
}

func (d *decompressor) Read(p []byte) (n int, _ error) {
	if d.err == nil {
		n, d.err = d.plain.Read(p)
	}
	if d.err != nil && d.err != io.EOF {
		return n, fmt.Errorf("the %s stream is truncated or damaged: %v", d.name, d.err)
	}
	return n, d.err
}

// noteCount notes how many things of a sort there were, if any.
func (f *File) noteCount(what string, count int) {
	if count > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf("%s: %d", what, count))
	}
}
