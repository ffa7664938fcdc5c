package bli

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/bli/bli/internal/keys"
)

// A Table holds rows by their ids, and keeps any number of indexes over them in step. [IndexBy]
// adds an index, and returns the [Query] that reads it. All methods are safe for concurrent use.
//
//  1. Every read sees one fixed state: that of its [View], or else the last commit before the call
//     or the loop began. It takes no lock, and goes on while a transaction is open. Len of a range,
//     and a read that is far behind the writer, may wait for one write to one index.
//  2. A write is whole. It changes every index in one step, or after an error or a panic it changes
//     nothing. Writers take turns, and a loop's body may write.
//  3. A unique key has one row. A write that would break that returns a [*DuplicateError].
//  4. A row that was replaced or deleted is let go once no older view or running read can be
//     reached.
//  5. Reads take logarithmic time. An old state pays for each later write once for each index that
//     it reads, and not once for each read.
//
// The table keeps each row as it is given, so whatever a row points to must never change
// afterwards. Put a changed copy instead. A write panics if it finds that a stored row's keys have
// been changed. It cannot find a row whose id has been changed, unless a unique field leads there.
// The functions that give a row's id and keys must be safe to call from several goroutines, and
// must not use the table.
//
// The zero Table is not usable, and a Table must not be copied.
type Table[ID, R any] struct {
	encoderGuard `yaml:",inline"`

	core   *tableCore[R]
	id     func(R) ID      // gives the id of a row
	order  *keys.Order[ID] // of the ids
	byID   *fieldIndex[ID, ID, ID, R]
	writer *tableWriter[ID, R]
}

// NewTable returns an empty table whose rows have the ids that id gives. It panics if id is nil.
func NewTable[ID cmp.Ordered, R any](id func(R) ID) *Table[ID, R] {
	return newTable(id, keys.Natural[ID]())
}

// NewTableFunc is like [NewTable], for ids in any order. It panics if order.Compare is nil.
func NewTableFunc[ID, R any](id func(R) ID, order Order[ID]) *Table[ID, R] {
	return newTable(id, order.working("NewTableFunc"))
}

// idField is the name of the index by id.
const idField = "id"

// newTable returns an empty table that has only its index by id.
func newTable[ID, R any](id func(R) ID, order *keys.Order[ID]) *Table[ID, R] {
	if id == nil {
		panic("bli: NewTable: id is nil: pass a function that returns the id of a row")
	}
	t := &Table[ID, R]{core: &tableCore[R]{identity: new(tableIdentity)}, id: id, order: order}
	t.writer = newTableWriter[ID](t.core, id)
	t.byID = addIndex(t, Field[ID, R]{Name: idField, Key: id, Unique: true}, order, order)
	return t
}

// A Field says how to index the rows of a [Table].
type Field[K, R any] struct {
	Name   string      // for errors
	Key    func(R) K   // exactly one of Key and Keys
	Keys   func(R) []K // for tags, or for a field that may be absent; repeats count once
	Order  Order[K]    // may be left out for numbers and strings
	Unique bool
}

// IndexBy adds an index to a table that has not been written yet, and returns all rows by key, and
// then by id. It panics if the table has been written, or if f is incomplete.
func IndexBy[K, ID, R any](t *Table[ID, R], f Field[K, R]) Query[K, R] {
	t.mustExist()
	order := f.workingOrder()
	if f.Unique {
		return newQuery(addIndex(t, f, order, order))
	}
	pairs := keys.Pairs[Pair[K, ID]](order, t.order)
	index := addIndex(t, f, order, pairs)
	index.beforeKey, index.afterKey = keys.Beside(pairs, order, -1), keys.Beside(pairs, order, 1)
	return newQuery(index)
}

// workingOrder returns the order of the keys of f. It panics if f is incomplete.
func (f *Field[K, R]) workingOrder() *keys.Order[K] {
	if (f.Key == nil) == (f.Keys == nil) {
		panic(fmt.Sprintf("bli: IndexBy: the field %q must have exactly one of Key and Keys",
			f.Name))
	}
	if f.Order.Compare != nil || f.Order.Rank != nil || f.Order.Hash != nil {
		return f.Order.working("IndexBy")
	}
	if typ := reflect.TypeFor[K](); keys.Ordered(typ) != nil {
		panic(fmt.Sprintf("bli: IndexBy: %v has no natural order: give the field %q an Order",
			typ, f.Name))
	}
	return keys.Natural[K]()
}

const zeroTable = "bli: the zero Table is not usable: make one with NewTable or NewTableFunc"

// mustExist panics if t is the zero Table.
func (t *Table[ID, R]) mustExist() {
	if t.core == nil {
		panic(zeroTable)
	}
}

// View returns the state of the last commit.
func (t *Table[ID, R]) View() *View[R] {
	t.mustExist()
	return t.core.lastCommitToKeep()
}

// Get returns the row with an id, if there is one.
func (t *Table[ID, R]) Get(id ID) (R, bool) {
	t.mustExist()
	return t.byID.lookUp(t.core.lastCommit(), id).result()
}

// Len returns the number of rows, in constant time.
func (t *Table[ID, R]) Len() int {
	t.mustExist()
	return t.core.lastCommit().rows
}

// ByID returns all rows in the order of their ids.
func (t *Table[ID, R]) ByID() Query[ID, R] {
	t.mustExist()
	return newQuery(t.byID)
}

// lock makes the caller the writer, for one write. It must defer commitAndUnlock.
func (t *Table[ID, R]) lock() *tableWriter[ID, R] {
	t.mustExist()
	t.writer.lock(false)
	return t.writer
}

// Put adds row, or replaces the one with its id. It panics if row is the very pointer that is
// stored.
func (t *Table[ID, R]) Put(row R) error {
	w := t.lock()
	defer w.commitAndUnlock()
	return w.put(row, true)
}

// Insert adds row. If its id is taken, it returns a [*DuplicateError] for the field "id".
func (t *Table[ID, R]) Insert(row R) error {
	w := t.lock()
	defer w.commitAndUnlock()
	return w.put(row, false)
}

// Delete removes the row with an id, and returns it, if there is one.
func (t *Table[ID, R]) Delete(id ID) (old R, deleted bool) {
	w := t.lock()
	defer w.commitAndUnlock()
	return w.delete(id).result()
}

// BulkLoad replaces all rows in one step. Of those with one id, the last wins. It sorts and builds
// each index in bulk, and neither changes nor keeps the slice.
func (t *Table[ID, R]) BulkLoad(rows []R) error {
	w := t.lock()
	defer w.commitAndUnlock()
	return w.load(rows)
}

// Apply runs f as a transaction: readers see all of its writes or none. If f returns an error or
// panics, the table is unchanged.
//
// f may read the table, which shows the state before the transaction. It must write through tx
// alone: a write to the table itself would wait forever.
func (t *Table[ID, R]) Apply(f func(tx *Tx[ID, R]) error) error {
	t.mustExist()
	w := t.writer
	w.lock(true)
	defer w.commitAndUnlock()
	tx, succeeded := &Tx[ID, R]{writer: w}, false
	defer func() {
		tx.end()
		if !succeeded {
			w.revokeAll()
		}
	}()
	err := f(tx)
	succeeded = err == nil
	return err
}

// A Tx is a transaction of a [Table]. Its methods panic once its Apply has returned. A write that
// fails changes nothing, and the transaction may go on.
type Tx[ID, R any] struct {
	mutex  sync.Mutex
	writer *tableWriter[ID, R] // nil once it has ended
}

// lock returns the writer of tx. The caller must unlock tx.mutex.
func (tx *Tx[ID, R]) lock() *tableWriter[ID, R] {
	tx.mutex.Lock()
	if tx.writer == nil {
		tx.mutex.Unlock()
		panic("bli: a Tx was used outside its Apply: " +
			"use it only inside the function that is given it")
	}
	return tx.writer
}

// end makes every later use of tx panic.
func (tx *Tx[ID, R]) end() {
	tx.mutex.Lock()
	defer tx.mutex.Unlock()
	tx.writer = nil
}

// Put is [Table.Put] within tx.
func (tx *Tx[ID, R]) Put(row R) error {
	w := tx.lock()
	defer tx.mutex.Unlock()
	return w.put(row, true)
}

// Insert is [Table.Insert] within tx.
func (tx *Tx[ID, R]) Insert(row R) error {
	w := tx.lock()
	defer tx.mutex.Unlock()
	return w.put(row, false)
}

// Delete is [Table.Delete] within tx.
func (tx *Tx[ID, R]) Delete(id ID) (old R, deleted bool) {
	w := tx.lock()
	defer tx.mutex.Unlock()
	return w.delete(id).result()
}

// Get returns the row with an id, after the writes of tx so far.
func (tx *Tx[ID, R]) Get(id ID) (R, bool) {
	w := tx.lock()
	defer tx.mutex.Unlock()
	w.rollBack()
	return w.current(id).result()
}

// View returns the state after the writes of tx so far. It stays right after tx has ended, even by
// a rollback.
func (tx *Tx[ID, R]) View() *View[R] {
	w := tx.lock()
	defer tx.mutex.Unlock()
	w.rollBack()
	w.indexes.keepers.addView()
	return w.view()
}

// ErrDuplicate is what every [*DuplicateError] is to errors.Is.
var ErrDuplicate = errors.New("bli: duplicate key")

// A DuplicateError says that a write would have given two rows one unique key.
type DuplicateError struct {
	Field string // the name of the Field, or "id"
	Key   any
}

// Error names the field and the key.
func (e *DuplicateError) Error() string {
	return fmt.Sprintf("%v: another row has the %s %v", ErrDuplicate, cmp.Or(e.Field, "key"), e.Key)
}

// Is reports whether target is [ErrDuplicate].
func (e *DuplicateError) Is(target error) bool { return target == ErrDuplicate }
