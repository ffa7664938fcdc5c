package bli

import (
	"fmt"
	"slices"

	"github.com/bli/bli/internal/parallel"
	"github.com/bli/bli/internal/shared"
)

// CopyTo copies the first len(keys) entries of s, in ascending order, into keys and vals, and returns
// how many there were. vals may be nil; otherwise CopyTo panics if it is shorter than keys. A large
// copy uses all cores.
//
// The entries are those of one state of the index, in the way of [Span.Len]. If a write makes CopyTo
// start again, it zeroes what the earlier try has left beyond them.
func (s Span[K, V]) CopyTo(keys []K, vals []V) int {
	if vals != nil && len(vals) < len(keys) {
		panic(fmt.Sprintf("bli: CopyTo: vals is too short: it has room for %d values, but keys for %d", len(vals), len(keys)))
	}
	ix := s.index()
	ix.keyOrder()
	written := 0
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version := ix.loadVersion()
		n := ix.copyWithin(&s.limits, version, keys, vals)
		written = max(written, n)
		if !ix.versionUnchanged(version) {
			continue
		}
		r.end()
		clear(keys[n:written])
		if vals != nil {
			clear(vals[n:written])
		}
		return n
	}
}

// copyWithin is one try of CopyTo. It returns how many elements it may have written, which are right
// if the tree still has the version.
func (ix *Index[K, V]) copyWithin(bounds *limits[K], version uint64, keys []K, vals []V) int {
	root := ix.loadRoot()
	if root == nil {
		return 0
	}
	var from place
	if parallel.Workers(len(keys)) == 1 || bounds.guard != nil {
		ix.locateCut(root, &from, &bounds.lo)
		return ix.copyFrom(&from, bounds, version, keys, vals)
	}
	n := min(ix.countWithin(root, bounds, &from), len(keys))
	if !ix.versionUnchanged(version) {
		return 0
	}
	return ix.copyInParallel(root, from.path.before()+from.pos, version, keys[:n], vals)
}

// copyInParallel is the paper's parallel range query. It fills keys with the entries from a position
// on. The workers go by the counts, and so run none of the caller's code.
func (ix *Index[K, V]) copyInParallel(root *node, start int, version uint64, keys []K, vals []V) int {
	workers := parallel.Workers(len(keys))
	share := (len(keys) + workers - 1) / workers
	ends := make([]int, workers)
	parallel.Do(workers, func(i int) {
		first, unbounded := i*share, ix.Span().limits
		var ownVals []V
		if vals != nil {
			ownVals = vals[first:]
		}
		from := place{size: root.size()}
		from.bucket, from.pos = from.path.toPosition(root, start+first)
		ownKeys := keys[first:min(first+share, len(keys))]
		if n := ix.copyFrom(&from, &unbounded, version, ownKeys, ownVals); n > 0 {
			ends[i] = first + n
		}
	})
	return slices.Max(ends)
}

// copyFrom copies the entries from a place on, up to the end of bounds, and returns how many. It stops
// early once the tree has lost the version. The caller gets no entry that is torn.
func (ix *Index[K, V]) copyFrom(from *place, bounds *limits[K], version uint64, keys []K, vals []V) (n int) {
	for b, start := from.bucket, from.pos; b != nil; b, start = from.path.next(forward), 0 {
		in := viewOf(b)
		from.view = in
		ix.clip(from, &bounds.hi, forward)
		end, isFinal := from.nearest(forward)
		end = min(end, start+len(keys)-n)
		if from.size >= large && end-start > fewEntries {
			ix.layout.loadBucket(b)
		}
		if !ix.versionUnchanged(version) {
			break
		}
		ix.guardEntries(bounds.guard, in, start, end)
		for pos := start; pos < end; pos++ {
			e := entryAt[K, V](b, b.slotAt(pos))
			key, val := shared.Load(&e.key), shared.Load(&e.val)
			if !in.holds() {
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
