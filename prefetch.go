package bli

import "github.com/bli/bli/internal/cpu"

// A load from memory takes as long as a thousand instructions, but many can be
// under way at once. These functions start the loads that an operation will need
// before it knows exactly which. None of them affects an answer.

// prefetchGroup starts to load the group that HintHash gives to hash, so that its
// slots arrive together with its tags.
func (t *tree[K, V]) prefetchGroup(child ref, hash uint64) {
	start := int(headerSize) + scale(hash, t.groups[classOf[K, V](child)])*int(t.groupSize)
	prefetchBucket(child, start, start+min(int(t.groupSize), 4*cacheLine))
}

// prefetchForWrite starts to load the header of a D-Bucket, and the part of its
// journal that the next write most likely goes to.
func (t *tree[K, V]) prefetchForWrite(child ref) {
	groups := int(t.groups[classOf[K, V](child)])
	deaths := int(headerSize) + groups*int(t.groupSize) + 2*capacity(groups)
	prefetchBucket(child, 0, 1)
	prefetchBucket(child, deaths-2*cacheLine, deaths+cacheLine)
}

// prefetchAll starts to load all of a D-Bucket, or the start of a large one.
func (t *tree[K, V]) prefetchAll(child ref) {
	prefetchBucket(child, 0, min(t.layout.bytes[classOf[K, V](child)], 16<<10))
}

// prefetchInOrder starts to load a D-Bucket and its order, for a read that will
// jump about in it. A tree of one Segment is likely to be in the cache already.
func (t *tree[K, V]) prefetchInOrder(l leaf) {
	if l.parent == &t.top().router {
		return
	}
	prefetchBucket(l.ref, 0, 1)
	if addr := l.parent.orders[l.lane].Load(); addr != 0 {
		cpu.Prefetch(addr, 7*cacheLine)
	}
	t.prefetchAll(l.ref)
}

// noteOrder tells later calls of prefetchInOrder where the order of b is.
func (b *dbucket[K, V]) noteOrder(l leaf) {
	if note, addr := &l.parent.orders[l.lane], b.order.address(); note.Load() != addr {
		note.Store(addr)
	}
}
