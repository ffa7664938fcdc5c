package bli

// locateWithin moves from to the first entry within bounds, and returns how many there are. It is
// for the writer of an index that is not empty.
func (ix *Index[K, V]) locateWithin(bounds *keyRange[K], from *place) int {
	n := ix.countWithin(ix.root, bounds, from)
	if n > 0 && from.pos == from.n {
		from.bucket, from.pos = from.path.toPosition(ix.root, from.path.before()+from.pos)
		from.n = int(from.bucket.n)
	}
	if bounds.guard != nil {
		p, b, pos := from.path, from.bucket, from.pos
		for left := n; left > 0; b, pos = p.next(forward), 0 {
			some := min(left, int(b.n)-pos)
			ix.guardEntries(bounds.guard, versionOf(b), pos, pos+some)
			left -= some
		}
	}
	return n
}

// eraseRange is erase for the entries from one position up to another.
func (ix *Index[K, V]) eraseRange(p *path, b *bucket, from, to int) *bucket {
	b = ix.writable(p, b)
	var room [256]uint16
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
// private tree, and commits that.
func (ix *Index[K, V]) removeAcross(i, n int) {
	tx := ix.fork()
	var p path
	if b, at := p.toPosition(tx.root, i); at > 0 {
		n -= int(b.n) - at
		tx.eraseRange(&p, b, at, int(b.n))
	}
	rest := 0 // of a bucket that keeps its later entries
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

	for _, at := range [...]int{i, max(i-1, 0)} {
		b, _ := p.toPosition(ix.root, at)
		ix.shrink(&p, b)
	}
}
