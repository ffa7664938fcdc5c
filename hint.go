package bli

import (
	"math"
	"strconv"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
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

// hash returns the hash of a target's key, or 0 if its order has none. Whatever the
// hint, it gives the fingerprint.
func (t *target[K]) hash(seed uint64) uint64 {
	switch o := t.by; {
	case o.Kind == keys.Number:
		return rank.Mix(t.Rank, seed)
	case o.Kind.Coded():
		return rank.Hash(t.code, seed)
	case o.Hash != nil:
		return o.Hash(t.key, seed)
	}
	return 0
}

// hintWord returns what a hint other than HintHash works on.
func hintWord[K any](l *core.Layout, o *keys.Order[K], key K, hash uint64) uint64 {
	if o.Kind == keys.Number || Hint(l.Hint) == HintLinear && o.Rank != nil {
		return o.Rank(key)
	}
	return hash
}

// hintedGroup returns the group of b at which a search for a word starts, under a
// hint other than HintHash.
func hintedGroup(t *core.Tree, b *core.Bucket, word uint64) int {
	switch Hint(t.Layout.Hint) {
	case HintCL:
		hi, lo := cpu.CLMul(word, t.Seed|1)
		hi, lo = cpu.CLMul(hi^lo, rank.Golden)
		return rank.Scale(hi^lo, b.Groups())
	case HintMod:
		return int(word % (uint64(b.Groups()) * tag.Slots) / tag.Slots)
	case HintLinear:
		line := b.Line(t.Layout)
		return rank.Scale((word-line.Base)*line.Step, b.Groups())
	}
	return 0
}

// lineThrough returns the endpoint model for HintLinear. Keys beyond the endpoints
// wrap around.
func lineThrough(first, last uint64) core.Line {
	return core.Line{Base: first, Step: math.MaxUint64 / max(last-first, 1)}
}
