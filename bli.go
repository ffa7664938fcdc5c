package bli

import (
	"cmp"
	"iter"
	"sync/atomic"

	"github.com/bli/bli/internal/keys"
)

// An Index is an ordered map from K to V. All its methods are safe for concurrent
// use: reads take no lock, and writes take turns.
//
// The zero Index is empty and ready to use if K is an integer, float or string
// type. An Index must not be copied after first use; see [Index.Clone].
type Index[K, V any] struct {
	encoderGuard `yaml:",inline"`

	order atomic.Pointer[keys.Order[K]] // nil until the first write to a zero Index
	tree  `yaml:"-"`
}

// New returns an empty index that orders keys as cmp.Compare does. All NaNs are
// one key, which sorts first, and -0 and +0 are one key. It panics if an option
// is out of range.
func New[K cmp.Ordered, V any](opts ...Option) *Index[K, V] {
	return new(Index[K, V]).init(keys.Natural[K](), opts)
}

// NewFunc returns an empty index that sorts keys by order. It panics if
// order.Compare is nil or an option is out of range.
func NewFunc[K, V any](order Order[K], opts ...Option) *Index[K, V] {
	return new(Index[K, V]).init(order.working("NewFunc"), opts)
}

// Get returns the value of key, and whether key is present.
//
// The compiler takes key to escape, so Get(string(b)) allocates a copy of b.
func (ix *Index[K, V]) Get(key K) (val V, found bool) { return ix.getValue(key) }

// GetEntry is like Get, but also returns the key as it is stored. That matters if keys
// carry more than what Compare reads.
func (ix *Index[K, V]) GetEntry(key K) (stored K, val V, found bool) {
	epoch := ix.loadEpoch()
	return ix.get(ix.loadRoot(), epoch, key)
}

// Contains reports whether key is present.
func (ix *Index[K, V]) Contains(key K) bool {
	_, found := ix.Get(key)
	return found
}

// Len returns the number of entries, in constant time.
func (ix *Index[K, V]) Len() int {
	ix.mustHaveOrder()
	return ix.loadCount()
}

// Min returns the entry with the least key, if there is one.
func (ix *Index[K, V]) Min() (K, V, bool) {
	return ix.seek(new(place), &bound[K]{side: beforeAll}, forward)
}

// Max returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) Max() (K, V, bool) {
	return ix.seek(new(place), &bound[K]{side: afterAll}, backward)
}

// Floor returns the entry with the greatest key that is at most key, if there is one.
func (ix *Index[K, V]) Floor(key K) (K, V, bool) {
	return ix.seek(new(place), &bound[K]{key: key, side: afterKey}, backward)
}

// Ceil returns the entry with the least key that is at least key, if there is one.
func (ix *Index[K, V]) Ceil(key K) (K, V, bool) {
	return ix.seek(new(place), &bound[K]{key: key, side: beforeKey}, forward)
}

// Set gives key the value val. It returns the value that key had, if any. If an equal
// key is present, the index keeps that one; [Index.SetEntry] stores the new one.
func (ix *Index[K, V]) Set(key K, val V) (old V, replaced bool) { return ix.setFast(key, val) }

// SetEntry is like Set, but it stores key even if an equal one is present, and
// returns that too.
func (ix *Index[K, V]) SetEntry(key K, val V) (oldKey K, old V, replaced bool) {
	ix.lock()
	defer ix.unlock()
	var room place
	p := ix.find(&room, key, true)
	if p.found {
		oldKey, old = entryAt[K, V](p.bucket, p.slot).load()
		ix.overwriteEntry(p, key, val)
	} else {
		ix.insert(p, key, val)
	}
	return oldKey, old, p.found
}

// GetOrSet returns the value of key if it is present, and is then a read. Otherwise it gives key
// the value val, and returns that.
func (ix *Index[K, V]) GetOrSet(key K, val V) (actual V, found bool) {
	if actual, found = ix.Get(key); found {
		return actual, true
	}
	ix.mutex.Lock()
	return ix.getOrSet(key, val)
}

// Update calls f once with the value of key, and in the same atomic step stores
// the value that f returns, or leaves key absent if keep is false.
//
// f may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) Update(key K, f func(old V, found bool) (val V, keep bool)) {
	ix.lock()
	defer ix.endReadOnlyAndUnlock()
	var room place
	var old V
	p := ix.find(&room, key, false) // a snapshot inside f may end a run of appends
	if p.found {
		old = entryAt[K, V](p.bucket, p.slot).val.V
	}
	ix.beginReadOnly()
	val, keep := f(old, p.found)
	ix.endReadOnly()
	switch {
	case keep && p.found:
		ix.overwrite(p, val)
	case keep:
		ix.insert(p, key, val)
	case p.found:
		ix.remove(&p.path, p.bucket, p.position())
	}
}

// Delete removes key. It returns the value that key had, if any.
func (ix *Index[K, V]) Delete(key K) (old V, deleted bool) { return ix.deleteFast(key) }

// PopMin removes and returns the entry with the least key, if there is one.
func (ix *Index[K, V]) PopMin() (K, V, bool) { return ix.pop(forward) }

// PopMax removes and returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) PopMax() (K, V, bool) { return ix.pop(backward) }

// Insert calls Set for each pair of seq. It is not one atomic step, so seq may
// itself read and write ix. Ascending input is fastest.
func (ix *Index[K, V]) Insert(seq iter.Seq2[K, V]) {
	seq(func(key K, val V) bool {
		ix.Set(key, val)
		return true
	})
}

// Clear removes all entries in one atomic step.
func (ix *Index[K, V]) Clear() {
	ix.lock()
	defer ix.unlock()
	ix.ready()
	ix.clear()
}
