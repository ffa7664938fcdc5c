package bli

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/parallel"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file builds a whole tree out of sorted entries, for BulkLoad and Compact. A loader cuts the
// entries into D-Buckets, buildTree puts Segments over those, and the index adopts the result in
// one step. The file ends with the making of one D-Bucket, which the SMOs use too.

// BulkLoad replaces the contents of ix, in one atomic step, with keys[i] and
// vals[i]. The keys may come in any order, and of equal keys the last wins.
// Sorted input takes a single pass. A large load uses all cores, unless the order has
// a Compare or a less function of the caller's. BulkLoad neither changes nor keeps the
// slices. If their lengths differ, it returns an error and leaves ix as it was.
func (ix *Index[K, V]) BulkLoad(keys []K, vals []V) error {
	if len(keys) != len(vals) {
		return fmt.Errorf("bli: BulkLoad: %d keys but %d values", len(keys), len(vals))
	}
	if ix.order.Load() == nil {
		ix.setUp()
	}
	next := ix.blank()
	if next.isCopy() {
		panic(deepCopy)
	}
	if order := ix.order.Load(); order.Copy != nil {
		keys = slices.Clone(keys)
		for i, key := range keys {
			keys[i] = order.Copy(key)
		}
	}
	if !next.loadSorted(keys, vals) && !next.loadSorted(sorted(ix.order.Load(), keys, vals)) {
		return errors.New("bli: BulkLoad: Order.Compare is not a consistent order")
	}
	ix.lock()
	defer ix.unlock()
	next.added = uint64(next.count())
	ix.adopt(&next.tree)
	return nil
}

// setUp takes the lock, and gives a zero Index its order and settings.
func (ix *Index[K, V]) setUp() {
	ix.lock()
	defer ix.unlock()
	ix.ready()
}

// Compact repacks the index as tightly as lookups allow. It takes time in proportion
// to the index, during which readers go on and writers wait.
func (ix *Index[K, V]) Compact() {
	ix.lock()
	defer ix.endReadOnlyAndUnlock()
	ix.ready()
	if ix.count() == 0 {
		ix.clear()
		return
	}
	ix.beginReadOnly()
	next := ix.blank()
	ld := next.newLoader(1)
	var p path
	for b := p.start(ix.root, forward); b != nil; b = p.next(forward) {
		ix.layout.loadBucket(b)
		for _, dirEntry := range b.whole().dirEntries() {
			e := entryAt[K, V](b, int(dirEntry)&int(b.slotMask))
			ld.keys, ld.vals = append(ld.keys, e.key.V), append(ld.vals, e.val.V)
			if len(ld.keys) == ld.per {
				ld.flushWaiting()
			}
		}
	}
	next.buildTree(ld.finish())
	ix.endReadOnly()
	ix.adopt(&next.tree)
}

// buildTree builds the Segments of an empty, private tree over D-Buckets.
func (t *tree) buildTree(buckets []child) {
	for _, c := range buckets {
		t.commits += uint64(c.count) << countShift
	}
	t.root = t.rootOver(buckets)
}

// loadSorted fills an empty, private index, or returns false if the keys descend anywhere.
// A large load uses all cores, unless the order is the caller's own.
func (ix *Index[K, V]) loadSorted(sorted []K, vals []V) bool {
	order, parts := ix.order.Load(), 1
	if !ix.isOpaque() {
		parts = parallel.Workers(len(sorted))
	}
	// Cut the input into parts of about one size, but never between equal keys.
	starts := make([]int, parts+1)
	for i := 1; i <= parts; i++ {
		at := max(len(sorted)/parts*i+len(sorted)%parts, starts[i-1])
		for at < len(sorted) && order.Compare(sorted[at-1], sorted[at]) == 0 {
			at++
		}
		starts[i] = at
		if at < len(sorted) && order.Compare(sorted[at-1], sorted[at]) > 0 {
			return false
		}
	}
	buckets, ascend := make([][]child, parts), make([]bool, parts)
	parallel.Do(parts, func(i int) {
		ld := ix.newLoader(ix.fillRatio())
		ld.precedes = i < parts-1
		if i > 0 {
			ld.last, ld.follows = sorted[starts[i]-1], true
		}
		ascend[i] = ld.addAll(sorted[starts[i]:starts[i+1]], vals[starts[i]:starts[i+1]])
		if ascend[i] {
			buckets[i] = ld.finish()
		}
	})
	if slices.Contains(ascend, false) {
		return false
	}
	ix.buildTree(slices.Concat(buckets...))
	return true
}

// sorted returns copies of keys and vals in key order. Equal keys keep their order.
func sorted[K, V any](order *keys.Order[K], unsorted []K, vals []V) ([]K, []V) {
	items := order.Sort(unsorted)
	sortedKeys, sortedVals := make([]K, len(items)), make([]V, len(items))
	parallel.Each(len(items), parallel.Workers(len(items)), func(from, to int) {
		for i, item := range items[from:to] {
			sortedKeys[from+i], sortedVals[from+i] = unsorted[item.Index], vals[item.Index]
		}
	})
	return sortedKeys, sortedVals
}

// A loader builds the D-Buckets of a private index, out of entries that come in key order.
type loader[K, V any] struct {
	ix           *Index[K, V]
	mean, spread int     // each D-Bucket gets from mean-spread to mean+spread entries
	per          int     // how many the next D-Bucket gets
	keys         []K     // the keys that wait for the next D-Bucket
	vals         []V     // their values
	last         K       // the key before those that wait, if follows is set
	follows      bool    // an earlier D-Bucket exists, from this loader or another
	precedes     bool    // another loader has later keys
	buckets      []child // the D-Buckets so far
}

// newLoader returns a loader that fills fillRatio of the slots of a D-Bucket, on average.
func (ix *Index[K, V]) newLoader(fillRatio float32) *loader[K, V] {
	const spreadPart = 8 // the spread is at most one part in this many of the mean
	s := shapeOf(ix.class)
	mean := min(int(fillRatio*float32(s.slots())+0.5), s.capacity())
	spread := min(mean/spreadPart, s.capacity()-mean)
	return &loader[K, V]{ix: ix, mean: mean, spread: spread, per: mean}
}

// addAll adds entries in key order, or returns false if the keys descend anywhere. Of equal keys,
// the last wins.
func (ld *loader[K, V]) addAll(sorted []K, vals []V) bool {
	order := ld.ix.order.Load()
	for len(sorted) > 0 {
		// Look one key beyond what the bucket takes, to know that its last key has no duplicate. A
		// whole bucket's worth can then go straight in, without waiting in ld.keys.
		room := ld.per - len(ld.keys)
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
	if codec := order.Codec; isNumeric(order) {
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

// add adds keys that ascend strictly, and that do not overfill the next D-Bucket.
func (ld *loader[K, V]) add(sorted []K, vals []V) {
	if len(sorted) == ld.per {
		ld.flush(sorted, vals)
		return
	}
	ld.keys, ld.vals = append(ld.keys, sorted...), append(ld.vals, vals...)
	if len(ld.keys) == ld.per {
		ld.flushWaiting()
	}
}

// flushWaiting makes a D-Bucket of the entries that wait.
func (ld *loader[K, V]) flushWaiting() {
	ld.flush(ld.keys, ld.vals)
	ld.keys, ld.vals = ld.keys[:0], ld.vals[:0]
}

// flush makes the next D-Bucket out of sorted and vals, and chooses the size of the one after it.
func (ld *loader[K, V]) flush(sorted []K, vals []V) {
	ix := ld.ix
	var between pivot
	if ld.follows {
		between = pivotBetween(ix.order.Load(), ld.last, sorted[0])
	}
	ld.buckets = append(ld.buckets, ix.build(ix.class, sorted, vals).asChild(between))
	ld.last, ld.follows = sorted[len(sorted)-1], true

	// Buckets of one size would all split at the same time, and all be at their emptiest at the
	// same time. Multiples of the golden ratio scatter the sizes evenly over mean ± spread.
	ld.per = ld.mean - ld.spread + rank.Scale(uint64(len(ld.buckets))*rank.Golden, 2*ld.spread+1)
}

// finish makes a last D-Bucket of any entries that still wait, and returns all the D-Buckets.
func (ld *loader[K, V]) finish() []child {
	switch ix := ld.ix; {
	case len(ld.keys) == 0:
	case ld.follows || ld.precedes:
		ld.flush(ld.keys, ld.vals)
	default: // the only bucket will be the root, which may be of a smaller class
		return []child{ix.build(ix.classFor(len(ld.keys)), ld.keys, ld.vals).asChild(pivot{})}
	}
	return ld.buckets
}

// newBucket returns an empty D-Bucket of a class, whose partial keys all tie.
func (t *tree) newBucket(class uint8) *bucket {
	b := t.layout.allocate(class)
	b.gen = t.gen
	b.recent = noRecentInserts
	b.tiesLeft = maxTies
	b.slotBits = uint8(bits.Len16(b.slotMask))
	// Same as: b.setTag(spareSlot, reserved), since all the other tags are free.
	*b.tagsOf(b, 0) = reserved << (8 * spareSlot)
	b.emptyDirectory()
	return b
}

// newBucketFor returns an empty D-Bucket of a class that suits the keys from first to last.
func (ix *Index[K, V]) newBucketFor(class uint8, first, last K) *bucket {
	b := ix.newBucket(class)
	ix.fit(b, first, last)
	if ix.layout.hasLine {
		*b.line(ix.layout) = lineThrough(ix.hintWord(first, 0), ix.hintWord(last, 0))
	}
	return b
}

// put copies an entry into a new bucket and counts it. It returns the directory entry, which the
// caller must store at the right position.
func (ix *Index[K, V]) put(b *bucket, e *entry[K, V]) uint32 {
	r, hash := ix.measure(b, e.key.V)
	slot, tag := b.claim(ix.homeIn(b, e.key.V, hash), hash)
	shared.InitByte(b.tagsOf(b, 0), slot, tag)
	*entryAt[K, V](b, slot) = *e
	b.n++
	return b.partialKey(r) | uint32(slot)
}

// usualEntries is the most that a bucket of the default size holds. Scratch space for so many is on
// the stack.
const usualEntries = 240

// build returns a D-Bucket of a class that holds sorted, which is not empty, and vals. It writes
// out the steps of put, to make BulkLoad faster. The keys whose home is full, the strays, come
// last, so that they take no slot from a key that belongs there.
func (ix *Index[K, V]) build(class uint8, sorted []K, vals []V) *bucket {
	b := ix.newBucketFor(class, sorted[0], sorted[len(sorted)-1])
	if ix.followsKeys() {
		// Safety: the address, the stride and the count describe exactly the elements of sorted.
		first := unsafe.Pointer(&sorted[0])
		ix.layout.prefetchPointees(first, unsafe.Sizeof(sorted[0]), len(sorted))
	}
	strays := make([]uint16, 0, usualEntries)
	// filled counts the slots in use in each group.
	// Same as: make([]uint8, b.groups), but on the stack for the usual sizes.
	filled := append(make([]uint8, 0, usualEntries), make([]uint8, b.groups)...)
	filled[0] = spareSlot + 1
	vals = vals[:len(sorted)] // spares the loop a bounds check
	for pos, key := range sorted {
		var r, hash uint64
		if ix.isDirect(key) {
			r = ix.codec.Rank(rank.Bits(key))
			hash = rank.Mix(r, ix.seed)
		} else {
			r, hash = ix.measureNew(b, key)
		}
		home := b.homeOf(hash)
		if Hint(ix.hint) != HintHash {
			home = ix.homeIn(b, key, hash)
		}
		if filled[home] == groupSize {
			strays = append(strays, uint16(pos))
			continue
		}
		slot := home*groupSize + int(filled[home])
		filled[home]++
		shared.InitByte(b.tagsOf(b, 0), slot, fingerprint(hash))
		e := entryAt[K, V](b, slot)
		e.key.V, e.val.V = key, vals[pos]
		*b.at(pos) = b.partialKey(r) | uint32(slot)
		b.n++
	}
	for _, pos := range strays {
		var e entry[K, V]
		e.key.V, e.val.V = sorted[pos], vals[pos]
		*b.at(int(pos)) = ix.put(b, &e)
	}
	b.top = b.n
	return b
}
