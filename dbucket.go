package bli

import (
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// This file has what a D-Bucket needs K and V for: its entries, and the two searches
// that compare keys. core.Bucket has its tags and its directory, and core.Layout a
// picture of the whole.

// A group is the unit of probing: seven slots beside their tags.
type group[K, V any] struct {
	_     [0]atomic.Uint64 // aligns tags on 32-bit platforms
	tags  tag.Word
	slots [tag.Slots]entry[K, V]
}

// An entry has its value first, so that a value of no size needs no padding.
type entry[K, V any] struct {
	val shared.Cell[V]
	key shared.Cell[K]
}

func groupAt[K, V any](b *core.Bucket, i int) *group[K, V] {
	return (*group[K, V])(b.Group(i, unsafe.Sizeof(group[K, V]{})))
}

func entryAt[K, V any](b *core.Bucket, slot int) *entry[K, V] {
	return (*entry[K, V])(b.Entry(slot, unsafe.Sizeof(group[K, V]{}), unsafe.Sizeof(entry[K, V]{})))
}

// listed returns the entry at a position of the directory. Users compile this package again for
// each kind of index, so only the hottest paths have that inline.
//
//go:noinline
func (ix *Index[K, V]) listed(b *core.Bucket, pos int) *entry[K, V] {
	return entryAt[K, V](b, b.Slot(ix.tree.Layout, pos))
}

func spareOf[K, V any](b *core.Bucket) *entry[K, V] {
	return (*entry[K, V])(b.Spare(unsafe.Sizeof(group[K, V]{}), unsafe.Sizeof(entry[K, V]{})))
}

func (g *group[K, V]) load() tag.Word { return tag.Word(shared.Load64((*uint64)(&g.tags))) }

func (g *group[K, V]) slot(i int) *entry[K, V] {
	return (*entry[K, V])(unsafe.Add(unsafe.Pointer(&g.slots), uintptr(i)*unsafe.Sizeof(g.slots[0])))
}

// touch starts to load the slots of g, so that they arrive together with its tags.
func (g *group[K, V]) touch() { core.TouchGroup(unsafe.Pointer(g)) }

// load copies e. A reader must check a version before it uses the copy.
func (e *entry[K, V]) load() (K, V) { return shared.Load(&e.key), shared.Load(&e.val) }

func (e *entry[K, V]) store(l *core.Layout, key K, val V) {
	shared.Store(&e.key, key, &l.KeyPointers)
	shared.Store(&e.val, val, &l.ValuePointers)
}

// wipe lets go of what e points to.
func (e *entry[K, V]) wipe(l *core.Layout) {
	var zero entry[K, V]
	e.store(l, zero.key.V, zero.val.V)
}

// replaceSlot changes an entry that no single store could. Meanwhile, readers take it
// from the spare.
func (ix *Index[K, V]) replaceSlot(b *core.Bucket, slot int, key K, val V) {
	l, spare := ix.tree.Layout, spareOf[K, V](b)
	spare.store(l, key, val)
	b.BeginReplace(l, slot)
	entryAt[K, V](b, slot).store(l, key, val)
	if b.EndReplace(l, slot); l.HasPointers() {
		spare.wipe(l)
	}
}

// readSlot returns the entry that a slot held at one instant, if any.
func (ix *Index[K, V]) readSlot(b *core.Bucket, slot int) (key K, val V, filled bool) {
	for g := groupAt[K, V](b, slot/tag.Stride); ; {
		moment := b.Moment()
		tags, e := g.load(), entryAt[K, V](b, slot)
		if !tags.Has(slot) {
			return key, val, false
		}
		var replaced, removed bool
		if tags.Busy() {
			if replaced, removed = b.Fate(ix.tree.Layout, moment, slot); replaced {
				e = spareOf[K, V](b)
			}
		}
		if k, v := e.load(); g.load() == tags && (!tags.Busy() || b.Still(moment)) {
			return k, v, !removed
		}
	}
}

// lookup is the H-lookup: it finds key in the D-Bucket at ref. When a hint is so poor
// that it has met too many groups or wrong keys, it turns to the directory.
func (ix *Index[K, V]) lookup(ref core.Ref, key K, hash uint64) (stored K, val V, found bool) {
	const maxMismatches = 4
	l, order, b := ix.tree.Layout, ix.order.Load(), ref.Bucket()
	groups := int(l.Groups[ref.Class()])
	i := rank.Scale(hash, groups)
	if l.Hint != 0 {
		i = hintedGroup(&ix.tree, b, hintWord(l, order, key, hash))
	}
	for probes, mismatches := 0, 0; probes < core.MaxProbes && mismatches < maxMismatches; probes++ {
		g := groupAt[K, V](b, i)
		g.touch()
		tags := g.load()
		for m := tags.Match(hash); m != 0; m = m.Rest() {
			k, v := g.slot(m.First()).load()
			filled := g.load() == tags&^tag.Busy
			if !filled {
				k, v, filled = ix.readSlot(b, i*tag.Stride+m.First())
			}
			if filled && order.Compare(key, k) == 0 {
				return k, v, true
			}
			mismatches++
		}
		if !tags.Overflowed(hash) {
			return stored, val, false
		}
		i = core.NextGroup(i, groups)
	}
	var t target[K]
	defer t.buf.Release()
	t.aim(order, key, beforeKey)
	return ix.lookupInDirectory(b, &t)
}

// lookupInDirectory is lookup without a hint. If the writer keeps getting in its way it
// tries every slot, since a lookup may neither allocate nor freeze the bucket.
func (ix *Index[K, V]) lookupInDirectory(b *core.Bucket, t *target[K]) (stored K, val V, found bool) {
	for range patience {
		v := viewOf(b)
		if v.extent.Writing() {
			continue
		}
		if pos, equal := ix.search(v, t); equal {
			if k, val := ix.listed(b, pos).load(); v.current() {
				return k, val, true
			}
		} else if v.current() {
			return stored, val, false
		}
	}
	for slot := range b.Groups() * tag.Stride {
		if slot%tag.Stride < tag.Slots {
			if k, v, filled := ix.readSlot(b, slot); filled && t.equals(k) {
				return k, v, true
			}
		}
	}
	return stored, val, false
}

// search returns the position of t in the directory of v, and whether its key is
// present. The answer holds only if v is still current afterwards.
func (ix *Index[K, V]) search(v view, t *target[K]) (pos int, equal bool) {
	l, lo, hi := ix.tree.Layout, v.extent.Lo(), v.extent.Hi()
	switch {
	case t.side == beforeAll:
		return lo, false
	case t.side == afterAll:
		return hi, false
	case !l.Ranked || t.by.Kind == keys.Probe:
		return ix.bisect(v, t, lo, hi)
	}
	t.Digit = t.digit(l, v.bucket)
	start := v.bucket.LowerBound(lo, hi, t.Digit)
	end := start
	if !v.bucket.Ties(l, start, hi, t.Digit) {
		if l.Kind != keys.Opaque {
			return start, false
		}
	} else if unsafe.Sizeof(t.key) <= 8 && l.Kind == keys.Number {
		return t.pass(breakTie[K, V](l, v.bucket, start, hi, &t.Location))
	} else if t.by.Beside && t.side == beforeKey && l.Kind != keys.Opaque && ix.precedesListed(v, t, start) {
		return start, false // the ties were the ids of its key
	} else if end = v.bucket.EndOfTies(l, start, hi, t.Digit); l.Kind != keys.Opaque {
		return ix.bisect(v, t, start, end)
	}
	// A caller's Rank is only a guess, which the key on each side must confirm.
	start, end = max(start-1, lo), min(end+1, hi)
	if pos, equal = ix.bisect(v, t, start, end); equal || (pos > start || start == lo) && (pos < end || end == hi) {
		return pos, equal
	}
	return ix.bisect(v, t, lo, hi)
}

// precedesListed reports whether t lies before the entry at a position of v, which it does not equal.
func (ix *Index[K, V]) precedesListed(v view, t *target[K], pos int) bool {
	stored := shared.Load(&entryAt[K, V](v.bucket, v.bucket.Slot(ix.tree.Layout, pos)).key)
	return v.current() && t.by.Compare(t.key, stored) < 0
}

// bisect is search by comparisons, between two positions. Like descendByPivots, it finds both
// entries that the next round may want before it calls Compare.
func (ix *Index[K, V]) bisect(v view, t *target[K], lo, hi int) (pos int, equal bool) {
	b, mask, compare := v.bucket, ix.tree.Layout.SlotMask, t.by.Compare
	for lo < hi {
		prepared := 0 // the keys that it needs are on their way until so few are left
		if l := ix.tree.Layout; t.Path.Height > 1 && hi-lo > 2 && (l.Ranked || len(l.KeyPointers) > 0) {
			b.PrefetchSearch(l, lo, hi)
			prepared = (hi - lo) >> core.Halvings
		}
		for e := entryAt[K, V](b, int(b.Element((lo+hi-1)>>1)&mask)); hi-lo > prepared; {
			mid, stored := (lo+hi-1)>>1, shared.Load(&e.key)
			if !v.current() {
				return lo, false
			}
			below, above := entryAt[K, V](b, int(b.Element(max(lo+mid-1, 0)>>1)&mask)), entryAt[K, V](b, int(b.Element((mid+hi)>>1)&mask))
			if c := compare(t.key, stored); c < 0 {
				hi, e = mid, below
			} else if lo, e = mid+1, above; c == 0 {
				return t.pass(mid, true)
			}
		}
	}
	return lo, false
}
