package bench

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/bytedance/gopkg/collection/skipmap"
	iradix "github.com/hashicorp/go-immutable-radix/v2"
	"github.com/tidwall/btree"
)

// A lockedStore is tidwall/btree, locked for each operation.
type lockedStore[K ordered] struct {
	mu sync.RWMutex
	tr *btree.Map[K, uint64]
}

func (s *lockedStore[K]) len() int { return s.tr.Len() }

func (s *lockedStore[K]) load(b *batch[K]) tally[K] { return (&btreeStore[K]{tr: s.tr}).load(b) }

func (s *lockedStore[K]) get(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		s.mu.RLock()
		t = t.point(s.tr.Get(k))
		s.mu.RUnlock()
	}
	return t
}

func (s *lockedStore[K]) set(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		s.mu.Lock()
		t = t.point(s.tr.Set(k, b.vals[i]))
		s.mu.Unlock()
	}
	return t
}

func (s *lockedStore[K]) remove(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		s.mu.Lock()
		t = t.point(s.tr.Delete(k))
		s.mu.Unlock()
	}
	return t
}

func (s *lockedStore[K]) follow(b *batch[K]) (t tally[K]) {
	for i, from := range b.keys {
		s.mu.RLock()
		t = t.point(0, brokenScan(s.tr, from, b.vals[i], b))
		s.mu.RUnlock()
	}
	return t
}

// brokenScan scans from a staying key with the value val, and reports whether the scan went wrong.
func brokenScan[K ordered](tree *btree.Map[K, uint64], from K, val uint64, b *batch[K]) bool {
	tr := newTrail[K](val)
	tree.Ascend(from, func(k K, v uint64) bool {
		tr = tr.step(k, v)
		return tr.seen < b.length
	})
	return tr.broken(b)
}

// A cowStore is tidwall/btree, copied on write. The one writer changes a copy, which
// shares all other nodes, and then publishes it. Nobody takes a lock.
type cowStore[K ordered] struct {
	tree   atomic.Pointer[btree.Map[K, uint64]]
	degree int
}

func (s *cowStore[K]) len() int { return s.tree.Load().Len() }

func (s *cowStore[K]) load(b *batch[K]) tally[K] {
	loaded := btreeStore[K]{tr: btree.NewMap[K, uint64](s.degree)}
	t := loaded.load(b)
	s.tree.Store(loaded.tr)
	return t
}

func (s *cowStore[K]) get(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		t = t.point(s.tree.Load().Get(k))
	}
	return t
}

func (s *cowStore[K]) set(b *batch[K]) (t tally[K]) {
	for i, k := range b.keys {
		next := s.tree.Load().Copy()
		t = t.point(next.Set(k, b.vals[i]))
		s.tree.Store(next)
	}
	return t
}

func (s *cowStore[K]) remove(b *batch[K]) (t tally[K]) {
	for _, k := range b.keys {
		next := s.tree.Load().Copy()
		t = t.point(next.Delete(k))
		s.tree.Store(next)
	}
	return t
}

func (s *cowStore[K]) follow(b *batch[K]) (t tally[K]) {
	for i, from := range b.keys {
		t = t.point(0, brokenScan(s.tree.Load(), from, b.vals[i], b))
	}
	return t
}

type skipStore struct{ m *skipmap.Uint64Map }

func (s skipStore) len() int { return s.m.Len() }

func (s skipStore) load(b *batch[uint64]) tally[uint64] { return s.set(b) }

func (s skipStore) get(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		v, found := s.m.Load(k)
		val, _ := v.(uint64)
		t = t.point(val, found)
	}
	return t
}

// set takes only new keys: Store returns no old value.
func (s skipStore) set(b *batch[uint64]) (t tally[uint64]) {
	for i, k := range b.keys {
		s.m.Store(k, b.vals[i])
	}
	return t
}

func (s skipStore) remove(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		v, found := s.m.LoadAndDelete(k)
		val, _ := v.(uint64)
		t = t.point(val, found)
	}
	return t
}

// A radixStore publishes a new immutable tree after each write.
type radixStore struct {
	tree atomic.Pointer[iradix.Tree[uint64]]
}

func radixKey(k uint64) []byte { return binary.BigEndian.AppendUint64(make([]byte, 0, 8), k) }

func (s *radixStore) len() int { return s.tree.Load().Len() }

func (s *radixStore) load(b *batch[uint64]) (t tally[uint64]) {
	txn := iradix.New[uint64]().Txn()
	for i, k := range b.keys {
		txn.Insert(radixKey(k), b.vals[i])
	}
	s.tree.Store(txn.Commit())
	return t
}

func (s *radixStore) get(b *batch[uint64]) (t tally[uint64]) {
	var buf [8]byte
	for _, k := range b.keys {
		binary.BigEndian.PutUint64(buf[:], k)
		t = t.point(s.tree.Load().Get(buf[:]))
	}
	return t
}

func (s *radixStore) set(b *batch[uint64]) (t tally[uint64]) {
	for i, k := range b.keys {
		tree, old, found := s.tree.Load().Insert(radixKey(k), b.vals[i])
		s.tree.Store(tree)
		t = t.point(old, found)
	}
	return t
}

func (s *radixStore) remove(b *batch[uint64]) (t tally[uint64]) {
	for _, k := range b.keys {
		tree, old, found := s.tree.Load().Delete(radixKey(k))
		s.tree.Store(tree)
		t = t.point(old, found)
	}
	return t
}
