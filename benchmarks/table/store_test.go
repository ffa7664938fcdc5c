package table

import "errors"

// An order is the row of every store.
type order struct {
	ID      uint64
	Email   string // unique
	Status  string // one of statuses
	Updated uint64
}

// A store keeps orders by id, by email, by status and by time. It is safe for concurrent use.
type store interface {
	// put adds or replaces a row. It fails if another row has the email.
	put(row order) error
	// touch reads a row and writes it back with a new time, in one transaction.
	touch(id, now uint64) error
	// load fills an empty store in its fastest way. The ids ascend, and the emails are distinct.
	load(rows []order) error
	// lookup returns the row with an email.
	lookup(email string) (order, bool)
	// page reads the first pageSize rows that a query selects, by id.
	page(query pageQuery) pageSummary
	// view returns the present state, which later writes do not change.
	view() any
	// lookupIn is like lookup, in a state that view has returned.
	lookupIn(view any, email string) (order, bool)
}

// A counter is a store that can count a range without visiting its rows.
type counter interface {
	// count returns the number of rows whose time is at least from, and less than below.
	count(from, below uint64) int
}

var (
	errEmailTaken = errors.New("the email is taken")
	errNotFound   = errors.New("no such order")
)

// An implementation makes empty stores of one kind.
type implementation struct {
	name     string
	newStore func() store
}

var implementations = []implementation{
	{"bli", newTableStore},
	{"btree16", func() store { return newBTreeStore(16) }},
	{"btree32", func() store { return newBTreeStore(32) }},
	{"btree64", func() store { return newBTreeStore(64) }},
	{"memdb", newMemDBStore},
	{"statedb", newStateDBStore},
}

const pageSize = 50

// A pageQuery selects the rows with one status whose ids are greater than after.
type pageQuery struct {
	status string
	after  uint64
}

// A pageSummary stands for the rows of a page, so that no store pays for copying them.
type pageSummary struct {
	rows      int
	lastID    uint64
	checksum  uint64
	misplaced bool // A row had another status, or was out of order.
}

// add takes in the next row of a page, and reports whether there is room for more.
func (p *pageSummary) add(query pageQuery, row *order) bool {
	if row.Status != query.status || row.ID <= max(p.lastID, query.after) {
		p.misplaced = true
	}
	p.rows++
	p.lastID = row.ID
	p.checksum += row.ID + row.Updated
	return p.rows < pageSize
}
