package bli

import "github.com/bli/bli/internal/rank"

// This file makes the changes of a Patch take effect together. A few changes are made in place, in
// three steps: prepare finds their places and makes room, publishEdits writes them all under one
// commit, and rebalance makes the SMOs that they call for. Any other Patch runs in a transaction.

// maxInPlace is the most changes that a Patch makes in place. It is small because each pair of them
// is compared.
const maxInPlace = 16

// patchInPlace makes the changes in the tree's own D-Buckets, using one fresh edit for each. If it
// cannot, it makes none, and returns false.
func (ix *Index[K, V]) patchInPlace(changes []Change[K, V], edits []edit) bool {
	if !ix.prepare(changes, edits) {
		return false
	}
	ix.publishEdits(changes, edits)
	ix.rebalance(edits)
	return true
}

// patchAside makes the changes in a transaction, which copies the nodes that they touch.
func (ix *Index[K, V]) patchAside(changes []Change[K, V]) {
	_ = ix.transact(func(tx *Index[K, V]) error { // it returns no error
		for i := range changes {
			if c := &changes[i]; c.Kind == Removed {
				tx.Delete(c.Key)
			} else {
				tx.SetEntry(c.Key, c.New)
			}
		}
		return nil
	})
}

// prepare finds the place of each change, in buckets that the tree owns and that have room. It
// returns false if the changes cannot be made in place. It changes no entry, and runs all of the
// caller's code that has to come before the commit.
func (ix *Index[K, V]) prepare(changes []Change[K, V], edits []edit) bool {
	for range len(edits) + 1 { // each edit may need one split
		if !ix.locateEdits(changes, edits) {
			return false
		}
		cramped, stored, ok := checkRoom(edits)
		if !ok || cramped == nil {
			return ok
		}
		switch b := cramped.bucket; {
		case b.class < ix.class && b.n > 0:
			class := ix.classFor(rootRoom(int(b.n) + stored))
			ix.rewrite(&cramped.path, ix.resized(b.whole(), class))
		case b.class == ix.class && stored <= b.capacity()/4:
			ix.split(&cramped.path, b, ix.splitPoint(b, cramped.pos))
		default:
			return false
		}
		clear(edits)
	}
	return false
}

// locateEdits finds the place of each change, and its order among the earlier ones in that bucket.
// It returns false if the index has no root, or if a required key is absent.
func (ix *Index[K, V]) locateEdits(changes []Change[K, V], edits []edit) bool {
	// Start to load the directories of the later keys, so that the waits for memory overlap.
	if root := ix.root; ix.direct && root != nil && root.isLarge() && !ix.appending {
		for i := 1; i < len(changes); i++ {
			b := descendByRank(root, ix.codec.Rank(rank.Bits(changes[i].Key)), &edits[i].path)
			ix.layout.prefetchDirectory(b, root.shape)
		}
	}
	for i := range edits {
		e, key := &edits[i], changes[i].Key
		e.stores = changes[i].Kind != Removed
		if p := ix.find(&e.place, key, e.stores); p.isTail {
			e.place = *p
		}
		if e.bucket == nil || e.required && !e.found {
			return false
		}
		e.pos = e.position()
		if !ix.owns(&e.bucket.node) {
			e.bucket = ix.writable(&e.path, e.bucket)
		}
		for j := range i {
			earlier := &edits[j]
			if earlier.bucket != e.bucket || !earlier.stores && !earlier.found {
				continue
			}
			order := e.order(earlier)
			if order == 0 && !e.found {
				order = ix.order.Load().Compare(key, changes[j].Key)
			}
			if order > 0 {
				e.follows |= 1 << j // adds edit j to the set
			} else if order == 0 { // the later change of a key wins
				earlier.stores, earlier.found = false, false
			}
		}
	}
	return true
}

// order compares the keys of two edits of one bucket by their positions. It returns 0 for the same
// stored key, and also for two absent keys in the same gap, which only Compare can tell apart.
func (e *edit) order(other *edit) int {
	// Gaps and entries alternate: the gap before position i is 2i, and the entry there is 2i+1.
	ordinal := func(e *edit) int {
		if e.found {
			return 2*e.pos + 1
		}
		return 2 * e.pos
	}
	return ordinal(e) - ordinal(other)
}

// checkRoom returns an edit whose bucket lacks room, if there is one, and how many entries are to
// be stored there. It returns false for edits that empty more than one bucket, since rebalance can
// drop only one.
func checkRoom(edits []edit) (cramped *edit, stored int, ok bool) {
	var emptied *bucket
	for i := range edits {
		e, n := &edits[i], int(edits[i].bucket.n)
		if n > len(edits) && n+len(edits) <= e.bucket.capacity() {
			continue // no set of so few edits can empty this bucket, or overfill it
		}
		stored, left := 0, n
		for j := range edits {
			if other := &edits[j]; other.bucket == e.bucket {
				left += other.growth()
				if other.stores {
					stored++
				}
			}
		}
		switch {
		case left == 0 && emptied != nil && emptied != e.bucket:
			return nil, 0, false
		case left == 0:
			emptied = e.bucket
		case e.stores && n+stored > e.bucket.capacity():
			return e, stored, true
		}
	}
	return nil, 0, true
}

// publishEdits takes all the edits through the steps of rcu.go, with one commit.
func (ix *Index[K, V]) publishEdits(changes []Change[K, V], edits []edit) {
	ix.appending = false
	// Put each new entry in a reserved slot, where no reader looks yet.
	for i := range edits {
		e := &edits[i]
		if !e.stores {
			continue
		}
		b := e.bucket
		e.newSlot, e.newTag = b.claim(e.home, e.hash)
		b.setTag(e.newSlot, reserved)
		dst := entryAt[K, V](b, e.newSlot)
		dst.store(ix.layout, ix.order.Load().Stored(changes[i].Key), changes[i].New)
	}
	ix.commitEdits(edits)
	for i := range edits {
		if e := &edits[i]; e.growth() > 0 && e.newSlot == e.bucket.slotAt(int(e.bucket.n)-1) {
			ix.noteEnd(&e.place)
		}
	}
	for i := 0; i < len(edits) && ix.layout.hasPointers; i++ {
		if e := &edits[i]; e.found {
			entryAt[K, V](e.bucket, e.slot).wipe(ix.layout)
		}
	}
}

// rebalance follows a Patch with the SMOs that its single writes would have made.
func (ix *Index[K, V]) rebalance(edits []edit) {
	epoch := ix.epoch // the paths of the edits are good for as long as this stays
	ix.restoreInvariants(edits)
	for i := range edits {
		switch e := &edits[i]; {
		case e.growth() > 0 && e.tied && ix.epoch == epoch:
			ix.noteTie(&e.path, e.bucket)
		case e.growth() >= 0 || !e.bucket.sparse() || ix.root == nil: // nothing to shrink
		case ix.epoch == epoch:
			ix.shrink(&e.path, e.bucket)
		case e.bucket.n > 0: // an earlier SMO may have made the path stale
			stayed := ix.keyAt(e.bucket, 0) // the removed key may lead to another bucket by now
			e.place = place{}
			ix.find(&e.place, stayed, false)
			ix.shrink(&e.path, e.bucket)
		}
	}
}

// restoreInvariants drops the bucket that the edits have emptied, and renews the pivots whose keys
// they have removed or replaced. That comes before any code of the caller's, which might panic.
// Each step may make the paths stale, so it first notes the positions.
func (ix *Index[K, V]) restoreInvariants(edits []edit) {
	var emptied *edit
	var starts [maxInPlace]int
	n := 0
	for i := range edits {
		e := &edits[i]
		if !e.found || e.pos > 0 {
			continue
		}
		if e.bucket.n == 0 && e.path.height > 0 {
			emptied = e
		}
		if ix.isOpaque() {
			starts[n] = e.path.before()
			n++
		}
	}
	emptiedAt := 0
	if emptied != nil {
		emptiedAt = ix.dropEmpty(&emptied.path, emptied.bucket)
	}
	for _, start := range starts[:n] {
		ix.repivotAt(start)
	}
	if emptied != nil {
		ix.loosenAround(emptied.bucket, emptiedAt)
	}
}
