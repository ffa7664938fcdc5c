package bli

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the directory, which keeps the entries of a D-Bucket in key order, and its search.
//
// The directory has one uint32 for each entry. The low bits are the entry's slot, and the others
// its partial key: where its rank lies in the bucket's range. So a search reads the directory
// alone, and needs keys only where partial keys tie.
//
//	| partial key = (rank - base) >> shift | slot |
//	31                              slotBits      0
//
// A code is ranked by what follows the bucket's prefix, which all its keys had when the partial
// keys were fitted. A key beyond the range, or without the prefix, gets the least or the greatest
// partial key. The scale of a bucket never changes. To have new partial keys, it is replaced by a
// copy.
//
// A shift count is masked, with &31 or &63, to spare the compiler's check for too great a count.

const (
	// row is the number of elements in a row of the directory. It is the size of a cache line.
	row = 16

	// maxTies is how many inserts may tie before the writer asks whether new partial keys would
	// help.
	maxTies = 16

	// Fitted partial keys leave 2^roomBits times their own range for the keys that come later.
	roomBits = 2
)

// unusedDirEntry returns the value that fills the directory after its last entry. It is above every
// partial key, and names the spare slot.
func (b *bucket) unusedDirEntry() uint32 { return ^uint32(b.slotMask) }

// maxPartialKey returns the greatest partial key, not yet shifted above the slot. It is one less
// than that of unusedDirEntry.
func (b *bucket) maxPartialKey() uint64 { return math.MaxUint32>>(b.slotBits&31) - 1 }

// directory returns all the elements, for a bucket that is not being written.
//
// Safety: allocate has left room for that many after the header.
func (b *bucket) directory() []uint32 { return unsafe.Slice(b.at(0), elementsOf(int(b.groups))) }

// emptyDirectory marks the whole directory of a new bucket as unused. It fills one row, and then
// doubles the filled part by copying.
func (b *bucket) emptyDirectory() {
	d, unused := b.directory(), b.unusedDirEntry()
	for i := range d[:min(len(d), row)] {
		d[i] = unused
	}
	for n := row; n < len(d); n *= 2 {
		copy(d[n:], d[:n])
	}
}

// peek returns the directory entry at pos, widened for countIfBelow.
func (b *bucket) peek(pos int) uint64 { return uint64(shared.Peek32(b.at(pos))) }

// slotAt returns the slot of the entry at pos. Beside a write it may be the wrong one, but it is
// always a slot of b.
func (b *bucket) slotAt(pos int) int { return int(shared.Peek32(b.at(pos))) & int(b.slotMask) }

// partialKeyAt returns the partial key of the entry at pos, in its place above the slot.
func (b *bucket) partialKeyAt(pos int) uint32 {
	return shared.Peek32(b.at(pos)) &^ uint32(b.slotMask)
}

// partialKey returns the partial key of a rank, in its place above the slot.
func (b *bucket) partialKey(r uint64) uint32 {
	offset := max(r, b.base) - b.base
	return uint32(min(offset>>(b.shift&63), b.maxPartialKey())) << (b.slotBits & 31)
}

// rankOf returns the rank of a code in b.
func (b *bucket) rankOf(code string) uint64 {
	if b.depth == 0 {
		return rank.At(code, 0)
	}
	return rank.After(code, rank.String(b.prefixBytes()))
}

// rankOfShort returns the rank in b of a code that is held in two words. Unless the prefix is
// longer than a word, the code stays in registers.
func (b *bucket) rankOfShort(code rank.Short) uint64 {
	switch {
	case b.depth == 0:
		return code.Hi
	case b.depth <= wordSize: // the rest of the prefix's word is zero
		return code.After(binary.BigEndian.Uint64(b.prefixWord()[:]), int(b.depth))
	}
	return b.rankOf(code.Bytes(new([16]byte)))
}

// countIfBelow returns n, plus one if x < limit. It compiles to two instructions and no branch.
//
// Same as: if x < limit { n++ }; return n
func countIfBelow(n, x, limit uint64) uint64 {
	_, borrow := bits.Sub64(x, limit, 0)
	n, _ = bits.Add64(n, 0, borrow)
	return n
}

// lowerBound returns the first position whose partial key is at least the given one. It has no
// branch that depends on the partial key. It counts the rows that end below it, which loads all
// their cache lines together, and then the quarters of one row, and then the elements of one
// quarter.
//
// Same as: pos, _ := slices.BinarySearch(b.directory(), partialKey)
func (b *bucket) lowerBound(partialKey uint32) int {
	x := uint64(partialKey)
	pos := 0
	rows := (b.capacity() + row - 1) / row
	for ; rows > 16; rows -= rows / 2 { // a large directory is first halved
		half := rows / 2 * row
		// Same as: if b.peek(pos+half-1) < x { pos += half }
		pos += half & -int(countIfBelow(0, b.peek(pos+half-1), x))
	}
	var n uint64
	end := pos + row - 1
	for ; rows > 7; end, rows = end+7*row, rows-7 { // seven at a time, of the usual fourteen
		n = countIfBelow(n, b.peek(end), x)
		n = countIfBelow(n, b.peek(end+row), x)
		n = countIfBelow(n, b.peek(end+2*row), x)
		n = countIfBelow(n, b.peek(end+3*row), x)
		n = countIfBelow(n, b.peek(end+4*row), x)
		n = countIfBelow(n, b.peek(end+5*row), x)
		n = countIfBelow(n, b.peek(end+6*row), x)
	}
	for ; rows > 1; end, rows = end+row, rows-1 {
		n = countIfBelow(n, b.peek(end), x)
	}
	pos += int(n) * row

	quarters := countIfBelow(0, b.peek(pos+3), x)
	quarters = countIfBelow(quarters, b.peek(pos+7), x)
	quarters = countIfBelow(quarters, b.peek(pos+11), x)
	pos += 4 * int(quarters)

	elements := countIfBelow(0, b.peek(pos), x)
	elements = countIfBelow(elements, b.peek(pos+1), x)
	elements = countIfBelow(elements, b.peek(pos+2), x)
	elements = countIfBelow(elements, b.peek(pos+3), x)
	return pos + int(elements)
}

// endOfTies returns the position after the entries with the partial key that the one at pos has.
// There are n entries.
func (b *bucket) endOfTies(pos, n int, partialKey uint32) int {
	const short = 8 // most ties are fewer than this, and a linear search is faster for those
	if pos+short < n && b.partialKeyAt(pos+short) == partialKey {
		next := partialKey + uint32(b.slotMask) + 1
		return min(max(b.lowerBound(next), pos+short), n)
	}
	pos++
	for pos < n && b.partialKeyAt(pos) == partialKey {
		pos++
	}
	return pos
}

// shiftFrom moves the elements from a position to the end by some places, up or down.
func (b *bucket) shiftFrom(pos, by int) { shared.Move(b.at(pos+by), b.at(pos), int(b.n)-pos) }

// addDirEntry stores a slot with its partial key at a position that has been opened, and counts it.
func (b *bucket) addDirEntry(pos int, dirEntry uint32) {
	shared.Store32(b.at(pos), dirEntry)
	pause.At("directory")
	shared.Store32(&b.n, b.n+1)
	b.recent = b.recent<<16 | uint32(pos)
}

// dropLastDirEntry drops the last element, after a shift down.
func (b *bucket) dropLastDirEntry() {
	n := b.n - 1
	shared.Store32(b.at(int(n)), b.unusedDirEntry())
	pause.At("directory")
	shared.Store32(&b.n, n)
}

// middle returns how many entries of b a split should put on the left. That is half, unless it
// would separate tied entries that end nearby. Those are a cluster of keys, whose partial keys can
// be fitted only once it has a bucket to itself.
func (b *bucket) middle() int {
	n := int(b.n)
	partialKey := b.partialKeyAt(n / 2)
	start := min(b.lowerBound(partialKey), n/2) // min matters only if keys have been changed
	end := b.endOfTies(n/2, n, partialKey)
	switch {
	case start > n/4 && n/2-start <= end-n/2:
		return start
	case end < n-n/4:
		return end
	}
	return n / 2
}

// needsRefit reports whether b has keys beyond the range of its partial keys, or takes so little of
// that range that new partial keys would be much finer.
func (b *bucket) needsRefit() bool {
	const worthwhile = 4 // times as fine
	n := int(b.n)
	if n < 3 {
		return false
	}
	beyond := b.partialKeyAt(1) == 0 && (b.base > 0 || b.depth > 0) ||
		b.partialKeyAt(n-2) == b.partialKey(math.MaxUint64)
	return beyond || b.isCoarse(worthwhile)
}

// isCoarse reports whether new partial keys for b, which is not empty, would be so many times as
// fine.
func (b *bucket) isCoarse(times uint32) bool {
	return b.shift > 0 &&
		b.partialKeyAt(int(b.n)-1)-b.partialKeyAt(0) < math.MaxUint32>>roomBits/times
}

// covers reports whether a key has the prefix of b, and lies within the range of its partial keys.
func (ix *Index[K, V]) covers(b *bucket, key K) bool {
	partialKey := b.partialKey(ix.rankIn(b, &bound[K]{key: key, side: beforeKey}))
	return partialKey > b.partialKey(0) && partialKey < b.partialKey(math.MaxUint64)
}

// copyScale gives a new bucket the scale and the prefix of another of its class, so that a key has
// the same partial key in both.
func (b *bucket) copyScale(other *bucket) {
	b.base = other.base
	b.shift = other.shift
	b.depth = other.depth
	b.tiesLeft = other.tiesLeft
	if b.depth > 0 {
		clear(b.prefixWord()[:])
		copy(b.prefixBytes(), other.prefixBytes())
	}
}

// scale puts the ranks from first to last in the middle of the partial keys of a new bucket.
func (b *bucket) scale(first, last uint64) {
	width := 32 - int(b.slotBits)
	b.shift = uint8(min(max(bits.Len64(last-first)+roomBits-width, 0), 64-width))
	roomBelow := (b.maxPartialKey() - b.maxPartialKey()>>roomBits) / 2 << b.shift
	b.base = first - min(first, roomBelow)
}

// The rest of this file finds the position of a bound in a directory: by its partial key, and by
// keys where partial keys tie.

// searchIn moves p to the position of c in the bucket of v. It works out the rank of c there, which
// a descent would otherwise have done.
func (ix *Index[K, V]) searchIn(v seenBucket, p *place, c *bound[K]) {
	p.seenBucket, p.rank = v, ix.rankIn(v.bucket, c)
	ix.search(p, c)
}

// search finds the position of c in the directory of the bucket of p, and whether its key is there.
// For a reader, that is right only if p is still valid afterwards.
func (ix *Index[K, V]) search(p *place, c *bound[K]) {
	switch {
	case c.side.atEnd():
		p.moveToEnd(c.side)
	case ix.needsCompare(c):
		ix.searchByCompare(p, c)
	default:
		searchPartialKeys(p)
		if p.wantsFirstEntries() {
			ix.layout.prefetchFirst(p)
		}
		if p.tied {
			ix.breakTie(p, c)
		}
	}
}

// searchPartialKeysGo moves p to the first entry with at least the partial key of its rank. Unless
// that entry ties, this is all there is to a search for a number or a code. It is the portable
// searchPartialKeys.
func searchPartialKeysGo(p *place) {
	b := p.bucket
	p.n, p.partialKey = b.len(), b.partialKey(p.rank)
	p.pos = min(b.lowerBound(p.partialKey), p.n)
	p.found, p.tied = false, p.pos < p.n && b.partialKeyAt(p.pos) == p.partialKey
}

// breakTie finishes a search whose partial key ties, by comparing c with the keys that tie.
func (ix *Index[K, V]) breakTie(p *place, c *bound[K]) {
	if ix.isNumber(c.key) {
		ix.breakTieOfNumbers(p, c.side)
		return
	}
	lo, hi := p.pos, p.bucket.endOfTies(p.pos, p.n, p.partialKey)
	if c.by != nil { // the bound is beside all the pairs of a key, and mostly just those tie
		if p.size == huge && c.side == beforeKey && ix.followsKeys() {
			ix.layout.prefetchSearch(p.bucket, lo, hi) // the other end of the range needs these too
		}
		outer := lo
		if c.side == afterKey {
			outer = hi - 1
		}
		key := shared.Load(&entryAt[K, V](p.bucket, p.bucket.slotAt(outer)).key)
		if p.valid() && c.by.Compare(c.key, key) < 0 {
			hi = outer
		} else {
			lo = outer + 1
		}
	}
	p.pos = lo
	if lo < hi {
		ix.bisect(p, c, lo, hi)
	}
}

// searchByCompare moves p to the position of a bound whose partial key, if it has one, cannot be
// trusted. It tries the entries around that partial key first, and then the whole directory.
func (ix *Index[K, V]) searchByCompare(p *place, c *bound[K]) {
	p.n, p.found = p.bucket.len(), false
	if ix.hasRanks() && c.probe() == nil {
		searchPartialKeys(p)
		start, end := p.pos, p.pos
		if p.tied {
			end = p.bucket.endOfTies(start, p.n, p.partialKey)
		}
		// The key on each side must confirm what the caller's Rank says.
		start, end = max(start-1, 0), min(end+1, p.n)
		ix.bisect(p, c, start, end)
		if p.found || (p.pos > start || start == 0) && (p.pos < end || end == p.n) {
			return
		}
	}
	ix.bisect(p, c, 0, p.n)
}

// bisect moves p to the position of c, from lo to hi, by a binary search of the keys. In a large
// tree it prefetches the keys of three rounds at a time.
func (ix *Index[K, V]) bisect(p *place, c *bound[K], lo, hi int) {
	order := ix.orderOf(c)
	pos, n := lo, hi-lo
	for n > 0 {
		left := 0
		// Keys without ranks or pointers have all been loaded by prefetchForSearch.
		if p.size >= large && n > 2 && (ix.hasRanks() || len(ix.layout.keyPointers) > 0) {
			left = ix.layout.prefetchSearch(p.bucket, pos, pos+n)
		}
		pos, n = halve[K, V](&p.seenBucket, c.key, order.Quickest(), pos, n, left)
	}
	p.pos = pos
	if n == hit {
		p.hit(pos, c.side)
	} else if order.Less != nil && pos > lo { // the search has gone past an equal key too
		stored := shared.Load(&ix.entryAtPos(p.bucket, pos-1).key)
		if p.valid() && !order.Less(stored, c.key) {
			p.hit(pos-1, c.side)
		}
	}
}

// hit is what halve returns as its count once it has met the key.
const hit = -1

// halve halves the n positions from lo on, among which a key belongs, until at most left remain. It
// returns the first of those and their count, or the key's position and hit. A directory that
// is half changed may name an empty slot, so compare gets a key only once the state has been
// checked.
func halve[K, V any](
	v *seenBucket, key K, compare func(a, b K) int, lo, n, left int,
) (int, int) {
	for ; n > left; n >>= 1 {
		mid := lo + n>>1
		stored := shared.Load(&entryAt[K, V](v.bucket, v.bucket.slotAt(mid)).key)
		if !v.valid() {
			return lo, 0
		}
		switch d := compare(key, stored); {
		case d > 0:
			lo, n = mid+1, n-1
		case d == 0:
			return mid, hit
		}
	}
	return lo, n
}

// breakTieOfNumbers finishes the search for a number whose partial key ties, by comparing whole
// ranks. The first entry that ties is most often the key's own. Next it tries the last, since a run
// of inserts comes after that, and then it bisects.
func (ix *Index[K, V]) breakTieOfNumbers(p *place, s side) {
	b := p.bucket
	lo, hi := p.pos, p.n
	for mid := lo; lo < hi; {
		stored := ix.codec.Rank(rank.Bits(shared.Load(&entryAt[K, V](b, b.slotAt(mid)).key)))
		switch {
		case stored == p.rank:
			p.hit(mid, s)
			return
		case stored > p.rank:
			mid, hi = (lo+mid)>>1, mid
		case mid == p.pos:
			lo, hi = mid+1, b.endOfTies(mid, hi, p.partialKey)
			mid = hi - 1
		default:
			lo, mid = mid+1, (mid+1+hi)>>1
		}
	}
	p.pos = lo
}

// nearestIn returns the first entry of a D-Bucket that a search from c in dir meets, or nil, and
// moves p just before it. It goes by whichever of the directory and the tags is whole. The answer
// is right if the bucket gives the same state afterwards.
func (ix *Index[K, V]) nearestIn(s seenPhase, p *place, c *bound[K], dir direction) *entry[K, V] {
	if s.pending {
		// The entry has no position, so p stands for that entry alone, and is never valid.
		p.seenBucket = seenBucket{s.bucket, never}
		p.n, p.pos = 1, 0
		if dir == backward {
			p.pos = 1
		}
		return ix.searchTags(s.seenBucket, c, dir)
	}
	ix.searchIn(s.seenBucket, p, c)
	if pos, ok := p.nearest(dir); ok {
		return ix.entryAtPos(s.bucket, pos)
	}
	return nil
}

// searchTags returns the first entry that a search from c in dir meets, or nil, in a bucket whose
// directory is being changed. It tries every slot whose tag shows an entry.
func (ix *Index[K, V]) searchTags(
	v seenBucket, c *bound[K], dir direction,
) (nearest *entry[K, V]) {
	order := ix.order.Load()
	var nearestKey K
	for slot := range v.bucket.slots() {
		e := taggedEntry[K, V](v.bucket, slot)
		if e == nil {
			continue
		}
		key := shared.Load(&e.key)
		if !v.valid() {
			break
		}
		isNearer := nearest == nil || (order.Compare(key, nearestKey) < 0) == (dir == forward)
		if isNearer && c.admits(key, dir, order) {
			nearest, nearestKey = e, key
		}
	}
	return nearest
}
