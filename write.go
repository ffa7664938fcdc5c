package bli

import "github.com/bli/bli/internal/pause"

// A spot is where the writer found a key, or would put it.
type spot[K, V any] struct {
	result
	b    *dbucket[K, V]
	at   *link // to b
	hash uint64
}

func (s *spot[K, V]) value() V { return s.b.entry(s.slot).val }

// cachedEntries is the size below which an index is likely to be in the cache,
// so that prefetching only costs time.
const cachedEntries = 1 << 15

// find looks key up for the writer.
func (t *tree[K, V]) find(s *spot[K, V], key K) {
	l, hash := t.locate(key)
	if t.tally.total >= cachedEntries {
		t.prefetchForWrite(l.ref)
	}
	s.b, s.at, s.hash, s.result = asBucket[K, V](l.ref), l.link(), hash, t.lookup(l.ref, key, hash)
	if s.searched { // keep such searches short, for readers too
		if v := s.b.view(); t.lagging(&v) {
			t.repair(&v)
		}
	}
}

// put stores val for key, which find has just looked up.
func (t *tree[K, V]) put(s *spot[K, V], key K, val V) {
	for {
		b := s.b
		state := b.loadState() &^ lastWrite
		inPlace := s.found && t.values != wideValue
		switch {
		case !t.owns(b.gen) || !inPlace && state.used() == b.capacity() || !inPlace && s.found && b.worn(state):
			t.makeRoom(key, !inPlace)
			t.find(s, key)
			continue
		case inPlace:
			b.edits.Add(1) // tells ordered reads that a value may be newer than their view
			pause.At("overwrite: edits")
			b.entry(s.slot).setValue(t.values, val)
			pause.At("overwrite: value")
		case s.found:
			t.supersede(s, state, val)
			t.bury(b, key)
		default:
			if state.sorted() == state.used() && t.extends(b, state, key) {
				state += oneSorted
			}
			t.insert(s.at, b, state, s.hash, key, val)
		}
		return
	}
}

// extends reports whether b has been filled in key order, and key continues that.
func (t *tree[K, V]) extends(b *dbucket[K, V], s bucketState, key K) bool {
	n := s.used()
	if n == 0 || s.sorted() < n {
		return n == 0
	}
	last := b.entry(*b.birth(n - 1)).key
	if t.numeric {
		return t.rank(last) < t.rank(key)
	}
	return t.compare(last, key) < 0
}

// appendTail inserts key without a descent or a lookup, if it is greater than
// all others and the last D-Bucket has room. Otherwise it ends the run of appends.
func (t *tree[K, V]) appendTail(key K, val V) bool {
	b := asBucket[K, V](t.tail.load())
	s := b.loadState() &^ lastWrite
	if s.used() == 0 || s.used() == b.capacity() || !t.extends(b, s, key) {
		t.tail = nil
		return false
	}
	t.insert(t.tail, b, s+oneSorted, t.keys.hash(key, t.seed), key, val)
	return true
}

// erase deletes key, which find has just found.
func (t *tree[K, V]) erase(s *spot[K, V], key K) {
	if !t.owns(s.b.gen) || s.b.worn(s.b.loadState()) {
		t.makeRoom(key, false)
		t.find(s, key)
	}
	if state := t.remove(s); state.dead() > state.live()/2 || s.b.worn(state) {
		t.bury(s.b, key)
	}
}

// worn reports whether the journal has no room for another death.
func (b *dbucket[K, V]) worn(s bucketState) bool { return s.dead() == mortality(int(b.groups)) }

// edgeSlack is how many more dead entries the first and the last D-Bucket may
// hold. Queues and stacks live there, often with very few entries.
const edgeSlack = 8

// bury follows the death of key in b. It keeps the dead to half as many as the
// live, and lets no D-Bucket stay empty but the smallest of an empty index.
func (t *tree[K, V]) bury(b *dbucket[K, V], key K) {
	s := b.loadState()
	excess := s.dead() - s.live()/2
	switch {
	case b.worn(s):
	case excess <= 0:
		return
	case s.live() == 0:
		if t.tally.total == 0 && b.class == 0 {
			return
		}
	case excess <= edgeSlack && (t.edge(forward) == b || t.edge(backward) == b):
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
		v := b.view()
		if t.lagging(&v) {
			t.repair(&v)
		}
		if slot := t.nearest(&v, end, dir); slot != nil {
			e := b.entry(slot[0])
			t.erase(&spot[K, V]{result: result{slot: slot[0]}, b: b, at: l.link()}, e.key)
			return e.key, e.val, true
		}
		t.tidy(end) // a panic in Compare kept the bucket from being merged
	}
	return key, val, false
}
