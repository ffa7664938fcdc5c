package bli

// This file has the steps of deleting a range of keys in one atomic write. A range within one
// D-Bucket is erased in place. A longer one is removed from a fork, which is then committed.

// locateWithin moves from to the first entry within bounds, and returns how many entries are within
// them. It shows each of those to the guard, if there is one. It is for the writer of an index that
// is not empty.
func (ix *Index[K, V]) locateWithin(bounds *keyRange[K], from *place) int {
	n := ix.countWithin(ix.root, bounds, from)
	if n > 0 && from.pos == from.n { // the first entry is in a later bucket
		from.bucket, from.pos = from.path.toPosition(ix.root, from.path.before()+from.pos)
		from.n = int(from.bucket.n)
	}
	if bounds.guard != nil {
		p := from.path
		b, pos := from.bucket, from.pos
		for left := n; left > 0; b, pos = p.next(forward), 0 {
			some := min(left, int(b.n)-pos)
			ix.guardEntries(bounds.guard, seeBucket(b), pos, pos+some)
			left -= some
		}
	}
	return n
}

// eraseRange deletes the entries from one position up to another of b, which is at the end of p. It
// returns b, or the copy that has taken its place. It does not shrink the bucket.
func (ix *Index[K, V]) eraseRange(p *path, b *bucket, from, to int) *bucket {
	b = ix.writable(p, b)
	var room [256]uint16 // keeps the slots of a bucket of the usual size on the stack
	slots := room[:0]
	for pos := from; pos < to; pos++ {
		slots = append(slots, uint16(b.slotAt(pos)))
	}
	ix.retractRange(p, b, from, slots)
	if ix.layout.hasPointers {
		for _, slot := range slots {
			entryAt[K, V](b, int(slot)).wipe(ix.layout)
		}
	}
	if from == 0 {
		ix.repivot(p, b)
	}
	return b
}

// removeAcross deletes n entries from position i on, which lie in several D-Buckets. It works on a
// fork, and commits that, so that readers see all of them go at once.
func (ix *Index[K, V]) removeAcross(i, n int) {
	tx := ix.fork()
	var p path
	// Erase the end of the first bucket, drop the whole buckets, and erase the start of the last.
	if b, at := p.toPosition(tx.root, i); at > 0 {
		n -= int(b.n) - at
		tx.eraseRange(&p, b, at, int(b.n))
	}
	rest := 0 // how many entries go from the last bucket, if that keeps its later ones
	if i+n < tx.count() {
		_, rest = p.toPosition(tx.root, i+n)
	}
	tx.prune(i, n-rest)
	if rest > 0 {
		b, _ := p.toPosition(tx.root, i)
		tx.eraseRange(&p, b, 0, rest)
	} else {
		tx.repivotAt(i)
	}
	ix.endTransaction(&tx.tree, true)

	// The buckets on both sides of the gap may now be sparse.
	for _, at := range [...]int{i, max(i-1, 0)} {
		b, _ := p.toPosition(ix.root, at)
		ix.shrink(&p, b)
	}
}
