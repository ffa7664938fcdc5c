package bli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/parallel"
	"github.com/bli/bli/internal/rank"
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
	if ix.order.Load() == nil {
		ix.setUp()
	}
	next := ix.blank()
	if !next.loadSorted(keys, vals) && !next.loadSorted(next.sorted(keys, vals)) {
		return errors.New("bli: BulkLoad: Order.Compare is not a consistent order")
	}
	ix.writer.Lock()
	defer ix.writer.Unlock()
	ix.tree.Commit(&next.tree)
	return nil
}

func (ix *Index[K, V]) setUp() {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	ix.ready()
}

// Compact repacks the index as tightly as lookups allow. It takes time in proportion
// to the index, during which readers go on and writers wait.
func (ix *Index[K, V]) Compact() {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	if ix.ready(); ix.tree.Count() == 0 {
		ix.tree.Clear()
		return
	}
	next := ix.blank()
	ld, st := next.newLoader(1), ix.newStage()
	var path core.Path
	for ref := path.First(ix.tree.Root()); !ref.IsNil(); ref = path.Next(forward) {
		st.gather(ix.tree.Layout, ref.Bucket())
		ld.add(st.keys, st.vals)
		st.reset(ix.tree.Layout)
	}
	ix.release(st)
	next.tree.Plant(ld.finish())
	ix.tree.Commit(&next.tree)
}

// loadSorted fills an empty, private index, or returns false if the keys descend anywhere.
// A large load of keys that need no code of the caller's uses all cores.
func (ix *Index[K, V]) loadSorted(sorted []K, vals []V) bool {
	order, parts := ix.order.Load(), 1
	if order.Kind == keys.Number || order.Kind == keys.Text {
		parts = parallel.Workers(len(sorted))
	}
	cuts := make([]int, parts+1)
	for i := 1; i <= parts; i++ {
		at := max(len(sorted)/parts*i+len(sorted)%parts, cuts[i-1])
		for at < len(sorted) && order.Compare(sorted[at-1], sorted[at]) == 0 {
			at++
		}
		if cuts[i] = at; at < len(sorted) && order.Compare(sorted[at-1], sorted[at]) > 0 {
			return false
		}
	}
	buckets, ascend := make([][]core.Child, parts), make([]bool, parts)
	parallel.Do(parts, func(i int) {
		ld := ix.newLoader(ix.tree.Layout.FillRatio)
		if i > 0 {
			ld.last, ld.follows = sorted[cuts[i]-1], true
		}
		if ascend[i] = ld.addAll(sorted[cuts[i]:cuts[i+1]], vals[cuts[i]:cuts[i+1]]); ascend[i] {
			buckets[i] = ld.finish()
		}
	})
	if slices.Contains(ascend, false) {
		return false
	}
	ix.tree.Plant(slices.Concat(buckets...))
	return true
}

// sorted returns copies of keys and vals in key order. Equal keys keep their order.
func (ix *Index[K, V]) sorted(unsorted []K, vals []V) ([]K, []V) {
	order, items := ix.order.Load(), make([]sortItem, len(unsorted))
	for i, key := range unsorted {
		if items[i].i = i; order.Kind != keys.Opaque {
			items[i].rank = order.Rank(key)
		}
	}
	sortItems(items, func(i, j int) int { return order.Compare(unsorted[i], unsorted[j]) })
	sortedKeys, sortedVals := make([]K, len(items)), make([]V, len(items))
	for i, item := range items {
		sortedKeys[i], sortedVals[i] = unsorted[item.i], vals[item.i]
	}
	return sortedKeys, sortedVals
}

type sortItem struct {
	rank uint64
	i    int
}

func sortItems(items []sortItem, compare func(i, j int) int) {
	slices.SortFunc(items, func(a, b sortItem) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Or(compare(a.i, b.i), a.i-b.i)
	})
}

// A loader builds the D-Buckets of a private index, out of entries that come in key order.
type loader[K, V any] struct {
	ix           *Index[K, V]
	mean, spread int // of the entries for each D-Bucket
	per          int // entries for the next one
	pending      *stage[K, V]
	last         K // before the pending ones, if it follows any
	follows      bool
	buckets      []core.Child
}

func (ix *Index[K, V]) newLoader(fillRatio float64) *loader[K, V] {
	l := ix.tree.Layout
	capacity := l.Capacity(core.LargestClass)
	mean := min(int(fillRatio*float64(l.Groups[core.LargestClass])*tag.Slots+0.5), capacity)
	return &loader[K, V]{ix: ix, mean: mean, spread: min(mean/8, capacity-mean), per: mean, pending: ix.newStage()}
}

// addAll adds keys, of which equal ones are adjacent, or returns false if they descend.
func (ld *loader[K, V]) addAll(sorted []K, vals []V) bool {
	order := ld.ix.order.Load()
	for len(sorted) > 0 {
		// Look one key beyond a bucket's worth, so that those go straight in.
		room := ld.per - len(ld.pending.keys)
		n := ascending(order, sorted[:min(len(sorted), room+1)])
		taken := min(n, room)
		if n <= room && n < len(sorted) {
			if order.Compare(sorted[n-1], sorted[n]) != 0 {
				return false
			}
			taken-- // its duplicate wins
		}
		ld.add(sorted[:taken], vals[:taken])
		sorted, vals = sorted[min(n, room):], vals[min(n, room):]
	}
	return true
}

// ascending returns the length of the longest prefix of sorted that ascends strictly.
func ascending[K any](order *keys.Order[K], sorted []K) int {
	n := 1
	if codec := order.Codec; order.Kind == keys.Number {
		for last := codec.Rank(rank.Bits(sorted[0])); n < len(sorted); n++ {
			r := codec.Rank(rank.Bits(sorted[n]))
			if r <= last {
				break
			}
			last = r
		}
		return n
	}
	for n < len(sorted) && order.Compare(sorted[n-1], sorted[n]) < 0 {
		n++
	}
	return n
}

// add adds keys that ascend strictly.
func (ld *loader[K, V]) add(sorted []K, vals []V) {
	for p := ld.pending; len(sorted) > 0; {
		n := min(len(sorted), ld.per-len(p.keys))
		if n == ld.per {
			ld.flush(core.LargestClass, sorted[:n], vals[:n])
		} else if p.keys, p.vals = append(p.keys, sorted[:n]...), append(p.vals, vals[:n]...); len(p.keys) == ld.per {
			ld.flush(core.LargestClass, p.keys, p.vals)
			p.reset(ld.ix.tree.Layout)
		}
		sorted, vals = sorted[n:], vals[n:]
	}
}

func (ld *loader[K, V]) flush(class int, sorted []K, vals []V) {
	var pivot core.Pivot
	if ld.follows {
		pivot = pivotBetween(ld.ix.order.Load(), ld.last, sorted[0])
	}
	ld.buckets = append(ld.buckets, ld.ix.build(ld.pending, class, sorted, vals).Child(pivot))
	ld.last, ld.follows = sorted[len(sorted)-1], true

	// Buckets of one size would all split at the same time, and all be at their
	// emptiest at the same time.
	ld.per = ld.mean - ld.spread + rank.Scale(uint64(len(ld.buckets))*rank.Golden, 2*ld.spread+1)
}

// finish returns all the D-Buckets.
func (ld *loader[K, V]) finish() []core.Child {
	if p := ld.pending; len(p.keys) > 0 {
		ld.flush(ld.ix.tree.Layout.ClassFor(len(p.keys)), p.keys, p.vals)
	}
	ld.ix.release(ld.pending)
	return ld.buckets
}
