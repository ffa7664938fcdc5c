//go:build purego

package bli

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/tag"
)

// This file is the twin of node_unsafe.go, which documents each name. Here a
// D-Bucket reaches its groups through a slice, at the price of a cache miss,
// and every overwrite takes a new slot.

type ref = *node

type link struct{ p atomic.Pointer[node] }

type node struct{ self any }

type body[K, V any] struct {
	node
	groupList []group[K, V]
	events    []uint16
}

const headerSize = 0

func (l *link) load() ref {
	child := l.p.Load()
	pause.At(pause.Load)
	return child
}

func (l *link) store(child ref) { l.p.Store(child) }

func (l *link) init(child ref) { l.p.Store(child) }

func (s *segment[K]) ref() ref {
	if s.self == nil { // only before s is published
		s.self = s
	}
	return &s.node
}

func asSegment[K any](r ref) *segment[K] { return r.self.(*segment[K]) }

func (b *dbucket[K, V]) ref() ref { return &b.node }

func asBucket[K, V any](r ref) *dbucket[K, V] { return r.self.(*dbucket[K, V]) }

func classOf[K, V any](r ref) int { return int(asBucket[K, V](r).class) }

func allocator[K, V any](groups int) func() *dbucket[K, V] {
	return func() *dbucket[K, V] {
		b := new(dbucket[K, V])
		b.self, b.groupList, b.events = b, make([]group[K, V], groups), make([]uint16, journalLen(groups))
		return b
	}
}

func bucketBytes[K, V any](groups int) int {
	return heapSize(sizeOf[dbucket[K, V]]()) + heapSize(groups*sizeOf[group[K, V]]()) + heapSize(2*journalLen(groups))
}

func (b *dbucket[K, V]) group(i int) *group[K, V] { return &b.groupList[i] }

func (b *dbucket[K, V]) entry(slot uint16) *entry[K, V] {
	return &b.groupList[slot/tag.Slots].slots[slot%tag.Slots]
}

func (b *dbucket[K, V]) event(n int) *uint16 { return &b.events[n] }

func (b *dbucket[K, V]) journal() []uint16 { return b.events }

func prefetchBucket(ref, int, int) {}

func touchBucket(ref, int) {}

func prefetchAddress(uintptr, uintptr) {}

type orderCell struct{ p atomic.Pointer[order] }

func (c *orderCell) store(o order) { c.p.Store(&o) }

func (c *orderCell) address() uintptr { return 0 }

func (c *orderCell) load() order {
	if p := c.p.Load(); p != nil {
		return *p
	}
	return nil
}

func valueModeOf[V any]() valueMode {
	if sizeOf[V]() == 0 {
		return scalarValue
	}
	return wideValue
}

func (e *entry[K, V]) value(valueMode) V { return e.val }

// setValue is called only for values of no size.
func (e *entry[K, V]) setValue(valueMode, V) {}
