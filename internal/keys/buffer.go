package keys

import (
	"encoding/binary"
	"strings"
	"sync"
	"unsafe"

	"github.com/bli/bli/internal/rank"
)

// A Buffer holds one code at a time, on the stack if it is short.
type Buffer struct {
	spill *[]byte
	bytes [smallCode]byte
}

const smallCode = 120

var spills = sync.Pool{New: func() any { return new([]byte) }}

// small returns the bytes of b. The detour through an integer keeps b on the stack,
// though the compiler cannot tell what an Encode does with them. None keeps them.
//
// It must stay out of line. Inlined, the result may be kept as that integer, which does
// not follow the stack when an Encode makes it grow.
//
//go:noinline
//go:nosplit
func (b *Buffer) small() *[smallCode]byte {
	address := uintptr(unsafe.Pointer(&b.bytes))
	return *(**[smallCode]byte)(unsafe.Pointer(&address))
}

func (b *Buffer) large(n int) []byte {
	if b.spill == nil {
		b.spill = spills.Get().(*[]byte)
	}
	if len(*b.spill) < n {
		*b.spill = make([]byte, 2*n)
	}
	return *b.spill
}

func (*Buffer) string(code []byte, n int) string { return unsafe.String(unsafe.SliceData(code), n) }

// Release ends the use of b. Leaving it out only costs an allocation.
func (b *Buffer) Release() {
	if b.spill != nil {
		b.release()
	}
}

//go:noinline
func (b *Buffer) release() {
	spills.Put(b.spill)
	b.spill = nil
}

// number returns the code of a rank that has size bytes.
func number(r uint64, size int) rank.Short {
	return rank.Short{Hi: r << ((64 - 8*size) & 63), Len: size}
}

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

// putText encodes s: each zero byte is followed by 0xff, and two zeros end it.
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
