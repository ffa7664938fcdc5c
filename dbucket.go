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

// This file has the D-Bucket, the leaf of the tree: its header, its entries, and the tags that say
// what each slot holds. hint.go looks keys up by the tags, and chooses the slots for new keys.

// A bucket is a D-Bucket: a small hash table for one range of keys. Its slots come in groups, and
// the hint gives each key a home group. A key that finds its home full is displaced. It stays near,
// in the same block of four groups, if that has room, and otherwise takes any free slot. Lookups
// find such a far key through the directory (directory.go), which lists all the slots in key order.
//
// This struct is only the header. layout.go says where the other parts lie.
type bucket struct {
	_ [0]atomic.Uint64 // aligns the 64-bit words on 32-bit platforms
	node
	state     uint64 // the seqlock word; see rcu.go
	base      uint64 // the rank of the least partial key
	overflows uint32 // a bit for each home group of a far key; groups 32 apart share one
	n         uint32 // the number of entries
	replacing uint32 // the slot that is being overwritten, or 0
	recent    uint32 // for the writer: the positions of the last two inserts, 16 bits each
	top       uint32 // for prefetches without a hash: about the last slot ever filled
	shift     uint8  // a partial key is (rank - base) >> shift
	slotBits  uint8  // how many low bits of a directory entry name its slot
	depth     uint8  // the length of the prefix
	tiesLeft  uint8  // for the writer: inserts that may tie before it considers a refit
}

// An entry is a key with its value. The value comes first, so that one of no size needs no padding.
type entry[K, V any] struct {
	val shared.Cell[V]
	key shared.Cell[K]
}

// load copies e. A reader must check the bucket's state before it uses the copy.
func (e *entry[K, V]) load() (K, V) { return shared.Load(&e.key), shared.Load(&e.val) }

// store writes a key and a value into e, in a way that is safe beside readers.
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
	blockSize = 4 // groups, whose tags fill one vector

	// spareSlot never holds an entry of its own. During an overwrite it holds the old one.
	spareSlot = 0

	// noRecentInserts is the value of recent in a bucket that has had no insert.
	noRecentInserts = math.MaxUint32
)

// A tag is a byte that says what a slot holds. It stands in for the paper's valid bit. Keeping
// displaced keys near, with tags of their own, makes lookups in a large index a tenth faster.
type tag = uint64

const (
	free     tag = 0    // no entry
	reserved tag = 1    // no entry, but taken: the spare, or a slot that a Patch is filling
	far      tag = 0x20 // a key that only the directory finds; 5 bits name its overflow bit
	near     tag = 0x40 // a key elsewhere in its block; 2 bits name its home, 4 are of its hash
	atHome   tag = 0x80 // a key in its home group; 7 bits are of its hash

	tagMask      = 0xff
	nearHashBits = 4  // the bits of the hash in a near tag
	overflowBits = 32 // the width of bucket.overflows
)

// fingerprint returns the tag of a key in its home group. The top of the hash names the group.
func fingerprint(hash uint64) tag { return hash&tagMask | atHome }

// nearTag returns the tag of a key in another group of its block.
//
// Same as: near + home%4*16 + hash%16
func nearTag(home int, hash uint64) tag {
	return near | tag(home&(blockSize-1))<<nearHashBits | hash&(1<<nearHashBits-1)
}

// farTag returns the tag of a key that only the directory can find. Same as: far + home%32
func farTag(home int) tag { return far | tag(home&(overflowBits-1)) }

// A tagMatches is a set of the slots of one group. The top bit of byte i marks slot i.
type tagMatches uint64

// matching marks the first of eight tags that equals t, and each later one that does. It may also
// mark a later one that differs from t only in its lowest bit.
//
// Same as, but for those false matches: for i := range 8 { if byte i of tags == t { mark i } }
// The XOR zeroes each byte that matches, and the subtraction sets the top bit of a zero byte.
func matching(tags uint64, t tag) tagMatches {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	zeros := tags ^ t*ones
	return tagMatches((zeros - ones) &^ zeros & highs)
}

// slot returns the first slot that m marks, given the group whose tags were matched.
func (m tagMatches) slot(group int) int {
	return group*groupSize + bits.TrailingZeros64(uint64(m))>>3
}

// overflowBit returns a group's bit in bucket.overflows. Same as: 1 << (group % 32)
func overflowBit(group int) uint32 { return 1 << (group & (overflowBits - 1)) }

// reach returns in how many groups the tags can find a key: home^0, home^1 and so on. That is its
// whole block, unless a small bucket has only a part of that.
func (s *shape) reach(home int) int {
	// Same as: if the last group of home's block exists
	if home|(blockSize-1) < int(s.groups) {
		return blockSize
	}
	return 1
}

// tagSuits reports whether a key with a home and a hash can have the tag t in a slot.
func (s *shape) tagSuits(t tag, slot, home int, hash uint64) bool {
	// away is 0 in the home group, and below blockSize in the same block.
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

// len returns the number of entries, to a reader.
func (b *bucket) len() int { return int(shared.Load32(&b.n)) }

func (b *bucket) full() bool { return int(b.n) == b.capacity() }

// sparse reports whether b has so few entries that it should merge or shrink. A bucket of the usual
// size that is just above this takes 58 bytes for an entry of 16.
func (b *bucket) sparse() bool {
	const slack = 3 // so that the halves of a small bucket do not merge again at once
	return int(b.n)+slack < b.capacity()*2/5
}

// shouldShrink reports, after the delete of one entry, whether to try to merge or shrink b. A
// sparse bucket often has no neighbour with room, as at the head of a queue, so only every few
// deletes look for one.
func (b *bucket) shouldShrink() bool {
	const every = 4
	return b.sparse() && (b.n%every == 0 || b.n < every)
}

// isShortLived reports whether b, which is empty, has had inserts, but only a few. It goes by the
// count of writes in the state.
func (b *bucket) isShortLived() bool {
	return b.recent != noRecentInserts && b.state>>countShift < uint64(b.capacity()/2)
}

// tag returns the tag of a slot. Beside a write, it is right only if the state stays the same.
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
	// Same as: if the key was far, and no other far key has its overflow bit
	if was < near && !b.hasTag(was) {
		shared.Store32(&b.overflows, b.overflows&^overflowBit(int(was)))
	}
}

// hasTag reports whether any slot of b has the tag t. It is for the writer.
//
// Safety: the tags are b.slots() bytes in a row.
func (b *bucket) hasTag(t tag) bool {
	tags := unsafe.Slice((*byte)(unsafe.Pointer(b.tagsOf(b, 0))), b.slots())
	return bytes.IndexByte(tags, byte(t)) >= 0
}

// inRun reports whether an insert at pos would be the third in a row at neighbouring positions.
func (b *bucket) inRun(pos int) bool {
	last, before := int(b.recent&math.MaxUint16), int(b.recent>>16)
	// Same as: (pos == last || pos == last+1) && (last == before || last == before+1)
	return uint(pos-last) <= 1 && uint(last-before) <= 1
}

// nearEnd reports whether an insert at pos would be the third in a row among the last fifth of b.
func (b *bucket) nearEnd(pos int) bool {
	last, before := int(b.recent&math.MaxUint16), int(b.recent>>16)
	return before < int(b.n) && min(pos, last, before) > int(b.n)*4/5
}

// entryAtPos returns the entry at a position of the directory. Users compile this package again for
// each kind of index, so this is kept out of line, and only the hottest paths write it out.
//
//go:noinline
func (ix *Index[K, V]) entryAtPos(b *bucket, pos int) *entry[K, V] {
	return entryAt[K, V](b, b.slotAt(pos))
}

// keyAt returns the key at a position of a bucket that is not being written.
func (ix *Index[K, V]) keyAt(b *bucket, pos int) K { return ix.entryAtPos(b, pos).key.V }
