package bli

import (
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/shared"
)

// This file makes new D-Buckets. No reader can reach one until an SMO links it in.

// A entryRange is the entries of a bucket from one position up to another.
type entryRange struct {
	*bucket
	from, to int
}

func (b *bucket) whole() entryRange { return entryRange{b, 0, int(b.n)} }

func (s entryRange) dirEntries() []uint32 { return s.directory()[s.from:s.to] }

// putAll puts a range of entries into a new bucket, from a position on.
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

// lineUp is putAll for keys without a hash, which have no home and so take the next slots. It gives
// them no partial keys.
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

// keepAll is putAll for an empty bucket of the same class. Each entry keeps its partial key. It also keeps
// its slot and its tag if it is at home, so only the displaced keys are read, to bring them home.
func (ix *Index[K, V]) keepAll(b *bucket, pos int, s entryRange) {
	dirEntries := b.directory()[pos:][:s.to-s.from]
	copy(dirEntries, s.dirEntries())
	strays := keepSlots[K, V](b, s.bucket, dirEntries, slices.Grow(make([]uint16, 0, usualEntries), len(dirEntries)))
	if ix.followsKeys() {
		prefetchIndirect(len(strays), func(i int) unsafe.Pointer { return ix.layout.keyAddress(s.bucket, s.from+int(strays[i])) })
	}
	mask := uint32(b.slotMask)
	for _, i := range strays {
		slot := ix.put(b, entryAt[K, V](s.bucket, int(dirEntries[i]&mask))) & mask
		dirEntries[i] = dirEntries[i]&^mask | slot
	}
}

// keepSlots copies the listed entries that are at home to the same slots of an empty bucket. It returns
// the indexes of the others, in room. Which is which is hard to predict, so it has no branch: it copies
// the others too, to the spare slot.
func keepSlots[K, V any](to, from *bucket, dirEntries []uint32, room []uint16) (strays []uint16) {
	fromTags, toTags, mask := from.tagsOf(from, 0), to.tagsOf(to, 0), int(to.slotMask)
	next, n := unsafe.SliceData(room), 0
	for i, dirEntry := range dirEntries {
		slot := int(dirEntry) & mask
		tag := shared.PeekByte(fromTags, slot)
		isStray := int(1 - tag/atHome)
		kept := slot & (isStray - 1) // the slot, or else the spare
		shared.InitByte(toTags, kept, tag)
		*entryAt[K, V](to, kept) = *entryAt[K, V](from, slot)
		*element(next, n) = uint16(i)
		n += isStray
	}
	shared.StoreByte(toTags, spareSlot, reserved)
	*entryAt[K, V](to, spareSlot) = entry[K, V]{}
	to.n = uint32(len(dirEntries) - n)
	return room[:n]
}

// part returns a new bucket with a range of entries, which is not empty.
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
	const worthwhile = 32                          // times as fine. Only numbers can be ranked again at next to no cost.
	isLeftBehind := s.to-s.from > s.capacity()*3/4 // by a run, so no later insert would renew its partial keys
	if isNumeric(ix.order.Load()) && b.isCoarse(worthwhile) || isLeftBehind && b.needsRefit() {
		ix.fit(b, ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1))
		ix.renewPartialKeys(b.whole())
	}
	return b
}

// resized is part for a bucket of another class.
func (ix *Index[K, V]) resized(s entryRange, class uint8) *bucket {
	b := ix.newBucketFor(class, ix.keyAt(s.bucket, s.from), ix.keyAt(s.bucket, s.to-1))
	ix.putAll(b, 0, s)
	return b
}

// joined returns a new bucket with the entries of two neighbours, of which neither is empty.
func (ix *Index[K, V]) joined(left, right *bucket) *bucket {
	larger, largerAt, smaller, smallerAt := left, 0, right, int(left.n)
	if left.n < right.n {
		larger, largerAt, smaller, smallerAt = right, int(left.n), left, 0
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

// copyOf returns a new bucket that is just like b.
func (ix *Index[K, V]) copyOf(b *bucket) *bucket {
	var c *bucket
	if ix.layout.hasPointers {
		c = ix.layout.allocate(b.class)
		copy(c.words(ix.layout), b.words(ix.layout))
		copy(entries[K, V](c), entries[K, V](b))
	} else {
		c = ix.layout.duplicate(b)
	}
	c.gen = ix.gen
	return c
}
