package table

import (
	"errors"

	"github.com/bli/bli"
)

// A tableStore keeps the orders in a bli.Table.
type tableStore struct {
	orders   *bli.Table[uint64, order]
	byEmail  bli.Query[string, order]
	byStatus bli.Query[string, order]
	byTime   bli.Query[uint64, order]
}

func newTableStore() store {
	s := &tableStore{orders: bli.NewTable(func(o order) uint64 { return o.ID })}
	s.byEmail = bli.IndexBy(s.orders, bli.Field[string, order]{
		Name:   "email",
		Key:    func(o order) string { return o.Email },
		Unique: true,
	})
	s.byStatus = bli.IndexBy(s.orders, bli.Field[string, order]{
		Name: "status",
		Key:  func(o order) string { return o.Status },
	})
	s.byTime = bli.IndexBy(s.orders, bli.Field[uint64, order]{
		Name: "time",
		Key:  func(o order) uint64 { return o.Updated },
	})
	return s
}

func (s *tableStore) put(row order) error {
	err := s.orders.Put(row)
	if errors.Is(err, bli.ErrDuplicate) {
		return errEmailTaken
	}
	return err
}

func (s *tableStore) touch(id, now uint64) error {
	return s.orders.Apply(func(tx *bli.Tx[uint64, order]) error {
		row, found := tx.Get(id)
		if !found {
			return errNotFound
		}
		row.Updated = now
		return tx.Put(row)
	})
}

func (s *tableStore) load(rows []order) error { return s.orders.BulkLoad(rows) }

func (s *tableStore) lookup(email string) (order, bool) { return s.byEmail.Get(email) }

func (s *tableStore) page(query pageQuery) (page pageSummary) {
	rows := s.byStatus.Equal(query.status).After(query.status, order{ID: query.after})
	for _, row := range rows.All() {
		if !page.add(query, &row) {
			break
		}
	}
	return page
}

func (s *tableStore) count(from, below uint64) int { return s.byTime.From(from).Below(below).Len() }

func (s *tableStore) view() any { return s.orders.View() }

func (s *tableStore) lookupIn(view any, email string) (order, bool) {
	return s.byEmail.In(view.(*bli.View[order])).Get(email)
}
