package bli

import (
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/shared"
)

// This file reads the index of one field in the state of a view, by the rules in view.go.

// A queryIndex has the reads that a Query makes of one field. It hides the types E and ID of a
// fieldIndex.
type queryIndex[K, R any] interface {
	keyOrder() *keys.Order[K]
	comparisons() (keys func(a, b K) int, ids func(a, b packedID) int)
	core() *tableCore[R]
	idOf(row R) (packedID, bool)
	get(v *View[R], within queryRange[K], key K) *rowVersion[R]
	count(v *View[R], within queryRange[K]) int
	open(v *View[R], within queryRange[K], dir direction) matchReader[K, R]
}

// A matchReader yields the matches of a range in batches. It hides the types E and ID of a
// rowReader from a Query.
type matchReader[K, R any] interface {
	next(size int) []match[K, R]
	close()
}

// live returns the index that goes with the log of a view.
func (f *fieldIndex[E, K, ID, R]) live(v *View[R]) *Index[E, *rowVersion[R]] {
	return v.indexes.entries[f.fieldNumber].(*Index[E, *rowVersion[R]])
}

// source returns the index that a read of v should use, and the log that corrects it. The log is
// nil if the index has been rewound, and so needs no correction.
func (f *fieldIndex[E, K, ID, R]) source(v *View[R]) (*Index[E, *rowVersion[R]], *logRecord[R]) {
	if v.mustRewind() {
		rewound := v.lag.Load().rewound[f.fieldNumber].load(func() any {
			return f.rewind(v)
		})
		if rewound != nil {
			return rewound.(*Index[E, *rowVersion[R]]), nil
		}
	}
	return f.live(v), v.log
}

// rewind returns the index as it was in the state of v.
func (f *fieldIndex[E, K, ID, R]) rewind(v *View[R]) *Index[E, *rowVersion[R]] {
	entries := f.live(v).snapshot()
	f.eachDifference(v, v.log, entries, nil, func(key E, missing *rowVersion[R]) {
		if missing != nil {
			entries.SetEntry(key, missing)
		} else {
			entries.Delete(key)
		}
	})
	return entries
}

// eachDifference goes through a log for the keys at which entries differs from the state of v. It
// calls visit with the version that is missing there, or with nil for one that is too new. It
// leaves out the keys beyond bounds, unless that is nil.
//
// It looks each key up, since the log does not say how much of a write has been made.
func (f *fieldIndex[E, K, ID, R]) eachDifference(
	v *View[R], log *logRecord[R], entries *Index[E, *rowVersion[R]], bounds *keyRange[E],
	visit func(key E, missing *rowVersion[R]),
) {
	end := log
	for next := end.following(); next != nil; next = end.following() {
		end = next
	}
	var found []E
	for ; log != end; log = log.following() {
		found = f.keysWithin(found[:0], log.born, bounds)
		for _, key := range found {
			if holder, _ := entries.Get(key); holder == log.born {
				visit(key, nil)
			}
		}
		if !v.sees(log.dead) {
			continue
		}
		found = f.keysWithin(found[:0], log.dead, bounds)
		for _, key := range found {
			if holder, _ := entries.Get(key); holder != log.dead {
				visit(key, log.dead)
			}
		}
	}
}

// keysWithin fills an empty slice with the keys of a version that lie within bounds. Either may be
// nil.
func (f *fieldIndex[E, K, ID, R]) keysWithin(dst []E, v *rowVersion[R], bounds *keyRange[E]) []E {
	if v == nil {
		return dst
	}
	dst = f.appendEntryKeys(dst, &v.row, f.id(v.row))
	return slices.DeleteFunc(dst, func(key E) bool {
		return bounds != nil && !bounds.contains(key, f.order)
	})
}

// lookUp returns the version that has a key of a unique field in the state of v, or nil.
func (f *fieldIndex[E, K, ID, R]) lookUp(v *View[R], key E) *rowVersion[R] {
	if live, _ := f.live(v).Get(key); v.sees(live) {
		return live
	}
	entries, log := f.source(v)
	if log == nil {
		version, _ := entries.Get(key)
		return version
	}
	for next := log.following(); next != nil; log, next = next, next.following() {
		if v.sees(log.dead) && f.hasKey(&log.dead.row, fieldKey[K](&key)) {
			return log.dead
		}
	}
	return nil
}

// hasKey reports whether key is one of the keys that row has in this field.
func (f *fieldIndex[E, K, ID, R]) hasKey(row *R, key K) bool {
	isKey := func(other K) bool { return f.keys.Compare(key, other) == 0 }
	if f.Key != nil {
		return isKey(f.Key(*row))
	}
	return slices.ContainsFunc(f.Keys(*row), isKey)
}

// get returns the first version within a range that has key in the state of v, or nil.
func (f *fieldIndex[E, K, ID, R]) get(v *View[R], within queryRange[K], key K) *rowVersion[R] {
	if !f.Unique {
		within.narrow(forward, &pairBound[K, packedID]{key: key, side: beforeKey},
			f.keys.Compare, f.compareIDs)
		within.narrow(backward, &pairBound[K, packedID]{key: key, side: afterKey},
			f.keys.Compare, f.compareIDs)
		return firstMatch(f, v, within, forward).version
	}
	// Safety: the field is unique, so E is K.
	e := *(*E)(unsafe.Pointer(&key))
	if !within.isAll() {
		if bounds := f.keyRange(&within); !bounds.contains(e, f.order) {
			return nil
		}
	}
	return f.lookUp(v, e)
}

// count returns the number of entries within a range in the state of v. It counts in the live
// index, and corrects that by the log. It starts again if the version of the tree has moved. So it
// may ask the writer to pause, but seldom makes it copy.
func (f *fieldIndex[E, K, ID, R]) count(v *View[R], within queryRange[K]) int {
	if f.Key != nil && within.isAll() {
		return v.rows
	}
	// A slow probe must not let the log grow unchecked, since the count gives it each logged key.
	defer f.newReader(v).close()
	bounds := f.keyRange(&within)
	entries, log := f.source(v)
	for r := (retries{}); ; entries = entries.retryAfterWrite(&r) {
		version, n := entries.loadVersion(), 0
		if root := entries.loadRoot(); root != nil {
			n = entries.countWithin(root, &bounds, new(place))
		}
		if log != nil && entries.versionUnchanged(version) {
			f.eachDifference(v, log, entries, &bounds, func(_ E, missing *rowVersion[R]) {
				if missing != nil {
					n++
				} else {
					n--
				}
			})
		}
		if entries.versionUnchanged(version) {
			r.end()
			return n
		}
	}
}

// keyRange converts the range of a Query to a range of the keys of the entries.
func (f *fieldIndex[E, K, ID, R]) keyRange(r *queryRange[K]) keyRange[E] {
	bounds := keyRange[E]{lo: f.bound(&r.lo), hi: f.bound(&r.hi)}
	if r.filter == nil {
		return bounds
	}
	filter := r.filter
	if filter.guard != nil {
		g := guard[E](func(e E) { filter.guard(fieldKey[K](&e)) })
		bounds.guard = &g
	}
	return bounds.where(f.order, func(e E) int { return filter.probe(fieldKey[K](&e)) })
}

// bound converts one end of a Query to a bound among the keys of the entries.
func (f *fieldIndex[E, K, ID, R]) bound(c *pairBound[K, packedID]) bound[E] {
	var id ID
	if c.hasID {
		id = unpackID[ID](c.id)
	}
	return bound[E]{
		key:  f.entryKey(c.key, id),
		side: c.side,
		by:   orderBeside(c.side, c.hasID, f.beforeKey, f.afterKey),
	}
}

// idOf returns the id of a row, for a bound. It returns false if the field is unique, since its
// entries then have no ids.
func (f *fieldIndex[E, K, ID, R]) idOf(row R) (packedID, bool) {
	if f.Unique {
		return packedID{}, false
	}
	return packID(f.id(row), f.ids), true
}

// comparisons returns the functions that compare keys and ids.
func (f *fieldIndex[E, K, ID, R]) comparisons() (func(a, b K) int, func(a, b packedID) int) {
	return f.keys.Compare, f.compareIDs
}

func (f *fieldIndex[E, K, ID, R]) keyOrder() *keys.Order[K] { return f.keys }

func (f *fieldIndex[E, K, ID, R]) core() *tableCore[R] { return f.table }

// A match is a key with the version that has it. That may be too new for the reader's view.
type match[K, R any] struct {
	key     K
	version *rowVersion[R]
}

// A readerProgress says how far a rowReader has come. It is zeroed between reads.
type readerProgress[E, K, R any] struct {
	view   *View[R]
	log    *logRecord[R] // the first record that it has not read, or nil if it needs none
	cursor Cursor[E, *rowVersion[R]]
	dir    direction

	hasBegun, hasEnded bool
	last               E // the key of the last entry that it has taken

	batch []match[K, R] // lies in room, unless dead entries have made it too long
	used  int           // how much of room close must clear
}

// A rowReader takes the entries of a live index in batches, so that their rows load side by side,
// and puts those that have died among them. It is used again for later reads.
type rowReader[E, K, ID, R any] struct {
	*fieldIndex[E, K, ID, R]
	readerProgress[E, K, R]
	counter int                       // which of logKeepers.reads it is counted in
	room    [mostInBatch]match[K, R]  // backs the batch
	found   []E                       // scratch space for the keys of one version
	dead    *Index[E, *rowVersion[R]] // the entries beyond last that have died
}

// newReader returns a reader for the state of v. Until it is closed, it counts as a keeper of the log.
func (f *fieldIndex[E, K, ID, R]) newReader(v *View[R]) *rowReader[E, K, ID, R] {
	r, _ := f.readers.Get().(*rowReader[E, K, ID, R])
	if r == nil {
		r = &rowReader[E, K, ID, R]{fieldIndex: f, counter: rand.N(readCounters)}
	}
	v.indexes.keepers.reads[r.counter].running.Add(1)
	r.view = v
	return r
}

// open starts a read of a range. The caller should close the reader, so that it can be used again.
func (f *fieldIndex[E, K, ID, R]) open(
	v *View[R], within queryRange[K], dir direction,
) matchReader[K, R] {
	r := f.newReader(v)
	r.dir = dir
	r.cursor.span.keyRange = f.keyRange(&within)
	r.cursor.span.ix, r.log = f.source(v)
	return r
}

// close lets go of all rows, and hands r on to another read.
func (r *rowReader[E, K, ID, R]) close() {
	if r.dead != nil && r.dead.Len() > 0 {
		r.dead.Clear()
	}
	clear(r.room[:r.used])
	clear(r.found)
	r.view.indexes.keepers.reads[r.counter].running.Add(-1)
	r.readerProgress = readerProgress[E, K, R]{}
	r.readers.Put(r)
}

// mostInBatch is the most entries that a rowReader takes at once.
const mostInBatch = 32

// next returns about size more matches, which are good until its next call. At the end it returns
// none.
func (r *rowReader[E, K, ID, R]) next(size int) []match[K, R] {
	r.batch = r.room[:0]
	if r.hasEnded {
		return nil
	}
	hadBegun, previous := r.hasBegun, r.last
	r.take(size)
	if r.log != nil {
		r.readLog(hadBegun, previous)
	}
	if r.dead != nil && r.dead.Len() > 0 {
		r.mergeDead()
	}
	return r.batch
}

// take fills the batch from the index, and starts to load the rows. It keeps to one D-Bucket, since
// the caller may not want the next.
func (r *rowReader[E, K, ID, R]) take(size int) {
	c := &r.cursor
	if r.hasBegun {
		r.hasEnded = !c.step(r.dir)
	} else {
		r.hasBegun, r.hasEnded = true, !c.start(c.span.keyRange, r.dir)
	}
	if r.hasEnded {
		return
	}
	sc := &c.at
	b := sc.bucket
	pos := sc.pos
	dir := int(sc.dir)
	batch := r.room[:min(size, (sc.stop-pos)*dir)]
	// Safety: these pointers are only prefetched, and never read through.
	var rows [mostInBatch]unsafe.Pointer
	batch[0], rows[0] = match[K, R]{fieldKey[K](&sc.key), sc.val}, unsafe.Pointer(sc.val)
	for i := 1; i < len(batch); i++ {
		e := entryAt[E, *rowVersion[R]](b, b.slotAt(pos+i*dir))
		key, version := shared.Load(&e.key), shared.Load(&e.val)
		batch[i], rows[i] = match[K, R]{fieldKey[K](&key), version}, unsafe.Pointer(version)
	}
	r.used = max(r.used, len(batch))
	// If the writer has interfered, all entries but the first may be torn.
	if len(batch) > 1 && !sc.skip(len(batch)-1) {
		batch = batch[:1]
	}
	cpu.PrefetchEach(rows[:len(batch)])
	r.batch, r.last = batch, sc.key
}

// readLog puts the entries that have died since its last call into r.dead. It leaves out those that
// earlier batches have passed. If hadBegun is true there were such batches, and previous is their
// last key.
func (r *rowReader[E, K, ID, R]) readLog(hadBegun bool, previous E) {
	passed := bound[E]{key: previous, side: side(r.dir)}
	for next := r.log.following(); next != nil; r.log, next = next, next.following() {
		if !r.view.sees(r.log.dead) {
			continue
		}
		clear(r.found)
		r.found = r.keysWithin(r.found[:0], r.log.dead, &r.cursor.span.keyRange)
		for _, key := range r.found {
			if hadBegun && !passed.admits(key, r.dir, r.order) {
				continue
			}
			if r.dead == nil {
				r.dead = r.cursor.span.ix.blank()
			}
			r.dead.Set(key, r.log.dead)
		}
	}
}

// mergeDead moves the dead entries that belong in the batch there. One may be there already, if it
// died after it was taken.
func (r *rowReader[E, K, ID, R]) mergeDead() {
	reached := bound[E]{key: r.last, side: side(r.dir)}
	// Same as: beforeAll if r goes forward, and afterAll if it goes backward.
	start := bound[E]{side: side(-r.dir) * afterAll}
	for {
		key, version, ok := r.dead.seek(new(place), &start, r.dir)
		if !ok || !r.hasEnded && reached.admits(key, r.dir, r.order) {
			return
		}
		r.dead.pop(r.dir)
		m := match[K, R]{fieldKey[K](&key), version}
		i, isTaken := slices.BinarySearchFunc(r.batch, key, r.compareMatch)
		if isTaken { // the batch has that very version, or one that is too new
			r.batch[i] = m
		} else {
			r.batch = slices.Insert(r.batch, i, m)
			r.used = min(max(r.used, len(r.batch)), mostInBatch)
		}
	}
}

// compareMatch orders a match and the key of an entry as the reader meets them.
func (r *rowReader[E, K, ID, R]) compareMatch(m match[K, R], key E) int {
	own := r.entryKey(m.key, r.id(m.version.row))
	if r.dir == backward {
		return r.order.Compare(key, own)
	}
	return r.order.Compare(own, key)
}

// firstMatch returns the first match of a range that a view sees. It is zero if there is none.
func firstMatch[K, R any](
	index queryIndex[K, R], v *View[R], within queryRange[K], dir direction,
) match[K, R] {
	r := index.open(v, within, dir)
	defer r.close()
	for batch := r.next(1); len(batch) > 0; batch = r.next(1) {
		for _, m := range batch {
			if v.sees(m.version) {
				return m
			}
		}
	}
	return match[K, R]{}
}
