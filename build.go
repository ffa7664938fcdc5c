package bli

import (
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// build returns a D-Bucket of the given class that holds keys, which ascend, and
// vals. Every bulk load and every SMO of D-Buckets spends most of its time here,
// so each pass is a loop of its own, short enough to stay in registers.
func (t *tree[K, V]) build(class int, keys []K, vals []V) *dbucket[K, V] {
	var (
		hashBuf [stackSlots]uint64
		tagBuf  [stackSlots / tag.Slots]tag.Word
	)
	b := t.layout.newBucket(class, t.gen)
	slots, hashes, tags := b.births()[:len(keys)], scratch(hashBuf[:], len(keys)), scratch(tagBuf[:], int(b.groups))
	if t.numeric && t.hint == HintHash {
		hashNumbers(slots, hashes, keys, t.codec, t.seed, b.groups)
	} else {
		t.hashKeys(b, slots, hashes, keys)
	}
	tag.Assign(tags, slots, hashes, maxProbes)
	for i, w := range tags {
		b.group(i).tags = w
	}
	vals = vals[:len(slots)]
	for n, slot := range slots {
		*b.entry(slot) = entry[K, V]{vals[n], keys[n]}
	}
	b.state.Store(uint64(len(keys)) * uint64(oneUsed+oneSorted))
	return b
}

// hashKeys works out the hash and the home group of each key of a new bucket.
func (t *tree[K, V]) hashKeys(b *dbucket[K, V], homes []uint16, hashes []uint64, keys []K) {
	if n := len(keys); t.hint == HintLinear && n > 0 {
		b.linear = fitLinearHint(t.keys.digit(keys[0], keys[0], 0), t.keys.digit(keys[n-1], keys[n-1], 0))
	}
	for n, key := range keys {
		hashes[n] = t.keys.hash(key, t.seed)
		if homes[n] = uint16(scale(hashes[n], b.groups)); t.hint != HintHash {
			homes[n] = uint16(t.home(b, key, hashes[n]))
		}
	}
}

// hashNumbers is hashKeys for numbers under HintHash.
func hashNumbers[K any](homes []uint16, hashes []uint64, keys []K, codec rank.Codec, seed uint64, groups uint16) {
	homes, hashes = homes[:len(keys)], hashes[:len(keys)]
	for n, key := range keys {
		hash := mix(codec.Rank(rank.Bits(key)), seed)
		homes[n], hashes[n] = uint16(scale(hash, groups)), hash
	}
}
