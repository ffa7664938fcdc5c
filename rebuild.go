package bli

import (
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/shared"
)

// This file makes new D-Buckets out of the entries of old ones, for splits, merges, resizes and
// copies on write. No reader can reach a new bucket until an SMO (smo.go) links it in, so plain
// stores will do.

// An entryRange is the entries of a bucket from one position up to, but not including, another.
type entryRange struct {
	*bucket
	from, to int
}

// whole returns the range of all the entries of b.
func (b *bucket) whole() entryRange { return entryRange{b, 0, int(b.n)} }

// dirEntries returns the part of the directory that lists s. It is not a copy.
func (s entryRange) dirEntries() []uint32 { return s.directory()[s.from:s.to] }

// part returns a new bucket of the same class with a range of entries, which must not be empty.
func (ix *Index[K, V]) part(s entryRange) *bucket {
	if s.to-s.from < s.capacity()/4 {
		// Such a part is at the head of a run, whose next keys will spread as the last ones did.
		b := ix.newBucketFor(s.class, ix.keyAt(s.bucket, 0), ix.keyAt(s.bucket, int(s.n)-1))
		ix.putAll(b, 0, s)
		return b
	}
	if !ix.keepsHomes() {
		return ix.resized(s, s.class)
	}
	b := ix.newBucket(s.class)
	b.copyScale(s.bucket)
	ix.keepAll(b, 0, s)
	// Numbers can be ranked again at next to no cost, so they get new partial keys if those would
	// be this many times as fine.
	const worthwhile = 32
	// A run has left a part this full behind, so no later insert would renew its partial keys.
	isLeftBehind := s.to-s.from > s.capacity()*3/4
	if isNumeric(ix.order.Load()) && b.isCoarse(worthwhile) || isLeftBehind && b.needsRefit() {
		ix.fit(b, ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1))
		ix.renewPartialKeys(b.whole())
	}
	return b
}

// resized returns a new bucket of a class with a range of entries, which must not be empty. It
// works out every slot and partial key afresh.
func (ix *Index[K, V]) resized(s entryRange, class uint8) *bucket {
	b := ix.newBucketFor(class, ix.keyAt(s.bucket, s.from), ix.keyAt(s.bucket, s.to-1))
	ix.putAll(b, 0, s)
	return b
}

// joined returns a new bucket with the entries of two neighbours, of which neither is empty. Those
// of the larger keep their slots and partial keys where they can.
func (ix *Index[K, V]) joined(left, right *bucket) *bucket {
	// largerAt and smallerAt are the positions at which their entries will start.
	larger, smaller := left, right
	largerAt, smallerAt := 0, int(left.n)
	if left.n < right.n {
		larger, smaller = right, left
		largerAt, smallerAt = int(left.n), 0
	}
	first, last := ix.keyAt(left, 0), ix.keyAt(right, int(right.n)-1)
	b := ix.newBucketFor(larger.class, first, last)
	switch {
	case !ix.keepsHomes():
		ix.putAll(b, largerAt, larger.whole())
	case ix.covers(larger, first) && ix.covers(larger, last):
		b.copyScale(larger)
		ix.keepAll(b, largerAt, larger.whole())
	default:
		ix.keepAll(b, largerAt, larger.whole())
		ix.renewPartialKeys(entryRange{b, largerAt, largerAt + int(larger.n)})
	}
	ix.putAll(b, smallerAt, smaller.whole())
	return b
}

// copyOf returns a copy of b that the tree owns, with the same slots and positions.
func (ix *Index[K, V]) copyOf(b *bucket) *bucket {
	var c *bucket
	if ix.layout.hasPointers {
		c = ix.layout.allocate(b.class)
		// The entries are copied with their type, so that the collector sees their pointers.
		copy(c.words(ix.layout), b.words(ix.layout))
		copy(entries[K, V](c), entries[K, V](b))
	} else {
		c = ix.layout.duplicate(b)
	}
	c.gen = ix.gen
	return c
}

// putAll copies a range of entries into a new bucket, and lists them from a position on.
func (ix *Index[K, V]) putAll(b *bucket, pos int, s entryRange) {
	if !ix.hasHashes() {
		lineUp[K, V](b, pos, s)
		ix.renewPartialKeys(entryRange{b, pos, pos + s.to - s.from})
		return
	}
	ix.prefetchKeys(s)
	for i := range s.to - s.from {
		*b.at(pos + i) = ix.put(b, entryAt[K, V](s.bucket, s.slotAt(s.from+i)))
	}
}

// lineUp copies a range of entries into the next free slots of a new bucket, and lists them from a
// position on. It is for keys without a hash, which have no home. It gives them no partial keys.
func lineUp[K, V any](b *bucket, pos int, s entryRange) {
	tags, slot := b.tagsOf(b, 0), spareSlot+int(b.n)
	for i, dirEntry := range s.dirEntries() {
		slot++
		shared.InitByte(tags, slot, atHome)
		*entryAt[K, V](b, slot) = *entryAt[K, V](s.bucket, int(dirEntry)&int(s.slotMask))
		*b.at(pos + i) = uint32(slot)
	}
	b.n, b.top = uint32(slot), uint32(slot)
}

// keepAll copies a range of entries into an empty bucket of the same class, and lists them from a
// position on. Each entry keeps its partial key. It also keeps its slot and its tag if it is at
// home, so only the displaced keys are read, to bring them home.
func (ix *Index[K, V]) keepAll(b *bucket, pos int, s entryRange) {
	dirEntries := b.directory()[pos:][:s.to-s.from]
	copy(dirEntries, s.dirEntries())
	room := slices.Grow(make([]uint16, 0, usualEntries), len(dirEntries))
	strays := keepSlots[K, V](b, s.bucket, dirEntries, room)
	if ix.followsKeys() {
		// Safety: each address is that of a key in the old bucket, and serves only to prefetch.
		prefetchIndirect(len(strays), func(i int) unsafe.Pointer {
			return ix.layout.keyAddress(s.bucket, s.from+int(strays[i]))
		})
	}
	mask := uint32(b.slotMask)
	for _, i := range strays {
		slot := ix.put(b, entryAt[K, V](s.bucket, int(dirEntries[i]&mask))) & mask
		dirEntries[i] = dirEntries[i]&^mask | slot // the old partial key, with the new slot
	}
}

// keepSlots copies those of dirEntries that are at home to the same slots of an empty bucket. It
// returns the indexes of the others, the strays, in room, which must have capacity for all of
// dirEntries. Which is which is hard to predict, so it has no branch: it copies the strays too, to
// the spare slot.
func keepSlots[K, V any](to, from *bucket, dirEntries []uint32, room []uint16) (strays []uint16) {
	fromTags, toTags := from.tagsOf(from, 0), to.tagsOf(to, 0)
	mask := int(to.slotMask)
	// Safety: n never passes i, so each store through next is within the capacity of room.
	next, n := unsafe.SliceData(room), 0
	for i, dirEntry := range dirEntries {
		slot := int(dirEntry) & mask
		tag := shared.PeekByte(fromTags, slot)
		// Same as: isStray, kept = 0, slot if tag >= atHome, and otherwise 1, spareSlot.
		isStray := int(1 - tag/atHome)
		kept := slot & (isStray - 1)
		shared.InitByte(toTags, kept, tag)
		*entryAt[K, V](to, kept) = *entryAt[K, V](from, slot)
		// Same as: if isStray == 1 { strays = append(strays, i) }
		*element(next, n) = uint16(i)
		n += isStray
	}
	// Undo what the strays did to the spare slot.
	shared.StoreByte(toTags, spareSlot, reserved)
	*entryAt[K, V](to, spareSlot) = entry[K, V]{}
	to.n = uint32(len(dirEntries) - n)
	return room[:n]
}
