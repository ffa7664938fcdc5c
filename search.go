package bli

import (
	"math"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file finds the position of a cut in a directory: by its digit, and by keys where digits tie.

// rankIn returns the rank of a cut in b, if it has one.
func (ix *Index[K, V]) rankIn(b *bucket, c *cut[K]) uint64 {
	switch order := ix.orderOf(c); {
	case c.side.atEnd() || order.Rank == nil:
		return 0
	case mayBeNumber(c.key) && order.Kind == keys.Number:
		return ix.codec.Rank(rank.Bits(c.key))
	case order.Kind.Coded():
		if order.Short != nil {
			if code := order.Short(c.key); code.Len > 0 {
				return b.rankOfShort(code)
			}
		}
		var buf keys.Buffer
		r := uint64(math.MaxUint64)
		if code := order.LongCode(&buf, c.key); code != "" || order.Kind == keys.Text { // see keys.Beside
			r = b.rankOf(code)
		}
		buf.Release()
		return r
	default:
		return order.Rank(c.key)
	}
}

// searchIn is search in the bucket of a view, which no descent has led to.
func (ix *Index[K, V]) searchIn(v view, p *place, c *cut[K]) {
	p.view, p.rank = v, ix.rankIn(v.bucket, c)
	ix.search(p, c)
}

// search finds the position of c in the directory of the bucket of p, and whether its key is there.
// For a reader, that is right only if p still holds afterwards.
func (ix *Index[K, V]) search(p *place, c *cut[K]) {
	switch {
	case c.side.atEnd():
		p.moveToEnd(c.side)
	case ix.kind == keys.Opaque || c.probe() != nil:
		ix.searchByCompare(p, c)
	default:
		searchDigits(p)
		if p.tied {
			ix.breakTie(p, c)
		}
	}
}

// searchDigitsGo is searchDigits: it moves p to the first entry with at least the digit of its rank.
// Unless that entry ties, this is all there is to a search for a number or a code.
func searchDigitsGo(p *place) {
	b := p.bucket
	p.n, p.digit = b.len(), b.digit(p.rank)
	p.pos = min(b.lowerBound(p.digit), p.n)
	p.found, p.tied = false, p.pos < p.n && b.digitAt(p.pos) == p.digit
}

// breakTie finishes a search whose digit ties.
func (ix *Index[K, V]) breakTie(p *place, c *cut[K]) {
	if mayBeNumber(c.key) && ix.kind == keys.Number {
		ix.breakTieOfNumbers(p, c.side)
		return
	}
	lo, hi := p.pos, p.bucket.endOfTies(p.pos, p.n, p.digit)
	if c.by != nil { // the cut is beside all the pairs of a key, and mostly just those tie
		outer := lo
		if c.side == afterKey {
			outer = hi - 1
		}
		key := shared.Load(&entryAt[K, V](p.bucket, p.bucket.slotAt(outer)).key)
		if p.holds() && c.by.Compare(c.key, key) < 0 {
			hi = outer
		} else {
			lo = outer + 1
		}
	}
	p.pos = lo
	if lo < hi {
		ix.bisect(p, c, lo, hi)
	}
}

// searchByCompare is search for a cut whose digit, if it has one, is only a guess.
func (ix *Index[K, V]) searchByCompare(p *place, c *cut[K]) {
	p.n, p.found = p.bucket.len(), false
	if ix.ranked && c.probe() == nil {
		searchDigits(p)
		start, end := p.pos, p.pos
		if p.tied {
			end = p.bucket.endOfTies(start, p.n, p.digit)
		}
		// The key on each side must confirm what the caller's Rank says.
		start, end = max(start-1, 0), min(end+1, p.n)
		ix.bisect(p, c, start, end)
		if p.found || (p.pos > start || start == 0) && (p.pos < end || end == p.n) {
			return
		}
	}
	ix.bisect(p, c, 0, p.n)
}

// bisect is search by comparisons, between two positions.
func (ix *Index[K, V]) bisect(p *place, c *cut[K], lo, hi int) {
	order, pos, n := ix.orderOf(c), lo, hi-lo
	for n > 0 {
		left := 0
		if p.size >= large && n > 2 && (ix.ranked || len(ix.layout.keyPointers) > 0) { // or else approach has loaded them all
			left = ix.layout.prefetchSearch(p.bucket, pos, pos+n)
		}
		pos, n = narrow[K, V](&p.view, c.key, order.Quickest(), pos, n, left)
	}
	p.pos = pos
	if n == hit {
		p.hit(pos, c.side)
	} else if order.Less != nil && pos > lo { // the search has gone past an equal key too
		stored := shared.Load(&ix.listed(p.bucket, pos-1).key)
		if p.holds() && !order.Less(stored, c.key) {
			p.hit(pos-1, c.side)
		}
	}
}

// hit stands for a count of positions once a search has met its key.
const hit = -1

// narrow halves the n positions from lo on, among which a key belongs, until only some are left. A
// directory that is half changed may name an empty slot, so compare gets a key only once the state
// has been checked.
func narrow[K, V any](v *view, key K, compare func(a, b K) int, lo, n, left int) (int, int) {
	for ; n > left; n >>= 1 {
		mid := lo + n>>1
		stored := shared.Load(&entryAt[K, V](v.bucket, v.bucket.slotAt(mid)).key)
		if !v.holds() {
			return lo, 0
		}
		switch d := compare(key, stored); {
		case d > 0:
			lo, n = mid+1, n-1
		case d == 0:
			return mid, hit
		}
	}
	return lo, n
}

// breakTieOfNumbers is breakTie for a number, which its rank identifies. The first entry that ties is
// most often the key's own. Next it tries the last, since a run of inserts comes after that.
func (ix *Index[K, V]) breakTieOfNumbers(p *place, s side) {
	b, lo, hi := p.bucket, p.pos, p.n
	for mid := lo; lo < hi; {
		stored := ix.codec.Rank(rank.Bits(shared.Load(&entryAt[K, V](b, b.slotAt(mid)).key)))
		switch {
		case stored == p.rank:
			p.hit(mid, s)
			return
		case stored > p.rank:
			mid, hi = (lo+mid)>>1, mid
		case mid == p.pos:
			lo, hi = mid+1, b.endOfTies(mid, hi, p.digit)
			mid = hi - 1
		default:
			lo, mid = mid+1, (mid+1+hi)>>1
		}
	}
	p.pos = lo
}

// nearestIn returns the first entry of a D-Bucket that a search from c in dir meets, or nil, and moves
// p just before it. It goes by whichever of the directory and the tags is whole. The answer is right
// if the bucket gives the same sighting afterwards.
func (ix *Index[K, V]) nearestIn(s sighting, p *place, c *cut[K], dir direction) *entry[K, V] {
	if s.pending {
		// The entry has no position, so p gets a view that never holds, of that entry alone.
		p.view, p.n, p.pos = view{s.bucket, never}, 1, 0
		if dir == backward {
			p.pos = 1
		}
		return ix.searchTags(s.view, c, dir)
	}
	ix.searchIn(s.view, p, c)
	if pos, ok := p.nearest(dir); ok {
		return ix.listed(s.bucket, pos)
	}
	return nil
}

// searchTags is nearestIn for a bucket whose directory is being changed. It tries every slot.
func (ix *Index[K, V]) searchTags(v view, c *cut[K], dir direction) (nearest *entry[K, V]) {
	order := ix.order.Load()
	var nearestKey K
	for slot := range v.bucket.slots() {
		e := tagged[K, V](v.bucket, slot)
		if e == nil {
			continue
		}
		key := shared.Load(&e.key)
		if !v.holds() {
			break
		}
		isNearer := nearest == nil || (order.Compare(key, nearestKey) < 0) == (dir == forward)
		if isNearer && c.faces(key, dir, order) {
			nearest, nearestKey = e, key
		}
	}
	return nearest
}
