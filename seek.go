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

// seekCarefully finishes a seek beside the writer, or one whose answer rests on several D-Buckets.
// It must know that they were all as it saw them at one instant, and side by side.
//
// So it is if the epoch has stood still. If not, two more passes must see the same. A bucket that has
// left the tree never comes back, and one whose range narrows gets a new state. So these buckets were
// all in the tree between the last two passes, with at least the ranges that the second one found.
// Only writes to these buckets make it start again.
func (ix *Index[K, V]) seekCarefully(p *place, c *cut[K], dir direction) (key K, val V, found bool) {
	var r retries
	for b := p.bucket; b != nil; b = ix.enterCarefully(p, c, dir) {
		if k, v, found, sure := ix.seekOnce(b, p, c, dir); sure {
			r.end()
			return k, v, found
		}
		if pinned := ix.retry(&r); pinned != ix {
			key, val, found = pinned.seek(p, c, dir)
			p.epoch = never // the place is not in the tree of ix
			return key, val, found
		}
		p.epoch = ix.loadEpoch()
	}
	r.end()
	return key, val, false
}

// seekOnce is one try of seekCarefully, from b on. It is not sure if the writer has been in the way.
func (ix *Index[K, V]) seekOnce(b *bucket, p *place, c *cut[K], dir direction) (key K, val V, found, sure bool) {
	seen := make([]sighting, 0, 4)
	if _, inside := p.nearest(dir); b == p.bucket && !inside && p.holds() { // the quick way has searched it
		seen = append(seen, sighting{view: p.view})
		b = p.path.next(dir)
	}
	var e *entry[K, V]
	for ; b != nil; b = p.path.next(dir) {
		s := ix.sightPatiently(b)
		e = ix.nearestIn(s, p, c, dir)
		if ix.sight(b) != s {
			return key, val, false, false
		}
		seen = append(seen, s)
		if e != nil {
			break
		}
	}
	found = e != nil
	if !ix.still(p.epoch) && !ix.retrace(p, c, dir, seen, !found) {
		return key, val, false, false
	}
	if found {
		key, val = e.load()
	}
	sure = ix.unchanged(seen) && ix.still(p.epoch) || ix.retrace(p, c, dir, seen, !found)
	return key, val, found, sure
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
