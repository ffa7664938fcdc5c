package modeltest

// This file keeps loops and cursors open while the whole tree changes under them.

import (
	"testing"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// nowAndThen returns a loop body that calls f three times, with the same number of steps before
// each call. It also returns the number of steps that the loop should take.
func nowAndThen(src Source, maxBits int, f func(at int)) (body func(at int), steps int) {
	period, step := 1+Length(src, maxBits), 0
	return func(at int) {
		step++
		if step%period == 0 && step <= 3*period {
			f(at)
		}
	}, 3*period + 50
}

func (m *machine[K, V]) loopAcrossReshapes() {
	if m.gentle {
		return
	}
	v, r := m.view()
	body, steps := nowAndThen(m.src, 10, m.reshape)
	if choice := m.src.IntN(3); choice == 2 {
		m.moveCursor(v, r, steps, body)
	} else {
		m.scanAll(v, r, choice == 1, steps, body)
	}
}

// reshape makes the tree much taller or much lower, or rebuilds it. Where it deletes in bulk, it
// spares the keys near position at.
func (m *machine[K, V]) reshape(at int) {
	lo, hi := m.u.clamp(at-Length(m.src, 8)), m.u.clamp(at+Length(m.src, 8))
	trim := func(ix *bli.Index[K, V]) error {
		ix.Below(m.u.at(lo)).Clear()
		ix.Above(m.u.at(hi)).Clear()
		return nil
	}
	switch m.src.IntN(8) {
	case 0:
		m.ix.Compact()
		return
	case 1:
		m.ix.Clear()
		m.drop(everything)
		m.set(lo)
		m.set(hi)
		return
	case 2, 3:
		m.reload(m.spread(max(1, len(m.u.keys)>>m.src.IntN(8))))
		return
	case 4:
		_ = m.ix.Apply(trim)
	case 5:
		_ = trim(m.ix)
	case 6:
		m.ix.DeleteFunc(func(k K, _ V) bool { return m.u.position(k) < lo || m.u.position(k) > hi })
	default:
		for _, e := range m.want {
			if e.key < lo || e.key > hi {
				m.ix.Delete(m.u.at(e.key))
			}
		}
	}
	m.drop(everything.below(lo))
	m.drop(everything.from(hi + 1))
	if OneIn(m.src, 2) {
		m.ix.Compact()
	}
}

// outlive starts each of so many loops in an index that holds the whole universe.
func (m *machine[K, V]) outlive(rounds int) {
	for range rounds {
		m.reload(m.spread(len(m.u.keys)))
		m.loopAcrossReshapes()
		m.verify()
	}
}

func (m *multiMachine[K, ID]) loopAcrossReshapes() {
	body, steps := nowAndThen(m.src, 8, m.reshape)
	if OneIn(m.src, 3) {
		k, r := m.keyOf(m.pick())
		expect := func(id ID, _ struct{}, e entry) { m.expectPair(k, id, e) }
		follow(&m.harness, paired(m.ix.Get(k)), r, false, steps, expect, body)
		return
	}
	v, r := m.view()
	m.scan(v, r, steps, body)
}

// reshape is like that of the machine for an Index.
func (m *multiMachine[K, ID]) reshape(at int) {
	lo, hi := max(at-Length(m.src, 6), 0), min(at+Length(m.src, 6), m.pairs()-1)
	trim := func(multi *bli.Multi[K, ID]) error {
		multi.Before(m.pair(lo)).Clear()
		multi.After(m.pair(hi)).Clear()
		return nil
	}
	switch m.src.IntN(6) {
	case 0:
		m.ix.Compact()
		return
	case 1:
		m.ix.Clear()
		m.drop(everything)
		m.add(lo)
		m.add(hi)
		return
	case 2:
		m.loadSpread(min(m.pairs(), 1+Length(m.src, 11)))
		return
	case 3:
		_ = m.ix.Apply(trim)
	case 4:
		_ = trim(m.ix)
	default:
		for _, e := range m.want {
			if e.key < lo || e.key > hi {
				m.ix.Remove(m.pair(e.key))
			}
		}
	}
	m.drop(everything.below(lo))
	m.drop(everything.from(hi + 1))
}

// loadSpread replaces the contents with so many evenly spaced pairs.
func (m *multiMachine[K, ID]) loadSpread(size int) {
	m.load(Tabulate(size, func(i int) entry { return entry{key: i * (m.pairs() / size)} }))
}

// outlive starts each of so many loops in a Multi that holds every pair.
func (m *multiMachine[K, ID]) outlive(rounds int) {
	for range rounds {
		m.loadSpread(m.pairs())
		m.loopAcrossReshapes()
		m.verify()
	}
}

func TestModelLoopsOutliveReshapes(t *testing.T) {
	eachSubject(t, mainSubjects, func(t *testing.T, _ int, s subject) {
		EachConfig(t, []Config{sparse, Defaults}, func(t *testing.T, opts ...bli.Option) {
			defer failOnPanic(t)
			words := mixedWords(Scaled(10_000, 4000), seedOf(t))
			s.start(t, NewRand(seedOf(t)), words, opts).outlive(Scaled(30, 15))
		})
	})
}

func TestModelMultiLoopsOutliveReshapes(t *testing.T) {
	t.Parallel()
	for _, s := range multiSubjects {
		t.Run(s.name, func(t *testing.T) {
			defer failOnPanic(t)
			words := Shuffled(mixedWords(400, seedOf(t)))
			s.start(t, NewRand(seedOf(t)), words[:10], words[:200], sparse.Opts).outlive(Scaled(40, 8))
		})
	}
}
