package bli

import (
	"iter"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the scanner, which takes loops and cursors through a range of a live index.

// A scanner stands on an entry, and knows which entries of its D-Bucket come next. That stays true
// for as long as neither the bucket nor the epoch changes, so writes elsewhere seldom disturb it.
// Otherwise it seeks again from its key.
type scanner[K, V any] struct {
	ix    *Index[K, V]
	end   bound[K]  // where the range ends, in the direction of the scan
	guard *guard[K] // that of the range, or nil
	key   K         // a copy of the key that it stands on
	val   V         // a copy of that key's value
	progress
}

// progress is the part of a scanner that needs no K or V.
//
// In the direction of the scan, pos < stop <= limit <= bucketEnd(). All four, and n, belong to the
// state in which the scanner entered the bucket, so they stay in that order even once it has moved.
type progress struct {
	place // its pos is that of the current entry, except inside the loop of scan
	dir   direction
	limit int  // the position after the last entry that it may take from the bucket
	final bool // the range ends at the limit
	stop  int  // the position at which it must call next: the limit, or an earlier one

	watches bool // it checks that its key is not changed; see watch.go
	watched watchedKeys

	// These let countSeek notice an endless loop.
	seeks uint64 // how often it has sought again from its own key
	keys  uint64 // an upper bound on the keys that the index had when the check began
	added uint64 // tree.added at that time
}

// scan returns an iterator over s in dir. The compiler inlines it, and the loop's body into it, so
// the inner loop keeps to local variables and makes no call. It must call yield in one place only.
//
// The inner loop checks the bucket's state and the epoch by their sum, since neither ever descends.
// Same as: sc.valid() && ix.epochUnchanged(sc.epoch). Masking a directory entry leaves its slot.
// Same as: b.slotAt(pos).
func scan[K, V any](s Span[K, V], dir direction) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		var sc scanner[K, V]
		ix := s.ix
		for more := sc.start(ix, s.keyRange.lo, s.keyRange.hi, s.keyRange.guard, dir); more; more = sc.next() {
			b, pos, versions := sc.bucket, sc.pos+int(dir), sc.state+sc.epoch
			mask := int(b.slotMask)
			for {
				if !yield(sc.key, sc.val) {
					return
				}
				if pos == sc.stop {
					break
				}
				e := entryAt[K, V](b, int(shared.Peek32(b.at(pos)))&mask)
				key, val := shared.Load(&e.key), shared.Load(&e.val)
				if shared.Load64(&b.state)+shared.Load64(&ix.epoch) != versions { // neither ever descends
					break
				}
				sc.key, sc.val = key, val
				pos += int(dir)
			}
			sc.pos = pos - int(dir)
		}
	}
}

// start moves sc to the first entry between two bounds in dir, and reports whether there is one.
//
//go:noinline
func (sc *scanner[K, V]) start(ix *Index[K, V], lo, hi bound[K], g *guard[K], dir direction) bool {
	if ix == nil {
		panic(zeroSpan)
	}
	if dir == backward {
		lo, hi = hi, lo
	}
	sc.ix, sc.guard = ix, g
	sc.setEnd(hi, dir)
	return sc.seek(&lo)
}

// setEnd makes sc go in dir, as far as a bound.
func (sc *scanner[K, V]) setEnd(end bound[K], dir direction) {
	sc.end = end
	sc.dir = dir
	sc.seeks = 0
	sc.scan = scanKind{dir: int8(dir), isOpen: end.side.atEnd()}
}

// seek moves sc, which must be on the stack, to the first entry from c on.
func (sc *scanner[K, V]) seek(c *bound[K]) bool {
	key, val, found := sc.ix.seek(&sc.place, c, sc.dir)
	sc.pos, _ = sc.nearest(sc.dir)
	// A state that was read during a write must never be valid, since the bucket is not whole.
	sc.state &^= writing
	sc.key = key
	sc.val = val
	sc.limit = sc.bucketEnd()
	sc.final = false
	if found && !sc.end.side.atEnd() {
		found = sc.findEnd()
	}
	if found && sc.size == huge && sc.ix.hasHashes() {
		sc.ix.layout.prefetchRest(&sc.place, sc.left())
	}
	sc.stop = sc.limit
	if found && sc.ix.layout.mutableKeys {
		sc.watch()
	}
	return found
}

// step moves sc to the next entry of its D-Bucket. It returns false if sc has reached its stop or
// the writer has interfered, and the caller must then call next.
func (sc *scanner[K, V]) step() bool { return sc.pos+int(sc.dir) != sc.stop && sc.skip(1) }

// skip moves sc on by n entries, which must leave it before its limit. If the writer has interfered,
// it returns false and leaves sc where it is.
func (sc *scanner[K, V]) skip(n int) bool {
	pos := sc.pos + n*int(sc.dir)
	e := entryAt[K, V](sc.bucket, sc.bucket.slotAt(pos))
	key, val := shared.Load(&e.key), shared.Load(&e.val)
	if !sc.valid() || !sc.ix.epochUnchanged(sc.epoch) {
		return false
	}
	sc.key = key
	sc.val = val
	sc.pos = pos
	return true
}

// next moves sc to the next entry after a step has failed, and reports whether there is one.
func (sc *scanner[K, V]) next() bool {
	switch {
	case !sc.valid() || !sc.ix.epochUnchanged(sc.epoch): // the writer has interfered
	case sc.stop == sc.limit && sc.final:
		return false
	case sc.stop != sc.limit: // it has stopped early, to watch or to prefetch
		if sc.watches {
			sc.watch()
		} else {
			sc.lookAhead(sc.ix.layout)
		}
		if sc.step() {
			return true
		}
	default: // the bucket is used up
		if more, sure := sc.enterNextBucket(); sure {
			return more
		}
	}
	return sc.seekAgain()
}

// enterNextBucket moves sc from the end of its D-Bucket to the first entry of the next. more says
// whether the range has such an entry. sure is false if the writer has interfered.
func (sc *scanner[K, V]) enterNextBucket() (more, sure bool) {
	ix, previous := sc.ix, sc.seenBucket
	b := sc.path.next(sc.dir)
	if b == nil {
		return false, ix.epochUnchanged(sc.epoch)
	}
	if sc.size >= large {
		ix.layout.prefetchBucket(b, sc.path.steps[0].segment.shape)
	}
	if sc.size == huge {
		ix.layout.prefetchAgain(b)
	}
	entered := beginRead(b)
	n := b.len()
	pos := 0
	if sc.dir == backward {
		pos = max(n-1, 0)
	}
	key, val := ix.entryAtPos(b, pos).load()

	// It checks the bucket that it has left too, or it could see half of a Patch to both.
	if n == 0 || !entered.valid() || !previous.valid() || !ix.epochUnchanged(sc.epoch) {
		return false, false
	}
	sc.seenBucket = entered
	sc.n = n
	sc.pos = pos
	sc.key = key
	sc.val = val
	sc.limit = sc.bucketEnd()
	more = sc.end.side.atEnd() || sc.findEnd()
	sc.stop = sc.limit
	if more && sc.watches {
		sc.watch()
	} else if sc.size == huge && sc.limit == sc.bucketEnd() {
		sc.stop -= 2 * sc.third() // stop after the first third, for lookAhead
	}
	return more, true
}

// bucketEnd returns the position that follows the last entry of the D-Bucket of p, in its
// direction.
func (p *progress) bucketEnd() int {
	if p.dir == backward {
		return -1
	}
	return p.n
}

// left returns how many entries p may take from its D-Bucket, with the one that it stands on.
func (p *progress) left() int { return (p.limit - p.pos) * int(p.dir) }

// third returns a third of the entries in the D-Bucket of p, with the sign of its direction.
func (p *progress) third() int { return p.n / 3 * int(p.dir) }

// lookAhead runs after the first and the second third of a D-Bucket in a huge index. Each time, it
// starts to load half of the next one. That makes long scans a tenth faster, and short ones seldom
// get so far.
func (p *progress) lookAhead(l *layout) {
	p.stop += p.third()
	at := p.path.steps[0]
	if next, _ := at.segment.neighbour(at.lane, p.dir); next != nil {
		l.prefetchHalf(next.bucket(), at.segment.shape, (p.bucketEnd()-p.stop)/p.third())
	}
}

// forget makes the next step of p seek again.
func (p *progress) forget() {
	p.state, p.limit = never, p.pos+int(p.dir)
	p.stop = p.limit
}

// findEnd sets the limit of sc to the end of its range, if that is in its D-Bucket, and reports
// whether the current entry is within the range. It runs once sc has entered a bucket.
func (sc *scanner[K, V]) findEnd() bool {
	ix, pos, n := sc.ix, sc.pos, sc.n
	if ix.isNumber(sc.key) && sc.end.by == nil { // Index.findEnd, written out for a number
		sc.rank = ix.codec.Rank(rank.Bits(sc.end.key))
		searchPartialKeys(&sc.place)
		if sc.tied {
			ix.breakTieOfNumbers(&sc.place, sc.end.side)
		}
	} else {
		ix.findEnd(&sc.place, &sc.end, sc.dir)
	}
	sc.limit, sc.final = sc.nearest(sc.dir)
	sc.pos, sc.n = pos, n // beside a write, the search may have seen another size
	if sc.guard != nil {
		ix.guardEntries(sc.guard, sc.seenBucket,
			min(pos, sc.limit+1), min(pos, sc.limit+1)+sc.left())
	}
	if !sc.valid() { // the search may be wrong, so compare the key itself
		sc.forget()
		return (&keyRange[K]{sc.end, sc.end, sc.guard}).reaches(sc.key, sc.dir, sc.ix.order.Load())
	}
	return sc.left() > 0
}

// findEnd moves p to the place of c in its D-Bucket, for a search in dir that ends there. The
// result is right if p is still valid afterwards.
func (ix *Index[K, V]) findEnd(p *place, c *bound[K], dir direction) {
	switch {
	case c.side.atEnd():
		p.moveToEnd(c.side)
	case !ix.needsCompare(c):
		p.rank = ix.rankIn(p.bucket, c)
		searchPartialKeys(p)
		if p.tied {
			ix.breakTie(p, c)
		}
	default:
		// Most buckets of a long range lie wholly inside it, which one comparison shows.
		p.n = p.bucket.len()
		far := 0
		if dir == forward {
			far = max(p.n-1, 0)
		}
		ix.bisect(p, c, far, min(far+1, p.n))
		if _, inside := p.nearest(dir); inside {
			ix.searchIn(p.seenBucket, p, c)
		}
	}
}

const endlessLoop = "bli: an iteration keeps coming back to the same keys: " +
	"Compare is not a consistent order, or a stored key was changed"

// seekAgain moves sc to the first entry beyond its key by a new descent, and reports whether there
// is one. It panics if that key has been changed, or if the scan goes round in circles.
func (sc *scanner[K, V]) seekAgain() bool {
	if sc.ix.layout.mutableKeys && sc.keyHasChanged() {
		panic(changedKey)
	}
	// Same as: afterKey if sc goes forward, and beforeKey if it goes backward.
	last := bound[K]{key: sc.key, side: side(sc.dir)}
	suspect := sc.countSeek(&sc.ix.tree)
	found := sc.seek(&last)
	if found && suspect {
		if !last.admits(sc.key, sc.dir, sc.ix.order.Load()) {
			panic(endlessLoop)
		}
		sc.forget() // so that the next step is checked too
	}
	return found
}

// countSeek counts a seek from the last key, to catch an endless loop. Under a sound order each
// such seek leads to a new key, so there cannot be more of them than there have been keys, and it
// panics if there are. It reports whether there have been more than there were keys at first, which
// only new keys can explain.
func (p *progress) countSeek(t *tree) (suspect bool) {
	const free = 64 // most scans never need the counts
	p.seeks++
	if p.seeks == free {
		// Keys are counted as added before they take effect. Those of a write in place are few.
		p.added = shared.Load64(&t.added)
		p.keys = 2*free + maxInPlace
		if next := t.announced.Load(); next != nil {
			p.keys += uint64(next.count)
		}
		p.keys += uint64(t.loadCount())
	}
	suspect = p.seeks > free && p.seeks > p.keys
	if suspect && p.seeks-p.keys > shared.Load64(&t.added)-p.added {
		panic(endlessLoop)
	}
	return suspect
}
