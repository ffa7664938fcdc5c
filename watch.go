package bli

import "github.com/bli/bli/internal/shared"

// This file notices when the key that a scanner stands on has been changed.
//
// After a write, a scan seeks again from the key that it stands on. If the loop's body has changed
// that key through a pointer, the seek would skip or repeat entries. So the scan compares the key
// with what the D-Bucket knew of the key when the scan came to it: its partial key, and some bits
// of its hash.

// watchAhead is how many entries a scan records in advance, so that its inner loop has nothing more
// to do.
const watchAhead = 16

// watchedKeys has copies of the directory entries and the tags of a few adjacent entries.
type watchedKeys struct {
	first      int32 // the position of the first of them
	dirEntries [watchAhead]uint32
	tags       [watchAhead]uint8
}

// note records the directory entries and the tags of n entries of b, from position first on. They
// are right if the state of b is unchanged afterwards.
func (w *watchedKeys) note(b *bucket, first, n int) {
	tags := b.tagsOf(b, 0)
	mask := uint32(b.slotMask)
	dirEntries := w.dirEntries[:n]
	w.first = int32(first)
	for i := range dirEntries {
		dirEntry := shared.Peek32(b.at(first + i))
		// The mask leaves the slot. Same as: b.tag(b.slotAt(first + i)), for the tag.
		dirEntries[i], w.tags[i] = dirEntry, uint8(shared.PeekByte(tags, int(dirEntry&mask)))
	}
}

// watch records the entry that sc stands on and the next few, and makes sc stop after those. It is
// for keys that can be changed through a pointer.
func (sc *scanner[K, V]) watch() {
	if !sc.ix.hasRanks() && !sc.ix.hasHashes() { // the bucket knows nothing of its keys
		return
	}
	n := min(sc.left(), watchAhead)
	sc.watches, sc.stop = true, sc.pos+n*int(sc.dir)
	sc.watched.note(sc.bucket, min(sc.pos, sc.stop+1), n)
	if !sc.valid() {
		// The record may be torn. Replace it with what the key would have in its home group.
		partialKey, hash, home := sc.measureKey()
		sc.watched.first = int32(sc.pos)
		sc.watched.dirEntries[0] = partialKey | uint32(home*groupSize)
		sc.watched.tags[0] = uint8(fingerprint(hash))
		sc.forget()
	}
}

// measureKey returns the partial key, the hash and the home of the key of sc, as that is now.
func (sc *scanner[K, V]) measureKey() (partialKey uint32, hash uint64, home int) {
	ix, b := sc.ix, sc.bucket
	r, hash := ix.measure(b, sc.key)
	if ix.hasHashes() {
		home = ix.homeIn(b, sc.key, hash)
	}
	return b.partialKey(r), hash, home
}

// keyHasChanged reports whether the key of sc is seen to differ from what it was when sc came to
// it. Under an order with only Compare, that shows only if the key has left the range.
func (sc *scanner[K, V]) keyHasChanged() bool {
	if !sc.end.admits(sc.key, -sc.dir, sc.ix.order.Load()) {
		return true
	}
	if !sc.watches {
		return false
	}
	b, i := sc.bucket, sc.pos-int(sc.watched.first)
	dirEntry, t := sc.watched.dirEntries[i], tag(sc.watched.tags[i])
	// A directory entry is a partial key above a slot. Same as: slotAt, on the recorded copy.
	slot := dirEntry & uint32(b.slotMask)
	partialKey, hash, home := sc.measureKey()
	return partialKey|slot != dirEntry || sc.ix.hasHashes() && !b.tagSuits(t, int(slot), home, hash)
}

const changedKey = "bli: the key that a loop or a cursor stands on was changed, so it " +
	"has lost its place: " +
	"set a changed copy of the key, or take the keys with PopMin, or collect them first"
