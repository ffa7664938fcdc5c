package bli

import (
	"iter"

	"github.com/bli/bli/internal/keys"
)

// A Span is a live view of the entries of an Index within a range of keys. It is
// a small value, made by [Index.Span], [Index.From], [Index.Above], [Index.To], [Index.Below],
// [Index.Where] or [Prefix]. Its own methods of those names only ever narrow it.
// The zero Span belongs to no index: it prints as empty, and its other methods panic.
type Span[K, V any] struct {
	ix     *Index[K, V]
	limits limits[K]
}

const zeroSpan = "bli: the zero Span belongs to no index: get one from a method of an Index, such as Span or From"

// index returns the index of s.
func (s *Span[K, V]) index() *Index[K, V] {
	if s.ix == nil {
		panic(zeroSpan)
	}
	return s.ix
}

// lock makes the caller the writer of the index of s, and returns that. If finding the ends of s
// calls a probe, the writer is parked.
func (s *Span[K, V]) lock() *Index[K, V] {
	ix := s.index()
	ix.keyOrder() // panics, if it must, before the lock is taken
	ix.lock()
	if s.limits.lo.probe() != nil || s.limits.hi.probe() != nil {
		ix.ready()
		ix.park()
	}
	return ix
}

// Span returns the span of all keys. It suits bounds that may be absent: narrow it by those that are there.
func (ix *Index[K, V]) Span() Span[K, V] {
	return Span[K, V]{ix, limits[K]{lo: cut[K]{side: beforeAll}, hi: cut[K]{side: afterAll}}}
}

// From returns the span of keys that are at least lo.
func (ix *Index[K, V]) From(lo K) Span[K, V] {
	return Span[K, V]{ix, limits[K]{lo: cut[K]{key: lo, side: beforeKey}, hi: cut[K]{side: afterAll}}}
}

// Above returns the span of keys that are greater than lo.
func (ix *Index[K, V]) Above(lo K) Span[K, V] {
	return Span[K, V]{ix, limits[K]{lo: cut[K]{key: lo, side: afterKey}, hi: cut[K]{side: afterAll}}}
}

// To returns the span of keys that are at most hi.
func (ix *Index[K, V]) To(hi K) Span[K, V] {
	return Span[K, V]{ix, limits[K]{lo: cut[K]{side: beforeAll}, hi: cut[K]{key: hi, side: afterKey}}}
}

// Below returns the span of keys that are less than hi.
func (ix *Index[K, V]) Below(hi K) Span[K, V] {
	return Span[K, V]{ix, limits[K]{lo: cut[K]{side: beforeAll}, hi: cut[K]{key: hi, side: beforeKey}}}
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

// Where returns the span of keys for which probe returns 0. It must return a negative
// number for all keys before them, and a positive one for all after, as in
// slices.BinarySearchFunc. Each use of the span finds its ends in logarithmic time.
//
// probe may read ix, as the function of [Index.Update] may.
func (ix *Index[K, V]) Where(probe func(K) int) Span[K, V] {
	return Span[K, V]{ix, probed(probe)}
}

// Prefix returns the span of keys that begin with prefix. It neither changes nor keeps a slice that it
// is given.
//
// The order of ix must keep those keys together, as a bytewise one does. For any other, use
// [Index.Where]. Prefix panics if it can see that the order does not, and so does a use of the span
// before it would yield or delete a key without the prefix.
func Prefix[K ~string | ~[]byte, V any](ix *Index[K, V], prefix K) Span[K, V] {
	own := string(prefix)
	if order := ix.keyOrder(); order.Kind != keys.Text {
		probe, check := keys.PrefixProbe(order, own)
		s := ix.Where(probe)
		s.limits.guard = (*guard[K])(&check)
		return s
	}
	s, next := ix.From(K(own)), []byte(own)
	if n := keys.Successor(next); n > 0 {
		s.limits.hi = cut[K]{key: K(next[:n]), side: beforeKey}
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

// narrow moves the end at which a search in dir starts to a key, unless that would widen s.
func (s *Span[K, V]) narrow(dir direction, key K, side side) {
	ix := s.index()
	if from := s.limits.start(dir); from.side.atEnd() || from.faces(key, dir, ix.keyOrder()) {
		*from = cut[K]{key: key, side: side}
	}
}

// Where returns the part of s for which probe returns 0, in the way of [Index.Where].
func (s Span[K, V]) Where(probe func(K) int) Span[K, V] {
	return Span[K, V]{s.ix, s.limits.where(s.index().keyOrder(), probe)}
}

// All returns an iterator over the entries of s in ascending key order. It is
// live, as [Index.All] describes.
func (s Span[K, V]) All() iter.Seq2[K, V] { return scan(s, forward) }

// Backward is like [Span.All], in descending key order.
func (s Span[K, V]) Backward() iter.Seq2[K, V] { return scan(s, backward) }

// Keys is like [Span.All], for the keys alone.
func (s Span[K, V]) Keys() iter.Seq[K] {
	return func(yield func(K) bool) { scan(s, forward)(func(key K, _ V) bool { return yield(key) }) }
}

// Values is like [Span.All], for the values alone.
func (s Span[K, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) { scan(s, forward)(func(_ K, val V) bool { return yield(val) }) }
}

// Min returns the entry of s with the least key, if there is one.
func (s Span[K, V]) Min() (K, V, bool) { return firstOf(&s, forward) }

// Max returns the entry of s with the greatest key, if there is one.
func (s Span[K, V]) Max() (K, V, bool) { return firstOf(&s, backward) }

func firstOf[K, V any](s *Span[K, V], dir direction) (key K, val V, ok bool) {
	if k, v, ok := s.index().seek(new(place), s.limits.start(dir), dir); ok && s.limits.reaches(k, dir, s.ix.keyOrder()) {
		return k, v, true
	}
	return key, val, false
}

// PopMin removes and returns the entry of s with the least key, if there is one, in one
// atomic step. So ix.Below(now).PopMin() takes only a timer that is due.
func (s Span[K, V]) PopMin() (K, V, bool) { return popFrom(&s, forward) }

// PopMax is like [Span.PopMin], for the greatest key.
func (s Span[K, V]) PopMax() (K, V, bool) { return popFrom(&s, backward) }

func popFrom[K, V any](s *Span[K, V], dir direction) (key K, val V, ok bool) {
	ix := s.lock()
	defer ix.unparkAndUnlock()
	order := ix.keyOrder()
	if ix.count() == 0 {
		return key, val, false
	}
	var p place
	ix.locateCut(ix.root, &p, s.limits.start(dir))
	pos, found := p.nearest(dir)
	for !found {
		p.bucket = p.path.next(dir)
		if p.bucket == nil {
			return key, val, false
		}
		ix.searchIn(viewOf(p.bucket), &p, s.limits.start(dir))
		pos, found = p.nearest(dir)
	}
	k, v := ix.listed(p.bucket, pos).load()
	if !s.limits.reaches(k, dir, order) {
		return key, val, false
	}
	ix.unpark()
	ix.remove(&p.path, p.bucket, pos)
	return k, v, true
}
