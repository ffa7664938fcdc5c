package rank

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// This file ranks codes, which are strings of bytes, and has Short, a code that fits in two words.

// Shared returns the length of the prefix that a and b have in common.
func Shared(a, b string) int {
	n, i := min(len(a), len(b)), 0
	for i+8 <= n && word(a, i) == word(b, i) {
		i += 8
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}

// After ranks code by the eight bytes that follow prefix. A code that lacks the
// prefix ranks 0 or MaxUint64, so ranks never descend as codes ascend.
func After(code, prefix string) uint64 {
	depth := len(prefix)
	if depth > 0 && (len(code) < depth || code[:depth] != prefix) {
		if code < prefix {
			return 0
		}
		return math.MaxUint64
	}
	if len(code) >= depth+8 {
		return word(code, depth)
	}
	return At(code, depth)
}

// At ranks code by the eight bytes from depth on, with zeros for those that it lacks.
func At(code string, depth int) uint64 {
	rest := len(code) - depth
	if rest >= 8 {
		return word(code, depth)
	}
	if len(code) >= 8 {
		// Read the last eight bytes, and shift out those that lie before depth.
		return word(code, len(code)-8) << (8 * (8 - rest))
	}
	return short(code) << (8 * uint(depth))
}

// short returns a code of fewer than eight bytes as a big-endian word that ends in zeros. Its loads
// overlap, so that it needs no loop.
//
// Same as: the OR of uint64(code[i]) << (56 - 8*i) for each i.
func short(code string) uint64 {
	n := uint(len(code))
	if n >= 4 {
		first := binary.BigEndian.Uint32([]byte(code[:4]))
		last := binary.BigEndian.Uint32([]byte(code[n-4:]))
		return uint64(first)<<32 | uint64(last)<<((64-8*n)&63)
	} else if n > 0 {
		return uint64(code[0])<<56 | uint64(code[n/2])<<((56-8*(n/2))&63) |
			uint64(code[n-1])<<((64-8*n)&63)
	}
	return 0
}

// A Short is a code of at most 16 bytes, as two big-endian words that end in zeros. With a
// length of 0 it stands for a code that is longer.
type Short struct {
	Hi, Lo uint64
	Len    int
}

// Then returns c followed by next.
func (c Short) Then(next Short) Short {
	if c.Len == 0 || next.Len == 0 || c.Len+next.Len > 16 {
		return Short{}
	}
	bits := 8 * uint(c.Len)
	// Same as: c OR (next >> bits), as 128-bit numbers. A shift by 64 or more gives 0, and so does
	// one whose count has wrapped below 0, so the terms that do not apply drop out.
	return Short{
		Hi:  c.Hi | next.Hi>>bits,
		Lo:  c.Lo | next.Lo>>bits | next.Hi<<(64-bits) | next.Hi>>(bits-64),
		Len: c.Len + next.Len,
	}
}

// Inverted returns c with each of its bits flipped.
func (c Short) Inverted() Short {
	bits := 8 * uint(c.Len)
	// Same as: flip the first c.Len bytes, and leave the zeros after them.
	return Short{c.Hi ^ ^(math.MaxUint64 >> bits), c.Lo ^ math.MaxUint64<<(128-bits), c.Len}
}

// Filled returns the greatest Short that begins with c.
func (c Short) Filled() Short {
	// Same as: set each byte after the first c.Len to 0xff.
	rest := Short{Len: c.Len}.Inverted()
	return Short{c.Hi | ^rest.Hi, c.Lo | ^rest.Lo, 16}
}

// After ranks c by the eight bytes that follow a prefix, or as 0 or MaxUint64 if c lacks that. The
// prefix has depth bytes, at most eight, and is given as a big-endian word.
func (c Short) After(prefix uint64, depth int) uint64 {
	// Same as: start is the first depth bytes of c, followed by zeros.
	switch start := c.Hi &^ (math.MaxUint64 >> (8 * uint(depth))); {
	case start == prefix:
		return c.At(depth)
	case start < prefix:
		return 0
	}
	return math.MaxUint64
}

// Bytes puts the code in room, and returns it.
//
// Safety: the caller must leave room alone for as long as it uses the string.
func (c Short) Bytes(room *[16]byte) string {
	binary.BigEndian.PutUint64(room[:], c.Hi)
	binary.BigEndian.PutUint64(room[8:], c.Lo)
	return unsafe.String(&room[0], c.Len)
}

// At ranks c by the eight bytes from depth on, with zeros for those that it lacks.
func (c Short) At(depth int) uint64 {
	if depth >= 8 {
		return c.Lo << (8 * uint(depth-8))
	}
	bits := 8 * uint(depth) & 63
	// Same as: c.Hi<<bits OR c.Lo>>(64-bits). Two shifts keep each count below 64.
	return c.Hi<<bits | c.Lo>>1>>(63-bits)
}

// word reads the eight big-endian bytes of s from i on, without a bounds check.
//
// Safety: the caller has made sure that i+8 <= len(s), and the bytes are only read.
func word(s string, i int) uint64 {
	return binary.BigEndian.Uint64(
		(*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.StringData(s)), i))[:])
}
