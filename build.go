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

// chunkSize is how many keys are measured at a time. Short loops keep their values in registers.
const chunkSize = 64

// measures are the ranks and the hashes of a chunk of keys.
type measures struct{ ranks, hashes [chunkSize]uint64 }

// measureAll fills m for some keys. The ranks of codes are right only if they have the prefix of b.
func (ix *Index[K, V]) measureAll(m *measures, b *bucket, some []K) {
	order, depth, seed := ix.order.Load(), int(b.depth), ix.seed
	ranks, hashes := m.ranks[:len(some)], m.hashes[:len(some)]
	if ix.followsKeys() {
		ix.layout.prefetchPointees(unsafe.Pointer(&some[0]), unsafe.Sizeof(some[0]), len(some))
	}
	switch {
	case mayBeNumber(some[0]) && ix.kind == keys.Number:
		for i, key := range some {
			ranks[i] = ix.codec.Rank(rank.Bits(key))
			hashes[i] = rank.Mix(ranks[i], seed)
		}
	case order.Short != nil && order.Width > 0: // all its codes are short
		for i, key := range some {
			code := order.Short(key)
			ranks[i], hashes[i] = code.At(depth), code.Hash(seed)
		}
	case ix.kind.Coded():
		var buf keys.Buffer
		for i, key := range some {
			code := order.Code(&buf, key)
			ranks[i], hashes[i] = rank.At(code, depth), rank.Hash(code, seed)
		}
		buf.Release()
	default:
		for i := 0; i < len(some) && order.Rank != nil; i++ {
			ranks[i] = order.Rank(some[i])
		}
		for i := 0; i < len(some) && order.Hash != nil; i++ {
			hashes[i] = order.Hash(some[i], seed)
		}
	}
}

// A stray is a key whose home is full: its index among those that are being placed, and its hash.
type stray struct {
	i    int
	hash uint64
}

// placeAll gives some keys slots in the new bucket b, and counts them. It sets their listings. Those
// whose home is full come last, so that they take no slot from a key that belongs there.
func (ix *Index[K, V]) placeAll(b *bucket, all []K, listings []uint32) {
	var m measures
	var room [chunkSize]stray
	strays := room[:0]
	for start := 0; start < len(all); start += chunkSize {
		some := all[start:min(start+chunkSize, len(all))]
		ix.measureAll(&m, b, some)
		b.setDigits(m.ranks[:len(some)], listings[start:])
		if Hint(ix.hint) == noHash {
			b.placeInOrder(listings[start:][:len(some)], int(b.n)+start)
			continue
		}
		for i := 0; i < len(some) && Hint(ix.hint) != HintHash; i++ {
			home := ix.hintedHome(b, ix.hintWord(some[i], m.hashes[i]), 0)
			m.hashes[i] = b.hashWithHome(m.hashes[i], home)
		}
		strays = b.placeAtHome(m.hashes[:len(some)], listings, start, strays)
	}
	group := 0 // all before it are full
	for _, s := range strays {
		slot, t := b.displace(b.homeOf(s.hash), s.hash, group)
		if t < near {
			group = slot / groupSize
		}
		shared.InitByte(b.tagsOf(b, 0), slot, t)
		listings[s.i] |= uint32(slot)
	}
	b.n += uint32(len(all))
}

// setDigits sets some listings to the digits of their ranks.
func (b *bucket) setDigits(ranks []uint64, listings []uint32) {
	listings = listings[:len(ranks)]
	for i, r := range ranks {
		listings[i] = b.digit(r)
	}
}

// placeInOrder adds the next slots to some listings, after the n that are filled. It is for keys
// without a hash, which have no home.
func (b *bucket) placeInOrder(listings []uint32, n int) {
	tags := b.tagsOf(b, 0)
	for i := range listings {
		slot := spareSlot + 1 + n + i
		shared.InitByte(tags, slot, atHome)
		listings[i] |= uint32(slot)
	}
}

// placeAtHome adds a slot of its home group to the listing of each hash, from start on. Where there is
// none, it appends to strays.
func (b *bucket) placeAtHome(hashes []uint64, listings []uint32, start int, strays []stray) []stray {
	tags, s := b.tagsOf(b, 0), b.shape
	for i, hash := range hashes {
		home := s.homeOf(hash)
		word := element(tags, home)
		if m := matching(*word, free); m != 0 {
			*word |= uint64(m&-m) / atHome * fingerprint(hash) // a store of one byte would stall the next load of the word
			*element(&listings[start], i) |= uint32(m.slot(home))
		} else {
			strays = append(strays, stray{start + i, hash})
		}
	}
	return strays
}

// build returns a D-Bucket of a class that holds sorted, which is not empty, and vals.
func (ix *Index[K, V]) build(class uint8, sorted []K, vals []V) *bucket {
	b := ix.newBucketFor(class, sorted[0], sorted[len(sorted)-1])
	listings, mask := b.directory()[:len(sorted)], int(b.slotMask)
	ix.placeAll(b, sorted, listings)
	for pos, listing := range listings {
		e := entryAt[K, V](b, int(listing)&mask)
		e.key.V, e.val.V = sorted[pos], vals[pos]
	}
	return b
}

// A stretch is the entries of a bucket from one position up to another.
type stretch struct {
	*bucket
	from, to int
}

func (b *bucket) whole() stretch { return stretch{b, 0, int(b.n)} }

func (s stretch) listings() []uint32 { return s.directory()[s.from:s.to] }

// moveIn puts some entries of one bucket into the new bucket b. It takes their old listings, and sets the new.
func (ix *Index[K, V]) moveIn(b, from *bucket, old, listings []uint32) {
	var room [chunkSize]K
	for len(old) > 0 {
		some := room[:min(len(old), chunkSize)]
		for i := range some {
			some[i] = entryAt[K, V](from, int(old[i])&int(from.slotMask)).key.V
		}
		ix.placeAll(b, some, listings)
		for i := range some {
			*entryAt[K, V](b, int(listings[i])&int(b.slotMask)) = *entryAt[K, V](from, int(old[i])&int(from.slotMask))
		}
		old, listings = old[len(some):], listings[len(some):]
	}
}

// keepAll puts a stretch into an empty bucket of the same class, from a position on. Each entry keeps
// its slot, its tag and its digit, so only the displaced keys are read, to bring them home.
func (ix *Index[K, V]) keepAll(b *bucket, pos int, s stretch) {
	old, listings, mask := s.listings(), b.directory()[pos:], uint32(b.slotMask)
	if Hint(ix.hint) == noHash {
		lineUp[K, V](b, s.bucket, old, listings)
		return
	}
	if !ix.keepsHomes() {
		ix.moveIn(b, s.bucket, old, listings)
		return
	}
	copy(listings, old)
	var room [256]uint16
	strays := b.keepTags(s.bucket, old, slices.Grow(room[:0], len(old)))
	keepSlots[K, V](b, s.bucket, old)
	for _, i := range strays {
		*entryAt[K, V](b, int(old[i]&mask)) = entry[K, V]{}
	}
	b.n = uint32(len(old) - len(strays))
	for some := range slices.Chunk(strays, chunkSize) {
		var was, now [chunkSize]uint32
		for j, i := range some {
			was[j] = old[i]
		}
		ix.moveIn(b, s.bucket, was[:len(some)], now[:])
		for j, i := range some {
			listings[i] = was[j]&^mask | now[j]&mask
		}
	}
}

// lineUp is keepAll for keys without a hash. They keep their digits, and take the next slots in order.
func lineUp[K, V any](to, from *bucket, old, listings []uint32) {
	mask, tags, slot := uint32(to.slotMask), to.tagsOf(to, 0), spareSlot+int(to.n)
	listings = listings[:len(old)]
	for i, listing := range old {
		slot++
		*entryAt[K, V](to, slot) = *entryAt[K, V](from, int(listing&mask))
		shared.InitByte(tags, slot, atHome)
		listings[i] = listing&^mask | uint32(slot)
	}
	to.n += uint32(len(old))
}

// keepTags copies the tags of the listed slots of another bucket, if their keys are at home. It returns
// the indexes of the others, in room. Which is which is hard to predict, so it has no branch.
func (b *bucket) keepTags(from *bucket, listed []uint32, room []uint16) (strays []uint16) {
	fromTags, toTags, mask := from.tagsOf(from, 0), b.tagsOf(b, 0), int(b.slotMask)
	next, n := unsafe.SliceData(room), 0
	for i, listing := range listed {
		slot := int(listing) & mask
		t := shared.PeekByte(fromTags, slot)
		isStray := 1 - t/atHome
		shared.InitByte(toTags, slot, t&(isStray-1))
		*element(next, n) = uint16(i)
		n += int(isStray)
	}
	return room[:n]
}

// keepSlots copies the listed entries of one bucket to the same slots of another.
//
//go:noinline
func keepSlots[K, V any](to, from *bucket, listed []uint32) {
	mask := int(to.slotMask)
	for _, listing := range listed {
		slot := int(listing) & mask
		*entryAt[K, V](to, slot) = *entryAt[K, V](from, slot)
	}
}

// part returns a new bucket with a stretch, which is not empty.
func (ix *Index[K, V]) part(s stretch) *bucket {
	if ix.layout.hasLine {
		return ix.resized(s, s.class)
	}
	b := ix.newBucket(s.class)
	b.copyScale(s.bucket)
	ix.keepAll(b, 0, s)
	return b
}

// resized is part for a bucket of another class.
func (ix *Index[K, V]) resized(s stretch, class uint8) *bucket {
	b := ix.newBucketFor(class, ix.keyAt(s.bucket, s.from), ix.keyAt(s.bucket, s.to-1))
	ix.moveIn(b, s.bucket, s.listings(), b.directory())
	return b
}

// joined returns a new bucket with the entries of two neighbours, of which neither is empty.
func (ix *Index[K, V]) joined(left, right *bucket) *bucket {
	larger, largerAt, smaller, smallerAt := left, 0, right, int(left.n)
	if left.n < right.n {
		larger, largerAt, smaller, smallerAt = right, int(left.n), left, 0
	}
	first, last := ix.keyAt(left, 0), ix.keyAt(right, int(right.n)-1)
	var b *bucket
	if ix.keepsHomes() && ix.covers(larger, first) && ix.covers(larger, last) {
		b = ix.newBucket(larger.class)
		b.copyScale(larger)
		ix.keepAll(b, largerAt, larger.whole())
	} else {
		b = ix.newBucketFor(larger.class, first, last)
		ix.keepAll(b, largerAt, larger.whole())
		ix.renewDigits(stretch{b, largerAt, largerAt + int(larger.n)})
	}
	ix.moveIn(b, smaller, smaller.whole().listings(), b.directory()[smallerAt:])
	return b
}

// copyOf returns a new bucket that is just like b.
func (ix *Index[K, V]) copyOf(b *bucket) *bucket {
	c := ix.layout.allocate(b.class)
	copy(c.words(ix.layout), b.words(ix.layout))
	copy(entries[K, V](c), entries[K, V](b))
	c.gen = ix.gen
	return c
}
