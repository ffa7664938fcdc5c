package modeltest

// This file holds the machine's writes.

import (
	"cmp"
	"slices"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func (m *machine[K, V]) set(i int) {
	e := m.newEntry(i)
	got, ok := m.ix.Set(m.pair(e))
	old, replaced := m.put(e)
	m.expectValue("Set", i, got, ok, old, replaced)
}

func (m *machine[K, V]) setEntry(i int) {
	e := m.newEntry(i)
	old, replaced := m.want.set(e)
	m.expectResult("SetEntry", old, replaced)(m.ix.SetEntry(m.pair(e)))
	m.retire(old)
}

// setBatch sets two runs, which may overlap.
func (m *machine[K, V]) setBatch() {
	at := append(m.run(), m.run()...)
	if OneIn(m.src, 2) {
		at = Shuffled(at)
	}
	batch := Tabulate(len(at), func(i int) entry { return m.newEntry(at[i]) })
	keys, vals := m.columns(batch)
	added, before := m.ix.SetBatch(keys, vals), len(m.want)
	m.expectColumns("SetBatch", keys, vals, batch)
	for _, e := range batch {
		m.put(e)
	}
	m.expectCount("SetBatch", added, len(m.want)-before)
}

func (m *machine[K, V]) delete(i int) {
	got, ok := m.ix.Delete(m.u.at(i))
	old, deleted := m.want.get(i)
	m.expectValue("Delete", i, got, ok, old, deleted)
	m.drop(only(i))
}

// deleteFunc deletes runs of keys, and spares runs between them.
func (m *machine[K, V]) deleteFunc() {
	v, r := view[K, V](m.ix), everything
	if m.gentle || !OneIn(m.src, 8) {
		v, r = m.span(min(Length(m.src, 10), len(m.u.keys)/16), true)
	}
	run, period := 1+Length(m.src, 6), 1+m.src.IntN(3)
	var asked, doomed []int
	deleted := v.DeleteFunc(func(k K, val V) bool {
		i := m.u.position(k)
		m.expectFirst("DeleteFunc", r.and(only(i)), false)(k, val, true)
		m.expectFirst("GetEntry inside DeleteFunc", only(i), false)(m.ix.GetEntry(k))
		if asked = append(asked, i); i/run%period != 0 {
			return false
		}
		doomed = append(doomed, i)
		return true
	})
	m.expectCount("calls of DeleteFunc's function", len(asked), len(m.want.within(r)))
	m.expectCount("keys that DeleteFunc asked about", len(SortedSet(asked, cmp.Compare)), len(asked))
	m.expectCount("DeleteFunc", deleted, len(doomed))
	for _, i := range slices.Backward(doomed) {
		m.drop(only(i))
	}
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
	got, found := m.ix.GetOrSet(m.pair(e))
	if old, ok := m.want.get(e.key); ok {
		m.expectValue("GetOrSet", e.key, got, found, old, true)
		m.retire(e)
		return
	}
	m.expectValue("GetOrSet (stored)", e.key, got, !found, e, true)
	m.want.set(e)
}

func (m *machine[K, V]) update() {
	e, keep, calls := m.newEntry(m.pick()), !OneIn(m.src, 3), 0
	m.ix.Update(m.given.get(e.copy), func(got V, found bool) (V, bool) {
		calls++
		old, ok := m.want.get(e.key)
		m.expectValue("Update", e.key, got, found, old, ok)
		m.read(e.key)
		return m.value(e.val), keep
	})
	m.expectCount("calls of Update's function", calls, 1)
	if keep {
		m.put(e)
	} else {
		m.drop(only(e.key))
		m.retire(e)
	}
	m.read(e.key)
}

func (m *machine[K, V]) pop()     { m.popFrom(m.ix, everything) }
func (m *machine[K, V]) popSpan() { m.popFrom(m.span(Length(m.src, 6), OneIn(m.src, 2))) }

func (m *machine[K, V]) popFrom(v view[K, V], r interval) {
	pop, backward := v.PopMin, OneIn(m.src, 2)
	if backward {
		pop = v.PopMax
	}
	for range 1 + Length(m.src, 4) {
		m.expectFirst("Pop", r, backward)(pop())
		if e, ok := m.want.first(r, backward); ok {
			m.drop(only(e.key))
		}
	}
}

// insert feeds Insert from an iterator that may itself use the index.
func (m *machine[K, V]) insert() {
	run, meddle := m.run(), OneIn(m.src, 3)
	m.ix.Insert(func(yield func(K, V) bool) {
		for _, i := range run {
			e := m.newEntry(i)
			if !yield(m.pair(e)) {
				m.failf("Insert stopped early")
			}
			m.put(e)
			if meddle {
				m.meddle(i)
			}
		}
	})
}

// wholeTreeWrite does one of the things that touch the whole tree.
func (m *machine[K, V]) wholeTreeWrite() {
	if m.gentle {
		return
	}
	switch m.src.IntN(8) {
	case 0, 1:
		m.ix.Compact()
	case 2, 3:
		m.reload(m.variant())
	case 4:
		s, r := m.span(Length(m.src, 12), false)
		m.expectCount("Span.Clear", s.Clear(), m.drop(r))
	case 5, 6:
		m.sweep()
	default:
		m.ix.Clear()
		m.drop(everything)
	}
	m.verify()
}

// variant returns the oracle's entries, less one range and with one run set.
func (m *machine[K, V]) variant() oracle {
	next := slices.Clone(m.want)
	next.clear(interval{m.pick(), m.pick()})
	for _, i := range m.run() {
		next.set(m.newEntry(i))
	}
	return next
}

// load bulk-loads ix with new copies of the keys, and returns what it then holds.
func (m *machine[K, V]) load(ix *bli.Index[K, V], contents oracle) (loaded oracle, input []entry) {
	input, loaded = contents.bulkInput(m.src), slices.Clone(contents)
	for i, e := range input {
		input[i].copy = m.given.add(m.u.at(e.key))
		loaded.set(input[i])
	}
	keys, vals := m.columns(input)
	if err := ix.BulkLoad(keys, vals); err != nil {
		m.failf("BulkLoad: %v", err)
	}
	m.expectColumns("BulkLoad", keys, vals, input)
	return loaded, input
}

func (m *machine[K, V]) reload(contents oracle) {
	loaded, input := m.load(m.ix, contents)
	m.drop(everything)
	m.want = loaded
	m.retire(loaded.losers(input)...)
}

func (m *machine[K, V]) apply() {
	at := m.pick()
	m.transact(func() { m.read(at) }, func(tx *bli.Index[K, V]) {
		tx.Set(m.u.at(at), m.value(1))
		tx.PopMin()
		tx.Above(m.u.at(at)).Clear()
	})
}

// patchPositions returns the positions for one Patch. They are few or many, in no order, and
// may repeat.
func (m *machine[K, V]) patchPositions() []int {
	at := Tabulate(Length(m.src, 5), func(int) int { return m.pick() })
	if OneIn(m.src, 2) { // neighbours, which share a bucket or a gap
		centre := m.pick()
		for i := range at {
			at[i] = m.u.clamp(centre + m.src.IntN(len(at)+2) - len(at)/2)
		}
	}
	if OneIn(m.src, 8) {
		at = append(at, m.run()...)
	}
	return at
}

// patch makes changes of all kinds, or of one kind only, which fills or empties a bucket.
func (m *machine[K, V]) patch() {
	if OneIn(m.src, 8) {
		m.clone()
	}
	kinds := [][]bli.ChangeKind{{bli.Added, bli.Removed, bli.Changed}, {bli.Added}, {bli.Removed}}[m.src.IntN(5)%3]
	var entries []entry
	var changes []bli.Change[K, V]
	for _, i := range m.patchPositions() {
		e := m.newEntry(i)
		key, val := m.pair(e)
		entries = append(entries, e)
		changes = append(changes, bli.Change[K, V]{Kind: kinds[m.src.IntN(len(kinds))], Key: key, Old: m.value(1), New: val})
	}
	given := slices.Clone(changes)
	m.ix.Patch(given...)
	for i, c := range given {
		m.expectEntry("Patch's input", c.Key, c.New, entries[i])
		if c.Kind != changes[i].Kind || c.Old != changes[i].Old {
			m.failf("Patch has altered change %d", i)
		}
	}
	clear(given)

	for i, e := range entries {
		if changes[i].Kind == bli.Removed {
			m.drop(only(e.key))
			m.retire(e)
		} else {
			old, _ := m.want.set(e)
			m.retire(old)
		}
	}
	for _, e := range entries[:min(len(entries), 4)] {
		m.read(e.key)
	}
}
