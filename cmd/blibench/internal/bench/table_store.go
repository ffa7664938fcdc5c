package bench

import (
	"cmp"
	"sync"

	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// openTable returns an empty table, or nil if the contender has none.
func openTable(c contender) tableStore {
	switch c.impl {
	case BLI:
		return newBLITable()
	case BTree:
		return newBTreeTable(c.degree)
	}
	return nil
}

type bliTable struct {
	orders            *bli.Table[uint64, order]
	byEmail, byStatus bli.Query[string, order]
}

func newBLITable() *bliTable {
	t := &bliTable{orders: bli.NewTable(func(o order) uint64 { return o.id })}
	t.byEmail = bli.IndexBy(t.orders, bli.Field[string, order]{
		Name:   "email",
		Key:    func(o order) string { return o.email },
		Unique: true,
	})
	t.byStatus = bli.IndexBy(t.orders, bli.Field[string, order]{
		Name: "status",
		Key:  func(o order) string { return o.status },
	})
	bli.IndexBy(t.orders, bli.Field[uint64, order]{
		Name: "time",
		Key:  func(o order) uint64 { return o.updated },
	})
	return t
}

func (t *bliTable) put(rows []order) bool {
	for _, row := range rows {
		if t.orders.Put(row) != nil {
			return false
		}
	}
	return true
}

func (t *bliTable) lookup(rows []order) (sum uint64) {
	for i := range rows {
		if row, found := t.byEmail.Get(rows[i].email); found {
			sum = addRow(sum, &row)
		}
	}
	return sum
}

func (t *bliTable) page(rows []order) (sum uint64) {
	for _, after := range rows {
		left := pageSize
		for _, row := range t.byStatus.Equal(after.status).After(after.status, after).All() {
			sum = addRow(sum, &row)
			left--
			if left == 0 {
				break
			}
		}
	}
	return sum
}

// An indexEntry belongs to an index whose keys repeat. It holds its key and id, so that a search
// need not load any row.
type indexEntry[K cmp.Ordered] struct {
	key K
	id  uint64
	row *order
}

// A btreeTable is what people write by hand: four B-trees behind one lock. Every entry points
// straight at its row.
type btreeTable struct {
	mutex    sync.RWMutex
	byID     *btree.Map[uint64, *order]
	byEmail  *btree.Map[string, *order]
	byStatus *btree.BTreeG[indexEntry[string]]
	byTime   *btree.BTreeG[indexEntry[uint64]]
}

func newBTreeTable(degree int) *btreeTable {
	options := btree.Options{Degree: degree, NoLocks: true}
	return &btreeTable{
		byID:    btree.NewMap[uint64, *order](degree),
		byEmail: btree.NewMap[string, *order](degree),
		byStatus: btree.NewBTreeGOptions(func(a, b indexEntry[string]) bool {
			return a.key < b.key || a.key == b.key && a.id < b.id
		}, options),
		byTime: btree.NewBTreeGOptions(func(a, b indexEntry[uint64]) bool {
			return a.key < b.key || a.key == b.key && a.id < b.id
		}, options),
	}
}

func (t *btreeTable) put(rows []order) bool {
	for _, row := range rows {
		if !t.putRow(&row) {
			return false
		}
	}
	return true
}

// putRow searches only once for a key that stays the same.
func (t *btreeTable) putRow(row *order) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if holder, taken := t.byEmail.Set(row.email, row); taken && holder.id != row.id {
		t.byEmail.Set(row.email, holder)
		return false
	}
	old, replaced := t.byID.Set(row.id, row)
	t.byStatus.Set(indexEntry[string]{row.status, row.id, row})
	t.byTime.Set(indexEntry[uint64]{row.updated, row.id, row})
	if replaced && old.email != row.email {
		t.byEmail.Delete(old.email)
	}
	if replaced && old.status != row.status {
		t.byStatus.Delete(indexEntry[string]{key: old.status, id: old.id})
	}
	if replaced && old.updated != row.updated {
		t.byTime.Delete(indexEntry[uint64]{key: old.updated, id: old.id})
	}
	return true
}

func (t *btreeTable) lookup(rows []order) (sum uint64) {
	for i := range rows {
		t.mutex.RLock()
		if row, found := t.byEmail.Get(rows[i].email); found {
			sum = addRow(sum, row)
		}
		t.mutex.RUnlock()
	}
	return sum
}

func (t *btreeTable) page(rows []order) (sum uint64) {
	for _, after := range rows {
		left := pageSize
		first := indexEntry[string]{key: after.status, id: after.id + 1}
		t.mutex.RLock()
		t.byStatus.Ascend(first, func(e indexEntry[string]) bool {
			if e.key != after.status {
				return false
			}
			sum = addRow(sum, e.row)
			left--
			return left > 0
		})
		t.mutex.RUnlock()
	}
	return sum
}
