package bli

import "github.com/bli/bli/internal/tag"

// erase deletes key, which find has just found.
func (t *tree[K, V]) erase(s *spot, key K) {
	b := asBucket[K, V](s.bucket)
	state := b.loadState() &^ lastWrite
	if !t.owns(b.gen) || b.worn(state) {
		t.makeRoom(key, false)
		if t.find(s, key); s.found { // it is, unless Hash disagrees with Compare
			t.erase(s, key)
		}
		return
	}
	*b.death(state.dead()) = s.slot
	g, next := b.group(int(s.slot/tag.Slots)), state+oneDead|lastKilled
	publish(&t.tally, &change{s.at, t.tally.announce(state.live(), -1), &b.header, next, &g.tags, g.tags.Kill(int(s.slot))})
	if next.excess() > 0 {
		t.bury(b, key)
	}
}

// worn reports whether the journal has no room for another death.
func (b *dbucket[K, V]) worn(s bucketState) bool { return s.dead() == mortality(int(b.groups)) }

// bury follows the death of key in b. It keeps the dead to half as many as the
// live, and lets no D-Bucket stay empty but the smallest of an empty index.
//
// Each end of the index may keep a few more dead: queues and stacks live there,
// often with very few entries.
func (t *tree[K, V]) bury(b *dbucket[K, V], key K) {
	s, slack := b.loadState(), t.layout.edgeSlack
	excess := s.excess()
	switch {
	case excess <= 0:
		return
	case s.live() == 0:
		if t.tally.total == 0 && b.class == 0 {
			return
		}
	case s.live() == t.tally.total:
		if excess <= 2*slack {
			return
		}
	case excess <= slack && (t.edge(forward) == b || t.edge(backward) == b):
		return
	}
	t.tidy(&cut[K]{key: key, side: afterKey})
}

// edge returns the D-Bucket at which a search of everything in dir starts.
func (t *tree[K, V]) edge(dir direction) *dbucket[K, V] {
	return asBucket[K, V](t.descend(&cut[K]{side: dir.origin()}).ref)
}

// pop deletes the first entry that a search from end in dir meets.
func (t *tree[K, V]) pop(end *cut[K], dir direction) (key K, val V, ok bool) {
	for t.tally.total > 0 {
		l := t.descend(end)
		b := asBucket[K, V](l.ref)
		var v view[K, V]
		v.open(b)
		if t.lagging(&v) {
			t.repair(&v)
		}
		if slot := t.nearest(&v, end, dir); slot != nil {
			e := b.entry(slot[0])
			t.erase(&spot{result: result{slot: slot[0]}, bucket: l.ref, at: l.link()}, e.key)
			return e.key, e.val, true
		}
		t.tidy(end) // a panic in Compare kept the bucket from being merged
	}
	return key, val, false
}
