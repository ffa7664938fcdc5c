package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the fast path of Get, and the seek, which finds the entry nearest to a bound. A
// seek first tries one D-Bucket, and takes the slow path if that has no answer or the writer
// interferes.

// getValue returns the value of key, and whether key is present. For a number under HintHash, it
// takes the steps of the H-lookup in one function.
func (ix *Index[K, V]) getValue(key K) (val V, found bool) {
	epoch, root := ix.loadEpoch(), ix.loadRoot()
	if root == nil || !mayBeNumber(key) || !ix.directGet {
		_, val, found = ix.get(root, epoch, key)
		return val, found
	}

	// These are the steps of get, written out for a number. They take half the time while the index
	// is in the cache. A negative slot means that no tag matched, and ^slot is then the home group.
	//
	// Safety: unsafe.Sizeof only gives the distance between slots, and touches no memory.
	b, state, slot := lookUpNumber(root, ix.codec.Rank(rank.Bits(key)), ix.seed,
		unsafe.Sizeof(entry[K, V]{}))
	if v := (seenBucket{b, state}); slot >= 0 {
		e := entryAt[K, V](b, slot)
		k, value := shared.Load(&e.key), shared.Load(&e.val)
		// A hit needs no check of the epoch. The bucket was in the tree during this call, and if it
		// has left since, it is still as it was then.
		if rank.Bits(k) == rank.Bits(key) && v.valid() {
			return value, true
		}
	} else if !b.overflowed(^slot) && v.valid() && ix.epochUnchanged(epoch) {
		// A miss counts only if no key of this group overflowed, and no write or SMO came between.
		return val, false
	}

	// The first candidate has not settled it, so the whole search must.
	hash := rank.Mix(ix.codec.Rank(rank.Bits(key)), ix.seed)
	_, val, found = ix.searchGroups(root, epoch, lookup{b, root.homeOf(hash), hash}, key)
	return val, found
}

// seek returns the first entry that a search from c in dir meets, as of one instant. It leaves p
// just before that entry. p must be on the stack: see place.
func (ix *Index[K, V]) seek(p *place, c *bound[K], dir direction) (key K, val V, found bool) {
	p.epoch = ix.loadEpoch()
	root := ix.loadRoot()
	if root == nil {
		ix.mustHaveOrder()
		return key, val, false
	}
	switch { // the first two cases are locate, written out, which makes them a third faster
	case c.side.atEnd():
		p.size, p.seenBucket = root.size(), beginRead(p.path.start(root, c.side.inward()))
		p.moveToEnd(c.side)
		if p.scan.dir != 0 {
			ix.prefetchForSearch(root, p.bucket, true)
		}
	case ix.isNumber(c.key) && c.by == nil:
		p.size, p.rank = root.size(), ix.codec.Rank(rank.Bits(c.key))
		b := locateByRank(root, p.rank, p)
		p.bucket = b
		if p.size >= large && p.wantsBucket() {
			ix.layout.prefetchBucket(b, root.shape)
		}
		if p.wantsFirstEntries() {
			ix.layout.prefetchFirst(p)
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
		if p.valid() && ix.epochUnchanged(p.epoch) {
			return k, v, true
		}
	}
	return ix.seekSlow(p, c, dir)
}

// seekSlow finishes a seek that the writer has disturbed, or one whose answer rests on several
// D-Buckets. It must know that they were all as it saw them at one instant, and side by side.
//
// That is so if the epoch is unchanged. If not, two more passes must see the same buckets in the
// same states. A bucket that has left the tree never comes back, and one whose range narrows gets a
// new state. So these buckets were all in the tree between the last two passes, with at least the
// ranges that the second one found. Only writes to these buckets make it start again.
func (ix *Index[K, V]) seekSlow(p *place, c *bound[K], dir direction) (key K, val V, found bool) {
	var r retries
	for b := p.bucket; b != nil; b = ix.enterSlow(p, c, dir) {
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

// seekOnce walks from b in dir until a D-Bucket has an entry beyond c, and then checks all the
// buckets that it has seen. sure is false if the writer has interfered, and the caller must try
// again.
func (ix *Index[K, V]) seekOnce(
	b *bucket, p *place, c *bound[K], dir direction,
) (key K, val V, found, sure bool) {
	seen := make([]seenPhase, 0, 4)
	// Skip b if the fast path has searched it already and found nothing.
	if _, inside := p.nearest(dir); b == p.bucket && !inside && p.valid() {
		seen = append(seen, seenPhase{seenBucket: p.seenBucket})
		b = p.path.next(dir)
	}
	var e *entry[K, V]
	for ; b != nil; b = p.path.next(dir) {
		s := ix.readPhasePatiently(b)
		e = ix.nearestIn(s, p, c, dir)
		if ix.readPhase(b) != s {
			return key, val, false, false
		}
		seen = append(seen, s)
		if e != nil {
			break
		}
	}
	found = e != nil
	if !ix.epochUnchanged(p.epoch) && !ix.confirmPass(p, c, dir, seen, !found) {
		return key, val, false, false
	}
	if found {
		key, val = e.load()
	}
	sure = ix.phasesUnchanged(seen) && ix.epochUnchanged(p.epoch) ||
		ix.confirmPass(p, c, dir, seen, !found)
	return key, val, found, sure
}

// enterSlow returns the D-Bucket in which a search from c in dir starts, or nil if the index is
// empty.
func (ix *Index[K, V]) enterSlow(p *place, c *bound[K], dir direction) *bucket {
	root := ix.loadRoot()
	if root == nil {
		return nil
	}
	p.size = root.size()
	b := ix.descendSlow(root, c, &p.path)
	if dir == backward {
		b = ix.passProbe(c, &p.path, b)
	}
	return b
}

// confirmPass descends again, and reports whether it meets the buckets of seen, in the same order
// and states. If the seek ran off the end of the index, this pass must do so too.
func (ix *Index[K, V]) confirmPass(
	p *place, c *bound[K], dir direction, seen []seenPhase, ranOff bool,
) bool {
	b := ix.enterSlow(p, c, dir)
	for i, s := range seen {
		if i > 0 {
			b = p.path.next(dir)
		}
		if b != s.bucket || ix.readPhase(b) != s {
			return false
		}
	}
	return !ranOff || p.path.next(dir) == nil
}

// phasesUnchanged reports whether each bucket of seen still has the state that was read.
func (t *tree) phasesUnchanged(seen []seenPhase) bool {
	for _, s := range seen {
		if t.readPhase(s.bucket) != s {
			return false
		}
	}
	return true
}
