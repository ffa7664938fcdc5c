package index

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/bli/bli/benchmarks/internal/harness"
	"github.com/tidwall/btree"
)

// copyDegrees are the degrees of a B-tree that is copied on write. Small nodes are cheaper to copy.
var copyDegrees = []int{16, 32, 64}

// withBLI puts bli ahead of its peers.
func withBLI[K cmp.Ordered](peers ...harness.Impl[K]) []harness.Impl[K] {
	return append([]harness.Impl[K]{harness.BLI[K]("bli")}, peers...)
}

// A goMap is Go's own map. Its writes make one lookup each, so they cannot return the old value.
type goMap map[uint64]uint64

var goMapImpl = harness.Impl[uint64]{
	Name: "map",
	New:  func() harness.Store[uint64] { return goMap{} },
}

func (m goMap) Len() int { return len(m) }

func (m goMap) Get(key uint64) (uint64, bool) {
	val, found := m[key]
	return val, found
}

func (m goMap) Set(key, val uint64) (uint64, bool) {
	before := len(m)
	m[key] = val
	return 0, len(m) == before
}

func (m goMap) Delete(key uint64) (uint64, bool) {
	before := len(m)
	delete(m, key)
	return 0, len(m) < before
}

func (m goMap) BulkLoad(keys, vals []uint64) error {
	for i, key := range keys {
		m[key] = vals[i]
	}
	return nil
}

// A lockedTree is a B-tree behind a Mutex, which is the cheapest lock while nobody else wants it.
// Only the methods that are timed take the lock.
type lockedTree[K cmp.Ordered] struct {
	mu sync.Mutex
	harness.Tree[K]
}

// besideLocked returns bli and the B-trees behind a Mutex.
func besideLocked[K cmp.Ordered]() []harness.Impl[K] {
	return withBLI(harness.AtDegrees("locked", harness.Degrees, func(degree int) harness.Store[K] {
		return &lockedTree[K]{Tree: harness.NewTree[K](degree)}
	})...)
}

func (t *lockedTree[K]) Get(key K) (uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.Get(key)
}

func (t *lockedTree[K]) Set(key K, val uint64) (uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.Set(key, val)
}

func (t *lockedTree[K]) Delete(key K) (uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.Delete(key)
}

func (t *lockedTree[K]) PopMin() (K, uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.PopMin()
}

func (t *lockedTree[K]) ScanAll() uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.ScanAll()
}

// An rwTree is a B-tree behind an RWMutex. Only the methods that are timed take the lock.
type rwTree struct {
	mu sync.RWMutex
	harness.Tree[uint64]
}

func newRWTree(degree int) harness.Store[uint64] {
	return &rwTree{Tree: harness.NewTree[uint64](degree)}
}

func (t *rwTree) Get(key uint64) (uint64, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.Tree.Get(key)
}

func (t *rwTree) Scan(from uint64, length int) uint64 {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.Tree.Scan(from, length)
}

func (t *rwTree) Set(key, val uint64) (uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.Set(key, val)
}

func (t *rwTree) Delete(key uint64) (uint64, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.Tree.Delete(key)
}

// A cowTree is a B-tree that is copied on write. Its one writer changes a copy and then publishes
// it, so nobody locks.
type cowTree struct {
	current atomic.Pointer[btree.Map[uint64, uint64]]
}

func newCOWTree(degree int) harness.Store[uint64] {
	t := new(cowTree)
	t.current.Store(btree.NewMap[uint64, uint64](degree))
	return t
}

func (t *cowTree) tree() harness.Tree[uint64] { return harness.Tree[uint64]{Map: t.current.Load()} }

func (t *cowTree) Len() int                            { return t.tree().Len() }
func (t *cowTree) Get(key uint64) (uint64, bool)       { return t.tree().Get(key) }
func (t *cowTree) Scan(from uint64, length int) uint64 { return t.tree().Scan(from, length) }
func (t *cowTree) BulkLoad(keys, vals []uint64) error  { return t.tree().BulkLoad(keys, vals) }

func (t *cowTree) Set(key, val uint64) (uint64, bool) {
	next := t.tree().Copy()
	defer t.current.Store(next)
	return next.Set(key, val)
}

func (t *cowTree) Delete(key uint64) (uint64, bool) {
	next := t.tree().Copy()
	defer t.current.Store(next)
	return next.Delete(key)
}
