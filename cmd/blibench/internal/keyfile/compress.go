package keyfile

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

type compression struct {
	name, suffix string
	magics       []string
	open         func(io.Reader) (io.ReadCloser, error)
}

var compressions = []compression{
	{"gzip", ".gz", []string{"\x1f\x8b\x08"}, func(r io.Reader) (io.ReadCloser, error) {
		return gzip.NewReader(r)
	}},
	// The second magic begins the skippable frame that pzstd writes first.
	{"zstd", ".zst", []string{"\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18\x04"}, func(r io.Reader) (io.ReadCloser, error) {
		d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return nil, err
		}
		return d.IOReadCloser(), nil
	}},
}

// compressionOf returns the compression of a file, or nil if it is plain.
func compressionOf(name string, head []byte, size int64) *compression {
	// A binary of 559,903 keys begins just as gzip does; its size tells them apart.
	count, ok := leadingCount(head)
	body := uint64(size - countBytes)
	fitsBinary := ok && (body == 4*count || body == 8*count)
	for i, c := range compressions {
		for _, magic := range c.magics {
			if bytes.HasPrefix(head, []byte(magic)) && (!fitsBinary || strings.HasSuffix(name, c.suffix)) {
				return &compressions[i]
			}
		}
	}
	return nil
}

// reader decompresses r, and blames its errors on the compressed stream.
func (c *compression) reader(r io.Reader) (io.ReadCloser, error) {
	plain, err := c.open(r)
	if err != nil {
		return nil, c.blame(err)
	}
	return &decompressor{ReadCloser: plain, compression: c}, nil
}

// blame does not wrap err, so that no caller takes it for a plain end of file.
func (c *compression) blame(err error) error {
	return fmt.Errorf("the %s stream is truncated or damaged: %v", c.name, err)
}

type decompressor struct {
	io.ReadCloser
	compression *compression
	err         error // the first error, which every later Read repeats
}

func (d *decompressor) Read(p []byte) (n int, _ error) {
	if d.err == nil {
		if n, d.err = d.ReadCloser.Read(p); d.err != nil && d.err != io.EOF {
			d.err = d.compression.blame(d.err)
		}
	}
	return n, d.err
}
