package bli

import (
	"fmt"

	"github.com/bli/bli/internal/parallel"
	"github.com/bli/bli/internal/shared"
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
	ix := s.index()
	ix.keyOrder()
	out := output[K, V]{keys: keys, vals: vals}
	n := ix.steadily(func(w walker[K, V]) (int, bool) {
		bounds, start := s.limits, 0
		if !w.held && parallel.Workers(len(keys)) > 1 {
			start, out.written = copyShares(w, s, keys, vals)
			if start > 0 {
				bounds.lo = cut[K]{key: keys[start-1], side: afterKey}
			}
		}
		return out.copy(w, &bounds, start, len(keys))
	})
	if n < out.written { // a try that was given up has left these
		clear(keys[n:out.written])
		if vals != nil {
			clear(vals[n:out.written])
		}
	}
	return n
}

// copyShares is the parallel range query. The counts say which key each worker should start at. A
// writer may have made that wrong, so it returns how many entries are sure to be right: up to the
// end of the first share that was not just as long as expected. It also returns how many it may have written.
func copyShares[K, V any](w walker[K, V], s Span[K, V], keys []K, vals []V) (right, written int) {
	total := min(s.Len(), len(keys))
	workers := parallel.Workers(total)
	if workers == 1 {
		return 0, 0
	}
	parts, share := make([]Span[K, V], workers), total/workers
	parts[0] = s
	for i := 1; i < workers; i++ {
		key, _, found := s.At(i * share)
		if !found {
			return 0, 0
		}
		parts[i-1], parts[i] = parts[i-1].Below(key), parts[i-1].From(key)
	}
	ends, complete := make([]int, workers), make([]bool, workers)
	parallel.Do(workers, func(i int) {
		out, end := output[K, V]{keys: keys, vals: vals}, (i+1)*share
		ends[i], _ = out.copy(w, &parts[i].limits, i*share, end)
		if ends[i] == end && i < workers-1 {
			rest := limits[K]{cut[K]{key: keys[end-1], side: afterKey}, parts[i].limits.hi}
			more, done := w.walk(&rest, 1, nil)
			complete[i] = done && more == 0
		}
	})
	i := 0
	for complete[i] {
		i++
	}
	return ends[i], workers * share
}

// An output is the caller's slices, and how much of them has been written.
type output[K, V any] struct {
	keys    []K
	vals    []V
	written int
}

// copy copies entries within bounds to the positions from start up to at most end, and returns the
// position after the last. The caller gets no entry before it has been checked.
func (out *output[K, V]) copy(w walker[K, V], bounds *limits[K], start, end int) (int, bool) {
	n, done := w.walk(bounds, end-start, func(in view, lo, hi, before int) {
		b, keys, vals, at := in.bucket, out.keys, out.vals, start+before-lo
		out.written = max(out.written, at+hi)
		if w.root.isLarge() && hi-lo > fewEntries {
			w.ix.layout.loadBucket(b)
		}
		for pos := lo; pos < hi; pos++ {
			e := entryAt[K, V](b, b.slotAt(pos))
			key, val := shared.Load(&e.key), shared.Load(&e.val)
			if !in.holds() {
				return
			}
			keys[at+pos] = key
			if vals != nil {
				vals[at+pos] = val
			}
		}
	})
	return start + n, done
}
