package modeltest

import (
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A multiMachine applies each operation of Multi to a Multi and to the oracle,
// where the pair of the ith key and the jth id has position i*len(ids)+j.
type multiMachine[K, ID any] struct {
	harness[*bli.Multi[K, ID]]
	keys  *universe[K]
	ids   *universe[ID]
	given copies[bli.Pair[K, ID]]
}

// A multiDriver is a multiMachine of any types.
type multiDriver interface {
	stepper
	addRun()
	lifeCycle()
	outlive(rounds int)
}

// A multiSubject is a pair of key and id types to test.
type multiSubject struct {
	name  string
	start func(t testing.TB, src Source, keyWords, idWords []uint64, opts []bli.Option) multiDriver
}

func newMultiSubject[K, ID any](name string, keys kind[K], ids kind[ID], newMulti func(...bli.Option) *bli.Multi[K, ID]) multiSubject {
	return multiSubject{name, func(t testing.TB, src Source, keyWords, idWords []uint64, opts []bli.Option) multiDriver {
		m := &multiMachine[K, ID]{keys: newUniverse(keys, keyWords), ids: newUniverse(ids, idWords)}
		m.given.kind = pairs(keys, ids)
		m.harness = harness[*bli.Multi[K, ID]]{
			replica: &replica[*bli.Multi[K, ID]]{ix: newMulti(opts...)},
			lender:  lender{clobber: m.given.clobberer()},
			t:       t,
			src:     src,
			verify:  m.verifyMulti,
			ops:     m.roughOps(),
		}
		return m
	}}
}

func (m *multiMachine[K, ID]) perKey() int { return len(m.ids.keys) }
func (m *multiMachine[K, ID]) pairs() int  { return len(m.keys.keys) * m.perKey() }

func (m *multiMachine[K, ID]) pair(p int) (K, ID) {
	return m.keys.at(p / m.perKey()), m.ids.at(p % m.perKey())
}

// lend returns an entry for pair p, and a new copy of the pair.
func (m *multiMachine[K, ID]) lend(p int) (entry, K, ID) {
	k, id := m.pair(p)
	e := entry{key: p, copy: m.given.add(bli.Pair[K, ID]{First: k, Second: id})}
	return e, m.given.get(e.copy).First, m.given.get(e.copy).Second
}

// pairsOf returns the positions of all pairs that have the key of pair p.
func (m *multiMachine[K, ID]) pairsOf(p int) interval {
	lo := p - p%m.perKey()
	return interval{lo, lo + m.perKey()}
}

// keyOf returns the key of pair p, and the positions of all its pairs.
func (m *multiMachine[K, ID]) keyOf(p int) (K, interval) {
	return m.keys.at(p / m.perKey()), m.pairsOf(p)
}

func (m *multiMachine[K, ID]) pick() int {
	if len(m.want) > 0 && OneIn(m.src, 2) {
		return m.want[m.src.IntN(len(m.want))].key
	}
	return m.src.IntN(m.pairs())
}

func (m *multiMachine[K, ID]) expectFlag(what string, p int, got, want bool) {
	if got != want {
		k, id := m.pair(p)
		m.failf("%s(%s, %s) = %t", what, Brief(k), Brief(id), got)
	}
}

func (m *multiMachine[K, ID]) expectPair(k K, id ID, e entry) {
	if !m.keys.is(e.key/m.perKey(), k) || !m.ids.is(e.key%m.perKey(), id) {
		wantKey, wantID := m.pair(e.key)
		m.failf("found (%s, %s), want (%s, %s)", Brief(k), Brief(id), Brief(wantKey), Brief(wantID))
	}
}

func (m *multiMachine[K, ID]) expectResult(what string, e entry, wantOK bool) func(K, ID, bool) {
	return func(k K, id ID, ok bool) {
		if m.expectFlag(what, e.key, ok, wantOK); ok {
			m.expectPair(k, id, e)
		}
	}
}

func (m *multiMachine[K, ID]) expectSummary(v multiView[K, ID], r interval) {
	defer distrust(true)()
	want, i := m.want.within(r), m.offset(r)
	m.expectCount("Len", v.Len(), len(want))
	e, ok := want.nth(0)
	m.expectResult("Min", e, ok)(v.Min())
	e, ok = want.nth(len(want) - 1)
	m.expectResult("Max", e, ok)(v.Max())
	e, ok = want.nth(i)
	m.expectResult("At", e, ok)(v.At(i))
}

func (m *multiMachine[K, ID]) verifyMulti() {
	if err := m.ix.Validate(); err != nil {
		m.failf("Validate: %v", err)
	}
	m.expectCount("Stats.Len", m.ix.Stats().Len, len(m.want))
	m.scan(m.ix, everything, math.MaxInt, nil)
}

func (m *multiMachine[K, ID]) add(p int) {
	e, k, id := m.lend(p)
	added := m.ix.Add(k, id)
	_, had := m.put(e)
	m.expectFlag("Add", p, added, !had)
}

func (m *multiMachine[K, ID]) remove(p int) {
	m.expectFlag("Remove", p, m.ix.Remove(m.pair(p)), m.drop(only(p)) == 1)
}

// moveID takes an id to another key or to its own. Either pair may be present or absent.
func (m *multiMachine[K, ID]) moveID() {
	p := m.pick()
	target := m.pairsOf(m.pick()).lo + p%m.perKey()
	if OneIn(m.src, 8) {
		target = p
	}
	from, _ := m.keyOf(p)
	e, to, id := m.lend(target)
	moved := m.ix.Move(from, to, id)
	m.expectFlag("Move", p, moved, m.drop(only(p)) == 1)
	if moved {
		old, _ := m.want.set(e)
		m.retire(old)
	} else {
		m.retire(e)
	}
	m.read(p)
	m.read(target)
}

// inRun calls f for a run of evenly spaced pairs.
func (m *multiMachine[K, ID]) inRun(f func(p int)) {
	p, stride := m.pick(), []int{1, m.pairs() - 1, 3, m.perKey()}[m.src.IntN(4)]
	for range 1 + Length(m.src, 7) {
		f(p)
		p = (p + stride) % m.pairs()
	}
}

func (m *multiMachine[K, ID]) addRun() { m.inRun(m.add) }

func (m *multiMachine[K, ID]) read(p int) {
	defer distrust(true)()
	_, has := m.want.get(p)
	m.expectFlag("Contains", p, m.ix.Contains(m.pair(p)), has)
	k, r := m.keyOf(p)
	m.expectCount("Count", m.ix.Count(k), len(m.want.within(r)))
	m.expectCount("Len", m.ix.Len(), len(m.want))
}

func (m *multiMachine[K, ID]) meddle(at int) {
	near := max(0, min(at+m.src.IntN(7)-3, m.pairs()-1))
	switch m.src.IntN(12) {
	case 0, 1:
		m.add(near)
	case 2, 3:
		m.remove(near)
	case 4:
		m.step()
	}
}

func (m *multiMachine[K, ID]) get() {
	k, r := m.keyOf(m.pick())
	expect := func(id ID, _ struct{}, e entry) { m.expectPair(k, id, e) }
	follow(&m.harness, paired(m.ix.Get(k)), r, false, Length(m.src, 7), expect, m.meddle)
}

// span returns a span that is bounded by keys, by pairs, or by both.
func (m *multiMachine[K, ID]) span(closed bool) (bli.MultiSpan[K, ID], interval) {
	at, choice := m.pick(), m.src.IntN(6)
	var from multiView[K, ID] = m.ix
	if OneIn(m.src, 4) {
		from = m.ix.Span()
	}
	r := everything
	byPair := func() {
		p := max(0, min(at+Length(m.src, 8)-Length(m.src, 8), m.pairs()-1))
		if OneIn(m.src, 2) {
			from, r = from.Before(m.pair(p)), r.below(p)
		} else {
			from, r = from.After(m.pair(p)), r.from(p+1)
		}
	}
	if choice >= 3 {
		byPair()
	}
	if choice != 5 || closed {
		s, keys := randomSpan[K, bli.MultiSpan[K, ID]](m.src, m.keys, from, at/m.perKey(), Length(m.src, 6), closed)
		from, r = s, r.and(interval{keys.lo * m.perKey(), min(keys.hi, len(m.keys.keys)) * m.perKey()})
	}
	for range 2 {
		if OneIn(m.src, 4) {
			byPair()
		}
	}
	return from.(bli.MultiSpan[K, ID]), r
}

// A multiView is what Multi and MultiSpan have in common.
type multiView[K, ID any] interface {
	bounder[K, bli.MultiSpan[K, ID]]
	After(K, ID) bli.MultiSpan[K, ID]
	Before(K, ID) bli.MultiSpan[K, ID]
	Len() int
	Min() (K, ID, bool)
	Max() (K, ID, bool)
	At(int) (K, ID, bool)
	All() iter.Seq2[K, ID]
	Backward() iter.Seq2[K, ID]
	String() string
}

func (m *multiMachine[K, ID]) view() (multiView[K, ID], interval) {
	switch m.src.IntN(4) {
	case 0:
		return m.ix, everything
	case 1:
		return m.ix.Span(), everything
	}
	return m.span(OneIn(m.src, 2))
}

func (m *multiMachine[K, ID]) scan(v multiView[K, ID], r interval, limit int, body func(int)) {
	m.expectSummary(v, r)
	follow(&m.harness, v.All(), r, false, limit, m.expectPair, body)
	follow(&m.harness, v.Backward(), r, true, limit, m.expectPair, body)
}

func (m *multiMachine[K, ID]) walk() {
	v, r := m.view()
	c := v.(interface {
		Cursor() *bli.MultiCursor[K, ID]
	}).Cursor()
	m.steer(steering{
		cursor: c,
		pick:   m.pick,
		seekGE: func(p int) bool { return c.SeekGE(m.pair(p)) },
		seekLE: func(p int) bool { return c.SeekLE(m.pair(p)) },
		expect: func(ahead interval, backward, ok bool) {
			e, wantOK := m.want.first(ahead, backward)
			m.expectResult("MultiCursor", e, wantOK)(c.Key(), c.ID(), ok)
		},
	}, r, 1+Length(m.src, 6), func(at int) {
		if OneIn(m.src, 3) {
			m.meddle(max(0, min(at, m.pairs()-1)))
		}
	})
}

func (m *multiMachine[K, ID]) removeAll() {
	k, r := m.keyOf(m.pick())
	m.expectCount("RemoveAll", m.ix.RemoveAll(k), m.drop(r))
}

func (m *multiMachine[K, ID]) clearSpan() {
	s, r := m.span(!OneIn(m.src, 8))
	m.expectCount("Clear", s.Clear(), m.drop(r))
}

// clear empties the Multi, but seldom: it would end every life cycle early.
func (m *multiMachine[K, ID]) clear() {
	if len(m.want) < m.pairs()/16 || OneIn(m.src, 16) {
		m.ix.Clear()
		m.drop(everything)
	}
}

func (m *multiMachine[K, ID]) compact() { m.ix.Compact() }

func (m *multiMachine[K, ID]) reload() {
	loaded := slices.Clone(m.want)
	m.inRun(func(p int) { loaded.set(entry{key: p}) })
	m.inRun(func(p int) { loaded.clear(only(p)) })
	m.load(loaded)
}

// load replaces the contents by BulkLoad.
func (m *multiMachine[K, ID]) load(loaded oracle) {
	input := loaded.bulkInput(m.src)
	keys, ids := make([]K, len(input)), make([]ID, len(input))
	for i, e := range input {
		input[i], keys[i], ids[i] = m.lend(e.key)
		loaded.set(input[i])
	}
	if err := m.ix.BulkLoad(keys, ids); err != nil {
		m.failf("BulkLoad: %v", err)
	}
	for i, e := range input {
		m.expectPair(keys[i], ids[i], e)
	}
	clear(keys)
	clear(ids)
	m.drop(everything)
	m.want = loaded
}

func (m *multiMachine[K, ID]) apply() {
	p := m.pick()
	m.transact(func() { m.read(p) }, func(tx *bli.Multi[K, ID]) {
		k, id := m.pair(p)
		if tx.RemoveAll(k) == 0 {
			tx.Add(k, id)
		}
	})
}

func (m *multiMachine[K, ID]) gentleOps() []operation {
	return []operation{
		{"read", 20, func() { m.read(m.pick()) }},
		{"Add", 10, func() { m.add(m.pick()) }},
		{"Remove", 10, func() { m.remove(m.pick()) }},
		{"Get", 10, m.get},
		{"scan", 2, func() { m.scan(m.ix, everything, Length(m.src, 6), m.meddle) }},
		{"scan a span", 10, func() {
			s, r := m.span(OneIn(m.src, 2))
			m.scan(s, r, Length(m.src, 6), m.meddle)
		}},
		{"Clone", 1, m.clone},
		{"visit a clone", 3, m.visitClone},
		{"Apply", 3, m.apply},
		{"MarshalJSON and String", 2, m.print},
		{"Move", 10, m.moveID},
		{"Cursor", 6, m.walk},
	}
}

func (m *multiMachine[K, ID]) roughOps() []operation {
	return append(m.gentleOps(), []operation{
		{"Add a run", 3, m.addRun},
		{"UnmarshalJSON", 2, m.unmarshal},
		{"RemoveAll", 2, m.removeAll},
		{"MultiSpan.Clear", 1, m.clearSpan},
		{"Clear", 1, m.clear},
		{"Compact", 1, m.compact},
		{"BulkLoad", 1, m.reload},
		{"loop across reshapes", 1, m.loopAcrossReshapes},
	}...)
}

// lifeCycle fills half of all pairs and removes them again, twice.
func (m *multiMachine[K, ID]) lifeCycle() {
	for _, shrinking := range [][]operation{m.gentleOps(), m.roughOps()} {
		for m.ops = m.gentleOps(); len(m.want) < m.pairs()/2; m.step() {
			m.addRun()
		}
		m.verifyAll()
		for m.ops = shrinking; len(m.want) > 0; m.inRun(m.remove) {
			m.step()
		}
		m.verifyAll()
	}
}
