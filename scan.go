package bli

import (
	"iter"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/tag"
)

// A scanner stands on an entry, and knows which of its D-Bucket come next. That holds
// for as long as neither the bucket nor the epoch changes, so writes elsewhere seldom
// disturb it. Otherwise it seeks again from its key.
type scanner[K, V any] struct {
	ix     *Index[K, V]
	bounds limits[K]
	key    K
	val    V
	progress
}

// progress is the part of a scanner that needs no K or V.
type progress struct {
	view
	epoch uint64
	path  core.Path
	dir   direction
	pos   int  // of the entry
	slot  int  // likewise
	pause int  // the position at which to call goOn
	end   int  // the position after the last that is in the range
	final bool // the range ends in this bucket
	large bool // see core.Ref.IsLarge
	ahead core.Prefetcher

	seeks, keys, writes uint64 // see countSeek
}

// scan returns an iterator over s in dir. The compiler inlines it, and the loop's
// body into it, so the inner loop keeps to local variables and makes no call.
func scan[K, V any](s Span[K, V], dir direction) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		var sc scanner[K, V]
		ix := s.ix
		for more := sc.start(ix, s.limits.lo, s.limits.hi, dir); more; more = sc.next() {
			key, val, pos := sc.key, sc.val, sc.pos+int(dir)
			b, mask := sc.bucket, ix.tree.Layout.SlotMask
			for {
				if !yield(key, val) {
					return
				}
				if pos == sc.pause {
					break
				}
				slot := int(b.Element(pos) & mask)
				k, v := entryAt[K, V](b, slot).load()
				if !sc.current() || ix.tree.Epoch() != sc.epoch {
					break
				}
				key, val, pos, sc.slot = k, v, pos+int(dir), slot
			}
			sc.key, sc.pos = key, pos-int(dir)
		}
	}
}

// start moves sc to the first entry between two cuts in dir, and reports whether there is one.
//
//go:noinline
func (sc *scanner[K, V]) start(ix *Index[K, V], lo, hi cut[K], dir direction) bool {
	sc.ix, sc.bounds.lo, sc.bounds.hi, sc.dir, sc.seeks = ix, lo, hi, dir, 0
	return sc.seek(core.Ref{}, sc.bounds.start(dir))
}

// next moves sc to the next entry, and reports whether there is one.
func (sc *scanner[K, V]) next() bool {
	ix := sc.ix
	l, last := ix.tree.Layout, cut[K]{key: sc.key, side: side(sc.dir)}
	var ref core.Ref // where to seek, if the path still holds
	if sc.source != nil && !sc.current() {
		sc.catchUp(l)
	}
	switch pos := sc.pos + int(sc.dir); {
	case ix.tree.Epoch() != sc.epoch || sc.source == nil:
	case pos != sc.end:
		if pos == sc.pause {
			sc.goOn(l)
		}
		slot := sc.bucket.Slot(l, pos)
		if key, val := entryAt[K, V](sc.bucket, slot).load(); sc.current() {
			sc.key, sc.val, sc.pos, sc.slot = key, val, pos, slot
			return true
		}
		fallthrough
	case !sc.current():
		ref = sc.source.Ref()
	case sc.final:
		return false
	default:
		// While the epoch stands, and is even, the next bucket has only later keys.
		epoch := sc.epoch
		if ref = sc.cross(l); ref.IsNil() {
			return false
		}
		if v := viewOf(ref.Bucket()); epoch%2 == 0 && !v.state.Writing() {
			found, sure := sc.take(v, v.extent.Lo(), v.extent.Hi())
			if sure && (found || sc.final) && ix.tree.Epoch() == epoch {
				return found
			}
		}
	}
	wary := sc.countSeek(&ix.tree)
	found := sc.seek(ref, &last)
	if found && wary {
		if !last.faces(sc.key, sc.dir, ix.order.Load()) {
			panic(endlessLoop)
		}
		sc.source, sc.pause = nil, sc.pos+int(sc.dir) // so that the next step is checked too
	}
	return found
}

// seek moves sc to the first entry from c on. It starts in the D-Bucket at ref, which is
// at the end of its path, or else at the root.
func (sc *scanner[K, V]) seek(ref core.Ref, c *cut[K]) bool {
	ix := sc.ix
	var from target[K]
	sc.source = nil // so that a panic in Compare leaves nothing that looks current
	if !ref.IsNil() {
		from.aimAt(ix.order.Load(), c)
	} else {
		sc.epoch = ix.tree.Epoch()
		root := ix.tree.Root()
		if root.IsNil() {
			ix.keyOrder()
			return false
		}
		ix.locate(root, &from, c, sc.dir)
		if sc.large, ref = root.IsLarge(), from.Bucket.Ref(); sc.large && sc.unbounded() {
			ix.tree.Layout.Fetch(ref) // costs about as much as fetching the first few entries would
		}
		sc.path = from.Path
	}
	v, try := view{from.Bucket, from.State, from.Bucket, from.State}, 0
	for located := from.Bucket != nil && !v.state.Writing(); !ref.IsNil(); located = false {
		if !located {
			v = ix.view(ref.Bucket(), try)
			from.Pos, _ = ix.search(v, &from)
		}
		lo, hi := facing(v.extent, from.Pos, sc.dir)
		if found, sure := sc.take(v, lo, hi); !sure {
			try++
		} else if found || sc.final {
			from.buf.Release()
			return found
		} else {
			ref, try = sc.cross(ix.tree.Layout), 0
		}
	}
	from.buf.Release()
	return false
}

func (sc *scanner[K, V]) unbounded() bool { return sc.bounds.start(-sc.dir).side == origin(-sc.dir) }

// take moves sc to the first entry within bounds between two positions of v, if there is
// one. It is not sure if the writer has spoiled the view.
func (sc *scanner[K, V]) take(v view, lo, hi int) (found, sure bool) {
	const few = 16 // entries cost less to fetch one by one than their bucket does
	ix, dir := sc.ix, sc.dir
	if sc.final = false; !sc.unbounded() && lo < hi {
		if lo, hi, sc.final = ix.clip(v, lo, hi, sc.bounds.start(-dir), dir); sc.large && hi-lo > few {
			ix.tree.Layout.Fetch(v.bucket.Ref())
		}
	}
	if lo == hi {
		return false, v.current()
	}
	pos := first(lo, hi, dir)
	slot := v.bucket.Slot(ix.tree.Layout, pos)
	key, val := entryAt[K, V](v.bucket, slot).load()
	if !v.current() {
		return false, false
	}
	sc.key, sc.val, sc.slot, sc.view = key, val, slot, v
	sc.pos, sc.end = pos, pos+(hi-lo)*int(dir)
	if sc.pause = sc.end; sc.ahead.Pays() && hi-lo > core.PrefetchEvery {
		sc.pause = pos + core.PrefetchEvery*int(dir)
	}
	return true, true
}

// clip returns the part of the positions from lo up to hi that a search in dir meets before
// it comes to c, and whether that leaves any out.
func (ix *Index[K, V]) clip(v view, lo, hi int, c *cut[K], dir direction) (int, int, bool) {
	var t target[K]
	if t.cut = *c; c.by != nil && c.by.Beside && dir == forward { // the ids of one key tend to share a digit
		end := v.bucket.EndOfTies(ix.tree.Layout, lo, hi, v.bucket.DigitAt(ix.tree.Layout, lo))
		if (end == hi || ix.precedesListed(v, &t, end)) && !ix.precedesListed(v, &t, end-1) {
			return lo, end, end < hi
		}
	}
	t.aimAt(ix.order.Load(), c)
	var pos int
	if far := first(lo, hi, -dir); t.by.Kind < keys.Opaque || t.side.atEnd() {
		pos, _ = ix.search(v, &t)
	} else if pos, _ = ix.bisect(v, &t, far, far+1); pos > far != (dir == forward) { // unlike in most buckets of a long range
		pos, _ = ix.bisect(v, &t, lo, hi)
	}
	t.buf.Release()
	if pos = min(max(pos, lo), hi); dir == forward {
		return lo, pos, pos < hi
	}
	return pos, hi, pos > lo
}

// catchUp brings r up to date without a search, if its bucket has seen just one write, and
// that was an overwrite or the deletion of its own entry. The entries ahead are then the same.
func (r *progress) catchUp(l *core.Layout) {
	now := viewOf(r.source)
	if !now.state.Follows(r.state) {
		return
	}
	by := now.state.Hi() - r.state.Hi()
	if r.dir == backward {
		by = now.state.Lo() - r.state.Lo()
	}
	gone := r.state.Len() - now.state.Len()
	if gone == 0 || gone == 1 && !r.source.Tags(l, r.slot/tag.Stride).Has(r.slot) && now.current() {
		r.view, r.pos, r.pause, r.end = now, r.pos+by, r.pause+by, r.end+by
	}
}

// goOn is for a scan that has come to its pause, and has more to read in its bucket.
func (r *progress) goOn(l *core.Layout) {
	r.pause += min((r.end-r.pause)*int(r.dir), core.PrefetchEvery) * int(r.dir)
	if !r.final {
		r.ahead.More(l, &r.path, r.dir)
	}
}

// cross moves the path to the next D-Bucket, and loads that.
func (r *progress) cross(l *core.Layout) core.Ref {
	r.source = nil
	ref := r.path.Next(r.dir)
	if r.large && !ref.IsNil() {
		r.ahead.Enter(l, ref)
	}
	return ref
}

const endlessLoop = "bli: an iteration keeps coming back to the same keys: Compare is not a consistent order, or a stored key was changed"

// countSeek comes before each seek from the last key. Under a sound order each leads to a
// new key, so there cannot be more of them than there have been keys. It reports whether
// there have been more than there were keys at first, which only new ones can explain.
func (r *progress) countSeek(t *core.Tree) (wary bool) {
	const free = 64 // most scans never need the counts
	if r.seeks++; r.seeks == free {
		r.writes = t.Writes()
		r.keys = uint64(t.Len()) + 2*free
	}
	if wary = r.seeks > free && r.seeks > r.keys; wary && r.seeks-r.keys > t.Writes()-r.writes {
		panic(endlessLoop)
	}
	return wary
}

// turn reverses r. It does not know where the range ends behind it, so it must seek again.
func (r *progress) turn() { r.dir, r.source, r.seeks = -r.dir, nil, 0 }
