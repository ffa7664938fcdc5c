package bench

import (
	"cmp"
	"sync"

	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// A tableStore is one contender's table. Each method takes its arguments as a row.
type tableStore interface {
	put(row order) uint64    // adds or replaces the row; returns its time, or 0 if it is refused
	lookup(row order) uint64 // returns the time of the row with that email, or 0
	page(after order) uint64 // digests the times of the next rows by id that have that status
}

func openTable(impl Impl, degree int) tableStore {
	if impl == BLI {
		return newBLITable()
	}
	return newBTreeTable(degree)
}

type bliTable struct {
	orders            *bli.Table[uint64, order]
	byEmail, byStatus bli.Query[string, order]
}

func newBLITable() *bliTable {
	type textField = bli.Field[string, order]
	orders := bli.NewTable(func(o order) uint64 { return o.id })
	email := textField{Name: "email", Key: func(o order) string { return o.email }, Unique: true}
	status := textField{Name: "status", Key: func(o order) string { return o.status }}
	bli.IndexBy(orders, bli.Field[uint64, order]{Name: "time", Key: timeOf})
	return &bliTable{orders, bli.IndexBy(orders, email), bli.IndexBy(orders, status)}
}

func (t *bliTable) put(row order) uint64 {
	if t.orders.Put(row) != nil {
		return 0
	}
	return row.updated
}

func (t *bliTable) lookup(row order) uint64 {
	found, _ := t.byEmail.Get(row.email)
	return found.updated
}

func (t *bliTable) page(after order) (digest uint64) {
	left := pageSize
	for _, row := range t.byStatus.Equal(after.status).After(after.status, after).All() {
		digest = digested(digest, row.updated)
		if left--; left == 0 {
			break
		}
	}
	return digest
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

// put searches only once for a key that stays the same.
func (t *btreeTable) put(row order) uint64 {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if holder, taken := t.byEmail.Set(row.email, &row); taken && holder.id != row.id {
		t.byEmail.Set(row.email, holder)
		return 0
	}
	old, replaced := t.byID.Set(row.id, &row)
	t.byStatus.Set(indexEntry[string]{row.status, row.id, &row})
	t.byTime.Set(indexEntry[uint64]{row.updated, row.id, &row})
	if replaced && old.email != row.email {
		t.byEmail.Delete(old.email)
	}
	if replaced && old.status != row.status {
		t.byStatus.Delete(indexEntry[string]{key: old.status, id: old.id})
	}
	if replaced && old.updated != row.updated {
		t.byTime.Delete(indexEntry[uint64]{key: old.updated, id: old.id})
	}
	return row.updated
}

func (t *btreeTable) lookup(row order) uint64 {
	t.mutex.RLock()
	defer t.mutex.RUnlock()
	if found, ok := t.byEmail.Get(row.email); ok {
		return found.updated
	}
	return 0
}

func (t *btreeTable) page(after order) (digest uint64) {
	t.mutex.RLock()
	defer t.mutex.RUnlock()
	left := pageSize
	t.byStatus.Ascend(indexEntry[string]{key: after.status, id: after.id + 1}, func(e indexEntry[string]) bool {
		if e.key != after.status {
			return false
		}
		digest = digested(digest, e.row.updated)
		left--
		return left > 0
	})
	return digest
}
