package table

import (
	"github.com/cilium/statedb"
	"github.com/cilium/statedb/index"
)

// stateDBIndex returns a unique index that is queried with encoded keys.
func stateDBIndex(name string, key func(*order) []byte) statedb.Index[*order, index.Key] {
	return statedb.Index[*order, index.Key]{
		Name:       name,
		FromObject: func(row *order) index.KeySet { return index.NewKeySet(key(row)) },
		FromKey:    func(encoded index.Key) index.Key { return encoded },
		Unique:     true,
	}
}

var (
	idIndex     = stateDBIndex("id", func(o *order) []byte { return idKey(o.ID) })
	emailIndex  = stateDBIndex("email", func(o *order) []byte { return index.String(o.Email) })
	statusIndex = stateDBIndex("status", func(o *order) []byte { return statusKey(o.Status, o.ID) })
	timeIndex   = stateDBIndex("time", func(o *order) []byte { return timeKey(o.Updated, o.ID) })
)

// TableHeader and TableRow are for printing. StateDB requires them of every row.
func (*order) TableHeader() []string { return []string{"Email"} }
func (o *order) TableRow() []string  { return []string{o.Email} }

// A stateDBStore keeps the orders in StateDB, with no metrics, watchers or background worker.
// StateDB always keeps one more index, by revision.
type stateDBStore struct {
	db     *statedb.DB
	orders statedb.RWTable[*order]
}

func newStateDBStore() store {
	db := statedb.New()
	orders := statedb.MustNewTable(db, ordersTable, idIndex, emailIndex, statusIndex, timeIndex)
	return &stateDBStore{db, orders}
}

func (s *stateDBStore) get(tx statedb.ReadTxn, email string) (order, bool) {
	row, _, found := s.orders.Get(tx, emailIndex.QueryFromKey(index.String(email)))
	if !found {
		return order{}, false
	}
	return *row, true
}

func (s *stateDBStore) put(row order) error {
	tx := s.db.WriteTxn(s.orders)
	defer tx.Abort()
	// StateDB does not enforce a unique secondary index.
	if holder, taken := s.get(tx, row.Email); taken && holder.ID != row.ID {
		return errEmailTaken
	}
	if _, _, err := s.orders.Insert(tx, &row); err != nil {
		return err
	}
	tx.Commit()
	return nil
}

func (s *stateDBStore) touch(id, now uint64) error {
	tx := s.db.WriteTxn(s.orders)
	defer tx.Abort()
	old, _, found := s.orders.Get(tx, idIndex.QueryFromKey(idKey(id)))
	if !found {
		return errNotFound
	}
	row := *old
	row.Updated = now
	if _, _, err := s.orders.Insert(tx, &row); err != nil {
		return err
	}
	tx.Commit()
	return nil
}

func (s *stateDBStore) load(rows []order) error {
	tx := s.db.WriteTxn(s.orders)
	defer tx.Abort()
	for _, row := range rows {
		if _, _, err := s.orders.Insert(tx, &row); err != nil {
			return err
		}
	}
	tx.Commit()
	return nil
}

func (s *stateDBStore) lookup(email string) (order, bool) { return s.get(s.db.ReadTxn(), email) }

func (s *stateDBStore) page(query pageQuery) (page pageSummary) {
	first := statusIndex.QueryFromKey(statusKey(query.status, query.after+1))
	for row := range s.orders.LowerBound(s.db.ReadTxn(), first) {
		if row.Status != query.status || !page.add(query, row) {
			break
		}
	}
	return page
}

func (s *stateDBStore) view() any { return s.db.ReadTxn() }

func (s *stateDBStore) lookupIn(view any, email string) (order, bool) {
	return s.get(view.(statedb.ReadTxn), email)
}
