package bench

import (
	"fmt"
	"strings"
)

// Table is the workload that [RunTable] measures, and the others are its measures.
const (
	Table       = "table"
	TableUpdate = "table-update"
	TableLookup = "table-lookup"
	TablePage   = "table-page"
)

// An order is a row of the table, which has an index for each field.
type order struct {
	id      uint64
	email   string // unique
	status  string // one of statuses
	updated uint64 // unique too, so it stands for the whole row in a check
}

var statuses = []string{"cancelled", "delivered", "open", "paid", "shipped"}

const pageSize = 50

// A tableSession times tables, and keeps the rows that they must hold.
type tableSession struct {
	contest[tableStore]
	rows  []order // by id
	clock uint64
}

// RunTable times a bli.Table of n rows beside B-trees behind an RWMutex.
func RunTable(n int, cfg Config) ([]Result, error) {
	s := newTableSession(n, cfg)
	// The lookups and the pages check the updates, in the indexes that they read.
	s.measure(TableUpdate, s.changed, tableStore.put, timeOf)
	s.measure(TableLookup, withOwnEmail, tableStore.lookup, timeOf)
	s.measure(TablePage, withOwnEmail, tableStore.page, s.page)
	if s.err != nil {
		return nil, fmt.Errorf("%s: %w", Table, s.err)
	}
	return s.results, nil
}

// newTableSession fills the tables one row at a time. Their degrees are smaller than those of the
// maps, since the entries are wider.
func newTableSession(n int, cfg Config) *tableSession {
	s := &tableSession{rows: make([]order, n)}
	s.Config, s.set, s.keys = cfg, "table rows", n
	s.begin(Table)
	s.enter(map[Impl][]int{BLI: {0}, BTree: {32, 64}}, openTable)
	for id := range uint64(n) {
		s.changed(order{id: id, email: fmt.Sprintf("%07x.%d@example.org", s.random.Uint32N(1<<28), id)})
	}
	s.runAll(untimed, s.rows, tableStore.put, timeOf)
	return s
}

// measure times an operation on a new batch of random rows in each round. prepare makes the
// argument out of a row, and answer gives the right answer to it.
func (s *tableSession) measure(
	name string, prepare func(order) order, op func(tableStore, order) uint64, answer func(order) uint64,
) {
	const mapOpsPerTableOp = 5 // An operation on a table takes about as long as so many on a map.
	s.begin(name)
	s.locked = true
	for range s.Rounds {
		batch := make([]order, max(1, s.Ops/mapOpsPerTableOp))
		for i := range batch {
			batch[i] = prepare(s.rows[s.random.IntN(len(s.rows))])
		}
		s.runAll(len(batch), batch, op, answer)
		s.endRound()
	}
	s.recordRounds(name)
}

// runAll lets each table run an operation on each of the rows, timed as so many.
func (s *tableSession) runAll(ops int, rows []order, op func(tableStore, order) uint64, answer func(order) uint64) {
	answers := mapped(rows, answer)
	s.takeTurns(ops, func(st tableStore) bool {
		for i, row := range rows {
			if op(st, row) != answers[i] {
				return false
			}
		}
		return true
	})
}

// changed gives a row a random status and the next time.
func (s *tableSession) changed(row order) order {
	s.clock++
	row.status, row.updated = statuses[s.random.IntN(len(statuses))], s.clock
	s.rows[row.id] = row
	return row
}

func timeOf(row order) uint64 { return row.updated }

// withOwnEmail copies the email, since one from a request would not share the stored bytes.
func withOwnEmail(row order) order {
	row.email = strings.Clone(row.email)
	return row
}

// page is the answer to tableStore.page.
func (s *tableSession) page(after order) (digest uint64) {
	for id, left := int(after.id)+1, pageSize; id < len(s.rows) && left > 0; id++ {
		if s.rows[id].status == after.status {
			digest = digested(digest, s.rows[id].updated)
			left--
		}
	}
	return digest
}
