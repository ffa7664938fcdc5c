package bli

import (
	"math"
	"math/bits"
	"strconv"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/tag"
)

// A Hint suggests where in its D-Bucket a key belongs. Inserts and lookups
// start there. For keys that are not numbers, HintCL and HintMod work on the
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
	// HintNone starts every search at the first slot.
	HintNone
)

// String returns the name of the constant.
func (h Hint) String() string {
	if h < HintHash || h > HintNone {
		return "Hint(" + strconv.Itoa(int(h)) + ")"
	}
	return [...]string{"HintHash", "HintCL", "HintMod", "HintLinear", "HintNone"}[h]
}

// Two odd constants without a pattern: 2^64 over the golden ratio, and the
// fraction of the square root of 2.
const (
	mixFirst  = 0x9e3779b97f4a7c15
	mixSecond = 0x6a09e667f3bcc909
)

// mix hashes one word. After one multiplication, keys with an unlucky stride
// still crowd into few groups; the second spreads them.
func mix(word, seed uint64) uint64 {
	hi, lo := bits.Mul64(word^seed, mixFirst)
	return (hi ^ lo) * mixSecond
}

// scale maps the top bits of hash to one of so many groups.
func scale(hash uint64, groups uint16) int {
	group, _ := bits.Mul64(hash, uint64(groups))
	return int(group)
}

// A linearHint is the endpoint model of one D-Bucket, for HintLinear. Keys
// beyond the endpoints wrap around.
type linearHint struct{ base, step uint64 }

func fitLinearHint(first, last uint64) linearHint {
	return linearHint{first, math.MaxUint64 / max(last-first, 1)}
}

// home returns the group of b at which a search for key starts. Whatever the
// hint, hash gives the fingerprint.
func (t *tree[K, V]) home(b *dbucket[K, V], key K, hash uint64) int {
	word := hash
	if t.numeric {
		word = t.rank(key)
	}
	switch t.hint {
	case HintCL:
		hi, lo := cpu.CLMul(word, t.seed|1)
		hi, lo = cpu.CLMul(hi^lo, mixFirst)
		return scale(hi^lo, b.groups)
	case HintMod:
		return int(word % (uint64(b.groups) * tag.Slots) / tag.Slots)
	case HintLinear:
		return scale((t.keys.digit(key, key, 0)-b.linear.base)*b.linear.step, b.groups)
	case HintNone:
		return 0
	}
	return scale(hash, b.groups)
}
