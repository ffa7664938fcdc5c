package bli

import (
	"errors"
	"fmt"
)

// Validate checks every invariant of the index, and returns an error that names
// the first that is broken. That includes a Rank or a Hash that disagrees with
// Compare on the stored keys. It visits every entry, and writers wait meanwhile.
func (ix *Index[K, V]) Validate() error {
	ix.lockToInspect()
	defer ix.endReadOnlyAndUnlock()
	order := ix.order.Load()
	var last *K
	err := ix.check(func(b *bucket, least *pivot) error {
		for pos := range int(b.n) {
			key := &ix.entryAtPos(b, pos).key.V
			problem := ""
			switch {
			case last != nil && order.Compare(*last, *key) >= 0:
				return fmt.Errorf("key %v comes before key %v: "+
					"a key was changed, or Compare is not an order", *last, *key)
			case last != nil && ix.hasRanks() && order.Rank(*last) > order.Rank(*key):
				return fmt.Errorf("keys %v and %v ascend by Compare, but descend by Rank",
					*last, *key)
			case pos == 0 && least != nil && ix.isOpaque() &&
				order.Compare(*(*K)(least.ptr), *key) != 0:
				problem = "is the least of its D-Bucket, but not the pivot"
			default:
				problem = ix.misplaced(b, pos, *key)
			}
			if problem != "" {
				return fmt.Errorf("key %v %s", *key, problem)
			}
			last = key
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("bli: invalid index: %w", err)
	}
	return nil
}

// misplaced says why a search would not find the key at a position of b. It returns "" if a search
// would find it.
func (ix *Index[K, V]) misplaced(b *bucket, pos int, key K) string {
	var p place
	if ix.descend(ix.root, &bound[K]{key: key, side: beforeKey}, &p, needsHash|needsRank) != b {
		return "is in the wrong D-Bucket"
	}
	if b.partialKey(p.rank) != b.partialKeyAt(pos) {
		return "has the wrong partial key: a key was changed, or its Rank has"
	}
	if !ix.hasHashes() {
		return ""
	}
	slot, home := b.slotAt(pos), ix.findHome(ix.root, b, &p, key)
	if t := b.tag(slot); !b.tagSuits(t, slot, home, p.hash) ||
		t < near && !b.overflowed(home) {
		return "is not where its Hash leads: a key was changed, or Hash disagrees with Compare"
	}
	return ""
}

// check checks the invariants of t that need no key. It calls visit for each D-Bucket in key order,
// with its pivot, which is nil for the first.
func (t *tree) check(visit func(b *bucket, least *pivot) error) (err error) {
	count := 0
	switch {
	case t.epoch%2 != 0 || t.writes%2 != 0:
		return errors.New("a write has not ended")
	case t.root == nil:
	case t.root.level > 0 && t.root.segment().children < 2:
		return errors.New("the root has only one child")
	default:
		count, err = t.checkNode(t.root, nil, true, visit)
	}
	switch {
	case err != nil:
		return err
	case count != t.count():
		return fmt.Errorf("there are %d entries, but Len is %d", count, t.count())
	case t.badHash:
		return errors.New("a write has found that Hash differs for keys that Compare calls equal")
	}
	return nil
}

// checkNode checks n and the nodes under it, and returns how many entries they have. least is the
// pivot of n, and parentOwned says whether t may change its parent in place.
func (t *tree) checkNode(
	n *node, least *pivot, parentOwned bool, visit func(*bucket, *pivot) error,
) (count int, err error) {
	switch {
	case t.owns(n) && !parentOwned:
		return 0, errors.New("a node is owned, but its parent is shared")
	case n.shape != shapeOf(n.class) || n != t.root && n.class != t.class:
		return 0, errors.New("a node has the wrong size of D-Bucket")
	case n.level == 0 && n.bucket().n == 0 && n != t.root:
		return 0, errors.New("an empty D-Bucket has a parent")
	case n.level == 0:
		if err := n.bucket().check(); err != nil {
			return 0, err
		}
		return int(n.bucket().n), visit(n.bucket(), least)
	}
	s := n.segment()
	if err := s.check(t.hasCodes()); err != nil {
		return 0, err
	}
	for i, child := range s.appendChildren(nil, t.kind) {
		if i > 0 {
			least = &child.pivot
		}
		if child.node.level != s.level-1 {
			return 0, errors.New("a node is not one level below its parent")
		}
		under, err := t.checkNode(child.node, least, t.owns(n), visit)
		if err != nil {
			return 0, err
		}
		if under != child.count {
			return 0, fmt.Errorf("a child has %d entries, but its lane says %d", under, child.count)
		}
		count += under
	}
	return count, nil
}

// check checks that the permutations, the lanes and the number of children agree.
func (s *segment) check(hasCodes bool) error {
	children := 0
	for sbucket := range int(s.sbuckets) {
		perm, lanes := s.permutation(sbucket), 0
		for i := range perm.used() {
			lanes |= 1 << perm.lane(i)
		}
		// lanes has a bit for each lane that is listed. The last test is the same as: the lanes
		// listed are not exactly 0 to used-1.
		if perm.used() > 1<<s.laneBits || perm.last() >= perm.used() ||
			lanes != 1<<perm.used()-1 {
			return fmt.Errorf("permutation %#x does not list each lane once", uint64(perm))
		}
		for i := range perm.used() {
			switch lane := s.lane(sbucket, perm, i); {
			case i > perm.last() &&
				(s.child(lane) != nil || s.count(lane) != 0 || *element(s.ranks, lane) != noPivot):
				return errors.New("a lane has been dropped, but not emptied")
			case i <= perm.last() && lane > 0 && hasCodes &&
				s.rank(lane) != s.rankOf(*s.code(lane)):
				return fmt.Errorf("pivot %q has the wrong rank", *s.code(lane))
			}
		}
		children += perm.last() + 1
	}
	if children != int(s.children) {
		return fmt.Errorf("a Segment has %d children, but counts %d", children, s.children)
	}
	return nil
}

// check checks that the state, the tags and the directory agree.
func (b *bucket) check() error {
	if b.state&(writing|markBits) != 0 || b.replacing != 0 || int(b.n) > b.capacity() {
		return fmt.Errorf("a D-Bucket of %d entries has the impossible state %#x", b.n, b.state)
	}
	inDirectory := make([]bool, b.slots())
	for pos, dirEntry := range b.directory() {
		switch slot := b.slotAt(pos); {
		case pos >= int(b.n) && dirEntry == b.unusedDirEntry():
		case pos >= int(b.n) || slot >= len(inDirectory) || inDirectory[slot]:
			return errors.New("a directory does not list each entry once")
		default:
			inDirectory[slot] = true
		}
	}
	for slot, hasDirEntry := range inDirectory {
		if t := b.tag(slot); hasDirEntry != (t > reserved) ||
			(slot == spareSlot) != (t == reserved) {
			return errors.New("the tags of a D-Bucket disagree with its directory")
		}
	}
	return nil
}
