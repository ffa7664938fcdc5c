package bli

import (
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
	// row is the number of elements in a row of the directory. It is nearly a cache line.
	row = 15

	// maxTies is how many inserts may tie before the writer asks whether new digits would help.
	maxTies = 16

	// Fitted digits leave 2^roomBits times their own range for the keys that come later.
	roomBits = 3
)

// unlisted fills the end of the directory. It is above every digit, and names the spare slot.
func (b *bucket) unlisted() uint32 { return ^uint32(b.slotMask) }

func (b *bucket) maxDigit() uint64 { return math.MaxUint32>>(b.slotBits&31) - 1 }

// directory returns all the elements, for a bucket that is not being written.
func (b *bucket) directory() []uint32 { return unsafe.Slice(b.at(0), classes[b.class].elements) }

func (b *bucket) emptyDirectory() {
	d := b.directory()
	d[0] = b.unlisted()
	for n := 1; n < len(d); n *= 2 {
		copy(d[n:], d[:n])
	}
}

// slotAt returns the slot of the entry at pos. Beside a write it may be the wrong one, but it is
// always a slot of b.
func (b *bucket) slotAt(pos int) int { return int(shared.Load32(b.at(pos))) & int(b.slotMask) }

func (b *bucket) digitAt(pos int) uint32 { return shared.Load32(b.at(pos)) &^ uint32(b.slotMask) }

// digit returns the digit of a rank, in its place above the slot.
func (b *bucket) digit(r uint64) uint32 {
	offset, under := bits.Sub64(r, b.base, 0)
	offset &= under - 1 // 0 for a rank below the base
	return uint32(min(offset>>(b.shift&63), b.maxDigit())) << (b.slotBits & 31)
}

// rankOf returns the rank of a code in b.
func (b *bucket) rankOf(code string) uint64 {
	if b.depth == 0 {
		return rank.At(code, 0)
	}
	return rank.After(code, rank.String(b.prefixBytes()))
}

// below returns n, plus one if x < limit. It compiles to two instructions and no branch.
func below(n, x, limit uint64) uint64 {
	_, borrow := bits.Sub64(x, limit, 0)
	n, _ = bits.Add64(n, 0, borrow)
	return n
}

// lowerBound returns the first position whose digit is at least digit. It has no branch that
// depends on the digit. It counts the rows that end below it, which loads all their cache lines
// together, and then the quarters of one row, and then the elements of one quarter.
func (b *bucket) lowerBound(digit uint32) int {
	const last = row - 1
	x, first := uint64(digit), b.at(0)
	skipped := 0
	for rows := int(b.groups) / 2; rows > 16; rows /= 2 { // halves a large directory down to 16 rows
		half := rows / 2 * row
		half &= -int(below(0, peek(first, half-1), x))
		first, skipped = element(first, half), skipped+half
	}
	var n uint64
	if b.groups > 16 {
		n = below(n, peek(first, 14*row+last), x)
		n = below(n, peek(first, 13*row+last), x)
		n = below(n, peek(first, 12*row+last), x)
		n = below(n, peek(first, 11*row+last), x)
		n = below(n, peek(first, 10*row+last), x)
		n = below(n, peek(first, 9*row+last), x)
		n = below(n, peek(first, 8*row+last), x)
		n = below(n, peek(first, 7*row+last), x)
	}
	if b.groups > 8 {
		n = below(n, peek(first, 6*row+last), x)
		n = below(n, peek(first, 5*row+last), x)
		n = below(n, peek(first, 4*row+last), x)
		n = below(n, peek(first, 3*row+last), x)
	}
	if b.groups > 4 {
		n = below(n, peek(first, 2*row+last), x)
		n = below(n, peek(first, row+last), x)
	}
	if b.groups > 2 {
		n = below(n, peek(first, last), x)
	}
	pos := int(n) * row
	start := element(first, pos)
	pos += 4 * int(below(below(below(0, peek(start, 3), x), peek(start, 7), x), peek(start, 11), x))
	start = element(first, pos)
	return skipped + int(below(below(below(uint64(pos), peek(start, 0), x), peek(start, 1), x), peek(start, 2), x))
}

func peek(first *uint32, i int) uint64 {
	return uint64(shared.Load32((*uint32)(unsafe.Add(unsafe.Pointer(first), 4*i))))
}

// endOfTies returns the position after the entries with the digit that the one at pos has. There
// are n entries.
func (b *bucket) endOfTies(pos, n int, digit uint32) int {
	const short = 4 // most runs are
	for range short {
		pos++
		if pos == n || b.digitAt(pos) != digit {
			return pos
		}
	}
	return min(max(b.lowerBound(digit+uint32(b.slotMask)+1), pos), n)
}

// positionOf returns where a slot is in the directory. It looks first at a digit.
func (b *bucket) positionOf(slot int, digit uint32) int {
	for pos := b.lowerBound(digit); ; pos++ {
		if pos >= int(b.n) {
			pos = 0 // the key has been changed, or its Rank is wrong
		}
		if b.slotAt(pos) == slot {
			return pos
		}
	}
}

// insertAt lists a slot, with its digit, before a position.
func (b *bucket) insertAt(pos int, listing uint32) {
	n := int(b.n)
	if pos < n {
		shared.Move(b.at(pos+1), b.at(pos), n-pos)
	}
	shared.Store32(b.at(pos), listing)
	pause.At("directory")
	shared.Store32(&b.n, uint32(n+1))
	b.recent = b.recent<<16 | uint32(pos)
}

// removeAt takes the positions from one up to another out of the directory.
func (b *bucket) removeAt(from, to int) {
	n := int(b.n)
	if to < n {
		shared.Move(b.at(from), b.at(to), n-to)
	}
	left := n - (to - from)
	for pos := left; pos < n; pos++ {
		shared.Store32(b.at(pos), b.unlisted())
	}
	pause.At("directory")
	shared.Store32(&b.n, uint32(left))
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
	const worthwhile = 16 // times as fine
	n := int(b.n)
	if n < 3 {
		return false
	}
	digit := func(pos int) uint64 { return uint64(b.digitAt(pos) >> b.slotBits) }
	beyond := digit(1) == 0 && (b.base > 0 || b.depth > 0) || digit(n-2) == b.maxDigit()
	coarse := b.shift > 0 && digit(n-1)-digit(0) < b.maxDigit()>>roomBits/worthwhile
	return beyond || coarse
}

// copyScale gives a new bucket the digits of another of its class.
func (b *bucket) copyScale(other *bucket) {
	b.base, b.shift, b.depth, b.tiesLeft = other.base, other.shift, other.depth, other.tiesLeft
	if b.depth > 0 {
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
	order, listed := ix.order.Load(), s.directory()[s.from:s.to]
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

// search finds the position of t in the directory of its bucket, and whether its key is there.
// For a reader, that is right only if t still holds afterwards.
func (ix *Index[K, V]) search(t *target[K]) {
	b := t.bucket
	t.n, t.found, t.tied = b.len(), false, false
	r := t.rank
	if t.kind != keys.Number {
		if !t.kind.Coded() {
			ix.searchByCompare(t)
			return
		}
		r = b.rankOf(t.code)
	}
	t.digit = b.digit(r)
	t.pos = min(b.lowerBound(t.digit), t.n)
	if t.pos == t.n || b.digitAt(t.pos) != t.digit {
		return
	}
	t.tied = true
	end := b.endOfTies(t.pos, t.n, t.digit)
	if mayBeNumber(t.key) && t.kind == keys.Number {
		ix.bisectNumbers(t, t.pos, end)
	} else {
		ix.bisect(t, t.pos, end)
	}
}

// searchByCompare is search for a target whose digit, if it has one, is only a guess.
func (ix *Index[K, V]) searchByCompare(t *target[K]) {
	b := t.bucket
	switch {
	case t.side == beforeAll:
		t.pos = 0
		return
	case t.side == afterAll:
		t.pos = t.n
		return
	case t.kind == keys.Opaque && ix.ranked:
		t.digit = b.digit(t.rank)
		start := min(b.lowerBound(t.digit), t.n)
		end := start
		t.tied = start < t.n && b.digitAt(start) == t.digit
		if t.tied {
			end = b.endOfTies(start, t.n, t.digit)
		}
		// The key on each side must confirm what the caller's Rank says.
		start, end = max(start-1, 0), min(end+1, t.n)
		ix.bisect(t, start, end)
		if t.found || (t.pos > start || start == 0) && (t.pos < end || end == t.n) {
			return
		}
	}
	ix.bisect(t, 0, t.n)
}

// bisectNumbers is bisect for a number. It runs no code of the caller's, so it need not check
// the keys that it loads.
func (ix *Index[K, V]) bisectNumbers(t *target[K], lo, hi int) {
	b := t.bucket
	for lo < hi {
		mid := (lo + hi) >> 1
		stored := ix.codec.Rank(rank.Bits(shared.Load(&entryAt[K, V](b, b.slotAt(mid)).key)))
		switch {
		case stored == t.rank:
			t.hit(mid)
			return
		case stored < t.rank:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	t.pos = lo
}

// bisect is search by comparisons, between two positions. A directory that is half changed may
// name an empty slot, so Compare gets a key only once the state has been checked.
func (ix *Index[K, V]) bisect(t *target[K], lo, hi int) {
	b, compare := t.bucket, t.by.Compare
	prepared := hi - lo // the keys that it needs are on their way until so few are left
	for lo < hi {
		if t.path.height > 1 && hi-lo <= prepared && hi-lo > 2 {
			prepared = ix.prefetchSearch(b, lo, hi)
		}
		mid := (lo + hi - 1) >> 1
		stored := shared.Load(&entryAt[K, V](b, b.slotAt(mid)).key)
		if !t.holds() {
			break
		}
		switch c := compare(t.key, stored); {
		case c == 0:
			t.hit(mid)
			return
		case c > 0:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	t.pos = lo
}
