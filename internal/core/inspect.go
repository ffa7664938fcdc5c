package core

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// A Census has the sums from which bli.Stats follows.
type Census struct {
	Counts
	Segments, SBuckets, Lanes, Children int
	DBuckets, Slots, Bytes              int
	ModelError, MaxModelError           int
}

// Census measures t. A pivot that is a key takes boxSize bytes. It is for the writer.
func (t *Tree) Census(boxSize int) (c Census) {
	if t.extras != nil {
		c.Counts, c.Bytes = t.extras.Counts, HeapSize(int(unsafe.Sizeof(extras{})))
		if t.extras.tail != nil {
			c.Bytes += HeapSize(int(unsafe.Sizeof(Location{})))
		}
	}
	if root := t.Root(); !root.IsNil() {
		c.add(t.Layout, root, boxSize)
	}
	return c
}

func (c *Census) add(l *Layout, node Ref, boxSize int) {
	if node.IsBucket() {
		c.DBuckets++
		c.Slots += node.Bucket().Groups() * tag.Slots
		c.Bytes += l.classes[node.Class()].bytes
		return
	}
	const pointer = int(unsafe.Sizeof(link{}))
	s := node.Segment()
	c.Segments, c.SBuckets, c.Lanes, c.Children = c.Segments+1, c.SBuckets+s.SBuckets(), c.Lanes+s.lanes(), c.Children+int(s.children)
	c.Bytes += HeapSize(int(unsafe.Sizeof(*s))) + HeapSize(8*s.words()) + HeapSize(pointer*s.lanes()) + HeapSize(8*s.countWords())
	if l.Kind.Coded() {
		c.Bytes += HeapSize(2*pointer*s.lanes()) + HeapSize(int(s.packed))
	} else if l.Kind == keys.Opaque {
		c.Bytes += HeapSize(pointer*s.lanes()) + int(s.children-1)*HeapSize(boxSize)
	}
	for sbucket := range s.SBuckets() {
		off := s.model.Error(sbucket, s.bound(sbucket))
		c.ModelError, c.MaxModelError = c.ModelError+off, max(c.MaxModelError, off)
	}
	for _, child := range s.appendChildren(nil, l.Kind) {
		c.add(l, child.ref, boxSize)
	}
}

// Check checks all about t that needs no key, and calls visit for each D-Bucket in key
// order, with its pivot unless it is the first. It is for the writer.
func (t *Tree) Check(visit func(b *Bucket, pivot *Pivot) error) error {
	root, count := t.Root(), 0
	switch {
	case t.Epoch()%2 != 0:
		return errors.New("an SMO has not ended")
	case root.Level() > 0 && root.Segment().children < 2:
		return errors.New("the root has only one child")
	case !root.IsNil():
		var err error
		if count, err = t.check(root, nil, true, visit); err != nil {
			return err
		}
	}
	if count != t.Len() {
		return fmt.Errorf("there are %d entries, but Len is %d", count, t.Len())
	}
	return nil
}

func (t *Tree) check(node Ref, pivot *Pivot, parentOwned bool, visit func(*Bucket, *Pivot) error) (count int, err error) {
	if node.IsBucket() {
		b := node.Bucket()
		if t.Owns(b) && !parentOwned {
			return 0, errors.New("a D-Bucket is owned, but its parent is shared")
		}
		if err := b.check(t.Layout, node.Class()); err != nil {
			return 0, err
		}
		if b.State().Len() == 0 && node != t.Root() {
			return 0, errors.New("an empty D-Bucket has a parent")
		}
		return b.State().Len(), visit(b, pivot)
	}
	s := node.Segment()
	owned := s.gen >= t.oldest
	if owned && !parentOwned {
		return 0, errors.New("a Segment is owned, but its parent is shared")
	}
	if err := s.check(t.Layout.Kind); err != nil {
		return 0, err
	}
	for i, child := range s.appendChildren(nil, t.Layout.Kind) {
		if i > 0 {
			pivot = &child.Pivot
		}
		if child.ref.Level() != s.Level()-1 {
			return 0, errors.New("a node is not one level below its parent")
		}
		n, err := t.check(child.ref, pivot, owned, visit)
		if err != nil {
			return 0, err
		} else if count += n; n != child.count {
			return 0, fmt.Errorf("a child has %d entries, but its lane says %d", n, child.count)
		}
	}
	return count, nil
}

func (s *Segment) check(kind keys.Kind) error {
	children := 0
	for sbucket := range s.SBuckets() {
		r, lanes := s.Roster(sbucket), 0
		for i := range r.Last() + 1 {
			lanes |= 1 << r.Lane(i)
		}
		if r.Last() >= 1<<s.shift || lanes != 1<<(r.Last()+1)-1 {
			return fmt.Errorf("roster %#x does not list each lane once", uint64(r))
		}
		for i := range r.Last() + 1 {
			if lane := s.Lane(sbucket, r, i); lane > 0 && kind.Coded() && s.rank(lane) != rank.After(*s.code(lane), s.prefix) {
				return fmt.Errorf("pivot %q has the wrong rank", *s.code(lane))
			}
		}
		children += r.Last() + 1
	}
	if children != int(s.children) {
		return fmt.Errorf("a Segment has %d children, but counts %d", children, s.children)
	}
	return nil
}

// check checks that the state, the tags and the directory tell one story.
func (b *Bucket) check(l *Layout, class int) error {
	s := b.State()
	if class != int(b.class) || b.groups != l.Groups[class] {
		return errors.New("a D-Bucket is not of the size that its pointer says")
	}
	if s.Writing() || b.pending != 0 || s.Lo() > s.Hi() || s.Hi() > int(b.capacity) {
		return fmt.Errorf("a D-Bucket has the impossible state %#x", uint64(s))
	}
	unlisted := make([]tag.Word, b.groups)
	for group := range unlisted {
		if unlisted[group] = b.Tags(l, group); unlisted[group].Busy() && !unlisted[group].Spent() {
			return errors.New("a group is busy between writes")
		}
	}
	disagree := errors.New("the tags of a D-Bucket disagree with its directory")
	for pos := s.Lo(); pos < s.Hi(); pos++ {
		slot := b.Slot(l, pos)
		if slot/tag.Stride >= len(unlisted) || !unlisted[slot/tag.Stride].Has(slot) {
			return disagree
		}
		unlisted[slot/tag.Stride] = unlisted[slot/tag.Stride].Clear(slot)
	}
	for _, tags := range unlisted {
		if tags.Filled() != 0 {
			return disagree
		}
	}
	return nil
}
