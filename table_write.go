package bli

import (
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
)

// This file has the writer of a Table. view.go says why readers see its writes whole.
//
// A write first works out all its keys and makes all its checks, and changes nothing. Then it logs
// itself and changes each index. If it is part of a transaction, or if an order has code of the
// caller's, it stays in a journal until the commit, so that it can be undone without a key
// function. If an order panics even in that, nothing is committed, and the next writer goes on with
// the rollback.

// A tableWriter has all of a Table that only the holder of its lock may use.
type tableWriter[ID, R any] struct {
	core        *tableCore[R]
	id          func(R) ID
	rowKind     reflect.Kind // the kind of R, for isSamePointer
	mutableRows bool         // a row can be changed through a copy of it
	written     atomic.Bool  // a write has begun, so it is too late for IndexBy

	mutex         sync.Mutex
	fields        []fieldWriter[ID, R] // the first is by id
	ordersMayFail bool                 // some orders run code of the caller's, which may panic
	mayUndo       bool                 // the writes until the next commit need the journal

	// These are the state after the last write, which runs ahead of the last commit.
	indexes    *indexSet[R]
	log        *logRecord[R]
	writes     uint64
	rows       int
	logStart   uint64   // how many writes came before the part of the log that may be held
	fewestRows int      // the fewest rows in any state of that part
	lastView   *View[R] // the newest view that has been made

	planned  rowWrite[ID, R]   // the newest write, which may have failed before it changed anything
	journal  []rowWrite[ID, R] // the writes since the last commit
	standing int               // how many of them stand; the rest are to be undone
}

// A rowWrite replaces one version of a row with another. Either may be nil.
type rowWrite[ID, R any] struct {
	number       int // its position in the journal
	oldID, newID ID
	old, new     *rowVersion[R]
	oldKeys      int // how many keys the old row has, in all indexes together

	lostKey   bool           // an index lacked one of the old keys
	isWhole   bool           // no panic has cut it short
	isUndoing bool           // its undo has been logged
	restored  *rowVersion[R] // the copy of old that its undo puts back
}

// A fieldWriter changes the index of one field, whatever its keys. See journaledIndex.
type fieldWriter[ID, R any] interface {
	write(t *tableWriter[ID, R], w *rowWrite[ID, R]) error
	undo(w *rowWrite[ID, R])
	forget(from int)
	build(versions []*rowVersion[R]) (entries any, err error)
	clone() (entries any)
	use(entries any)
}

func newTableWriter[ID, R any](core *tableCore[R], id func(R) ID) *tableWriter[ID, R] {
	row := reflect.TypeFor[R]()
	return &tableWriter[ID, R]{
		core:        core,
		id:          id,
		rowKind:     row.Kind(),
		mutableRows: keys.Mutable(row),
		indexes:     &indexSet[R]{table: core.identity},
	}
}

// addField gives an unwritten table one more index, and stores its number in *field.
func (t *tableWriter[ID, R]) addField(
	f fieldWriter[ID, R], entries any, field *int, orderMayFail bool,
) {
	const tooLate = "bli: IndexBy: the table has been written: " +
		"add all indexes before the first write"
	if t.written.Load() { // the lock may be that of the caller's own transaction
		panic(tooLate)
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.written.Load() {
		panic(tooLate)
	}
	*field = len(t.fields)
	t.ordersMayFail = t.ordersMayFail || orderMayFail
	t.fields = append(t.fields, f)
	t.startNewLog(append(slices.Clip(t.indexes.entries), entries))
	t.core.committed.Store(t.view())
}

// lock makes the caller the writer, and decides whether its writes need the journal.
func (t *tableWriter[ID, R]) lock(isTransaction bool) {
	if !t.written.Load() {
		t.written.Store(true)
	}
	t.mutex.Lock()
	t.mayUndo = isTransaction || t.ordersMayFail
}

// current returns the version of a row after the last write, or nil if there is none.
func (t *tableWriter[ID, R]) current(id ID) *rowVersion[R] {
	v, _ := t.indexes.entries[0].(*Index[ID, *rowVersion[R]]).Get(id)
	return v
}

// view returns the state after the last write.
func (t *tableWriter[ID, R]) view() *View[R] {
	if t.lastView == nil || t.lastView.log != t.log {
		t.lastView = &View[R]{indexes: t.indexes, log: t.log, writes: t.writes, rows: t.rows}
	}
	return t.lastView
}

const changedRow = "bli: a stored row was changed in place, so its old keys are lost: " +
	"never change a row that a table has been given, but put a changed copy"

// put stores row. If its id is taken, put replaces the old row if mayReplace is true, and otherwise
// returns an error.
func (t *tableWriter[ID, R]) put(row R, mayReplace bool) error {
	t.rollBack()
	id := t.id(row)
	old, next := t.current(id), &rowVersion[R]{row: row}
	switch {
	case old == nil:
	case !mayReplace:
		return &DuplicateError{idField, id}
	case t.isSamePointer(old, next):
		panic("bli: Put was given the very pointer that is stored: put a changed copy of the row")
	}
	t.planned = rowWrite[ID, R]{newID: id, old: old, new: next}
	return t.write()
}

// delete removes the row with an id. It returns the version that it has removed, or nil.
func (t *tableWriter[ID, R]) delete(id ID) *rowVersion[R] {
	t.rollBack()
	old := t.current(id)
	if old != nil {
		t.planned = rowWrite[ID, R]{old: old}
		_ = t.write() // only a new row can be a duplicate
	}
	return old
}

// isSamePointer reports whether two rows are references to one object.
func (t *tableWriter[ID, R]) isSamePointer(a, b *rowVersion[R]) bool {
	// Safety: a pointer, a map and a slice each start with a pointer, and an interface is two
	// pointers. The switch reads only the words that the kind of R has.
	word := func(v *rowVersion[R], i int) unsafe.Pointer {
		return *element((*unsafe.Pointer)(unsafe.Pointer(&v.row)), i)
	}
	switch t.rowKind {
	case reflect.Pointer, reflect.Map:
		return word(a, 0) == word(b, 0) && word(a, 0) != nil
	case reflect.Slice:
		return word(a, 0) == word(b, 0) &&
			reflect.ValueOf(a.row).Len() == reflect.ValueOf(b.row).Len()
	case reflect.Interface: // its second word points to its value, or is that
		return word(a, 1) == word(b, 1) && reflect.ValueOf(a.row).Kind() == reflect.Pointer
	}
	return false
}

// write makes the write that is in t.planned.
func (t *tableWriter[ID, R]) write() error {
	w := &t.planned
	w.number = len(t.journal)
	if w.old != nil {
		w.oldID = t.id(w.old.row)
	}
	if err := t.writeFrom(0, w); err != nil {
		return err
	}
	if w.lostKey {
		panic("bli: a key function gave two answers for one row: it must depend on the row alone")
	}
	if t.mayUndo {
		t.journal[w.number].isWhole = true
		t.standing++
	}
	return nil
}

// writeFrom passes a write to the index of a field, which checks it and passes it on to the next.
// Once all have agreed, it logs the write. Each index then changes as the calls return.
func (t *tableWriter[ID, R]) writeFrom(field int, w *rowWrite[ID, R]) error {
	if field < len(t.fields) {
		return t.fields[field].write(t, w)
	}
	// Same as: oldKeys%256 != the count of keys that the old row had when it was stored.
	if w.old != nil && uint64(w.oldKeys)&keyCountMask != w.old.stamp&keyCountMask {
		panic(changedRow)
	}
	if t.mayUndo {
		t.journal = append(t.journal, *w)
	}
	t.appendToLog(w.old, w.new)
	return nil
}

// appendToLog numbers a write, and shows it to readers. It must come before any index changes.
func (t *tableWriter[ID, R]) appendToLog(dead, born *rowVersion[R]) {
	t.writes++
	if dead != nil {
		t.rows--
	}
	if born != nil {
		t.rows++
		// Same as: set the number of the write, and keep the count of keys.
		born.stamp = t.writes<<keyCountBits | born.stamp&keyCountMask
	}
	t.fewestRows = min(t.fewestRows, t.rows)
	record := t.log
	record.dead, record.born = dead, born
	t.log = new(logRecord[R])
	record.next.Store(t.log)
	pause.At("log")
}

// revokeAll marks all writes since the last commit to be undone.
func (t *tableWriter[ID, R]) revokeAll() { t.standing = 0 }

// rollBack undoes the writes that do not stand, if there are any.
func (t *tableWriter[ID, R]) rollBack() {
	for len(t.journal) > t.standing {
		t.undoLast()
	}
}

// undoLast undoes the last write of the journal. If a panic cuts it short, it can be called again.
func (t *tableWriter[ID, R]) undoLast() {
	w := &t.journal[len(t.journal)-1]
	if !w.isUndoing {
		dead := w.new
		if w.isWhole && dead != nil {
			dead = t.current(w.newID) // the undo of a later write may have put a copy there
		}
		if w.old != nil {
			restored := *w.old
			w.restored = &restored
		}
		t.appendToLog(dead, w.restored)
		w.isUndoing = true
	}
	for _, f := range t.fields {
		f.undo(w)
	}
	*w = rowWrite[ID, R]{}
	t.journal = t.journal[:len(t.journal)-1]
}

// commitAndUnlock shows the writes that stand to new readers, and releases the lock.
func (t *tableWriter[ID, R]) commitAndUnlock() {
	const shortestLog = 64
	defer t.mutex.Unlock()
	defer t.revokeAll() // if the rollback panics, none of them stands
	t.rollBack()
	t.clearJournal()
	if t.writes-t.logStart > uint64(max(t.fewestRows, shortestLog)) {
		t.limitLog()
	}
	if v := t.view(); v != t.core.committed.Load() {
		t.core.committed.Store(v)
		pause.At("table commit")
	}
}

// limitLog deals with a log that has grown longer than the table. If it has a keeper, the writer
// moves on to a new one. Otherwise the collector can free it, and it is measured afresh from here.
func (t *tableWriter[ID, R]) limitLog() {
	if !t.indexes.keepers.exist() {
		t.logStart, t.fewestRows = t.writes, t.rows
		return
	}
	clones := make([]any, len(t.fields))
	for i, f := range t.fields {
		clones[i] = f.clone()
		pause.At("clone")
	}
	t.startNewLog(clones)
}

// clearJournal forgets the writes since the last commit, so that their rows can be collected.
func (t *tableWriter[ID, R]) clearJournal() {
	t.planned = rowWrite[ID, R]{}
	if !t.mayUndo {
		return
	}
	empty(&t.journal)
	t.standing = 0
	for _, f := range t.fields {
		f.forget(0)
	}
}

// empty drops the elements of a journal. It keeps their memory, unless that has grown large.
func empty[T any](journal *[]T) {
	const mostKept = 256
	if cap(*journal) > mostKept {
		*journal = nil
		return
	}
	var zero T
	for i := len(*journal) - 1; i >= 0; i-- { // they are mostly too few for clear, which is a call
		(*journal)[i] = zero
	}
	*journal = (*journal)[:0]
}

// startNewLog starts a new log, with other indexes. Those of the old log never change again.
func (t *tableWriter[ID, R]) startNewLog(entries []any) {
	for i, f := range t.fields {
		f.use(entries[i])
	}
	t.indexes = &indexSet[R]{table: t.core.identity, entries: entries}
	t.log = new(logRecord[R])
	t.logStart, t.fewestRows = t.writes, t.rows
}

// load replaces all rows, by building each index in bulk. Its versions have the number 0, which
// every view of the new log sees.
func (t *tableWriter[ID, R]) load(rows []R) (err error) {
	t.rollBack()
	ids, versions := make([]ID, len(rows)), make([]*rowVersion[R], len(rows))
	for i, row := range rows {
		ids[i], versions[i] = t.id(row), &rowVersion[R]{row: row}
		versions[i].addKeys(1)
	}
	byID := t.indexes.entries[0].(*Index[ID, *rowVersion[R]]).blank()
	rehearseLoneKey(byID.keyOrder(), ids)
	if err := byID.BulkLoad(ids, versions); err != nil {
		return err
	}
	// Drop the versions that have lost to a later one with the same id.
	versions = versions[:byID.Span().CopyTo(ids, versions)]

	entries := make([]any, len(t.fields))
	entries[0] = byID
	for i := 1; i < len(entries); i++ {
		entries[i], err = t.fields[i].build(versions)
		if err != nil {
			return err
		}
	}
	t.rows = len(versions)
	t.startNewLog(entries)
	return nil
}
