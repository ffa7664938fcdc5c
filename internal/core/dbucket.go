package core

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// A Bucket is the header of a D-Bucket: a small hash table that holds the entries of
// one key range. An entry never moves from its slot. The directory (directory.go)
// lists the slots in key order.
//
// Lookups trust the tags alone, and ordered reads the directory, for as long as the
// state stands still. A write takes effect with one store, to a tag or to pending,
// while the state is odd.
type Bucket struct {
	_        [0]atomic.Uint64
	state    uint64 // a State
	gen      uint64 // the generation that made it, or 0 once it is frozen
	base     uint64 // of the digits; changes while the state is odd
	narrowed uint64 // the epoch since which it has had its present key range
	pending  uint64 // what the write in progress does to the busy groups
	scale    uint32 // the shift of the digits, and from bit 8 the length of the prefix; like base

	groups, capacity uint16 // fixed

	// The rest is the writer's.
	floor  uint16 // with fewer entries it should shrink or merge
	slack  int16  // how many more inserts may make later searches longer
	last   uint16 // the position of the last insert, from the first entry
	streak uint8  // how many inserts in a row were beside the one before
	class  uint8  // fixed
}

// A State has a version, which is odd during a write, and the extent of the
// directory that is in use.
type State uint64

const oneWrite State = 1 << 32

// Lo returns the position of the first entry.
func (s State) Lo() int { return int(uint16(s >> 16)) }

// Hi returns the position after the last entry.
func (s State) Hi() int { return int(uint16(s)) }

// Len returns the number of entries.
func (s State) Len() int { return s.Hi() - s.Lo() }

// Writing reports whether the directory may be half changed.
func (s State) Writing() bool { return s&oneWrite != 0 }

// Follows reports whether s is what one whole write has made of earlier.
func (s State) Follows(earlier State) bool { return s>>32 == earlier>>32+2 && !s.Writing() }

// State returns the state of b.
func (b *Bucket) State() State { return State(shared.Load64(&b.state)) }

// open tells ordered reads that the directory or an entry is about to change.
func (b *Bucket) open() {
	shared.Store64(&b.state, b.state+uint64(oneWrite))
	pause.At("open")
}

// close publishes the directory, with a new extent, to ordered reads.
func (b *Bucket) close(lo, hi int) {
	shared.Store64(&b.state, (b.state>>32+1)<<32|uint64(lo)<<16|uint64(hi))
	pause.At("close")
}

// Freeze makes the writer copy b rather than begin another write to it. Anyone may
// call it.
func (b *Bucket) Freeze() { atomic.StoreUint64(&b.gen, 0) }

// NarrowedSince reports whether b has given up keys at an edge since epoch.
func (b *Bucket) NarrowedSince(epoch uint64) bool { return shared.Load64(&b.narrowed) > epoch }

// Groups returns the number of groups.
func (b *Bucket) Groups() int { return int(b.groups) }

// Full reports whether b must be rebuilt before the next insert.
func (b *Bucket) Full() bool { return State(b.state).Len() == int(b.capacity) || b.slack <= 0 }

// Sparse reports whether b should shrink or merge.
func (b *Bucket) Sparse() bool { return State(b.state).Len() < int(b.floor) }

// InRun reports whether an insert at pos continues a long run of neighbours.
func (b *Bucket) InRun(pos int) bool {
	s := State(b.state)
	return b.beside(pos-s.Lo()) && int(b.streak) >= min(s.Len()/4, 64)
}

func (b *Bucket) beside(i int) bool { return uint(i-int(b.last)+1) <= 2 }

// Group returns the address of group i, which starts with its tags.
func (b *Bucket) Group(i int, groupSize uintptr) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(b), uintptr(^i)*groupSize)
}

// Entry returns the address of the entry in slot.
func (b *Bucket) Entry(slot int, groupSize, size uintptr) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(b), uintptr(slot)*size-uintptr(slot)/tag.Stride*(groupSize+tag.Stride*size)-groupSize+8)
}

// InGroup returns the address of the entry in the i-th slot of a group.
func InGroup(group unsafe.Pointer, i int, size uintptr) unsafe.Pointer {
	return unsafe.Add(group, 8+uintptr(i)*size)
}

// Unchanged reports whether an entry of a group, copied since its tags were loaded, is whole.
func Unchanged(group unsafe.Pointer, tags tag.Word) bool {
	return tag.Word(shared.Load64((*uint64)(group))) == tags&^tag.Busy
}

// Spare returns the address of the spare entry, which has the given size.
func (b *Bucket) Spare(groupSize, size uintptr) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(b), -(uintptr(b.groups)*groupSize + align8(size)))
}

func (b *Bucket) tags(l *Layout, group int) *uint64 { return (*uint64)(b.Group(group, l.GroupSize)) }

// Tags returns the tags of a group.
func (b *Bucket) Tags(l *Layout, group int) tag.Word {
	return tag.Word(shared.Load64(b.tags(l, group)))
}

// A Line is the endpoint model of a D-Bucket, for bli.HintLinear.
type Line struct{ Base, Step uint64 }

// Line returns the line of b, which is fixed. Only an index with a hint has any.
func (b *Bucket) Line(l *Layout) *Line {
	return (*Line)(unsafe.Add(unsafe.Pointer(b), prefixOffset(int(b.capacity))+uintptr(l.MaxDepth)))
}

// MaxProbes is the most groups that a lookup visits before it turns to the directory.
const MaxProbes = 16

// NextGroup returns the group that a probe tries after group i of so many. It is the next in
// memory. Keys fill their home from its last slot down, and any other group from its first
// up, so most that have overflowed are in the cache lines that come with their home.
func NextGroup(i, groups int) int {
	if i == 0 {
		i = groups
	}
	return i - 1
}

// Claim is the first half of the H-insert: it returns a group with a free slot on the
// probe sequence from home, and marks the full groups on the way. Past MaxProbes groups no
// lookup follows, so it goes on from a place that looks random.
func (b *Bucket) Claim(l *Layout, home int, hash uint64) int {
	mark := uint64(tag.Word(0).Overflow(hash))
	if !l.Hashed {
		mark = 0
	}
	for group, probes := home, 1; ; probes++ {
		at := b.tags(l, group)
		if tag.Word(*at).Free() != 0 {
			return group
		}
		b.slack -= int16(min(mark&^*at, 1))
		shared.Store64(at, *at|mark) // sends lookups with this hash onwards
		pause.At("overflow")
		if group = NextGroup(group, int(b.groups)); probes == MaxProbes {
			group, mark = b.AnyGroup(), 0
		}
	}
}

// AnyGroup returns a group that looks random, and changes with each write.
func (b *Bucket) AnyGroup() int {
	const golden = 0x9e3779b9
	return int(uint64(uint32(b.state>>33)*golden) * uint64(b.groups) >> 32)
}

// Insert is the second half: it publishes the entry that has been put in slot, as the
// one at s.
func (t *Tree) Insert(s *Location, group *tag.Word, slot int) {
	l, b, pos := t.Layout, s.Bucket, s.Pos
	lo, hi := State(b.state).Lo(), State(b.state).Hi()
	streak := min(b.streak, 254) + 1
	if !b.beside(pos - lo) {
		streak = 0
	}
	b.last, b.streak = uint16(pos-lo), streak
	if l.clamped(s.Digit) && pos != lo && pos != hi {
		b.slack--
	}
	tags := (*uint64)(group)
	b.open()
	t.tally.announce(tags, 1)
	shared.Store64(tags, uint64(tag.Word(*tags).Fill(slot, s.Hash))) // the insert takes effect
	pause.At("insert: tag")
	t.tally.settle()
	s.Path.add(1)
	b.insertAt(lo, hi, pos, s.Digit|uint32(slot))
}

// Remove deletes the entry at position pos of b, which is at the end of p. Its slot
// is then the writer's to wipe.
func (t *Tree) Remove(p *Path, b *Bucket, pos, slot int) {
	s, tags := State(b.state), b.tags(t.Layout, int(uint(slot)/tag.Stride))
	b.open()
	p.add(-1)
	t.tally.announce(tags, -1)
	b.endVersion(tags, tag.Word(*tags).Clear(slot)) // the delete takes effect
	t.tally.settle()
	b.removeAt(s.Lo(), s.Hi(), pos, pos+1)
}

// endVersion stores w at its next version. That tells lookups that were copying an entry
// of the group to start again. A spent group is slower to read, so after a while the bucket
// makes way for a copy, which starts from version 0. That also bounds how often a lookup
// can start again.
func (b *Bucket) endVersion(tags *uint64, w tag.Word) {
	const writesPerCopy = 4096
	w = w.End()
	shared.Store64(tags, uint64(w))
	pause.At("version")
	if w.Spent() && State(b.state) >= 2*writesPerCopy*oneWrite {
		b.Freeze()
	}
}

// The kinds of pending write. The rest of the word has a slot, or two positions.
const (
	pendingReplace = 1 << 32
	pendingRemove  = 2 << 32
)

// RemoveRange deletes the entries from position from up to to, in one step. It calls
// wipe for each slot once no reader will trust it.
func (t *Tree) RemoveRange(p *Path, b *Bucket, from, to int, wipe func(slot int)) {
	l, s := t.Layout, State(b.state)
	doomed := b.directory()[from:to]
	b.open()
	for _, e := range doomed {
		tags := b.tags(l, int(e&l.SlotMask)/tag.Stride)
		shared.Store64(tags, uint64(tag.Word(*tags).Begin())) // sends lookups to pending
		pause.At("range delete: busy")
	}
	p.add(from - to)
	t.tally.announce(&b.pending, from-to)
	shared.Store64(&b.pending, pendingRemove|uint64(from)<<16|uint64(to)) // the delete takes effect
	pause.At("range delete: pending")
	t.tally.settle()
	for _, e := range doomed {
		slot := int(e & l.SlotMask)
		tags := b.tags(l, slot/tag.Stride)
		shared.Store64(tags, uint64(tag.Word(*tags).Clear(slot)))
		pause.At("range delete: tag")
	}
	for _, e := range doomed {
		slot := int(e & l.SlotMask)
		if tags := b.tags(l, slot/tag.Stride); tag.Word(*tags).Busy() {
			b.endVersion(tags, tag.Word(*tags))
		}
		if l.HasPointers() {
			wipe(slot)
		}
	}
	shared.Store64(&b.pending, 0)
	b.removeAt(s.Lo(), s.Hi(), from, to)
}

// BeginReplace makes the spare entry stand in for that in slot, which the writer may
// then change at leisure.
func (b *Bucket) BeginReplace(l *Layout, slot int) {
	tags := b.tags(l, slot/tag.Stride)
	b.open()
	shared.Store64(&b.pending, pendingReplace|uint64(slot))
	pause.At("overwrite: pending")
	shared.Store64(tags, uint64(tag.Word(*tags).Begin())) // the overwrite has taken effect
	pause.At("overwrite: busy")
}

// EndReplace sends readers back to slot.
func (b *Bucket) EndReplace(l *Layout, slot int) {
	s, tags := State(b.state), b.tags(l, slot/tag.Stride)
	b.endVersion(tags, tag.Word(*tags))
	b.close(s.Lo(), s.Hi())
	shared.Store64(&b.pending, 0) // last, so that it never comes back to 0 within one state
	pause.At("overwrite: end")
}

// A Moment is what a reader of a busy group must find the same before and after its copy.
type Moment struct {
	state   State
	pending uint64
}

// Moment returns the present moment of b.
func (b *Bucket) Moment() Moment { return Moment{b.State(), shared.Load64(&b.pending)} }

// Still reports whether b is still at m.
func (b *Bucket) Still(m Moment) bool {
	return shared.Load64(&b.pending) == m.pending && b.State() == m.state
}

// Fate says what the write that was pending at m has done to a filled slot of a busy group.
func (b *Bucket) Fate(l *Layout, m Moment, slot int) (replaced, removed bool) {
	if m.pending&pendingRemove != 0 {
		for pos := State(m.pending).Lo(); pos < State(m.pending).Hi(); pos++ {
			removed = removed || b.Slot(l, pos) == slot
		}
	}
	return m.pending == pendingReplace|uint64(slot), removed
}
