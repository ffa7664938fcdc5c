package bli

import (
	"cmp"
	"iter"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// An Index is an ordered map from K to V. All its methods are safe for concurrent
// use: reads take no lock, and writes take turns.
//
// The zero Index is empty and ready to use if K is an integer, float or string
// type. An Index must not be copied after first use; see [Index.Clone].
type Index[K, V any] struct {
	order  atomic.Pointer[keys.Order[K]] // nil until the first write to a zero Index
	tree   core.Tree
	writer writerLock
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
func (ix *Index[K, V]) Get(key K) (val V, found bool) {
	root := ix.tree.Root()
	if unsafe.Sizeof(key) <= 8 && !root.IsNil() && ix.tree.Layout.Direct {
		// A number is nearly always settled by the first slot with its fingerprint.
		g, tags, slot := ix.tree.Lookup(root, ix.tree.Layout.Codec.Rank(rank.Bits(key)))
		if g == nil {
			return val, false
		}
		e := (*entry[K, V])(core.InGroup(g, slot, unsafe.Sizeof(entry[K, V]{})))
		if k, v := shared.Load(&e.key), shared.Load(&e.val); rank.Bits(k) == rank.Bits(key) && core.Unchanged(g, tags) {
			return v, true
		}
		root = ix.tree.Root()
	}
	_, val, found = ix.get(root, key)
	return val, found
}

// GetEntry is like Get, but also returns the key as it is stored. That matters if keys
// carry more than what Compare reads.
func (ix *Index[K, V]) GetEntry(key K) (stored K, val V, found bool) {
	return ix.get(ix.tree.Root(), key)
}

// Contains reports whether key is present.
func (ix *Index[K, V]) Contains(key K) bool {
	_, found := ix.Get(key)
	return found
}

// Len returns the number of entries, in constant time.
func (ix *Index[K, V]) Len() int {
	ix.keyOrder()
	return ix.tree.Len()
}

// Set gives key the value val. It returns the value that key had, if any. If an equal
// key is present, the index keeps that one; [Index.SetEntry] stores the new one.
func (ix *Index[K, V]) Set(key K, val V) (old V, replaced bool) {
	ix.writer.Lock()
	if ix.direct() {
		if old, replaced, done := ix.setNumber(key, val); done {
			ix.writer.Unlock()
			return old, replaced
		}
	}
	return ix.setAndUnlock(key, val)
}

func (ix *Index[K, V]) setAndUnlock(key K, val V) (old V, replaced bool) {
	defer ix.writer.Unlock()
	var s target[K]
	if ix.find(&s, key); s.found {
		old = entryAt[K, V](s.Bucket, s.Slot).val.V
		ix.overwrite(&s.Location, val)
	} else {
		ix.insert(&s, val)
	}
	s.buf.Release()
	return old, s.found
}

// SetEntry is like Set, but it stores key even if an equal one is present, and
// returns that too.
func (ix *Index[K, V]) SetEntry(key K, val V) (oldKey K, old V, replaced bool) {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	var s target[K]
	if ix.find(&s, key); s.found {
		oldKey, old = entryAt[K, V](s.Bucket, s.Slot).load()
		ix.replaceEntry(&s, val)
	} else {
		ix.insert(&s, val)
	}
	s.buf.Release()
	return oldKey, old, s.found
}

// GetOrSet returns the value of key if it is present. Otherwise it gives key the
// value val, and returns that.
func (ix *Index[K, V]) GetOrSet(key K, val V) (actual V, found bool) {
	ix.writer.Lock()
	defer ix.writer.Unlock()
	var s target[K]
	if ix.find(&s, key); s.found {
		val = entryAt[K, V](s.Bucket, s.Slot).val.V
	} else {
		ix.insert(&s, val)
	}
	s.buf.Release()
	return val, s.found
}

// Delete removes key. It returns the value that key had, if any.
func (ix *Index[K, V]) Delete(key K) (old V, deleted bool) {
	ix.writer.Lock()
	if !ix.direct() {
		return ix.deleteAndUnlock(key)
	}
	old, deleted = ix.deleteNumber(key)
	ix.writer.Unlock()
	return old, deleted
}

func (ix *Index[K, V]) deleteAndUnlock(key K) (old V, deleted bool) {
	defer ix.writer.Unlock()
	var s target[K]
	if ix.find(&s, key); s.found {
		old = entryAt[K, V](s.Bucket, s.Slot).val.V
		pos := s.position(ix.tree.Layout)
		ix.remove(&s.Path, s.Bucket, pos, pos+1)
	}
	s.buf.Release()
	return old, s.found
}

// Update calls f once with the value of key, and in the same atomic step stores
// the value that f returns, or leaves key absent if keep is false.
//
// f may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) Update(key K, f func(old V, found bool) (val V, keep bool)) {
	ix.writer.Lock()
	defer ix.writer.unparkAndUnlock(&ix.tree)
	var s target[K]
	var old V
	if ix.find(&s, key); s.found {
		old = entryAt[K, V](s.Bucket, s.Slot).val.V
	}
	ix.writer.park()
	val, keep := f(old, s.found)
	ix.writer.unpark(&ix.tree)
	switch {
	case keep && s.found:
		ix.overwrite(&s.Location, val)
	case keep:
		ix.insert(&s, val)
	case s.found:
		pos := s.position(ix.tree.Layout)
		ix.remove(&s.Path, s.Bucket, pos, pos+1)
	}
	s.buf.Release()
}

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
	ix.writer.Lock()
	defer ix.writer.Unlock()
	ix.ready()
	ix.tree.Clear()
}
