package bli

import "github.com/bli/bli/internal/shared"

// A Cursor moves through an Index or a Span one entry at a time, in either
// direction. Like an iterator it is live: each move goes to the nearest key then
// present, even if the key that it stood on has been deleted.
//
// A new cursor stands before the first key. One that runs or seeks off an end
// stays just past that end, and the opposite step brings it back. A cursor
// needs no closing, and belongs to one goroutine.
type Cursor[K, V any] struct {
	span  Span[K, V]
	at    scanner[K, V] // if not valid, its direction is the end that the cursor is past
	valid bool
}

// Cursor returns a cursor that stands before the first key.
func (ix *Index[K, V]) Cursor() *Cursor[K, V] { return ix.Span().Cursor() }

// Cursor returns a cursor that stands before the first key of s, and never leaves s.
func (s Span[K, V]) Cursor() *Cursor[K, V] {
	return &Cursor[K, V]{span: s, at: scanner[K, V]{progress: progress{dir: backward}}}
}

// First moves to the least key, and reports whether there is one.
func (c *Cursor[K, V]) First() bool { return c.start(c.span.keyRange, forward) }

// Last moves to the greatest key, and reports whether there is one.
func (c *Cursor[K, V]) Last() bool { return c.start(c.span.keyRange, backward) }

// SeekGE moves to the least key that is at least key, and reports whether there is one.
func (c *Cursor[K, V]) SeekGE(key K) bool {
	return c.seekNearby(key, forward) || c.start(c.span.From(key).keyRange, forward)
}

// SeekLE moves to the greatest key that is at most key, and reports whether there is one.
func (c *Cursor[K, V]) SeekLE(key K) bool {
	return c.seekNearby(key, backward) || c.start(c.span.To(key).keyRange, backward)
}

// Next moves to the next greater key, and reports whether there is one.
func (c *Cursor[K, V]) Next() bool { return c.step(forward) }

// Prev moves to the next smaller key, and reports whether there is one.
func (c *Cursor[K, V]) Prev() bool { return c.step(backward) }

// Valid reports whether the cursor stands on an entry.
func (c *Cursor[K, V]) Valid() bool { return c.valid }

// Key returns the key that the cursor stands on, or the zero K if it is not valid.
func (c *Cursor[K, V]) Key() K { return c.at.key }

// Value returns the value that the key had when the cursor moved to it, or the
// zero V if the cursor is not valid.
func (c *Cursor[K, V]) Value() V { return c.at.val }

// start moves c to the first entry within bounds in dir, and reports whether there is one.
func (c *Cursor[K, V]) start(bounds keyRange[K], dir direction) bool {
	var sc scanner[K, V]
	return c.moved(&sc, sc.start(c.span.ix, bounds.lo, bounds.hi, bounds.guard, dir))
}

// seekNearby makes a seek without a descent, if it ends a little ahead in the D-Bucket where c
// stands. Most seeks of an intersection do. For any other, it returns false and leaves c where it
// is. So it does if c watches its keys, since a skip could pass those that it has recorded.
func (c *Cursor[K, V]) seekNearby(key K, dir direction) bool {
	sc := &c.at
	if !c.valid || dir != sc.dir || sc.watches {
		return false
	}
	c.mustNotBeCopy()
	// A bucket that has left the tree may have keys that were removed since, and the order must not
	// be given those.
	if !sc.ix.epochUnchanged(sc.epoch) {
		return false
	}
	// side(-dir) is the same as: beforeKey if dir is forward, and afterKey if it is backward.
	steps := sc.stepsTo(&bound[K]{key: key, side: side(-dir)})
	if steps <= 0 || steps >= sc.left() || !sc.skip(steps) {
		return false
	}
	sc.stop = sc.limit
	sc.seeks = 0
	return true
}

// stepsTo returns how many entries of its D-Bucket sc must move on to pass c. A result below 1 means
// that it has passed c already. The result is right if sc is still valid afterwards.
func (sc *scanner[K, V]) stepsTo(c *bound[K]) int {
	ix, dir := sc.ix, sc.dir
	// The cursor on the rarer key of an intersection mostly needs just one step.
	if sc.left() > 1 {
		order := ix.order.Load()
		next := shared.Load(&ix.entryAtPos(sc.bucket, sc.pos+int(dir)).key)
		if sc.valid() && c.admits(next, dir, order) && !c.admits(sc.key, dir, order) {
			return 1
		}
	}
	p := place{seenBucket: sc.seenBucket}
	ix.findEnd(&p, c, dir)
	pos, _ := p.nearest(dir)
	return (pos - sc.pos) * int(dir)
}

// mustNotBeCopy panics if c belongs to a deep copy of an index.
func (c *Cursor[K, V]) mustNotBeCopy() {
	if c.at.ix.layout.isCopy() {
		panic(deepCopy)
	}
}

// step moves c to the next entry in dir, and reports whether there is one. It starts with
// scanner.step, written out, which makes a merge of two cursors a fifth faster.
func (c *Cursor[K, V]) step(dir direction) bool {
	sc := &c.at
	pos := sc.pos + int(dir)
	if !c.valid || dir != sc.dir || pos == sc.stop || sc.ix.layout.isCopy() {
		return c.stepSlow(dir)
	}
	e := entryAt[K, V](sc.bucket, sc.bucket.slotAt(pos))
	key, val := shared.Load(&e.key), shared.Load(&e.val)
	if !sc.valid() || !sc.ix.epochUnchanged(sc.epoch) {
		return c.stepSlow(dir)
	}
	sc.key = key
	sc.val = val
	sc.pos = pos
	return true
}

// stepSlow makes a step that turns round, leaves the D-Bucket, or has met the writer.
func (c *Cursor[K, V]) stepSlow(dir direction) bool {
	if !c.valid {
		return dir != c.at.dir && c.start(c.span.keyRange, dir)
	}
	c.mustNotBeCopy()
	if dir != c.at.dir {
		c.at.setEnd(*c.span.keyRange.start(-dir), dir)
		c.at.forget()
	}
	sc := c.at
	return c.moved(&sc, sc.next())
}

// moved stores the result of a move in c, and returns found. A move that may descend runs on a
// copy of the scanner on the stack, so a panic in the order leaves c on its entry.
func (c *Cursor[K, V]) moved(sc *scanner[K, V], found bool) bool {
	c.valid = found
	if found {
		c.at = *sc
	} else {
		c.at = scanner[K, V]{progress: progress{dir: sc.dir}}
	}
	return found
}

// A MultiCursor is like a [Cursor], for the pairs of a Multi or a MultiSpan. Two of them can step
// through the ids of two keys side by side, for an AND or an OR.
type MultiCursor[K, ID any] struct {
	pairs Cursor[Pair[K, ID], struct{}]
}

// Cursor returns a cursor that stands before the first pair.
func (m *Multi[K, ID]) Cursor() *MultiCursor[K, ID] { return m.Span().Cursor() }

// Cursor returns a cursor that stands before the first pair of s, and never leaves s.
func (s MultiSpan[K, ID]) Cursor() *MultiCursor[K, ID] {
	return &MultiCursor[K, ID]{*s.pairs().Cursor()}
}

// First moves to the least pair, and reports whether there is one.
func (c *MultiCursor[K, ID]) First() bool { return c.pairs.First() }

// Last moves to the greatest pair, and reports whether there is one.
func (c *MultiCursor[K, ID]) Last() bool { return c.pairs.Last() }

// SeekGE moves to the least pair that is at least the given one, and reports whether there is one.
func (c *MultiCursor[K, ID]) SeekGE(key K, id ID) bool {
	return c.pairs.SeekGE(Pair[K, ID]{key, id})
}

// SeekLE moves to the greatest pair that is at most the given one, and reports whether there is
// one.
func (c *MultiCursor[K, ID]) SeekLE(key K, id ID) bool {
	return c.pairs.SeekLE(Pair[K, ID]{key, id})
}

// Next moves to the next greater pair, and reports whether there is one.
func (c *MultiCursor[K, ID]) Next() bool { return c.pairs.step(forward) }

// Prev moves to the next smaller pair, and reports whether there is one.
func (c *MultiCursor[K, ID]) Prev() bool { return c.pairs.step(backward) }

// Valid reports whether the cursor stands on a pair.
func (c *MultiCursor[K, ID]) Valid() bool { return c.pairs.valid }

// Key returns the key that the cursor stands on, or the zero K if it is not valid.
func (c *MultiCursor[K, ID]) Key() K { return c.pairs.at.key.First }

// ID returns the id that the cursor stands on, or the zero ID if it is not valid.
func (c *MultiCursor[K, ID]) ID() ID { return c.pairs.at.key.Second }
