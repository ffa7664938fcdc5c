package bli

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// This file has every rule by which the one writer publishes its changes, and by which a reader
// knows that what it has read is whole. docs/concurrency.md gives the argument at length.
//
// A node is complete before a link publishes it, and never changes once it has been replaced. The
// garbage collector is the grace period. A change to a link or a pivot is an SMO. It changes no
// answer, and the epoch is odd while it lasts.
//
// A write to entries changes D-Buckets in place, always in these steps:
//
//  1. Put each new entry in a free slot.
//  2. Begin: make the bucket's state odd.      From here, only the tags are whole.
//  3. Change the directory.
//  4. Commit: store the word that Len reads.   The write takes effect. Only the directory is whole.
//  5. Change the tags.
//  6. End: make the state even, and new.       Both are whole again.
//  7. Wipe each old entry.
//
// One of the two is whole at every instant, so no reader waits for the writer. Several buckets can
// share one commit, which makes a write to all of them atomic.

// A state and the word of commits each have a count in their high bits, and a mark below that. The
// mark of an odd state is the one that the word of commits will have once that write has taken effect.
const (
	writing = 1 << 0 // in a state
	flip    = 1 << 1 // each commit changes this bit of the mark

	// The rest of the mark is the depth of a transaction. A late reader of one may meet a write of the
	// index that took over its nodes, and must never take that for a commit of its own.
	oneDepth = 1 << 2

	countShift = 16
	markBits   = (1<<countShift - 1) &^ writing
)

// begin tells readers that the directory of b is about to change.
func (t *tree) begin(b *bucket) {
	shared.Store64(&b.state, b.state|writing|(t.commits^flip)&markBits)
	pause.At("begin")
}

// commit makes the writes that have begun take effect, and changes Len with them.
func (t *tree) commit(added int) {
	shared.Store64(&t.commits, (t.commits^flip)+uint64(added)<<countShift)
	pause.At("commit")
}

// end tells readers that b is whole, and that it is not as it was.
func (b *bucket) end() {
	shared.Store64(&b.state, (b.state|markBits|writing)+1)
	pause.At("end")
}

// countAdded comes before new keys take effect. See progress.countSeek.
func (t *tree) countAdded(n uint64) { shared.Add64(&t.added, int(n)) }

// publish adds the entry in a slot to the bucket of p.
func (t *tree) publish(p *place, slot int, tag tag) {
	b := p.bucket
	t.countAdded(1)
	t.begin(b)
	if p.pos < int(b.n) {
		b.shiftFrom(p.pos, 1)
	}
	b.list(p.pos, p.digit|uint32(slot))
	t.commit(1)
	b.setTag(slot, tag)
	b.end()
	p.path.add(1)
}

// retract removes the entry at a position of b, which is at the end of p. It returns the slot, to be wiped.
func (t *tree) retract(p *path, b *bucket, pos int) (slot int) {
	slot = b.slotAt(pos)
	p.add(-1)
	t.begin(b)
	b.shiftFrom(pos+1, -1)
	b.unlistLast()
	t.commit(-1)
	b.vacate(slot)
	b.end()
	return slot
}

// retractRange is retract for the entries from a position on, whose slots are given.
func (t *tree) retractRange(p *path, b *bucket, from int, slots []uint16) {
	p.add(-len(slots))
	t.begin(b)
	b.shiftFrom(from+len(slots), -len(slots))
	for range slots {
		b.unlistLast()
	}
	t.commit(-len(slots))
	for _, slot := range slots {
		b.vacate(int(slot))
	}
	b.end()
}

// commitEdits takes the edits of a Patch from step 2 to step 6. Their new entries are in reserved slots.
func (t *tree) commitEdits(edits []edit) {
	growth := 0
	for i := range edits {
		e := &edits[i]
		b, pos := e.bucket, e.pos
		for j := range i { // the edits that have been made have moved its position
			if e.follows&(1<<j) != 0 {
				pos += edits[j].growth()
			}
		}
		t.begin(b)
		switch {
		case e.stores && e.found:
			shared.Store32(b.at(pos), b.digitAt(pos)|uint32(e.newSlot))
			pause.At("directory")
		case e.stores:
			t.countAdded(1)
			b.shiftFrom(pos, 1)
			b.list(pos, e.digit|uint32(e.newSlot))
		case e.found:
			e.path.add(-1)
			b.shiftFrom(pos+1, -1)
			b.unlistLast()
		}
		growth += e.growth()
	}
	t.commit(growth)
	for i := range edits { // the new tags come first, since they may need an overflow bit that an old one had
		if e := &edits[i]; e.stores {
			e.bucket.setTag(e.newSlot, e.newTag)
		}
	}
	for i := range edits {
		if e := &edits[i]; e.found {
			e.bucket.vacate(e.slot)
		}
	}
	for i := range edits {
		e := &edits[i]
		if e.bucket.state&writing != 0 {
			e.bucket.end()
		}
		if e.growth() > 0 {
			e.path.add(1)
		}
	}
}

// replace overwrites the entry in a slot. Until the commit, those who go by the tags find the old
// entry in the spare slot. So the key stays where it is, and the directory need not be searched.
func (ix *Index[K, V]) replace(b *bucket, slot int, key K, val V) {
	l, e, spare := ix.layout, entryAt[K, V](b, slot), entryAt[K, V](b, spareSlot)
	spare.store(l, e.key.V, e.val.V)
	shared.Store32(&b.replacing, uint32(slot)) // sends them there
	pause.At("spare")
	ix.begin(b)
	e.store(l, key, val)
	ix.commit(0)
	shared.Store32(&b.replacing, 0)
	b.end()
	if l.hasPointers {
		spare.wipe(l)
	}
}

// tagged returns the entry of a slot for a reader that goes by the tags, or nil if it has none.
func tagged[K, V any](b *bucket, slot int) *entry[K, V] {
	if b.tag(slot) <= reserved {
		return nil
	}
	if int(shared.Load32(&b.replacing)) == slot {
		slot = spareSlot
	}
	return entryAt[K, V](b, slot)
}

// A view is a D-Bucket as a reader found it. What is read through it is right if it still holds afterwards.
type view struct {
	bucket *bucket
	state  uint64
}

// glance returns a view of b at once. If b is being written, the view never holds.
func glance(b *bucket) view {
	if pause.Wary() {
		return view{b, ^uint64(0)}
	}
	return view{b, shared.Load64(&b.state) &^ writing}
}

func (v view) holds() bool { return shared.Load64(&v.bucket.state) == v.state }

// A sighting is a view that also says how far a write has come. A bucket has the same entries for
// as long as it gives the same sighting, but for values that are overwritten by one store.
type sighting struct {
	view
	pending bool // a write has begun and not taken effect, so only the tags are whole
}

func (t *tree) sight(b *bucket) sighting {
	for {
		v := view{b, shared.Load64(&b.state)}
		if v.state&writing == 0 {
			return sighting{v, pause.Wary()}
		}
		// The mark speaks of this write only while it lasts, since the next commit flips it back.
		commits := shared.Load64(&t.commits)
		if v.holds() {
			return sighting{v, (commits^v.state)&markBits != 0}
		}
	}
}

// sightPatiently is sight, but gives a write that is under way a moment to take effect.
func (t *tree) sightPatiently(b *bucket) sighting {
	const patience = 500 // looks, which outlast a write that has not been stopped
	s := t.sight(b)
	for i := 0; s.pending && i < patience && !pause.Enabled; i++ {
		s = t.sight(b)
	}
	return s
}

// open returns a view in which the directory of b is whole, wherever the writer is. If that has
// stopped before its commit, the view is of a private copy.
func (ix *Index[K, V]) open(b *bucket) (view, sighting) {
	for {
		s := ix.sightPatiently(b)
		if !s.pending {
			return s.view, s
		}
		if private := ix.salvage(s); private != nil {
			return view{private, private.state}, s
		}
	}
}

// salvage builds a bucket from the tags of one with a pending write. It returns nil if the writer
// has moved on meanwhile.
func (ix *Index[K, V]) salvage(s sighting) *bucket {
	var keys []K
	var vals []V
	for slot := range s.bucket.slots() {
		if e := tagged[K, V](s.bucket, slot); e != nil {
			key, val := e.load()
			if !s.holds() {
				return nil
			}
			keys, vals = append(keys, key), append(vals, val)
		}
	}
	if ix.sight(s.bucket) != s || len(keys) > s.bucket.capacity() {
		return nil
	}
	private := ix.blank()
	b := private.newBucket(0)
	if len(keys) > 0 {
		keys, vals = ix.sorted(keys, vals)
		b = private.build(ix.classFor(len(keys)), keys, vals)
	}
	b.state = writing // so that a glance at it never holds
	return b
}

// loadEpoch returns what a reader gives to still. It must come before the load of the root.
func (t *tree) loadEpoch() uint64 {
	if pause.Wary() {
		return ^uint64(0)
	}
	return shared.Load64(&t.epoch) &^ 1
}

// still reports whether no SMO has been under way since the epoch was loaded. Any descent and any
// step to a neighbour since then were exact.
func (t *tree) still(epoch uint64) bool { return shared.Load64(&t.epoch) == epoch }

// beginSMO comes before the stores that change links or pivots, and endSMO after them.
func (t *tree) beginSMO() {
	t.appending = false
	if t.extras != nil && t.extras.tail != nil {
		*t.extras.tail = place{} // lets go of its nodes
	}
	shared.Store64(&t.epoch, t.epoch+1)
	pause.At("smo: begin")
}

func (t *tree) endSMO() {
	shared.Store64(&t.epoch, t.epoch+1)
	pause.At("smo: end")
}

// storeLink publishes a node to every reader that comes to the link afterwards.
func storeLink(link **node, n *node) {
	atomic.StorePointer((*unsafe.Pointer)(unsafe.Pointer(link)), unsafe.Pointer(n))
	pause.At("link")
}

// swap publishes n in place of the node of a level on p, as the one step of an SMO.
func (t *tree) swap(p *path, level int, n *node) {
	link := &t.root
	if level < p.height {
		link = p.steps[level].link()
	}
	t.beginSMO()
	storeLink(link, n)
	t.endSMO()
}

// narrowed follows an SMO that has left b in the tree with a smaller range. A seek that compares
// its passes then sees a change, before any key can land in the part that b has lost.
func (b *bucket) narrowed() { b.end() }

// contents are a root with the number of its entries.
type contents struct {
	root  *node
	count int
}

// sweep comes before and after each write that removes or replaces a range of keys. A read of many
// buckets that finds the count moved may have seen a part of one.
func (t *tree) sweep() {
	shared.Store32(&t.sweeps, t.sweeps+1)
	pause.At("sweep")
}

// swapRoot replaces all the entries in one step. Of the new ones, so many may have new keys.
func (t *tree) swapRoot(next contents, added uint64) {
	t.sweep()
	t.beginSMO()
	t.announced.Store(&next) // the root and the count are two stores, so Len goes by the root meanwhile
	pause.At("announce")
	t.countAdded(added)
	storeLink(&t.root, next.root) // the write takes effect
	shared.Store64(&t.commits, uint64(next.count)<<countShift|t.commits&markBits)
	pause.At("settle")
	t.announced.Store(nil)
	t.endSMO()
	t.sweep()
}

// count returns the number of entries, to the writer.
func (t *tree) count() int { return int(t.commits >> countShift) }

// loadCount returns it to anyone.
func (t *tree) loadCount() int {
	next := t.announced.Load()
	pause.At(pause.Load)
	if next != nil && next.root == t.loadRoot() {
		return next.count
	}
	return int(shared.Load64(&t.commits) >> countShift)
}

// The parts of tree.holds.
const (
	holdWanted = 1 << iota // a reader has taken a root since the writer last looked
	oneHolder              // for each reader that is taking one now
)

// hold returns a root under which nothing will change, but for the write that may be under way.
// It asks the writer to treat the present nodes as it does those of a clone, and waits for nothing.
func (t *tree) hold() *node {
	t.holds.Add(oneHolder)
	pause.At(pause.Load)
	root := t.loadRoot()
	t.holds.Or(holdWanted)
	t.holds.Add(^uint32(oneHolder - 1))
	return root
}

// heedHolds comes before each write.
func (t *tree) heedHolds() {
	if t.holds.Load() != 0 {
		t.grantHolds()
	}
}

//go:noinline
func (t *tree) grantHolds() {
	t.holds.And(^uint32(holdWanted))
	t.disown()
}

// lock makes the caller the writer. It is too large to be inlined, so the hottest writes spell it out.
func (t *tree) lock() {
	t.mutex.Lock()
	t.heedHolds()
}

func (t *tree) unlock() { t.mutex.Unlock() }

// park comes before a callback. While the writer is parked the tree stands still, and a snapshot
// of it can be had without the lock.
func (t *tree) park() {
	if parks := atomic.LoadUint32(&t.parks); parks%2 == 0 {
		shared.Store32(&t.parks, parks+1) // publishes the tree to snapshot
	}
}

// unpark ends a park, if there is one. It must come before the next write.
//
//go:noinline
func (t *tree) unpark() {
	if atomic.LoadUint32(&t.parks)%2 == 1 {
		atomic.AddUint32(&t.parks, 1)
		t.heedHolds()
	}
}

func (t *tree) unparkAndUnlock() {
	t.unpark()
	t.unlock()
}

// snapshot returns one fixed state of ix, for reading only. Unlike Clone, it works from inside a callback.
func (ix *Index[K, V]) snapshot() *Index[K, V] {
	for {
		parks := shared.Load32(&ix.parks)
		if parks%2 == 0 {
			return ix.Clone()
		}
		other := ix.blank()
		other.root = ix.hold()
		other.commits = uint64(ix.loadCount()) << countShift
		if shared.Load32(&ix.parks) == parks { // no write came in between
			return other
		}
	}
}
