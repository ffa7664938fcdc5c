package bli

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
)

// An order lists, in key order, the slots of a D-Bucket that were live at some
// state. It starts with that state's counts, and never changes once published.
type order []uint16

const orderHead = 2

func (o order) used() int { return int(o[0]) }
func (o order) dead() int { return int(o[1]) }

// A view is a D-Bucket as it was at one moment, with the latest order known
// then. The journal has what happened between the two.
type view[K, V any] struct {
	b          *dbucket[K, V]
	state      bucketState
	slots      []uint16 // in key order
	used, dead int      // the counts when slots was right
}

// open makes v a view of b as it is now.
func (v *view[K, V]) open(b *dbucket[K, V]) {
	o := b.order.load() // first, so that it is not newer than the state
	pause.At(pause.Load)
	v.b, v.state = b, b.snapshot()
	if n := v.state.sorted(); o == nil || o.used()+min(o.dead(), maxLag(n)) < n { // whichever lags less
		v.slots, v.used, v.dead = b.births()[:n], n, 0
	} else {
		v.slots, v.used, v.dead = o[orderHead:], o.used(), o.dead()
	}
}

// lag returns the number of writes that the order of v does not know.
func (v *view[K, V]) lag() int { return v.state.used() - v.used + v.state.dead() - v.dead }

// lagging reports whether repairing the order of v would be cheaper, for a run of
// searches, than going through the journal each time. A number is compared in
// about a nanosecond, so far more of those can wait.
func (t *tree[K, V]) lagging(v *view[K, V]) bool {
	limit := maxLag(v.used)
	if t.numeric && v.state.dead() == v.dead {
		limit += 64
	}
	return v.lag() > limit
}

func maxLag(used int) int { return 12 + used>>9 }

// unsorted returns the slots that were filled after the order was made.
func (v *view[K, V]) unsorted() []uint16 { return v.b.births()[v.used:v.state.used()] }

// holds reports whether slot, which is listed or unsorted, is live in v.
func (v *view[K, V]) holds(slot uint16) bool {
	if v.state.dead() == v.dead || !v.b.isDead(slot) {
		return true
	}
	return slices.Contains(v.b.deaths()[v.state.dead():v.b.loadState().dead()], slot) // it died later
}

// search returns how many of slots, which are in key order, lie before c.
func (t *tree[K, V]) search(b *dbucket[K, V], slots []uint16, c *cut[K]) int {
	switch {
	case c.side == beforeAll || len(slots) == 0:
		return 0
	case c.side == afterAll:
		return len(slots)
	case t.numeric:
		return searchRanks(b, slots, t.codec, t.rank(c.key), c.side == afterKey)
	}
	compare, bias := c.ordering(t.keys).compare, 0
	if c.side == afterKey {
		bias = -1
	}
	// Each round picks evenly spaced keys, and bisects those. Where keys point to
	// memory, a round then waits for it only once.
	const fanout = 6
	lo, hi := 0, len(slots)
	for lo < hi {
		step := 1
		if warm := t.keys.warm; warm != nil {
			step = (hi-lo)/fanout + 1
			for i := lo + step - 1; i < hi; i += step {
				warm(b.entry(slots[i]).key)
			}
		}
		lo += step * bisect(0, (hi-lo)/step, func(i int) bool {
			return compare(c.key, b.entry(slots[lo+i*step-1]).key) <= bias
		})
		hi = min(hi, lo+step-1)
	}
	return lo
}

// searchRanks counts the slots that rank below r, or also at r. Each round loads
// three keys at once, and adds up the borrows of subtractions, since branches on
// them would be mispredicted.
func searchRanks[K, V any](b *dbucket[K, V], slots []uint16, codec rank.Codec, r uint64, orEqual bool) int {
	if orEqual {
		if r++; r == 0 {
			return len(slots)
		}
	}
	below := func(i int) int {
		_, borrow := bits.Sub64(codec.Rank(rank.Bits(b.entry(slots[i]).key)), r, 0)
		return int(borrow)
	}
	lo, n := 0, len(slots) // the answer is from lo to lo+n
	for n > 3 {
		step := n / 4
		lo += step * (below(lo+step) + below(lo+2*step) + below(lo+3*step))
		n -= 3 * step
	}
	return lo + below(lo) + below(lo+min(1, n-1))&(n/2) + below(lo+n-1)&(n/3)
}

// nearest finds the first entry of v that a search from c in dir meets. It
// returns its slot as a slice of one, or nil. It needs no repair of the order,
// and allocates nothing.
func (t *tree[K, V]) nearest(v *view[K, V], c *cut[K], dir direction) (best []uint16) {
	i := t.search(v.b, v.slots, c)
	if dir == backward {
		i--
	}
	for ; uint(i) < uint(len(v.slots)); i += int(dir) {
		if v.holds(v.slots[i]) {
			best = v.slots[i : i+1]
			break
		}
	}
	unsorted := v.unsorted()
	if t.numeric && len(unsorted) > 0 {
		return t.nearestByRank(v, c, dir, best)
	}
	t.warm(v.b, unsorted)
	for i, slot := range unsorted {
		key := v.b.entry(slot).key
		if best != nil && cmp.Compare(t.compare(key, v.b.entry(best[0]).key), 0) != -int(dir) {
			continue
		}
		if c.faces(key, dir, t.keys) && v.holds(slot) {
			best = unsorted[i : i+1]
		}
	}
	return best
}

// nearestByRank returns best, or an unsorted slot that is nearer to c.
func (t *tree[K, V]) nearestByRank(v *view[K, V], c *cut[K], dir direction, best []uint16) []uint16 {
	flip := uint64(int64(dir) >> 1) // all ones turns the order around
	var start uint64
	if c.side != dir.origin() {
		if start = t.rank(c.key) ^ flip; c.side == side(dir) {
			if start++; start == 0 {
				return nil
			}
		}
	}
	last, unsorted := ^uint64(0), v.unsorted()
	if best != nil {
		last = t.rank(v.b.entry(best[0]).key) ^ flip
	}
	for {
		// Of equal keys, only the last filled can be live.
		i, r := closest(v.b, unsorted, t.codec, flip, start, last)
		switch {
		case i >= 0 && v.holds(unsorted[i]):
			return unsorted[i : i+1]
		case i < 0 || r == last:
			return best
		}
		start = r + 1
	}
}

// closest returns the last of slots whose flipped rank is the least from start
// to last, and that rank, or else -1. Distances wrap around for keys below start,
// so one comparison, and a predictable one, rejects nearly every slot.
func closest[K, V any](b *dbucket[K, V], slots []uint16, codec rank.Codec, flip, start, last uint64) (int, uint64) {
	best, reach := -1, last-start
	for i, slot := range slots {
		if d := codec.Rank(rank.Bits(b.entry(slot).key)) ^ flip - start; d <= reach {
			best, reach = i, d
		}
	}
	return best, start + reach
}

// facing returns the part of slots, which are in key order, that a search from c
// in dir meets. It looks at the nearest key first, since most buckets of a range
// lie wholly inside it.
func (t *tree[K, V]) facing(b *dbucket[K, V], slots []uint16, c *cut[K], dir direction) []uint16 {
	switch {
	case len(slots) == 0 || c.side == dir.origin():
		return slots
	case dir == forward && !c.precedes(b.entry(slots[0]).key, t.keys):
		return slots[t.search(b, slots, c):]
	case dir == backward && c.precedes(b.entry(slots[len(slots)-1]).key, t.keys):
		return slots[:t.search(b, slots, c)]
	}
	return slots
}

// start is facing, for a c that is likely to be inside b. Where comparisons cost
// cache misses, it tries the hint first: a scan often starts at a stored key.
func (t *tree[K, V]) start(b *dbucket[K, V], slots []uint16, c *cut[K], dir direction) []uint16 {
	i := -1
	if t.keys.warm != nil && !c.atEnd() && c.by == nil && len(slots) <= 4*stackSlots {
		if r := t.lookup(b.ref(), c.key, t.keys.hash(c.key, t.seed)); r.found {
			if i = slices.Index(slots, r.slot); i >= 0 && c.side == afterKey {
				i++
			}
		}
	}
	if i < 0 {
		i = t.search(b, slots, c)
	}
	if dir == forward {
		return slots[i:]
	}
	return slots[:i]
}
