package rank

import (
	"cmp"
	"encoding/binary"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func ranksAsCompare[K cmp.Ordered](t *testing.T, keys ...K) {
	c, ok := CodecFor(reflect.TypeFor[K]())
	require.True(t, ok)
	for _, a := range keys {
		for _, b := range keys {
			require.Equal(t, cmp.Compare(a, b), cmp.Compare(c.Rank(Bits(a)), c.Rank(Bits(b))), "%T: %v and %v", a, a, b)
			if r := c.Rank(Bits(a)); r == c.Rank(Bits(b)) && Bits(a) != Bits(b) {
				require.Zero(t, r&^c.sign)
			}
		}
	}
}

func TestNumbersRankExactly(t *testing.T) {
	type celsius float32
	nan, inf, negativeZero := math.NaN(), math.Inf(1), math.Copysign(0, -1)
	ranksAsCompare[int8](t, -128, -1, 0, 1, 127)
	ranksAsCompare[uint16](t, 0, 1, 1<<15, math.MaxUint16)
	ranksAsCompare[int32](t, math.MinInt32, -1, 0, math.MaxInt32)
	ranksAsCompare(t, math.MinInt, -1, 0, math.MaxInt)
	ranksAsCompare[uint64](t, 0, 1<<53, 1<<53+1, 1<<63, math.MaxUint64)
	ranksAsCompare(t, nan, -nan, -inf, -1e308, -5e-324, negativeZero, 0, 5e-324, 1, 1e308, inf)
	ranksAsCompare(t, celsius(nan), celsius(-nan), celsius(-inf), -1, celsius(negativeZero), 0, 1e-45, celsius(inf))
	_, ok := CodecFor(reflect.TypeFor[string]())
	require.False(t, ok)
}

func TestTextRanksNeverDescend(t *testing.T) {
	keys := []string{"", "\x00", "a", "a\x00", "ab", "abcdefg", "abcdefgh", "abcdefgh\x00", "abcdefghi", "abcdefghijklmnopq", "abd", "b", "\xff\xff"}
	for _, ref := range keys {
		for depth := range len(ref) + 1 {
			require.True(t, slices.IsSortedFunc(keys, func(a, b string) int {
				return cmp.Compare(After(a, ref[:depth]), After(b, ref[:depth]))
			}), "after %q", ref[:depth])
		}
	}
	require.Equal(t, uint64(0x6869)<<48, After("abcdefghi", "abcdefg"))
	require.Equal(t, uint64(0x62)<<56, After("ab", "a"))
	require.Equal(t, 9, Shared("abcdefghi", "abcdefghijklmnopq"))
	require.Equal(t, 2, Shared("abd", "abcdefgh"))
}

func shortOf(code string) Short {
	if len(code) > 16 {
		return Short{}
	}
	var padded [16]byte
	copy(padded[:], code)
	return Short{binary.BigEndian.Uint64(padded[:8]), binary.BigEndian.Uint64(padded[8:]), len(code)}
}

func TestAShortFollowsItsCode(t *testing.T) {
	const letters, others = "\x81bc\x00e\xffgh\x89jklmno\xf1", "\xc1BCDEFG\xc9\x83JKLMNOQ"
	for n := 1; n <= 16; n++ {
		code, inverted := letters[:n], []byte(letters[:n])
		for i := range inverted {
			inverted[i] ^= 0xff
		}
		require.Equal(t, shortOf(string(inverted)), shortOf(code).Inverted(), "%q", code)
		for m := 1; m <= 16; m++ {
			require.Equal(t, shortOf(code+others[:m]), shortOf(code).Then(shortOf(others[:m])), "%d bytes, then %d", n, m)
		}
		for depth := range min(n, 8) + 1 {
			require.Equal(t, At(code, depth), shortOf(code).At(depth), "%q from %d", code, depth)
		}
		require.Zero(t, shortOf(code).Then(Short{}), "a long code stays long")
		require.Zero(t, Short{}.Then(shortOf(code)), "a long code stays long")
	}
	require.Zero(t, Short{}.Inverted())
}
