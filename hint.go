package bli

import (
	"math"
	"strconv"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// A Hint suggests where in its D-Bucket a key belongs. A key that finds that place full
// takes a little longer to look up. For keys that are not numbers, HintCL and HintMod work on the
// key's hash.
type Hint int

const (
	// HintHash is a hash with a random seed for each index. It suits all keys.
	HintHash Hint = iota
	// HintCL is a seeded hash by carry-less multiplication.
	HintCL
	// HintMod is the key modulo the bucket's size. Keys with a common stride collide.
	HintMod
	// HintLinear is the key's place on the line through the bucket's first and
	// last keys. Clustered keys collide.
	HintLinear
	// HintNone sends every key to the first slots, so nearly all lookups search the directory.
	HintNone
)

// noHash stands in for the hint under an order without a Hash. Lookups then use the directory alone.
const noHash Hint = 255

// String returns the name of the constant.
func (h Hint) String() string {
	if h < HintHash || h > HintNone {
		return "Hint(" + strconv.Itoa(int(h)) + ")"
	}
	return [...]string{"HintHash", "HintCL", "HintMod", "HintLinear", "HintNone"}[h]
}

// homeOf returns the home group of a key under HintHash.
func (s *shape) homeOf(hash uint64) int { return rank.Scale(hash, int(s.groups)) }

// hintWord returns what any other hint works on.
func (ix *Index[K, V]) hintWord(key K, hash uint64) uint64 {
	switch {
	case mayBeNumber(key) && ix.kind == keys.Number:
		return ix.codec.Rank(rank.Bits(key))
	case ix.layout.hasLine && ix.ranked:
		return ix.order.Load().Rank(key)
	}
	return hash
}

// homeIn returns the home group in b of a key with a hash.
func (ix *Index[K, V]) homeIn(b *bucket, key K, hash uint64) int {
	if Hint(ix.hint) == HintHash {
		return b.homeOf(hash)
	}
	return ix.hintedHome(b, ix.hintWord(key, hash))
}

// hintedHome returns the home group in b of a word, under any other hint. Without a hash a key
// has no home, and goes after the slots that are filled.
func (s *settings) hintedHome(b *bucket, word uint64) int {
	switch Hint(s.hint) {
	case HintCL:
		hi, lo := cpu.CLMul(word, s.seed|1)
		hi, lo = cpu.CLMul(hi^lo, rank.Golden)
		return b.homeOf(hi ^ lo)
	case HintMod:
		return int(word%uint64(b.slots())) / groupSize
	case HintLinear:
		line := b.line(s.layout)
		return b.homeOf((word - line.base) * line.step)
	case noHash:
		return b.afterFilled()
	}
	return 0
}

// keepsHomes reports whether a key has the same home in all buckets of one class.
func (s *settings) keepsHomes() bool { return Hint(s.hint) != HintLinear && Hint(s.hint) != noHash }

// A line is the model of HintLinear. Keys beyond its two ends wrap around.
type line struct{ base, step uint64 }

func lineThrough(first, last uint64) line {
	return line{base: first, step: math.MaxUint64 / max(last-first, 1)}
}
