package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the steps of the writes to one key. A write calls the caller's code only while it
// finds its place, or while it builds buckets aside, so a panic leaves it done whole or not at all.

// unknownPosition is that of a key which the hint has found.
const unknownPosition = -1

// find moves t to the place of a key, for the writer. In an empty index it finds no bucket. A write
// that may insert first tries the end of the index, if the last insert went there.
func (ix *Index[K, V]) find(t *target[K], key K, mayInsert bool) {
	root := ix.root
	if root == nil {
		ix.ready()
	}
	t.key, t.side = key, beforeKey
	number := mayBeNumber(key) && ix.kind == keys.Number
	if number {
		t.rank = ix.codec.Rank(rank.Bits(key))
		t.hash = rank.Mix(t.rank, ix.seed)
	} else {
		ix.aim(t)
		t.hash = ix.hashOf(t)
	}
	if ix.hint != uint8(HintHash) {
		t.word = ix.hintWord(key, t.hash)
	}
	if root == nil || mayInsert && ix.appending && ix.findAtEnd(t) {
		return
	}

	var b *bucket
	if number {
		t.path.height = int(root.level)
		b = descendByRank(root, t.rank, 0, &t.path).bucket()
	} else {
		b = ix.descend(root, t)
		ix.approach(root, b)
	}
	t.view = view{b, b.state}
	if ix.hint != uint8(noHash) {
		home := ix.homeIn(b, &root.shape, &t.place)
		b.touchGroup(home, unsafe.Sizeof(entry[K, V]{}))
		if m := matching(*root.tagsOf(b, home), fingerprint(t.hash)); m != 0 {
			t.slot = m.slot(home)
			stored := entryAt[K, V](b, t.slot).key.V
			if number && rank.Bits(stored) == rank.Bits(key) || !number && t.by.Compare(key, stored) == 0 {
				t.found, t.pos = true, unknownPosition
				return
			}
		}
	}
	ix.search(t)
	if t.found {
		t.slot = b.slotAt(t.pos)
		if ix.kind == keys.Opaque && t.by.Hash != nil && t.by.Hash(ix.keyAt(b, t.pos), ix.seed) != t.hash {
			ix.badHash = true
		}
	}
}

// homeIn returns the home group of the key of p in b, which has the shape s.
func (t *tree) homeIn(b *bucket, s *shape, p *place) int {
	if t.hint != uint8(HintHash) {
		return t.hintedHome(b, p.word, int(b.n))
	}
	return s.homeOf(p.hash)
}

// findAtEnd is find for a key that is greater than all others, and reports whether it is.
func (ix *Index[K, V]) findAtEnd(t *target[K]) bool {
	b := ix.root.bucket()
	if b.level > 0 {
		t.path.set(&ix.extras.tail)
		b = (*t.path.steps[0].link()).bucket()
	}
	n := int(b.n)
	if n > 0 {
		last := entryAt[K, V](b, b.slotAt(n-1)).key.V
		if mayBeNumber(last) && t.kind == keys.Number {
			ix.appending = t.rank > ix.codec.Rank(rank.Bits(last))
		} else {
			ix.appending = t.by.Compare(t.key, last) > 0
		}
	}
	if ix.appending {
		t.bucket, t.pos, t.digit = b, n, t.digitIn(b)
	}
	return ix.appending
}

// noteEnd follows an insert at the end of the D-Bucket of p. If that is the last, the next insert
// looks there first.
func (t *tree) noteEnd(p *path) {
	t.appending = p.atEdge(forward)
	if t.appending && p.height > 0 {
		t.counts()
		t.extras.tail.set(p)
	}
}

// position returns where in the directory the key of t was found.
func (t *target[K]) position() int {
	if t.pos == unknownPosition {
		t.pos = t.bucket.positionOf(t.slot, t.digitIn(t.bucket))
	}
	return t.pos
}

// insert is the H-insert: it adds the key of t, which is absent.
func (ix *Index[K, V]) insert(t *target[K], val V) {
	if t.bucket == nil || t.bucket.full() {
		ix.makeRoom(t)
	} else if !ix.owns(&t.bucket.node) {
		t.bucket = ix.writable(&t.path, t.bucket)
	}
	b := t.bucket
	slot, tag := b.claim(ix.homeIn(b, &b.shape, &t.place), t.hash)
	entryAt[K, V](b, slot).store(ix.layout, t.key, val)
	ix.publish(&t.place, slot, tag)
	if t.pos == int(b.n)-1 && !ix.appending {
		ix.noteEnd(&t.path)
	}
	if t.tied {
		ix.noteTie(&t.path, b)
	}
}

// overwrite gives a new value to the entry that was found at p.
func (ix *Index[K, V]) overwrite(p *place, val V) {
	b := p.bucket
	if !ix.owns(&b.node) {
		b = ix.writable(&p.path, b)
	}
	if e := entryAt[K, V](b, p.slot); ix.layout.indivisibleValue {
		shared.Store(&e.val, val, &ix.layout.valuePointers) // takes effect at once, for every kind of read
	} else {
		ix.replace(b, p.slot, e.key.V, val)
	}
}

// overwriteEntry is overwrite, but it stores the key of t too.
func (ix *Index[K, V]) overwriteEntry(t *target[K], val V) {
	b := ix.writable(&t.path, t.bucket)
	ix.replace(b, t.slot, t.key, val)
	if ix.kind == keys.Opaque && t.slot == b.slotAt(0) {
		ix.repivot(&t.path, b)
	}
}

// erase deletes the entries of b, which is at the end of p, from one position up to another. It
// returns b, or the copy that has taken its place. A bucket that it leaves sparse must be shrunk.
func (ix *Index[K, V]) erase(p *path, b *bucket, from, to int) *bucket {
	if !ix.owns(&b.node) {
		b = ix.writable(p, b)
	}
	listings := []uint32{*b.at(from)}
	if to-from > 1 {
		var room [256]uint32
		listings = append(room[:0], b.directory()[from:to]...)
	}
	ix.retract(p, b, from, listings)
	if ix.layout.hasPointers {
		for _, listing := range listings {
			entryAt[K, V](b, int(listing)&int(b.slotMask)).wipe(ix.layout)
		}
	}
	if ix.kind == keys.Opaque && from == 0 && b.n > 0 {
		ix.repivot(p, b)
	}
	return b
}

// remove deletes the entry at a position of b, which is at the end of p. That may spoil the path.
func (ix *Index[K, V]) remove(p *path, b *bucket, pos int) {
	b = ix.erase(p, b, pos, pos+1)
	if b.sparse() {
		ix.shrink(p, b)
	}
}

// pop deletes the first entry that a search in dir meets.
func (ix *Index[K, V]) pop(dir direction) (key K, val V, ok bool) {
	ix.lock()
	defer ix.unlock()
	if ix.count() == 0 {
		ix.keyOrder()
		return key, val, false
	}
	var p path
	b, pos := p.start(ix.root, dir), 0
	if dir == backward {
		pos = int(b.n) - 1
	}
	e := entryAt[K, V](b, b.slotAt(pos))
	key, val = e.key.V, e.val.V
	b = ix.erase(&p, b, pos, pos+1)
	if b.n == 0 || p.height == 0 && b.sparse() { // a queue drains its end, so a merge there would be wasted
		ix.shrink(&p, b)
	}
	return key, val, true
}
