package bli

import (
	"sync"
	"sync/atomic"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/pause"
)

// This file says how the readers of a Table see one fixed state of indexes that change in place.
//
//  1. Every index points at versions of the rows. A version never changes, and has the number of
//     the write that made it.
//  2. Before a write changes any index, it appends its old and its new version to the undo log. The
//     log points forward and the table keeps only its end, so the collector frees what no view can
//     need.
//  3. A view is a point in the log. A commit is one store, of a view of the log's end.
//  4. A read uses the live index, and skips the versions that are newer than its view. Afterwards
//     it looks at the log for those that have died. A write is logged first, so the log has
//     every version that the read has missed in the index.
//  5. A rollback is more writes, which put copies of the old rows back. No version comes back to
//     life.
//  6. When the log is long and has a keeper, the writer moves on to clones of the indexes and a new
//     log. The old ones never change again, which bounds what a forgotten view or a stalled loop
//     holds.
//  7. A view that has read much of the log rewinds a snapshot of the index, and reads that from
//     then on.

// A View is one fixed state of a [Table], for reads that must agree: see [Query.In]. It costs next
// to nothing, needs no closing, stays right for ever, and may be shared among goroutines.
//
// A view that is kept holds its own rows, and at most about as many later ones, or 64, however many
// writes follow. One huge transaction may add to that.
type View[R any] struct {
	indexes *indexSet[R]            // the live indexes that its reads use
	log     *logRecord[R]           // the record of the first write after this state
	writes  uint64                  // how many writes came before this state
	rows    int                     // how many rows this state has
	lag     atomic.Pointer[viewLag] // nil until a read has found the view behind
}

// A tableCore is the part of a Table that a Query needs, whatever the ids.
type tableCore[R any] struct {
	committed atomic.Pointer[View[R]] // the state of the last commit
	identity  *tableIdentity
}

// A tableIdentity tells the views of one table from those of another. Unlike the table itself, it
// leads to no later rows.
type tableIdentity struct{ _ byte }

// lastCommit returns the view that the writer has published last.
func (c *tableCore[R]) lastCommit() *View[R] {
	v := c.committed.Load()
	pause.At(pause.Load)
	return v
}

// lastCommitToKeep is lastCommit for a caller that may keep the view. It tells the writer so before
// it takes the view, since the log could otherwise grow unchecked in between.
func (c *tableCore[R]) lastCommitToKeep() *View[R] {
	for {
		indexes := c.lastCommit().indexes
		indexes.keepers.addView()
		if v := c.lastCommit(); v.indexes == indexes {
			return v
		}
	}
}

// An indexSet has the indexes that go with one log.
type indexSet[R any] struct {
	table   *tableIdentity
	entries []any // an *Index for each field; the first is by id
	keepers logKeepers
}

// logKeepers tells the writer whether a view or a running read of a range keeps a log alive. If none
// does, the collector frees the log as it grows, and the writer need not move on to a new one.
// Without the copies that follow a move, an update is a tenth to a fifth faster. No answer of a read
// depends on any of this.
//
// A lookup by a unique key is not counted, and so writes no shared memory. It runs only the key
// functions and orders, which each write runs too, so it soon catches up with the writer.
type logKeepers struct {
	hasViews atomic.Bool // it is never cleared, since a view needs no closing
	reads    [readCounters]struct {
		_       [cpu.Line]byte // keeps the counters in separate cache lines
		running atomic.Int32   // a loop that panics stays counted, which costs only one move
	}
}

// The running reads are spread over several counters, so that readers seldom share one.
const readCounters = 8

// addView notes that a view of the log has been handed out.
func (k *logKeepers) addView() {
	if !k.hasViews.Load() { // a load alone leaves the cache line shared
		k.hasViews.Store(true)
	}
}

// exist reports whether a view of the log has been handed out, or a read of a range is running.
func (k *logKeepers) exist() bool {
	for i := range k.reads {
		if k.reads[i].running.Load() > 0 {
			return true
		}
	}
	return k.hasViews.Load()
}

// A rowVersion is one state of a row.
type rowVersion[R any] struct {
	// stamp has the number of the write that made this version, shifted left by keyCountBits. Below
	// that is the number of its keys modulo 256, which can show that a row was changed in place.
	stamp uint64
	row   R
}

// The low bits of rowVersion.stamp count keys.
const (
	keyCountBits = 8
	keyCountMask = 1<<keyCountBits - 1
)

// addKeys counts more keys of a version that no reader can reach yet.
func (v *rowVersion[R]) addKeys(n int) {
	// Same as: keyCount = (keyCount + n) % 256, with the number of the write left alone.
	v.stamp = v.stamp&^keyCountMask | (v.stamp+uint64(n))&keyCountMask
}

// result returns the row of v, which may be nil.
func (v *rowVersion[R]) result() (row R, found bool) {
	if v == nil {
		return row, false
	}
	return v.row, true
}

// sees reports whether a version belongs to the state of v, given that it had not died by then.
//
// That is so if the write that made it, whose number is in the high bits of its stamp, is not later
// than v.
func (v *View[R]) sees(version *rowVersion[R]) bool {
	return version != nil && version.stamp>>keyCountBits <= v.writes
}

// A logRecord stands for one write. The last is blank: the writer fills it in, and publishes it by
// linking a new blank one.
type logRecord[R any] struct {
	dead, born *rowVersion[R] // the versions that it removes and adds; either may be nil
	next       atomic.Pointer[logRecord[R]]
}

// following returns the record after r, or nil if r is still blank.
func (r *logRecord[R]) following() *logRecord[R] {
	next := r.next.Load()
	pause.At(pause.Load)
	return next
}

// A viewLag has what a view needs once the writer has left it behind.
type viewLag struct {
	walked  atomic.Int64   // how many records of the log all its reads have walked
	rewound []rewoundIndex // one for each field
}

// A rewoundIndex is one index as it was in the state of a view.
type rewoundIndex struct {
	rewinding sync.Mutex   // held by the reader that builds it
	entries   atomic.Value // the *Index, once it is built
}

// A view rewinds once its reads have walked mostWalked records between them. That takes about as
// long as the writer would need to copy a few buckets, which it must after a rewind. A walk of up
// to freeWalk records does not count, so that readers close behind the writer share no counter.
const (
	freeWalk   = 8
	mostWalked = 1024
)

// mustRewind comes before a read that will walk the log, and reports whether it should rewind
// instead.
func (v *View[R]) mustRewind() bool {
	lag := v.lag.Load()
	if lag != nil && lag.walked.Load() > mostWalked {
		return true
	}
	var behind int64
	for r := v.log.following(); r != nil && behind <= mostWalked; r = r.following() {
		behind++
	}
	if behind <= freeWalk {
		return false
	}
	if lag == nil {
		v.lag.CompareAndSwap(nil, &viewLag{rewound: make([]rewoundIndex, len(v.indexes.entries))})
	}
	return v.lag.Load().walked.Add(behind) > mostWalked
}

// load returns the index, and calls rewind for it only once. While another reader is doing that, it
// returns nil and does not wait.
func (r *rewoundIndex) load(rewind func() any) any {
	if r.entries.Load() == nil && r.rewinding.TryLock() {
		defer r.rewinding.Unlock()
		if r.entries.Load() == nil {
			r.entries.Store(rewind())
		}
	}
	return r.entries.Load()
}
