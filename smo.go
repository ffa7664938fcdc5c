package bli

import (
	"math"

	"github.com/bli/bli/internal/keys"
)

// This file has the SMOs of D-Buckets. Each builds new buckets aside, which is when the caller's code
// may run, and then links them in (resegment.go). They keep their place by position and never search
// twice, so no order can make them loop.

// rootRoom returns how many entries a small root of n is given room for. Each step costs a copy.
func rootRoom(n int) int { return n * 5 / 2 }

// makeRoom moves p, the place of an absent key, to a bucket that the tree owns and that can take the
// key. It returns that bucket.
func (ix *Index[K, V]) makeRoom(p *place, key K) *bucket {
	var buf keys.Buffer
	defer buf.Release()
	code := ""
	if ix.kind.Coded() {
		code = ix.order.Load().Code(&buf, key)
	}
	switch b := p.bucket; {
	case b == nil:
		b = ix.newBucket(0)
		p.rank, p.hash = ix.measure(b, key)
		p.word = ix.hintWord(key, p.hash)
		p.bucket = ix.rewrite(&p.path, b)
	case !b.full():
		p.bucket = ix.writable(&p.path, b)
	case b.class < ix.class:
		p.bucket = ix.rewrite(&p.path, ix.resized(b.whole(), ix.classFor(rootRoom(int(b.n)))))
	case b.inRun(p.pos) && (p.pos == 0 || p.pos == int(b.n)):
		ix.splitEdge(p, key)
	default:
		ix.splitAround(p, code)
	}
	b := p.bucket
	if ix.kind.Coded() {
		p.rank = b.rankOf(code)
	}
	p.digit, p.home = b.digit(p.rank), b.homeOf(p.hash)
	if Hint(ix.hint) != HintHash {
		p.home = ix.hintedHome(b, p.word)
	}
	return b
}

// split replaces b, at the end of p, with one bucket of its entries before a position and one of the
// rest. It returns the pivot between them, and how many entries come before b.
func (ix *Index[K, V]) split(p *path, b *bucket, mid int) (between pivot, start int) {
	between = pivotBetween(ix.order.Load(), ix.keyAt(b, mid-1), ix.keyAt(b, mid))
	if ix.root.isLarge() {
		ix.layout.loadBucket(b)
	}
	left, right := ix.part(stretch{b, 0, mid}), ix.part(stretch{b, mid, int(b.n)})
	start = p.before()
	ix.linkHalves(p, left, between, right)
	ix.counts().Moved += uint64(b.n)
	return between, start
}

// splitPoint returns how many entries of b should go left, to make room for an insert at pos. That is
// half, unless the insert continues a run. Then the cut is at the key, so that the part which the run
// has left behind stays full. Inserts that crowd near the end get a cut near there.
func (s *settings) splitPoint(b *bucket, pos int) int {
	n := int(b.n)
	switch {
	case b.inRun(pos) && s.kind == keys.Opaque && pos > n/2:
		return pos - 1 // the gap before a stored pivot goes left, and a descending run would go with it
	case b.inRun(pos):
		return min(max(pos, 1), n-1)
	case b.nearEnd(pos): // as times do that come nearly in order
		return n * 5 / 6
	}
	return b.middle()
}

// splitAround splits the bucket of p, and moves p to the half that takes its key.
func (ix *Index[K, V]) splitAround(p *place, code string) {
	b := p.bucket
	mid := ix.splitPoint(b, p.pos)
	between, start := ix.split(&p.path, b, mid)
	reaches := ix.kind == keys.Number && p.rank >= between.word || ix.kind.Coded() && code >= between.code()
	if p.pos > mid || p.pos == mid && reaches {
		start, p.pos = start+mid, p.pos-mid
	}
	p.bucket, _ = p.path.toPosition(ix.root, start)
}

// splitEdge leaves the bucket of p full, and moves p to a new one after it or before it. A run of
// inserts then moves no entry and wastes no space.
func (ix *Index[K, V]) splitEdge(p *place, key K) {
	b := ix.writable(&p.path, p.bucket)
	if b.needsRefit() { // its digits were fitted before it had any key
		b = ix.refit(&p.path, b)
	}
	order, first, last := ix.order.Load(), ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1)
	start, dir := p.path.before(), forward
	if p.pos > 0 {
		p.bucket = ix.newBucketFor(b.class, first, key)
		ix.linkHalves(&p.path, b, pivotBetween(order, last, key), p.bucket)
	} else {
		p.bucket, dir = ix.newBucketFor(b.class, key, last), backward
		ix.linkHalves(&p.path, p.bucket, pivotBetween(order, key, first), b)
	}
	b.recent = noRecentInserts // or else each insert into the gap would start a bucket of its own
	ix.narrowed(b)
	p.path.toPosition(ix.root, start)
	p.path.next(dir)
	p.pos = 0
}

// noteTie follows an insert into b, at the end of p, whose digit tied with another. That may
// replace b, but the path stays good.
func (ix *Index[K, V]) noteTie(p *path, b *bucket) {
	b.tiesLeft--
	if b.tiesLeft == 0 {
		b.tiesLeft = maxTies
		if b.needsRefit() {
			ix.refit(p, b)
		}
	}
}

// refit replaces b, at the end of p, with a copy whose digits suit its keys, and returns that.
func (ix *Index[K, V]) refit(p *path, b *bucket) *bucket {
	c := ix.copyOf(b)
	ix.fit(c, ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1))
	ix.renewDigits(c.whole())
	if c.needsRefit() { // nothing helps these keys
		c.tiesLeft = math.MaxUint8
	}
	return ix.rewrite(p, c)
}

// shrink merges the D-Bucket at the end of p with its neighbours for as long as it is sparse, and
// they have room. That spoils the path.
func (ix *Index[K, V]) shrink(p *path, b *bucket) {
	for b.sparse() && p.height > 0 {
		if b.n == 0 {
			start := ix.dropEmpty(p, b)
			ix.repivotAt(start)
			ix.loosenAround(b, start)
			b, _ = p.toPosition(ix.root, start)
			continue
		}
		first, second, ok := p.steps[0].pairToMerge(b)
		if !ok {
			return
		}
		start := p.before()
		ix.merge(p, first, second)
		b, _ = p.toPosition(ix.root, start)
	}
	if p.height == 0 {
		ix.shrinkRoot(b)
	}
}

// dropEmpty takes b, which is empty and at the end of p, out of the tree, and returns how many entries
// came before it. It runs none of the caller's code, and spoils the path.
func (ix *Index[K, V]) dropEmpty(p *path, b *bucket) (start int) {
	start = p.before()
	if first, second, ok := p.steps[0].pairToMerge(b); ok {
		ix.merge(p, first, second)
	} else { // its Segment has no other child
		ix.splice(p, 1, p.steps[0].lane, 1, nil)
	}
	return start
}

// loosenAround follows the drop of an empty D-Bucket from position i of the index. If a run had only
// just started that bucket, it halves the one that the run came from. Otherwise a few pushes and pops
// there would start and drop a bucket each time.
func (ix *Index[K, V]) loosenAround(dropped *bucket, i int) {
	if !dropped.isShortLived() {
		return
	}
	for _, at := range [...]int{max(i-1, 0), i} {
		var p path
		if b, _ := p.toPosition(ix.root, at); int(b.n) > b.capacity()*7/8 {
			ix.split(&p, b, b.middle())
		}
	}
}

// pairToMerge returns the lanes of b, which is the child of at, and of its smaller neighbour, in key
// order. It returns false if the two would not leave room. A neighbour in another S-Bucket costs a new
// Segment, and so counts only if there is no other.
func (at step) pairToMerge(b *bucket) (first, second int, ok bool) {
	s := at.segment
	sbucket, r, _ := s.rosterOf(at.lane)
	room := b.capacity()*5/6 - int(b.n)
	if b.n == 0 {
		room = b.capacity()
	}
	for _, dir := range [...]direction{forward, backward} {
		other, lane := s.beside(at.lane, dir)
		if other == nil || r.last() > 0 && s.sbucketOf(lane) != sbucket || s.count(lane) > room {
			continue
		}
		first, second, room, ok = at.lane, lane, s.count(lane), true
		if dir == backward {
			first, second = second, first
		}
	}
	return first, second, ok
}

// merge makes one D-Bucket of those in two lanes of the lowest Segment of p.
func (ix *Index[K, V]) merge(p *path, first, second int) {
	s := p.steps[0].segment
	left, right := s.child(first).bucket(), s.child(second).bucket()
	merged := left
	if left.n == 0 {
		merged = right
	} else if right.n > 0 {
		ix.layout.loadBucket(left)
		ix.layout.loadBucket(right)
		merged = ix.joined(left, right)
		ix.counts().Moved += uint64(merged.n)
	}
	ix.linkMerged(p, first, second, merged)
}

// shrinkRoot moves the only D-Bucket to a smaller class, once it has lost most of its entries. One of
// the least class stays even when it is empty, since a small map comes and goes.
func (ix *Index[K, V]) shrinkRoot(b *bucket) {
	const mostlyEmpty = 8 // times its entries would fit
	var p path
	switch {
	case int(b.n) >= b.capacity()/mostlyEmpty:
	case b.n == 0:
		ix.swap(&p, 0, nil)
	default:
		ix.rewrite(&p, ix.resized(b.whole(), ix.classFor(rootRoom(int(b.n)))))
	}
}

// repivot makes the least key of b its pivot, under an Opaque order. b is at the end of p, which stays
// good, and the tree owns it.
func (ix *Index[K, V]) repivot(p *path, b *bucket) {
	if ix.kind == keys.Opaque && b.n > 0 && p.pivotLevel() > 0 {
		ix.setPivot(p, b, box(ix.keyAt(b, 0)))
	}
}

// repivotAt follows the removal of whole D-Buckets, or of the first keys of one, that began at
// position i of the index.
func (ix *Index[K, V]) repivotAt(i int) {
	if ix.kind == keys.Opaque && i > 0 && i < ix.count() {
		var p path
		b, _ := p.toPosition(ix.root, i)
		ix.repivot(&p, ix.writable(&p, b))
	}
}
