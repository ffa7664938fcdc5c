package modeltest

// This file holds the machine's operations on spans, iterators and cursors.

import (
	"iter"
	"math"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A view is what Index and Span have in common.
type view[K, V any] interface {
	Len() int
	Min() (K, V, bool)
	Max() (K, V, bool)
	All() iter.Seq2[K, V]
	Backward() iter.Seq2[K, V]
	Keys() iter.Seq[K]
	Values() iter.Seq[V]
	Cursor() *bli.Cursor[K, V]
	At(int) (K, V, bool)
	PopMin() (K, V, bool)
	PopMax() (K, V, bool)
	DeleteFunc(func(K, V) bool) int
	String() string
}

// span returns a span that is bounded by keys, by probes, or by both.
func (m *machine[K, V]) span(width int, closed bool) (bli.Span[K, V], interval) {
	at, choice := m.pick(), m.src.IntN(8)
	var from bounder[K, bli.Span[K, V]] = m.ix
	if choice == 3 {
		from = m.ix.Span()
	}
	outer := everything
	if choice >= 5 {
		probe, r := m.probe(at, width)
		if choice == 5 {
			return m.ix.Where(probe), r
		}
		from, outer = m.ix.Where(probe), r
	}
	s, r := randomSpan(m.src, m.u, from, at, width, closed)
	if choice == 4 || choice == 7 {
		probe, inner := m.probe(at, width)
		s, r = s.Where(probe), r.and(inner)
	}
	return s, r.and(outer)
}

// probe returns an argument for Where, and the positions that it selects, which
// may be none.
func (m *machine[K, V]) probe(at, width int) (func(K) int, interval) {
	lo, hi := m.u.clamp(at+m.src.IntN(5)-2), m.u.clamp(at+width-m.src.IntN(3))
	size := []int{1, math.MaxInt}[m.src.IntN(2)]
	return func(k K) int {
		switch {
		case m.u.compare(k, m.u.keys[lo]) < 0:
			return -size
		case m.u.compare(k, m.u.keys[hi]) > 0:
			return size
		}
		return 0
	}, interval{lo, hi + 1}
}

func (m *machine[K, V]) view() (view[K, V], interval) {
	switch m.src.IntN(12) {
	case 8:
		return m.ix.Span(), everything
	case 9, 10, 11:
		return m.ix, everything
	}
	return m.span(Length(m.src, 10), OneIn(m.src, 2))
}

func (m *machine[K, V]) expectSummary(v view[K, V], r interval) {
	defer distrust(true)()
	m.expectCount("Len", v.Len(), len(m.want.within(r)))
	m.expectFirst("Min", r, false)(v.Min())
	m.expectFirst("Max", r, true)(v.Max())
	if OneIn(m.src, 2) { // so that several writes may come between two calls
		i := m.offset(r)
		e, wantOK := m.want.within(r).nth(i)
		m.expectResult("At", e, wantOK)(v.At(i))
	}
}

func (m *machine[K, V]) readSpan() {
	s, r := m.span(Length(m.src, 14), OneIn(m.src, 2))
	m.step() // a span is live
	defer distrust(true)()
	keys := make([]K, Length(m.src, 10))
	var vals []V
	if !OneIn(m.src, 3) {
		vals = make([]V, len(keys))
	}
	want := m.want.within(r)
	want = want[:min(len(want), len(keys))]
	m.expectCount("CopyTo", s.CopyTo(keys, vals), len(want))
	for i, e := range want {
		m.expectKey("CopyTo", keys[i], e)
		if vals != nil {
			m.expectValue("CopyTo", e.key, vals[i], true, e, true)
		}
	}
	m.expectSummary(s, r)
}

func (m *machine[K, V]) clearSpan() {
	s, r := m.span(min(Length(m.src, 11), len(m.u.keys)/16), true)
	m.expectCount("Span.Clear", s.Clear(), m.drop(r))
	m.read(r.lo % len(m.u.keys))
}

// meddle is the body of a loop that has reached position at.
func (m *machine[K, V]) meddle(at int) {
	near := m.u.clamp(at + m.src.IntN(9) - 4)
	switch m.src.IntN(16) {
	case 1, 2, 3:
		m.set(near)
	case 4, 5:
		m.delete(near)
	case 6:
		m.delete(at)
	case 7:
		m.read(near)
	case 8, 9: // the entry that comes next, in one of the directions
		backward := near < at
		if e, ok := m.want.first(everything.after(at, backward), backward); ok {
			m.set(e.key)
		}
	case 10:
		m.step()
	case 11:
		m.setEntry(near)
	}
}

func (m *machine[K, V]) scanAll(v view[K, V], r interval, backward bool, limit int, body func(int)) {
	seq := v.All()
	if backward {
		seq = v.Backward()
	}
	follow(&m.harness, seq, r, backward, limit, func(k K, v V, e entry) { m.expectEntry("scan", k, v, e) }, body)
}

func (m *machine[K, V]) scan() {
	v, r := m.view()
	limit, body := Length(m.src, 9), (func(int))(nil)
	if OneIn(m.src, 2) {
		limit, body = Length(m.src, 6), m.meddle
	}
	switch choice := m.src.IntN(6); choice {
	case 4:
		expect := func(k K, _ struct{}, e entry) { m.expectKey("Keys", k, e) }
		follow(&m.harness, paired(v.Keys()), r, false, limit, expect, body)
	case 5:
		expect := func(got V, _ struct{}, e entry) { m.expectValue("Values", e.key, got, true, e, true) }
		follow(&m.harness, paired(v.Values()), r, false, limit, expect, body)
	default:
		m.scanAll(v, r, choice%2 == 1, limit, body)
	}
}

// paired makes a sequence of pairs out of a sequence of single values.
func paired[T any](seq iter.Seq[T]) iter.Seq2[T, struct{}] {
	return func(yield func(T, struct{}) bool) {
		seq(func(v T) bool { return yield(v, struct{}{}) })
	}
}

// walk moves a cursor about, with writes between the moves.
func (m *machine[K, V]) walk() {
	v, r := m.view()
	m.moveCursor(v, r, 1+Length(m.src, 6), func(at int) {
		if OneIn(m.src, 3) {
			m.meddle(at)
		}
	})
}

// moveCursor makes so many moves with a new cursor of v, and calls body after each.
func (m *machine[K, V]) moveCursor(v view[K, V], r interval, moves int, body func(at int)) {
	c := v.Cursor()
	m.steer(steering{
		cursor: c,
		pick:   m.pick,
		seekGE: func(i int) bool { return c.SeekGE(m.u.at(i)) },
		seekLE: func(i int) bool { return c.SeekLE(m.u.at(i)) },
		expect: func(ahead interval, backward, ok bool) {
			m.expectFirst("Cursor", ahead, backward)(c.Key(), c.Value(), ok)
		},
	}, r, moves, func(at int) { body(m.u.clamp(at)) })
}

// A steering moves a Cursor or a MultiCursor by positions in its universe.
type steering struct {
	cursor interface {
		First() bool
		Last() bool
		Next() bool
		Prev() bool
		Valid() bool
	}
	pick           func() int
	seekGE, seekLE func(i int) bool
	expect         func(ahead interval, backward, ok bool)
}

// steer makes random moves within r, and calls body after each.
func (m *harness[T]) steer(s steering, r interval, moves int, body func(at int)) {
	const beforeFirst, afterLast = -1, math.MaxInt - 1
	c, at, backward := s.cursor, beforeFirst, false
	// Half of the seeks go to a stored key nearby, or just beside one.
	target := func() int {
		near := m.want.within(interval{at, math.MaxInt})
		if backward {
			near = m.want.within(interval{0, max(at, 0)})
		}
		if len(near) == 0 || OneIn(m.src, 2) {
			return s.pick()
		}
		i := min(Length(m.src, 5), len(near)-1)
		if backward {
			i = len(near) - 1 - i
		}
		return max(near[i].key-m.src.IntN(2), 0)
	}
	stand := m.newStand()
	defer m.leave(stand)
	for range moves {
		restore := distrust(true)
		var ok bool
		var ahead interval // the cursor should land on the first of these
		switch m.src.IntN(16) {
		case 11:
			ok, ahead, backward = c.First(), r, false
		case 12:
			ok, ahead, backward = c.Last(), r, true
		case 7, 13:
			i := target()
			ok, ahead, backward = s.seekGE(i), r.from(i), false
		case 8, 14:
			i := target()
			ok, ahead, backward = s.seekLE(i), r.below(i+1), true
		case 9, 10, 15:
			backward = !backward
			fallthrough
		default:
			if ahead = r.after(at, backward); backward {
				ok = c.Prev()
			} else {
				ok = c.Next()
			}
		}
		restore()
		s.expect(ahead, backward, ok)
		if c.Valid() != ok {
			m.failf("Valid = %t after a move that returned %t", !ok, ok)
		}
		switch e, _ := m.want.first(ahead, backward); {
		case ok:
			at = e.key
		case backward:
			at = beforeFirst
		default:
			at = afterLast
		}
		m.move(stand, at)
		body(at)
	}
}
