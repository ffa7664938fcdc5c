package core

import (
	"encoding/binary"
	"unsafe"

	"github.com/bli/bli/internal/tag"
)

// This file makes D-Buckets that no reader can reach yet, so its stores are plain.

// NewBucket returns an empty D-Bucket that t owns.
func (t *Tree) NewBucket(class int) *Bucket {
	l := t.Layout
	b, capacity := l.allocate(class), l.Capacity(class)
	b.gen, b.class, b.groups, b.capacity = t.gen, uint8(class), l.Groups[class], uint16(capacity)
	b.floor, b.wear, b.scale = 1, int16(capacity/3+8), 32+uint32(l.slotBits)
	return b
}

// Assign chooses a slot for each entry of a new bucket, as a run of inserts would,
// and sets the tags. slots holds the home group of each entry, and gets its slot.
//
// It counts and marks in small arrays of bytes, since changing a word for each
// entry would make each wait for the stores of those before it.
func (b *Bucket) Assign(l *Layout, slots []uint16, hashes []uint64) {
	var buf [40 * (tag.Stride + 1)]uint8
	bytes, groups := buf[:], int(b.groups)
	if n := groups * (tag.Stride + 1); n > len(buf) {
		bytes = make([]uint8, n)
	}
	used, codes := bytes[:groups], bytes[groups:]
	spare := 0 // no group before this one has a free slot
	for n, hash := range hashes[:len(slots)] {
		group := int(slots[n])
		for probes := 1; used[group] == tag.Slots; probes++ {
			tags := (*tag.Word)(b.tags(l, group))
			*tags = tags.Overflow(hash)
			if group++; group == groups {
				group = 0
			}
			if probes == MaxProbes {
				for used[spare] == tag.Slots {
					spare++
				}
				group = spare
			}
		}
		slot := group*tag.Stride + int(used[group])
		used[group]++
		codes[slot], slots[n] = tag.Fingerprint(hash), uint16(slot)
	}
	for group := range groups {
		*b.tags(l, group) |= binary.LittleEndian.Uint64(codes[group*tag.Stride:])
	}
}

// List writes the directory of a new bucket: the slots in key order, and their ranks
// after prefix.
func (b *Bucket) List(l *Layout, prefix string, slots []uint16, ranks []uint64) {
	n := len(slots)
	lo := (int(b.capacity) - n) / 2
	base, shift := l.fit(ranks[0], ranks[n-1])
	b.state, b.base, b.scale = uint64(lo)<<16|uint64(lo+n), base, shift|uint32(len(prefix))<<8
	b.setFloor(n)
	if prefix != "" {
		copy(b.prefixBytes(l), prefix)
	}
	dir, ranks := b.directory()[lo:][:n], ranks[:n]
	for i, slot := range slots {
		dir[i] = l.digit(ranks[i], base, shift) | uint32(slot)
	}
}

// setFloor lets a bucket of n entries lose at least a third of them before it is sparse.
func (b *Bucket) setFloor(n int) { b.floor = uint16(max(min(int(b.capacity)*3/8, n*2/3), 1)) }

// KeepUntilEmpty makes b sparse only once it is empty.
func (b *Bucket) KeepUntilEmpty() { b.floor = 1 }

func (b *Bucket) prefixBytes(l *Layout) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(b.prefixWords())), l.MaxDepth)
}

// NewBeside returns an empty D-Bucket for a run of inserts that is leaving b, at
// the given rank in b. It expects keys as dense as those of b.
func (t *Tree) NewBeside(b *Bucket, rank uint64) *Bucket {
	l, c := t.Layout, t.NewBucket(LargestClass)
	c.base, c.scale = l.centre(rank, b.scale), b.scale
	b.setFloor(State(b.state).Len())
	b.streak = 0
	c.inherit(l, b)
	return c
}

// ContinueRun lets b, which has the entries of from, go on with its run of inserts.
func (b *Bucket) ContinueRun(from *Bucket) { b.last, b.streak = from.last, from.streak }

// inherit copies what follows the directory.
func (b *Bucket) inherit(l *Layout, from *Bucket) {
	if l.MaxDepth > 0 {
		copy(b.prefixBytes(l), from.prefixBytes(l))
	}
	if l.Hint != 0 {
		*b.Line(l) = *from.Line(l)
	}
}

// CopyBucket returns a copy of b that t owns. copyGroups copies the groups, which
// start with the last.
func (t *Tree) CopyBucket(b *Bucket, copyGroups func(dst, src unsafe.Pointer, n int)) *Bucket {
	l, c, s := t.Layout, t.NewBucket(int(b.class)), State(b.state)
	c.state, c.base, c.scale = uint64(uint32(s)), b.base, b.scale
	c.floor, c.wear = b.floor, b.wear
	c.ContinueRun(b)
	copy(c.directory()[s.Lo():], b.directory()[s.Lo():s.Hi()])
	c.inherit(l, b)
	groups := int(b.groups)
	copyGroups(c.Group(groups-1, l.GroupSize), b.Group(groups-1, l.GroupSize), groups)
	for group := range groups {
		tags := (*tag.Word)(c.tags(l, group))
		*tags = tags.Renewed()
	}
	return c
}
