package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the H-lookup. A probe names the first slot of the home group with the key's
// fingerprint, which is nearly always the key's. If there is none, it gives the complement of the
// group's number instead.

// probe looks for a hash in a group of b, which has the shape s.
func (b *bucket) probe(s *shape, home int, hash uint64, entrySize uintptr) (v view, slot int) {
	v = glance(b)
	b.touchGroup(home, entrySize)
	if m := matching(shared.Load64(s.tagsOf(b, home)), fingerprint(hash)); m != 0 {
		return v, m.slot(home)
	}
	return v, ^home
}

// probeNumberGo is probeNumber: the descent and the probe for a number under HintHash.
func probeNumberGo(root *node, r, seed uint64, entrySize uintptr) (b *bucket, state uint64, slot int) {
	b = descendGo(root, r, 0, nil).bucket()
	hash := rank.Mix(r, seed)
	v, slot := b.probe(&root.shape, root.homeOf(hash), hash, entrySize)
	return b, v.state, slot
}

// get looks a key up under a root.
func (ix *Index[K, V]) get(root *node, epoch uint64, key K) (stored K, val V, found bool) {
	if root == nil {
		ix.keyOrder()
		return stored, val, false
	}
	b, home, hash := ix.route(root, key)
	if home < 0 {
		return ix.getListed(root, epoch, b, key)
	}
	v, slot := b.probe(&root.shape, home, hash, unsafe.Sizeof(entry[K, V]{}))
	return ix.getProbed(root, epoch, v, slot, key)
}

// getProbed finishes a lookup after its probe. A hit is right whichever way led to it, so only a miss
// looks at the epoch.
func (ix *Index[K, V]) getProbed(root *node, epoch uint64, v view, slot int, key K) (stored K, val V, found bool) {
	if slot >= 0 {
		e := entryAt[K, V](v.bucket, slot)
		k, value := shared.Load(&e.key), shared.Load(&e.val)
		if v.holds() && ix.order.Load().Compare(key, k) == 0 {
			return k, value, true
		}
	} else if !v.bucket.overflowed(^slot) && v.holds() && ix.still(epoch) {
		return stored, val, false
	}
	return ix.getListed(root, epoch, v.bucket, key)
}

// route returns the D-Bucket for a key by the quick way, with its home group and its hash. If the
// order has no hash, the home is negative.
func (ix *Index[K, V]) route(root *node, key K) (b *bucket, home int, hash uint64) {
	var p place
	b = ix.descend(root, &cut[K]{key: key, side: beforeKey}, &p, needsHash)
	switch Hint(ix.hint) {
	case HintHash:
		return b, root.homeOf(p.hash), p.hash
	case noHash:
		return b, -1, 0
	}
	return b, ix.hintedHome(b, ix.hintWord(key, p.hash), 0), p.hash
}

// getListed is the careful path of a lookup, for a displaced key or beside the writer. It allocates
// nothing. It keeps to its root, so that a batch sees all of a transaction or none.
func (ix *Index[K, V]) getListed(root *node, epoch uint64, b *bucket, key K) (stored K, val V, found bool) {
	c := cut[K]{key: key, side: beforeKey}
	var p place
	p.path.height = int(root.level)
	if ix.kind != keys.Number {
		ix.approach(root, b)
	}
	stored, val, found = ix.getIn(b, &p, &c)
	if !found && !ix.still(epoch) {
		return ix.getIn(ix.descendCarefully(root, &c, &p.path), &p, &c)
	}
	return stored, val, found
}

// getIn looks the key of c up in b as of one instant, by whichever of the directory and the tags is whole.
func (ix *Index[K, V]) getIn(b *bucket, p *place, c *cut[K]) (key K, val V, found bool) {
	for {
		s := ix.sightPatiently(b)
		var e *entry[K, V]
		if s.pending {
			e = ix.searchTags(s.view, c.key)
		} else {
			ix.searchIn(s.view, p, c)
			if p.found {
				e = entryAt[K, V](b, b.slotAt(p.pos))
			}
		}
		if e == nil {
			if ix.sight(b) == s {
				return key, val, false
			}
		} else if k, v := e.load(); ix.sight(b) == s {
			return k, v, true
		}
	}
}

// searchTags tries every slot of v for a key.
func (ix *Index[K, V]) searchTags(v view, key K) *entry[K, V] {
	for slot := range v.bucket.slots() {
		e := tagged[K, V](v.bucket, slot)
		if e == nil {
			continue
		}
		stored := shared.Load(&e.key)
		if !v.holds() {
			break
		}
		if ix.order.Load().Compare(key, stored) == 0 {
			return e
		}
	}
	return nil
}
