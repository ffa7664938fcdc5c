package bli

import "github.com/bli/bli/internal/shared"

// After a write, a scan seeks again from the key that it stands on. If the loop's body has changed that
// key through a pointer, the seek would skip or repeat entries. This file notices that, by what the
// D-Bucket knew of the key when the scan came to it: its digit, and some bits of its hash.

// markedKeys is how many entries a scan looks at in advance, so that its loop has nothing more to do.
const markedKeys = 16

// keyMarks are what a D-Bucket knows of the keys from a position on.
type keyMarks struct {
	first    int32
	listings [markedKeys]uint32
	tags     [markedKeys]uint8
}

// note takes the marks of n entries of b. They are right if its state stands still.
func (m *keyMarks) note(b *bucket, first, n int) {
	tags, mask, listings := b.tagsOf(b, 0), uint32(b.slotMask), m.listings[:n]
	m.first = int32(first)
	for i := range listings {
		listing := shared.Peek32(b.at(first + i))
		listings[i], m.tags[i] = listing, uint8(shared.PeekByte(tags, int(listing&mask)))
	}
}

// watch notes the marks of the entry that sc stands on and of the next few, and makes sc stop after
// those. It is for keys that can be changed.
func (sc *scanner[K, V]) watch() {
	if !sc.ix.ranked && Hint(sc.ix.hint) == noHash { // the bucket knows nothing of its keys
		return
	}
	n := min(sc.left(), markedKeys)
	sc.watches, sc.stop = true, sc.pos+n*int(sc.dir)
	sc.marks.note(sc.bucket, min(sc.pos, sc.stop+1), n)
	if !sc.holds() { // then it takes the marks that the key would have at its home
		digit, hash, home := sc.measureKey()
		sc.marks.first = int32(sc.pos)
		sc.marks.listings[0], sc.marks.tags[0] = digit|uint32(home*groupSize), uint8(fingerprint(hash))
		sc.forget()
	}
}

// measureKey returns the digit, the hash and the home of the key of sc, as that is now.
func (sc *scanner[K, V]) measureKey() (digit uint32, hash uint64, home int) {
	ix, b := sc.ix, sc.bucket
	r, hash := ix.measure(b, sc.key)
	if Hint(ix.hint) != noHash {
		home = ix.homeIn(b, sc.key, hash)
	}
	return b.digit(r), hash, home
}

// keyHasChanged reports whether the key of sc is seen to differ from the one that it came to. With
// Compare alone, only leaving the range shows that.
func (sc *scanner[K, V]) keyHasChanged() bool {
	if !sc.end.faces(sc.key, -sc.dir, sc.ix.order.Load()) {
		return true
	}
	if !sc.watches {
		return false
	}
	b, i := sc.bucket, sc.pos-int(sc.marks.first)
	listing, t := sc.marks.listings[i], tag(sc.marks.tags[i])
	slot := listing & uint32(b.slotMask)
	digit, hash, home := sc.measureKey()
	return digit|slot != listing || Hint(sc.ix.hint) != noHash && !b.tagSuits(t, int(slot), home, hash)
}

const changedKey = "bli: the key that a loop or a cursor stands on was changed, so it has lost its place: " +
	"set a changed copy of the key, or take the keys with PopMin, or collect them first"
