package bli

import (
	"fmt"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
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
	root := ix.loadRoot()
	if root == nil || !ix.hasHashes() {
		ix.mustHaveOrder()
		return ix.getEach(root, keys, vals, found)
	}
	var b batch
	for start := 0; start < len(keys); start += batchSize {
		some := keys[start:min(start+batchSize, len(keys))]
		epoch := ix.loadBatchEpoch()
		ix.findCandidates(root, &b, some)
		hits += ix.takeCandidates(root, epoch, &b, some, vals[start:])
		if found != nil {
			copy(found[start:], b.found[:len(some)])
		}
	}
	return hits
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
	const size = batchSize / 4 // each loads a directory too
	var b batch
	for start := 0; start < len(keys); start += size {
		some := keys[start:min(start+size, len(keys))]
		// Unless the order is opaque, a descent is so cheap that an extra one to prefetch pays.
		if root := ix.loadRoot(); root != nil && root.isLarge() && !ix.isOpaque() {
			ix.findCandidates(root, &b, some)
			for _, l := range b.candidates[:len(some)] {
				ix.layout.prefetchDirectory(l.bucket, root.shape)
			}
		}
		for i, key := range some {
			_, replaced := ix.Set(key, vals[start+i])
			if !replaced {
				added++
			}
		}
	}
	return added
}

// batchSize is how many lookups are under way at once: enough to cover the latency of memory, and
// few enough for what they load to stay in the first cache.
const batchSize = 64

// A batch has some lookups that are under way.
type batch struct {
	candidates [batchSize]candidate
	found      [batchSize]bool
}

// A candidate is a lookup with the slot where its key is likely to be, and the state of its bucket
// when that slot was chosen.
type candidate struct {
	lookup
	slot  int // if no tag matches, it is negative, and ^slot is the home group
	state uint64
}

// checkBatch panics if vals or found is too short for the keys of a GetBatch.
func checkBatch(keys, vals int, found []bool) {
	if vals < keys {
		panic(fmt.Sprintf("bli: GetBatch: vals is too short: "+
			"it has room for %d values, but there are %d keys", vals, keys))
	}
	if found != nil && len(found) < keys {
		panic(fmt.Sprintf("bli: GetBatch: found is too short: "+
			"it has room for %d results, but there are %d keys", len(found), keys))
	}
}

// loadBatchEpoch returns the epoch for lookups that keep to a root which was loaded earlier. If
// that was the root of a transaction which has ended since, it returns never, so that they take the
// slow path.
func (t *tree) loadBatchEpoch() uint64 {
	epoch := t.loadEpoch()
	if t.hasEnded() {
		return never
	}
	return epoch
}

// getEach looks the keys up one by one. It serves an index that is empty or has no hashes, where no
// slot can be predicted.
func (ix *Index[K, V]) getEach(root *node, keys []K, vals []V, found []bool) (hits int) {
	for i, key := range keys {
		_, val, ok := ix.get(root, ix.loadBatchEpoch(), key)
		vals[i] = val
		if found != nil {
			found[i] = ok
		}
		if ok {
			hits++
		}
	}
	return hits
}

// findCandidates finds a candidate for each key. In a large index, or a huge one of numbers, it
// first loads the states and the tags of all, then their slots, and then what their keys point to.
// Each round waits for memory only once.
func (ix *Index[K, V]) findCandidates(root *node, b *batch, some []K) {
	l, candidates := ix.layout, b.candidates[:len(some)]
	direct := ix.isDirect(some[0])
	if direct && root.size() < huge {
		for i, key := range some {
			c := &candidates[i]
			c.bucket, c.state, c.slot = lookUpNumber(root,
				ix.codec.Rank(rank.Bits(key)), ix.seed, l.entrySize)
		}
		return
	}
	// Safety: it is given the start, the stride and the length of some, and stays within that.
	l.prefetchPointees(unsafe.Pointer(&some[0]), unsafe.Sizeof(some[0]), len(some))
	var way path
	for i, key := range some {
		c := &candidates[i]
		if direct {
			r := ix.codec.Rank(rank.Bits(key))
			hash := rank.Mix(r, ix.seed)
			c.lookup = lookup{descendByRank(root, r, &way), root.homeOf(hash), hash}
		} else {
			c.lookup = ix.route(root, key)
		}
	}
	l.finishCandidates(root, candidates)
}

// finishCandidates chooses the slot of each candidate, once each has its bucket. In a large index
// it prefetches what the next step will read.
//
// Safety: the addresses in lines lie within the buckets, and are only used to prefetch.
func (l *layout) finishCandidates(root *node, candidates []candidate) {
	var lines [2 * batchSize]unsafe.Pointer
	s, isLarge := root.shape, root.isLarge()
	if isLarge {
		for i := range candidates {
			b := candidates[i].bucket
			lines[2*i] = unsafe.Pointer(s.tagsOf(b, candidates[i].home))
			lines[2*i+1] = unsafe.Pointer(&b.state)
		}
		cpu.PrefetchEach(lines[:2*len(candidates)])
	}
	for i := range candidates {
		c := &candidates[i]
		b := c.bucket
		c.state = beginRead(b).state
		c.slot = s.firstCandidate(b, c.home, c.hash)
		if c.slot < 0 && isLarge && b.overflowed(c.home) {
			l.prefetchDirectory(b, s)
		}
		lines[i] = unsafe.Add(b.slotAddress(max(c.slot, spareSlot), l.entrySize), l.keyPointer)
	}
	if isLarge {
		cpu.PrefetchEach(lines[:len(candidates)])
	}
	if isLarge && len(l.keyPointers) > 0 {
		cpu.PrefetchIndirect(lines[:len(candidates)])
	}
}

// takeCandidates finishes the lookups of a batch, and returns how many keys it has found. Most are
// in their candidate slots, and the rest get a whole search.
func (ix *Index[K, V]) takeCandidates(
	root *node, epoch uint64, b *batch, some []K, vals []V,
) (hits int) {
	direct, compare := ix.isDirect(some[0]), ix.order.Load().Compare
	for i, key := range some {
		// i is below batchSize. The remainder only spares a bounds check.
		c := &b.candidates[i%batchSize]
		var val V
		found, sure := false, false
		if v := (seenBucket{c.bucket, c.state}); c.slot < 0 {
			sure = !c.bucket.overflowed(^c.slot) && v.valid() && ix.epochUnchanged(epoch)
		} else {
			e := entryAt[K, V](c.bucket, c.slot)
			stored := shared.Load(&e.key)
			val = shared.Load(&e.val)
			switch {
			case !v.valid() || !ix.epochUnchanged(epoch):
			case direct:
				found = rank.Bits(stored) == rank.Bits(key)
			default:
				found = compare(key, stored) == 0
			}
		}
		if !found && !sure {
			if direct { // lookUpNumber keeps the hash to itself
				c.hash = rank.Mix(ix.codec.Rank(rank.Bits(key)), ix.seed)
				c.home = root.homeOf(c.hash)
			}
			_, val, found = ix.searchGroups(root, epoch, c.lookup, key)
		}
		vals[i], b.found[i%batchSize] = val, found
		if found {
			hits++
		}
	}
	return hits
}
