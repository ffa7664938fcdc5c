package bli

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// The directory of a D-Bucket has one uint32 for each entry, in key order. Its low bits are the
// entry's slot, and the others its digit: where its rank lies in the bucket's range. So a search
// reads the directory alone, and needs keys only where digits tie.
//
// A code is ranked by what follows the bucket's prefix, which all its keys had when the digits
// were fitted. A key beyond the range, or without the prefix, gets the least or the greatest digit.
// The scale of a bucket never changes. To have new digits, it is replaced by a copy.

const (
	// row is the number of elements in a row of the directory. It is the size of a cache line.
	row = 16

	// maxTies is how many inserts may tie before the writer asks whether new digits would help.
	maxTies = 16

	// Fitted digits leave 2^roomBits times their own range for the keys that come later.
	roomBits = 2
)

// unlisted fills the end of the directory. It is above every digit, and names the spare slot.
func (b *bucket) unlisted() uint32 { return ^uint32(b.slotMask) }

func (b *bucket) maxDigit() uint64 { return math.MaxUint32>>(b.slotBits&31) - 1 }

// directory returns all the elements, for a bucket that is not being written.
func (b *bucket) directory() []uint32 { return unsafe.Slice(b.at(0), elementsOf(int(b.groups))) }

func (b *bucket) emptyDirectory() {
	d, unlisted := b.directory(), b.unlisted()
	for i := range d[:min(len(d), row)] {
		d[i] = unlisted
	}
	for n := row; n < len(d); n *= 2 {
		copy(d[n:], d[:n])
	}
}

// slotAt returns the slot of the entry at pos. Beside a write it may be the wrong one, but it is
// always a slot of b.
func (b *bucket) slotAt(pos int) int { return int(shared.Peek32(b.at(pos))) & int(b.slotMask) }

func (b *bucket) digitAt(pos int) uint32 { return shared.Peek32(b.at(pos)) &^ uint32(b.slotMask) }

// digit returns the digit of a rank, in its place above the slot.
func (b *bucket) digit(r uint64) uint32 {
	offset := max(r, b.base) - b.base
	return uint32(min(offset>>(b.shift&63), b.maxDigit())) << (b.slotBits & 31)
}

// rankOf returns the rank of a code in b.
func (b *bucket) rankOf(code string) uint64 {
	if b.depth == 0 {
		return rank.At(code, 0)
	}
	return rank.After(code, rank.String(b.prefixBytes()))
}

// rankOfShort is rankOf for a short code.
func (b *bucket) rankOfShort(code rank.Short) uint64 {
	switch {
	case b.depth == 0:
		return code.Hi
	case b.depth <= wordSize: // the rest of the prefix's word is zero
		return code.After(binary.BigEndian.Uint64(b.prefixWord()[:]), int(b.depth))
	}
	return b.rankOf(code.Bytes(new([16]byte)))
}

// below returns n, plus one if x < limit. It compiles to two instructions and no branch.
func below(n, x, limit uint64) uint64 {
	_, borrow := bits.Sub64(x, limit, 0)
	n, _ = bits.Add64(n, 0, borrow)
	return n
}

// lowerBound returns the first position whose digit is at least digit. It has no branch that depends
// on the digit. It counts the rows that end below it, which loads all their cache lines together,
// and then the quarters of one row, and then the elements of one quarter.
func (b *bucket) lowerBound(digit uint32) int {
	x, pos, rows := uint64(digit), 0, (b.capacity()+row-1)/row
	for ; rows > 16; rows -= rows / 2 { // a large directory is first halved
		half := rows / 2 * row
		pos += half & -int(below(0, b.peek(pos+half-1), x))
	}
	var n uint64
	end := pos + row - 1
	for ; rows > 7; end, rows = end+7*row, rows-7 { // seven at a time, of the usual fourteen
		n = below(below(below(n, b.peek(end), x), b.peek(end+row), x), b.peek(end+2*row), x)
		n = below(below(below(n, b.peek(end+3*row), x), b.peek(end+4*row), x), b.peek(end+5*row), x)
		n = below(n, b.peek(end+6*row), x)
	}
	for ; rows > 1; end, rows = end+row, rows-1 {
		n = below(n, b.peek(end), x)
	}
	pos += int(n) * row
	pos += 4 * int(below(below(below(0, b.peek(pos+3), x), b.peek(pos+7), x), b.peek(pos+11), x))
	return pos + int(below(below(below(below(0, b.peek(pos), x), b.peek(pos+1), x), b.peek(pos+2), x), b.peek(pos+3), x))
}

func (b *bucket) peek(pos int) uint64 { return uint64(shared.Peek32(b.at(pos))) }

// endOfTies returns the position after the entries with the digit that the one at pos has. There
// are n entries.
func (b *bucket) endOfTies(pos, n int, digit uint32) int {
	const short = 8 // most runs are
	if pos+short < n && b.digitAt(pos+short) == digit {
		next := digit + uint32(b.slotMask) + 1
		return min(max(b.lowerBound(next), pos+short), n)
	}
	pos++
	for pos < n && b.digitAt(pos) == digit {
		pos++
	}
	return pos
}

// shiftFrom moves the elements from a position to the end by some places, up or down.
func (b *bucket) shiftFrom(pos, by int) { shared.Move(b.at(pos+by), b.at(pos), int(b.n)-pos) }

// list stores a slot with its digit at a position that has been opened, and counts it.
func (b *bucket) list(pos int, listing uint32) {
	shared.Store32(b.at(pos), listing)
	pause.At("directory")
	shared.Store32(&b.n, b.n+1)
	b.recent = b.recent<<16 | uint32(pos)
}

// unlistLast drops the last element, after a shift down.
func (b *bucket) unlistLast() {
	n := b.n - 1
	shared.Store32(b.at(int(n)), b.unlisted())
	pause.At("directory")
	shared.Store32(&b.n, n)
}

// middle returns how many entries of b a split should put on the left. That is half, unless it
// would part a run of ties that ends nearby. Such a run is a cluster of keys, whose digits can be
// fitted only once it has a bucket to itself.
func (b *bucket) middle() int {
	n := int(b.n)
	digit := b.digitAt(n / 2)
	start := min(b.lowerBound(digit), n/2) // which it is anyway, unless keys have been changed
	end := b.endOfTies(n/2, n, digit)
	switch {
	case start > n/4 && n/2-start <= end-n/2:
		return start
	case end < n-n/4:
		return end
	}
	return n / 2
}

// needsRefit reports whether b has keys beyond the range of its digits, or takes so little of
// that range that new digits would be much finer.
func (b *bucket) needsRefit() bool {
	const worthwhile = 4 // times as fine
	n := int(b.n)
	if n < 3 {
		return false
	}
	beyond := b.digitAt(1) == 0 && (b.base > 0 || b.depth > 0) || b.digitAt(n-2) == b.digit(math.MaxUint64)
	return beyond || b.isCoarse(worthwhile)
}

// isCoarse reports whether new digits for b, which is not empty, would be so many times as fine.
func (b *bucket) isCoarse(times uint32) bool {
	return b.shift > 0 && b.digitAt(int(b.n)-1)-b.digitAt(0) < math.MaxUint32>>roomBits/times
}

// covers reports whether a key has the prefix of b, and lies within the range of its digits.
func (ix *Index[K, V]) covers(b *bucket, key K) bool {
	digit := b.digit(ix.rankIn(b, &cut[K]{key: key, side: beforeKey}))
	return digit > b.digit(0) && digit < b.digit(math.MaxUint64)
}

// copyScale gives a new bucket the digits of another of its class.
func (b *bucket) copyScale(other *bucket) {
	b.base, b.shift, b.depth, b.tiesLeft = other.base, other.shift, other.depth, other.tiesLeft
	if b.depth > 0 {
		clear(b.prefixWord()[:])
		copy(b.prefixBytes(), other.prefixBytes())
	}
}

// scale puts the ranks from first to last in the middle of the digits of a new bucket.
func (b *bucket) scale(first, last uint64) {
	width := 32 - int(b.slotBits)
	b.shift = uint8(min(max(bits.Len64(last-first)+roomBits-width, 0), 64-width))
	roomBelow := (b.maxDigit() - b.maxDigit()>>roomBits) / 2 << b.shift
	b.base = first - min(first, roomBelow)
}

// fit chooses the digits of a new bucket for the keys from first to last.
func (ix *Index[K, V]) fit(b *bucket, first, last K) {
	order := ix.order.Load()
	if !ix.kind.Coded() {
		if ix.ranked {
			b.scale(order.Rank(first), order.Rank(last))
		}
		return
	}
	var lowBuf, highBuf keys.Buffer
	low, high := order.Code(&lowBuf, first), order.Code(&highBuf, last)
	depth := rank.Shared(low[:min(len(low), ix.layout.prefixRoom)], high)
	b.depth = uint8(depth)
	if depth > 0 {
		clear(b.prefixWord()[:])
		copy(b.prefixBytes(), low)
	}
	b.scale(rank.At(low, depth), rank.At(high, depth))
	lowBuf.Release()
	highBuf.Release()
}

// renewDigits works out the digits of a stretch of a new bucket.
func (ix *Index[K, V]) renewDigits(s stretch) {
	if !ix.ranked {
		return
	}
	ix.prefetchKeys(s)
	order, listed := ix.order.Load(), s.listings()
	var buf keys.Buffer
	for i, listing := range listed {
		slot := listing & uint32(s.slotMask)
		key := entryAt[K, V](s.bucket, int(slot)).key.V
		var r uint64
		switch {
		case mayBeNumber(key) && ix.kind == keys.Number:
			r = ix.codec.Rank(rank.Bits(key))
		case ix.kind.Coded():
			r = rank.At(order.Code(&buf, key), int(s.depth))
		default:
			r = order.Rank(key)
		}
		listed[i] = s.digit(r) | slot
	}
	buf.Release()
}
