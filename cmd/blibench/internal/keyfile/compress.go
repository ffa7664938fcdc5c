package keyfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
)

type compression struct {
	name  string
	magic string // the first bytes of a stream
	open  func(io.Reader) (io.ReadCloser, error)
}

var compressions = []compression{
	{"gzip", "\x1f\x8b\x08", func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	{"zstd", "\x28\xb5\x2f\xfd", openZstd},
	{"zstd", "\x50\x2a\x4d\x18", openZstd}, // pzstd begins with a frame that is skipped.
}

func openZstd(r io.Reader) (io.ReadCloser, error) {
	const maxWindow = 128 << 20 // The zstd command has the same limit.
	decoder, err := zstd.NewReader(r,
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

// compressionOf looks at the first bytes of r. An error in reading them comes again later.
func compressionOf(r *bufio.Reader) (compression, bool) {
	head, _ := r.Peek(r.Size())
	for _, c := range compressions {
		if bytes.HasPrefix(head, []byte(c.magic)) {
			return c, !isBinary(r) || !c.rejects(head)
		}
	}
	return compression{}, false
}

// rejects reports whether head cannot begin a compressed stream. That tells a binary whose count
// happens to spell the magic, as 559,903 does for gzip.
func (c compression) rejects(head []byte) bool {
	plain, err := c.open(bytes.NewReader(head))
	if err == nil {
		_, err = io.Copy(io.Discard, plain)
		_ = plain.Close()
	}
	return err != nil && err != io.ErrUnexpectedEOF
}

// blame does not wrap err, so that no caller takes it for a plain end of file.
func (c compression) blame(err error) error {
	return fmt.Errorf("the %s stream is truncated or damaged: %v", c.name, err)
}

// A decompressor blames its errors on the compressed stream.
type decompressor struct {
	compression
	plain io.Reader
	err   error // the first error, which every later Read repeats
}

func (d *decompressor) Read(p []byte) (n int, _ error) {
	if d.err != nil {
		return 0, d.err
	}
	n, d.err = d.plain.Read(p)
	if d.err != nil && d.err != io.EOF {
		d.err = d.blame(d.err)
	}
	return n, d.err
}
