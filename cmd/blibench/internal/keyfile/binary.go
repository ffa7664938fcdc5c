package keyfile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
)

// isBinary reports whether r begins as a SOSD file does, with a little-endian count of eight bytes
// that fits 32 bits. No text has the four zero bytes that this takes.
func isBinary(r *bufio.Reader) bool {
	head, err := r.Peek(8)
	return err == nil && binary.LittleEndian.Uint64(head) <= math.MaxUint32
}

// kindInName finds the kind in a name such as books_200M_uint32.zst.
var kindInName = regexp.MustCompile(`(?i)[_.](uint32|uint64|int64|float64)(\.bin)?(\.gz|\.zst)?$`)

func (f *File) readBinary(r io.Reader, options Options) error {
	if options.Column != "" {
		return errors.New("is a binary file, which has no columns; leave out -column")
	}
	f.Format += "SOSD"
	if match := kindInName.FindStringSubmatch(f.Name); match != nil {
		f.Kind = cmp.Or(f.Kind, Kind(strings.ToLower(match[1])))
	}
	f.Kind = cmp.Or(f.Kind, Uint64)
	switch f.Kind {
	case Uint32, Uint64:
		return decode(f, r, options.Sample, func(bits uint64) uint64 { return bits })
	case Int64:
		return decode(f, r, options.Sample, func(bits uint64) int64 { return int64(bits) })
	case Float64:
		return decode(f, r, options.Sample, math.Float64frombits)
	}
	return fmt.Errorf("is a binary file, which cannot hold %s keys", f.Kind)
}

// decode trusts the count with no memory: it only compares it with what follows.
func decode[K uint64 | int64 | float64](f *File, r io.Reader, limit int, key func(uint64) K) error {
	var count uint64
	if err := binary.Read(r, binary.LittleEndian, &count); err != nil {
		return err
	}
	if count > MaxKeys {
		return fmt.Errorf("counts %d keys, which is past the limit of %d", count, MaxKeys)
	}
	word, width := make([]byte, 8), 8
	if f.Kind == Uint32 {
		width = 4
	}
	keys, nans := numberSample[K](limit), 0
	for held := range count {
		_, err := io.ReadFull(r, word[:width])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("counts %d keys of %d bytes but holds only %d: "+
				"it is truncated, needs -kind uint32, or is no key file", count, width, held)
		}
		if err != nil {
			return err
		}
		if k := key(binary.LittleEndian.Uint64(word)); math.IsNaN(float64(k)) {
			nans++
		} else {
			keys.add(k)
		}
	}
	if _, err := io.ReadFull(r, word[:1]); err != io.EOF {
		return cmp.Or(err, fmt.Errorf("counts %d keys of %d bytes, but more follows", count, width))
	}
	f.noteCount(nansLeftOut, nans)
	keys.finish(f)
	return nil
}
