package bli

import (
	"fmt"
	"iter"
	"math"

	"github.com/bli/bli/internal/keys"
)

// A Span is a live view of the entries of an Index within a range of keys. It is
// a small value, made by [Index.Span], [Index.From], [Index.Above], [Index.To], [Index.Below],
// [Index.Where] or [Prefix]. Its own methods of those names only ever narrow it.
// The zero Span belongs to no index: it prints as empty, and its other methods panic.
type Span[K, V any] struct {
	ix       *Index[K, V]
	keyRange keyRange[K]
}

const zeroSpan = "bli: the zero Span belongs to no index: " +
	"get one from a method of an Index, such as Span or From"

// index returns the index of s. It panics if s is the zero Span.
func (s *Span[K, V]) index() *Index[K, V] {
	if s.ix == nil {
		panic(zeroSpan)
	}
	return s.ix
}

// lock makes the caller the writer of the index of s, and returns that index. If finding the ends
// of s calls a probe, it also begins a read-only section, which the caller must end.
func (s *Span[K, V]) lock() *Index[K, V] {
	ix := s.index()
	ix.mustHaveOrder() // panics, if it must, before the lock is taken
	ix.lock()
	if s.keyRange.lo.probe() != nil || s.keyRange.hi.probe() != nil {
		ix.ready()
		ix.beginReadOnly()
	}
	return ix
}

// Span returns the span of all keys. It suits bounds that may be absent: narrow it by those that
// are there.
func (ix *Index[K, V]) Span() Span[K, V] {
	return Span[K, V]{ix, keyRange[K]{
		lo: bound[K]{side: beforeAll},
		hi: bound[K]{side: afterAll},
	}}
}

// From returns the span of keys that are at least lo.
func (ix *Index[K, V]) From(lo K) Span[K, V] {
	return Span[K, V]{ix, keyRange[K]{
		lo: bound[K]{key: lo, side: beforeKey},
		hi: bound[K]{side: afterAll},
	}}
}

// Above returns the span of keys that are greater than lo.
func (ix *Index[K, V]) Above(lo K) Span[K, V] {
	return Span[K, V]{ix, keyRange[K]{
		lo: bound[K]{key: lo, side: afterKey},
		hi: bound[K]{side: afterAll},
	}}
}

// To returns the span of keys that are at most hi.
func (ix *Index[K, V]) To(hi K) Span[K, V] {
	return Span[K, V]{ix, keyRange[K]{
		lo: bound[K]{side: beforeAll},
		hi: bound[K]{key: hi, side: afterKey},
	}}
}

// Below returns the span of keys that are less than hi.
func (ix *Index[K, V]) Below(hi K) Span[K, V] {
	return Span[K, V]{ix, keyRange[K]{
		lo: bound[K]{side: beforeAll},
		hi: bound[K]{key: hi, side: beforeKey},
	}}
}

// Where returns the span of keys for which probe returns 0. It must return a negative
// number for all keys before them, and a positive one for all after, as in
// slices.BinarySearchFunc. Each use of the span finds its ends in logarithmic time.
//
// probe may read ix, as the function of [Index.Update] may.
func (ix *Index[K, V]) Where(probe func(K) int) Span[K, V] {
	return Span[K, V]{ix, probed(probe)}
}

// Prefix returns the span of keys that begin with prefix. It neither changes nor keeps a slice that
// it is given.
//
// The order of ix must keep those keys together, as a bytewise one does. For any other, use
// [Index.Where]. Prefix panics if it can see that the order does not, and so does a use of the span
// before it would yield or delete a key without the prefix.
func Prefix[K ~string | ~[]byte, V any](ix *Index[K, V], prefix K) Span[K, V] {
	own := string(prefix)
	if order := ix.keyOrder(); !isBytewise(order) {
		probe, check := keys.PrefixProbe(order, own)
		s := ix.Where(probe)
		s.keyRange.guard = (*guard[K])(&check)
		return s
	}
	s, next := ix.From(K(own)), []byte(own)
	if n := keys.Successor(next); n > 0 {
		s.keyRange.hi = bound[K]{key: K(next[:n]), side: beforeKey}
	}
	return s
}

// From returns the part of s whose keys are at least lo.
func (s Span[K, V]) From(lo K) Span[K, V] {
	s.narrow(forward, lo, beforeKey)
	return s
}

// Above returns the part of s whose keys are greater than lo.
func (s Span[K, V]) Above(lo K) Span[K, V] {
	s.narrow(forward, lo, afterKey)
	return s
}

// To returns the part of s whose keys are at most hi.
func (s Span[K, V]) To(hi K) Span[K, V] {
	s.narrow(backward, hi, afterKey)
	return s
}

// Below returns the part of s whose keys are less than hi.
func (s Span[K, V]) Below(hi K) Span[K, V] {
	s.narrow(backward, hi, beforeKey)
	return s
}

// Where returns the part of s for which probe returns 0, in the way of [Index.Where].
func (s Span[K, V]) Where(probe func(K) int) Span[K, V] {
	return Span[K, V]{s.ix, s.keyRange.where(s.index().keyOrder(), probe)}
}

// narrow moves the end at which a search in dir starts to a key, unless that would widen s.
func (s *Span[K, V]) narrow(dir direction, key K, side side) {
	ix := s.index()
	if from := s.keyRange.start(dir); from.side.atEnd() || from.admits(key, dir, ix.keyOrder()) {
		*from = bound[K]{key: key, side: side}
	}
}

// All returns an iterator over the entries in ascending key order.
//
// Iteration is live: each step yields the next key after the last one, and sees
// every write that finished before the step began. So keys come strictly in
// order, none twice, and none that stayed put is skipped. The loop's body may
// write to the index. For one fixed state, iterate over a [Index.Clone].
func (ix *Index[K, V]) All() iter.Seq2[K, V] { return scan(ix.Span(), forward) }

// Backward is like [Index.All], in descending key order.
func (ix *Index[K, V]) Backward() iter.Seq2[K, V] { return scan(ix.Span(), backward) }

// Keys is like [Index.All], for the keys alone.
func (ix *Index[K, V]) Keys() iter.Seq[K] { return ix.Span().Keys() }

// Values is like [Index.All], for the values alone.
func (ix *Index[K, V]) Values() iter.Seq[V] { return ix.Span().Values() }

// All returns an iterator over the entries of s in ascending key order. It is
// live, as [Index.All] describes.
func (s Span[K, V]) All() iter.Seq2[K, V] { return scan(s, forward) }

// Backward is like [Span.All], in descending key order.
func (s Span[K, V]) Backward() iter.Seq2[K, V] { return scan(s, backward) }

// Keys is like [Span.All], for the keys alone.
func (s Span[K, V]) Keys() iter.Seq[K] {
	return func(yield func(K) bool) {
		scan(s, forward)(func(key K, _ V) bool { return yield(key) })
	}
}

// Values is like [Span.All], for the values alone.
func (s Span[K, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		scan(s, forward)(func(_ K, val V) bool { return yield(val) })
	}
}

// Min returns the entry of s with the least key, if there is one.
func (s Span[K, V]) Min() (K, V, bool) { return firstOf(&s, forward) }

// Max returns the entry of s with the greatest key, if there is one.
func (s Span[K, V]) Max() (K, V, bool) { return firstOf(&s, backward) }

// firstOf returns the first entry of s in dir, if there is one.
func firstOf[K, V any](s *Span[K, V], dir direction) (key K, val V, ok bool) {
	if k, v, ok := s.index().seek(new(place), s.keyRange.start(dir), dir); ok &&
		s.keyRange.reaches(k, dir, s.ix.keyOrder()) {
		return k, v, true
	}
	return key, val, false
}

// At returns the entry at position i in key order, from 0, or false if there is none. It takes
// logarithmic time, and reads one state in the way of [Span.Len]. The position of a key is
// ix.Below(key).Len().
func (ix *Index[K, V]) At(i int) (K, V, bool) { return ix.Span().At(i) }

// At returns the entry at position i of s, in the way of [Index.At].
func (s Span[K, V]) At(i int) (key K, val V, ok bool) {
	ix := s.index()
	order := ix.keyOrder()
	if i < 0 || i > math.MaxInt/2 { // the limit keeps entryAfter's sum from overflowing
		return key, val, false
	}
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version := ix.loadVersion()
		var k K
		var v V
		e := ix.entryAfter(&s.keyRange.lo, i)
		if e != nil {
			k, v = e.load()
		}
		if !ix.versionUnchanged(version) {
			continue
		}
		r.end()
		if e == nil || !s.keyRange.reaches(k, forward, order) {
			return key, val, false
		}
		return k, v, true
	}
}

// Len returns the number of entries in s, in logarithmic time. That is the number in one state of
// the index. To get it, Len may wait for a write in progress, but never for a callback.
func (s Span[K, V]) Len() int {
	ix := s.index()
	ix.mustHaveOrder()
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version, n := ix.loadVersion(), 0
		if root := ix.loadRoot(); root != nil {
			n = ix.countWithin(root, &s.keyRange, new(place))
		}
		if ix.versionUnchanged(version) {
			r.end()
			return n
		}
	}
}

// CopyTo copies the first len(keys) entries of s, in ascending order, into keys and vals, and
// returns how many there were. vals may be nil; otherwise CopyTo panics if it is shorter than keys.
// A large copy uses all cores.
//
// The entries are those of one state of the index, in the way of [Span.Len]. If a write makes
// CopyTo start again, it zeroes what the earlier try has left beyond them.
func (s Span[K, V]) CopyTo(keys []K, vals []V) int {
	if vals != nil && len(vals) < len(keys) {
		panic(fmt.Sprintf("bli: CopyTo: vals is too short: "+
			"it has room for %d values, but keys for %d", len(vals), len(keys)))
	}
	ix := s.index()
	ix.mustHaveOrder()
	written := 0
	for r := (retries{}); ; ix = ix.retryAfterWrite(&r) {
		version := ix.loadVersion()
		n := ix.copyWithin(&s.keyRange, version, keys, vals)
		written = max(written, n)
		if !ix.versionUnchanged(version) {
			continue
		}
		r.end()
		clear(keys[n:written])
		if vals != nil {
			clear(vals[n:written])
		}
		return n
	}
}

// PopMin removes and returns the entry of s with the least key, if there is one, in one
// atomic step. So ix.Below(now).PopMin() takes only a timer that is due.
func (s Span[K, V]) PopMin() (K, V, bool) { return popFrom(&s, forward) }

// PopMax is like [Span.PopMin], for the greatest key.
func (s Span[K, V]) PopMax() (K, V, bool) { return popFrom(&s, backward) }

// popFrom removes and returns the first entry of s in dir, if there is one.
func popFrom[K, V any](s *Span[K, V], dir direction) (key K, val V, ok bool) {
	ix := s.lock()
	defer ix.endReadOnlyAndUnlock()
	order := ix.keyOrder()
	if ix.count() == 0 {
		return key, val, false
	}
	var p place
	ix.locateBound(ix.root, &p, s.keyRange.start(dir))
	pos, found := p.nearest(dir)
	for !found {
		p.bucket = p.path.next(dir)
		if p.bucket == nil {
			return key, val, false
		}
		ix.searchIn(seeBucket(p.bucket), &p, s.keyRange.start(dir))
		pos, found = p.nearest(dir)
	}
	k, v := ix.entryAtPos(p.bucket, pos).load()
	if !s.keyRange.reaches(k, dir, order) {
		return key, val, false
	}
	ix.endReadOnly()
	ix.remove(&p.path, p.bucket, pos)
	return k, v, true
}

// Clear deletes the entries of s in one atomic step, and returns how many there
// were. It drops whole buckets, and copies at most the two at the ends.
func (s Span[K, V]) Clear() int {
	ix := s.lock()
	defer ix.endReadOnlyAndUnlock()
	if ix.count() == 0 {
		return 0
	}
	var from place
	n := ix.locateWithin(&s.keyRange, &from)
	ix.endReadOnly()
	switch {
	case n == 0:
	case n <= from.n-from.pos: // all lie in one D-Bucket
		b := ix.eraseRange(&from.path, from.bucket, from.pos, from.pos+n)
		ix.shrink(&from.path, b)
	case n == ix.count():
		ix.clear()
	default:
		ix.removeAcross(from.path.before()+from.pos, n)
	}
	return n
}

// DeleteFunc deletes the entries for which del returns true, and returns how many there
// were. It calls del once for each entry, in ascending order. Each deletion is atomic, but
// the whole is not; other writers wait until it is done.
//
// del may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	return ix.Span().DeleteFunc(del)
}

// DeleteFunc is like [Index.DeleteFunc], for the entries of s.
func (s Span[K, V]) DeleteFunc(del func(K, V) bool) (deleted int) {
	ix := s.lock()
	defer ix.endReadOnlyAndUnlock()
	if ix.count() == 0 {
		return 0
	}
	var from place
	left := ix.locateWithin(&s.keyRange, &from)
	// i is the position in the whole index of the next entry to visit. A deletion may cause an SMO,
	// after which the outer loop finds that position again.
	for p, i := &from.path, from.path.before()+from.pos; left > 0; {
		b, pos := p.toPosition(ix.root, i)
		ix.layout.loadBucket(b)
		for epoch := ix.epoch; ix.epoch == epoch && pos < int(b.n) && left > 0; left-- {
			ix.beginReadOnly()
			if del(ix.entryAtPos(b, pos).load()) {
				ix.endReadOnly()
				ix.remove(p, b, pos)
				deleted++
			} else {
				i, pos = i+1, pos+1
			}
		}
	}
	return deleted
}
