package bli

import (
	"fmt"
	"math/bits"
	"reflect"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// GetBatch looks up all keys, and returns how many it found. It sets vals[i] to
// the value of keys[i], or to the zero V, and found[i] to whether there was one.
// found may be nil. GetBatch panics, before it writes anything, if vals or found
// is shorter than keys.
//
// On a large index it is much faster than a loop over Get, because the cache
// misses of many lookups overlap. Each lookup is atomic, but the batch is not.
func (ix *Index[K, V]) GetBatch(keys []K, vals []V, found []bool) (hits int) {
	checkBatch(len(keys), len(vals), found)
	root := ix.tree.Root()
	if root.IsNil() && ix.order.Load() == nil {
		mustBeOrdered[K]()
	}
	var b core.Batch
	var ok [core.BatchSize]bool
	for start := 0; start < len(keys); start += core.BatchSize {
		end := min(start+core.BatchSize, len(keys))
		hits += ix.getBatch(root, &b, keys[start:end], vals[start:end], &ok)
		if found != nil {
			copy(found[start:end], ok[:])
		}
	}
	return hits
}

func (ix *Index[K, V]) getBatch(root core.Ref, b *core.Batch, batch []K, vals []V, found *[core.BatchSize]bool) (hits int) {
	together, left := ix.approach(root, b, batch), uint64(1)<<len(batch)-1
	if together && unsafe.Sizeof(batch[0]) <= 8 && ix.tree.Layout.Direct {
		left = takeNumbers(b, batch, vals)
	}
	*found, hits = allFound, len(batch)
	for ; left != 0; left &= left - 1 {
		i := bits.TrailingZeros64(left)
		if together {
			_, vals[i], found[i] = ix.lookup(b.Nodes[i], batch[i], b.Hashes[i])
		} else {
			_, vals[i], found[i] = ix.get(root, batch[i])
		}
		if !found[i] {
			hits--
		}
	}
	return hits
}

var allFound = [core.BatchSize]bool(slices.Repeat([]bool{true}, core.BatchSize))

// takeNumbers copies the values of the numbers that are in the first slot with their
// fingerprint, as Get does. It returns a bit for each of the others.
func takeNumbers[K, V any](b *core.Batch, batch []K, vals []V) (left uint64) {
	vals = vals[:len(batch)]
	for i, key := range batch {
		if g, tags, slot := b.Match(i); slot < tag.Slots {
			e := (*entry[K, V])(core.InGroup(g, slot, unsafe.Sizeof(entry[K, V]{})))
			if k, v := shared.Load(&e.key), shared.Load(&e.val); rank.Bits(k) == rank.Bits(key) && core.Unchanged(g, tags) {
				vals[i] = v
				continue
			}
		}
		left |= 1 << (i & 63)
	}
	return left
}

func mustBeOrdered[K any]() { keys.MustBeOrdered(reflect.TypeFor[K]()) }

func checkBatch(keys, vals int, found []bool) {
	if vals < keys {
		panic(fmt.Sprintf("bli: GetBatch: vals is too short: it has room for %d values, but there are %d keys", vals, keys))
	}
	if found != nil && len(found) < keys {
		panic(fmt.Sprintf("bli: GetBatch: found is too short: it has room for %d results, but there are %d keys", len(found), keys))
	}
}

// SetBatch calls Set for each pair of keys[i] and vals[i], in order, and returns how many
// keys were new. It panics, before it writes anything, if the lengths differ.
//
// On a large index it is faster than a loop over Set, in the way of [Index.GetBatch]. Each
// write is atomic, but the batch is not.
func (ix *Index[K, V]) SetBatch(keys []K, vals []V) (added int) {
	if len(keys) != len(vals) {
		panic(fmt.Sprintf("bli: SetBatch: %d keys but %d values", len(keys), len(vals)))
	}
	const size = core.BatchSize / 2 // each loads a directory too
	var b core.Batch
	for start := 0; start < len(keys); start += size {
		batch := keys[start:min(start+size, len(keys))]
		if root := ix.tree.Root(); root.IsLarge() && ix.approach(root, &b, batch) {
			for _, node := range b.Nodes[:len(batch)] {
				ix.tree.Layout.PrefetchDirectory(node)
			}
		}
		for i, key := range batch {
			if _, replaced := ix.Set(key, vals[start+i]); !replaced {
				added++
			}
		}
	}
	return added
}

// approach takes each key of a batch to its D-Bucket, and starts to load its group. It
// returns false if that cannot be done for all at once.
func (ix *Index[K, V]) approach(root core.Ref, b *core.Batch, batch []K) bool {
	if root.IsNil() || ix.tree.Layout.Kind == keys.Opaque {
		return false
	}
	l := ix.tree.Layout
	if l.Kind != keys.Number {
		ix.approachByCodes(root, b, batch)
		return true
	}
	rankNumbers(b.Ranks[:], batch, l.Codec)
	rank.MixAll(b.Hashes[:len(batch)], b.Ranks[:], ix.tree.Seed)
	b.Descend(l, root, len(batch), nil)
	return true
}

func (ix *Index[K, V]) approachByCodes(root core.Ref, b *core.Batch, batch []K) {
	var bufs [core.BatchSize]keys.Buffer
	var codes [core.BatchSize]string
	order, l := ix.order.Load(), ix.tree.Layout
	prefetchKeys(l, batch)
	for i, key := range batch {
		codes[i] = order.Code(&bufs[i], key)
		b.Hashes[i] = rank.Hash(codes[i], ix.tree.Seed)
	}
	if b.Descend(l, root, len(batch), &codes); len(l.KeyPointers) > 0 && root.IsLarge() {
		b.PrefetchKeys(l, len(batch))
	}
	for i := range batch {
		bufs[i].Release()
	}
}
