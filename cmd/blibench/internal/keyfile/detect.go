package keyfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// peek returns the start of r, from which the format is told. A read error
// shortens it, and comes again when r is read.
func peek(r *bufio.Reader) []byte {
	head, _ := r.Peek(512)
	return head
}

// leadingCount returns the count that head would begin with as a binary. It is
// ok if it fits 32 bits: no text has the four zero bytes that this takes.
func leadingCount(head []byte) (count uint64, ok bool) {
	if len(head) < countBytes {
		return 0, false
	}
	count = binary.LittleEndian.Uint64(head)
	return count, count>>32 == 0
}

func isBinary(name string, head []byte) bool {
	if _, ok := leadingCount(head); ok {
		return true
	}
	if encodingOf(head).name != utf8Text.name {
		return false
	}
	// What is left is UTF-8, or a binary whose count is cut or absurd.
	if kindOfName(name) == Auto {
		head = head[:min(len(head), countBytes)]
	}
	return bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' })
}

// kindOfName returns the kind in a name such as books_200M_uint32.zst.
func kindOfName(name string) Kind {
	for _, c := range compressions {
		name = strings.TrimSuffix(name, c.suffix)
	}
	name = strings.TrimSuffix(name, ".bin")
	for _, kind := range []Kind{Uint32, Uint64, Int64, Float64} {
		if strings.HasSuffix(name, "_"+string(kind)) || strings.HasSuffix(name, "."+string(kind)) {
			return kind
		}
	}
	return Auto
}

// foreignFormat names the unsupported container that head begins, if any.
func foreignFormat(head []byte) string {
	switch s := string(head); {
	case strings.HasPrefix(s, "PK\x03\x04\x14"), strings.HasPrefix(s, "PK\x03\x04\x0a"):
		return "zip"
	case strings.HasPrefix(s, "\xfd7zXZ\x00"):
		return "xz"
	case strings.HasPrefix(s, "BZh") && len(s) > 4 && strings.HasPrefix(s[4:], "1AY&SY"):
		return "bzip2"
	case len(s) > 257 && strings.HasPrefix(s[256:], "\x00ustar"):
		return "tar"
	case strings.HasPrefix(s, "PAR1\x15"):
		return "Parquet"
	case strings.HasPrefix(s, "\x93NUMPY"):
		return "NumPy"
	case strings.HasPrefix(s, "SQLite format 3\x00"):
		return "SQLite"
	}
	return ""
}

type textEncoding struct {
	name string
	mark string // the byte-order mark
	encoding.Encoding
}

var (
	utf8Text = textEncoding{"UTF-8", "\xef\xbb\xbf", encoding.Nop}
	utf16LE  = textEncoding{"UTF-16", "\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}
	utf16BE  = textEncoding{"UTF-16", "\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	utf32LE  = textEncoding{"UTF-32", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}
	utf32BE  = textEncoding{"UTF-32", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}
)

func encodingOf(head []byte) textEncoding {
	for _, e := range []textEncoding{utf32LE, utf32BE, utf16LE, utf16BE} {
		if bytes.HasPrefix(head, []byte(e.mark)) {
			return e
		}
	}
	// Without a mark, UTF-16 shows as zeros in every other byte.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[0] == 0 && zeros[1] > len(head)/4:
		return utf16LE
	case zeros[1] == 0 && zeros[0] > len(head)/4:
		return utf16BE
	}
	return utf8Text
}
