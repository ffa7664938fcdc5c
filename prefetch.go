package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/shared"
)

// This file has the prefetches. A load from memory takes as long as a thousand instructions, but
// many can be under way at once. These functions start the loads that an operation will need before
// it knows exactly which. None of them affects an answer.
//
// A processor has room for about two dozen such loads, and may drop the prefetches beyond those.
// A usual D-Bucket of 16-byte entries has 84 lines, so the order of the prefetches matters.
//
// Safety: the addresses here go only to package cpu. That really loads some of them, even beside a
// write, so each must lie within a bucket (see layout.go) or a slice of keys.

// A treeSize says how much of a tree is likely to be in the processor's L2 cache.
type treeSize uint8

const (
	small treeSize = iota // all of it, so prefetching costs more than it saves
	large                 // a part
	huge                  // hardly any bucket
)

// sizeOf returns the size of a tree of n entries.
func (l *layout) sizeOf(n int) treeSize {
	const mostSmall, mostLarge = 256 << 10, 1 << 20 // bytes of entries
	switch bytes := uint64(n) * uint64(max(l.entrySize, wordSize)); {
	case bytes <= mostSmall:
		return small
	case bytes <= mostLarge:
		return large
	}
	return huge
}

// fewEntries is the number of entries up to which loading them one by one costs less than loading
// their whole bucket.
const fewEntries = 16

// mostPrefetched is the most bytes that are loaded ahead at once. More would not stay in the
// L1 cache.
const mostPrefetched = 16 << 10

// startOfGroup returns the address and the size of the first slots of a group, for cpu.Prefetch.
// They then arrive with its tags, and an insert, which only stores there, does not wait for them.
func (b *bucket) startOfGroup(group int, entrySize uintptr) (unsafe.Pointer, uintptr) {
	size := min(groupSize*entrySize, 3*cpu.Line)
	return unsafe.Add(b.endOfGroup(group, entrySize), -int(size)), size
}

// prefetchDirectory starts to load all of b but its slots, unless b is of an unusually large class.
func (l *layout) prefetchDirectory(b *bucket, s shape) {
	if size := l.wordsAfter(s) * wordSize; size <= mostPrefetched/8 {
		cpu.Prefetch(unsafe.Pointer(b), uintptr(size))
	}
}

// extent returns the start and the size of b. The size is 0 if b is too large to be loaded at once.
func (l *layout) extent(b *bucket, s shape) (start unsafe.Pointer, size uintptr) {
	before := l.wordsBefore(s) * wordSize
	if all := before + l.wordsAfter(s)*wordSize; all <= mostPrefetched {
		size = uintptr(all)
	}
	return unsafe.Add(unsafe.Pointer(b), -before), size
}

// prefetchBucket starts to load all of b, unless that is more than mostPrefetched.
func (l *layout) prefetchBucket(b *bucket, s shape) { cpu.Prefetch(l.extent(b, s)) }

// prefetchAgain asks for all of b once its header has arrived, since it takes the shape from there.
// That covers the lines that were dropped or never asked for, and makes a scan of 100 entries in a
// huge index a fourth faster.
func (l *layout) prefetchAgain(b *bucket) { l.prefetchBucket(b, b.shape) }

// prefetchHalf starts to load the first or the second half of b.
func (l *layout) prefetchHalf(b *bucket, s shape, half int) {
	start, size := l.extent(b, s)
	// Same as: half the size, rounded down to whole words
	size = size / 2 &^ (wordSize - 1)
	cpu.Prefetch(unsafe.Add(start, half*int(size)), size)
}

// loadBucket loads all of b, for a caller that will read much of it.
func (l *layout) loadBucket(b *bucket) { cpu.TouchAll(l.extent(b, b.shape)) }

// prefetchForSearch starts to load what a search of b needs, if it lies under a large root. Without
// partial keys, or for a caller that wants all entries, that is the slots too.
func (s *settings) prefetchForSearch(root *node, b *bucket, all bool) {
	switch {
	case !root.isLarge():
	case s.hasRanks() && !all:
		s.layout.prefetchDirectory(b, root.shape)
	case !s.hasHashes():
		s.layout.prefetchFilled(b, root.shape)
	default:
		if root.size() == huge { // the search waits for the directory, so that must not be dropped
			s.layout.prefetchDirectory(b, root.shape)
		}
		s.layout.prefetchBucket(b, root.shape)
	}
}

// prefetchForKey starts to load what a search of b needs, at the end of a descent to p. For a write
// under HintHash, it loads the key's home group too.
func (s *settings) prefetchForKey(root *node, b *bucket, p *place, n needs) {
	if n&needsHash != 0 && Hint(s.hint) == HintHash {
		cpu.Prefetch(b.startOfGroup(root.homeOf(p.hash), s.layout.entrySize))
	}
	// A search by comparisons has no prefetchFirst, so any scan wants its bucket.
	s.prefetchForSearch(root, b, p.wantsBucket() || p.scan.dir != 0 && s.isOpaque())
}

// prefetchFilled starts to load the used part of b under an order without a Hash, whose entries
// fill the first slots. It asks for half of the bucket at once, and for all that is filled once the
// header has said how much that is.
func (l *layout) prefetchFilled(b *bucket, s shape) {
	half, size := s.capacity()/2, l.entrySize
	if uintptr(half)*size > mostPrefetched/2 {
		return
	}
	cpu.Prefetch(unsafe.Pointer(b), uintptr(headerSize+4*half))
	cpu.Prefetch(b.slotAddress(half, size), uintptr(half+1)*size)
	n := b.len()
	top := max(n, int(shared.Load32(&b.top))) // deletes leave holes
	cpu.Prefetch(b.slotAddress(top, size), uintptr(top+1)*size+uintptr(headerSize+4*n))
}

// keyAddress returns where the key at a position is, or its first pointer if it has any.
func (l *layout) keyAddress(b *bucket, pos int) unsafe.Pointer {
	return unsafe.Add(b.slotAddress(b.slotAt(pos), l.entrySize), l.keyPointer)
}

// A scanKind is what the prefetches know of a scan before it has begun. It is zero for a search
// that only wants one entry.
type scanKind struct {
	dir    int8 // its direction
	isOpen bool // no key ends its range
}

// wantsBucket reports whether the whole D-Bucket of p is worth loading before its search. In a huge
// index that takes too long for a range with two ends, which is often short.
func (p *place) wantsBucket() bool { return p.scan.isOpen || p.scan.dir != 0 && p.size < huge }

// wantsFirstEntries reports whether a scan of a huge index starts at p.
func (p *place) wantsFirstEntries() bool { return p.size == huge && p.scan.dir != 0 }

// firstEntries is how many entries a scan asks for at once.
const firstEntries = 20

// prefetchFirst starts to load the first entries of a scan, once the directory has said where p is.
// They arrive while the search is still comparing keys.
func (l *layout) prefetchFirst(p *place) {
	if direction(p.scan.dir) == forward {
		l.prefetchEntries(p.bucket, p.pos, min(firstEntries, p.n-p.pos), forward)
	} else {
		l.prefetchEntries(p.bucket, p.pos-1, min(firstEntries, p.pos), backward)
	}
}

// prefetchRest starts to load those of the n entries of a scan that lie beyond its first ones.
func (l *layout) prefetchRest(p *place, n int) {
	dir := direction(p.scan.dir)
	if rest := n - firstEntries; rest > firstEntries {
		l.prefetchAgain(p.bucket)
	} else if rest > 0 {
		l.prefetchEntries(p.bucket, p.pos+firstEntries*int(dir), rest, dir)
	}
}

// prefetchEntries starts to load n entries of b, from a position on. n is at most firstEntries.
func (l *layout) prefetchEntries(b *bucket, pos, n int, dir direction) {
	var room [firstEntries]unsafe.Pointer
	addresses := room[:n]
	for i := range addresses {
		addresses[i] = l.keyAddress(b, pos+i*int(dir))
	}
	cpu.PrefetchEach(addresses)
}

// middleOf returns the position that halve tries first, among those from lo up to hi.
func middleOf(lo, hi int) int { return (lo + hi) >> 1 }

// prefetchSearch starts to load the keys that the next three rounds of halve may compare, and what
// they point to. Those rounds then wait for memory only once. It returns how many positions will
// be left after them.
func (l *layout) prefetchSearch(b *bucket, lo, hi int) (left int) {
	const parts = 8
	var keys [parts - 1]unsafe.Pointer
	n := min(hi-lo, len(keys))
	if n < hi-lo {
		mid := middleOf(lo, hi)
		low, high := middleOf(lo, mid), middleOf(mid+1, hi)
		for i, pos := range [...]int{
			mid,
			low, high,
			middleOf(lo, low), middleOf(low+1, mid), middleOf(mid+1, high), middleOf(high+1, hi),
		} {
			keys[i] = l.keyAddress(b, pos)
		}
	} else {
		for i := range n {
			keys[i] = l.keyAddress(b, lo+i)
		}
	}
	if len(l.keyPointers) > 0 {
		cpu.PrefetchIndirect(keys[:n])
	} else {
		cpu.PrefetchEach(keys[:n])
	}
	return (hi - lo) / parts
}

// followsKeys reports whether ranking or hashing a key loads what that points to.
func (s *settings) followsKeys() bool {
	return len(s.layout.keyPointers) > 0 && (s.hasRanks() || s.hasHashes())
}

// prefetchKeys starts to load what the keys of a range of entries point to.
func (s *settings) prefetchKeys(of entryRange) {
	if s.followsKeys() {
		prefetchIndirect(of.to-of.from, func(i int) unsafe.Pointer {
			return s.layout.keyAddress(of.bucket, of.from+i)
		})
	}
}

// prefetchPointees starts to load what n keys point to, which lie in a slice from first on.
func (l *layout) prefetchPointees(first unsafe.Pointer, size uintptr, n int) {
	if len(l.keyPointers) > 0 {
		first = unsafe.Add(first, l.keyPointer-l.keyOffset)
		prefetchIndirect(n, func(i int) unsafe.Pointer {
			return unsafe.Add(first, uintptr(i)*size)
		})
	}
}

// prefetchIndirect starts to load the targets of n pointers, a batch at a time. address(i) says
// where the i-th pointer is.
func prefetchIndirect(n int, address func(i int) unsafe.Pointer) {
	var addresses [32]unsafe.Pointer
	for done := 0; done < n; done += len(addresses) {
		some := addresses[:min(n-done, len(addresses))]
		for i := range some {
			some[i] = address(done + i)
		}
		cpu.PrefetchIndirect(some)
	}
}
