package core

import (
	"unsafe"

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
	b.floor, b.wear, b.scale = 1, int16(capacity/3+8), 32+uint32(l.slotBits)
	return b
}

// A Builder fills a new D-Bucket. The caller writes an element for each entry, and puts the
// entry in the last free slot of its home group. If that is full, it calls Spill once all others
// are in, so that no entry displaces one from its home.
type Builder struct {
	Elements []uint32 // the directory: the slot, and above it (rank-Base)>>Shift times Unit
	Used     []uint8  // slots of each group
	Base     uint64
	Shift    uint32
	Unit     uint32
	free     int // no group before this one has a free slot
}

// Begin starts to fill b with n entries, whose ranks after prefix go from first to last.
// used has room for a byte for each group.
func (b *Bucket) Begin(l *Layout, n int, prefix string, first, last uint64, used []uint8) Builder {
	lo := (int(b.capacity) - n) / 2
	base, shift := l.fit(first, last)
	b.state, b.base, b.scale = uint64(lo)<<16|uint64(lo+n), base, shift|uint32(len(prefix))<<8
	if b.setFloor(n); prefix != "" {
		copy(b.prefixBytes(l), prefix)
	}
	clear(used[:b.groups])
	return Builder{Elements: b.Listed(), Used: used[:b.groups], Base: base, Shift: shift, Unit: l.SlotMask + 1}
}

// SetDigits writes the digits of the entries.
func (u *Builder) SetDigits(ranks []uint64) {
	for i, rank := range ranks {
		u.Elements[i] = uint32((rank-u.Base)>>(u.Shift&63)) * u.Unit
	}
}

// Spill returns a slot for an entry whose home is full, and sets the tags, as an insert would.
func (u *Builder) Spill(l *Layout, b *Bucket, group int, hash uint64) int {
	for probes := 1; u.Used[group] == tag.Slots; probes++ {
		tags := (*tag.Word)(b.tags(l, group))
		*tags = tags.Overflow(hash)
		if group = NextGroup(group, len(u.Used)); probes == MaxProbes {
			for u.Used[u.free] == tag.Slots {
				u.free++
			}
			group = u.free
		}
	}
	tags := (*tag.Word)(b.tags(l, group))
	slot := group*tag.Stride + tags.Free().First()
	u.Used[group]++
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
