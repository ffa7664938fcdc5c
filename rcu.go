package bli

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// These are all the mechanisms that let readers run beside the one writer. A number is a promise of the
// package, in doc.go, and T1 to T5 are those of Table. docs/concurrency.md gives the argument at length.
//
//	Mechanism             Where            What it does                                     Promise
//	mutex                 pin.go           lets one writer in at a time                     2
//	link, stored once     rcu.go           publishes a node that is complete                1, 3
//	garbage collector     the runtime      keeps a replaced node for its last readers       1, 7
//	state of a bucket     rcu.go           is a seqlock over its entries                    3
//	commit word           rcu.go           makes a write take effect, and changes Len       3, 5
//	tags and directory    rcu.go           are never both half changed                      1
//	spare slot            rcu.go           has the old entry during an overwrite            1, 3
//	epoch                 rcu.go           is a seqlock over all links and pivots           3, 4
//	permutation           sbucket.go       shows a slow descent that an S-Bucket changed    1
//	passes of a seek      read.go          confirm its buckets while the epoch moves        1, 3
//	announced contents    rcu.go           keep Len in step with a new root                 3, 5
//	version of the tree   rcu.go           is a seqlock over all entries and counts         3, 5
//	pause and pin         pin.go           make the writer give way to a spoiled reader     1
//	read-only section     pin.go           lets a snapshot pass a callback                  1
//	end of a transaction  pin.go           stops its late readers and writers               5
//	generation            generation.go    makes the writer copy what a clone shares        4, 5
//	count of added keys   scan.go          tells a growing loop from an endless one         10
//	deferred unlock       each write       survives a panic in the caller's code            6
//	ordered moves         internal/shared  are how all of these words are loaded and stored 3
//	undo log and views    view.go          show one state of all of a Table's indexes       T1, T4
//	keepers of a log      view.go          tell the writer whether it must leave a long log T4
//	journal               table_write.go   undoes a Table's failed writes                   T2
//
// The rest of this file has the rules by which the writer publishes a change, and by which a reader
// knows that what it has read is whole.
//
// A node is complete before a link publishes it, and never changes once it has been replaced. The
// garbage collector is the grace period of RCU. A change to a link or a pivot is an SMO. It changes no
// answer, and the epoch is odd while it lasts. The epoch is odd during swapRoot too, which does change
// answers: that is how a transaction, a load and a clear take effect.
//
// An insert, a delete or a Patch changes D-Buckets in place, in these steps:
//
//  1. Put each new entry in a free slot.
//  2. Begin: make the bucket's state odd.      From here, only the tags are whole.
//  3. Change the directory.
//  4. Commit: store the word that Len reads.   The write takes effect. Only the directory is whole.
//  5. Change the tags.
//  6. End: make the state even, and new.       Both are whole again.
//  7. Wipe each old entry.
//
// A plain seqlock makes its readers wait while it is odd. Here either the tags or the directory is whole
// at every instant. So a lookup spins for a bounded time for the commit, and otherwise goes by the tags:
// it never depends on the writer. Several buckets can share one commit, which makes a write to all of
// them atomic.
//
// An overwrite changes its slot in place of the directory: see replace. If the value is a single word,
// it is one store and takes none of these steps: see overwrite in write.go.

// A bucket's state and the tree's commit word have the same form:
//
//	| count: 48 bits | depth: 14 bits | flip: 1 bit | writing: 1 bit |
//
// The count is that of the bucket's writes, or that of the tree's entries. The depth and the flip are
// the mark. An odd state has the mark that the commit word will have once that write has taken effect.
// So a reader compares the two marks to learn whether it has.
const (
	writing = 1 << 0 // is set in a state from step 2 to step 6
	flip    = 1 << 1 // changes at each commit

	// The depth is that of nested transactions. A late reader of one may meet a write of the index that
	// took over its nodes, and must never take that for a commit of its own.
	oneDepth = 1 << 2

	countShift = 16
	markBits   = (1<<countShift - 1) &^ writing
)

// begin tells readers that the directory of b is about to change.
func (t *tree) begin(b *bucket) {
	// Same as: state.writing = true; state.mark = the mark after the next commit.
	shared.Store64(&b.state, b.state|writing|(t.commits^flip)&markBits)
	pause.At("begin")
}

// commit makes the writes that have begun take effect, and changes Len with them.
func (t *tree) commit(added int) {
	// Same as: commits.flip = !commits.flip; commits.count += added.
	shared.Store64(&t.commits, (t.commits^flip)+uint64(added)<<countShift)
	pause.At("commit")
}

// end tells readers that b is whole, and that it is not as it was.
func (b *bucket) end() {
	// Same as: state.count++; state.mark = 0; state.writing = false. The carry does all three.
	shared.Store64(&b.state, (b.state|markBits|writing)+1)
	pause.At("end")
}

// countWrite comes before step 2 of a write and after step 6, so that the count is odd
// meanwhile. The state of a bucket changes only then, so a read that goes by the version of the tree
// may give up on a bucket whose state has moved. See loadVersion.
func (t *tree) countWrite() {
	shared.Store64(&t.writes, t.writes+1)
	pause.At("write")
}

// loadVersion returns the version of the whole tree. If versionUnchanged confirms it later, all that
// was read in between is of one state. It must come before the load of the root.
//
// The version is a sum of two seqlocks. Neither ever descends, so the sum stays the same only if both
// do. An odd one is rounded down, so that the version will not be confirmed.
func (t *tree) loadVersion() uint64 {
	return shared.Load64(&t.writes)&^1 + shared.Load64(&t.epoch)&^1
}

// versionUnchanged reports whether no write and no SMO has been under way since loadVersion.
func (t *tree) versionUnchanged(version uint64) bool {
	return shared.Load64(&t.writes)+shared.Load64(&t.epoch) == version
}

// countAdded counts new keys, before they take effect. Loops use the count to tell growth from an
// endless loop: see progress.countSeek.
func (t *tree) countAdded(n uint64) { shared.Add64(&t.added, int(n)) }

// publish takes an insert from step 2 to step 6. Its entry is in a free slot of the bucket of p.
func (t *tree) publish(p *place, slot int, tag tag) {
	b := p.bucket
	t.countAdded(1)
	t.countWrite()
	t.begin(b)
	if p.pos < int(b.n) {
		b.shiftFrom(p.pos, 1)
	}
	b.addDirEntry(p.pos, p.partialKey|uint32(slot))
	t.commit(1)
	b.setTag(slot, tag)
	b.end()
	p.path.add(1)
	t.countWrite()
}

// retract takes a delete from step 2 to step 6. It removes the entry at a position of b, which is at
// the end of p, and returns the slot, to be wiped.
func (t *tree) retract(p *path, b *bucket, pos int) (slot int) {
	slot = b.slotAt(pos)
	t.countWrite()
	p.add(-1)
	t.begin(b)
	b.shiftFrom(pos+1, -1)
	b.dropLastDirEntry()
	t.commit(-1)
	b.vacate(slot)
	b.end()
	t.countWrite()
	return slot
}

// retractRange removes some neighbouring entries of b with one commit. They start at a position, and
// lie in the given slots.
func (t *tree) retractRange(p *path, b *bucket, from int, slots []uint16) {
	t.countWrite()
	p.add(-len(slots))
	t.begin(b)
	b.shiftFrom(from+len(slots), -len(slots))
	for range slots {
		b.dropLastDirEntry()
	}
	t.commit(-len(slots))
	for _, slot := range slots {
		b.vacate(int(slot))
	}
	b.end()
	t.countWrite()
}

// An edit is one change of a Patch, with its place. If the key was found there, the edit removes that
// entry. An overwrite both removes one entry and stores another.
type edit struct {
	place
	required bool   // no change is made unless its key is present
	stores   bool   // it puts an entry in a new slot
	follows  uint32 // a bit for each earlier edit of a lesser key in the same bucket
	newSlot  int
	newTag   tag
}

// growth returns what e adds to the number of entries.
func (e *edit) growth() (n int) {
	if e.stores {
		n++
	}
	if e.found {
		n--
	}
	return n
}

// commitEdits takes the edits of a Patch from step 2 to step 6. Their new entries are in reserved slots.
func (t *tree) commitEdits(edits []edit) {
	t.countWrite()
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
			shared.Store32(b.at(pos), b.partialKeyAt(pos)|uint32(e.newSlot))
			pause.At("directory")
		case e.stores:
			t.countAdded(1)
			b.shiftFrom(pos, 1)
			b.addDirEntry(pos, e.partialKey|uint32(e.newSlot))
		case e.found:
			e.path.add(-1)
			b.shiftFrom(pos+1, -1)
			b.dropLastDirEntry()
		}
		growth += e.growth()
	}
	t.commit(growth)
	// The new tags come first, since they may need an overflow bit that an old one had.
	for i := range edits {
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
	t.countWrite()
}

// replace overwrites the entry in a slot. Until the commit, those who go by the tags find the old
// entry in the spare slot. So the key stays where it is, and the directory need not be searched.
func (ix *Index[K, V]) replace(b *bucket, slot int, key K, val V) {
	l := ix.layout
	e, spare := entryAt[K, V](b, slot), entryAt[K, V](b, spareSlot)
	spare.store(l, e.key.V, e.val.V)
	shared.Store32(&b.replacing, uint32(slot)) // sends those readers to the spare slot
	pause.At("spare")
	ix.countWrite()
	ix.begin(b)
	e.store(l, key, val)
	ix.commit(0)
	shared.Store32(&b.replacing, 0)
	b.end()
	ix.countWrite()
	if l.hasPointers {
		spare.wipe(l)
	}
}

// taggedEntry returns the entry of a slot for a reader that goes by the tags, or nil if it has none.
func taggedEntry[K, V any](b *bucket, slot int) *entry[K, V] {
	if b.tag(slot) <= reserved {
		return nil
	}
	if int(shared.Load32(&b.replacing)) == slot {
		slot = spareSlot
	}
	return entryAt[K, V](b, slot)
}

// A seenBucket is a D-Bucket with the state that a reader found it in. What the reader then loads
// from the bucket is right if that is still valid afterwards.
type seenBucket struct {
	bucket *bucket
	state  uint64
}

// beginRead starts a read of b on a fast path. Tests can make it fail, to force the slow path.
func beginRead(b *bucket) seenBucket {
	if pause.ForceSlow() {
		return seenBucket{b, never}
	}
	return seeBucket(b)
}

// seeBucket returns b with its state. If b is being written, it clears the bit that says so. That gives
// a state which b will never have, so the check at the end of the read fails without a branch here.
func seeBucket(b *bucket) seenBucket {
	return seenBucket{b, shared.Load64(&b.state) &^ writing}
}

// never is a state that no bucket has, and an epoch that no tree has.
const never = ^uint64(0)

// valid reports whether the bucket has had no write since v was read.
func (v seenBucket) valid() bool { return shared.Load64(&v.bucket.state) == v.state }

// A seenPhase is a seenBucket that also says how far a write has come. The slow paths use it. A bucket
// has the same entries for as long as readPhase gives the same result, but for values that are
// overwritten by one store.
type seenPhase struct {
	seenBucket
	pending bool // a write has begun and not taken effect, so only the tags are whole
}

// readPhase returns the state of b, and whether a write to it is pending.
func (t *tree) readPhase(b *bucket) seenPhase {
	for {
		v := seenBucket{b, shared.Load64(&b.state)}
		if v.state&writing == 0 {
			return seenPhase{v, pause.ForceSlow()}
		}
		// The mark speaks of this write only while it lasts, since the next commit flips it back.
		commits := shared.Load64(&t.commits)
		if v.valid() {
			// Same as: pending = commits.mark != state.mark.
			return seenPhase{v, (commits^v.state)&markBits != 0}
		}
	}
}

// readPhasePatiently returns the state of b, but first gives a pending write time to take effect: about
// as long as a search of the tags would take.
func (t *tree) readPhasePatiently(b *bucket) seenPhase {
	const looksPerSlot = 16
	s := t.readPhase(b)
	if s.pending && !pause.Enabled {
		looks := b.slots()*looksPerSlot + t.layout.wordsBefore(b.shape)
		for ; s.pending && looks > 0; looks-- {
			s = t.readPhase(b)
		}
	}
	return s
}

// loadEpoch returns the epoch for epochUnchanged, rounded down so that an odd one fails there. It must
// come before the load of the root.
func (t *tree) loadEpoch() uint64 {
	if pause.ForceSlow() {
		return never
	}
	return shared.Load64(&t.epoch) &^ 1
}

// epochUnchanged reports whether no SMO has been under way since the epoch was loaded. If so, every
// descent and every step to a neighbour since then was exact.
func (t *tree) epochUnchanged(epoch uint64) bool { return shared.Load64(&t.epoch) == epoch }

// beginSMO comes before the stores that change links or pivots, and endSMO after them. It also ends a
// run of appends, since the path to the tail may be about to change.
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
	// Safety: a *node and an unsafe.Pointer are the same word.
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

// markNarrowed follows an SMO that has left b in the tree with a smaller range. A seek that compares
// its passes then sees a change, before any key can land in the part that b has lost.
func (t *tree) markNarrowed(b *bucket) {
	t.countWrite()
	b.end()
	t.countWrite()
}

// contents are a root with the number of its entries.
type contents struct {
	root  *node
	count int
}

// swapRoot replaces the whole tree in one atomic step. added is an upper bound on the keys that the old
// tree lacked.
func (t *tree) swapRoot(next contents, added uint64) {
	t.beginSMO()
	// The root and the count are two stores. Meanwhile, Len takes the count that goes with the root.
	t.announced.Store(&next)
	pause.At("announce")
	t.countAdded(added)
	storeLink(&t.root, next.root) // the write takes effect
	shared.Store64(&t.commits, uint64(next.count)<<countShift|t.commits&markBits)
	pause.At("settle")
	t.announced.Store(nil)
	t.endSMO()
}

// count returns the number of entries, to the writer.
func (t *tree) count() int { return int(t.commits >> countShift) }

// loadCount returns the number of entries, to a reader.
func (t *tree) loadCount() int {
	next := t.announced.Load()
	pause.At(pause.Load)
	if next != nil && next.root == t.loadRoot() {
		return next.count
	}
	return int(shared.Load64(&t.commits) >> countShift)
}
