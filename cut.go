package bli

import (
	"cmp"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// A cut is a place between keys. Spans end at cuts, and searches start at them.
type cut[K any] struct {
	key  K
	side side

	// by, unless nil, stands in for the index's order when key is compared with a
	// stored key. It makes the cuts of Where, and those beside all pairs of one key.
	by *keys.Order[K]
}

type side int8

const (
	beforeAll side = iota - 2
	beforeKey
	_
	afterKey
	afterAll
)

// atEnd reports whether s is one of the two ends, which have no key.
func (s side) atEnd() bool { return s&1 == 0 }

// precedes reports whether c lies before key.
func (c *cut[K]) precedes(key K, order *keys.Order[K]) bool {
	if c.side.atEnd() {
		return c.side == beforeAll
	}
	if c.by != nil {
		order = c.by
	}
	d := order.Compare(c.key, key)
	return d < 0 || d == 0 && c.side == beforeKey
}

// faces reports whether a search that starts at c and moves in dir meets key.
func (c *cut[K]) faces(key K, dir direction, order *keys.Order[K]) bool {
	return c.precedes(key, order) == (dir == forward)
}

type direction = core.Direction

const (
	forward  = core.Forward
	backward = core.Backward
)

// origin returns the end at which a search of everything in dir starts.
func origin(dir direction) side { return beforeAll * side(dir) }

// first returns the first of the positions from lo up to hi that a search in dir meets.
func first(lo, hi int, dir direction) int {
	if dir == forward {
		return lo
	}
	return hi - 1
}

// facing returns the positions of an extent that a search from pos in dir meets.
func facing(extent core.State, pos int, dir direction) (lo, hi int) {
	if dir == forward {
		return pos, extent.Hi()
	}
	return extent.Lo(), pos
}

// limits are the two ends of a range. The range is empty unless lo lies before hi.
type limits[K any] struct{ lo, hi cut[K] }

// start returns where a search of the range in dir starts.
func (l *limits[K]) start(dir direction) *cut[K] {
	if dir == forward {
		return &l.lo
	}
	return &l.hi
}

// A target is a cut that is being searched for: it has an order, the rank or the code of
// its key, and in the end a location. It lives on the stack, and must not be copied, since
// the code may lie in buf.
type target[K any] struct {
	cut[K]
	core.Location
	code string
	buf  keys.Buffer

	// For the writer, who finds no bucket in an empty index, and no position if the hint has
	// given the slot.
	found bool
	word  uint64 // see hintWord
}

func (t *target[K]) aim(order *keys.Order[K], key K, s side) {
	t.key, t.side, t.by = key, s, order
	switch {
	case s.atEnd():
	case order.Kind == keys.Number:
		t.Rank = order.Codec.Rank(rank.Bits(key))
	case order.Kind == keys.Text:
		t.code = rank.String(key)
	case order.Kind == keys.Encoded:
		if t.code = order.Code(&t.buf, key); t.code == "" {
			t.side = afterAll // see keys.Beside
		}
	case order.Rank != nil:
		t.Rank = order.Rank(key)
	}
}

func (t *target[K]) aimAt(order *keys.Order[K], c *cut[K]) {
	if c.by != nil {
		order = c.by
	}
	t.aim(order, c.key, c.side)
}

// compare compares the key of t with a stored key.
func (t *target[K]) compare(key K) int {
	if t.by.Kind == keys.Number {
		return cmp.Compare(t.Rank, t.by.Codec.Rank(rank.Bits(key)))
	}
	return t.by.Compare(t.key, key)
}

func (t *target[K]) equals(key K) bool { return t.compare(key) == 0 }

// pass takes the first position whose key is at least that of t, and returns the position of t.
func (t *target[K]) pass(pos int, equal bool) (int, bool) {
	if equal && t.side == afterKey {
		pos++
	}
	return pos, equal
}

// digit returns the digit of t in b.
func (t *target[K]) digit(l *core.Layout, b *core.Bucket) uint32 {
	r := t.Rank
	if l.Kind.Coded() {
		r = b.Rank(t.code)
	}
	return b.Digit(l, r)
}
