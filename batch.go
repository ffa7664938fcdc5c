package bli

import (
	"fmt"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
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
	if root == nil || Hint(ix.hint) == noHash {
		ix.keyOrder()
		return ix.getEach(root, keys, vals, found)
	}
	var b batch
	for start := 0; start < len(keys); start += batchSize {
		some := keys[start:min(start+batchSize, len(keys))]
		epoch := ix.loadBatchEpoch()
		ix.guessAll(root, &b, some)
		hits += ix.takeAll(root, epoch, &b, some, vals[start:])
		if found != nil {
			copy(found[start:], b.found[:len(some)])
		}
	}
	return hits
}

// loadBatchEpoch is loadEpoch for lookups that keep to an earlier root. If that was the root of a
// transaction which has ended since, they must take the careful path.
func (t *tree) loadBatchEpoch() uint64 {
	epoch := t.loadEpoch()
	if t.hasEnded() {
		return never
	}
	return epoch
}

// getEach is GetBatch where there is no slot to guess.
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

// takeAll finishes the lookups of a batch. Most find their key in the slot that was guessed.
func (ix *Index[K, V]) takeAll(root *node, epoch uint64, b *batch, some []K, vals []V) (hits int) {
	direct, compare := mayBeNumber(some[0]) && ix.direct, ix.order.Load().Compare
	for i, key := range some {
		g := &b.guesses[i%batchSize]
		var val V
		found, sure := false, false
		if v := (view{g.bucket, g.state}); g.slot < 0 {
			sure = !g.bucket.overflowed(^g.slot) && v.holds() && ix.still(epoch)
		} else {
			e := entryAt[K, V](g.bucket, g.slot)
			stored := shared.Load(&e.key)
			val = shared.Load(&e.val)
			switch {
			case !v.holds() || !ix.still(epoch):
			case direct:
				found = rank.Bits(stored) == rank.Bits(key)
			default:
				found = compare(key, stored) == 0
			}
		}
		if !found && !sure {
			if direct { // probeNumber keeps the hash to itself
				g.hash = rank.Mix(ix.codec.Rank(rank.Bits(key)), ix.seed)
				g.home = root.homeOf(g.hash)
			}
			_, val, found = ix.probe(root, epoch, g.lookup, key)
		}
		vals[i], b.found[i%batchSize] = val, found
		if found {
			hits++
		}
	}
	return hits
}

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
	const size = batchSize / 4 // each loads a directory too
	var b batch
	for start := 0; start < len(keys); start += size {
		some := keys[start:min(start+size, len(keys))]
		if root := ix.loadRoot(); root != nil && root.isLarge() && ix.routesByRank() {
			ix.guessAll(root, &b, some)
			for _, l := range b.guesses[:len(some)] {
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

// routesByRank reports whether a descent is so cheap that it pays to make one only to prefetch.
func (s *settings) routesByRank() bool { return s.kind != keys.Opaque }

// batchSize is how many lookups are under way at once: enough to cover the latency of memory, and few
// enough for what they load to stay in the first cache.
const batchSize = 64

// A batch has some lookups that are under way.
type batch struct {
	guesses [batchSize]guess
	found   [batchSize]bool
}

// A guess is a lookup with the slot where its key is likely to be, as probeNumber gives one, and the
// state of its bucket then.
type guess struct {
	lookup
	slot  int
	state uint64
}

// guessAll makes a guess for each key. In a large index, or a huge one of numbers, it first loads the
// states and the tags of all, then their slots, and then what their keys point to. Each round waits for
// memory only once.
func (ix *Index[K, V]) guessAll(root *node, b *batch, some []K) {
	l, guesses := ix.layout, b.guesses[:len(some)]
	direct := mayBeNumber(some[0]) && ix.direct
	if direct && root.size() < huge {
		for i, key := range some {
			g := &guesses[i]
			g.bucket, g.state, g.slot = probeNumber(root, ix.codec.Rank(rank.Bits(key)), ix.seed, l.entrySize)
		}
		return
	}
	l.prefetchPointees(unsafe.Pointer(&some[0]), unsafe.Sizeof(some[0]), len(some))
	var way path
	for i, key := range some {
		g := &guesses[i]
		if direct {
			r := ix.codec.Rank(rank.Bits(key))
			hash := rank.Mix(r, ix.seed)
			g.lookup = lookup{descendByRank(root, r, &way), root.homeOf(hash), hash}
		} else {
			g.lookup = ix.route(root, key)
		}
	}
	l.probeAll(root, guesses)
}

// probeAll finishes guessAll, once each key has its bucket.
func (l *layout) probeAll(root *node, guesses []guess) {
	var lines [2 * batchSize]unsafe.Pointer
	s, isLarge := root.shape, root.isLarge()
	if isLarge {
		for i := range guesses {
			b := guesses[i].bucket
			lines[2*i], lines[2*i+1] = unsafe.Pointer(s.tagsOf(b, guesses[i].home)), unsafe.Pointer(&b.state)
		}
		cpu.PrefetchEach(lines[:2*len(guesses)])
	}
	for i := range guesses {
		g := &guesses[i]
		b := g.bucket
		g.state = glance(b).state
		g.slot = s.guess(b, g.home, g.hash)
		if g.slot < 0 && isLarge && b.overflowed(g.home) {
			l.prefetchDirectory(b, s)
		}
		lines[i] = unsafe.Add(b.slotAddress(max(g.slot, spareSlot), l.entrySize), l.keyPointer)
	}
	if isLarge {
		cpu.PrefetchEach(lines[:len(guesses)])
	}
	if isLarge && len(l.keyPointers) > 0 {
		cpu.PrefetchIndirect(lines[:len(guesses)])
	}
}
