package bli

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// A bucket is a D-Bucket: a small hash table for one range of keys. Its slots come in groups, and
// the hint gives each key a home group. There is no probing. A key that finds its home full takes
// any free slot, and lookups find that displaced key through the directory (directory.go), which
// lists all the slots in key order.
//
// This struct is only the header. layout.go says where the other parts lie.
type bucket struct {
	_ [0]atomic.Uint64
	node
	state     uint64 // see rcu.go
	overflows uint64 // a bit for each group that has a displaced key; in a large bucket, groups share them
	base      uint64 // the rank of the least digit
	n         uint32 // entries
	replacing uint32 // the slot that is being overwritten, or 0
	recent    uint32 // the writer's: the positions of the last two inserts, 16 bits each
	shift     uint8  // a digit is (rank - base) >> shift
	slotBits  uint8  // of an element of the directory, below its digit
	depth     uint8  // the length of the prefix
	tiesLeft  uint8  // the writer's: inserts that may tie before it looks at the digits again
}

// An entry has its value first, so that a value of no size needs no padding.
type entry[K, V any] struct {
	val shared.Cell[V]
	key shared.Cell[K]
}

// load copies e. A reader must check the bucket's state before it uses the copy.
func (e *entry[K, V]) load() (K, V) { return shared.Load(&e.key), shared.Load(&e.val) }

func (e *entry[K, V]) store(l *layout, key K, val V) {
	shared.Store(&e.key, key, &l.keyPointers)
	shared.Store(&e.val, val, &l.valuePointers)
}

// wipe lets go of what e points to.
func (e *entry[K, V]) wipe(l *layout) {
	var zero entry[K, V]
	e.store(l, zero.key.V, zero.val.V)
}

const (
	groupSize = 8 // slots, whose tags fill one word

	// spareSlot never holds an entry of its own. During an overwrite it holds the old one.
	spareSlot = 0

	noRecentInserts = math.MaxUint32
)

// A tag is a byte that says what a slot holds. It stands in for the paper's valid bit.
type tag = uint64

const (
	free      tag = 0
	reserved  tag = 1    // no entry, but not to be claimed: the spare, or a slot that a Patch is filling
	displaced tag = 0x40 // a key away from home; the low bits are the number of its overflow bit
	atHome    tag = 0x80 // a key in its home group; the low bits are of its hash

	tagMask = 0xff
)

// fingerprint returns the tag of a key in its home group. The top of the hash names the group.
func fingerprint(hash uint64) tag { return hash&tagMask | atHome }

// marks has the top bit of some bytes of a word of tags.
type marks uint64

// matching marks the first of eight tags that equals t, and each later one that does. It may also
// mark a later one that differs from t only in its lowest bit.
func matching(tags uint64, t tag) marks {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	zeros := tags ^ t*ones
	return marks((zeros - ones) &^ zeros & highs)
}

// slot returns the first marked slot, if m is of the tags of a group.
func (m marks) slot(group int) int { return group*groupSize + bits.TrailingZeros64(uint64(m))>>3 }

// rest returns m without its first mark.
func (m marks) rest() marks { return m & (m - 1) }

func displacedFrom(group int) tag { return displaced | tag(group&63) }

func overflowBit(group int) uint64 { return 1 << (group & 63) }

// overflowed reports whether a key of a group may be displaced.
func (b *bucket) overflowed(group int) bool {
	return shared.Load64(&b.overflows)&overflowBit(group) != 0
}

func (b *bucket) len() int { return int(shared.Load32(&b.n)) }

func (b *bucket) full() bool { return int(b.n) == b.capacity() }

// sparse reports whether b has so few entries that it should merge or shrink.
func (b *bucket) sparse() bool { return int(b.n) < b.capacity()/4 }

func (b *bucket) tag(slot int) tag { return shared.PeekByte(b.tagsOf(b, 0), slot) }

func (b *bucket) setTag(slot int, t tag) {
	shared.StoreByte(b.tagsOf(b, 0), slot, t)
	pause.At("tag")
}

// vacancies marks the free slots of a group, for the writer.
func (b *bucket) vacancies(group int) marks { return matching(*b.tagsOf(b, group), free) }

// claim returns a free slot, in the home group if that has one, and the tag that the slot should get.
// The bucket is not full.
func (b *bucket) claim(home int, hash uint64) (slot int, t tag) {
	if m := b.vacancies(home); m != 0 {
		return m.slot(home), fingerprint(hash)
	}
	return b.displace(home)
}

// displace is claim for a key whose home is full.
func (b *bucket) displace(home int) (slot int, t tag) {
	shared.Store64(&b.overflows, b.overflows|overflowBit(home)) // sends lookups on to the directory
	pause.At("overflow")
	for group := home + 1; ; group++ {
		if group == int(b.groups) {
			group = 0
		}
		if m := b.vacancies(group); m != 0 {
			return m.slot(group), displacedFrom(home)
		}
	}
}

// vacate frees a slot. With the last displaced key of a group goes its overflow bit, so that
// lookups of absent keys do not grow slower as keys come and go.
func (b *bucket) vacate(slot int) {
	was := b.tag(slot)
	b.setTag(slot, free)
	if was < atHome && !b.hasTag(was) {
		shared.Store64(&b.overflows, b.overflows&^overflowBit(int(was)))
	}
}

func (b *bucket) hasTag(t tag) bool {
	return bytes.IndexByte(unsafe.Slice((*byte)(unsafe.Pointer(b.tagsOf(b, 0))), b.slots()), byte(t)) >= 0
}

// inRun reports whether an insert at pos would be the third in a row at neighbouring positions.
func (b *bucket) inRun(pos int) bool {
	last, before := int(b.recent&math.MaxUint16), int(b.recent>>16)
	return uint(pos-last) <= 1 && uint(last-before) <= 1
}

// The rest of this file makes new buckets. No reader can reach one until an SMO links it in.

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

// put gives an entry a slot in a new bucket, and lists it at a position.
func (ix *Index[K, V]) put(b *bucket, pos int, key K, val V, buf *keys.Buffer) {
	var r, hash uint64
	if mayBeNumber(key) && ix.kind == keys.Number {
		r = ix.codec.Rank(rank.Bits(key))
		hash = rank.Mix(r, ix.seed)
	} else {
		r, hash = ix.measure(b, key, buf)
	}
	home := b.homeOf(hash)
	if ix.hint != uint8(HintHash) {
		home = ix.hintedHome(b, ix.hintWord(key, hash), pos)
	}
	slot, t := 0, fingerprint(hash) // as claim, which is too large to be inlined
	if m := b.vacancies(home); m != 0 {
		slot = m.slot(home)
	} else {
		slot, t = b.displace(home)
	}
	shared.InitByte(b.tagsOf(b, 0), slot, t)
	*b.at(pos) = b.digit(r) | uint32(slot)
	e := entryAt[K, V](b, slot)
	e.key.V, e.val.V = key, val
}

// measure returns the rank of a key in b, and its hash. buf is for its code.
func (ix *Index[K, V]) measure(b *bucket, key K, buf *keys.Buffer) (r, hash uint64) {
	order := ix.order.Load()
	if ix.kind.Coded() {
		code := order.Code(buf, key)
		return b.rankOf(code), rank.Hash(code, ix.seed)
	}
	if order.Rank != nil {
		r = order.Rank(key)
	}
	if order.Hash != nil {
		hash = order.Hash(key, ix.seed)
	}
	return r, hash
}

// build returns a D-Bucket of a class that holds sorted, which is not empty, and vals.
func (ix *Index[K, V]) build(class uint8, sorted []K, vals []V) *bucket {
	b := ix.newBucketFor(class, sorted[0], sorted[len(sorted)-1])
	if ix.followsKeys() {
		ix.layout.prefetchPointees(unsafe.Pointer(&sorted[0]), unsafe.Sizeof(sorted[0]), len(sorted))
	}
	var buf keys.Buffer
	for i, key := range sorted {
		ix.put(b, i, key, vals[i], &buf)
	}
	buf.Release()
	b.n = uint32(len(sorted))
	return b
}

// A stretch is the entries of a bucket from one position up to another.
type stretch struct {
	*bucket
	from, to int
}

func (b *bucket) whole() stretch { return stretch{b, 0, int(b.n)} }

// putAll puts a stretch into the new bucket b, from a position on.
func (ix *Index[K, V]) putAll(b *bucket, pos int, s stretch) {
	ix.prefetchKeys(s)
	var buf keys.Buffer
	for i := s.from; i < s.to; i++ {
		e := entryAt[K, V](s.bucket, s.slotAt(i))
		ix.put(b, pos+i-s.from, e.key.V, e.val.V, &buf)
	}
	buf.Release()
	b.n += uint32(s.to - s.from)
}

// keepAll is putAll for an empty bucket of the same class. Each entry keeps its slot, its tag and
// its digit, so only the displaced keys are read, to bring them home.
func (ix *Index[K, V]) keepAll(b *bucket, pos int, s stretch) {
	if !ix.keepsHomes() {
		ix.putAll(b, pos, s)
		return
	}
	listed := s.directory()[s.from:s.to]
	copy(b.directory()[pos:], listed)
	var room [256]uint16
	strays := b.keepTags(s.bucket, listed, slices.Grow(room[:0], len(listed)))
	keepSlots[K, V](b, s.bucket, listed)
	for _, i := range strays {
		*entryAt[K, V](b, int(listed[i])&int(b.slotMask)) = entry[K, V]{}
	}
	ix.prefetchStrays(s, strays)
	var buf keys.Buffer
	for _, i := range strays {
		e := entryAt[K, V](s.bucket, int(listed[i])&int(b.slotMask))
		ix.put(b, pos+int(i), e.key.V, e.val.V, &buf)
	}
	buf.Release()
	b.n += uint32(len(listed))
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
	if !ix.keepsHomes() {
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
	ix.putAll(b, 0, s)
	return b
}

// joined returns a new bucket with the entries of two neighbours, of which neither is empty.
func (ix *Index[K, V]) joined(left, right *bucket) *bucket {
	b := ix.newBucketFor(left.class, ix.keyAt(left, 0), ix.keyAt(right, int(right.n)-1))
	larger, largerAt, smaller, smallerAt := left, 0, right, int(left.n)
	if left.n < right.n {
		larger, largerAt, smaller, smallerAt = right, int(left.n), left, 0
	}
	ix.keepAll(b, largerAt, larger.whole())
	ix.renewDigits(stretch{b, largerAt, largerAt + int(larger.n)})
	ix.putAll(b, smallerAt, smaller.whole())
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

// listed returns the entry at a position of the directory. Users compile this package again for
// each kind of index, so only the hottest paths have that inline.
//
//go:noinline
func (ix *Index[K, V]) listed(b *bucket, pos int) *entry[K, V] {
	return entryAt[K, V](b, b.slotAt(pos))
}

// keyAt returns the key at a position of a bucket that is not being written.
func (ix *Index[K, V]) keyAt(b *bucket, pos int) K { return ix.listed(b, pos).key.V }
