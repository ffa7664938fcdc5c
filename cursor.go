package bli

// A Cursor moves through an Index or a Span one entry at a time, in either
// direction. Like an iterator it is live: each move goes to the nearest key then
// present, even if the key that it stood on has been deleted.
//
// A new cursor stands before the first key. One that runs or seeks off an end
// stays just past that end, and the opposite step brings it back. A cursor
// needs no closing, and belongs to one goroutine.
type Cursor[K, V any] struct {
	span    Span[K, V]
	current entry[K, V]
	valid   bool
	dir     direction // of the run; if not valid, the end that the cursor is past
	run     run[K, V]
	i       int // the position of current in run.slots
}

// Cursor returns a cursor that stands before the first key.
func (ix *Index[K, V]) Cursor() *Cursor[K, V] { return ix.whole().Cursor() }

// Cursor returns a cursor that stands before the first key of s, and never leaves s.
func (s Span[K, V]) Cursor() *Cursor[K, V] { return &Cursor[K, V]{span: s, dir: backward} }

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
func (c *Cursor[K, V]) Key() K { return c.current.key }

// Value returns the value that the key had when the cursor moved to it, or the
// zero V if the cursor is not valid.
func (c *Cursor[K, V]) Value() V { return c.current.val }

func (c *Cursor[K, V]) start(l limits[K], dir direction) bool {
	from, to := l.ends(dir)
	return c.enter(c.run.begin(c.span.ix, from, to, dir, true), dir)
}

func (c *Cursor[K, V]) step(dir direction) bool {
	i := c.i + int(dir)
	switch {
	case !c.valid:
		return dir != c.dir && c.start(c.span.limits, dir)
	case uint(i) < uint(len(c.run.slots)) && c.run.fresh():
		c.read(i)
		return true
	case dir != c.dir: // the run says nothing about what lies behind it
		c.run.whole = false
	}
	_, to := c.span.ends(dir)
	return c.enter(c.run.resume(c.span.ix, c.current.key, to, dir), dir)
}

// enter moves to the start of a new run in dir, or past the end if there is none.
func (c *Cursor[K, V]) enter(found bool, dir direction) bool {
	if c.valid, c.dir = found, dir; found {
		c.read(c.run.first(dir))
	} else {
		c.current, c.run = entry[K, V]{}, run[K, V]{}
	}
	return found
}

func (c *Cursor[K, V]) read(i int) {
	e := c.run.b.entry(c.run.slots[i])
	c.i, c.current = i, entry[K, V]{e.value(c.run.t.values), e.key}
}
