package bli

// Clear deletes the entries of s in one atomic step, and returns how many there
// were. It drops whole buckets, and copies at most the two at the ends.
func (s Span[K, V]) Clear() int {
	ix := s.lock()
	defer ix.unparkAndUnlock()
	if ix.count() == 0 {
		return 0
	}
	var from place
	n := ix.locateWithin(&s.limits, &from)
	ix.unpark()
	switch {
	case n == 0:
	case n <= from.n-from.pos:
		b := ix.eraseRange(&from.path, from.bucket, from.pos, from.pos+n)
		ix.shrink(&from.path, b)
	case n == ix.count():
		ix.clear()
	default:
		ix.removeAcross(from.path.before()+from.pos, n)
	}
	return n
}

// locateWithin moves from to the first entry within bounds, and returns how many there are. It is
// for the writer of an index that is not empty.
func (ix *Index[K, V]) locateWithin(bounds *limits[K], from *place) int {
	n := ix.countWithin(ix.root, bounds, from)
	if n > 0 && from.pos == from.n {
		from.bucket, from.pos = from.path.toPosition(ix.root, from.path.before()+from.pos)
		from.n = int(from.bucket.n)
	}
	if bounds.guard != nil {
		p, b, pos := from.path, from.bucket, from.pos
		for left := n; left > 0; b, pos = p.next(forward), 0 {
			some := min(left, int(b.n)-pos)
			ix.guardEntries(bounds.guard, viewOf(b), pos, pos+some)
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
	tx := ix.share()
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

// DeleteFunc deletes the entries for which del returns true, and returns how many there
// were. It calls del once for each entry, in ascending order. Each deletion is atomic, but
// the whole is not; other writers wait until it is done.
//
// del may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	return ix.Span().DeleteFunc(del)
}

// DeleteFunc is like [Index.DeleteFunc], for the entries of s.
func (s Span[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	ix := s.lock()
	defer ix.unparkAndUnlock()
	if ix.count() == 0 {
		return 0
	}
	var from place
	left := ix.locateWithin(&s.limits, &from)
	for p, i := &from.path, from.path.before()+from.pos; left > 0; {
		b, pos := p.toPosition(ix.root, i)
		ix.layout.loadBucket(b)
		for epoch := ix.epoch; ix.epoch == epoch && pos < int(b.n) && left > 0; left-- {
			ix.park()
			if del(ix.listed(b, pos).load()) {
				ix.unpark()
				ix.remove(p, b, pos)
				deleted++
			} else {
				i, pos = i+1, pos+1
			}
		}
	}
	return deleted
}
