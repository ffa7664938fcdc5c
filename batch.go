package bli

import "fmt"

// batchSize is how many lookups are in flight at once: enough to cover the
// latency of memory, and few enough for their groups to stay in the first cache.
const batchSize = 32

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
	var (
		children [batchSize]ref
		hashes   [batchSize]uint64
	)
	for start := 0; start < len(keys); start += batchSize {
		batch := keys[start:min(start+batchSize, len(keys))]
		for i, key := range batch {
			l, hash := t.locate(key)
			children[i], hashes[i] = l.ref, hash
		}
		for i, key := range batch {
			var val V
			r := t.lookup(children[i], key, hashes[i])
			if r.found {
				val = asBucket[K, V](children[i]).entry(r.slot).value(t.values)
				hits++
			}
			if vals[start+i] = val; found != nil {
				found[start+i] = r.found
			}
		}
	}
	return hits
}
