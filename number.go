package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has the shortcuts for numbers, whose rank is all there is to know of them. They
// take the same steps as other keys (tree.go), but need no target and run no code of the
// caller's, so nothing in them can panic.

// direct reports whether the writer may take these shortcuts.
func (ix *Index[K, V]) direct() bool {
	var key K
	return unsafe.Sizeof(key) <= 8 && ix.tree.Count() > 0 && ix.tree.Layout.Direct
}

// findNumber is find. Its callers return at once if ahead, which is never true: see cpu.RunAhead.
func (ix *Index[K, V]) findNumber(s *core.Location, key K) (found, ahead bool) {
	l := ix.tree.Layout
	s.Rank = l.Codec.Rank(rank.Bits(key))
	s.Hash = rank.Mix(s.Rank, ix.tree.Seed)
	if l.Locate(ix.tree.Root(), s); s.Pos < 0 {
		if rank.Bits(entryAt[K, V](s.Bucket, s.Slot).key.V) == rank.Bits(key) {
			return true, false
		}
		s.Digit = s.Bucket.Digit(l, s.Rank)
		s.Pos = s.Bucket.LowerBound(s.State.Lo(), s.State.Hi(), s.Digit)
	} else if ix.tree.RunAhead(s) {
		return false, true
	}
	if s.Bucket.Ties(l, s.Pos, s.State.Hi(), s.Digit) {
		if s.Pos, found = breakTie[K, V](l, s.Bucket, s.Pos, s.State.Hi(), s); found {
			s.Slot = s.Bucket.Slot(l, s.Pos)
		}
	}
	return found, false
}

// breakTie finishes the search for the number of s, whose digit ties with that at position lo of
// b. It returns the first position up to hi with at least the number, and whether that is equal.
func breakTie[K, V any](l *core.Layout, b *core.Bucket, lo, hi int, s *core.Location) (pos int, equal bool) {
	if r := l.Codec.Rank(rank.Bits(shared.Load(&entryAt[K, V](b, b.Slot(l, lo)).key))); r >= s.Rank {
		return lo, r == s.Rank
	}
	hi = b.EndOfTies(l, lo, hi, s.Digit)
	for lo++; lo < hi; {
		mid := int(uint(lo+hi) >> 1)
		if r := l.Codec.Rank(rank.Bits(shared.Load(&entryAt[K, V](b, b.Slot(l, mid)).key))); r < s.Rank {
			lo = mid + 1
		} else {
			hi, equal = mid, r == s.Rank
		}
	}
	return lo, equal
}

// setNumber is Set, unless the bucket must first be replaced. It reports whether it is done.
func (ix *Index[K, V]) setNumber(key K, val V) (old V, replaced, done bool) {
	t, l := &ix.tree, ix.tree.Layout
	s := t.Tail()
	if r := l.Codec.Rank(rank.Bits(key)); s != nil && r > s.Rank { // an append needs no search
		s.Rank, s.Hash, s.Pos, s.Digit = r, rank.Mix(r, t.Seed), s.Bucket.State().Hi(), s.Bucket.Digit(l, r)
	} else {
		var location core.Location
		s, location.TryHint = &location, true
		if found, ahead := ix.findNumber(s, key); ahead {
			return old, false, true
		} else if found {
			old = entryAt[K, V](s.Bucket, s.Slot).val.V
			ix.overwrite(s, val)
			return old, true, true
		} else if s.Pos == s.State.Hi() {
			t.SetTail(s)
		}
	}
	if done = !s.Bucket.Full() && t.Owns(s.Bucket); done {
		ix.fill(s, rank.Scale(s.Hash, s.Bucket.Groups()), key, val)
	}
	return old, false, done
}

// deleteNumber is Delete.
func (ix *Index[K, V]) deleteNumber(key K) (old V, deleted bool) {
	var s core.Location
	deleted, ahead := ix.findNumber(&s, key)
	if deleted {
		old = entryAt[K, V](s.Bucket, s.Slot).val.V
		ix.remove(&s.Path, s.Bucket, s.Pos, s.Pos+1)
	}
	return old, deleted || ahead
}
