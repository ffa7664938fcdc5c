package bli

import (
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

// probe returns the probe of a cut of Where, or nil for any other.
func (c *cut[K]) probe() *func(K) int {
	if c.by == nil {
		return nil
	}
	return c.by.Probe
}

// faces reports whether a search that starts at c and moves in dir meets key.
func (c *cut[K]) faces(key K, dir direction, order *keys.Order[K]) bool {
	return c.precedes(key, order) == (dir == forward)
}

// A direction is the step from one position to the next.
type direction int

const (
	forward  direction = 1
	backward direction = -1
)

// origin returns the end at which a search of everything in dir starts.
func origin(dir direction) side { return beforeAll * side(dir) }

// limits are the two ends of a range. The range is empty unless lo lies before hi.
type limits[K any] struct{ lo, hi cut[K] }

// start returns where a search of the range in dir starts.
func (l *limits[K]) start(dir direction) *cut[K] {
	if dir == forward {
		return &l.lo
	}
	return &l.hi
}

// A target is a cut that is being searched for: it has an order, the rank or the code of its key,
// and in the end a place. It must live on the stack, since the descent in assembly stores its path
// without write barriers. It must not be copied, since the code may lie in buf.
type target[K any] struct {
	cut[K]
	place
	kind keys.Kind // of its order, or Probe at an end
	rank uint64
	code string
	buf  keys.Buffer
}

// A place is where a search has ended.
type place struct {
	view
	epoch uint64 // of a seek
	path  path
	n     int    // entries in the bucket
	pos   int    // how many of them lie before the cut
	digit uint32 // of the key
	found bool   // the key is there
	tied  bool   // and if not, another key has its digit

	// Only the writer has these. If the hint has given it the slot, it has no position yet.
	slot int
	hash uint64
	word uint64 // see hintWord
}

// nearest returns the position of the first entry that a search from p in dir meets, and
// whether the bucket has one.
func (p *place) nearest(dir direction) (pos int, ok bool) {
	pos = p.pos + int(dir)>>1
	return pos, uint(pos) < uint(p.n)
}

// hit ends a search that has met its key at pos.
func (t *target[K]) hit(pos int) {
	t.pos, t.found = pos, true
	if t.side == afterKey {
		t.pos++
	}
}

// aim works out what a search needs of the cut of t.
func (ix *Index[K, V]) aim(t *target[K]) {
	if t.by == nil {
		t.by = ix.order.Load()
	}
	t.kind = t.by.Kind
	switch {
	case t.side.atEnd():
		t.kind = keys.Probe
	case t.kind == keys.Number:
		t.rank = ix.codec.Rank(rank.Bits(t.key))
	case t.kind == keys.Text:
		t.code = rank.String(t.key)
	case t.kind == keys.Encoded:
		t.code = t.by.Code(&t.buf, t.key)
		if t.code == "" { // see keys.Beside
			t.side, t.kind = afterAll, keys.Probe
		}
	case t.by.Rank != nil:
		t.rank = t.by.Rank(t.key)
	}
}

// digitIn returns the digit of t in b.
func (t *target[K]) digitIn(b *bucket) uint32 {
	if t.kind.Coded() {
		return b.digit(b.rankOf(t.code))
	}
	return b.digit(t.rank)
}
