package bli

import (
	"fmt"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/parallel"
)

// CopyTo copies the first len(keys) entries of s, in ascending order, into keys
// and vals, and returns how many there were. vals may be nil; otherwise CopyTo
// panics if it is shorter than keys. A large copy uses all cores. Beside a writer, it
// copies each bucket as of some moment during the call, and may zero elements beyond
// those that it counts.
func (s Span[K, V]) CopyTo(keys []K, vals []V) int {
	if vals != nil && len(vals) < len(keys) {
		panic(fmt.Sprintf("bli: CopyTo: vals is too short: it has room for %d values, but keys for %d", len(vals), len(keys)))
	}
	ix, root := s.ix, s.ix.tree.Root()
	ix.keyOrder()
	done := 0
	if root.Level() > 0 && parallel.Workers(len(keys)) > 1 {
		if done = copyShares(s, root, keys, vals); done > 0 {
			s.limits.lo = cut[K]{key: keys[done-1], side: afterKey}
		}
	}
	return ix.copyOut(root, &s.limits, keys, vals, done, len(keys))
}

// copyShares is the parallel range query. The counts say which key each worker should
// start at. A writer may have made that wrong, so it returns how many entries are sure to
// be right: up to the end of the first share that was not just as long as expected.
func copyShares[K, V any](s Span[K, V], root core.Ref, keys []K, vals []V) int {
	ix := s.ix
	total := min(ix.count(root, &s.limits), len(keys))
	before := ix.count(root, &limits[K]{cut[K]{side: beforeAll}, s.limits.lo})
	workers := parallel.Workers(total)
	if workers == 1 {
		return 0
	}
	parts, ends, share := make([]Span[K, V], workers), make([]int, workers), total/workers
	parts[0] = s
	for i := 1; i < workers; i++ {
		key, _, found := ix.selectEntry(root, before+i*share)
		if !found {
			return 0
		}
		parts[i-1], parts[i] = parts[i-1].Below(key), parts[i-1].From(key)
	}
	parallel.Do(workers, func(i int) { ends[i] = ix.copyOut(root, &parts[i].limits, keys, vals, i*share, (i+1)*share) })
	for i, end := range ends[:workers-1] {
		parts[i].limits.lo = cut[K]{key: keys[max(end-1, 0)], side: afterKey}
		if end < (i+1)*share || ix.walk(root, &parts[i].limits, 1, nil) > 0 {
			if clear(keys[end : workers*share]); vals != nil {
				clear(vals[end : workers*share])
			}
			return end
		}
	}
	return ends[workers-1]
}

// copyOut copies entries within bounds to the positions from start up to at most end,
// and returns the position after the last.
func (ix *Index[K, V]) copyOut(root core.Ref, bounds *limits[K], keys []K, vals []V, start, end int) int {
	written := start
	n := start + ix.walk(root, bounds, end-start, func(b *core.Bucket, lo, hi, before int) {
		l, at := ix.tree.Layout, start+before-lo
		for pos := lo; pos < hi; pos++ {
			key, val := entryAt[K, V](b, b.Slot(l, pos)).load()
			if keys[at+pos] = key; vals != nil {
				vals[at+pos] = val
			}
		}
		written = max(written, at+hi)
	})
	if n < written { // what a spoiled visit left may be torn
		if clear(keys[n:written]); vals != nil {
			clear(vals[n:written])
		}
	}
	return n
}
