package table

import (
	"cmp"
	"slices"
	"sort"
	"sync"

	"github.com/tidwall/btree"
)

// An entry belongs to an index whose keys repeat. It holds its key and id, so that a search need
// not load any row.
type entry[K cmp.Ordered] struct {
	key K
	id  uint64
	row *order
}

func statusEntry(row *order) entry[string] { return entry[string]{row.Status, row.ID, row} }
func timeEntry(row *order) entry[uint64]   { return entry[uint64]{row.Updated, row.ID, row} }

func statusLess(a, b entry[string]) bool {
	if a.key == b.key {
		return a.id < b.id
	}
	return a.key < b.key
}

func timeLess(a, b entry[uint64]) bool {
	if a.key == b.key {
		return a.id < b.id
	}
	return a.key < b.key
}

// A btreeStore keeps four B-trees behind one lock. Every entry points straight at its row.
type btreeStore struct {
	mutex    sync.RWMutex
	byID     *btree.Map[uint64, *order]
	byEmail  *btree.Map[string, *order]
	byStatus *btree.BTreeG[entry[string]]
	byTime   *btree.BTreeG[entry[uint64]]
}

func newBTreeStore(degree int) store {
	options := btree.Options{Degree: degree, NoLocks: true}
	return &btreeStore{
		byID:     btree.NewMap[uint64, *order](degree),
		byEmail:  btree.NewMap[string, *order](degree),
		byStatus: btree.NewBTreeGOptions(statusLess, options),
		byTime:   btree.NewBTreeGOptions(timeLess, options),
	}
}

func (s *btreeStore) put(row order) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.write(&row)
}

// write is put for a caller that holds the lock. It searches once for a key that stays the same.
func (s *btreeStore) write(row *order) error {
	if holder, taken := s.byEmail.Set(row.Email, row); taken && holder.ID != row.ID {
		s.byEmail.Set(row.Email, holder)
		return errEmailTaken
	}
	old, replaced := s.byID.Set(row.ID, row)
	s.byStatus.Set(statusEntry(row))
	s.byTime.Set(timeEntry(row))
	if !replaced {
		return nil
	}
	if old.Email != row.Email {
		s.byEmail.Delete(old.Email)
	}
	if old.Status != row.Status {
		s.byStatus.Delete(statusEntry(old))
	}
	if old.Updated != row.Updated {
		s.byTime.Delete(timeEntry(old))
	}
	return nil
}

func (s *btreeStore) touch(id, now uint64) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	old, found := s.byID.Get(id)
	if !found {
		return errNotFound
	}
	row := *old
	row.Updated = now
	return s.write(&row)
}

// load sorts the entries of each tree, because Load is fastest when it appends.
func (s *btreeStore) load(rows []order) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	byEmail := make([]entry[string], len(rows))
	byStatus := make([]entry[string], len(rows))
	byTime := make([]entry[uint64], len(rows))
	for i, row := range rows {
		s.byID.Load(row.ID, &row)
		byEmail[i] = entry[string]{row.Email, row.ID, &row}
		byStatus[i] = statusEntry(&row)
		byTime[i] = timeEntry(&row)
	}
	for _, e := range sorted(byEmail) {
		s.byEmail.Load(e.key, e.row)
	}
	for _, e := range sorted(byStatus) {
		s.byStatus.Load(e)
	}
	for _, e := range sorted(byTime) {
		s.byTime.Load(e)
	}
	return nil
}

// sorted sorts entries in place, and returns them.
func sorted[K cmp.Ordered](entries []entry[K]) []entry[K] {
	slices.SortFunc(entries, func(a, b entry[K]) int {
		if a.key == b.key {
			return cmp.Compare(a.id, b.id)
		}
		return cmp.Compare(a.key, b.key)
	})
	return entries
}

func (s *btreeStore) lookup(email string) (order, bool) {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	row, found := s.byEmail.Get(email)
	if !found {
		return order{}, false
	}
	return *row, true
}

func (s *btreeStore) page(query pageQuery) (page pageSummary) {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	first := entry[string]{key: query.status, id: query.after + 1}
	s.byStatus.Ascend(first, func(e entry[string]) bool {
		return e.key == query.status && page.add(query, e.row)
	})
	return page
}

func (s *btreeStore) count(from, below uint64) int {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return s.countBelow(below) - s.countBelow(from)
}

// countBelow makes a binary search over positions, since the tree cannot give the rank of a key.
func (s *btreeStore) countBelow(time uint64) int {
	return sort.Search(s.byTime.Len(), func(i int) bool {
		e, _ := s.byTime.GetAt(i)
		return e.key >= time
	})
}

// view needs the write lock, because Copy changes the tree that it copies.
func (s *btreeStore) view() any {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return &btreeStore{
		byID:     s.byID.Copy(),
		byEmail:  s.byEmail.Copy(),
		byStatus: s.byStatus.Copy(),
		byTime:   s.byTime.Copy(),
	}
}

func (s *btreeStore) lookupIn(view any, email string) (order, bool) {
	return view.(*btreeStore).lookup(email)
}
