package keys

import (
	"encoding/binary"
	"strings"
	"sync"
	"unsafe"

	"github.com/bli/bli/internal/rank"
)

// This file has the Buffer in which a code is built, and the functions that write codes.

// A Buffer holds one code at a time, on the stack if it is short.
type Buffer struct {
	spill *[]byte // borrowed from spills, for a code that is too long for bytes
	bytes [smallCode]byte
}

// smallCode is the length of the longest code that needs no pooled memory.
const smallCode = 120

// spills has the memory for longer codes.
var spills = sync.Pool{New: func() any { return new([]byte) }}

// small returns the bytes of b. The detour through an integer keeps b on the stack,
// though the compiler cannot tell what an Encode does with them. None keeps them.
//
// It must stay out of line. Inlined, the result may be kept as that integer, which does
// not follow the stack when an Encode makes it grow.
//
// Safety: nothing can move the stack between the two conversions, since it makes no call.
//
//go:noinline
//go:nosplit
func (b *Buffer) small() *[smallCode]byte {
	address := uintptr(unsafe.Pointer(&b.bytes))
	return *(**[smallCode]byte)(unsafe.Pointer(&address))
}

// large returns at least n bytes of pooled memory, which b keeps until Release.
func (b *Buffer) large(n int) []byte {
	if b.spill == nil {
		b.spill = spills.Get().(*[]byte)
	}
	if len(*b.spill) < n {
		*b.spill = make([]byte, 2*n)
	}
	return *b.spill
}

// string returns the first n bytes of code, without a copy.
//
// Safety: the bytes do not change until the next use of the Buffer, when the string's life ends.
func (*Buffer) string(code []byte, n int) string { return unsafe.String(unsafe.SliceData(code), n) }

// Release ends the use of b. Leaving it out only costs an allocation.
func (b *Buffer) Release() {
	if b.spill != nil {
		b.release()
	}
}

// release gives the pooled memory back. It stays out of line so that Release can be inlined.
//
//go:noinline
func (b *Buffer) release() {
	spills.Put(b.spill)
	b.spill = nil
}

// number returns the code of a rank that has size bytes.
func number(r uint64, size int) rank.Short {
	// Same as: r << (64 - 8*size). The mask spares the check for a shift of 64 or more.
	return rank.Short{Hi: r << ((64 - 8*size) & 63), Len: size}
}

// putShort puts c in dst if it fits, and returns its length. It may write zeros after the code, up
// to 16 bytes in all.
func putShort(dst []byte, c rank.Short) int {
	if len(dst) >= 16 {
		binary.BigEndian.PutUint64(dst, c.Hi)
		binary.BigEndian.PutUint64(dst[8:], c.Lo)
	} else if len(dst) >= c.Len {
		var whole [16]byte
		putShort(whole[:], c)
		copy(dst, whole[:])
	}
	return c.Len
}

// putText puts the code of s in dst if it fits, and returns its length. In the code each zero byte
// is followed by 0xff, and two zeros end it.
func putText(dst []byte, s string) (n int) {
	for {
		end, mark := strings.IndexByte(s, 0), byte(0xff)
		if end < 0 {
			end, mark = len(s), 0
		}
		if n+end+2 <= len(dst) {
			copy(dst[n:], s[:end])
			dst[n+end], dst[n+end+1] = 0, mark
		}
		n += end + 2
		if mark == 0 {
			return n
		}
		s = s[end+1:]
	}
}

// rest returns what follows a code of n bytes in dst.
func rest(dst []byte, n int) []byte { return dst[min(n, len(dst)):] }

// invert flips every bit of code, eight bytes at a time while it can.
func invert(code []byte) {
	for ; len(code) >= 8; code = code[8:] {
		binary.LittleEndian.PutUint64(code, ^binary.LittleEndian.Uint64(code))
	}
	for i := range code {
		code[i] = ^code[i]
	}
}

// Successor turns code into the least string above all that begin with it, and
// returns its length. If there is none, it returns 0.
func Successor(code []byte) int {
	for n := len(code); n > 0; n-- {
		code[n-1]++
		if code[n-1] != 0 {
			return n
		}
	}
	return 0
}
