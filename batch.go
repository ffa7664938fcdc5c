package bli

import (
	"fmt"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// batchSize is how many lookups are in flight at once: enough to cover the
// latency of memory, and few enough for their groups to stay in the first cache.
const batchSize = 64

// GetBatch looks up all keys, and returns how many it found. It sets vals[i] to
// the value of keys[i], or to the zero V, and found[i] to whether there was one.
// found may be nil. GetBatch panics, before it writes anything, if vals or found
// is shorter than keys.
//
// On a large index it is much faster than a loop over Get, because the cache
// misses of many lookups overlap. Each lookup is atomic, but the batch is not.
func (ix *Index[K, V]) GetBatch(keys []K, vals []V, found []bool) (hits int) {
	if len(vals) < len(keys) {
		panic(fmt.Sprintf("bli: GetBatch: vals is too short: it has room for %d values, but there are %d keys", len(vals), len(keys)))
	}
	if found != nil && len(found) < len(keys) {
		panic(fmt.Sprintf("bli: GetBatch: found is too short: it has room for %d results, but there are %d keys", len(found), len(keys)))
	}
	t := ix.tree.Load()
	if t == nil {
		mustBeOrdered[K]()
		clear(vals[:len(keys)])
		clear(found[:min(len(found), len(keys))])
		return 0
	}
	var buf [batchSize]flight
	for start := 0; start < len(keys); start += batchSize {
		batch := keys[start:min(start+batchSize, len(keys))]
		flights := buf[:len(batch)]
		t.launch(flights, batch)
		for i, key := range batch {
			f := &flights[i]
			b, r := asBucket[K, V](f.child), result{}
			if t.numeric && t.hint == HintHash { // the first candidate is nearly always the one
				home := scale(f.hash, t.groups[classOf[K, V](f.child)])
				if m := b.group(home).load().Match(f.hash); m != 0 {
					r.slot = uint16(home*tag.Slots + m.First())
					r.found = rank.Bits(b.entry(r.slot).key) == rank.Bits(key)
				}
			}
			if !r.found {
				r = t.lookup(f.child, key, f.hash)
			}
			var val V
			if r.found {
				val = b.entry(r.slot).value(t.values)
				hits++
			}
			if vals[start+i] = val; found != nil {
				found[start+i] = r.found
			}
		}
	}
	return hits
}

// A flight is one lookup of a batch.
type flight struct {
	rank, hash uint64
	child      ref
	parent     *router //nolint:unused // the assembly uses it
	lane       int     //nolint:unused // the assembly uses it
}

// launch finds the hash and the D-Bucket of each key, and starts to load its
// group. Numbers go down one step at a time, all together: in short loops, the
// processor has many loads under way.
func (t *tree[K, V]) launch(flights []flight, keys []K) {
	vectors := useVectors && t.numeric
	if vectors {
		for i, key := range keys {
			flights[i].rank = t.rank(key)
		}
		approachVector(&t.trunk, flights)
		landVector(&t.trunk, flights)
	}
	for i, key := range keys {
		if f := &flights[i]; !vectors || f.child == nil {
			l, hash := t.locate(key)
			f.child, f.hash = l.ref, hash
		}
	}
}
