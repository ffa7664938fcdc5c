package bench

import (
	"cmp"
	"sync"
	"sync/atomic"

	google "github.com/google/btree"
	"github.com/bli/bli"
	"github.com/tidwall/btree"
)

// A store is one contender's map. Each operation pays for one call through this interface, which
// is the same for all contenders.
type store[K comparable] interface {
	Fill(keys []K, values []uint64) // fills an empty store with ascending keys, in bulk if it can
	Get(key K) (uint64, bool)
	Set(key K, value uint64) (old uint64, replaced bool)
	Delete(key K) (old uint64, deleted bool)
	Len() int
}

// An orderedStore can also read its keys in order.
type orderedStore[K comparable] interface {
	Scan(from K, length int) (last K, digest uint64) // reads so many entries, and digests the values
	PopMin() (K, uint64, bool)
}

type bliIndex[K comparable] struct{ *bli.Index[K, uint64] }

// Fill drops the error, since the length of the store is checked next.
func (s bliIndex[K]) Fill(keys []K, values []uint64) { _ = s.BulkLoad(keys, values) }

func (s bliIndex[K]) Scan(from K, length int) (last K, digest uint64) {
	if length == 1 {
		key, value, _ := s.Ceil(from)
		return key, digested(0, value)
	}
	for key, value := range s.From(from).All() {
		last, digest = key, digested(digest, value)
		if length--; length == 0 {
			break
		}
	}
	return last, digest
}

// A tidwallMap is tidwall/btree's Map, for keys that Go orders.
type tidwallMap[K cmp.Ordered] struct{ *btree.Map[K, uint64] }

func (s tidwallMap[K]) Fill(keys []K, values []uint64) {
	for i, key := range keys {
		s.Load(key, values[i])
	}
}

func (s tidwallMap[K]) Scan(from K, length int) (last K, digest uint64) {
	s.Ascend(from, func(key K, value uint64) bool {
		last, digest = key, digested(digest, value)
		length--
		return length > 0
	})
	return last, digest
}

// A lockedMap is a tidwallMap that is locked for each operation.
type lockedMap[K cmp.Ordered] struct {
	tidwallMap[K]
	mutex sync.RWMutex
}

func (s *lockedMap[K]) Get(key K) (uint64, bool) {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return s.Map.Get(key)
}

func (s *lockedMap[K]) Set(key K, value uint64) (uint64, bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.Map.Set(key, value)
}

func (s *lockedMap[K]) Delete(key K) (uint64, bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.Map.Delete(key)
}

// A copiedMap is a tidwallMap that is copied on write. The one writer changes a copy, which shares
// all other nodes, and then publishes it. Nobody takes a lock.
type copiedMap[K cmp.Ordered] struct {
	tree atomic.Pointer[btree.Map[K, uint64]]
}

func (s *copiedMap[K]) Fill(keys []K, values []uint64) {
	tidwallMap[K]{s.tree.Load()}.Fill(keys, values)
}

func (s *copiedMap[K]) Len() int { return s.tree.Load().Len() }

func (s *copiedMap[K]) Get(key K) (uint64, bool) { return s.tree.Load().Get(key) }

func (s *copiedMap[K]) Set(key K, value uint64) (uint64, bool) {
	next := s.tree.Load().Copy()
	defer s.tree.Store(next)
	return next.Set(key, value)
}

func (s *copiedMap[K]) Delete(key K) (uint64, bool) {
	next := s.tree.Load().Copy()
	defer s.tree.Store(next)
	return next.Delete(key)
}

// An item is an entry of a B-tree that takes a comparison function.
type item[K comparable] struct {
	key   K
	value uint64
}

func valueOf[K comparable](it item[K], found bool) (uint64, bool) { return it.value, found }

// A tidwallTree is tidwall/btree's BTreeG, for keys that Go does not order.
type tidwallTree[K comparable] struct{ tree *btree.BTreeG[item[K]] }

func (s tidwallTree[K]) Fill(keys []K, values []uint64) {
	for i, key := range keys {
		s.tree.Load(item[K]{key, values[i]})
	}
}

func (s tidwallTree[K]) Len() int { return s.tree.Len() }

func (s tidwallTree[K]) Get(key K) (uint64, bool) { return valueOf(s.tree.Get(item[K]{key: key})) }

func (s tidwallTree[K]) Set(key K, value uint64) (uint64, bool) {
	return valueOf(s.tree.Set(item[K]{key, value}))
}

func (s tidwallTree[K]) Delete(key K) (uint64, bool) {
	return valueOf(s.tree.Delete(item[K]{key: key}))
}

func (s tidwallTree[K]) PopMin() (K, uint64, bool) {
	least, found := s.tree.PopMin()
	return least.key, least.value, found
}

func (s tidwallTree[K]) Scan(from K, length int) (last K, digest uint64) {
	s.tree.Ascend(item[K]{key: from}, func(it item[K]) bool {
		last, digest = it.key, digested(digest, it.value)
		length--
		return length > 0
	})
	return last, digest
}

type googleTree[K comparable] struct{ tree *google.BTreeG[item[K]] }

func (s googleTree[K]) Fill(keys []K, values []uint64) {
	for i, key := range keys {
		s.Set(key, values[i])
	}
}

func (s googleTree[K]) Len() int { return s.tree.Len() }

func (s googleTree[K]) Get(key K) (uint64, bool) { return valueOf(s.tree.Get(item[K]{key: key})) }

func (s googleTree[K]) Set(key K, value uint64) (uint64, bool) {
	return valueOf(s.tree.ReplaceOrInsert(item[K]{key, value}))
}

func (s googleTree[K]) Delete(key K) (uint64, bool) {
	return valueOf(s.tree.Delete(item[K]{key: key}))
}

func (s googleTree[K]) PopMin() (K, uint64, bool) {
	least, found := s.tree.DeleteMin()
	return least.key, least.value, found
}

func (s googleTree[K]) Scan(from K, length int) (last K, digest uint64) {
	s.tree.AscendGreaterOrEqual(item[K]{key: from}, func(it item[K]) bool {
		last, digest = it.key, digested(digest, it.value)
		length--
		return length > 0
	})
	return last, digest
}

// A goMap returns no old value from a write, since that would cost a second lookup. Its length and
// the reads that follow check its writes.
type goMap[K comparable] map[K]uint64

func (s goMap[K]) Fill(keys []K, values []uint64) {
	for i, key := range keys {
		s[key] = values[i]
	}
}

func (s goMap[K]) Len() int { return len(s) }

func (s goMap[K]) Get(key K) (uint64, bool) {
	value, found := s[key]
	return value, found
}

func (s goMap[K]) Set(key K, value uint64) (uint64, bool) {
	s[key] = value
	return 0, false
}

func (s goMap[K]) Delete(key K) (uint64, bool) {
	delete(s, key)
	return 0, false
}
