package bli

import (
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// Min returns the entry with the least key, if there is one.
func (ix *Index[K, V]) Min() (K, V, bool) { return ix.nearest(cut[K]{side: beforeAll}, forward) }

// Max returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) Max() (K, V, bool) { return ix.nearest(cut[K]{side: afterAll}, backward) }

// Floor returns the entry with the greatest key that is at most key, if there is one.
func (ix *Index[K, V]) Floor(key K) (K, V, bool) {
	t := target[K]{cut: cut[K]{key: key, side: afterKey}}
	return ix.seek(&t, backward)
}

// Ceil returns the entry with the least key that is at least key, if there is one.
func (ix *Index[K, V]) Ceil(key K) (K, V, bool) {
	t := target[K]{cut: cut[K]{key: key, side: beforeKey}}
	return ix.seek(&t, forward)
}

// nearest returns the first entry that a search from c in dir meets.
func (ix *Index[K, V]) nearest(c cut[K], dir direction) (K, V, bool) {
	t := target[K]{cut: c}
	return ix.seek(&t, dir)
}

// seek returns the first entry that a search from t in dir meets, as of one instant. It leaves t
// just before that entry.
func (ix *Index[K, V]) seek(t *target[K], dir direction) (key K, val V, found bool) {
	t.epoch = ix.loadEpoch()
	root := ix.loadRoot()
	if root == nil {
		ix.keyOrder()
		return key, val, false
	}
	ix.locate(root, t, dir)
	if pos, ok := t.nearest(dir); ok {
		e := entryAt[K, V](t.bucket, t.bucket.slotAt(pos))
		key, val = shared.Load(&e.key), shared.Load(&e.val)
		found = t.holds() && ix.still(t.epoch)
	}
	if !found {
		key, val, found = ix.seekCarefully(t, dir)
	}
	t.buf.Release()
	return key, val, found
}

// locate moves t to its place under root by the quick way, for a search in dir. That is right if t
// holds afterwards, and the epoch stands still.
func (ix *Index[K, V]) locate(root *node, t *target[K], dir direction) {
	var b *bucket
	if mayBeNumber(t.key) && ix.kind == keys.Number && t.by == nil && !t.side.atEnd() {
		t.rank, t.path.height = ix.codec.Rank(rank.Bits(t.key)), int(root.level)
		b = descendByRank(root, t.rank, 0, &t.path).bucket()
	} else {
		ix.aim(t)
		b = ix.descend(root, t)
		if dir == backward {
			b = ix.passProbe(t, b)
		}
		if !t.side.atEnd() {
			ix.approach(root, b)
		}
	}
	t.view = glance(b)
	ix.search(t)
}

// locateEntry moves t to the first entry under root that a search in dir meets, and returns its
// position, if there is one. It is right on the same terms as locate.
func (ix *Index[K, V]) locateEntry(root *node, t *target[K], dir direction) (pos int, ok bool) {
	ix.locate(root, t, dir)
	for {
		pos, ok = t.nearest(dir)
		if ok || !t.holds() {
			return pos, ok
		}
		next := t.path.next(dir)
		if next == nil {
			return pos, false
		}
		t.view = glance(next)
		ix.search(t)
	}
}

// seekCarefully finishes a seek beside the writer, or one whose answer rests on several D-Buckets.
// It must know that they were all as it saw them at one instant, and side by side.
//
// So it is if the epoch has stood still. If not, two more passes must see the same. A bucket that has
// left the tree never comes back, and one whose range narrows gets a new state. So these buckets were
// all in the tree between the last two passes, with at least the ranges that the second one found.
// Only writes to these buckets make it start again.
func (ix *Index[K, V]) seekCarefully(t *target[K], dir direction) (key K, val V, found bool) {
	var room [4]sighting
	if t.by == nil {
		t.by = ix.order.Load()
	}
	first := sighting{view: t.view}
	if !t.holds() {
		first = ix.look(t, t.bucket)
	}
	for {
		seen := append(room[:0], first)
		pos, ok := t.nearest(dir)
		for !ok {
			next := t.path.next(dir)
			if next == nil {
				break
			}
			seen = append(seen, ix.look(t, next))
			pos, ok = t.nearest(dir)
		}
		if ix.still(t.epoch) || ix.retrace(t, dir, seen, !ok) {
			var k K
			var v V
			if ok {
				k, v = ix.listed(t.bucket, pos).load()
			}
			if ix.unchanged(seen) && ix.still(t.epoch) || ix.retrace(t, dir, seen, !ok) {
				return k, v, ok
			}
		}
		t.epoch = ix.loadEpoch()
		b := ix.enterCarefully(t, dir)
		if b == nil {
			return key, val, false
		}
		first = ix.look(t, b)
	}
}

// look moves t to its place in b as of one instant, wherever the writer is.
func (ix *Index[K, V]) look(t *target[K], b *bucket) (s sighting) {
	for {
		t.view, s = ix.open(b)
		ix.search(t)
		if t.holds() {
			return s
		}
	}
}

// enterCarefully returns the D-Bucket in which a search from t in dir starts, or nil if the index is empty.
func (ix *Index[K, V]) enterCarefully(t *target[K], dir direction) *bucket {
	root := ix.loadRoot()
	if root == nil {
		return nil
	}
	b := ix.descendCarefully(root, t)
	if dir == backward {
		b = ix.passProbe(t, b)
	}
	return b
}

// retrace makes another pass of a seek, and reports whether that sees the same. If the seek ran off
// the end, so must this.
func (ix *Index[K, V]) retrace(t *target[K], dir direction, seen []sighting, ranOff bool) bool {
	b := ix.enterCarefully(t, dir)
	for i, s := range seen {
		if i > 0 {
			b = t.path.next(dir)
		}
		if b != s.bucket || ix.sight(b) != s {
			return false
		}
	}
	return !ranOff || t.path.next(dir) == nil
}

func (t *tree) unchanged(seen []sighting) bool {
	for _, s := range seen {
		if t.sight(s.bucket) != s {
			return false
		}
	}
	return true
}
