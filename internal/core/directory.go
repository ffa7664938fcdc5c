package core

import (
	"math/bits"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// The directory of a D-Bucket has one uint32 for each entry, in key order. Its low
// bits are the entry's slot, and the others its digit: where its rank lies in the
// bucket's range. So a search reads the directory alone, and needs keys only where
// digits tie. The part in use is an extent, which a write moves at its nearer end.
//
// Codes are ranked by what follows the bucket's prefix, which its keys shared when
// the digits were last fitted. A key beyond the range, or without the prefix, gets
// the least or the greatest digit.

// maxDepth is the longest prefix that a D-Bucket keeps.
const maxDepth = 64

const directoryOffset = unsafe.Sizeof(Bucket{})

// vectorReach is how far before a position the assembly may load, and how far after some
// tags TouchGroup does.
const vectorReach = 128

func prefixOffset(capacity int) uintptr { return directoryOffset + align8(4*uintptr(capacity)) }

func (b *Bucket) at(pos int) *uint32 {
	return (*uint32)(unsafe.Add(unsafe.Pointer(b), directoryOffset+4*uintptr(pos)))
}

func (b *Bucket) directory() []uint32 { return unsafe.Slice(b.at(0), b.capacity) }

func (b *Bucket) prefixWords() *uint64 {
	return (*uint64)(unsafe.Add(unsafe.Pointer(b), prefixOffset(int(b.capacity))))
}

// Element returns the element at pos.
func (b *Bucket) Element(pos int) uint32 { return shared.Load32(b.at(pos)) }

// Slot returns the slot of the entry at pos. Beside a write it may be the wrong
// one, but it is always a slot of b.
func (b *Bucket) Slot(l *Layout, pos int) int { return int(shared.Load32(b.at(pos)) & l.SlotMask) }

// DigitAt returns the digit of the entry at pos.
func (b *Bucket) DigitAt(l *Layout, pos int) uint32 { return b.Element(pos) &^ l.SlotMask }

// Rank returns the rank of code in b.
func (b *Bucket) Rank(code string) uint64 {
	depth := int(shared.Load32(&b.scale) >> 8)
	if depth == 0 {
		return rank.After(code, "")
	}
	if shared.Plain {
		return rank.After(code, unsafe.String((*byte)(unsafe.Pointer(b.prefixWords())), depth))
	}
	var words [maxDepth / 8]uint64
	for i := range (depth + 7) / 8 {
		words[i] = shared.Load64(element(b.prefixWords(), i))
	}
	return rank.After(code, unsafe.String((*byte)(unsafe.Pointer(&words)), depth))
}

// Digit returns the digit of a rank, in its place above the slot.
func (b *Bucket) Digit(l *Layout, rank uint64) uint32 {
	return l.digit(rank, shared.Load64(&b.base), shared.Load32(&b.scale))
}

func (l *Layout) digit(rank, base uint64, shift uint32) uint32 {
	offset, below := bits.Sub64(rank, base, 0)
	return uint32(min(offset&(below-1)>>(shift&63), l.maxDigit)) << (l.slotBits & 31)
}

func (l *Layout) clamped(digit uint32) bool { return l.Ranked && (digit == 0 || digit == ^l.SlotMask) }

// fit returns a scale under which the ranks from first to last take at most the
// middle quarter of the digits. The rest is for keys that come later.
func (l *Layout) fit(first, last uint64) (base uint64, shift uint32) {
	width := 32 - int(l.slotBits)
	shift = uint32(min(max(bits.Len64(last-first)+2-width, 0), 64-width))
	return l.centre(first, shift), shift
}

func (l *Layout) centre(first uint64, shift uint32) (base uint64) {
	return first - min(first, l.maxDigit*3/8<<(shift&63))
}

// LowerBound returns the first position from lo to hi whose digit is at least digit.
func (b *Bucket) LowerBound(lo, hi int, digit uint32) int { return lowerBound(b, lo, hi, digit) }

// Ties reports whether the entry at pos, which LowerBound gave, has digit.
func (b *Bucket) Ties(l *Layout, pos, hi int, digit uint32) bool {
	return pos < hi && shared.Load32(b.at(pos)) <= digit|l.SlotMask
}

// EndOfTies returns the position after the entries that have digit, as that at pos has.
func (b *Bucket) EndOfTies(l *Layout, pos, hi int, digit uint32) int {
	for range 8 { // most runs are short
		if pos++; !b.Ties(l, pos, hi, digit) {
			return pos
		}
	}
	if b.Ties(l, hi-1, hi, digit) {
		return hi
	}
	return lowerBound(b, pos, hi, digit+l.SlotMask+1)
}

// lowerBoundGo has no branch that depends on x, or on how full the bucket is.
func lowerBoundGo(b *Bucket, lo, hi int, x uint32) int {
	if lo == hi {
		return lo
	}
	e, n := b.at(lo), uintptr(hi-lo) // the answer is from e to n elements on
	for reach := uint(b.capacity); reach > 1; reach = (reach + 1) >> 1 {
		half := n >> 1
		_, below := bits.Sub64(uint64(shared.Load32(element(e, int(half)))), uint64(x), 0)
		e, n = element(e, int(half&-uintptr(below))), n-half
	}
	pos := int((uintptr(unsafe.Pointer(e)) - uintptr(unsafe.Pointer(b.at(0)))) / 4)
	_, below := bits.Sub64(uint64(shared.Load32(e)), uint64(x), 0)
	return pos + int(below)
}

// Position returns where slot is in the directory. It looks first at digit.
func (b *Bucket) Position(l *Layout, slot int, digit uint32) int {
	s := State(b.state)
	pos := s.Lo()
	if l.Ranked {
		pos = lowerBound(b, pos, s.Hi(), digit)
	}
	for ; ; pos++ {
		if pos == s.Hi() {
			pos = s.Lo() // the key has changed, or its Rank is wrong
		}
		if int(*b.at(pos)&l.SlotMask) == slot {
			return pos
		}
	}
}

// insertAt puts e before position pos of an extent, and closes b with the new extent. Which
// side moves is a coin toss, so arithmetic decides it and no branch.
func (b *Bucket) insertAt(lo, hi, pos int, e uint32) {
	down := (2*pos - lo - hi) >> (bits.UintSize - 1) // -1 if the entries before pos move
	if lo+down < 0 || hi+1+down > int(b.capacity) {
		by := b.recentre(lo, hi, pos, down)
		lo, hi, pos = lo+by, hi+by, pos+by
	}
	if from, n := pos+(lo-pos)&down, min(pos-lo, hi-pos); n > 0 {
		shared.Move(b.at(from+(1|down)), b.at(from), n)
	}
	shared.Store32(b.at(pos+down), e)
	pause.At("directory")
	b.close(lo+down, hi+1+down)
}

// recentre shares out the free room of the directory again, and returns how far the extent
// has moved. An insert at one end gets all of the room.
func (b *Bucket) recentre(lo, hi, pos, down int) int {
	free := int(b.capacity) - (hi - lo)
	to := (free - down) / 2
	switch pos {
	case hi:
		to = 0
	case lo:
		to = free
	}
	if lo < hi {
		shared.Move(b.at(to), b.at(lo), hi-lo)
	}
	return to - lo
}

// removeAt takes the positions from start up to end out of an extent, and closes b with the
// new extent.
func (b *Bucket) removeAt(lo, hi, start, end int) {
	gap, up := end-start, (start-lo-(hi-end))>>(bits.UintSize-1) // -1 if the entries before start move
	if from, n := end+(lo-end)&up, min(start-lo, hi-end); n > 0 {
		shared.Move(b.at(from-(gap^up)+up), b.at(from), n)
	}
	b.close(lo+gap&up, hi-gap&^up)
}

// Middle returns how many entries of b a split should put on the left: half, unless one gap
// takes most of their range. The digits on both sides of that would tie for as long as they
// shared a bucket.
func (b *Bucket) Middle(l *Layout) int {
	listed, lo := b.Listed(), State(b.state).Lo()
	n, span := len(listed), listed[len(listed)-1]|l.SlotMask-listed[0]&^l.SlotMask
	i := lowerBound(b, lo, lo+n, (listed[0]+span/2)&^l.SlotMask) - lo
	if l.Ranked && i > n/8 && i < n-n/8 && listed[i]-listed[i-1] > span-span/64 {
		return i
	}
	return n / 2
}

// NeedsRefit reports whether the digits of b are clamped at an end, or too coarse.
func (b *Bucket) NeedsRefit(l *Layout) bool {
	listed := b.Listed()
	first, last := listed[0]&^l.SlotMask, listed[len(listed)-1]&^l.SlotMask
	coarse := l.Ranked && uint64(last-first)>>l.slotBits < l.maxDigit>>7 && uint8(b.scale) > 0
	return l.clamped(first) && b.base > 0 || l.clamped(last) || coarse
}

// Refit gives new digits to the entries of b, which m describes.
func (b *Bucket) Refit(l *Layout, m *Measures) {
	s, prefix, ranks := State(b.state), m.Prefix, m.Ranks
	base, shift := l.fit(ranks[0], ranks[len(ranks)-1])
	var words [maxDepth / 8]uint64
	copy((*[maxDepth]byte)(unsafe.Pointer(&words))[:], prefix)
	b.open()
	shared.Store64(&b.base, base)
	shared.Store32(&b.scale, shift|uint32(len(prefix))<<8)
	for i := range (len(prefix) + 7) / 8 {
		shared.Store64(element(b.prefixWords(), i), words[i])
	}
	pause.At("refit")
	for i, rank := range ranks {
		e := b.at(s.Lo() + i)
		shared.Store32(e, l.digit(rank, base, shift)|*e&l.SlotMask)
	}
	b.close(s.Lo(), s.Hi())
}

// Listed returns the part of the directory that is in use. It is for the writer, or for a
// bucket that nobody writes.
func (b *Bucket) Listed() []uint32 { return b.directory()[State(b.state).Lo():State(b.state).Hi()] }
