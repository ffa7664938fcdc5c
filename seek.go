package bli

import (
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// Min returns the entry with the least key, if there is one.
func (ix *Index[K, V]) Min() (K, V, bool) {
	return ix.seek(new(place), &cut[K]{side: beforeAll}, forward)
}

// Max returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) Max() (K, V, bool) {
	return ix.seek(new(place), &cut[K]{side: afterAll}, backward)
}

// Floor returns the entry with the greatest key that is at most key, if there is one.
func (ix *Index[K, V]) Floor(key K) (K, V, bool) {
	return ix.seek(new(place), &cut[K]{key: key, side: afterKey}, backward)
}

// Ceil returns the entry with the least key that is at least key, if there is one.
func (ix *Index[K, V]) Ceil(key K) (K, V, bool) {
	return ix.seek(new(place), &cut[K]{key: key, side: beforeKey}, forward)
}

// seek returns the first entry that a search from c in dir meets, as of one instant. It leaves p
// just before that entry.
func (ix *Index[K, V]) seek(p *place, c *cut[K], dir direction) (key K, val V, found bool) {
	p.epoch = ix.loadEpoch()
	root := ix.loadRoot()
	if root == nil {
		ix.keyOrder()
		return key, val, false
	}
	switch { // the first two cases are locate, written out, which makes them a third faster
	case c.side.atEnd():
		p.size, p.view = root.size(), glance(p.path.start(root, c.side.inward()))
		p.moveToEnd(c.side)
		if p.wantsAll {
			ix.approach(root, p.bucket, true)
		}
	case mayBeNumber(c.key) && ix.kind == keys.Number && c.by == nil:
		p.size, p.rank = root.size(), ix.codec.Rank(rank.Bits(c.key))
		b := locateByRank(root, p.rank, p)
		p.bucket = b
		if p.wantsAll && p.size >= large {
			ix.layout.prefetchBucket(b, root.shape)
		}
		if p.tied {
			ix.breakTieOfNumbers(p, c.side)
		}
	default:
		ix.locate(root, p, c, dir)
	}
	if pos, ok := p.nearest(dir); ok {
		e := entryAt[K, V](p.bucket, p.bucket.slotAt(pos))
		k, v := shared.Load(&e.key), shared.Load(&e.val)
		if p.holds() && ix.still(p.epoch) {
			return k, v, true
		}
	}
	return ix.seekCarefully(p, c, dir)
}

// locate moves p to the place of c under root by the quick way, for a search in dir. That is right
// if p holds afterwards, and the epoch stands still.
func (ix *Index[K, V]) locate(root *node, p *place, c *cut[K], dir direction) {
	if !ix.ranked && !c.side.atEnd() {
		p.view = glance(ix.descendByCompare(root, c, p))
		p.n, p.found = p.bucket.len(), false
		ix.bisect(p, c, 0, p.n)
		return
	}
	b := ix.descend(root, c, p, needsRank)
	if dir == backward {
		b = ix.passProbe(c, &p.path, b)
	}
	p.view = glance(b)
	ix.search(p, c)
}

// locateGo is locateByRank: the descent for a number, and the search of the digits there. It returns
// the D-Bucket. The rank is that of p.
func locateGo(root *node, rank uint64, p *place) *bucket {
	p.view = glance(descendGo(root, rank, &p.path))
	searchDigitsGo(p)
	return p.bucket
}

// locateEntry moves p to the first entry under root that a search from c in dir meets, and returns
// its position, if there is one. It is right on the same terms as locate.
func (ix *Index[K, V]) locateEntry(root *node, p *place, c *cut[K], dir direction) (pos int, ok bool) {
	ix.locate(root, p, c, dir)
	for {
		pos, ok = p.nearest(dir)
		if ok || !p.holds() {
			return pos, ok
		}
		next := p.path.next(dir)
		if next == nil {
			return pos, false
		}
		ix.searchIn(glance(next), p, c)
	}
}

// seekCarefully finishes a seek beside the writer, or one whose answer rests on several D-Buckets.
// It must know that they were all as it saw them at one instant, and side by side.
//
// So it is if the epoch has stood still. If not, two more passes must see the same. A bucket that has
// left the tree never comes back, and one whose range narrows gets a new state. So these buckets were
// all in the tree between the last two passes, with at least the ranges that the second one found.
// Only writes to these buckets make it start again.
func (ix *Index[K, V]) seekCarefully(p *place, c *cut[K], dir direction) (key K, val V, found bool) {
	var room [4]sighting
	first := sighting{view: p.view}
	if !p.holds() {
		first = ix.look(p, c, p.bucket)
	}
	for {
		seen := append(room[:0], first)
		pos, ok := p.nearest(dir)
		for !ok {
			next := p.path.next(dir)
			if next == nil {
				break
			}
			seen = append(seen, ix.look(p, c, next))
			pos, ok = p.nearest(dir)
		}
		if ix.still(p.epoch) || ix.retrace(p, c, dir, seen, !ok) {
			var k K
			var v V
			if ok {
				k, v = ix.listed(p.bucket, pos).load()
			}
			if ix.unchanged(seen) && ix.still(p.epoch) || ix.retrace(p, c, dir, seen, !ok) {
				return k, v, ok
			}
		}
		p.epoch = ix.loadEpoch()
		b := ix.enterCarefully(p, c, dir)
		if b == nil {
			return key, val, false
		}
		first = ix.look(p, c, b)
	}
}

// look moves p to the place of c in b as of one instant, wherever the writer is.
func (ix *Index[K, V]) look(p *place, c *cut[K], b *bucket) sighting {
	for {
		v, s := ix.open(b)
		ix.searchIn(v, p, c)
		if p.holds() {
			return s
		}
	}
}

// enterCarefully returns the D-Bucket in which a search from c in dir starts, or nil if the index is empty.
func (ix *Index[K, V]) enterCarefully(p *place, c *cut[K], dir direction) *bucket {
	root := ix.loadRoot()
	if root == nil {
		return nil
	}
	p.size = root.size()
	b := ix.descendCarefully(root, c, &p.path)
	if dir == backward {
		b = ix.passProbe(c, &p.path, b)
	}
	return b
}

// retrace makes another pass of a seek, and reports whether that sees the same. If the seek ran off
// the end, so must this.
func (ix *Index[K, V]) retrace(p *place, c *cut[K], dir direction, seen []sighting, ranOff bool) bool {
	b := ix.enterCarefully(p, c, dir)
	for i, s := range seen {
		if i > 0 {
			b = p.path.next(dir)
		}
		if b != s.bucket || ix.sight(b) != s {
			return false
		}
	}
	return !ranOff || p.path.next(dir) == nil
}

func (t *tree) unchanged(seen []sighting) bool {
	for _, s := range seen {
		if t.sight(s.bucket) != s {
			return false
		}
	}
	return true
}
