package table

import "github.com/hashicorp/go-memdb"

const ordersTable = "orders"

// A memDBIndexer gives the key of a row without the reflection of go-memdb's own indexers.
type memDBIndexer func(row *order) []byte

func (key memDBIndexer) FromObject(row any) (bool, []byte, error) {
	return true, key(row.(*order)), nil
}

// FromArgs takes one argument, which is the encoded key.
func (memDBIndexer) FromArgs(args ...any) ([]byte, error) { return args[0].([]byte), nil }

// A memDBStore keeps the orders in go-memdb.
type memDBStore struct{ db *memdb.MemDB }

func newMemDBStore() store {
	indexers := map[string]memDBIndexer{
		"id":     func(o *order) []byte { return idKey(o.ID) },
		"email":  func(o *order) []byte { return []byte(o.Email) },
		"status": func(o *order) []byte { return statusKey(o.Status, o.ID) },
		"time":   func(o *order) []byte { return timeKey(o.Updated, o.ID) },
	}
	table := &memdb.TableSchema{Name: ordersTable, Indexes: map[string]*memdb.IndexSchema{}}
	for name, indexer := range indexers {
		table.Indexes[name] = &memdb.IndexSchema{Name: name, Unique: true, Indexer: indexer}
	}
	schema := &memdb.DBSchema{Tables: map[string]*memdb.TableSchema{ordersTable: table}}
	db, err := memdb.NewMemDB(schema)
	if err != nil {
		panic(err)
	}
	// A snapshot is writable, and spares its writes the work of notifying watchers.
	return &memDBStore{db.Snapshot()}
}

// memDBGet returns the row with a key in an index.
func memDBGet(tx *memdb.Txn, index string, key []byte) (order, bool) {
	row, err := tx.First(ordersTable, index, key)
	if err != nil {
		panic(err)
	}
	if row == nil {
		return order{}, false
	}
	return *row.(*order), true
}

func (s *memDBStore) put(row order) error {
	tx := s.db.Txn(true)
	defer tx.Abort()
	// go-memdb does not enforce a unique secondary index.
	if holder, taken := memDBGet(tx, "email", []byte(row.Email)); taken && holder.ID != row.ID {
		return errEmailTaken
	}
	if err := tx.Insert(ordersTable, &row); err != nil {
		return err
	}
	tx.Commit()
	return nil
}

func (s *memDBStore) touch(id, now uint64) error {
	tx := s.db.Txn(true)
	defer tx.Abort()
	row, found := memDBGet(tx, "id", idKey(id))
	if !found {
		return errNotFound
	}
	row.Updated = now
	if err := tx.Insert(ordersTable, &row); err != nil {
		return err
	}
	tx.Commit()
	return nil
}

func (s *memDBStore) load(rows []order) error {
	tx := s.db.Txn(true)
	defer tx.Abort()
	for _, row := range rows {
		if err := tx.Insert(ordersTable, &row); err != nil {
			return err
		}
	}
	tx.Commit()
	return nil
}

func (s *memDBStore) lookup(email string) (order, bool) {
	return memDBGet(s.db.Txn(false), "email", []byte(email))
}

func (s *memDBStore) page(query pageQuery) (page pageSummary) {
	first := statusKey(query.status, query.after+1)
	rows, err := s.db.Txn(false).LowerBound(ordersTable, "status", first)
	if err != nil {
		panic(err)
	}
	for {
		row, found := rows.Next().(*order)
		if !found || row.Status != query.status || !page.add(query, row) {
			return page
		}
	}
}

func (s *memDBStore) view() any { return s.db.Txn(false) }

func (s *memDBStore) lookupIn(view any, email string) (order, bool) {
	return memDBGet(view.(*memdb.Txn), "email", []byte(email))
}
