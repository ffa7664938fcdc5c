package rank

import (
	"math/bits"

	"github.com/zeebo/xxh3"
)

// This file has the hashes of words and codes.

// Two odd constants without a pattern: 2^64 over the golden ratio, and the
// fraction of the square root of 2.
const (
	Golden = 0x9e3779b97f4a7c15
	Root2  = 0x6a09e667f3bcc909
)

// Mix hashes one word. After one multiplication, keys with an unlucky stride
// still crowd into few groups; the second spreads them.
func Mix(word, seed uint64) uint64 {
	hi, lo := bits.Mul64(word^seed, Golden)
	return (hi ^ lo) * Root2
}

// Hash hashes a code. Of a long one it reads only the ends, so that no lookup
// costs more than comparisons would. Codes that differ elsewhere collide.
func Hash(code string, seed uint64) uint64 {
	const end = 120 // xxh3 is several times as slow on more than 240 bytes
	switch n := len(code); {
	case n < 8:
		return Short{short(code), 0, n}.Hash(seed)
	case n <= 16:
		// Same as: Short{At(code, 0), At(code, 8), n}. The two loads overlap.
		return Short{word(code, 0), word(code, n-8) << (8 * uint(16-n)), n}.Hash(seed)
	case n > 2*end:
		// The hash of the first end, with the length, seeds that of the last.
		return xxh3.HashStringSeed(code[n-end:],
			xxh3.HashStringSeed(code[:end], seed+uint64(n)))
	}
	return xxh3.HashStringSeed(code, seed)
}

// Hash returns the hash of c. It equals what the function Hash gives for the same bytes.
func (c Short) Hash(seed uint64) uint64 {
	hi, lo := bits.Mul64(c.Hi^seed, Golden)
	return Mix(c.Lo+uint64(c.Len)*Root2, hi^lo)
}

// Scale maps the top bits of hash to a number below n.
func Scale(hash uint64, n int) int {
	// Same as: hash * n / 2^64, without overflow.
	i, _ := bits.Mul64(hash, uint64(n))
	return int(i)
}
