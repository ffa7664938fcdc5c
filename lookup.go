package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// get is the H-lookup.
func (ix *Index[K, V]) get(key K) (stored K, val V, found bool) {
	epoch, root := ix.loadEpoch(), ix.loadRoot()
	if root == nil {
		ix.keyOrder()
		return stored, val, false
	}
	if mayBeNumber(key) && ix.kind == keys.Number {
		r := ix.codec.Rank(rank.Bits(key))
		return ix.getFrom(root, epoch, descendByRank(root, r, 0, nil).bucket(), key, rank.Mix(r, ix.seed))
	}
	b, hash := ix.route(root, key)
	return ix.getFrom(root, epoch, b, key, hash)
}

// route returns the D-Bucket for a key by the quick way, and its hash.
func (ix *Index[K, V]) route(root *node, key K) (*bucket, uint64) {
	var t target[K]
	t.key, t.side = key, beforeKey
	ix.aim(&t)
	hash := ix.hashOf(&t)
	b := ix.descend(root, &t)
	t.buf.Release()
	return b, hash
}

// getFrom finishes a lookup that has come to b. The first slot with the key's fingerprint is nearly
// always the key's. A hit is right whichever way led to it, so only a miss looks at the epoch.
func (ix *Index[K, V]) getFrom(root *node, epoch uint64, b *bucket, key K, hash uint64) (stored K, val V, found bool) {
	home := root.homeOf(hash)
	if ix.hint != uint8(HintHash) {
		if ix.hint == uint8(noHash) {
			return ix.getListed(root, epoch, b, key)
		}
		home = ix.hintedHome(b, ix.hintWord(key, hash), 0)
	}
	v := glance(b)
	b.touchGroup(home, unsafe.Sizeof(entry[K, V]{}))
	for m := matching(shared.Load64(root.tagsOf(b, home)), fingerprint(hash)); m != 0; m = m.rest() {
		e := entryAt[K, V](b, m.slot(home))
		k, value := shared.Load(&e.key), shared.Load(&e.val)
		if !v.holds() {
			break
		}
		if mayBeNumber(key) && ix.kind == keys.Number && rank.Bits(k) == rank.Bits(key) || ix.order.Load().Compare(key, k) == 0 {
			return k, value, true
		}
	}
	if shared.Load64(&b.overflows)&overflowBit(home) == 0 && v.holds() && ix.still(epoch) {
		return stored, val, false
	}
	return ix.getListed(root, epoch, b, key)
}

// getListed is the careful path of a lookup, for a displaced key or beside the writer. It allocates
// nothing. It keeps to its root, so that a batch sees all of a transaction or none.
func (ix *Index[K, V]) getListed(root *node, epoch uint64, b *bucket, key K) (stored K, val V, found bool) {
	var t target[K]
	t.key, t.side = key, beforeKey
	ix.aim(&t)
	t.path.height = int(root.level)
	ix.approach(root, b)
	stored, val, found = ix.getIn(b, &t)
	if !found && !ix.still(epoch) {
		stored, val, found = ix.getIn(ix.descendCarefully(root, &t), &t)
	}
	t.buf.Release()
	return stored, val, found
}

// getIn looks t up in b as of one instant, by whichever of the directory and the tags is whole.
func (ix *Index[K, V]) getIn(b *bucket, t *target[K]) (key K, val V, found bool) {
	for {
		s := ix.sightPatiently(b)
		t.view = s.view
		var e *entry[K, V]
		if s.pending {
			e = ix.searchTags(t)
		} else {
			ix.search(t)
			if t.found {
				e = entryAt[K, V](b, b.slotAt(t.pos))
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

// searchTags tries every slot of the bucket of t for its key.
func (ix *Index[K, V]) searchTags(t *target[K]) *entry[K, V] {
	for slot := range t.bucket.slots() {
		e := tagged[K, V](t.bucket, slot)
		if e == nil {
			continue
		}
		stored := shared.Load(&e.key)
		if !t.holds() {
			break
		}
		if t.by.Compare(t.key, stored) == 0 {
			return e
		}
	}
	return nil
}
