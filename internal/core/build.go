package core

import (
	"math"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// This file makes D-Buckets that no reader can reach yet, so its stores are plain.

// NewBucket returns an empty D-Bucket that t owns.
func (t *Tree) NewBucket(class int) *Bucket {
	l := t.Layout
	b, capacity := l.allocate(class), l.Capacity(class)
	b.gen, b.class, b.groups, b.capacity = t.gen, uint8(class), l.Groups[class], uint16(capacity)
	if t.extras != nil {
		b.narrowed = t.extras.narrowed
	}
	b.floor, b.slack, b.scale = 1, int16(capacity/3+8), 32+uint32(l.slotBits)
	return b
}

// Measures describe the keys of a D-Bucket, in order, and have the room to arrange them.
type Measures struct {
	Ranks, Hashes []uint64 // each only if the order has such a thing
	Prefix        []byte   // that the codes share, and the ranks skip

	spilled []uint16 // the entries whose homes were full
	used    []uint8  // slots of each group
}

// Reset makes room for n keys.
func (m *Measures) Reset(n int) {
	if cap(m.Ranks) < n {
		m.Ranks, m.Hashes, m.spilled = make([]uint64, 2*n), make([]uint64, 2*n), make([]uint16, 2*n)
	}
	m.Ranks, m.Hashes, m.spilled, m.Prefix = m.Ranks[:n], m.Hashes[:n], m.spilled[:n], m.Prefix[:0]
}

// SetHome changes the top bits of a hash, so that they name a group of so many.
func (m *Measures) SetHome(i, group, groups int) {
	m.Hashes[i] = (uint64(group)<<32/uint64(groups)+1)<<32 | m.Hashes[i]&math.MaxUint32
}

// Arrange fills in the directory and the tags of a new D-Bucket for the keys that m describes,
// and returns the directory. The caller then puts each entry in its slot.
func (b *Bucket) Arrange(l *Layout, m *Measures) (listed []uint32) {
	n := len(m.Ranks)
	lo := (int(b.capacity) - n) / 2
	b.state = uint64(lo)<<16 | uint64(lo+n)
	b.setFloor(n)
	if listed = b.Listed(); l.Ranked {
		base, shift := l.fit(m.Ranks[0], m.Ranks[n-1])
		if b.base, b.scale = base, shift|uint32(len(m.Prefix))<<8; len(m.Prefix) > 0 {
			copy(b.prefixBytes(l), m.Prefix)
		}
		setDigits(listed, m.Ranks, base, shift, l.SlotMask+1)
	}
	if !l.Hashed {
		b.spread(l, listed)
		return listed
	}
	m.used = slices.Grow(m.used[:0], int(b.groups))[:b.groups]
	clear(m.used)
	free := 0 // no group before this one has a free slot
	for _, i := range m.spilled[:b.placeAtHome(l.GroupSize, listed, m)] {
		listed[i] |= uint32(b.spill(l, m.used, m.Hashes[i], &free))
	}
	return listed
}

func setDigits(listed []uint32, ranks []uint64, base uint64, shift, unit uint32) {
	for i, rank := range ranks[:len(listed)] {
		listed[i] = uint32((rank-base)>>(shift&63)) * unit
	}
}

// spread gives slots to keys that have no hash: in key order, and as many in each group.
func (b *Bucket) spread(l *Layout, listed []uint32) {
	for group := int(b.groups) - 1; group >= 0; group-- {
		n := len(listed) / (group + 1)
		for slot := range listed[:n] {
			listed[slot] |= uint32(group*tag.Stride + slot)
		}
		*b.tags(l, group), listed = uint64(tag.FirstFilled(n)), listed[n:]
	}
}

// placeAtHome gives each key the last free slot of its home, and returns how many found that
// full. They are left for spill, so that none displaces a key from its home.
func (b *Bucket) placeAtHome(groupSize uintptr, listed []uint32, m *Measures) (spilled int) {
	used, groups := unsafe.SliceData(m.used), len(m.used)
	for i, hash := range m.Hashes[:len(listed)] {
		home := rank.Scale(hash, groups)
		count := element(used, home)
		if *count == tag.Slots {
			m.spilled[spilled] = uint16(i)
			spilled++
			continue
		}
		*count++
		slot := tag.Slots - uintptr(*count)
		(*tag.Word)(b.Group(home, groupSize)).Set(slot, hash)
		listed[i] |= uint32(home)*tag.Stride + uint32(slot)
	}
	return spilled
}

// spill returns a slot for a key whose home is full, and sets the tags, as an insert would.
func (b *Bucket) spill(l *Layout, used []uint8, hash uint64, free *int) int {
	group := rank.Scale(hash, len(used))
	for probes := 1; used[group] == tag.Slots; probes++ {
		tags := (*tag.Word)(b.tags(l, group))
		*tags = tags.Overflow(hash)
		if group = NextGroup(group, len(used)); probes == MaxProbes {
			for used[*free] == tag.Slots {
				*free++
			}
			group = *free
		}
	}
	tags := (*tag.Word)(b.tags(l, group))
	slot := group*tag.Stride + tags.Free().First()
	used[group]++
	*tags = tags.Fill(slot, hash)
	return slot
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
	c.floor, c.slack = b.floor, b.slack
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
