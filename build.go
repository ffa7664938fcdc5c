package bli

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file makes new D-Buckets. No reader can reach one until an SMO links it in.

// newBucket returns an empty D-Bucket of a class, whose digits all tie.
func (t *tree) newBucket(class uint8) *bucket {
	b := t.layout.allocate(class)
	b.gen, b.recent, b.tiesLeft = t.gen, noRecentInserts, maxTies
	b.slotBits = uint8(bits.Len16(b.slotMask))
	*b.tagsOf(b, 0) = reserved << (8 * spareSlot)
	b.emptyDirectory()
	return b
}

// newBucketFor returns an empty D-Bucket of a class that suits the keys from first to last.
func (ix *Index[K, V]) newBucketFor(class uint8, first, last K) *bucket {
	b := ix.newBucket(class)
	ix.fit(b, first, last)
	if ix.layout.hasLine {
		*b.line(ix.layout) = lineThrough(ix.hintWord(first, 0), ix.hintWord(last, 0))
	}
	return b
}

// measureNew returns the rank, the hash and the home of a key in a new bucket. The rank of a code is
// right only if it has the bucket's prefix.
func (ix *Index[K, V]) measureNew(b *bucket, key K) (r, hash uint64, home int) {
	switch order := ix.order.Load(); {
	case ix.kind == keys.Text:
		code := rank.String(key)
		r, hash = rank.At(code, int(b.depth)), rank.Hash(code, ix.seed)
	case order.Short != nil && order.Width > 0 && ix.kind == keys.Encoded: // all its codes are short
		code := order.Short(key)
		r, hash = code.At(int(b.depth)), code.Hash(ix.seed)
	default:
		r, hash = ix.measure(b, key)
	}
	if Hint(ix.hint) == HintHash { // spares BulkLoad a call
		return r, hash, b.homeOf(hash)
	}
	return r, hash, ix.homeIn(b, key, hash)
}

// put copies an entry into a new bucket, counts it, and returns its listing.
func (ix *Index[K, V]) put(b *bucket, e *entry[K, V]) uint32 {
	var r, hash uint64
	var home int
	if mayBeNumber(e.key.V) && ix.direct {
		r = ix.codec.Rank(rank.Bits(e.key.V))
		hash = rank.Mix(r, ix.seed)
		home = b.homeOf(hash)
	} else {
		r, hash, home = ix.measureNew(b, e.key.V)
	}
	slot, tag := b.claim(home, hash)
	shared.InitByte(b.tagsOf(b, 0), slot, tag)
	*entryAt[K, V](b, slot) = *e
	b.n++
	return b.digit(r) | uint32(slot)
}

// usualEntries is the most that a bucket of the default size holds. Scratch space for so many is on the stack.
const usualEntries = 240

// build returns a D-Bucket of a class that holds sorted, which is not empty, and vals. It is put for
// each entry, written out for the sake of BulkLoad. The keys whose home is full come last, so that
// they take no slot from a key that belongs there.
func (ix *Index[K, V]) build(class uint8, sorted []K, vals []V) *bucket {
	b := ix.newBucketFor(class, sorted[0], sorted[len(sorted)-1])
	if ix.followsKeys() {
		ix.layout.prefetchPointees(unsafe.Pointer(&sorted[0]), unsafe.Sizeof(sorted[0]), len(sorted))
	}
	strays := make([]uint16, 0, usualEntries)
	filled := append(make([]uint8, 0, usualEntries), make([]uint8, b.groups)...) // slots of each group
	filled[0] = spareSlot + 1
	vals = vals[:len(sorted)]
	for pos, key := range sorted {
		var r, hash uint64
		var home int
		if mayBeNumber(key) && ix.direct {
			r = ix.codec.Rank(rank.Bits(key))
			hash = rank.Mix(r, ix.seed)
			home = b.homeOf(hash)
		} else {
			r, hash, home = ix.measureNew(b, key)
		}
		if filled[home] == groupSize {
			strays = append(strays, uint16(pos))
			continue
		}
		slot := home*groupSize + int(filled[home])
		filled[home]++
		shared.InitByte(b.tagsOf(b, 0), slot, fingerprint(hash))
		e := entryAt[K, V](b, slot)
		e.key.V, e.val.V = key, vals[pos]
		*b.at(pos) = b.digit(r) | uint32(slot)
		b.n++
	}
	for _, pos := range strays {
		var e entry[K, V]
		e.key.V, e.val.V = sorted[pos], vals[pos]
		*b.at(int(pos)) = ix.put(b, &e)
	}
	b.top = b.n
	return b
}

// A stretch is the entries of a bucket from one position up to another.
type stretch struct {
	*bucket
	from, to int
}

func (b *bucket) whole() stretch { return stretch{b, 0, int(b.n)} }

func (s stretch) listings() []uint32 { return s.directory()[s.from:s.to] }

// putAll puts a stretch into a new bucket, from a position on.
func (ix *Index[K, V]) putAll(b *bucket, pos int, s stretch) {
	if Hint(ix.hint) == noHash {
		lineUp[K, V](b, pos, s)
		ix.renewDigits(stretch{b, pos, pos + s.to - s.from})
		return
	}
	ix.prefetchKeys(s)
	for i := range s.to - s.from {
		*b.at(pos + i) = ix.put(b, entryAt[K, V](s.bucket, s.slotAt(s.from+i)))
	}
}

// lineUp is putAll for keys without a hash, which have no home and so take the next slots. It gives
// them no digits.
func lineUp[K, V any](b *bucket, pos int, s stretch) {
	tags, slot := b.tagsOf(b, 0), spareSlot+int(b.n)
	for i, listing := range s.listings() {
		slot++
		shared.InitByte(tags, slot, atHome)
		*entryAt[K, V](b, slot) = *entryAt[K, V](s.bucket, int(listing)&int(s.slotMask))
		*b.at(pos + i) = uint32(slot)
	}
	b.n, b.top = uint32(slot), uint32(slot)
}

// keepAll is putAll for an empty bucket of the same class. Each entry keeps its digit. It also keeps
// its slot and its tag if it is at home, so only the displaced keys are read, to bring them home.
func (ix *Index[K, V]) keepAll(b *bucket, pos int, s stretch) {
	listings := b.directory()[pos:][:s.to-s.from]
	copy(listings, s.listings())
	strays := keepSlots[K, V](b, s.bucket, listings, slices.Grow(make([]uint16, 0, usualEntries), len(listings)))
	if ix.followsKeys() {
		prefetchIndirect(len(strays), func(i int) unsafe.Pointer { return ix.layout.keyAddress(s.bucket, s.from+int(strays[i])) })
	}
	mask := uint32(b.slotMask)
	for _, i := range strays {
		slot := ix.put(b, entryAt[K, V](s.bucket, int(listings[i]&mask))) & mask
		listings[i] = listings[i]&^mask | slot
	}
}

// keepSlots copies the listed entries that are at home to the same slots of an empty bucket. It returns
// the indexes of the others, in room. Which is which is hard to predict, so it has no branch: it copies
// the others too, to the spare slot.
func keepSlots[K, V any](to, from *bucket, listings []uint32, room []uint16) (strays []uint16) {
	fromTags, toTags, mask := from.tagsOf(from, 0), to.tagsOf(to, 0), int(to.slotMask)
	next, n := unsafe.SliceData(room), 0
	for i, listing := range listings {
		slot := int(listing) & mask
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
	to.n = uint32(len(listings) - n)
	return room[:n]
}

// part returns a new bucket with a stretch, which is not empty.
func (ix *Index[K, V]) part(s stretch) *bucket {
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
	isLeftBehind := s.to-s.from > s.capacity()*3/4 // by a run, so no later insert would renew its digits
	if ix.kind == keys.Number && b.isCoarse(worthwhile) || isLeftBehind && b.needsRefit() {
		ix.fit(b, ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1))
		ix.renewDigits(b.whole())
	}
	return b
}

// resized is part for a bucket of another class.
func (ix *Index[K, V]) resized(s stretch, class uint8) *bucket {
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
		ix.renewDigits(stretch{b, largerAt, largerAt + int(larger.n)})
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
