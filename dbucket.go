package bli

import (
	"bytes"
	"math"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// A bucket is a D-Bucket: a small hash table for one range of keys. Its slots come in groups, and
// the hint gives each key a home group. A key that finds its home full is displaced. It stays near,
// in the same block of four groups, if that has room, and otherwise takes any free slot. Lookups find
// such a far key through the directory (directory.go), which lists all the slots in key order.
//
// This struct is only the header. layout.go says where the other parts lie.
type bucket struct {
	_ [0]atomic.Uint64
	node
	state     uint64 // see rcu.go
	base      uint64 // the rank of the least partial key
	overflows uint32 // a bit for each group that has a far key; in a large bucket, groups share them
	n         uint32 // entries
	replacing uint32 // the slot that is being overwritten, or 0
	recent    uint32 // the writer's: the positions of the last two inserts, 16 bits each
	top       uint32 // without a hash, about the last slot that was ever filled; only prefetches use it
	shift     uint8  // a partial key is (rank - base) >> shift
	slotBits  uint8  // of an element of the directory, below its partial key
	depth     uint8  // the length of the prefix
	tiesLeft  uint8  // the writer's: inserts that may tie before it looks at the partial keys again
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
	blockSize = 4 // groups, whose tags fill one vector. Near keys make large lookups a tenth faster.

	// spareSlot never holds an entry of its own. During an overwrite it holds the old one.
	spareSlot = 0

	noRecentInserts = math.MaxUint32
)

// A tag is a byte that says what a slot holds. It stands in for the paper's valid bit.
type tag = uint64

const (
	free     tag = 0
	reserved tag = 1    // no entry, but not to be claimed: the spare, or a slot that a Patch is filling
	far      tag = 0x20 // a key beyond the reach of a probe; the low bits are the number of its overflow bit
	near     tag = 0x40 // a key elsewhere in its block; two bits name its home, and four are of its hash
	atHome   tag = 0x80 // a key in its home group; the low bits are of its hash

	tagMask      = 0xff
	nearHashBits = 4
	overflowBits = 32
)

// fingerprint returns the tag of a key in its home group. The top of the hash names the group.
func fingerprint(hash uint64) tag { return hash&tagMask | atHome }

// nearTag returns the tag of a key in another group of its block.
func nearTag(home int, hash uint64) tag {
	return near | tag(home&(blockSize-1))<<nearHashBits | hash&(1<<nearHashBits-1)
}

// farTag returns the tag of a key beyond the reach of a probe.
func farTag(home int) tag { return far | tag(home&(overflowBits-1)) }

// tagMatches has the top bit of some bytes of a word of tags.
type tagMatches uint64

// matching marks the first of eight tags that equals t, and each later one that does. It may also
// mark a later one that differs from t only in its lowest bit.
func matching(tags uint64, t tag) tagMatches {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	zeros := tags ^ t*ones
	return tagMatches((zeros - ones) &^ zeros & highs)
}

// slot returns the first marked slot, if m is of the tags of a group.
func (m tagMatches) slot(group int) int { return group*groupSize + bits.TrailingZeros64(uint64(m))>>3 }

func overflowBit(group int) uint32 { return 1 << (group & (overflowBits - 1)) }

// reach returns in how many groups the tags can find a key: home^0, home^1 and so on. That is its
// whole block, unless a small bucket has only a part of that.
func (s *shape) reach(home int) int {
	if home|(blockSize-1) < int(s.groups) {
		return blockSize
	}
	return 1
}

// tagSuits reports whether a key with a home and a hash can have the tag t in a slot.
func (s *shape) tagSuits(t tag, slot, home int, hash uint64) bool {
	switch away := slot/groupSize ^ home; {
	case t == farTag(home):
		return true
	case away == 0:
		return t == fingerprint(hash)
	default:
		return away < s.reach(home) && t == nearTag(home, hash)
	}
}

// overflowed reports whether a key of a group may be far.
func (b *bucket) overflowed(group int) bool {
	return shared.Load32(&b.overflows)&overflowBit(group) != 0
}

func (b *bucket) len() int { return int(shared.Load32(&b.n)) }

func (b *bucket) full() bool { return int(b.n) == b.capacity() }

// sparse reports whether b has so few entries that it should merge or shrink. A bucket of the usual size
// that is just above this takes 58 bytes for an entry of 16.
func (b *bucket) sparse() bool {
	const slack = 3 // so that the halves of a small bucket do not merge again at once
	return int(b.n)+slack < b.capacity()*2/5
}

// shouldShrink follows the delete of one entry. A sparse bucket often has no neighbour with room, as at
// the head of a queue, so only every few deletes look for one.
func (b *bucket) shouldShrink() bool {
	const every = 4
	return b.sparse() && (b.n%every == 0 || b.n < every)
}

// isShortLived reports whether b, which is empty, has had inserts, but only a few.
func (b *bucket) isShortLived() bool {
	return b.recent != noRecentInserts && b.state>>countShift < uint64(b.capacity()/2)
}

func (b *bucket) tag(slot int) tag { return shared.PeekByte(b.tagsOf(b, 0), slot) }

func (b *bucket) setTag(slot int, t tag) {
	shared.StoreByte(b.tagsOf(b, 0), slot, t)
	pause.At("tag")
}

// vacancies marks the free slots of a group, for the writer.
func (b *bucket) vacancies(group int) tagMatches { return matching(*b.tagsOf(b, group), free) }

// vacate frees a slot. With the last far key of a group goes its overflow bit, so that
// lookups of absent keys do not grow slower as keys come and go.
func (b *bucket) vacate(slot int) {
	was := b.tag(slot)
	b.setTag(slot, free)
	if was < near && !b.hasTag(was) {
		shared.Store32(&b.overflows, b.overflows&^overflowBit(int(was)))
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

// nearEnd reports whether an insert at pos would be the third in a row among the last fifth of b.
func (b *bucket) nearEnd(pos int) bool {
	last, before := int(b.recent&math.MaxUint16), int(b.recent>>16)
	return before < int(b.n) && min(pos, last, before) > int(b.n)*4/5
}

// entryAtPos returns the entry at a position of the directory. Users compile this package again for
// each kind of index, so only the hottest paths have that inline.
//
//go:noinline
func (ix *Index[K, V]) entryAtPos(b *bucket, pos int) *entry[K, V] {
	return entryAt[K, V](b, b.slotAt(pos))
}

// keyAt returns the key at a position of a bucket that is not being written.
func (ix *Index[K, V]) keyAt(b *bucket, pos int) K { return ix.entryAtPos(b, pos).key.V }
