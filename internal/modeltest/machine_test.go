package modeltest

// This file holds the machine that applies each operation to an index and to
// the oracle. The model tests and the fuzzer drive it.

import (
	"math"
	"slices"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A driver is a machine of any key and value type.
type driver interface {
	stepper
	sweep()
	lifeCycle(size int) (height int)
	descent() (height int)
	outlive(rounds int)
}

// A subject is a pair of key and value types to test.
type subject struct {
	name  string
	start func(t testing.TB, src Source, words []uint64, opts []bli.Option) driver
}

type machine[K any, V comparable] struct {
	harness[*bli.Index[K, V]]
	u      *universe[K]
	given  copies[K]
	empty  func() *bli.Index[K, V]
	value  func(serial int) V
	serial int
	focus  interval // where random keys come from
	gentle bool     // whether to leave out what rebuilds or empties the tree
}

// A recipe says how to make the machine for one subject.
type recipe[K any, V comparable] struct {
	kind     kind[K]
	newIndex func(...bli.Option) *bli.Index[K, V]
	value    func(serial int) V
}

// start is a method, since a closure would be compiled again for each subject.
func (r recipe[K, V]) start(t testing.TB, src Source, words []uint64, opts []bli.Option) driver {
	m := &machine[K, V]{u: newUniverse(r.kind, words), given: copies[K]{kind: r.kind}, value: r.value}
	m.empty = func() *bli.Index[K, V] { return r.newIndex(opts...) }
	m.focus = interval{0, len(m.u.keys)}
	m.replica = &replica[*bli.Index[K, V]]{ix: m.empty()}
	m.t, m.src, m.verify, m.clobber = t, src, m.verifyIndex, m.given.clobberer()
	m.ops = []operation{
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
		{"write to the whole tree", 3, m.wholeTreeWrite},
		{"SetEntry", 6, func() { m.setEntry(m.pick()) }},
		{"SetBatch", 3, m.setBatch},
		{"DeleteFunc", 2, m.deleteFunc},
		{"Span.Pop", 3, m.popSpan},
		{"Diff", 2, m.diff},
		{"MarshalJSON and String", 1, m.print},
		{"UnmarshalJSON", 1, m.unmarshal},
		{"Patch", 10, m.patch},
		{"loop across reshapes", 1, m.loopAcrossReshapes},
	}
	return m
}

func newSubject[K any, V comparable](name string, k kind[K], newIndex func(...bli.Option) *bli.Index[K, V], value func(int) V) subject {
	return subject{name, recipe[K, V]{k, newIndex, value}.start}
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
	m.reload(m.spread(size))
	drain()
	return height
}

// descent is a life cycle for a universe that is too large for the usual one. It loads every key,
// runs random operations, and then deletes from the top, which is cheap for the oracle, until the
// tree has lost a level. It returns the height at the start.
func (m *machine[K, V]) descent() (height int) {
	m.gentle = true
	m.reload(m.spread(len(m.u.keys)))
	height = m.ix.Stats().Height
	tall := &replica[*bli.Index[K, V]]{m.ix.Clone(), slices.Clone(m.want)}
	for range 150 {
		m.step()
	}
	for len(m.want) > 0 && m.ix.Stats().Height >= height {
		for range 1 + len(m.want)/2 {
			m.delete(m.want[len(m.want)-1].key)
		}
		m.someSteps()
	}
	m.verify()

	// A loop that began in the tall tree must go on in one that has a single bucket.
	m.replica = tall
	m.scanAll(m.ix, everything, false, math.MaxInt, func(at int) {
		if at == 1000 {
			m.ix.Below(m.u.at(at)).Clear()
			m.ix.Above(m.u.at(at + 5)).Clear()
			m.drop(everything.below(at))
			m.drop(everything.from(at + 6))
		}
	})
	m.verify()
	return height
}

// spread returns so many new entries, evenly spaced over the universe.
func (m *machine[K, V]) spread(size int) oracle {
	return Tabulate(size, func(i int) entry { return m.newEntry(i * (len(m.u.keys) / size)) })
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

// newEntry returns an entry with a new value and a new copy of the key.
func (m *machine[K, V]) newEntry(i int) entry {
	m.serial += 2
	return entry{i, m.serial, m.given.add(m.u.at(i))}
}

// pair returns what to write for e.
func (m *machine[K, V]) pair(e entry) (K, V) { return m.given.get(e.copy), m.value(e.val) }

// columns is like pair, for many entries.
func (m *machine[K, V]) columns(entries []entry) ([]K, []V) {
	keys, vals := make([]K, len(entries)), make([]V, len(entries))
	for i, e := range entries {
		keys[i], vals[i] = m.pair(e)
	}
	return keys, vals
}

// expectColumns checks that a call left its input alone, and then wipes it.
func (m *machine[K, V]) expectColumns(what string, keys []K, vals []V, entries []entry) {
	for i, e := range entries {
		m.expectEntry(what+"'s input", keys[i], vals[i], e)
	}
	clear(keys)
	clear(vals)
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
	return m.expectResult(what, e, wantOK)
}

func (m *machine[K, V]) expectResult(what string, e entry, wantOK bool) func(K, V, bool) {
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
	if !m.given.is(e.copy, k) {
		m.failf("%s finds key %s, which equals the stored one but is another", what, Brief(k))
	}
}

func (m *machine[K, V]) expectEntry(what string, k K, v V, e entry) {
	m.expectKey(what, k, e)
	m.expectValue(what, e.key, v, true, e, true)
}

func (m *machine[K, V]) verifyIndex() {
	if err := m.ix.Validate(); err != nil {
		m.failf("Validate: %v", err)
	}
	m.expectCount("Stats.Len", m.ix.Stats().Len, len(m.want))
	for _, e := range m.want {
		v, ok := m.ix.Get(m.u.at(e.key))
		m.expectValue("Get", e.key, v, ok, e, true)
	}
	// A whole scan is slow, and Validate has checked the order. So a third of the checks do without.
	if m.steps%3 != 0 {
		m.scanAll(m.ix, everything, m.steps%3 == 1, math.MaxInt, nil)
	}
}

func (m *machine[K, V]) read(i int) {
	defer distrust(true)()
	e, wantOK := m.want.get(i)
	v, ok := m.ix.Get(m.u.at(i))
	m.expectValue("Get", i, v, ok, e, wantOK)
	m.expectValue("Contains", i, v, m.ix.Contains(m.u.at(i)), e, wantOK)
	m.expectResult("GetEntry", e, wantOK)(m.ix.GetEntry(m.u.at(i)))
	m.expectFirst("Ceil", everything.from(i), false)(m.ix.Ceil(m.u.at(i)))
	m.expectFirst("Floor", everything.below(i+1), true)(m.ix.Floor(m.u.at(i)))
	m.expectSummary(m.ix, everything)
}

func (m *machine[K, V]) getBatch() {
	defer distrust(true)()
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
