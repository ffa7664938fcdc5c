package bli

import "github.com/bli/bli/internal/shared"

// After a write, a scan seeks again from the key that it stands on. If the loop's body has changed that
// key through a pointer, the seek would skip or repeat entries. This file notices that, by what the
// D-Bucket knew of the key when the scan came to it: its partial key, and some bits of its hash.

// watchAhead is how many entries a scan looks at in advance, so that its loop has nothing more to do.
const watchAhead = 16

// watchedKeys are what a D-Bucket knows of the keys from a position on.
type watchedKeys struct {
	first      int32
	dirEntries [watchAhead]uint32
	tags       [watchAhead]uint8
}

// note takes the marks of n entries of b. They are right if its state stands still.
func (m *watchedKeys) note(b *bucket, first, n int) {
	tags, mask, dirEntries := b.tagsOf(b, 0), uint32(b.slotMask), m.dirEntries[:n]
	m.first = int32(first)
	for i := range dirEntries {
		dirEntry := shared.Peek32(b.at(first + i))
		dirEntries[i], m.tags[i] = dirEntry, uint8(shared.PeekByte(tags, int(dirEntry&mask)))
	}
}

// watch notes the marks of the entry that sc stands on and of the next few, and makes sc stop after
// those. It is for keys that can be changed.
func (sc *scanner[K, V]) watch() {
	if !sc.ix.hasRanks() && !sc.ix.hasHashes() { // the bucket knows nothing of its keys
		return
	}
	n := min(sc.left(), watchAhead)
	sc.watches, sc.stop = true, sc.pos+n*int(sc.dir)
	sc.watched.note(sc.bucket, min(sc.pos, sc.stop+1), n)
	if !sc.valid() { // then it takes the marks that the key would have at its home
		partialKey, hash, home := sc.measureKey()
		sc.watched.first = int32(sc.pos)
		sc.watched.dirEntries[0], sc.watched.tags[0] = partialKey|uint32(home*groupSize), uint8(fingerprint(hash))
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

// keyHasChanged reports whether the key of sc is seen to differ from the one that it came to. With
// Compare alone, only leaving the range shows that.
func (sc *scanner[K, V]) keyHasChanged() bool {
	if !sc.end.admits(sc.key, -sc.dir, sc.ix.order.Load()) {
		return true
	}
	if !sc.watches {
		return false
	}
	b, i := sc.bucket, sc.pos-int(sc.watched.first)
	dirEntry, t := sc.watched.dirEntries[i], tag(sc.watched.tags[i])
	slot := dirEntry & uint32(b.slotMask)
	partialKey, hash, home := sc.measureKey()
	return partialKey|slot != dirEntry || sc.ix.hasHashes() && !b.tagSuits(t, int(slot), home, hash)
}

const changedKey = "bli: the key that a loop or a cursor stands on was changed, so it has lost its place: " +
	"set a changed copy of the key, or take the keys with PopMin, or collect them first"
