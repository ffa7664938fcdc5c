package bli

// A cut is a place between keys. Spans end at cuts, and searches start at them.
type cut[K any] struct {
	key  K
	side side

	// by, unless nil, stands in for the index's ordering when key is compared
	// with a stored key. Multi uses it to cut beside all pairs of one key.
	by *ordering[K]
}

type side int8

const (
	beforeAll side = iota - 2
	beforeKey
	_
	afterKey
	afterAll
)

// atEnd reports whether c is one of the two ends, which have no key.
func (c *cut[K]) atEnd() bool { return c.side == beforeAll || c.side == afterAll }

func (c *cut[K]) ordering(keys *ordering[K]) *ordering[K] {
	if c.by != nil {
		return c.by
	}
	return keys
}

// precedes reports whether c lies before key.
func (c *cut[K]) precedes(key K, keys *ordering[K]) bool {
	if c.atEnd() {
		return c.side == beforeAll
	}
	d := c.ordering(keys).compare(c.key, key)
	return d < 0 || d == 0 && c.side == beforeKey
}

// A direction is the way in which a search moves: the step between positions.
type direction int

const (
	forward  direction = 1
	backward direction = -1
)

// origin returns the end at which a search of everything in dir starts.
func (dir direction) origin() side { return beforeAll * side(dir) }

// faces reports whether a search that starts at c and moves in dir meets key.
func (c *cut[K]) faces(key K, dir direction, keys *ordering[K]) bool {
	return c.precedes(key, keys) == (dir == forward)
}

// past returns the cut just beyond key, for a search that moves in dir.
func past[K any](key K, dir direction) cut[K] { return cut[K]{key: key, side: side(dir)} }

// limits are the two ends of a range. The range is empty unless lo lies before hi.
type limits[K any] struct{ lo, hi cut[K] }

func everything[K any]() limits[K] {
	return limits[K]{cut[K]{side: beforeAll}, cut[K]{side: afterAll}}
}

// ends returns where a search of the range in dir starts and stops.
func (l *limits[K]) ends(dir direction) (from, to *cut[K]) {
	if dir == forward {
		return &l.lo, &l.hi
	}
	return &l.hi, &l.lo
}

// narrow moves the end at which a search in dir starts to one side of key,
// unless that would widen the range.
func (l *limits[K]) narrow(dir direction, key K, s side, keys *ordering[K]) {
	if from, _ := l.ends(dir); from.faces(key, dir, keys) {
		*from = cut[K]{key: key, side: s}
	}
}
