package bli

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
func (c *Cursor[K, V]) First() bool { return c.start(c.span.limits, forward) }

// Last moves to the greatest key, and reports whether there is one.
func (c *Cursor[K, V]) Last() bool { return c.start(c.span.limits, backward) }

// SeekGE moves to the least key that is at least key, and reports whether there is one.
func (c *Cursor[K, V]) SeekGE(key K) bool { return c.start(c.span.From(key).limits, forward) }

// SeekLE moves to the greatest key that is at most key, and reports whether there is one.
func (c *Cursor[K, V]) SeekLE(key K) bool { return c.start(c.span.To(key).limits, backward) }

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

func (c *Cursor[K, V]) start(bounds limits[K], dir direction) bool {
	var sc scanner[K, V]
	return c.moved(&sc, sc.start(c.span.ix, bounds.lo, bounds.hi, bounds.guard, dir))
}

func (c *Cursor[K, V]) step(dir direction) bool {
	if !c.valid {
		return dir != c.at.dir && c.start(c.span.limits, dir)
	}
	if c.at.ix.layout.isCopy() {
		panic(deepCopy)
	}
	if dir != c.at.dir {
		c.at.aim(*c.span.limits.start(-dir), dir)
		c.at.forget()
	}
	if c.at.step() {
		return true
	}
	sc := c.at
	return c.moved(&sc, sc.next())
}

// moved takes over from a scanner on the stack. A panic in the order thus leaves c where it was.
func (c *Cursor[K, V]) moved(sc *scanner[K, V], found bool) bool {
	c.valid = found
	if found {
		c.at = *sc
	} else {
		c.at = scanner[K, V]{progress: progress{dir: sc.dir}}
	}
	return found
}
