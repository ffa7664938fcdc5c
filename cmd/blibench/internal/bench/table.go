package bench

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
)

// Table is the workload that [RunTable] measures.
const Table = "table"

// The measures of the table workload.
const (
	TableUpdate = "table-update"
	TableLookup = "table-lookup"
	TablePage   = "table-page"
)

// An order is a row of the table, which has an index for each field.
type order struct {
	id      uint64
	email   string // unique
	status  string // one of statuses
	updated uint64
}

var statuses = []string{"cancelled", "delivered", "open", "paid", "shipped"}

const pageSize = 50

// tableDegrees are smaller than those of the maps, since the entries are wider.
var tableDegrees = map[Impl][]int{BTree: {32, 64}}

// A tableStore runs whole batches on one contender's table. Each takes its arguments as rows.
type tableStore interface {
	// put adds or replaces the rows, and reports whether all were accepted.
	put(rows []order) bool
	// lookup finds the row with each email, and sums the rows up.
	lookup(rows []order) uint64
	// page reads a page of rows with each status, from after the id on, and sums the rows up.
	page(rows []order) uint64
}

// addRow adds a row to the sum of the answers before it.
func addRow(sum uint64, row *order) uint64 { return sum*digestFactor + row.id + row.updated }

// A tableSession times tables, and keeps the rows that they must hold.
type tableSession struct {
	contest[tableStore]
	random *rand.Rand
	rows   []order // by id
	clock  uint64
}

// RunTable times a bli.Table of n rows beside B-trees behind an RWMutex.
func RunTable(n int, cfg Config) ([]Result, error) {
	s := newTableSession(n, cfg)
	s.Progress(s.set, Table)
	s.measure(TableUpdate, s.updates)
	s.measure(TableLookup, s.lookups)
	s.measure(TablePage, s.pages)
	if s.err != nil {
		return nil, fmt.Errorf("%s: %w", Table, s.err)
	}
	return s.results, nil
}

// newTableSession fills the tables one row at a time.
func newTableSession(n int, cfg Config) *tableSession {
	s := &tableSession{
		contest: contest[tableStore]{Config: cfg, set: "table rows", keys: n, locked: true},
		random:  randomFor(Table),
		rows:    make([]order, n),
	}
	for _, c := range contenders(cfg.Impls, tableDegrees) {
		if st := openTable(c); st != nil {
			s.entrants = append(s.entrants, &entrant[tableStore]{contender: c, store: st})
		}
	}
	for id := range s.rows {
		email := fmt.Sprintf("%07x.%d@example.org", s.random.Uint32N(1<<28), id)
		s.rows[id] = order{id: uint64(id), email: email}
		s.change(&s.rows[id])
	}
	s.takeTurns(untimed, func(st tableStore) bool { return st.put(s.rows) })
	return s
}

// change gives a row a random status and the next time.
func (s *tableSession) change(row *order) {
	s.clock++
	row.status = statuses[s.random.IntN(len(statuses))]
	row.updated = s.clock
}

// measure times a new batch in each round. The function prepare takes a batch of random rows, and
// returns the work that runs and checks it.
func (s *tableSession) measure(name string, prepare func(batch []order) func(tableStore) bool) {
	const mapOpsPerTableOp = 5 // An operation on a table takes about as long as so many on a map.
	runtime.GC()
	for range s.Rounds {
		batch := make([]order, max(1, s.Ops/mapOpsPerTableOp))
		for i := range batch {
			batch[i] = s.rows[s.random.IntN(len(s.rows))]
		}
		s.takeTurns(len(batch), prepare(batch))
		s.endRound()
	}
	s.recordRounds(name)
}

// updates are checked by the lookups and pages that follow them.
func (s *tableSession) updates(batch []order) func(tableStore) bool {
	for i := range batch {
		s.change(&batch[i])
		s.rows[batch[i].id] = batch[i]
	}
	return func(st tableStore) bool { return st.put(batch) }
}

func (s *tableSession) lookups(batch []order) func(tableStore) bool {
	var want uint64
	for i := range batch {
		// An email from a request would not share its bytes with the stored one.
		batch[i].email = strings.Clone(batch[i].email)
		want = addRow(want, &batch[i])
	}
	return func(st tableStore) bool { return st.lookup(batch) == want }
}

func (s *tableSession) pages(batch []order) func(tableStore) bool {
	var want uint64
	for _, after := range batch {
		left := pageSize
		for id := int(after.id) + 1; id < len(s.rows) && left > 0; id++ {
			if s.rows[id].status == after.status {
				want = addRow(want, &s.rows[id])
				left--
			}
		}
	}
	return func(st tableStore) bool { return st.page(batch) == want }
}
