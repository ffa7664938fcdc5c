package bli

import (
	"slices"

	"github.com/bli/bli/internal/parallel"
	"github.com/bli/bli/internal/shared"
)

// This file has the reads that count. They add up the counts in the Segments, and try again until
// the version of the tree is the same after a try as before it.

// entryAfter returns the entry that lies i positions after c, or nil if there is none.
func (ix *Index[K, V]) entryAfter(c *bound[K], i int) *entry[K, V] {
	root := ix.loadRoot()
	if root == nil {
		return nil
	}
	var p place
	if c.side != beforeAll {
		ix.locateBound(root, &p, c)
		i += p.path.before() + p.pos
	}
	b, pos := p.path.toPosition(root, i)
	if b == nil {
		return nil
	}
	if root.isLarge() {
		ix.layout.prefetchDirectory(b, root.shape)
	}
	if pos >= b.len() {
		return nil
	}
	return ix.entryAtPos(b, pos)
}

// countWithin returns the number of entries under root within bounds, and moves from to their
// start. Both descents come before either search, so that the two D-Buckets load side by side.
func (ix *Index[K, V]) countWithin(root *node, bounds *keyRange[K], from *place) int {
	var to place
	first := ix.descend(root, &bounds.lo, from, needsRank)
	last := ix.descend(root, &bounds.hi, &to, needsRank)
	between, apart := from.path.between(&to.path)
	from.seenBucket = seeBucket(first)
	ix.search(from, &bounds.lo)
	to.seenBucket = seeBucket(last)
	ix.search(&to, &bounds.hi)
	if apart {
		return from.n - from.pos + between + to.pos
	}
	if from.bucket == to.bucket {
		return max(to.pos-from.pos, 0)
	}
	return 0 // the bounds are inverted
}

// locateBound moves p to the place of c under root, which is right if the version of the tree is
// unchanged afterwards.
func (ix *Index[K, V]) locateBound(root *node, p *place, c *bound[K]) {
	p.seenBucket = seeBucket(ix.descend(root, c, p, needsRank))
	ix.search(p, c)
}

// copyWithin makes one try at copying the entries within bounds into keys and vals. It returns how
// many elements it may have written, which are right if the tree still has the given version.
func (ix *Index[K, V]) copyWithin(bounds *keyRange[K], version uint64, keys []K, vals []V) int {
	root := ix.loadRoot()
	if root == nil {
		return 0
	}
	var from place
	if parallel.Workers(len(keys)) == 1 || bounds.guard != nil {
		ix.locateBound(root, &from, &bounds.lo)
		return ix.copyFrom(&from, bounds, version, keys, vals)
	}
	n := min(ix.countWithin(root, bounds, &from), len(keys))
	if !ix.versionUnchanged(version) {
		return 0
	}
	return ix.copyInParallel(root, from.path.before()+from.pos, version, keys[:n], vals)
}

// copyInParallel is the paper's parallel range query. It fills keys with the entries from a
// position on. The workers go by the counts, and so run none of the caller's code.
func (ix *Index[K, V]) copyInParallel(
	root *node, start int, version uint64, keys []K, vals []V,
) int {
	workers := parallel.Workers(len(keys))
	perWorker := (len(keys) + workers - 1) / workers
	ends := make([]int, workers) // where each worker has stopped writing, or 0
	parallel.Do(workers, func(i int) {
		first, unbounded := i*perWorker, ix.Span().keyRange
		var ownVals []V
		if vals != nil {
			ownVals = vals[first:]
		}
		from := place{size: root.size()}
		from.bucket, from.pos = from.path.toPosition(root, start+first)
		ownKeys := keys[first:min(first+perWorker, len(keys))]
		if n := ix.copyFrom(&from, &unbounded, version, ownKeys, ownVals); n > 0 {
			ends[i] = first + n
		}
	})
	return slices.Max(ends)
}

// copyFrom copies the entries from a place on, up to the end of bounds, and returns how many. It
// stops early once the version of the tree has changed. The caller gets no entry that is torn.
func (ix *Index[K, V]) copyFrom(
	from *place, bounds *keyRange[K], version uint64, keys []K, vals []V,
) (n int) {
	for b, start := from.bucket, from.pos; b != nil; b, start = from.path.next(forward), 0 {
		current := seeBucket(b)
		from.seenBucket = current
		ix.findEnd(from, &bounds.hi, forward)
		end, isFinal := from.nearest(forward)
		end = min(end, start+len(keys)-n)
		if from.size >= large && end-start > fewEntries {
			ix.layout.loadBucket(b)
		}
		if !ix.versionUnchanged(version) {
			break
		}
		ix.guardEntries(bounds.guard, current, start, end)
		for pos := start; pos < end; pos++ {
			e := entryAt[K, V](b, b.slotAt(pos))
			key, val := shared.Load(&e.key), shared.Load(&e.val)
			if !current.valid() {
				return n
			}
			keys[n] = key
			if vals != nil {
				vals[n] = val
			}
			n++
		}
		if isFinal || n == len(keys) {
			break
		}
	}
	return n
}
