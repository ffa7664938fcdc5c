package bli

import (
	"math"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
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

// scratch is for the bucket that is being built.
type scratch struct {
	ranks, hashes []uint64 // for each entry
	spilled       []uint16 // the entries whose homes were full
	used          []uint8  // for each group
	prefix        []byte
}

func (s *scratch) resize(n, groups int) {
	if cap(s.ranks) < n {
		s.ranks, s.hashes = make([]uint64, 2*n), make([]uint64, 2*n)
		s.spilled = make([]uint16, 2*n)
	}
	if cap(s.used) < groups {
		s.used = make([]uint8, 2*groups)
	}
	s.ranks, s.hashes, s.spilled = s.ranks[:n], s.hashes[:n], s.spilled[:n]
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
	n, groups := len(sorted), b.Groups()
	st.resize(n, groups)
	var u core.Builder
	if unsafe.Sizeof(sorted[0]) <= 8 && l.Direct {
		u = b.Begin(l, n, "", order.Rank(sorted[0]), order.Rank(sorted[n-1]), st.used)
		measureNumbers(&u, st.hashes, sorted, l.Codec, ix.tree.Seed)
	} else {
		prefix := ix.measure(st, sorted, true)
		u = b.Begin(l, n, prefix, st.ranks[0], st.ranks[n-1], st.used)
		u.SetDigits(st.ranks)
	}
	switch { // from here on, the top bits of a hash give the home
	case !l.Hashed:
		for i := range st.hashes {
			st.hashes[i] = uint64(i) * (math.MaxUint64 / uint64(n))
		}
	case l.Hint != 0:
		*b.Line(l) = lineThrough(hintWord(l, order, sorted[0], 0), hintWord(l, order, sorted[n-1], 0))
		for i, key := range sorted {
			home := hintedGroup(&ix.tree, b, hintWord(l, order, key, st.hashes[i]))
			st.hashes[i] = (uint64(home)<<32/uint64(groups)+1)<<32 | st.hashes[i]&math.MaxUint32
		}
	}
	for _, i := range scatter(b, &u, &st.scratch, sorted, vals) {
		slot := u.Spill(l, b, rank.Scale(st.hashes[i], groups), st.hashes[i])
		e := entryAt[K, V](b, slot)
		e.key.V, e.val.V = sorted[i], vals[i]
		u.Elements[i] |= uint32(slot)
	}
	return b
}

func measureNumbers[K any](u *core.Builder, hashes []uint64, sorted []K, codec rank.Codec, seed uint64) {
	elements, hashes := u.Elements[:len(sorted)], hashes[:len(sorted)]
	base, shift, unit := u.Base, u.Shift&63, u.Unit
	for i, key := range sorted {
		r := codec.Rank(rank.Bits(key))
		elements[i], hashes[i] = uint32((r-base)>>shift)*unit, rank.Mix(r, seed)
	}
}

// scatter puts entries in their home groups, and returns those that it could not.
func scatter[K, V any](b *core.Bucket, u *core.Builder, s *scratch, sorted []K, vals []V) (spilled []uint16) {
	hashes, used, n := s.hashes, u.Used, 0
	elements, sorted, vals := u.Elements[:len(hashes)], sorted[:len(hashes)], vals[:len(hashes)]
	for i, hash := range hashes {
		home := rank.Scale(hash, len(used))
		count := (*uint8)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(used)), home))
		slot := tag.Slots - 1 - uintptr(*count)
		if *count == tag.Slots {
			s.spilled[n] = uint16(i)
			n++
			continue
		}
		*count++
		g := groupAt[K, V](b, home)
		g.tags.Set(slot, hash)
		*g.slot(int(slot)) = entry[K, V]{shared.Cell[V]{V: vals[i]}, shared.Cell[K]{V: sorted[i]}}
		elements[i] |= uint32(home)*tag.Stride + uint32(slot)
	}
	return s.spilled[:n]
}

// measure works out the ranks of sorted keys, and their hashes if they are wanted. It
// returns the prefix that the ranks skip, which lies in st.
func (ix *Index[K, V]) measure(st *stage[K, V], sorted []K, hashed bool) (prefix string) {
	st.resize(len(sorted), 0)
	order, seed, ranks, hashes := ix.order.Load(), ix.tree.Seed, st.ranks[:len(sorted)], st.hashes[:len(sorted)]
	if order.Rank != nil || order.Hash != nil {
		prefetchKeys(ix.tree.Layout, sorted)
	}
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
		var buf keys.Buffer
		least := order.Code(&buf, sorted[0])
		st.prefix = append(st.prefix[:0], least[:min(len(least), ix.tree.Layout.MaxDepth)]...)
		prefix = rank.String(st.prefix)
		prefix = prefix[:rank.Shared(prefix, order.Code(&buf, sorted[len(sorted)-1]))]
		for i, key := range sorted {
			if order.Short != nil && len(prefix) <= 8 {
				if code := order.Short(key); code.Len > 0 {
					ranks[i], hashes[i] = code.At(len(prefix)), code.Hash(seed)
					continue
				}
			}
			code := order.Code(&buf, key)
			if ranks[i] = rank.At(code, len(prefix)); hashed {
				hashes[i] = rank.Hash(code, seed)
			}
		}
		buf.Release()
	}
	return prefix
}

func prefetchKeys[K any](l *core.Layout, keys []K) {
	l.PrefetchKeys(unsafe.Pointer(unsafe.SliceData(keys)), unsafe.Sizeof(keys[0]), len(keys))
}
