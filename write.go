package bli

import "github.com/bli/bli/internal/pause"

// A spot is where the writer found a key, or would put it.
type spot struct {
	result
	bucket ref
	at     *link // to the bucket
	hash   uint64
}

func (t *tree[K, V]) valueAt(s *spot) V { return asBucket[K, V](s.bucket).entry(s.slot).val }

// find looks key up for the writer.
func (t *tree[K, V]) find(s *spot, key K) {
	l, hash := t.locate(key)
	t.prefetchForWrite(l.ref)
	*s = spot{t.lookup(l.ref, key, hash), l.ref, l.link(), hash}
	if s.searched { // keep such searches short, for readers too
		var v view[K, V]
		if v.open(asBucket[K, V](l.ref)); t.lagging(&v) {
			t.repair(&v)
		}
	}
}

// put stores val for key, which find has just looked up.
func (t *tree[K, V]) put(s *spot, key K, val V) {
	b := asBucket[K, V](s.bucket)
	state := b.loadState() &^ lastWrite
	inPlace := s.found && t.values != wideValue
	switch {
	case !t.owns(b.gen) || !inPlace && (state.used() == b.capacity() || s.found && b.worn(state)):
		t.makeRoom(key, !inPlace)
		t.find(s, key)
		t.put(s, key, val)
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
			if state.used()%16 == 0 && t.edge(backward) == b { // seldom, since it takes a descent
				t.tail = s.at
			}
		}
		t.insert(s.at, b, state+oneUsed|lastFilled, 1, s.hash, key, val)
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
	t.insert(t.tail, b, s+oneSorted+oneUsed|lastFilled, 1, t.keys.hash(key, t.seed), key, val)
	return true
}
