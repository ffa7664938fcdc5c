package bli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bli/bli/internal/tag"
)

// BulkLoad replaces the contents of ix, in one atomic step, with keys[i] and
// vals[i]. The keys may come in any order, and of equal keys the last wins.
// Sorted input takes a single pass, on all cores if it is large and the keys are
// numbers or strings. BulkLoad neither changes nor keeps the
// slices. If their lengths differ, it returns an error and leaves ix as it was.
func (ix *Index[K, V]) BulkLoad(keys []K, vals []V) error {
	if len(keys) != len(vals) {
		return fmt.Errorf("bli: BulkLoad: %d keys but %d values", len(keys), len(vals))
	}
	t := ix.load().fork()
	if !t.loadSorted(keys, vals) && !t.loadSorted(t.sorted(keys, vals)) {
		return fmt.Errorf("bli: BulkLoad: Order.Compare is not a consistent order")
	}
	ix.mu.Lock()
	defer ix.mu.Unlock()
	ix.replace(t)
	return nil
}

// Compact repacks the index as tightly as lookups allow, and lets go of all that
// was deleted or overwritten. It takes time in proportion to the index, during
// which readers go on and writers wait.
func (ix *Index[K, V]) Compact() {
	const fillRatio = 0.85
	ix.mu.Lock()
	defer ix.mu.Unlock()
	old := ix.load()
	l := newLoader(old.fork(), max(old.fillRatio, fillRatio))
	s := l.t.newStage()
	defer l.t.release(s)
	old.walk(&cut[K]{side: beforeAll}, forward, func(from leaf, _ fences[K]) bool {
		old.gather(s, asBucket[K, V](from.ref))
		for i, key := range s.keys {
			l.add(key, s.vals[i])
		}
		s.reset()
		return true
	})
	l.t.plant(l)
	ix.replace(l.t)
}

// replace commits contents that were built from nothing.
func (ix *Index[K, V]) replace(next *tree[K, V]) {
	next.counts = ix.load().counts
	ix.commit(next)
}

// loadSorted fills an empty tree, or returns false if the keys descend anywhere.
// A large load of keys that need no code of the caller's uses all cores.
func (t *tree[K, V]) loadSorted(keys []K, vals []V) bool {
	parts := 1
	if t.numeric || t.keys.text {
		parts = workersFor(len(keys))
	}
	cuts := make([]int, parts+1)
	for i := 1; i <= parts; i++ {
		at := max(len(keys)/parts*i+len(keys)%parts, cuts[i-1])
		for at < len(keys) && t.compare(keys[at-1], keys[at]) == 0 {
			at++
		}
		if cuts[i] = at; at < len(keys) && t.compare(keys[at-1], keys[at]) > 0 {
			return false
		}
	}
	loaders, sorted := make([]*loader[K, V], parts), make([]bool, parts)
	inParallel(parts, func(i int) {
		loaders[i] = newLoader(t, t.fillRatio)
		sorted[i] = loaders[i].addAll(keys[cuts[i]:cuts[i+1]], vals[cuts[i]:cuts[i+1]])
	})
	if slices.Contains(sorted, false) {
		return false
	}
	t.plant(loaders...)
	return true
}

// addAll adds keys, of which equal ones are adjacent, or returns false if they descend.
func (l *loader[K, V]) addAll(keys []K, vals []V) bool {
	t := l.t
	for len(keys) > 0 {
		// A bucket's worth of distinct keys goes straight in.
		n := t.ascending(keys[:min(len(keys), l.per+1)])
		if n > l.per && len(l.pending.keys) == 0 {
			l.flush(keys[:n-1], vals[:n-1])
			keys, vals = keys[n-1:], vals[n-1:]
			continue
		}
		taken := n
		if n < len(keys) && n <= l.per {
			if t.compare(keys[n-1], keys[n]) > 0 {
				return false
			}
			taken-- // its duplicate wins
		} else if n < len(keys) {
			n, taken = n-1, n-1 // the last is not yet known to be distinct
		}
		for i := range taken {
			l.add(keys[i], vals[i])
		}
		keys, vals = keys[n:], vals[n:]
	}
	return true
}

// ascending returns the length of the longest prefix of keys that ascends strictly.
func (t *tree[K, V]) ascending(keys []K) int {
	n := 1
	if t.numeric {
		for last := t.rank(keys[0]); n < len(keys); n++ {
			r := t.rank(keys[n])
			if r <= last {
				break
			}
			last = r
		}
		return n
	}
	for n < len(keys) && t.compare(keys[n-1], keys[n]) < 0 {
		n++
	}
	return n
}

// sorted returns copies of keys and vals in key order. Equal keys keep their order.
func (t *tree[K, V]) sorted(keys []K, vals []V) ([]K, []V) {
	type item struct {
		rank uint64
		i    int
	}
	items := make([]item, len(keys))
	for i, key := range keys {
		if items[i].i = i; !t.keys.unchecked {
			items[i].rank = t.keys.digit(key, key, 0)
		}
	}
	slices.SortFunc(items, func(a, b item) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Or(t.compare(keys[a.i], keys[b.i]), a.i-b.i)
	})
	sortedKeys, sortedVals := make([]K, len(keys)), make([]V, len(vals))
	for i, it := range items {
		sortedKeys[i], sortedVals[i] = keys[it.i], vals[it.i]
	}
	return sortedKeys, sortedVals
}

// A loader builds a tree from the bottom up, out of entries that come in key order.
type loader[K, V any] struct {
	t            *tree[K, V]
	mean, spread int // of the entries for each D-Bucket
	per          int // entries for the next one
	total        int
	pending      stage[K, V]
	buckets      []child[K]
}

func newLoader[K, V any](t *tree[K, V], fillRatio float32) *loader[K, V] {
	groups := int(t.groups[numClasses-1])
	mean := min(int(fillRatio*float32(groups*tag.Slots)+0.5), capacity(groups))
	return &loader[K, V]{t: t, mean: mean, spread: min(mean/8, capacity(groups)-mean), per: mean}
}

func (l *loader[K, V]) add(key K, val V) {
	p := &l.pending
	if p.keys, p.vals = append(p.keys, key), append(p.vals, val); len(p.keys) == l.per {
		l.flush(p.keys, p.vals)
		p.reset()
	}
}

func (l *loader[K, V]) flush(keys []K, vals []V) {
	class := numClasses - 1
	if len(keys) < l.per {
		class = l.t.classFor(len(keys), l.total+len(keys))
	}
	l.buckets = append(l.buckets, child[K]{keys[0], l.t.build(class, keys, vals).ref()})
	l.total += len(keys)

	// Buckets of one size would all split at the same time, and all be at their
	// emptiest at the same time.
	l.per = l.mean - l.spread + scale(uint64(len(l.buckets))*mixFirst, uint16(2*l.spread+1))
}

// plant builds the Segments of t over the D-Buckets of loaders.
func (t *tree[K, V]) plant(loaders ...*loader[K, V]) {
	var buckets []child[K]
	total := 0
	for _, l := range loaders {
		if len(l.pending.keys) > 0 {
			l.flush(l.pending.keys, l.pending.vals)
		}
		buckets, total = append(buckets, l.buckets...), total+l.total
	}
	if total > 0 {
		t.root.init(t.crown(t.segmentsFor(1, buckets)))
		t.tally.settle(total)
	}
}
