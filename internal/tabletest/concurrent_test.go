package tabletest

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A bank is a store in which every commit keeps the sum of the ages, and each email in use.
type bank struct {
	*store
	t           *testing.T
	rows, total int
}

// aborted is the revision of the rows that are never committed.
const aborted = -1

func newBank(t *testing.T, rows int) *bank {
	b := &bank{store: newStore(t, rows), t: t, rows: rows}
	for age := range b.byAge.All() {
		b.total += age
	}
	return b
}

// transfer moves some age between two rows and swaps their emails, or rolls that back.
func (b *bank) transfer(src Source) {
	fromID := src.IntN(b.rows)
	toID := (fromID + 1 + src.IntN(b.rows-1)) % b.rows
	var result error
	revision := 0
	if OneIn(src, 3) {
		result, revision = ErrAbort, aborted
	}
	err := b.Apply(func(tx *userTx) error {
		oldFrom, _ := tx.Delete(fromID)
		oldTo, _ := tx.Get(toID)
		from, to, amount := *oldFrom, *oldTo, src.IntN(ages)
		from.Age, from.Email, from.Revision = from.Age-amount, oldTo.Email, revision
		to.Age, to.Email, to.Revision = to.Age+amount, oldFrom.Email, revision
		assert.NoError(b.t, tx.Put(&to))
		assert.NoError(b.t, tx.Insert(&from))
		return result
	})
	assert.Equal(b.t, result, err)
}

// checkScan checks that a loop gives one committed state, and returns its rows by id.
func checkScan[K any](b *bank, loop func(func(K, *user) bool)) []*user {
	rows, count, total := make([]*user, b.rows), 0, 0
	for _, u := range loop {
		rows[u.ID] = u
		count++
		total += u.Age
	}
	assert.Equal(b.t, b.rows, count)
	assert.Equal(b.t, b.total, total)
	isWrong := func(u *user) bool { return u == nil || u.Revision == aborted }
	assert.False(b.t, slices.ContainsFunc(rows, isWrong))
	return rows
}

// checkPresent reads without a view.
func (b *bank) checkPresent(src Source) {
	const belowAll = -1 << 30
	checkScan(b, b.byAge.All())
	checkScan(b, b.byEmail.Backward())
	assert.Equal(b.t, b.rows, b.Len())
	assert.Equal(b.t, b.rows, b.byAge.From(belowAll).Len())
	assert.Equal(b.t, b.rows, b.byTag.Equal("all").Len())
	id := src.IntN(b.rows)
	if u, found := b.Get(id); assert.True(b.t, found) {
		assert.NotEqual(b.t, aborted, u.Revision)
	}
	if u, found := b.byEmail.Get(newUser(id).Email); assert.True(b.t, found) {
		assert.NotEqual(b.t, aborted, u.Revision)
	}
}

// checkView checks that all indexes have the same rows in a view.
func (b *bank) checkView(src Source, view *userView) {
	rows := checkScan(b, b.ByID().In(view).All())
	if b.t.Failed() {
		return
	}
	assert.True(b.t, slices.Equal(rows, checkScan(b, b.byAge.In(view).Backward())))
	assert.True(b.t, slices.Equal(rows, checkScan(b, b.byTag.In(view).Equal("all").All())))
	assert.Equal(b.t, b.rows, bli.QueryPrefix(b.byTag, "team").In(view).Len())

	u := rows[src.IntN(b.rows)]
	got, _ := b.byEmail.In(view).Get(u.Email)
	assert.Same(b.t, u, got)
	_, got, _ = b.byAge.In(view).Before(u.Age, &user{ID: u.ID + 1}).Max()
	assert.Same(b.t, u, got)
	younger := slices.DeleteFunc(rows, func(other *user) bool { return other.Age >= u.Age })
	assert.Equal(b.t, len(younger), b.byAge.In(view).Below(u.Age).Len())
}

func TestReadersBesideWritersThatNeverRest(t *testing.T) {
	const readers, writers, roundsPerSharedView = 3, 2, 20
	WatchForDeadlock(t)
	leastRounds, leastTransfers := Scaled(300, 60), Scaled[int64](20_000, 2000)
	for _, rows := range []int{4, 600} {
		t.Run(fmt.Sprint(rows, " rows"), func(t *testing.T) {
			b := newBank(t, rows)
			var finished, transfers atomic.Int64
			var shared atomic.Pointer[userView]
			shared.Store(b.View())
			write := func(src Source) {
				for finished.Load() < readers {
					b.transfer(src)
					transfers.Add(1)
				}
			}
			read := func(src Source) {
				defer finished.Add(1)
				for i := 0; (i < leastRounds || transfers.Load() < leastTransfers) && !t.Failed(); i++ {
					b.checkPresent(src)
					b.checkView(src, b.View())
					b.checkView(src, shared.Load())
					if i%roundsPerSharedView == 0 {
						shared.Store(b.View())
						runtime.Gosched()
					}
				}
			}
			InParallel(readers+writers, func(i int) {
				if src := NewRand(uint64(i)); i < readers {
					read(src)
				} else {
					write(src)
				}
			})
		})
	}
}

func TestWritersTakeTurns(t *testing.T) {
	const writers, increments = 4, 300
	s := newStore(t, 1)
	InParallel(writers, func(int) {
		for range increments {
			assert.NoError(t, s.Apply(func(tx *userTx) error {
				old, _ := tx.Get(0)
				return tx.Put(&user{Age: old.Age + 1})
			}))
		}
	})
	age, _, _ := s.byAge.Max()
	require.Equal(t, writers*increments, age)
}

// A scan of a huge index plans its stops from the size of each D-Bucket that it enters. Here a write
// comes just as it looks for the end of its range in a bucket of one row.
func TestABackwardQueryMeetsAWriteInABucketOfOneRow(t *testing.T) {
	const rows, perBucket, step = 100_000, 240, 10
	const lone = 300 * perBucket * step // the first id of a bucket
	const from, to = lone - 2*perBucket*step - step/2, lone + (perBucket+5)*step
	var table *bli.Table[int, int]
	usesLeft := 0 // of the lower bound, until the write
	table = bli.NewTableFunc(func(row int) int { return row }, bli.OrderBy(func(id int) int {
		if id == from {
			if usesLeft--; usesLeft == 0 {
				require.NoError(t, table.Put(lone+1))
				require.NoError(t, table.Put(lone+2))
			}
		}
		return id
	}, bli.NaturalOrder[int]()))
	for i := range rows {
		require.NoError(t, table.Put(i*step))
	}
	for i := 1; i < perBucket; i++ {
		table.Delete(lone + i*step)
	}
	query := table.ByID().From(from).To(to)
	want := slices.Collect(query.Values())

	var got []int
	usesLeft = 2
	for _, row := range query.Backward() {
		got = append(got, row)
	}
	slices.Reverse(got)
	require.Equal(t, want, got)
	require.Equal(t, len(want)+2, query.Len(), "the write must have happened")
}
