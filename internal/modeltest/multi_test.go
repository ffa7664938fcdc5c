package modeltest

import (
	"cmp"
	"iter"
	"math"
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A multiMachine applies each operation of Multi to a Multi and to the oracle,
// where the pair of the ith key and the jth id has position i*len(ids)+j.
type multiMachine[K, ID any] struct {
	rig[*bli.Multi[K, ID]]
	keys *universe[K]
	ids  *universe[ID]
}

func (m *multiMachine[K, ID]) perKey() int { return len(m.ids.keys) }
func (m *multiMachine[K, ID]) pairs() int  { return len(m.keys.keys) * m.perKey() }

func (m *multiMachine[K, ID]) pair(p int) (K, ID) {
	return m.keys.at(p / m.perKey()), m.ids.at(p % m.perKey())
}

// keyOf returns the key of pair p, and the positions of all its pairs.
func (m *multiMachine[K, ID]) keyOf(p int) (K, interval) {
	lo := p - p%m.perKey()
	return m.keys.at(p / m.perKey()), interval{lo, lo + m.perKey()}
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
		m.failf("scan yields (%s, %s), want (%s, %s)", Brief(k), Brief(id), Brief(wantKey), Brief(wantID))
	}
}

func (m *multiMachine[K, ID]) add(p int) {
	_, had := m.want.set(entry{key: p})
	m.expectFlag("Add", p, m.ix.Add(m.pair(p)), !had)
}

func (m *multiMachine[K, ID]) remove(p int) {
	_, had := m.want.delete(p)
	m.expectFlag("Remove", p, m.ix.Remove(m.pair(p)), had)
}

// inRun calls f for a run of evenly spaced pairs.
func (m *multiMachine[K, ID]) inRun(f func(p int)) {
	p, stride := m.pick(), []int{1, m.pairs() - 1, 3, m.perKey()}[m.src.IntN(4)]
	for range 1 + Length(m.src, 7) {
		f(p)
		p = (p + stride) % m.pairs()
	}
}

func (m *multiMachine[K, ID]) read(p int) {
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
	follow(&m.rig, paired(m.ix.Get(k)), r, false, Length(m.src, 7), expect, m.meddle)
}

func (m *multiMachine[K, ID]) span(closed bool) (bli.MultiSpan[K, ID], interval) {
	s, r := randomSpan[K, bli.MultiSpan[K, ID]](m.src, m.keys, m.ix, m.pick()/m.perKey(), Length(m.src, 6), closed)
	return s, interval{r.lo * m.perKey(), min(r.hi, len(m.keys.keys)) * m.perKey()}
}

type multiView[K, ID any] interface {
	Len() int
	All() iter.Seq2[K, ID]
	Backward() iter.Seq2[K, ID]
}

func (m *multiMachine[K, ID]) scan(v multiView[K, ID], r interval, limit int, body func(int)) {
	m.expectCount("Len", v.Len(), len(m.want.within(r)))
	follow(&m.rig, v.All(), r, false, limit, m.expectPair, body)
	follow(&m.rig, v.Backward(), r, true, limit, m.expectPair, body)
}

func (m *multiMachine[K, ID]) removeAll() {
	k, r := m.keyOf(m.pick())
	m.expectCount("RemoveAll", m.ix.RemoveAll(k), m.want.clear(r))
}

func (m *multiMachine[K, ID]) clearSpan() {
	s, r := m.span(!OneIn(m.src, 8))
	m.expectCount("Clear", s.Clear(), m.want.clear(r))
}

func (m *multiMachine[K, ID]) reload() {
	m.inRun(func(p int) { m.want.set(entry{key: p}) })
	m.inRun(func(p int) { m.want.delete(p) })
	input := m.want.bulkInput(m.src)
	keys, ids := make([]K, len(input)), make([]ID, len(input))
	for i, e := range input {
		keys[i], ids[i] = m.pair(e.key)
	}
	if err := m.ix.BulkLoad(keys, ids); err != nil {
		m.failf("BulkLoad: %v", err)
	}
	for i, e := range input {
		m.expectPair(keys[i], ids[i], e)
	}
	clear(keys)
	clear(ids)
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

// lifeCycle fills half of all pairs and removes them again, twice.
func (m *multiMachine[K, ID]) lifeCycle() {
	m.verify = func() { m.scan(m.ix, everything, math.MaxInt, nil) }
	gentle := []operation{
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
	}
	rough := append([]operation{{"RemoveAll", 2, m.removeAll}, {"Clear", 1, m.clearSpan}, {"BulkLoad", 1, m.reload}}, gentle...)
	for _, shrinking := range [][]operation{gentle, rough} {
		for m.ops = gentle; len(m.want) < m.pairs()/2; m.step() {
			m.inRun(m.add)
		}
		m.verifyAll()
		for m.ops = shrinking; len(m.want) > 0; m.inRun(m.remove) {
			m.step()
		}
		m.verifyAll()
	}
}

func testMulti[K, ID any](t *testing.T, keys kind[K], ids kind[ID], newMulti func(...bli.Option) *bli.Multi[K, ID]) {
	t.Parallel()
	n := Scaled(2000, 400)
	for _, shape := range []struct {
		name      string
		keys, ids int
	}{{"few ids", n, 0}, {"few keys", 0, n}, {"square", n / 20, 50}} {
		t.Run(shape.name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				words := Shuffled(mixedWords(n, seedOf(t)))
				m := &multiMachine[K, ID]{keys: newUniverse(keys, words[:shape.keys]), ids: newUniverse(ids, words[:shape.ids])}
				m.t, m.src = t, NewRand(seedOf(t))
				m.replica = &replica[*bli.Multi[K, ID]]{ix: newMulti(opts...)}
				m.lifeCycle()
			})
		})
	}
}

func multiViaNew[K, ID cmp.Ordered](keys kind[K], ids kind[ID]) func(*testing.T) {
	return func(t *testing.T) { testMulti(t, keys, ids, bli.NewMulti[K, ID]) }
}

func multiViaNewFunc[K, ID any](keys kind[K], ids kind[ID]) func(*testing.T) {
	return func(t *testing.T) {
		testMulti(t, keys, ids, func(opts ...bli.Option) *bli.Multi[K, ID] {
			return bli.NewMultiFunc(keys.order, ids.order, opts...)
		})
	}
}

func TestModelMulti(t *testing.T) {
	t.Parallel()
	t.Run("uint64 to uint64", multiViaNew(uint64s, uint64s))
	t.Run("string to int32", multiViaNew(texts[string](), integers[int32]()))
	t.Run("float64 to string", multiViaNew(float64s, texts[path]()))
	t.Run("time to UUID", multiViaNewFunc(descending(times), uuids))
	t.Run("descending ids", multiViaNewFunc(texts[string](), descending(integers[int32]())))
	t.Run("Compare alone", multiViaNewFunc(custom(uint64s, nil, nil), custom(uint64s, nil, nil)))
	t.Run("edited", multiViaNewFunc(byTens, backwards))
}
