package tabletest

// This file makes random calls on a table and on its model.

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A harness is the part of a machine that its columns need.
type harness[R any] struct {
	t     *testing.T
	src   Source
	fault *fault

	wrap       func(*user) R
	unwrap     func(R) *user
	compareIDs func(a, b int) int

	idCount  int // how many ids there are to choose from
	revision int
}

// randomID is negative about half of the time.
func (r *harness[R]) randomID() int { return r.src.IntN(r.idCount) - r.idCount/2 }

// randomWords returns up to most words, each out of so many choices, in either case.
func (r *harness[R]) randomWords(most, choices int) []string {
	return Tabulate(r.src.IntN(most+1), func(int) string { return r.randomWord(choices) })
}

func (r *harness[R]) randomWord(choices int) string {
	return fmt.Sprint([]string{"w", "W"}[r.src.IntN(2)], r.src.IntN(choices))
}

func (r *harness[R]) randomUser() *user {
	const fewChoices = 12
	r.revision++
	return &user{
		ID:       r.randomID(),
		Email:    r.randomWord(4 * r.idCount),
		Name:     r.randomWord(fewChoices),
		Age:      r.src.IntN(fewChoices) - fewChoices/2,
		Tags:     r.randomWords(4, fewChoices),
		Aliases:  r.randomWords(2, 8*r.idCount),
		Revision: r.revision,
	}
}

// checkRow checks the result of a lookup. If want is nil, there should be none.
func (r *harness[R]) checkRow(call string, want *user, row R, found bool) {
	if found != (want != nil) || found && r.unwrap(row).Revision != want.Revision {
		r.t.Fatalf("%s gave %+v, %v; want %+v", call, r.unwrap(row), found, want)
	}
}

// randomFault returns a fault that most often fails no call.
func (r *harness[R]) randomFault() fault {
	if !OneIn(r.src, 5) {
		return fault{}
	}
	return fault{passes: Length(r.src, 9), failures: 1 + r.src.IntN(3)}
}

// A machine is a table with its model.
type machine[ID, R any] struct {
	*harness[R]
	table   *bli.Table[ID, R]
	id      func(int) ID
	columns []checker[R]

	committed state
	kept      []snapshot[R]
}

// A rowWriter is a Table or a Tx.
type rowWriter[ID, R any] interface {
	Put(row R) error
	Insert(row R) error
	Delete(id ID) (R, bool)
	Get(id ID) (R, bool)
}

func (m *machine[ID, R]) run(more func() bool) {
	for more() && !m.t.Failed() {
		m.step()
	}
	for _, s := range append(m.kept, m.present()) {
		m.checkAll(s)
	}
}

func (m *machine[ID, R]) step() {
	switch choice := m.src.IntN(100); {
	case choice < 35:
		m.writeAlone()
	case choice < 50:
		m.transact()
	case choice < 51:
		m.bulkLoad()
	case choice < 58:
		m.keep(snapshot[R]{m.table.View(), m.committed})
	case choice < 62:
		m.loopAndWrite()
	case choice < 64:
		m.checkAll(m.randomSnapshot())
	default:
		m.read()
	}
}

func (m *machine[ID, R]) present() snapshot[R] { return snapshot[R]{state: m.committed} }

func (m *machine[ID, R]) randomColumn() checker[R] { return m.columns[m.src.IntN(len(m.columns))] }

func (m *machine[ID, R]) randomSnapshot() snapshot[R] {
	if i := m.src.IntN(len(m.kept) + 1); i > 0 {
		return m.kept[i-1]
	}
	return m.present()
}

func (m *machine[ID, R]) keep(s snapshot[R]) {
	const mostKept = 5
	if len(m.kept) < mostKept {
		m.kept = append(m.kept, s)
	} else {
		m.kept[m.src.IntN(mostKept)] = s
	}
}

func (m *machine[ID, R]) checkAll(s snapshot[R]) {
	for _, c := range m.columns {
		c.CheckAll(s)
	}
}

// read checks a random read. If a fault cuts that short, later reads must still be right.
func (m *machine[ID, R]) read() {
	require.Len(m.t, m.committed, m.table.Len())
	m.checkGet(m.table, m.committed)
	c, s := m.randomColumn(), m.randomSnapshot()
	m.fault.run(m.randomFault(), func() {
		if OneIn(m.src, 8) {
			c.ReadOften(s)
		}
		c.CheckQuery(s, func() {})
	})
}

func (m *machine[ID, R]) checkGet(w rowWriter[ID, R], s state) {
	id := m.randomID()
	row, found := w.Get(m.id(id))
	m.checkRow("Get", s[id], row, found)
}

func (m *machine[ID, R]) loopAndWrite() {
	writesLeft := Length(m.src, 7)
	m.randomColumn().CheckQuery(m.randomSnapshot(), func() {
		for n := m.src.IntN(4); n > 0 && writesLeft > 0; n-- {
			writesLeft--
			m.writeAlone()
		}
	})
}

// writeAlone makes one write outside a transaction.
func (m *machine[ID, R]) writeAlone() {
	next, f := maps.Clone(m.committed), m.randomFault()
	f.exits = OneIn(m.src, 10)
	m.write(m.table, next, f)
	m.committed = next
}

// write makes one random write, and makes it in s too unless it fails.
func (m *machine[ID, R]) write(w rowWriter[ID, R], s state, f fault) {
	u := m.randomUser()
	old := s[u.ID]
	if old != nil && OneIn(m.src, 2) { // Most real updates leave some keys as they are.
		u.Email, u.Age = old.Email, old.Age
		u.Aliases = old.Aliases[:m.src.IntN(len(old.Aliases)+1)]
	}
	var returned bool
	switch choice := m.src.IntN(20); {
	case choice < 11:
		returned = m.fault.run(f, func() { m.checkPut(w.Put(m.wrap(u)), s, u) })
	case choice < 14:
		returned = m.fault.run(f, func() {
			if err := w.Insert(m.wrap(u)); old != nil {
				require.Equal(m.t, &bli.DuplicateError{Field: "id", Key: m.id(u.ID)}, err)
			} else {
				m.checkPut(err, s, u)
			}
		})
	case choice < 19:
		returned = m.fault.run(f, func() {
			row, deleted := w.Delete(m.id(u.ID))
			m.checkRow("Delete", old, row, deleted)
			delete(s, u.ID)
		})
	default:
		u.Name = poison
		m.fault.run(f, func() { require.ErrorIs(m.t, w.Put(m.wrap(u)), bli.ErrDuplicate) })
		return
	}
	require.True(m.t, returned || f.failures > 0, "a write panicked without a fault")
}

// checkPut checks the result of a put of u, and puts u into s unless it is a duplicate.
func (m *machine[ID, R]) checkPut(err error, s state, u *user) {
	if field := m.clash(s, u); field != "" {
		var duplicate *bli.DuplicateError
		require.ErrorAs(m.t, err, &duplicate)
		require.Equal(m.t, field, duplicate.Field)
		return
	}
	require.NoError(m.t, err)
	s[u.ID] = u
}

// clash returns the first field in which u has a unique key of another row, or "".
func (m *machine[ID, R]) clash(s state, u *user) string {
	for _, c := range m.columns[1:] {
		if c.Clashes(s, u) {
			return c.FieldName()
		}
	}
	return ""
}

var errRefused = errors.New("refused")

// transact runs a transaction, which recovers from the panics of its own writes.
func (m *machine[ID, R]) transact() {
	const commits, fails, panics, exits = 0, 1, 2, 3
	ending := []int{commits, commits, commits, fails, fails, panics, exits}[m.src.IntN(7)]
	next, last := maps.Clone(m.committed), m.randomFault()
	var err error
	returned := m.fault.run(fault{exits: ending == exits}, func() {
		err = m.table.Apply(func(tx *bli.Tx[ID, R]) error {
			for range Length(m.src, 5) {
				m.stepInside(tx, next)
			}
			*m.fault = last
			switch ending {
			case fails:
				return errRefused
			case panics:
				panic(ErrAbort)
			case exits:
				runtime.Goexit()
			}
			return nil
		})
	})
	switch {
	case !returned:
		require.True(m.t, ending >= panics || last.failures > 0, "Apply panicked without a fault")
	case ending == commits:
		require.NoError(m.t, err)
		m.committed = next
	default:
		require.Same(m.t, errRefused, err)
	}
}

func (m *machine[ID, R]) stepInside(tx *bli.Tx[ID, R], s state) {
	switch m.src.IntN(12) {
	case 8:
		m.checkGet(tx, s)
	case 9:
		m.keep(snapshot[R]{tx.View(), maps.Clone(s)})
	case 10:
		m.randomColumn().CheckQuery(snapshot[R]{tx.View(), s}, func() {})
	case 11:
		m.read()
	default:
		m.write(tx, s, m.randomFault())
	}
}

// bulkLoad replaces all rows, by BulkLoad or from JSON.
func (m *machine[ID, R]) bulkLoad() {
	next, rows := state{}, []R{}
	mayClash := OneIn(m.src, 4)
	for range m.src.IntN(m.idCount + 1) {
		if u := m.randomUser(); mayClash || m.clash(next, u) == "" {
			next[u.ID] = u
			rows = append(rows, m.wrap(u))
		}
	}
	clashes := mayClash && slices.ContainsFunc(slices.Collect(maps.Values(next)), func(u *user) bool {
		return m.clash(next, u) != ""
	})
	data, err := json.Marshal(rows)
	require.NoError(m.t, err)
	f := m.randomFault()
	returned := m.fault.run(f, func() {
		if OneIn(m.src, 2) {
			err = m.table.UnmarshalJSON(data)
		} else {
			err = m.table.BulkLoad(rows)
		}
	})
	switch {
	case !returned:
		require.Positive(m.t, f.failures, "BulkLoad panicked without a fault")
	case clashes:
		require.ErrorIs(m.t, err, bli.ErrDuplicate)
	default:
		require.NoError(m.t, err)
		m.committed = next
	}
	clear(rows) // The table must not have kept the slice.
}
