package bli

import (
	"math"

	"github.com/bli/bli/internal/shared"
)

// A walker reads many D-Buckets under one root, each as of one instant.
type walker[K, V any] struct {
	ix   *Index[K, V]
	root *node
	held bool // the writer leaves the nodes under root alone
}

// steadily returns the result of a read of many D-Buckets that has seen all or none of each sweep. If
// its first try meets one, or gives up beside a busy writer, the second has the tree held for it.
func (ix *Index[K, V]) steadily(read func(w walker[K, V]) (n int, done bool)) int {
	sweeps := shared.Load32(&ix.sweeps)
	if sweeps%2 == 0 {
		n, done := read(walker[K, V]{ix, ix.loadRoot(), false})
		if done && shared.Load32(&ix.sweeps) == sweeps {
			return n
		}
	}
	n, _ := read(walker[K, V]{ix, ix.hold(), true})
	return n
}

// walk goes through the first most entries within bounds, and returns how many there were. It gives
// visit, unless that is nil, the positions in each bucket and the number of entries before them. If
// the writer has spoiled a visit, it is made again.
func (w walker[K, V]) walk(bounds *limits[K], most int, visit func(in view, lo, hi, before int)) (n int, done bool) {
	if w.root == nil {
		return 0, true
	}
	ix, patience := w.ix, 64 // spoiled visits to one bucket, which cost as much as holding the tree may
	if w.held {
		patience = math.MaxInt
	}
	var from place
	start := bounds.lo
	for b, tries := w.descend(&start, &from), 0; b != nil && n < most; {
		if tries == patience {
			return n, false
		}
		tries++
		ix.approach(w.root, b, false)
		v, _ := ix.open(b)
		ix.searchIn(v, &from, &start)
		hi, final := ix.clip(from.view, from.n, &bounds.hi, forward)
		lo := from.pos
		hi = lo + max(min(hi-lo, most-n), 0)
		var last K
		if lo < hi {
			last = shared.Load(&ix.listed(from.bucket, hi-1).key)
			if visit != nil {
				visit(from.view, lo, hi, n)
			}
		}
		if !from.holds() {
			continue
		}
		n += hi - lo
		if final {
			break
		}
		if lo < hi { // a split or a merge may show these keys again
			start = cut[K]{key: last, side: afterKey}
		}
		b, tries = from.path.nextCarefully(b), 0
	}
	return n, true
}

// descend returns the D-Bucket that takes c, by the quick way if no SMO comes between.
func (w walker[K, V]) descend(c *cut[K], p *place) *bucket {
	if w.ix.ranked && c.probe() == nil {
		epoch := w.ix.loadEpoch()
		if b := w.ix.descend(w.root, c, p, 0); w.ix.still(epoch) {
			return b
		}
	}
	return w.ix.descendCarefully(w.root, c, &p.path)
}
