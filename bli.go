package bli

import (
	"cmp"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
)

// An Index is an ordered map from K to V. All its methods are safe for concurrent
// use: reads take no lock, and writes take turns.
//
// The zero Index is empty and ready to use if K is an integer, float or string
// type. An Index must not be copied after first use; see [Index.Clone].
type Index[K, V any] struct {
	tree atomic.Pointer[tree[K, V]]
	_    [cacheLine - 8]byte // keeps the lock off the line that readers load

	mu     sync.Mutex // held by the writer
	cloned bool       // ever; guarded by mu
}

// New returns an empty index that orders keys as cmp.Compare does. All NaNs are
// one key, which sorts first, and -0 and +0 are one key. It panics if an option
// is out of range.
func New[K cmp.Ordered, V any](opts ...Option) *Index[K, V] {
	return indexOf(newTree[K, V](natural[K](), opts))
}

// NewFunc returns an empty index that sorts keys by order. It panics if
// order.Compare is nil or an option is out of range.
func NewFunc[K, V any](order Order[K], opts ...Option) *Index[K, V] {
	return indexOf(newTree[K, V](order.ordering("NewFunc"), opts))
}

func indexOf[K, V any](t *tree[K, V]) *Index[K, V] {
	ix := new(Index[K, V])
	ix.tree.Store(t)
	return ix
}

// Get returns the value of key, and whether key is present.
func (ix *Index[K, V]) Get(key K) (val V, found bool) {
	t := ix.tree.Load()
	pause.At(pause.Load)
	if t != nil && t.vector {
		if e, sure := lookupVector(&t.trunk, rank.Bits(key)); e != nil {
			return entryAt[K, V](e).value(t.values), true
		} else if sure {
			return val, false
		}
	}
	return t.get(key)
}

// get is Get for every kind of key. A zero Index has a nil t.
func (t *tree[K, V]) get(key K) (val V, found bool) {
	if t == nil {
		mustBeOrdered[K]()
		return val, false
	}
	if useVectors && t.keys.text && t.hint == HintHash {
		if e := t.lookupText(key); e != nil {
			return e.value(t.values), true
		}
		return val, false
	}
	l, hash := t.locate(key)
	if r := t.lookup(l.ref, key, hash); r.found {
		return asBucket[K, V](l.ref).entry(r.slot).value(t.values), true
	}
	return val, false
}

// Contains reports whether key is present.
func (ix *Index[K, V]) Contains(key K) bool {
	_, found := ix.Get(key)
	return found
}

// Len returns the number of entries, in constant time.
func (ix *Index[K, V]) Len() int { return ix.load().len() }

// Set gives key the value val. It returns the value that key had, if any.
func (ix *Index[K, V]) Set(key K, val V) (old V, replaced bool) { return ix.set(key, val, true) }

// GetOrSet returns the value of key if it is present. Otherwise it gives key the
// value val, and returns that.
func (ix *Index[K, V]) GetOrSet(key K, val V) (actual V, found bool) {
	if actual, found = ix.set(key, val, false); !found {
		return val, false
	}
	return actual, true
}

func (ix *Index[K, V]) set(key K, val V, overwrite bool) (old V, found bool) {
	ix.mu.Lock()
	t := ix.tree.Load()
	if t == nil || !t.vector || t.tail != nil {
		return ix.setAndUnlock(key, val, overwrite)
	}
	var c change
	p, found := planVector(&t.trunk, rank.Bits(key), &t.desk, &c)
	switch e := entryAt[K, V](p); { // nothing here can panic
	case e == nil || found && overwrite && t.values == wideValue:
		return ix.setAndUnlock(key, val, overwrite)
	case !found:
		*e = entry[K, V]{val, key}
		publish(&t.tally, &c)
	default:
		if old = e.val; overwrite {
			e.setValue(t.values, val)
		}
	}
	ix.mu.Unlock()
	return old, found
}

func (ix *Index[K, V]) setAndUnlock(key K, val V, overwrite bool) (old V, found bool) {
	defer ix.mu.Unlock()
	t := ix.load()
	if t.tail != nil && t.appendTail(key, val) {
		return old, false
	}
	var s spot
	if t.find(&s, key); s.found {
		old, found = t.valueAt(&s), true
	}
	if overwrite || !found {
		t.put(&s, key, val)
	}
	return old, found
}

// Delete removes key. It returns the value that key had, if any.
func (ix *Index[K, V]) Delete(key K) (old V, deleted bool) {
	ix.mu.Lock()
	if t := ix.tree.Load(); t != nil && t.vector { // nothing here can panic
		var c change
		if p, sure := eraseVector(&t.trunk, rank.Bits(key), &t.desk, &c); p != nil || sure {
			if p != nil {
				old = entryAt[K, V](p).val
				if b := bucketAt[K, V](c.bucket); b.loadState().excess() > 0 {
					t.bury(b, key)
				}
			}
			ix.mu.Unlock()
			return old, p != nil
		}
	}
	return ix.deleteAndUnlock(key)
}

func (ix *Index[K, V]) deleteAndUnlock(key K) (old V, deleted bool) {
	defer ix.mu.Unlock()
	t := ix.load()
	var s spot
	if t.find(&s, key); !s.found {
		return old, false
	}
	old = t.valueAt(&s)
	t.erase(&s, key)
	return old, true
}

// Update calls f once with the value of key, and in the same atomic step stores
// the value that f returns, or leaves key absent if keep is false.
//
// f may read ix. It must not write to ix or call its Clone, Stats or Validate,
// which would wait forever.
func (ix *Index[K, V]) Update(key K, f func(old V, found bool) (val V, keep bool)) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	var s spot
	var old V
	if t.find(&s, key); s.found {
		old = t.valueAt(&s)
	}
	if val, keep := f(old, s.found); keep {
		t.put(&s, key, val)
	} else if s.found {
		t.erase(&s, key)
	}
}

// PopMin removes and returns the entry with the least key, if there is one.
func (ix *Index[K, V]) PopMin() (K, V, bool) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	return ix.load().pop(&cut[K]{side: beforeAll}, forward)
}

// PopMax removes and returns the entry with the greatest key, if there is one.
func (ix *Index[K, V]) PopMax() (K, V, bool) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	return ix.load().pop(&cut[K]{side: afterAll}, backward)
}

// Insert calls Set for each pair of seq. It is not one atomic step, so seq may
// itself read and write ix. Ascending input is fastest.
func (ix *Index[K, V]) Insert(seq iter.Seq2[K, V]) {
	for key, val := range seq {
		ix.Set(key, val)
	}
}

// Clear removes all entries in one atomic step.
func (ix *Index[K, V]) Clear() {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	ix.replace(ix.load().fork())
}
