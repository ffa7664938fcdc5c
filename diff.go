package bli

import (
	"iter"
	"strconv"

	"github.com/bli/bli/internal/core"
)

// A Change is one difference between two indexes.
type Change[K, V any] struct {
	Kind     ChangeKind
	Key      K // as the new index has it, unless it was removed
	Old, New V // the zero V where there is none
}

// A ChangeKind says what happened to a key.
type ChangeKind int

// The kinds of change.
const (
	Added   ChangeKind = iota + 1 // only the new index has the key
	Removed                       // only the old index has it
	Changed                       // both have it, with values that differ
)

// String returns the name of the constant.
func (k ChangeKind) String() string {
	if k < Added || k > Changed {
		return "ChangeKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"Added", "Removed", "Changed"}[k-Added]
}

// Diff returns an iterator over the changes that turn old into new, in key order. The two
// must have the same order. Values are compared with ==.
//
// Each loop compares one fixed state of each side, which it takes at its start, as Clone
// would. So its body may write to either. It skips the nodes that the two share, so for a
// clone and its source it takes time in proportion to the writes between them.
func Diff[K any, V comparable](old, new *Index[K, V]) iter.Seq[Change[K, V]] {
	return DiffFunc(old, new, func(a, b V) bool { return a == b })
}

// DiffFunc is like [Diff], but compares values with equal. An entry that the two share
// is unchanged, whatever equal would say of it.
func DiffFunc[K, V any](old, new *Index[K, V], equal func(a, b V) bool) iter.Seq[Change[K, V]] {
	return func(yield func(Change[K, V]) bool) {
		if old == new {
			return
		}
		var a, b diffSide
		a.start(&old.snapshot().tree)
		b.start(&new.snapshot().tree)
		compare := new.keyOrder().Compare
		for skipShared(&a, &b); a.bucket != nil || b.bucket != nil; skipShared(&a, &b) {
			var from, to *entry[K, V]
			if a.bucket != nil {
				from = entryAt[K, V](a.bucket, a.slot())
			}
			if b.bucket != nil {
				to = entryAt[K, V](b.bucket, b.slot())
			}
			order := 1
			if to == nil {
				order = -1
			} else if from != nil {
				order = compare(from.key.V, to.key.V)
			}
			var c Change[K, V]
			if order <= 0 {
				c.Kind, c.Key, c.Old = Removed, from.key.V, from.val.V
				a.advance()
			}
			if order >= 0 {
				c.Kind, c.Key, c.New = Added, to.key.V, to.val.V
				b.advance()
			}
			if order == 0 {
				if c.Kind = Changed; equal(c.Old, c.New) {
					continue
				}
			}
			if !yield(c) {
				return
			}
		}
	}
}

// A diffSide walks a tree that nobody writes.
type diffSide struct {
	layout *core.Layout
	path   core.Path
	bucket *core.Bucket // nil at the end
	done   int          // of its entries
}

func (s *diffSide) start(t *core.Tree) {
	if s.layout = t.Layout; t.Len() > 0 {
		s.enter(s.path.First(t.Root()))
	}
}

func (s *diffSide) enter(ref core.Ref) { s.bucket, s.done = ref.Bucket(), 0 }

func (s *diffSide) slot() int {
	if s.done == 0 {
		s.layout.Fetch(s.bucket.Ref())
	}
	return s.bucket.Slot(s.layout, s.bucket.State().Lo()+s.done)
}

func (s *diffSide) advance() {
	if s.done++; s.done == s.bucket.State().Len() {
		s.enter(s.path.Next(forward))
	}
}

// skipShared moves both sides past the nodes that they have come to together.
func skipShared(a, b *diffSide) {
	for a.bucket == b.bucket && a.bucket != nil && a.done == b.done {
		levels := a.path.SharedLevels(&b.path)
		a.enter(a.path.Skip(levels, forward))
		b.enter(b.path.Skip(levels, forward))
	}
}
