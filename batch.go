package bli

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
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
	var buf [core.BatchSize]core.Probe
	for start := 0; start < len(keys); start += core.BatchSize {
		batch := keys[start:min(start+core.BatchSize, len(keys))]
		probes := ix.approach(root, buf[:len(batch)], batch)
		for i, key := range batch {
			var val V
			var ok bool
			if probes == nil {
				_, val, ok = ix.get(root, key)
			} else if val, ok = ix.firstCandidate(&probes[i], key); !ok {
				_, val, ok = ix.lookup(probes[i].Node, key, probes[i].Hash)
			}
			if vals[start+i] = val; found != nil {
				found[start+i] = ok
			}
			if ok {
				hits++
			}
		}
	}
	if len(keys) == 0 && ix.order.Load() == nil {
		mustBeOrdered[K]()
	}
	return hits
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

// firstCandidate returns the value of a number, if it is in the first slot that it might be in.
func (ix *Index[K, V]) firstCandidate(at *core.Probe, key K) (val V, ok bool) {
	if unsafe.Sizeof(key) <= 8 && ix.tree.Layout.Direct {
		g := (*group[K, V])(at.Group)
		tags := g.load()
		if m := tags.Match(at.Hash); m != 0 {
			if k, v := g.slot(m.First()).load(); rank.Bits(k) == rank.Bits(key) && g.load() == tags&^tag.Busy {
				return v, true
			}
		}
	}
	return val, false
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
	var buf [core.BatchSize / 2]core.Probe
	for start := 0; start < len(keys); start += len(buf) {
		batch := keys[start:min(start+len(buf), len(keys))]
		if root := ix.tree.Root(); !root.IsNil() && root.IsLarge() {
			for _, at := range ix.approach(root, buf[:len(batch)], batch) {
				ix.tree.Layout.PrefetchDirectory(at.Node)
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
// returns nil if that cannot be done for all at once.
func (ix *Index[K, V]) approach(root core.Ref, probes []core.Probe, batch []K) []core.Probe {
	if root.IsNil() {
		return nil
	}
	order, l, seed := ix.order.Load(), ix.tree.Layout, ix.tree.Seed
	prefetchKeys(l, batch)
	switch order.Kind {
	case keys.Number:
		for i, key := range batch {
			r := order.Codec.Rank(rank.Bits(key))
			probes[i].Rank, probes[i].Hash = r, rank.Mix(r, seed)
		}
		l.DescendAll(root, probes)
	case keys.Text, keys.Encoded:
		ix.approachByCodes(root, probes, batch)
	default:
		return nil
	}
	return probes
}

func (ix *Index[K, V]) approachByCodes(root core.Ref, probes []core.Probe, batch []K) {
	var bufs [core.BatchSize]keys.Buffer
	for i, key := range batch {
		code := ix.order.Load().Code(&bufs[i], key)
		probes[i].Code, probes[i].Hash = code, rank.Hash(code, ix.tree.Seed)
	}
	ix.tree.Layout.DescendAll(root, probes)
	for i := range batch {
		probes[i].Code = "" // which may point into this frame
		bufs[i].Release()
	}
}
