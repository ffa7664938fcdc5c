package core

import (
	"math/bits"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// The directory of a D-Bucket has one uint32 for each entry, in key order. Its low
// bits are the entry's slot, and the others its digit: where its rank lies in the
// bucket's range. So a search reads the directory alone, and needs keys only where
// digits tie. The part in use is a window, which a write moves at its nearer end.
//
// Codes are ranked by what follows the bucket's prefix, which its keys shared when
// the digits were last fitted. A key beyond the range, or without the prefix, gets
// the least or the greatest digit.

// maxDepth is the longest prefix that a D-Bucket keeps.
const maxDepth = 64

const directoryOffset = unsafe.Sizeof(Bucket{})

func prefixOffset(capacity int) uintptr { return directoryOffset + align8(4*uintptr(capacity)) }

func (b *Bucket) at(pos int) *uint32 {
	return (*uint32)(unsafe.Add(unsafe.Pointer(b), directoryOffset+4*uintptr(pos)))
}

func (b *Bucket) directory() []uint32 { return unsafe.Slice(b.at(0), b.capacity) }

func (b *Bucket) prefixWords() *uint64 {
	return (*uint64)(unsafe.Add(unsafe.Pointer(b), prefixOffset(int(b.capacity))))
}

// Slot returns the slot of the entry at pos. Beside a write it may be the wrong
// one, but it is always a slot of b.
func (b *Bucket) Slot(l *Layout, pos int) int { return int(shared.Load32(b.at(pos)) & l.SlotMask) }

// PrefetchDirectory starts to load the header, the directory and the prefix.
func (l *Layout) PrefetchDirectory(r Ref) {
	c := &l.classes[r.Class()]
	if size := uintptr(c.size) - c.header; size <= 24*cpu.Line {
		cpu.Prefetch(unsafe.Pointer(r.Bucket()), size)
	}
}

// Fetch loads a whole D-Bucket, up to a size that suits the first cache.
func (l *Layout) Fetch(r Ref) {
	if c := &l.classes[r.Class()]; c.size <= 16<<10 {
		cpu.Prefetch(unsafe.Add(unsafe.Pointer(r.Bucket()), -c.header), uintptr(c.size))
	}
}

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

// Search returns the positions, within lo and hi, of the entries that have digit.
func (b *Bucket) Search(l *Layout, lo, hi int, digit uint32) (start, end int) {
	start = b.lowerBound(lo, hi, uint64(digit))
	last := digit | l.SlotMask
	switch {
	case start == hi || shared.Load32(b.at(start)) > last:
		return start, start
	case start+1 == hi || shared.Load32(b.at(start+1)) > last:
		return start, start + 1
	}
	return start, b.lowerBound(start+2, hi, uint64(last)+1)
}

// lowerBound returns the first position from lo to hi whose element is at least x.
// It has no branch that depends on x or on how full the bucket is.
func (b *Bucket) lowerBound(lo, hi int, x uint64) int {
	if lo == hi {
		return lo
	}
	below := func(pos int) int { return int(int64(uint64(shared.Load32(b.at(pos)))-x) >> 63) }
	n := hi - lo
	for reach := b.capacity - 1; reach > 0; reach >>= 1 {
		half := n >> 1
		lo += half & below(lo+half)
		n -= half
	}
	return lo - below(lo)
}

// Position returns where slot is in the directory. It looks first at digit.
func (b *Bucket) Position(l *Layout, slot int, digit uint32) int {
	s := State(b.state)
	pos := s.Lo()
	if l.Ranked {
		pos = b.lowerBound(pos, s.Hi(), uint64(digit))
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

// insertAt puts e before position pos of a window, and returns the new window.
func (b *Bucket) insertAt(lo, hi, pos int, e uint32) (int, int) {
	dir := b.directory()
	down := pos-lo < hi-pos
	if down && lo == 0 || !down && hi == len(dir) {
		// Share out the free room again. A run at one end gets all of it.
		free := len(dir) - (hi - lo)
		to := free / 2
		switch {
		case pos == hi:
			to = 0
		case pos == lo:
			to = free
		case down:
			to = free - to
		}
		shared.Move(dir, to, lo, hi-lo)
		lo, hi, pos = to, hi+to-lo, pos+to-lo
	}
	from, to, n := pos, pos+1, hi-pos
	if hi++; down {
		from, to, n = lo, lo-1, pos-lo
		lo, hi, pos = lo-1, hi-1, pos-1
	}
	if n > 0 {
		shared.Move(dir, to, from, n)
	}
	shared.Store32(&dir[pos], e)
	pause.At("directory")
	return lo, hi
}

// removeAt takes the positions from start up to end out of a window, and returns
// the new window.
func (b *Bucket) removeAt(lo, hi, start, end int) (int, int) {
	gap := end - start
	from, to, n := end, start, hi-end
	if hi -= gap; start-lo < n {
		from, to, n = lo, lo+gap, start-lo
		lo, hi = lo+gap, hi+gap
	}
	if n > 0 {
		shared.Move(b.directory(), to, from, n)
	}
	return lo, hi
}

// Refit gives new digits to the entries of b, whose ranks after prefix are in ranks.
func (b *Bucket) Refit(l *Layout, prefix string, ranks []uint64) {
	s := State(b.state)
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

// Listed returns the part of the directory that is in use. It is for the writer.
func (b *Bucket) Listed() []uint32 { return b.directory()[State(b.state).Lo():State(b.state).Hi()] }
