package bli

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
)

// This file has the structural modification operations (SMOs): the paper's Split, ReSegment and
// MergeNeighbors, and the merge of D-Buckets. Those of D-Buckets come first, then those of
// Segments.
//
// An insert into a full D-Bucket goes like this:
//
//  1. makeRoom decides to split the bucket, and splitPoint chooses where. There are two
//     exceptions: a small root grows instead, and a run at either end starts a new bucket.
//  2. split, the paper's Split, builds two new buckets aside (rebuild.go), and the pivot between
//     them. No later step runs the caller's code, so a panic leaves the tree as it was.
//  3. linkHalves puts them in the parent Segment. If the S-Bucket has a free lane and may change
//     in place, that is all.
//  4. Otherwise splice lists the Segment's children, with the halves in place of the old bucket,
//     and reSegment, the paper's ReSegment, fits new Segments to that list.
//  5. If the Segment has few children, or it and its neighbours have often been rebuilt, then
//     mergeNeighbors, the paper's MergeNeighbors, first tries to fit them all together.
//  6. The new Segments are spliced into the level above, and so on, until one node replaces one
//     node. A single swap publishes that.
//
// An SMO keeps its place by position and never searches twice, so no order can make it loop. It
// may replace nodes on a path. That path is then stale, and the caller has to descend again.

// makeRoom moves p, the place of an absent key, to a bucket that the tree owns and that can take
// the key. It returns that bucket.
func (ix *Index[K, V]) makeRoom(p *place, key K) *bucket {
	var buf keys.Buffer
	defer buf.Release()
	code := ""
	if ix.hasCodes() {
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
		ix.splitAtEnd(p, key)
	default:
		ix.splitAround(p, code)
	}
	b := p.bucket
	if ix.hasCodes() {
		p.rank = b.rankOf(code)
	}
	p.partialKey, p.home = b.partialKey(p.rank), b.homeOf(p.hash)
	if Hint(ix.hint) != HintHash {
		p.home = ix.hintedHome(b, p.word)
	}
	return b
}

// rootRoom returns the capacity to give a root D-Bucket that is resized with n entries. Each resize
// costs a copy, so the steps are large.
func rootRoom(n int) int { return n * 5 / 2 }

// splitAround splits the bucket of p, and moves p to the half that takes its key.
func (ix *Index[K, V]) splitAround(p *place, code string) {
	b := p.bucket
	mid := ix.splitPoint(b, p.pos)
	between, start := ix.split(&p.path, b, mid)
	if p.pos > mid || p.pos == mid && ix.reachesPivot(p.rank, code, between) {
		start, p.pos = start+mid, p.pos-mid
	}
	p.bucket, _ = p.path.toPosition(ix.root, start)
}

// splitPoint returns how many entries of b should go left, to make room for an insert at pos. That
// is half, unless the insert continues a run. Then b splits at the key, so that the part which the
// run has left behind stays full. If inserts crowd near the end, b splits near there.
func (s *settings) splitPoint(b *bucket, pos int) int {
	n := int(b.n)
	switch {
	case b.inRun(pos) && s.isOpaque() && pos > n/2:
		// The gap before a stored pivot goes left, and a descending run would go with it.
		return pos - 1
	case b.inRun(pos):
		return min(max(pos, 1), n-1)
	case b.nearEnd(pos): // as with timestamps that come nearly in order
		return n * 5 / 6
	}
	return b.middle()
}

// split replaces b, at the end of p, with one bucket of its entries before a position and one of
// the rest. It returns the pivot between them, and how many entries come before b.
func (ix *Index[K, V]) split(p *path, b *bucket, mid int) (between pivot, start int) {
	between = pivotBetween(ix.order.Load(), ix.keyAt(b, mid-1), ix.keyAt(b, mid))
	if ix.root.isLarge() {
		ix.layout.loadBucket(b)
	}
	left, right := ix.part(entryRange{b, 0, mid}), ix.part(entryRange{b, mid, int(b.n)})
	start = p.before()
	ix.linkHalves(p, left, between, right)
	ix.counts().Moved += uint64(b.n)
	return between, start
}

// splitAtEnd leaves the bucket of p full, and moves p to a new one after it or before it. A run of
// inserts then moves no entry and wastes no space.
func (ix *Index[K, V]) splitAtEnd(p *place, key K) {
	b := ix.writable(&p.path, p.bucket)
	if b.needsRefit() { // its partial keys were fitted before it had any key
		b = ix.refit(&p.path, b)
	}
	order := ix.order.Load()
	first, last := ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1)
	start, dir := p.path.before(), forward
	if p.pos > 0 {
		p.bucket = ix.newBucketFor(b.class, first, key)
		ix.linkHalves(&p.path, b, pivotBetween(order, last, key), p.bucket)
	} else {
		p.bucket, dir = ix.newBucketFor(b.class, key, last), backward
		ix.linkHalves(&p.path, p.bucket, pivotBetween(order, key, first), b)
	}
	// Forget the run, or else each insert into the gap would start a bucket of its own.
	b.recent = noRecentInserts
	ix.markNarrowed(b)
	p.path.toPosition(ix.root, start)
	p.path.next(dir)
	p.pos = 0
}

// noteTie counts an insert into b, at the end of p, whose partial key tied with another. After
// enough ties it refits b, if that needs it. The path stays good.
func (ix *Index[K, V]) noteTie(p *path, b *bucket) {
	b.tiesLeft--
	if b.tiesLeft == 0 {
		b.tiesLeft = maxTies
		if b.needsRefit() {
			ix.refit(p, b)
		}
	}
}

// refit replaces b, at the end of p, with a copy whose partial keys suit its keys, and returns
// that.
func (ix *Index[K, V]) refit(p *path, b *bucket) *bucket {
	c := ix.copyOf(b)
	ix.fit(c, ix.keyAt(b, 0), ix.keyAt(b, int(b.n)-1))
	ix.renewPartialKeys(c.whole())
	if c.needsRefit() { // no fit helps these keys, so put off the next try
		c.tiesLeft = math.MaxUint8
	}
	return ix.rewrite(p, c)
}

// shrink merges the D-Bucket at the end of p with its neighbours for as long as it is sparse, and
// they have room. The path is stale afterwards.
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

// pairToMerge returns the lanes of b, which is the child of at, and of its smaller neighbour, in
// key order. It returns false if the two would not leave room. A neighbour in another S-Bucket
// costs a new Segment, and so counts only if there is no other.
func (at step) pairToMerge(b *bucket) (first, second int, ok bool) {
	s := at.segment
	sbucket, perm, _ := s.permutationOf(at.lane)
	room := b.capacity()*5/6 - int(b.n)
	if b.n == 0 {
		room = b.capacity()
	}
	for _, dir := range [...]direction{forward, backward} {
		other, lane := s.neighbour(at.lane, dir)
		if other == nil || perm.last() > 0 && s.sbucketOf(lane) != sbucket || s.count(lane) > room {
			continue
		}
		first, second = at.lane, lane
		room = s.count(lane) // the other neighbour wins only if it is no larger
		ok = true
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

// dropEmpty takes b, which is empty and at the end of p, out of the tree, and returns how many
// entries came before it. It runs none of the caller's code. The path is stale afterwards.
func (ix *Index[K, V]) dropEmpty(p *path, b *bucket) (start int) {
	start = p.before()
	if first, second, ok := p.steps[0].pairToMerge(b); ok {
		ix.merge(p, first, second)
	} else { // its Segment has no other child
		ix.splice(p, 1, p.steps[0].lane, 1, nil)
	}
	return start
}

// loosenAround follows the drop of an empty D-Bucket from position i of the index. If a run had
// only just started that bucket, it splits the nearly full ones on either side, one of which the
// run came from. Otherwise a few pushes and pops there would start and drop a bucket each time.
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

// shrinkRoot moves the only D-Bucket to a smaller class, once it has lost most of its entries. One
// of the least class stays even when it is empty, since a small map comes and goes.
func (ix *Index[K, V]) shrinkRoot(b *bucket) {
	const mostlyEmpty = 8 // it shrinks when less than one part in this many is in use
	var p path
	switch {
	case int(b.n) >= b.capacity()/mostlyEmpty:
	case b.n == 0:
		ix.swap(&p, 0, nil)
	default:
		ix.rewrite(&p, ix.resized(b.whole(), ix.classFor(rootRoom(int(b.n)))))
	}
}

// repivot makes the least key of b its pivot, under an Opaque order. b is at the end of p, which
// stays good, and the tree owns it.
func (ix *Index[K, V]) repivot(p *path, b *bucket) {
	if ix.isOpaque() && b.n > 0 && p.pivotLevel() > 0 {
		ix.setPivot(p, b, box(ix.keyAt(b, 0)))
	}
}

// repivotAt renews the pivot of the D-Bucket at position i of the index, under an Opaque order. It
// follows the removal from there of whole D-Buckets, or of the first keys of one.
func (ix *Index[K, V]) repivotAt(i int) {
	if ix.isOpaque() && i > 0 && i < ix.count() {
		var p path
		b, _ := p.toPosition(ix.root, i)
		ix.repivot(&p, ix.writable(&p, b))
	}
}

// The rest of the file changes Segments, to link in what the functions above have built. Where an
// S-Bucket cannot change in place, new Segments are built aside, level by level. Each level
// involves at most three old Segments of bounded size. Unless it says otherwise, each function
// leaves its path stale.

// rewrite puts b in place of the D-Bucket at the end of p, which has the same entries, and returns
// it. The path stays good.
func (t *tree) rewrite(p *path, b *bucket) *bucket {
	t.ownPath(p, 1)
	t.swap(p, 0, &b.node)
	if b.n > 0 {
		t.counts().Rewrites++
		t.counts().Moved += uint64(b.n)
	}
	return b
}

// setPivot makes a key the pivot of b, under an Opaque order. b is at the end of p, which stays
// good, and t owns it. No key lies between the old pivot and the new. The rank stays, since it is
// only an estimate.
func (t *tree) setPivot(p *path, b *bucket, key unsafe.Pointer) {
	level := p.pivotLevel()
	at := &p.steps[level-1]
	if s := at.segment; s.sharesPivots.Load() {
		// A copy of s has the same pivots, so replace s with one that has its own.
		// Safety: ranks and keys each point to an array with an element for every lane.
		c := s.clone(t.gen)
		c.ranks = &slices.Clone(unsafe.Slice(s.ranks, s.lanes()))[0]
		c.keys = unsafe.Pointer(&slices.Clone(unsafe.Slice(s.box(0), s.lanes()))[0])
		c.sharesPivots.Store(false)
		at.segment = c
		t.swap(p, level, &c.node)
		pause.At("own pivots")
	}
	t.beginSMO()
	// From this store on, the keys between the two pivots go to the bucket before b.
	atomic.StorePointer(at.segment.box(at.lane), key)
	pause.At("repivot")
	t.endSMO()
	t.markNarrowed(b)
}

// mayChangeLanes reports whether t may add or drop a lane of s in place.
func (t *tree) mayChangeLanes(s *segment) bool { return t.owns(&s.node) && !s.sharesPivots.Load() }

// linkHalves replaces the D-Bucket at the end of p with two.
func (t *tree) linkHalves(p *path, left *bucket, between pivot, right *bucket) {
	halves := []child{left.asChild(pivot{}), right.asChild(between)}
	at := p.steps[0]
	if p.height > 0 && t.mayChangeLanes(at.segment) && at.segment.hasFreeLane(at.lane) {
		t.beginSMO()
		at.segment.split(t.kind, at.lane, halves[0], halves[1])
		t.endSMO()
	} else {
		t.splice(p, 1, at.lane, 1, halves)
	}
	t.counts().Splits++
}

// linkMerged replaces the D-Buckets in two neighbouring lanes of the lowest Segment of p with one.
func (t *tree) linkMerged(p *path, first, second int, merged *bucket) {
	s := p.steps[0].segment
	if t.mayChangeLanes(s) && s.sbucketOf(first) == s.sbucketOf(second) && s.children > 2 {
		t.beginSMO()
		s.merge(t.kind, first, &merged.node)
		t.endSMO()
	} else {
		t.splice(p, 1, first, 2, []child{merged.asChild(pivot{})})
	}
	t.counts().BucketMerges++
}

// prune removes the n entries from position i on, which fill whole D-Buckets, from a private tree.
// It drops the highest nodes that it can.
func (t *tree) prune(i, n int) {
	t.commit(-n)
	for n > 0 {
		var p path
		p.toPosition(t.root, i)
		// Climb while the Segment starts at position i, and all its entries are to go.
		level := 1
		for level < p.height && p.steps[level-1].lane == 0 &&
			p.steps[level].segment.count(p.steps[level].lane) <= n {
			level++
		}
		// Take as many of its children as go whole. Of next, it matters only whether it is nil.
		at := p.steps[level-1]
		children, entries := 0, 0
		lane, next := at.lane, t.root
		for ; next != nil && entries+at.segment.count(lane) <= n; children++ {
			entries += at.segment.count(lane)
			next, lane = at.segment.neighbour(lane, forward)
		}
		t.ownPath(&p, level+1)
		p.addAbove(level, -entries)
		t.splice(&p, level, at.lane, children, nil)
		n -= entries
	}
}

// splice replaces n children of the Segment of a level on p, starting at a lane, with others that
// hold the same entries. It calls reSegment, which calls it for the level above, until one node
// replaces one node or there is a new root.
func (t *tree) splice(p *path, level, lane, n int, with []child) {
	if level > p.height {
		t.swap(p, p.height, t.rootOver(with))
		return
	}
	if n == 1 && len(with) == 1 {
		t.ownPath(p, level)
		t.swap(p, level-1, with[0].node)
		return
	}
	list := newChildList()
	defer releaseChildList(list)
	s := p.steps[level-1].segment
	*list = s.appendChildren(*list, t.kind)
	i := s.ordinal(lane)
	if len(with) > 0 {
		with[0].pivot = (*list)[i].pivot
	}
	*list = slices.Replace(*list, i, i+n, with...)
	hot := noHotChild
	if level == 1 && len(with) > n { // a split, whose right half is likely to split again
		hot = i + len(with) - 1
	}
	t.reSegment(p, level, *list, hot)
}

// reSegment is the paper's ReSegment. It replaces the Segment of a level on p with new Segments
// over children, and so scales, retrains and splits all in one. If it is time for mergeNeighbors,
// it tries that first. The child at index hot, if any, gets room to split again.
func (t *tree) reSegment(p *path, level int, children []child, hot int) {
	const mostSMOs = 1 << 24 // caps the count above every threshold, and far from an overflow
	plan, smos := t.plan(level, children, hot), p.steps[level-1].segment.smos+1
	if level < p.height && len(children) > 0 {
		near := neighbours(p.steps[level])
		if t.fewChildren(level, len(children)) || near.meanSMOs() >= float64(t.mergeThreshold) {
			if t.mergeNeighbors(p, level, near, children, len(plan.pieces)) {
				return
			}
			smos = 0
		}
	}
	parentLane := 0
	if level < p.height {
		parentLane = p.steps[level].lane
	}
	t.splice(p, level+1, parentLane, 1, t.buildSegments(&plan, min(smos, mostSMOs)))
	t.counts().ReSegments++
}

// fewChildren reports whether a Segment of so many children should join its neighbours.
func (s *settings) fewChildren(level, children int) bool {
	const fewSBuckets = 4
	return children < fewSBuckets*s.perSBucket(level)
}

// A neighbourhood is a Segment with the one on each side that has the same parent.
type neighbourhood struct {
	parent *segment
	n      int    // members: from one to three
	lanes  [3]int // their lanes in parent, in key order
}

// neighbours returns the neighbourhood of the Segment that a step leads to.
func neighbours(at step) neighbourhood {
	near := neighbourhood{parent: at.segment}
	_, before := at.segment.neighbour(at.lane, backward)
	_, after := at.segment.neighbour(at.lane, forward)
	// Where there is no neighbour, its lane is at.lane, and Compact drops the repeat.
	near.n = copy(near.lanes[:], slices.Compact([]int{before, at.lane, after}))
	return near
}

// member returns the Segment at index i of the neighbourhood.
func (near *neighbourhood) member(i int) *segment {
	return near.parent.child(near.lanes[i]).segment()
}

// meanSMOs returns how often a member has been rebuilt, on average, since the last try to merge it.
func (near *neighbourhood) meanSMOs() float64 {
	sum := 0
	for i := range near.n {
		sum += int(near.member(i).smos)
	}
	return float64(sum) / float64(near.n)
}

// mergeNeighbors is the paper's MergeNeighbors. It fits Segments to the children of a whole
// neighbourhood, with children in place of those of the Segment on p. It replaces the neighbourhood
// if children are few, or if that takes fewer Segments than leaving the others alone and cutting
// this one into pieces. It reports whether it did.
func (t *tree) mergeNeighbors(
	p *path, level int, near neighbourhood, children []child, pieces int,
) bool {
	s := p.steps[level-1].segment
	total := len(children) - int(s.children) // children of the whole neighbourhood
	apart := near.n - 1 + pieces             // Segments that there will be without a merge
	for i := range near.n {
		total += int(near.member(i).children)
	}
	forced := t.fewChildren(level, len(children))
	// A Segment with no more than this many children will not soon split again.
	roomy := t.mostSBuckets(level) * t.perSBucket(level) * 7 / 8
	if near.n == 1 || !forced && total > (apart-1)*roomy {
		return false
	}

	list := newChildList()
	defer releaseChildList(list)
	for i, lane := range near.lanes[:near.n] {
		first := len(*list)
		if member := near.member(i); member != s {
			*list = member.appendChildren(*list, t.kind)
		} else {
			*list = append(*list, children...)
		}
		(*list)[first].pivot = near.parent.childAt(t.kind, lane).pivot
	}
	plan := t.plan(level, *list, noHotChild)
	if !forced && len(plan.pieces) >= apart {
		return false
	}
	merged := t.buildSegments(&plan, 0)
	pause.At("merge neighbors")
	t.splice(p, level+1, near.lanes[0], near.n, merged)
	t.counts().MergeNeighbors++
	return true
}

// childLists holds the scratch lists of splice and mergeNeighbors.
var childLists = sync.Pool{New: func() any { return new([]child) }}

func newChildList() *[]child { return childLists.Get().(*[]child) }

// releaseChildList empties a list, so that it keeps no node alive, and returns it to the pool.
func releaseChildList(list *[]child) {
	clear(*list)
	*list = (*list)[:0]
	childLists.Put(list)
}
