package tabletest

// This file makes the functions that a table is given panic or end their goroutine.

import (
	"cmp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A fault lets some calls pass, and then fails a number of them in a row. A second failure
// hits the rollback that the first has started.
type fault struct {
	passes, failures int
	exits            bool // by runtime.Goexit, in place of a panic
}

func (f *fault) call() {
	switch {
	case f.passes > 0:
		f.passes--
	case f.failures > 0:
		f.failures--
		if f.exits {
			runtime.Goexit()
		}
		panic(ErrAbort)
	}
}

// run calls action with the fault set to next, and reports whether action returned.
func (f *fault) run(next fault, action func()) (returned bool) {
	*f = next
	defer func() { *f = fault{} }()
	var panicked any
	guarded := func() {
		panicked = Recovered(action)
		returned = panicked == nil
	}
	if next.exits {
		Together(guarded)
	} else {
		guarded()
	}
	if panicked != nil && panicked != any(ErrAbort) {
		panic(panicked)
	}
	return returned
}

// faulty returns get with a fault in front of it.
func faulty[A, B any](f *fault, get func(A) B) func(A) B {
	return func(a A) B {
		f.call()
		return get(a)
	}
}

// faultyOrder returns an order that has only Compare, with a fault in front of that.
func faultyOrder[K any](f *fault, compare func(a, b K) int) bli.Order[K] {
	return bli.Order[K]{Compare: func(a, b K) int {
		f.call()
		return compare(a, b)
	}}
}

// poison is a key that compareFolded always panics at.
const poison = "poison"

func compareFolded(a, b string) int {
	if a == poison || b == poison {
		panic(ErrAbort)
	}
	return strings.Compare(strings.ToLower(a), strings.ToLower(b))
}

// newFaultyStore is newStore with a fault in every function and order.
func newFaultyStore(t *testing.T, f *fault, n int) *store {
	numbers, texts := faultyOrder(f, cmp.Compare[int]), faultyOrder(f, compareFolded)
	table := bli.NewTableFunc(faulty(f, idOf), numbers)
	s := &store{
		userTable: table,
		byEmail:   bli.IndexBy(table, textField{Key: faulty(f, emailOf), Order: texts, Unique: true}),
		byAge:     bli.IndexBy(table, intField{Key: faulty(f, ageOf), Order: numbers}),
		byTag:     bli.IndexBy(table, textField{Keys: faulty(f, tagsOf), Order: texts}),
	}
	require.NoError(t, s.BulkLoad(Tabulate(n, newUser)))
	return s
}

func TestAFailureAtAnyCallChangesNothing(t *testing.T) {
	const rows, forever = 3, 1 << 30
	changed := &user{ID: 1, Email: "new", Age: 7, Tags: []string{"all", "new"}}
	writes := map[string]func(s *store){
		"Put":      func(s *store) { _ = s.Put(changed) },
		"Insert":   func(s *store) { _ = s.Insert(newUser(rows)) },
		"Delete":   func(s *store) { s.Delete(1) },
		"BulkLoad": func(s *store) { _ = s.BulkLoad([]*user{changed, newUser(0)}) },
		"rollback": func(s *store) {
			_ = s.Apply(func(tx *userTx) error {
				tx.Delete(0)
				_ = tx.Put(changed)
				return ErrAbort
			})
		},
	}
	faults := map[string]fault{
		"one panic":      {failures: 1},
		"endless panics": {failures: forever},
		"Goexit":         {failures: 1, exits: true},
	}
	for writeName, write := range writes {
		for faultName, next := range faults {
			t.Run(writeName+"/"+faultName, func(t *testing.T) {
				for ; ; next.passes++ {
					f := new(fault)
					s := newFaultyStore(t, f, rows)
					before := s.contents()
					if f.run(next, func() { write(s) }) {
						break
					}
					require.Equal(t, before, s.contents(), "after call %d", next.passes)

					// The next writer finishes the rollback, and commits what it leaves.
					_, deleted := s.Delete(rows)
					require.False(t, deleted)
					require.Equal(t, before, s.contents(), "after call %d", next.passes)
				}
				require.Positive(t, next.passes)
			})
		}
	}
}

func TestAPoisonKeyLeavesTheTableUsable(t *testing.T) {
	for name, row := range map[string]*user{
		"unique key": {ID: 1, Email: poison},
		"tag":        {ID: 1, Tags: []string{poison}},
	} {
		for _, rows := range []int{0, 1, 5} {
			s := newFaultyStore(t, new(fault), rows)
			before := s.contents()
			require.Equal(t, ErrAbort, Recovered(func() { _ = s.Put(row) }), name)
			require.Equal(t, ErrAbort, Recovered(func() { _ = s.BulkLoad([]*user{row}) }), name)
			require.Equal(t, before, s.contents(), name)
			require.NoError(t, s.Put(newUser(1)), name)
		}
	}
}

func TestAPoisonIDLeavesTheTableUsable(t *testing.T) {
	table := bli.NewTableFunc(emailOf, bli.Order[string]{Compare: compareFolded})
	row := &user{Email: poison}
	require.Equal(t, ErrAbort, Recovered(func() { _ = table.Put(row) }))
	require.Equal(t, ErrAbort, Recovered(func() { _ = table.BulkLoad([]*user{row}) }))
	require.NoError(t, table.Put(newUser(1)))
	require.Equal(t, 1, table.Len())
}

// A transaction recovers from the panic of a write, and returns nil. The rest of that write is
// undone at the commit. If that panics too, the earlier writes must not reach a later commit.
func TestACommitThatPanicsCommitsNothing(t *testing.T) {
	const rows = 3
	failedCommits := 0
	for passes, finished := 0, false; !finished; passes++ {
		f := new(fault)
		s := newFaultyStore(t, f, rows)
		before := s.contents()
		committed := f.run(fault{}, func() {
			require.NoError(t, s.Apply(func(tx *userTx) error {
				tx.Delete(0)
				*f = fault{passes: passes, failures: 2}
				finished = Recovered(func() { _ = tx.Put(newUser(rows)) }) == nil
				return nil
			}))
		})
		if !committed {
			failedCommits++
			s.Delete(-1)
			require.Equal(t, before, s.contents(), "after call %d", passes)
		}
	}
	require.Positive(t, failedCommits)
}
