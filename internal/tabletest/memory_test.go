package tabletest

import (
	"iter"
	"runtime"
	"sync"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"

	. "github.com/bli/bli/internal/testkit"
)

// A tracker makes rows, and knows how many of them can still be reached.
type tracker []weak.Pointer[user]

func (tr *tracker) newUser(id int) *user {
	u := newUser(id)
	*tr = append(*tr, weak.Make(u))
	return u
}

// alive collects only once, so that it also counts what a sync.Pool holds.
func (tr *tracker) alive() (count int) {
	runtime.GC()
	for _, row := range *tr {
		if row.Value() != nil {
			count++
		}
	}
	return count
}

func TestRowsThatAreGoneAreLetGo(t *testing.T) {
	const rows = 20
	for name, remove := range map[string]func(s *store, tr *tracker){
		"Put":      func(s *store, _ *tracker) { require.NoError(t, s.Put(newUser(0))) },
		"Delete":   func(s *store, _ *tracker) { s.Delete(0) },
		"BulkLoad": func(s *store, _ *tracker) { require.NoError(t, s.BulkLoad(nil)) },
		"failed Insert": func(s *store, tr *tracker) {
			s.Delete(0)
			require.Error(t, s.Insert(tr.newUser(1)))
		},
		"failed Put": func(s *store, tr *tracker) {
			s.Delete(0)
			u := tr.newUser(1)
			u.ID = rows
			require.Error(t, s.Put(u))
		},
		"rollback": func(s *store, tr *tracker) {
			s.Delete(0)
			require.Error(t, s.Apply(func(tx *userTx) error {
				require.NoError(t, tx.Put(tr.newUser(1)))
				require.NotNil(t, tx.View())
				return ErrAbort
			}))
		},
		"reads that came before": func(s *store, _ *tracker) {
			s.byAge.Min()
			require.NotEmpty(t, s.contents())
			s.ByID().Min()
			s.Delete(0)
		},
		"loops that stop early": func(s *store, _ *tracker) {
			old := s.View()
			s.Delete(0)
			s.byTag.In(old).Max()
			s.byAge.In(old).Min()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, tr := newStore(t, rows), new(tracker)
			require.NoError(t, s.Put(tr.newUser(0)))
			require.Equal(t, 1, tr.alive())
			remove(s, tr)
			require.Zero(t, tr.alive())
			runtime.KeepAlive(s)
		})
	}
}

func TestAViewHoldsNoRowThatWasGoneBeforeIt(t *testing.T) {
	s, tr := newStore(t, 20), new(tracker)
	require.NoError(t, s.Put(tr.newUser(0)))
	older := s.View()
	s.Delete(0)
	newer := s.View()
	require.Equal(t, 1, tr.alive())
	runtime.KeepAlive(older)
	require.Zero(t, tr.alive())
	runtime.KeepAlive(newer)
}

// keepers are the ways to keep an old state. Each returns a function that counts its rows.
var keepers = map[string]func(t *testing.T, s *store) (count func() int){
	"a view": func(_ *testing.T, s *store) func() int {
		view := s.View()
		return func() int { return len(listing(s.byAge.In(view))) }
	},
	"a view from a transaction": func(t *testing.T, s *store) func() int {
		var view *userView
		require.NoError(t, s.Apply(func(tx *userTx) error {
			view = tx.View()
			return nil
		}))
		return func() int { return len(listing(s.byAge.In(view))) }
	},
	"a stalled loop": func(_ *testing.T, s *store) func() int {
		next, _ := iter.Pull(s.byAge.Values())
		_, ok := next()
		return func() (count int) {
			for ; ok; _, ok = next() {
				count++
			}
			return count
		}
	},
	"a count with a stalled probe": func(_ *testing.T, s *store) func() int {
		var count int
		next, _ := iter.Pull(func(stall func(struct{}) bool) {
			stallOnce := sync.OnceFunc(func() { stall(struct{}{}) })
			count = s.byAge.Where(func(int) int {
				stallOnce()
				return 0
			}).Len()
		})
		next()
		return func() int {
			next()
			return count
		}
	},
}

func TestAKeptStateHoldsFewLaterRows(t *testing.T) {
	const leastBound, slack, writes = 64, 2, 5000
	for keeper, keep := range keepers {
		for _, rows := range []int{1, 10, 500} {
			for name, idOfWrite := range map[string]func(i int) int{
				"updates": func(i int) int { return i % rows },
				"inserts": func(i int) int { return rows + i },
			} {
				s, tr := newStore(t, rows), new(tracker)
				for i := range writes { // Nobody holds the log yet.
					require.NoError(t, s.Put(newUser(i%rows)))
				}
				count := keep(t, s)
				for i := range writes {
					require.NoError(t, s.Put(tr.newUser(idOfWrite(i))))
				}
				require.NoError(t, s.BulkLoad(nil))
				require.LessOrEqual(t, tr.alive(), max(rows, leastBound)+slack,
					"%s, %s, %d rows", keeper, name, rows)
				require.Equal(t, rows, count())
			}
		}
	}
}

func TestWritesCopyNothingOnceNobodyHoldsTheLog(t *testing.T) {
	const rows, rounds = 1000, 4
	s, users := newStore(t, rows), Tabulate(2*rows, func(i int) *user { return newUser(i % rows) })
	next := 0
	bytesPerWrite := func(writes int) int {
		return AllocatedPerCall(writes, func(int) {
			if err := s.Put(users[next%len(users)]); err != nil {
				t.Fatal(err)
			}
			next++
		})
	}
	inPlace := bytesPerWrite(rows / 2)

	s.View()
	require.Greater(t, bytesPerWrite(2*rows), inPlace+inPlace/10, "a view makes the writer move on")

	s.Get(0)
	s.Len()
	s.byAge.Get(0)
	s.byAge.From(1).Len()
	s.contents()
	for range s.byAge.All() {
		break
	}
	require.InDelta(t, inPlace, bytesPerWrite(rounds*rows), 2)
}

func TestAViewForEveryWriteCostsLittle(t *testing.T) {
	const mostBytes = 1000
	rows := Scaled(20_000, 4000)
	s := newStore(t, rows)
	views := make([]*userView, rows)
	before := LiveHeap()
	for i, id := range Shuffled(UpTo(rows)) {
		views[i] = s.View()
		u := newUser(id)
		u.Age++
		require.NoError(t, s.Put(u))
	}
	require.Less(t, (LiveHeap()-before)/len(views), mostBytes)
	require.Equal(t, rows/ages, s.byAge.In(views[0]).Equal(0).Len())
}
