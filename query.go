package bli

import (
	"iter"

	"github.com/bli/bli/internal/keys"
)

// A Query is a range of the rows of a [Table], in the order of one index: by key, and then by id.
// It is a small value, made by [IndexBy] or [Table.ByID]. Its methods that return a Query only ever
// narrow it.
//
// Each read, and each whole loop, sees one fixed state: that of the view given to [Query.In], or
// else the last commit before it began. A row comes once for each of its keys in the range. The
// zero Query is not usable.
type Query[K, R any] struct {
	index queryIndex[K, R]
	view  *View[R] // nil for the last commit at the time of each read
	keys  queryRange[K]
}

// newQuery returns the query for all entries of an index.
func newQuery[E, K, ID, R any](index *fieldIndex[E, K, ID, R]) Query[K, R] {
	return Query[K, R]{index: index, keys: queryRange[K]{pairRange: allPairs[K, packedID]()}}
}

// mustExist panics if q is the zero Query.
func (q *Query[K, R]) mustExist() {
	if q.index == nil {
		panic("bli: the zero Query belongs to no table: get one from IndexBy or Table.ByID")
	}
}

// state returns the view that a read of q uses. A view without rows may be older than the index, so
// the caller must not use the index then.
func (q *Query[K, R]) state() *View[R] {
	q.mustExist()
	if q.view != nil {
		return q.view
	}
	return q.index.core().lastCommit()
}

// In returns q in the state of v. It panics if v is not a view of the same table.
func (q Query[K, R]) In(v *View[R]) Query[K, R] {
	q.mustExist()
	if v == nil || v.indexes == nil || v.indexes.table != q.index.core().identity {
		panic("bli: In: the view is not of this query's table: " +
			"take one from that table, or from its Tx")
	}
	q.view = v
	return q
}

// From returns the part of q whose keys are at least lo.
func (q Query[K, R]) From(lo K) Query[K, R] {
	q.narrow(forward, pairBound[K, packedID]{key: lo, side: beforeKey})
	return q
}

// Above returns the part of q whose keys are greater than lo.
func (q Query[K, R]) Above(lo K) Query[K, R] {
	q.narrow(forward, pairBound[K, packedID]{key: lo, side: afterKey})
	return q
}

// To returns the part of q whose keys are at most hi.
func (q Query[K, R]) To(hi K) Query[K, R] {
	q.narrow(backward, pairBound[K, packedID]{key: hi, side: afterKey})
	return q
}

// Below returns the part of q whose keys are less than hi.
func (q Query[K, R]) Below(hi K) Query[K, R] {
	q.narrow(backward, pairBound[K, packedID]{key: hi, side: beforeKey})
	return q
}

// Equal returns the part of q with one key.
func (q Query[K, R]) Equal(key K) Query[K, R] {
	q.narrow(forward, pairBound[K, packedID]{key: key, side: beforeKey})
	q.narrow(backward, pairBound[K, packedID]{key: key, side: afterKey})
	return q
}

// After returns the part of q that comes after a key and a row, whether those are present or not.
// Given the last of a page, it starts with the next page. It reads only the row's id, and on a
// unique index it is [Query.Above].
func (q Query[K, R]) After(key K, row R) Query[K, R] {
	q.mustExist()
	id, hasID := q.index.idOf(row)
	q.narrow(forward, pairBound[K, packedID]{key, id, afterKey, hasID})
	return q
}

// Before is like [Query.After], for the part that comes before.
func (q Query[K, R]) Before(key K, row R) Query[K, R] {
	q.mustExist()
	id, hasID := q.index.idOf(row)
	q.narrow(backward, pairBound[K, packedID]{key, id, beforeKey, hasID})
	return q
}

// narrow moves the end at which a search in dir starts to c, unless that would widen q.
func (q *Query[K, R]) narrow(dir direction, c pairBound[K, packedID]) {
	q.mustExist()
	keys, ids := q.index.comparisons()
	q.keys.narrow(dir, &c, keys, ids)
}

// Where returns the part of q for whose keys probe returns 0, in the way of [Index.Where].
func (q Query[K, R]) Where(probe func(K) int) Query[K, R] {
	q.mustExist()
	q.keys.filter = q.keys.filter.and(keyFilter[K]{probe: probe})
	return q
}

// QueryPrefix returns the part of q whose keys begin with prefix, in the way of [Prefix].
func QueryPrefix[K ~string | ~[]byte, R any](q Query[K, R], prefix K) Query[K, R] {
	q.mustExist()
	own := string(prefix)
	if order := q.index.keyOrder(); !isBytewise(order) {
		probe, guard := keys.PrefixProbe(order, own)
		q.keys.filter = q.keys.filter.and(keyFilter[K]{probe, guard})
		return q
	}
	next := []byte(own)
	if n := keys.Successor(next); n > 0 {
		q = q.Below(K(next[:n]))
	}
	return q.From(K(own))
}

// Get returns the first row of q with a key, if there is one.
func (q Query[K, R]) Get(key K) (row R, found bool) {
	if v := q.state(); v.rows > 0 {
		return q.index.get(v, q.keys, key).result()
	}
	return row, false
}

// Min returns the first row of q and its key, if there is one.
func (q Query[K, R]) Min() (K, R, bool) { return q.first(forward) }

// Max returns the last row of q and its key, if there is one.
func (q Query[K, R]) Max() (K, R, bool) { return q.first(backward) }

// first returns the first row of q in dir and its key, if there is one.
func (q *Query[K, R]) first(dir direction) (K, R, bool) {
	var m match[K, R]
	if v := q.state(); v.rows > 0 {
		m = firstMatch(q.index, v, q.keys, dir)
	}
	row, found := m.version.result()
	return m.key, row, found
}

// Len returns the number of rows in q, in logarithmic time.
func (q Query[K, R]) Len() int {
	if v := q.state(); v.rows > 0 {
		return q.index.count(v, q.keys)
	}
	return 0
}

// All returns an iterator over the keys and rows of q, in ascending order. The loop's body may
// write to the table, and the loop does not see that.
func (q Query[K, R]) All() iter.Seq2[K, R] { return scanRows(q, forward) }

// Backward is like [Query.All], in descending order.
func (q Query[K, R]) Backward() iter.Seq2[K, R] { return scanRows(q, backward) }

// Values is like [Query.All], for the rows alone.
func (q Query[K, R]) Values() iter.Seq[R] {
	q.mustExist()
	return func(yield func(R) bool) {
		scanRows(q, forward)(func(_ K, row R) bool { return yield(row) })
	}
}

// scanRows returns an iterator over q in dir. The compiler inlines it, and the loop's body into it,
// so it must call yield in one place only.
func scanRows[K, R any](q Query[K, R], dir direction) iter.Seq2[K, R] {
	return func(yield func(K, R) bool) {
		v := q.state()
		if v.rows == 0 {
			return
		}
		r := q.index.open(v, q.keys, dir)
		for batch := r.next(mostInBatch); len(batch) > 0; batch = r.next(mostInBatch) {
			for i := range batch {
				if m := &batch[i]; v.sees(m.version) && !yield(m.key, m.version.row) {
					r.close()
					return
				}
			}
		}
		r.close()
	}
}
