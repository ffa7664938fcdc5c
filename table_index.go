package bli

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/bli/bli/internal/keys"
)

// This file has the index of one field of a Table, and how the writer changes it.

// A fieldIndex says how the rows are indexed by one field. It never changes once IndexBy has
// returned. The entries themselves are in an Index, which each view finds in its own indexSet.
//
// E is the key of an entry. That is K if the field is unique, and otherwise a Pair of K and ID.
type fieldIndex[E, K, ID, R any] struct {
	Field[K, R]
	table       *tableCore[R]
	fieldNumber int // its position in indexSet.entries
	id          func(R) ID

	ids                 *keys.Order[ID]
	compareIDs          func(a, b packedID) int
	keys                *keys.Order[K] // of the field's keys
	order               *keys.Order[E] // of the keys of the entries
	beforeKey, afterKey *keys.Order[E] // of the bounds beside all the pairs of one key

	readers sync.Pool // of *rowReader
}

// addIndex adds an empty index for f to t. byKey orders the keys of the field, and order those of
// the entries.
func addIndex[E, K, ID, R any](
	t *Table[ID, R], f Field[K, R], byKey *keys.Order[K], order *keys.Order[E],
) *fieldIndex[E, K, ID, R] {
	index := &fieldIndex[E, K, ID, R]{
		Field: f,
		table: t.core,
		id:    t.id,
		ids:   t.order,
		keys:  byKey,
		order: order,
	}
	index.compareIDs = func(a, b packedID) int {
		return index.ids.Compare(unpackID[ID](a), unpackID[ID](b))
	}
	mayFail := !cannotPanic(byKey) || !f.Unique && !cannotPanic(t.order)
	writer := &journaledIndex[E, K, ID, R]{fieldIndex: index, orderMayFail: mayFail}
	t.writer.addField(writer, new(Index[E, *rowVersion[R]]).init(order, nil), &index.fieldNumber, mayFail)
	return index
}

// entryKey returns the key of the entry for a field's key and an id.
//
// Safety: E is K if the field is unique, and otherwise Pair[K, ID]. IndexBy sees to that.
func (f *fieldIndex[E, K, ID, R]) entryKey(key K, id ID) (e E) {
	if f.Unique {
		*(*K)(unsafe.Pointer(&e)) = key
	} else {
		*(*Pair[K, ID])(unsafe.Pointer(&e)) = Pair[K, ID]{key, id}
	}
	return e
}

// fieldKey returns the K at the start of an E.
//
// Safety: E is either K, or a Pair whose first field is a K.
func fieldKey[K, E any](e *E) K { return *(*K)(unsafe.Pointer(e)) }

// appendEntryKeys appends the keys of the entries that a row has, each once.
func (f *fieldIndex[E, K, ID, R]) appendEntryKeys(dst []E, row *R, id ID) []E {
	if f.Key != nil {
		return append(dst, f.entryKey(f.Key(*row), id))
	}
	start := len(dst)
	for _, key := range f.Keys(*row) {
		dst = append(dst, f.entryKey(key, id))
	}
	own := dst[start:]
	slices.SortStableFunc(own, f.order.Compare)
	own = slices.CompactFunc(own, func(a, b E) bool { return f.order.Compare(a, b) == 0 })
	return dst[:start+len(own)]
}

// A journaledIndex is the writer's side of a fieldIndex. It keeps the keys of each write that may
// have to be undone.
type journaledIndex[E, K, ID, R any] struct {
	*fieldIndex[E, K, ID, R]
	orderMayFail bool // its order runs code of the caller's, which may panic
	entries      *Index[E, *rowVersion[R]]

	journal []E              // for each write, its old keys and then its new ones
	writes  []journalOffsets // by the number of the write
}

// journalOffsets say where in a journal the old keys of a write start, and where its new ones do.
type journalOffsets struct{ old, new int }

// forget drops the keys of the writes from a number on.
func (j *journaledIndex[E, K, ID, R]) forget(from int) {
	switch {
	case from >= len(j.writes):
	case from == 0:
		empty(&j.journal)
		empty(&j.writes)
	default:
		j.journal = slices.Delete(j.journal, j.writes[from].old, len(j.journal))
		j.writes = j.writes[:from]
	}
}

// write works out the keys of a write and checks them. It then lets the later indexes do the same,
// and changes this one once all have agreed. So the keys wait on the stack.
func (j *journaledIndex[E, K, ID, R]) write(t *tableWriter[ID, R], w *rowWrite[ID, R]) error {
	var oldRoom, newRoom [1]E
	oldKeys, newKeys := oldRoom[:0], newRoom[:0]
	if w.old != nil {
		oldKeys = j.appendEntryKeys(oldKeys, &w.old.row, w.oldID)
		w.oldKeys += len(oldKeys)
	}
	if w.new != nil {
		newKeys = j.appendEntryKeys(newKeys, &w.new.row, w.newID)
		w.new.addKeys(len(newKeys))
	}
	for _, key := range oldKeys {
		if t.mutableRows && j.holderOf(key) != w.old {
			panic(changedRow)
		}
	}
	isUnchanged := sameBits(oldKeys, newKeys)
	for i := 0; i < len(newKeys) && !isUnchanged; i++ {
		if err := j.check(t, w, newKeys[i]); err != nil {
			return err
		}
	}
	if t.mayUndo {
		j.remember(w.number, oldKeys, newKeys)
	}

	if err := t.writeFrom(j.fieldNumber+1, w); err != nil {
		return err
	}

	if len(oldKeys) > 0 && !isUnchanged {
		j.replace(w, oldKeys, newKeys)
		return nil
	}
	for _, key := range newKeys {
		j.entries.Set(key, w.new)
	}
	return nil
}

// check returns an error if a new key is taken.
func (j *journaledIndex[E, K, ID, R]) check(
	t *tableWriter[ID, R], w *rowWrite[ID, R], key E,
) error {
	if j.orderMayFail {
		j.rehearse(key)
	}
	if !j.Unique || j.fieldNumber == 0 { // an id is that of the old row, if it is taken at all
		return nil
	}
	holder := j.holderOf(key)
	if holder == nil || holder == w.old {
		return nil
	}
	if t.isSamePointer(holder, w.new) { // it is stored under another id
		panic(changedRow)
	}
	return &DuplicateError{j.Name, fieldKey[K](&key)}
}

// remember puts the keys of a write in the journal.
func (j *journaledIndex[E, K, ID, R]) remember(number int, oldKeys, newKeys []E) {
	j.forget(number) // of a write that has failed its checks
	j.writes = append(j.writes, journalOffsets{len(j.journal), len(j.journal) + len(oldKeys)})
	j.journal = append(j.journal, oldKeys...)
	j.journal = append(j.journal, newKeys...)
}

// sameBits reports whether two lists of keys are alike bit for bit, as those of a field are that an
// update has left alone.
//
// Safety: each string covers exactly the memory of its slice, and does not outlive the call.
func sameBits[E any](a, b []E) bool {
	bits := func(keys []E) string {
		return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(keys))),
			len(keys)*int(unsafe.Sizeof(keys[0])))
	}
	return len(a) == len(b) && bits(a) == bits(b)
}

// holderOf returns the version that has key in the live index, or nil.
func (j *journaledIndex[E, K, ID, R]) holderOf(key E) *rowVersion[R] {
	v, _ := j.entries.Get(key)
	return v
}

// rehearse gives a new key to the order as its insert will. A key that makes the order panic must
// do so before it is in the log, where it would stop every rollback and many readers too.
func (j *journaledIndex[E, K, ID, R]) rehearse(key E) {
	j.order.Compare(key, key)
	if !j.entries.isOpaque() {
		return
	}
	if j.order.Rank != nil {
		j.order.Rank(key)
	}
	if j.order.Hash != nil {
		j.order.Hash(key, 0)
	}
	j.entries.Ceil(key)
}

// replace points the new keys of a write at its new version, and deletes the old keys that are
// left.
func (j *journaledIndex[E, K, ID, R]) replace(w *rowWrite[ID, R], oldKeys, newKeys []E) {
	kept := 0
	for _, key := range newKeys {
		// An equal key is replaced too, since the stored one may point into the old row.
		if _, _, replaced := j.entries.SetEntry(key, w.new); replaced {
			kept++
		}
	}
	if kept == len(oldKeys) {
		return
	}
	for _, key := range oldKeys {
		if kept > 0 && j.holderOf(key) != w.old {
			continue
		}
		if removed, _ := j.entries.Delete(key); removed != w.old {
			w.lostKey = true
		}
	}
}

// undo takes back a write, however much of it was made, and points its old keys at the restored
// version. It may be repeated.
func (j *journaledIndex[E, K, ID, R]) undo(w *rowWrite[ID, R]) {
	j.forget(w.number + 1)
	at := j.writes[w.number]
	oldKeys, newKeys := j.journal[at.old:at.new], j.journal[at.new:]
	for _, key := range newKeys {
		j.entries.Delete(key)
	}
	for _, key := range oldKeys {
		j.entries.SetEntry(key, w.restored)
	}
}

// build returns a new index of the versions, which have distinct ids.
func (j *journaledIndex[E, K, ID, R]) build(versions []*rowVersion[R]) (any, error) {
	entryKeys := make([]E, 0, len(versions))
	holders := make([]*rowVersion[R], 0, len(versions))
	for _, v := range versions {
		entryKeys = j.appendEntryKeys(entryKeys, &v.row, j.id(v.row))
		v.addKeys(len(entryKeys) - len(holders))
		for len(holders) < len(entryKeys) {
			holders = append(holders, v)
		}
	}
	rehearseLoneKey(j.order, entryKeys)
	entries := j.entries.blank()
	if err := entries.BulkLoad(entryKeys, holders); err != nil {
		return nil, err
	}
	// If the index is shorter than the list, two rows share a key. Find one for the error.
	for i := 0; entries.Len() < len(entryKeys) && i < len(entryKeys); i++ {
		if winner, _ := entries.Get(entryKeys[i]); winner != holders[i] {
			return nil, &DuplicateError{j.Name, fieldKey[K](&entryKeys[i])}
		}
	}
	return entries, nil
}

// rehearseLoneKey compares the only key of a bulk load with itself. The sort of one key compares
// nothing, so a key that makes the order panic would otherwise get into the table.
func rehearseLoneKey[E any](order *keys.Order[E], entryKeys []E) {
	if len(entryKeys) == 1 {
		order.Compare(entryKeys[0], entryKeys[0])
	}
}

// clone returns a clone of the live index, for a new log.
func (j *journaledIndex[E, K, ID, R]) clone() any { return j.entries.Clone() }

// use makes entries the index that later writes change.
func (j *journaledIndex[E, K, ID, R]) use(entries any) {
	j.entries = entries.(*Index[E, *rowVersion[R]])
}
