package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the steps of the writes to one key: find its place, then overwrite or remove the
// entry there. The insert is in hint.go. A write calls the caller's code only while it finds its
// place, or while it builds buckets aside, so a panic leaves it done whole or not at all. The file
// ends with the bodies of the pops, GetOrSet and Apply.

// unknownPosition is the position of a key that was found by its tag, without a search of the
// directory. place.position works out the real one.
const unknownPosition = -1

// find returns the place of a key, for the writer. It fills in and returns p, which must be zero.
// But if the key may be inserted and continues a run of appends, it returns the tail. In an index
// with no root, the place has no bucket.
func (ix *Index[K, V]) find(p *place, key K, mayInsert bool) *place {
	if ix.appending && mayInsert && ix.findAtEnd(key) {
		return ix.extras.tail
	}
	root := ix.root
	if root == nil {
		ix.ready()
		return p
	}
	c := bound[K]{key: key, side: beforeKey}
	if !ix.hasHashes() {
		ix.findUnhashed(p, &c)
		return p
	}
	var b *bucket
	direct := ix.isDirect(key)
	if direct {
		p.rank = ix.codec.Rank(rank.Bits(key))
		p.hash = rank.Mix(p.rank, ix.seed)
		b, p.home = descendByRank(root, p.rank, &p.path), root.homeOf(p.hash)
		cpu.Prefetch(b.startOfGroup(p.home, unsafe.Sizeof(entry[K, V]{})))
	} else {
		b = ix.descend(root, &c, p, needsHash|needsRank)
		p.home = ix.findHome(root, b, p, key)
	}
	p.seenBucket = seenBucket{b, b.state}
	// Try the first slot of the home group that has the key's fingerprint.
	if m := matching(*root.tagsOf(b, p.home), fingerprint(p.hash)); m != 0 {
		p.slot = m.slot(p.home)
		stored := entryAt[K, V](b, p.slot).key.V
		if direct {
			p.found = rank.Bits(stored) == rank.Bits(key)
		} else {
			p.found = ix.order.Load().Compare(key, stored) == 0
		}
		if p.found {
			p.pos = unknownPosition
			return p
		}
	}
	// The directory settles the rest, and gives an absent key its position.
	if ix.isOpaque() {
		ix.searchByCompare(p, &c)
	} else {
		searchPartialKeys(p)
		if p.tied {
			ix.breakTie(p, &c)
		}
	}
	if p.found {
		p.slot = b.slotAt(p.pos)
		if ix.isOpaque() && ix.order.Load().Hash(ix.keyAt(b, p.pos), ix.seed) != p.hash {
			ix.badHash = true
		}
	}
	return p
}

// findUnhashed fills in the place of c under an order without a Hash. The tags say nothing of such
// keys, so it searches only the directory.
func (ix *Index[K, V]) findUnhashed(p *place, c *bound[K]) {
	b := ix.descend(ix.root, c, p, needsRank)
	p.seenBucket = seenBucket{b, b.state}
	ix.searchByCompare(p, c)
	p.home = b.afterFilled()
	if p.found {
		p.slot = b.slotAt(p.pos)
	}
}

// nearTail is how far from the end of the index a key may land and still continue a run of appends.
const nearTail = 32

// findAtEnd moves the tail to the place of a key, if that is absent, belongs among the last few of
// all, and the last D-Bucket can take it. Otherwise the run of appends is over.
func (ix *Index[K, V]) findAtEnd(key K) bool {
	tail, order := ix.extras.tail, ix.order.Load()
	b, n := tail.bucket, int(tail.bucket.n)
	ix.appending = false
	if n == 0 || b.full() {
		return false
	}
	tail.pos = n
	if d := order.Compare(key, entryAt[K, V](b, b.slotAt(n-1)).key.V); d <= 0 {
		// Keys that come nearly in order outrun the partial keys of their bucket, so this search
		// goes by Compare alone.
		first := max(n-nearTail, 0)
		if d == 0 || ix.direct || order.Compare(key, ix.keyAt(b, first)) <= 0 {
			return false
		}
		v := seeBucket(b)
		pos, left := halve[K, V](&v, key, order.Compare, first+1, n-first-2, 0)
		if left == hit {
			return false
		}
		tail.pos = pos
	}
	tail.rank, tail.hash = ix.measure(b, key)
	tail.partialKey, tail.home = b.partialKey(tail.rank), ix.findHome(&b.node, b, tail, key)
	ix.appending = true
	return true
}

// position returns the position of p in the directory. If the key was found by its tag, it searches
// the directory for the slot.
func (p *place) position() int {
	if p.pos != unknownPosition {
		return p.pos
	}
	searchPartialKeys(p)
	p.found = true // which the search has forgotten
	b, n := p.bucket, p.n
	slot, mask := uint32(p.slot), uint32(p.bucket.slotMask)
	// The slot is at or after p.pos, unless the key has been changed or its Rank is wrong. Then a
	// second pass, from 0, finds it.
	for pos := p.pos; ; pos = 0 {
		for ; pos < n; pos++ {
			if *b.at(pos)&mask == slot {
				return pos
			}
		}
	}
}

// overwrite gives a new value to the entry that was found at p.
func (ix *Index[K, V]) overwrite(p *place, val V) {
	b := p.bucket
	if !ix.owns(&b.node) {
		b = ix.writable(&p.path, b)
	}
	if e := entryAt[K, V](b, p.slot); ix.layout.indivisibleValue {
		// One store takes effect at once, for every kind of read.
		ix.countWrite()
		shared.Store(&e.val, val, &ix.layout.valuePointers)
		ix.countWrite()
	} else {
		ix.replace(b, p.slot, e.key.V, val)
	}
}

// overwriteEntry replaces both the key and the value of the entry that was found at p. If the old
// key was a pivot, the new one takes over.
func (ix *Index[K, V]) overwriteEntry(p *place, key K, val V) {
	b := ix.writable(&p.path, p.bucket)
	ix.replace(b, p.slot, ix.order.Load().Stored(key), val)
	if ix.isOpaque() && p.slot == b.slotAt(0) {
		ix.repivot(&p.path, b)
	}
}

// erase deletes the entry at a position of b, which is at the end of p. It returns b, or the copy
// that has taken its place. A bucket that it leaves sparse should be shrunk.
func (ix *Index[K, V]) erase(p *path, b *bucket, pos int) *bucket {
	if !ix.owns(&b.node) {
		b = ix.writable(p, b)
	}
	slot := ix.retract(p, b, pos)
	if ix.layout.hasPointers {
		entryAt[K, V](b, slot).wipe(ix.layout)
	}
	if ix.isOpaque() && pos == 0 {
		ix.repivot(p, b)
	}
	return b
}

// remove deletes the entry at a position of b, which is at the end of p, and shrinks b if that is
// due. The path may be stale afterwards.
func (ix *Index[K, V]) remove(p *path, b *bucket, pos int) {
	b = ix.erase(p, b, pos)
	if b.shouldShrink() {
		ix.shrink(p, b)
	}
}

// pop deletes the first entry that a search in dir meets. Only a merge can run the caller's code,
// so only that pays for a defer.
func (ix *Index[K, V]) pop(dir direction) (key K, val V, ok bool) {
	ix.mutex.Lock()
	if ix.mustHeed() {
		ix.admit()
	}
	if ix.count() == 0 {
		ix.unlock()
		ix.mustHaveOrder()
		return key, val, false
	}
	var p path
	var b *bucket
	pos := 0
	if dir == forward {
		b = p.first(ix.root)
	} else {
		b = p.start(ix.root, backward)
		pos = int(b.n) - 1
	}
	e := entryAt[K, V](b, b.slotAt(pos))
	key, val = e.key.V, e.val.V
	b = ix.erase(&p, b, pos)
	// A queue drains its end, so a merge there would be wasted. Only a root shrinks before it is
	// empty.
	if b.n == 0 || p.height == 0 && b.sparse() {
		ix.shrinkAndUnlock(&p, b)
	} else {
		ix.unlock()
	}
	return key, val, true
}

// shrinkAndUnlock shrinks b and releases the lock, even if the caller's code panics.
func (ix *Index[K, V]) shrinkAndUnlock(p *path, b *bucket) {
	defer ix.unlock()
	ix.shrink(p, b)
}

// getOrSet returns the value of key, and inserts val first if the key is absent. The caller has
// just locked the mutex, and getOrSet unlocks it.
func (ix *Index[K, V]) getOrSet(key K, val V) (actual V, found bool) {
	if ix.mustHeed() {
		ix.admit()
	}
	defer ix.unlock()
	var room place
	p := ix.find(&room, key, true)
	if p.found {
		val = entryAt[K, V](p.bucket, p.slot).val.V
	} else {
		ix.insert(p, key, val)
	}
	return val, p.found
}

// transact runs f on a fork of ix, and commits the fork if f returns nil. An error or a panic drops
// it. The caller holds the lock, and keeps it.
func (ix *Index[K, V]) transact(f func(tx *Index[K, V]) error) (err error) {
	tx, succeeded := ix.fork(), false
	tx.directGet = false
	defer func() {
		tx.lock()
		defer tx.unlock()
		ix.endReadOnly()
		ix.endTransaction(&tx.tree, succeeded)
	}()
	ix.beginReadOnly()
	err = f(tx)
	succeeded = err == nil
	return err
}
