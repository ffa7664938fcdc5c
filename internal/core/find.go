package core

import (
	"unsafe"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// All searches are made of three steps: step (descend.go) through a Segment, probe
// through the tags of a D-Bucket, and lowerBound (directory.go) through its directory.
// Where nothing is needed in between, lookup, lookupShort and locate take them in one
// call. These have twins in assembly, which only load, and which leave whatever is
// unusual to the versions in Go.

// Lookup is the H-lookup of a number under the seeded hash, as far as the first slot with
// its fingerprint. It returns that slot, its group and the tags that were there,
// or a nil group if the key is absent. If it gives up, the tags are not the group's.
func (t *Tree) Lookup(root Ref, rank uint64) (group unsafe.Pointer, tags tag.Word, slot int) {
	return lookup(t, root, rank)
}

// LookupShort is Lookup for a short code. If ranks alone cannot route that, the group is nil
// and the slot is -1.
func (l *Layout) LookupShort(root Ref, hi, lo, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int) {
	return lookupShort(l, root, hi, lo, hash)
}

func lookupGo(t *Tree, node Ref, r uint64) (group unsafe.Pointer, tags tag.Word, slot int) {
	for !node.IsBucket() {
		node, _ = stepGo(node.Segment(), r)
	}
	return probe(t.Layout, node, rank.Mix(r, t.Seed))
}

func lookupShortGo(l *Layout, node Ref, hi, lo, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int) {
	for !node.IsBucket() {
		s := node.Segment()
		r, lane := rank.Short{Hi: hi, Lo: lo}.At(int(s.skip/8)), 0
		if node, lane = step(s, r); hi&s.mask != s.head || s.rank(lane) == r {
			return nil, 0, -1
		}
	}
	return probe(l, node, hash)
}

func probe(l *Layout, node Ref, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int) {
	b, groups := node.Bucket(), int(l.Groups[node.Class()])
	for i, left := rank.Scale(hash, groups), MaxProbes; ; i = NextGroup(i, groups) {
		group = b.Group(i, l.GroupSize)
		TouchGroup(group)
		tags = tag.Word(shared.Load64((*uint64)(group)))
		if m := tags.Match(hash); m != 0 {
			return group, tags, m.First()
		} else if !tags.Overflowed(hash) {
			return nil, 0, 0
		} else if left--; left == 0 {
			return group, 0, 0 // it has an overflow bit, and those never clear
		}
	}
}

// A Location is a place in the directory of a D-Bucket, with the way there.
type Location struct {
	Rank, Hash uint64 // of the key; a reader leaves Hash 0
	Bucket     *Bucket
	State      State // of the bucket, before the search
	Pos        int
	Digit      uint32
	TryHint    bool // see Locate
	Slot       int
	Path       Path
}

// Locate moves s to the first entry whose digit is at least that of the number s.Rank.
// It starts to load the directory, and the group of s.Hash, all at
// once. With s.TryHint, it stops at the first slot there that has the fingerprint, if any,
// and sets Slot to that and Pos to -1. s must be on the stack, since the assembly has no write barrier.
func (l *Layout) Locate(root Ref, s *Location) { locate(l, root, s) }

func locateGo(l *Layout, root Ref, s *Location) {
	node := root
	s.Path.Height = root.Level()
	for level := s.Path.Height - 1; level >= 0; level-- {
		at := &s.Path.Steps[level]
		at.Segment = node.Segment()
		node, at.Lane = stepGo(at.Segment, s.Rank)
	}
	b := node.Bucket()
	home := rank.Scale(s.Hash, int(l.Groups[node.Class()]))
	if s.Hash != 0 {
		b.Tags(l, home)
		TouchGroup(b.Group(home, l.GroupSize))
	}
	if s.Path.Height > 0 {
		l.PrefetchDirectory(node)
	}
	s.Bucket, s.State = b, b.State()
	if s.TryHint && s.Hash != 0 {
		if m := b.Tags(l, home).Match(s.Hash); m != 0 {
			s.Slot, s.Pos = home*tag.Stride+m.First(), -1
			return
		}
	}
	s.Digit = b.Digit(l, s.Rank)
	s.Pos = lowerBoundGo(b, s.State.Lo(), s.State.Hi(), s.Digit)
}
