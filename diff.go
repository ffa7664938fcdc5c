package bli

import (
	"iter"
	"reflect"

	"github.com/bli/bli/internal/keys"
)

// Diff returns an iterator over the changes that turn old into new, in key order. The two must have
// the same order. Values are compared with ==, but an entry that an index has kept since it was
// cloned is never a change, even if its value is a NaN. Between an index and its clone, a key that
// was replaced by an equal one is Changed too, unless the two are alike in every field.
//
// Each loop compares one fixed state of each side, which it takes at its start, as Clone
// would. So its body may write to either. It skips the nodes that the two share, so for a
// clone and its source it takes time in proportion to the writes between them.
func Diff[K any, V comparable](old, new *Index[K, V]) iter.Seq[Change[K, V]] {
	return DiffFunc(old, new, func(a, b V) bool { return a == b })
}

// DiffFunc is like [Diff], but compares values with equal. If one index is a clone of the
// other, or both are of a third, an entry with the very same bits in both is unchanged, whatever
// equal would say of it.
func DiffFunc[K, V any](old, new *Index[K, V], equal func(a, b V) bool) iter.Seq[Change[K, V]] {
	return func(yield func(Change[K, V]) bool) {
		if old == new {
			return
		}
		d := differ[K, V]{compare: new.keyOrder().Compare, equal: equal}
		d.start(&old.snapshot().tree, &new.snapshot().tree)
		for d.next() && yield(d.change) {
		}
	}
}

// A differ walks two trees side by side.
type differ[K, V any] struct {
	diffSides
	compare func(a, b K) int
	equal   func(a, b V) bool
	change  Change[K, V] // the one that next has found last
}

// next moves d to the next change, and reports whether there is one.
func (d *differ[K, V]) next() bool {
	a, b := &d.old, &d.new
	for {
		if a.left() == 0 || b.left() == 0 {
			d.refill()
		}
		if d.related && d.skipSame() {
			continue
		}
		var from, to *entry[K, V]
		if a.left() > 0 {
			from = entryAt[K, V](a.bucket, a.slot())
		}
		if b.left() > 0 {
			to = entryAt[K, V](b.bucket, b.slot())
		}
		order := 0
		if from != nil && to != nil {
			order = d.compare(from.key.V, to.key.V)
		}
		switch {
		case from == nil && to == nil:
			return false
		case to == nil || order < 0:
			a.pos++
			d.change = Change[K, V]{Kind: Removed, Key: from.key.V, Old: from.val.V}
			return true
		case from == nil || order > 0:
			b.pos++
			d.change = Change[K, V]{Kind: Added, Key: to.key.V, New: to.val.V}
			return true
		}
		a.pos++
		b.pos++
		if !d.equal(from.val.V, to.val.V) || d.related && !sameKeys(&from.key.V, &to.key.V) {
			d.change = Change[K, V]{Kind: Changed, Key: to.key.V, Old: from.val.V, New: to.val.V}
			return true
		}
	}
}

// sameKeys reports whether two keys that the order calls equal are alike in all else too.
func sameKeys[K any](a, b *K) bool {
	return keys.Identical(reflect.ValueOf(a).Elem(), reflect.ValueOf(b).Elem())
}

// diffSides are the part of a differ that needs no K or V.
type diffSides struct {
	old, new diffSide
	related  bool // one is a clone of the other, or both are of a third
}

// start puts each side on the first entry of its tree that the other may not share.
func (d *diffSides) start(old, new *tree) {
	d.old.start(old)
	d.new.start(new)
	d.related = old.seed == new.seed && old.layout == new.layout
	d.refill()
}

// A diffSide walks a tree that nobody writes.
type diffSide struct {
	layout *layout
	path   path
	bucket *bucket // nil at the end
	pos, n int     // the position of the next entry in bucket, and how many entries that has
}

// start puts s on the first entry of t.
func (s *diffSide) start(t *tree) {
	s.layout = t.layout
	if t.count() > 0 {
		s.enter(s.path.start(t.root, forward))
	}
}

// slot returns the slot of the next entry.
func (s *diffSide) slot() int { return s.bucket.slotAt(s.pos) }

// left returns how many entries of its bucket s has yet to pass.
func (s *diffSide) left() int { return s.n - s.pos }

// enter puts s on the first entry of b, or at the end if b is nil.
func (s *diffSide) enter(b *bucket) {
	s.bucket = b
	s.pos = 0
	s.n = 0
	if b != nil {
		s.layout.loadBucket(b)
		s.n = int(b.n)
	}
}

// skipSame moves two sides of one layout past the entries that have the same bits, and reports
// whether there were any. A copy of a node leaves nearly all its entries so.
func (d *diffSides) skipSame() bool {
	a, b := &d.old, &d.new
	l, start := d.old.layout, d.old.pos
	for a.left() > 0 && b.left() > 0 &&
		l.sameEntries(a.bucket.slotAddress(a.slot(), l.entrySize),
			b.bucket.slotAddress(b.slot(), l.entrySize)) {
		a.pos++
		b.pos++
	}
	return a.pos > start
}

// refill moves each of two sides on from a bucket that it has finished, and then both past
// the nodes that they have come to together.
func (d *diffSides) refill() {
	s, other := &d.old, &d.new
	if s.left()+other.left() == 0 && s.bucket != nil && other.bucket != nil {
		a, b := s.path.nextUnshared(&other.path)
		s.enter(a)
		other.enter(b)
	}
	for _, side := range [...]*diffSide{s, other} {
		if side.left() == 0 && side.bucket != nil {
			side.enter(side.path.next(forward))
		}
	}
	if s.bucket == other.bucket && s.bucket != nil && s.left() == other.left() {
		s.pos, other.pos = s.n, other.n
		d.refill()
	}
}
