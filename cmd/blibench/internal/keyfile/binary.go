package keyfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// A binary is a little-endian count of this many bytes, and then the keys.
const countBytes = 8

func (f *File) readBinary(r io.Reader, size int64) error {
	f.Format += "binary"
	f.Kind = cmp.Or(f.Kind, kindOfName(f.Name), Uint64)
	var head [countBytes]byte
	if _, err := io.ReadFull(r, head[:]); isEOF(err) {
		return errors.New("is truncated: it ends inside the 8-byte count of keys")
	} else if err != nil {
		return err
	}
	b := body{r: r, count: binary.LittleEndian.Uint64(head[:]), width: 8, size: size - countBytes}
	le := binary.LittleEndian
	switch f.Kind {
	case Uint32:
		b.width = 4
		return decode(f, b, func(p []byte) uint64 { return uint64(le.Uint32(p)) })
	case Uint64:
		return decode(f, b, le.Uint64)
	case Int64:
		return decode(f, b, func(p []byte) int64 { return int64(le.Uint64(p)) })
	case Float64:
		return decode(f, b, func(p []byte) float64 { return math.Float64frombits(le.Uint64(p)) })
	}
	return fmt.Errorf("is a binary file, which cannot hold %s keys", f.Kind)
}

// A body is what follows the count.
type body struct {
	r            io.Reader
	count, width uint64
	size         int64 // negative if unknown
}

// check reports whether size bytes are just what the count asks for.
func (b body) check(size uint64) error {
	switch held := size / b.width; {
	case b.width == 8 && size%4 == 0 && size/4 == b.count && b.count > 0:
		return fmt.Errorf("counts %d keys but has 4 bytes for each: it is truncated, or needs -kind uint32", b.count)
	case held < b.count:
		return fmt.Errorf("counts %d keys but holds only %d: it is truncated, or not a key file", b.count, held)
	case size > b.count*b.width:
		return fmt.Errorf("counts %d keys of %d bytes, but more data follows them", b.count, b.width)
	}
	return nil
}

func decode[K cmp.Ordered](f *File, b body, key func([]byte) K) error {
	if b.size >= 0 {
		if err := b.check(uint64(b.size)); err != nil {
			return err
		}
	}
	if b.count > MaxKeys {
		return fmt.Errorf("counts %d keys, which is past the limit of %d", b.count, MaxKeys)
	}
	// Only a count that the size bears out is trusted with memory.
	var keys []K
	if b.size >= 0 {
		keys = make([]K, 0, b.count)
	}
	r := io.LimitReader(b.r, int64(b.count*b.width)+1)
	buf := make([]byte, 32<<10)
	for total := uint64(0); ; {
		n, err := io.ReadFull(r, buf)
		total += uint64(n)
		for p := buf[:n]; len(p) >= int(b.width); p = p[b.width:] {
			keys = append(keys, key(p))
		}
		if isEOF(err) {
			if err = b.check(total); err == nil {
				keep(f, keys)
			}
			return err
		} else if err != nil {
			return err
		}
	}
}

func isEOF(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }
