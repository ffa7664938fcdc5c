package modeltest

// This file holds the machine that applies each operation of Index, Span and
// Cursor to an index and to the oracle. The model tests and the fuzzer drive it.

import (
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A driver is a machine of any key and value type.
type driver interface {
	step()
	sweep()
	verifyAll()
	lifeCycle(size int) (height int)
}

// A subject is a pair of key and value types to test.
type subject struct {
	name  string
	start func(t testing.TB, src Source, words []uint64, opts []bli.Option) driver
}

type machine[K any, V comparable] struct {
	rig[*bli.Index[K, V]]
	u      *universe[K]
	value  func(serial int) V
	serial int
	focus  interval // where random keys come from
	gentle bool     // whether to leave out what rebuilds or empties the tree
}

func newSubject[K any, V comparable](name string, k kind[K], newIndex func(...bli.Option) *bli.Index[K, V], value func(int) V) subject {
	return subject{name, func(t testing.TB, src Source, words []uint64, opts []bli.Option) driver {
		m := &machine[K, V]{u: newUniverse(k, words), value: value}
		m.focus = interval{0, len(m.u.keys)}
		m.rig = rig[*bli.Index[K, V]]{
			replica: &replica[*bli.Index[K, V]]{ix: newIndex(opts...)},
			t:       t,
			src:     src,
			verify:  m.verifyIndex,
			ops: []operation{
				{"read", 20, func() { m.read(m.pick()) }},
				{"Set", 20, func() { m.set(m.pick()) }},
				{"Delete", 16, func() { m.delete(m.pick()) }},
				{"GetOrSet", 5, m.getOrSet},
				{"Update", 8, m.update},
				{"Pop", 4, m.pop},
				{"Set a run", 8, m.setRun},
				{"Delete a run", 4, m.deleteRun},
				{"Insert", 3, m.insert},
				{"GetBatch", 3, m.getBatch},
				{"read a span", 6, m.readSpan},
				{"Span.Clear", 3, m.clearSpan},
				{"scan", 8, m.scan},
				{"Cursor", 6, m.walk},
				{"Clone", 1, m.clone},
				{"visit a clone", 3, m.visitClone},
				{"Apply", 2, m.apply},
				{"upheaval", 3, m.upheaval},
			},
		}
		return m
	}}
}

// lifeCycle takes the index up to size keys and back to none in three ways,
// among random operations. It returns the greatest height that it saw.
func (m *machine[K, V]) lifeCycle(size int) (height int) {
	n := len(m.u.keys)
	size = min(size, n/2)
	until := func(done func() bool, work func()) {
		for i := 1; !done(); i++ {
			work()
			m.step()
			if i%(16+len(m.want)/64) == 0 {
				m.verify()
			}
		}
		m.verifyAll()
	}
	churn := func(steps int) { until(func() bool { return steps == 0 }, func() { steps-- }) }
	full := func() bool { return len(m.want) >= size }
	drain := func() {
		height = max(height, m.ix.Stats().Height)
		churn(50)
		until(func() bool { return len(m.want) < 32 }, m.thin)
		for len(m.want) > 0 {
			m.pop()
		}
		m.verify()
	}

	m.focus = interval{n / 2, min(n, n/2+40)} // few keys, each hit often
	churn(100)
	m.focus = interval{0, n}
	churn(100)

	m.gentle = true
	until(full, func() { m.setRun(); m.setRun() })
	drain()

	m.focus = interval{n / 2, n/2 + 1}
	until(full, m.widen)
	drain()

	m.focus = interval{0, n}
	m.want = Tabulate(size, func(i int) entry { return m.newEntry(i * (n / size)) })
	m.reload()
	drain()
	return height
}

// sweep sets or deletes a long run of keys, so that one choice builds or fells a
// deep tree.
func (m *machine[K, V]) sweep() {
	n := len(m.u.keys)
	i, stride, write := m.pick(), []int{1, n - 1, 2, 7919}[m.src.IntN(4)], m.set
	if len(m.want) > 0 && OneIn(m.src, 2) {
		write = m.delete
	}
	for range min(n, 16*m.src.IntN(256)) {
		write(i)
		i = (i + stride) % n
	}
}

// widen sets keys at both edges of the focus.
func (m *machine[K, V]) widen() {
	for range 16 {
		m.focus = interval{m.u.clamp(m.focus.lo - 1), m.u.clamp(m.focus.hi) + 1}
		m.set(m.focus.lo)
		m.set(m.focus.hi - 1)
	}
	if m.focus.hi-m.focus.lo == len(m.u.keys) {
		m.setRun()
	}
}

// thin deletes stored keys, either neighbours or scattered ones.
func (m *machine[K, V]) thin() {
	i, stride := m.src.IntN(len(m.want)), Length(m.src, 6)
	for range min(len(m.want), 48) {
		i = (i + stride) % len(m.want)
		m.delete(m.want[i].key)
	}
}

// pick returns a position, with a bias to stored keys and to the ends.
func (m *machine[K, V]) pick() int {
	switch choice := m.src.IntN(16); {
	case choice < 9 || len(m.want) == 0:
		return m.focus.lo + m.src.IntN(m.focus.hi-m.focus.lo)
	case choice < 14:
		return m.want[m.src.IntN(len(m.want))].key
	case choice == 14:
		return m.u.clamp(m.want[0].key - m.src.IntN(3))
	default:
		return m.u.clamp(m.want[len(m.want)-1].key + m.src.IntN(3))
	}
}

// run returns evenly spaced positions, ascending or descending.
func (m *machine[K, V]) run() []int {
	at, stride := m.pick(), []int{1, -1, 2, -3, 1, 7, 101, 0}[m.src.IntN(8)]
	run := Tabulate(1+Length(m.src, 8), func(i int) int { return at + i*stride })
	return slices.DeleteFunc(run, func(i int) bool { return i < m.focus.lo || i >= m.focus.hi })
}

func (m *machine[K, V]) newEntry(i int) entry {
	m.serial += 2
	return entry{i, m.serial}
}

// expectValue checks a result against the oracle's. A miss has the zero value.
func (m *machine[K, V]) expectValue(what string, i int, got V, ok bool, e entry, wantOK bool) {
	var want V
	if wantOK {
		want = m.value(e.val)
	}
	if ok != wantOK || got != want {
		m.failf("%s at key %s = %v, %t; want %v, %t", what, Brief(m.u.keys[i]), got, ok, want, wantOK)
	}
}

// expectFirst returns a check that a result is the first of a scan of r.
func (m *machine[K, V]) expectFirst(what string, r interval, backward bool) func(K, V, bool) {
	e, wantOK := m.want.first(r, backward)
	return func(k K, v V, ok bool) {
		if ok && !wantOK {
			m.failf("%s finds key %s, want none", what, Brief(k))
		}
		if ok {
			m.expectKey(what, k, e)
		}
		m.expectValue(what, e.key, v, ok, e, wantOK)
	}
}

func (m *machine[K, V]) expectKey(what string, k K, e entry) {
	if !m.u.is(e.key, k) {
		m.failf("%s finds key %s, want %s", what, Brief(k), Brief(m.u.keys[e.key]))
	}
}

func (m *machine[K, V]) expectEntry(k K, v V, e entry) {
	m.expectKey("scan", k, e)
	m.expectValue("scan", e.key, v, true, e, true)
}

func (m *machine[K, V]) verifyIndex() {
	if err := m.ix.Validate(); err != nil {
		m.failf("Validate: %v", err)
	}
	s := m.ix.Stats()
	m.expectCount("Stats.Len", s.Len, len(m.want))
	if s.DeadEntries > s.Len/2+FewDead {
		m.failf("%d dead entries", s.DeadEntries)
	}
	for _, e := range m.want {
		v, ok := m.ix.Get(m.u.at(e.key))
		m.expectValue("Get", e.key, v, ok, e, true)
	}
	// A scan leaves every bucket knowing its order, so do without at times.
	if m.steps%3 != 0 {
		m.scanAll(m.ix, everything, m.steps%3 == 1, math.MaxInt, nil)
	}
}

func (m *machine[K, V]) read(i int) {
	e, wantOK := m.want.get(i)
	v, ok := m.ix.Get(m.u.at(i))
	m.expectValue("Get", i, v, ok, e, wantOK)
	m.expectValue("Contains", i, v, m.ix.Contains(m.u.at(i)), e, wantOK)
	m.expectFirst("Ceil", everything.from(i), false)(m.ix.Ceil(m.u.at(i)))
	m.expectFirst("Floor", everything.below(i+1), true)(m.ix.Floor(m.u.at(i)))
	m.expectSummary(m.ix, everything)
}

func (m *machine[K, V]) getBatch() {
	at := append(m.run(), m.pick(), m.pick())
	keys := Tabulate(len(at), func(i int) K { return m.u.at(at[i]) })
	vals := slices.Repeat([]V{m.value(1)}, len(at))
	var found []bool
	if OneIn(m.src, 2) {
		found = Tabulate(len(at), func(i int) bool { return i%2 == 0 })
	}
	got, hits := m.ix.GetBatch(keys, vals, found), 0
	for j, i := range at {
		e, ok := m.want.get(i)
		m.expectValue("GetBatch", i, vals[j], found == nil && ok || found != nil && found[j], e, ok)
		if ok {
			hits++
		}
	}
	m.expectCount("GetBatch", got, hits)
}

func (m *machine[K, V]) set(i int) {
	e := m.newEntry(i)
	got, ok := m.ix.Set(m.u.at(i), m.value(e.val))
	old, replaced := m.want.set(e)
	m.expectValue("Set", i, got, ok, old, replaced)
}

func (m *machine[K, V]) delete(i int) {
	got, ok := m.ix.Delete(m.u.at(i))
	old, deleted := m.want.delete(i)
	m.expectValue("Delete", i, got, ok, old, deleted)
}

func (m *machine[K, V]) setRun() {
	for _, i := range m.run() {
		m.set(i)
	}
}

func (m *machine[K, V]) deleteRun() {
	for _, i := range m.run() {
		m.delete(i)
	}
}

func (m *machine[K, V]) getOrSet() {
	e := m.newEntry(m.pick())
	got, found := m.ix.GetOrSet(m.u.at(e.key), m.value(e.val))
	if old, ok := m.want.get(e.key); ok {
		m.expectValue("GetOrSet", e.key, got, found, old, true)
		return
	}
	m.expectValue("GetOrSet (stored)", e.key, got, !found, e, true)
	m.want.set(e)
}

func (m *machine[K, V]) update() {
	e, keep, calls := m.newEntry(m.pick()), !OneIn(m.src, 3), 0
	m.ix.Update(m.u.at(e.key), func(got V, found bool) (V, bool) {
		calls++
		old, ok := m.want.get(e.key)
		m.expectValue("Update", e.key, got, found, old, ok)
		m.read(e.key)
		return m.value(e.val), keep
	})
	m.expectCount("calls of Update's function", calls, 1)
	if keep {
		m.want.set(e)
	} else {
		m.want.delete(e.key)
	}
	m.read(e.key)
}

func (m *machine[K, V]) pop() {
	pop, backward := m.ix.PopMin, OneIn(m.src, 2)
	if backward {
		pop = m.ix.PopMax
	}
	for range 1 + Length(m.src, 4) {
		m.expectFirst("Pop", everything, backward)(pop())
		if e, ok := m.want.first(everything, backward); ok {
			m.want.delete(e.key)
		}
	}
}

// insert feeds Insert from an iterator that may itself use the index.
func (m *machine[K, V]) insert() {
	run, meddle := m.run(), OneIn(m.src, 3)
	m.ix.Insert(func(yield func(K, V) bool) {
		for _, i := range run {
			e := m.newEntry(i)
			if !yield(m.u.at(i), m.value(e.val)) {
				m.failf("Insert stopped early")
			}
			m.want.set(e)
			if meddle {
				m.meddle(i)
			}
		}
	})
}

// upheaval does one of the things that touch the whole tree.
func (m *machine[K, V]) upheaval() {
	if m.gentle {
		return
	}
	switch m.src.IntN(8) {
	case 0, 1:
		m.ix.Compact()
		m.expectCount("dead entries after Compact", m.ix.Stats().DeadEntries, 0)
	case 2, 3:
		m.want.clear(interval{m.pick(), m.pick()})
		for _, i := range m.run() {
			m.want.set(m.newEntry(i))
		}
		m.reload()
	case 4:
		s, r := m.span(Length(m.src, 12), false)
		m.expectCount("Span.Clear", s.Clear(), m.want.clear(r))
	case 5, 6:
		m.sweep()
	default:
		m.ix.Clear()
		m.want = nil
	}
	m.verify()
}

// reload bulk-loads what the oracle holds.
func (m *machine[K, V]) reload() {
	input := m.want.bulkInput(m.src)
	keys := Tabulate(len(input), func(i int) K { return m.u.at(input[i].key) })
	vals := Tabulate(len(input), func(i int) V { return m.value(input[i].val) })
	if err := m.ix.BulkLoad(keys, vals); err != nil {
		m.failf("BulkLoad: %v", err)
	}
	for i, e := range input {
		if !m.u.is(e.key, keys[i]) || vals[i] != m.value(e.val) {
			m.failf("BulkLoad changed its input at %d", i)
		}
	}
	clear(keys)
	clear(vals)
}

func (m *machine[K, V]) apply() {
	at := m.pick()
	m.transact(func() { m.read(at) }, func(tx *bli.Index[K, V]) {
		tx.Set(m.u.at(at), m.value(1))
		tx.PopMin()
		tx.Above(m.u.at(at)).Clear()
	})
}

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
}

func (m *machine[K, V]) span(width int, closed bool) (bli.Span[K, V], interval) {
	return randomSpan[K, bli.Span[K, V]](m.src, m.u, m.ix, m.pick(), width, closed)
}

func (m *machine[K, V]) view() (view[K, V], interval) {
	if OneIn(m.src, 4) {
		return m.ix, everything
	}
	return m.span(Length(m.src, 10), OneIn(m.src, 2))
}

func (m *machine[K, V]) expectSummary(v view[K, V], r interval) {
	m.expectCount("Len", v.Len(), len(m.want.within(r)))
	m.expectFirst("Min", r, false)(v.Min())
	m.expectFirst("Max", r, true)(v.Max())
}

func (m *machine[K, V]) readSpan() {
	s, r := m.span(Length(m.src, 14), OneIn(m.src, 2))
	m.step() // a span is live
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
	m.expectCount("Span.Clear", s.Clear(), m.want.clear(r))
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
	}
}

func (m *machine[K, V]) scanAll(v view[K, V], r interval, backward bool, limit int, body func(int)) {
	seq := v.All()
	if backward {
		seq = v.Backward()
	}
	follow(&m.rig, seq, r, backward, limit, m.expectEntry, body)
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
		follow(&m.rig, paired(v.Keys()), r, false, limit, expect, body)
	case 5:
		expect := func(got V, _ struct{}, e entry) { m.expectValue("Values", e.key, got, true, e, true) }
		follow(&m.rig, paired(v.Values()), r, false, limit, expect, body)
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
	const beforeFirst, afterLast = -1, math.MaxInt - 1
	v, r := m.view()
	c, at, backward := v.Cursor(), beforeFirst, false
	for range 1 + Length(m.src, 6) {
		var ok bool
		var ahead interval // the cursor should land on the first of these
		switch m.src.IntN(16) {
		case 11:
			ok, ahead, backward = c.First(), r, false
		case 12:
			ok, ahead, backward = c.Last(), r, true
		case 13:
			i := m.pick()
			ok, ahead, backward = c.SeekGE(m.u.at(i)), r.from(i), false
		case 14:
			i := m.pick()
			ok, ahead, backward = c.SeekLE(m.u.at(i)), r.below(i+1), true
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
		m.expectFirst("Cursor", ahead, backward)(c.Key(), c.Value(), ok)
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
		if OneIn(m.src, 3) {
			m.meddle(m.u.clamp(at))
		}
	}
}
