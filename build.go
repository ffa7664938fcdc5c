package bli

import (
	"slices"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
)

// This file makes one D-Bucket out of sorted entries. Every bulk load and every SMO of
// D-Buckets spends most of its time here, so each pass is a loop of its own, short
// enough to stay in registers.

// A stage holds entries, in key order, on their way into new D-Buckets.
type stage[K, V any] struct {
	keys []K
	vals []V
	scratch
}

// scratch has an element for each entry of the bucket that is being built.
type scratch struct {
	ranks, hashes []uint64
	slots         []uint16
	prefix        []byte
}

func (s *scratch) resize(n int) {
	if cap(s.slots) < n {
		s.ranks, s.hashes, s.slots = make([]uint64, 2*n), make([]uint64, 2*n), make([]uint16, 2*n)
	}
	s.ranks, s.hashes, s.slots = s.ranks[:n], s.hashes[:n], s.slots[:n]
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
	l, order, b := ix.tree.Layout, ix.order.Load(), ix.tree.NewBucket(class)
	prefix := ix.measure(st, sorted, true)
	slots, hashes, groups := st.slots, st.hashes[:len(st.slots)], b.Groups()
	switch {
	case !l.Hashed:
		for i := range slots {
			slots[i] = uint16(i * groups / len(slots))
		}
	case l.Hint == 0:
		for i, hash := range hashes {
			slots[i] = uint16(rank.Scale(hash, groups))
		}
	default:
		*b.Line(l) = lineThrough(hintWord(l, order, sorted[0], 0), hintWord(l, order, sorted[len(sorted)-1], 0))
		for i, key := range sorted {
			slots[i] = uint16(hintedGroup(&ix.tree, b, hintWord(l, order, key, hashes[i])))
		}
	}
	b.Assign(l, slots, hashes)
	b.List(l, prefix, slots, st.ranks)
	scatter(b, slots, sorted, vals)
	return b
}

func scatter[K, V any](b *core.Bucket, slots []uint16, keys []K, vals []V) {
	keys, vals = keys[:len(slots)], vals[:len(slots)]
	for i, slot := range slots {
		e := entryAt[K, V](b, int(slot))
		e.key.V, e.val.V = keys[i], vals[i]
	}
}

// measure works out the ranks of sorted keys, and their hashes if they are wanted. It
// returns the prefix that the ranks skip, which lies in st.
func (ix *Index[K, V]) measure(st *stage[K, V], sorted []K, hashed bool) (prefix string) {
	st.resize(len(sorted))
	order, seed, ranks, hashes := ix.order.Load(), ix.tree.Seed, st.ranks[:len(sorted)], st.hashes[:len(sorted)]
	switch order.Kind {
	case keys.Number:
		codec := order.Codec
		for i, key := range sorted {
			r := codec.Rank(rank.Bits(key))
			ranks[i], hashes[i] = r, rank.Mix(r, seed)
		}
	case keys.Opaque:
		for i, key := range sorted {
			if ranks[i], hashes[i] = 0, 0; order.Rank != nil {
				ranks[i] = order.Rank(key)
			}
			if hashed && order.Hash != nil {
				hashes[i] = order.Hash(key, seed)
			}
		}
	default:
		order.Touch(sorted)
		var buf keys.Buffer
		least := order.Code(&buf, sorted[0])
		st.prefix = append(st.prefix[:0], least[:min(len(least), ix.tree.Layout.MaxDepth)]...)
		prefix = rank.String(st.prefix)
		prefix = prefix[:rank.Shared(prefix, order.Code(&buf, sorted[len(sorted)-1]))]
		for i, key := range sorted {
			code := order.Code(&buf, key)
			if ranks[i] = rank.At(code, len(prefix)); hashed {
				hashes[i] = rank.Hash(code, seed)
			}
		}
		buf.Release()
	}
	return prefix
}
