package bli

import (
	"iter"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
)

// A scanner stands on an entry, and knows which of its D-Bucket come next. That holds
// for as long as neither the bucket nor the epoch changes, so writes elsewhere seldom
// disturb it. Otherwise it seeks again from its key.
type scanner[K, V any] struct {
	key K
	val V
	run
}

// A run is the part of a scanner that needs no K or V.
type run struct {
	view
	epoch   uint64
	path    core.Path
	dir     direction
	pos     int  // of the entry
	pause   int  // the position at which a loop should call next, which may prefetch
	end     int  // the position after the last that is in the range
	final   bool // the range ends in this bucket
	large   bool // see core.Ref.IsLarge
	crossed int  // buckets entered since the start

	seeks, allowed uint64 // see checkProgress
}

// scan returns an iterator over s in dir. The compiler inlines it, and the loop's
// body into it, so the inner loop keeps to local variables and makes no call.
func (s Span[K, V]) scan(dir direction) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		var sc scanner[K, V]
		ix, bounds := s.ix, s.limits
		for more := sc.start(ix, &bounds, dir); more; more = sc.next(ix, &bounds) {
			key, val, pos := sc.key, sc.val, sc.pos
			b, l := sc.bucket, ix.tree.Layout
			for {
				if !yield(key, val) {
					return
				}
				if pos+int(dir) == sc.pause {
					break
				}
				k, v := entryAt[K, V](b, b.Slot(l, pos+int(dir))).load()
				if sc.source.State() != sc.state || ix.tree.Epoch() != sc.epoch {
					break
				}
				key, val, pos = k, v, pos+int(dir)
			}
			sc.key, sc.pos = key, pos
		}
	}
}

// start moves sc to the first entry within bounds in dir, and reports whether there is one.
func (sc *scanner[K, V]) start(ix *Index[K, V], bounds *limits[K], dir direction) bool {
	sc.dir, sc.seeks, sc.crossed = dir, 0, 0
	return sc.seek(ix, core.Ref{}, bounds.start(dir), bounds)
}

// next moves sc to the next entry, and reports whether there is one.
func (sc *scanner[K, V]) next(ix *Index[K, V], bounds *limits[K]) bool {
	l, last := ix.tree.Layout, cut[K]{key: sc.key, side: side(sc.dir)}
	var ref core.Ref // where to seek, if the path still holds
	switch pos := sc.pos + int(sc.dir); {
	case ix.tree.Epoch() != sc.epoch || sc.source == nil:
	case pos != sc.end:
		if pos == sc.pause { // the scan is not a short one
			l.Fetch(sc.bucket.Ref())
			sc.pause = sc.end
		}
		if key, val := entryAt[K, V](sc.bucket, sc.bucket.Slot(l, pos)).load(); sc.current() {
			sc.key, sc.val, sc.pos = key, val, pos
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
		if epoch%2 == 0 {
			var all, to target[K]
			all.side = origin(sc.dir)
			to.aimAt(ix.order.Load(), bounds.start(-sc.dir))
			found := sc.take(ix, ref, &all, &to)
			if to.buf.Release(); ix.tree.Epoch() == epoch && (found || sc.final) {
				return found
			}
		}
	}
	sc.checkProgress(&ix.tree)
	return sc.seek(ix, ref, &last, bounds)
}

// seek moves sc to the first entry from c on. It starts in the D-Bucket at ref, which is
// at the end of its path, or else at the root.
func (sc *scanner[K, V]) seek(ix *Index[K, V], ref core.Ref, c *cut[K], bounds *limits[K]) (found bool) {
	var from, to target[K]
	order := ix.keyOrder()
	sc.source = nil // so that a panic in Compare leaves nothing that looks current
	from.aimAt(order, c)
	to.aimAt(order, bounds.start(-sc.dir))
	if ref.IsNil() {
		sc.epoch = ix.tree.Epoch()
		root := ix.tree.Root()
		if root.IsNil() {
			return false
		}
		ref = ix.enter(root, &from, &sc.path, sc.dir)
		if sc.large = root.IsLarge(); sc.large {
			ix.tree.Layout.PrefetchDirectory(ref)
		}
	}
	for ; !ref.IsNil(); ref = sc.cross(ix.tree.Layout) {
		if found = sc.take(ix, ref, &from, &to); found || sc.final {
			break
		}
	}
	from.buf.Release()
	to.buf.Release()
	return found
}

// take moves sc to the first entry between two targets in one D-Bucket, if it has one.
func (sc *scanner[K, V]) take(ix *Index[K, V], ref core.Ref, from, to *target[K]) bool {
	const shortScan = 16
	b, dir := ref.Bucket(), sc.dir
	for try := 0; ; try++ {
		v := viewOf(b)
		if try > 0 || v.state.Writing() {
			v = ix.view(b, try)
		}
		lo, hi, final := ix.window(v, from, to, dir)
		if lo == hi {
			if v.current() {
				sc.final = final
				return false
			}
			continue
		}
		pos := first(lo, hi, dir)
		if key, val := entryAt[K, V](v.bucket, v.bucket.Slot(ix.tree.Layout, pos)).load(); v.current() {
			sc.key, sc.val, sc.view, sc.final = key, val, v, final
			sc.pos, sc.end = pos, pos+(hi-lo)*int(dir)
			if sc.pause = sc.end; sc.large && sc.crossed == 0 && hi-lo > shortScan {
				sc.pause = pos + shortScan*int(dir)
			}
			return true
		}
	}
}

// window returns the positions of v that a search from one target to another in dir
// meets, and whether v has a key beyond the second.
func (ix *Index[K, V]) window(v view, from, to *target[K], dir direction) (lo, hi int, final bool) {
	pos, _ := ix.search(v, from)
	lo, hi = facing(v.window, pos, dir)
	if to.side == origin(-dir) || lo == hi {
		return lo, hi, false
	}
	if to.by.Kind < keys.Opaque || to.side.atEnd() {
		pos, _ = ix.search(v, to)
	} else if far := first(lo, hi, -dir); ix.passes(v, to, far, dir) { // as with most buckets of a long range
		return lo, hi, false
	} else {
		pos, _ = ix.bisect(v, to, lo, hi)
	}
	if pos = min(max(pos, lo), hi); dir == forward {
		return lo, pos, pos < hi
	}
	return pos, hi, pos > lo
}

// passes reports whether a search in dir meets the entry at pos before it meets t.
func (ix *Index[K, V]) passes(v view, t *target[K], pos int, dir direction) bool {
	after, _ := ix.bisect(v, t, pos, pos+1)
	return after > pos == (dir == forward)
}

// cross moves the path to the next D-Bucket, and starts to load that. A scan that crosses
// twice is a long one, so from then on it loads the bucket after that too.
func (r *run) cross(l *core.Layout) core.Ref {
	r.source = nil
	ref := r.path.Next(r.dir)
	if r.crossed++; r.large && !ref.IsNil() {
		if r.crossed <= 2 {
			l.Fetch(ref)
		}
		if at := r.path.Steps[0]; r.crossed >= 2 {
			if ahead, _ := at.Segment.Beside(at.Lane, r.dir); !ahead.IsNil() {
				l.Fetch(ahead)
			}
		}
	}
	return ref
}

// checkProgress comes before each seek from the last key. Under a sound order each leads
// to a new key, so there cannot be more of them than there have been keys.
func (r *run) checkProgress(t *core.Tree) {
	const slack = 64
	if r.seeks++; r.seeks == slack {
		writes := t.Writes()
		r.allowed = uint64(t.Len()) + 2*slack - writes
	} else if r.seeks > slack && r.seeks%slack == 0 && r.seeks > r.allowed+t.Writes() {
		panic("bli: an iteration keeps coming back to the same keys: Compare is not a consistent order, or a stored key was changed")
	}
}

// turn reverses r. It does not know where the range ends behind it, so it must seek again.
func (r *run) turn() { r.dir, r.source, r.seeks, r.crossed = -r.dir, nil, 0, 0 }
