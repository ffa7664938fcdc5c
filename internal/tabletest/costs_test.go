package tabletest

// These tests count the calls that reads make of a table's functions, and use no clock.

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A countedTable counts the calls of its id function, key functions and order.
type countedTable struct {
	*userTable
	byAge bli.Query[int, *user]
	calls int
}

// newCountedTable returns a table whose ids and ages are the even numbers below 2*rows.
func newCountedTable(t *testing.T, rows int) *countedTable {
	c := new(countedTable)
	counted := func(key func(*user) int) func(*user) int {
		return func(u *user) int {
			c.calls++
			return key(u)
		}
	}
	order := bli.Order[int]{Compare: func(a, b int) int {
		c.calls++
		return cmp.Compare(a, b)
	}}
	c.userTable = bli.NewTable(counted(idOf))
	c.byAge = bli.IndexBy(c.userTable, intField{Key: counted(ageOf), Order: order})
	require.NoError(t, c.BulkLoad(Tabulate(rows, func(i int) *user { return &user{ID: 2 * i, Age: 2 * i} })))
	return c
}

// checkReads checks the cost of reads of the first state of c, which lies so many writes back.
func (c *countedTable) checkReads(t *testing.T, byID, byAge bli.Query[int, *user], rows, writes int) {
	const (
		rounds       = 100
		mostPerWrite = 150 // calls, for both indexes together
		mostPerRound = 1000
	)
	round := func(i int) {
		key := 2 * (i * writes / rounds)
		for _, q := range []bli.Query[int, *user]{byID, byAge} {
			row, found := q.Get(key)
			require.True(t, found)
			require.Equal(t, &user{ID: key, Age: key}, row)
			_, found = q.Get(key + 1)
			require.False(t, found)
			least, _, _ := q.Min()
			require.Zero(t, least)
			below, _, _ := q.To(key + 1).Max()
			require.Equal(t, key, below)
			require.Equal(t, rows-key/2, q.From(key).Len())
		}
	}
	c.calls = 0
	round(0)
	require.Less(t, c.calls, mostPerWrite*writes, "the first reads")
	for i := range rounds {
		c.calls = 0
		round(i)
		require.Less(t, c.calls, mostPerRound, "round %d", i)
	}
}

func TestAnOldStatePaysForEachWriteOnce(t *testing.T) {
	writes := Scaled(100_000, 10_000)
	rows := 3 * writes // With so many, all the writes go into one log.
	for name, write := range map[string]func(w rowWriter[int, *user], i int){
		"inserts": func(w rowWriter[int, *user], i int) { _ = w.Put(&user{ID: -1 - i, Age: -1 - i}) },
		"updates": func(w rowWriter[int, *user], i int) { _ = w.Put(&user{ID: 2 * i, Age: -1 - i}) },
		"deletes": func(w rowWriter[int, *user], i int) { w.Delete(2 * i) },
	} {
		t.Run(name+"/old view", func(t *testing.T) {
			c := newCountedTable(t, rows)
			view := c.View()
			for i := range writes {
				write(c, i)
			}
			require.Equal(t, rows-writes, c.byAge.From(2*writes).Len())
			c.checkReads(t, c.ByID().In(view), c.byAge.In(view), rows, writes)
		})
		t.Run(name+"/open transaction", func(t *testing.T) {
			c := newCountedTable(t, rows)
			require.NoError(t, c.Apply(func(tx *userTx) error {
				for i := range writes {
					write(tx, i)
				}
				c.checkReads(t, c.ByID(), c.byAge, rows, writes)
				return nil
			}))
		})
	}
}

func TestAViewThatIsALittleBehindStopsPaying(t *testing.T) {
	const rows, writes, reads = 1000, 100, 1000
	c := newCountedTable(t, rows)
	byID := c.ByID().In(c.View())
	for i := range writes {
		c.Delete(2 * i)
	}
	c.calls = 0
	for range reads {
		_, found := byID.Get(-1)
		require.False(t, found)
	}
	require.Less(t, c.calls, reads*writes/20)
}
