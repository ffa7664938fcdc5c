package keys

import (
	"cmp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

//go:noinline
func deepen(frames int) byte {
	var frame [512]byte
	if frames > 0 {
		frame[frames%len(frame)] = deepen(frames - 1)
	}
	return frame[0]
}

func TestACodeFollowsAStackThatGrows(t *testing.T) {
	o := By(func(n uint64) uint64 { return n + uint64(deepen(100)) }, Natural[uint64]())
	code := make(chan string)
	go func() {
		var buf Buffer
		code <- strings.Clone(o.Code(&buf, 0x0102030405060708))
	}()
	require.Equal(t, "\x01\x02\x03\x04\x05\x06\x07\x08", <-code)
}

func TestCodesSortAsKeysDo(t *testing.T) {
	type key struct {
		First  string
		Second int8
	}
	texts := []string{"", "\x00", "\x00\x00", "\x00\x01", "\x00\xff", "\x01", "a", "a\x00", "\xff", strings.Repeat("a", smallCode-3), strings.Repeat("a\x00", smallCode)}
	var all []key
	for _, text := range texts {
		for _, n := range []int8{-128, -1, 0, 127} {
			all = append(all, key{text, n})
		}
	}
	for _, first := range []*Order[string]{Natural[string](), Reverse(Natural[string]())} {
		o := Pairs[key](first, Reverse(Natural[int8]()))
		after := Beside(o, first, 1)
		for _, a := range all {
			for _, b := range all {
				var x, y Buffer
				require.Equal(t, cmp.Compare(o.Compare(a, b), 0), strings.Compare(o.Code(&x, a), o.Code(&y, b)), "%v, %v", a, b)
				cut := after.Code(&x, a)
				require.Equal(t, after.Compare(a, b) > 0, cut == "" || cut > o.Code(&y, b), "after %v, %v", a, b)
			}
		}
	}
}
