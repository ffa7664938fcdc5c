package bli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bli/bli/internal/tag"
)

// Validate checks every invariant of the index, and returns an error that names
// the first that is broken. That includes a Rank or a Hash that disagrees with
// Compare on the stored keys. It visits every entry, and writers wait meanwhile.
func (ix *Index[K, V]) Validate() error {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	c := checker[K, V]{t: t}
	err := c.segment(t.top(), fences[K]{}, true)
	switch {
	case err != nil:
	case c.entries != t.tally.total || c.entries != t.len():
		err = fmt.Errorf("there are %d entries, but Len is %d", c.entries, t.len())
	case t.loadEpoch()%2 != 0:
		err = errors.New("an SMO has not ended")
	case t.top().level > 1 && t.top().count < 2:
		err = errors.New("the root has only one child")
	}
	if err != nil {
		return fmt.Errorf("bli: invalid index: %w", err)
	}
	return nil
}

// A checker visits the nodes of a tree in key order.
type checker[K, V any] struct {
	t       *tree[K, V]
	entries int
	last    K // the greatest key so far, if there are entries
}

func (c *checker[K, V]) inside(key K, f fences[K]) bool {
	return (f.lo == nil || c.t.compare(*f.lo, key) <= 0) && (f.hi == nil || c.t.compare(key, *f.hi) < 0)
}

func (c *checker[K, V]) segment(s *segment[K], outer fences[K], parentOwned bool) error {
	owned, children := c.t.owns(s.gen), 0
	if owned && !parentOwned {
		return errors.New("a Segment is owned, but its parent is shared")
	}
	for sbucket := range s.sbuckets() {
		r := s.roster(sbucket)
		if err := c.sbucket(s, sbucket, r); err != nil {
			return err
		}
		for i := range r.last() + 1 {
			p := place{sbucket, i}
			child, f := s.link(p).load(), s.fencesAt(p, r, outer)
			var err error
			switch {
			case f.lo != nil && f.hi != nil && c.t.compare(*f.lo, *f.hi) > 0:
				err = fmt.Errorf("pivot %v comes before pivot %v", *f.lo, *f.hi)
			case s.level == 1:
				err = c.bucket(child, f, owned)
			case asSegment[K](child).level != s.level-1:
				err = errors.New("a Segment is not one level below its parent")
			default:
				err = c.segment(asSegment[K](child), f, owned)
			}
			if children++; err != nil {
				return err
			}
		}
	}
	if children != int(s.count) {
		return fmt.Errorf("a Segment has %d children, but counts %d", children, s.count)
	}
	return nil
}

func (c *checker[K, V]) sbucket(s *segment[K], sbucket int, r roster) error {
	lanes := 0
	for i := range r.last() + 1 {
		lanes |= 1 << r.lane(i)
	}
	if r.last() >= 1<<s.shift || lanes != 1<<(r.last()+1)-1 {
		return fmt.Errorf("roster %#x does not list each lane once", uint64(r))
	}
	for i := range r.last() + 1 {
		lane := s.index(place{sbucket, i}, r)
		rank := s.pivots[lane]
		if i == 0 {
			rank = s.bounds[sbucket]
		}
		if lane > 0 && rank != c.t.keys.digit(s.keys[lane], s.prefix, s.depth) {
			return fmt.Errorf("the Rank of pivot %v has changed", s.keys[lane])
		}
	}
	return nil
}

func (c *checker[K, V]) bucket(child ref, f fences[K], parentOwned bool) error {
	b := asBucket[K, V](child)
	if c.t.owns(b.gen) && !parentOwned {
		return errors.New("a D-Bucket is owned, but its parent is shared")
	}
	if int(b.class) != classOf[K, V](child) || b.groups != c.t.groups[b.class] {
		return errors.New("a D-Bucket is not of the size that its pointer says")
	}
	if err := b.checkJournal(); err != nil {
		return err
	}
	var v view[K, V]
	v.open(b)
	slots := make([]uint16, v.state.live())
	c.t.arrange(&v, slots)
	for _, slot := range slots {
		if err := c.entry(child, slot, f); err != nil {
			return err
		}
	}
	return nil
}

// checkJournal checks that the journal, the tags and the state tell one story.
func (b *dbucket[K, V]) checkJournal() error {
	s := b.loadState()
	if s != b.snapshot() || s.sorted() > s.used() || s.used() > b.capacity() {
		return fmt.Errorf("a D-Bucket has the impossible state %#x", uint64(s))
	}
	var used, dead []uint16
	for i := range int(b.groups) * tag.Slots {
		if slot := uint16(i); !b.tagsOf(slot).Free(i) {
			if used = append(used, slot); b.isDead(slot) {
				dead = append(dead, slot)
			}
		}
	}
	same := func(tagged, listed []uint16) bool { return slices.Equal(tagged, slices.Sorted(slices.Values(listed))) }
	if !same(used, b.births()[:s.used()]) || !same(dead, b.deaths()[:s.dead()]) {
		return errors.New("the tags of a D-Bucket disagree with its journal")
	}
	return nil
}

func (c *checker[K, V]) entry(child ref, slot uint16, f fences[K]) error {
	t, key := c.t, asBucket[K, V](child).entry(slot).key
	rank := func(key K) uint64 { return t.keys.digit(key, key, 0) }
	if c.entries > 0 {
		switch order := t.compare(c.last, key); {
		case order == 0:
			return fmt.Errorf("%v and %v are both stored: Hash differs for keys that Compare calls equal", c.last, key)
		case order > 0:
			return fmt.Errorf("key %v comes before key %v: a key was changed, or Compare is not an order", c.last, key)
		case rank(c.last) > rank(key):
			return fmt.Errorf("keys %v and %v ascend by Compare, but descend by Rank", c.last, key)
		}
	}
	c.last = key
	c.entries++
	if f.hi != nil && t.compare(key, *f.hi) == 0 {
		return fmt.Errorf("key %v is also a later pivot: Hash differs for keys that Compare calls equal", key)
	}
	l, hash := t.locate(key)
	if l.ref != child || !c.inside(key, f) {
		return fmt.Errorf("key %v is in the wrong D-Bucket", key)
	}
	if r := t.lookup(child, key, hash); !r.found || r.slot != slot {
		return fmt.Errorf("key %v is not where its Hash leads: a key was changed, or Hash disagrees with Compare", key)
	}
	return nil
}
