package bli

import "github.com/bli/bli/internal/core"

// Clear deletes the entries of s in one atomic step, and returns how many there
// were. It drops whole buckets, and copies at most the two at the ends.
func (s Span[K, V]) Clear() int {
	ix := s.ix
	ix.writer.Lock()
	defer ix.writer.Unlock()
	order := ix.keyOrder()
	if ix.tree.Count() == 0 {
		return 0
	}
	var t target[K]
	if !ix.locateEntry(&t, &s.limits.lo, forward) {
		return 0
	}
	b, from, path := t.Bucket, t.Pos, &t.Path
	t.aimAt(order, &s.limits.hi)
	to, _ := ix.search(viewOf(b), &t)
	t.buf.Release()
	n, here := to-from, b.State().Hi()-from
	if n == here {
		var end target[K]
		ix.locate(ix.tree.Root(), &end, &s.limits.hi, forward)
		end.buf.Release()
		if between, apart := path.Between(&end.Path); apart {
			n += between + end.Pos - end.State.Lo()
		}
	}
	switch {
	case n <= 0:
		return 0
	case n <= here:
		ix.remove(path, b, from, from+n)
	case n == ix.tree.Count():
		ix.tree.Clear()
	default:
		ix.removeAcross(path.Before()+from-b.State().Lo(), n)
	}
	return n
}

// removeAcross deletes n entries from position i on, which lie in several D-Buckets. It
// works on a private tree, and commits that.
func (ix *Index[K, V]) removeAcross(i, n int) {
	tx := ix.share()
	var path core.Path
	if ref, at := path.Select(tx.tree.Root(), i); at > 0 {
		extent := ref.Bucket().State()
		tx.erase(&path, ref.Bucket(), extent.Lo()+at, extent.Hi())
		n -= extent.Len() - at
	}
	rest := 0 // of a bucket that keeps its later entries
	if i+n < tx.tree.Count() {
		_, rest = path.Select(tx.tree.Root(), i+n)
	}
	if tx.tree.Prune(i, n-rest); rest > 0 {
		ref, _ := path.Select(tx.tree.Root(), i)
		lo := ref.Bucket().State().Lo()
		tx.erase(&path, ref.Bucket(), lo, lo+rest)
	}
	tx.repivotAt(i)
	ix.tree.EndTransaction(&tx.tree, true)

	for _, at := range [...]int{i, i - 1} {
		if ref, _ := path.Select(ix.tree.Root(), max(at, 0)); ix.tree.Owns(ref.Bucket()) && ref.Bucket().Sparse() {
			ix.shrink(&path, ref.Bucket())
		}
	}
}

// DeleteFunc deletes the entries for which del returns true, and returns how many there
// were. It calls del once for each entry, in ascending order. Each deletion is atomic, but
// the whole is not; other writers wait until it is done.
//
// del may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	return ix.whole().DeleteFunc(del)
}

// DeleteFunc is like [Index.DeleteFunc], for the entries of s.
func (s Span[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	ix, t := s.ix, &s.ix.tree
	ix.writer.Lock()
	defer ix.writer.unparkAndUnlock(t)
	if ix.keyOrder(); t.Count() == 0 {
		return 0
	}
	var path core.Path
	for i, end := ix.countBefore(&s.limits.lo), ix.countBefore(&s.limits.hi); i < end-deleted; {
		ref, at := path.Select(t.Root(), i)
		t.Layout.Fetch(ref)
		for b, epoch := ref.Bucket(), t.Epoch(); t.Epoch() == epoch && at < b.State().Len() && i < end-deleted; {
			pos := b.State().Lo() + at
			ix.writer.park()
			if !del(ix.listed(b, pos).load()) {
				i, at = i+1, at+1
				continue
			}
			ix.writer.unpark(t)
			ix.remove(&path, b, pos, pos+1)
			deleted++
		}
	}
	return deleted
}

// countBefore returns the number of entries before c. It is for the writer.
func (ix *Index[K, V]) countBefore(c *cut[K]) int {
	var t target[K]
	ix.locate(ix.tree.Root(), &t, c, forward)
	t.buf.Release()
	return t.Path.Before() + t.Pos - t.State.Lo()
}
