package bli

import (
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// This file makes one D-Bucket out of sorted entries. It works out their ranks and hashes,
// lets core.Bucket.Arrange give each a slot, and copies them there.

// A stage holds entries, in key order, on their way into new D-Buckets.
type stage[K, V any] struct {
	keys []K
	vals []V
	core.Measures
}

func (ix *Index[K, V]) newStage() *stage[K, V] {
	if st, ok := ix.tree.Layout.Scratch.Get().(*stage[K, V]); ok {
		return st
	}
	return new(stage[K, V])
}

func (ix *Index[K, V]) release(st *stage[K, V]) {
	st.reset(ix.tree.Layout)
	ix.tree.Layout.Scratch.Put(st)
}

func (st *stage[K, V]) reset(l *core.Layout) {
	if l.HasPointers() {
		clear(st.keys)
		clear(st.vals)
	}
	st.keys, st.vals = st.keys[:0], st.vals[:0]
}

// gather appends the entries of b. It is for the writer.
func (st *stage[K, V]) gather(l *core.Layout, b *core.Bucket) {
	l.Fetch(b.Ref())
	listed, start := b.Listed(), len(st.keys)
	st.keys, st.vals = slices.Grow(st.keys, len(listed))[:start+len(listed)], slices.Grow(st.vals, len(listed))[:start+len(listed)]
	keys, vals, mask := st.keys[start:][:len(listed)], st.vals[start:][:len(listed)], l.SlotMask
	for i, element := range listed {
		e := entryAt[K, V](b, int(element&mask))
		keys[i], vals[i] = e.key.V, e.val.V
	}
}

// build returns a D-Bucket of a class that holds sorted, which is not empty, and vals.
func (ix *Index[K, V]) build(st *stage[K, V], class int, sorted []K, vals []V) *core.Bucket {
	l, b := ix.tree.Layout, ix.tree.NewBucket(class)
	ix.measure(&st.Measures, sorted)
	if order := ix.order.Load(); l.Hint != 0 && l.Hashed {
		*b.Line(l) = lineThrough(hintWord(l, order, sorted[0], 0), hintWord(l, order, sorted[len(sorted)-1], 0))
		for i, key := range sorted {
			st.SetHome(i, hintedGroup(&ix.tree, b, hintWord(l, order, key, st.Hashes[i])), b.Groups())
		}
	}
	scatter(b, b.Arrange(l, &st.Measures), l.SlotMask, sorted, vals)
	return b
}

// scatter copies entries to the slots that the directory of b lists.
func scatter[K, V any](b *core.Bucket, listed []uint32, mask uint32, sorted []K, vals []V) {
	sorted, vals = sorted[:len(listed)], vals[:len(listed)]
	for i, element := range listed {
		e := entryAt[K, V](b, int(element&mask))
		e.key.V, e.val.V = sorted[i], vals[i]
	}
}

// measure fills m for sorted keys.
func (ix *Index[K, V]) measure(m *core.Measures, sorted []K) {
	m.Reset(len(sorted))
	l, order, seed := ix.tree.Layout, ix.order.Load(), ix.tree.Seed
	ranks, hashes := m.Ranks[:len(sorted)], m.Hashes[:len(sorted)]
	if l.Kind == keys.Number {
		rankNumbers(ranks, sorted, l.Codec)
		rank.MixAll(hashes, ranks, seed)
		return
	}
	if l.Ranked || l.Hashed {
		prefetchKeys(l, sorted)
	}
	if l.Kind == keys.Opaque {
		for i := 0; l.Ranked && i < len(sorted); i++ {
			ranks[i] = order.Rank(sorted[i])
		}
		for i := 0; l.Hashed && i < len(sorted); i++ {
			hashes[i] = order.Hash(sorted[i], seed)
		}
		return
	}
	var buf keys.Buffer
	defer buf.Release()
	least := order.Code(&buf, sorted[0])
	m.Prefix = append(m.Prefix, least[:min(len(least), l.MaxDepth)]...)
	depth := rank.Shared(rank.String(m.Prefix), order.Code(&buf, sorted[len(sorted)-1]))
	m.Prefix = m.Prefix[:depth]
	if short := order.Short; short != nil && l.Width > 0 {
		for i, key := range sorted {
			code := short(key)
			ranks[i], hashes[i] = code.Hi, code.Lo
		}
		rank.MeasureShorts(ranks, hashes, l.Width, depth, seed)
		return
	}
	for i, key := range sorted {
		if l.Kind == keys.Text {
			ranks[i], hashes[i] = rank.Measure(rank.String(key), depth, seed)
		} else {
			ranks[i], hashes[i] = rank.Measure(order.Code(&buf, key), depth, seed)
		}
	}
}

func rankNumbers[K any](ranks []uint64, numbers []K, codec rank.Codec) {
	ranks = ranks[:len(numbers)]
	for i, key := range numbers {
		ranks[i] = codec.Rank(rank.Bits(key))
	}
}

func prefetchKeys[K any](l *core.Layout, keys []K) {
	l.PrefetchKeys(unsafe.Pointer(unsafe.SliceData(keys)), unsafe.Sizeof(keys[0]), len(keys))
}
