package table

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

var statuses = []string{"cancelled", "delivered", "open", "paid", "shipped"}

// tick is the time between two writes.
const tick = 1000

// newRandom returns the same numbers in every run, so that all stores get the same work.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func randomStatus(random *rand.Rand) string { return statuses[random.IntN(len(statuses))] }

// A model is what a store should hold. Each row is at the position of its id.
type model []order

// newModel returns n orders whose ids and times ascend, and whose emails come in no order.
func newModel(n int) model {
	const domains = 11
	random := newRandom()
	rows := make(model, n)
	for i := range rows {
		rows[i] = order{
			ID:      uint64(i),
			Email:   fmt.Sprintf("%07x.%d@mail-%d.example.org", random.Uint32()>>4, i, i%domains),
			Status:  randomStatus(random),
			Updated: uint64(i) * tick,
		}
	}
	return rows
}

func (m model) page(query pageQuery) (page pageSummary) {
	for _, row := range m[query.after+1:] {
		if row.Status == query.status && !page.add(query, &row) {
			break
		}
	}
	return page
}

// times returns the times of all rows, in ascending order.
func (m model) times() []uint64 {
	times := make([]uint64, len(m))
	for i, row := range m {
		times[i] = row.Updated
	}
	slices.Sort(times)
	return times
}

// insertInto puts the rows into a store one at a time.
func (m model) insertInto(tb testing.TB, s store) {
	for _, row := range m {
		if err := s.put(row); err != nil {
			tb.Fatal(err)
		}
	}
}

// check compares every row, every page and some counts of a store with the model.
func (m model) check(tb testing.TB, s store) {
	tb.Helper()
	for _, want := range m {
		if got, _ := s.lookup(want.Email); got != want {
			tb.Fatalf("lookup gave %v, want %v", got, want)
		}
	}
	for _, status := range statuses {
		query := pageQuery{status: status}
		for {
			want := m.page(query)
			require.Equal(tb, want, s.page(query), "%+v", query)
			if want.rows < pageSize {
				break
			}
			query.after = want.lastID
		}
	}
	if c, canCount := s.(counter); canCount {
		times := m.times()
		middle, last := len(m)/2, len(m)-1
		require.Equal(tb, len(m), c.count(0, times[last]+1))
		require.Equal(tb, last-middle, c.count(times[middle], times[last]))
	}
}

// An updater makes up changes to random rows, and keeps its model in step with them.
type updater struct {
	rows   model
	random *rand.Rand
	now    uint64
}

func newUpdater(rows model) *updater {
	return &updater{rows: rows, random: newRandom(), now: uint64(len(rows)) * tick}
}

// touchRow gives a random row of the model a new time, and returns it.
func (u *updater) touchRow() *order {
	u.now += tick
	row := &u.rows[u.random.IntN(len(u.rows))]
	row.Updated = u.now
	return row
}

// update gives a random row a new time and a random status.
func (u *updater) update(s store) error {
	row := u.touchRow()
	row.Status = randomStatus(u.random)
	return s.put(*row)
}

// touch gives a random row a new time, in a transaction that reads the row first.
func (u *updater) touch(s store) error {
	row := u.touchRow()
	return s.touch(row.ID, row.Updated)
}

func TestAllStoresGiveTheSameAnswers(t *testing.T) {
	const size = 600
	for _, impl := range implementations {
		t.Run(impl.name, func(t *testing.T) {
			original := newModel(size)
			loaded := impl.newStore()
			require.NoError(t, loaded.load(original))
			original.check(t, loaded)

			s := impl.newStore()
			original.insertInto(t, s)
			original.check(t, s)
			view := s.view()

			rows := slices.Clone(original)
			writer := newUpdater(rows)
			for range size {
				require.NoError(t, writer.update(s))
				require.NoError(t, writer.touch(s))
			}
			rows[1].Email = "changed@example.org"
			require.NoError(t, s.put(rows[1]))
			require.ErrorIs(t, s.put(order{ID: 2, Email: rows[1].Email}), errEmailTaken)
			require.ErrorIs(t, s.touch(size, 0), errNotFound)
			rows.check(t, s)
			_, found := s.lookup(original[1].Email)
			require.False(t, found)

			for _, want := range original {
				got, _ := s.lookupIn(view, want.Email)
				require.Equal(t, want, got)
			}
		})
	}
}
