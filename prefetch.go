package bli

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
	deaths := t.deathsOffset(child)
	prefetchBucket(child, 0, 1)
	prefetchBucket(child, deaths-2*cacheLine, deaths+cacheLine)
}

// warm brings what the keys in slots point to into the cache.
func (t *tree[K, V]) warm(b *dbucket[K, V], slots []uint16) {
	if warm := t.keys.warm; warm != nil {
		for _, slot := range slots {
			warm(b.entry(slot).key)
		}
	}
}

// extent returns how many bytes of a D-Bucket an ordered read may need, up to a
// limit that suits the first cache.
func (t *tree[K, V]) extent(child ref) int { return min(t.deathsOffset(child), 16<<10) }

// deathsOffset returns where in a D-Bucket the second part of its journal begins.
func (t *tree[K, V]) deathsOffset(child ref) int {
	groups := int(t.groups[classOf[K, V](child)])
	return int(headerSize) + groups*int(t.groupSize) + 2*capacity(groups)
}

// cached reports whether l is likely to be in the cache, its tree being one Segment.
func (t *tree[K, V]) cached(l leaf) bool { return l.parent == &t.top().router }

// fetch loads a D-Bucket and its order, for a read that is about to jump around in them.
func (t *tree[K, V]) fetch(l leaf) {
	if !t.cached(l) {
		l.prefetchOrder(orderBytes)
		touchBucket(l.ref, t.extent(l.ref))
	}
}

const orderBytes = 7 * cacheLine

func (l leaf) prefetchOrder(size uintptr) {
	if addr := l.parent.orders[l.lane].Load(); addr != 0 {
		prefetchAddress(addr, size)
	}
}

// prefetch starts to load what fetch would, for a read that comes later.
func (t *tree[K, V]) prefetch(l leaf) {
	l.prefetchOrder(orderBytes)
	prefetchBucket(l.ref, 0, t.extent(l.ref))
}

// prefetchPages has the processor look up where the pages of the n buckets after l
// are. A prefetch holds up all that follows until that is known, which in a virtual
// machine takes longer than the load. Many such lookups can overlap.
func (t *tree[K, V]) prefetchPages(l leaf, dir direction, n int) {
	for range n {
		var ok bool
		if l, ok = l.beside(dir); !ok {
			return
		}
		size := t.extent(l.ref)
		l.prefetchOrder(1)
		for at := 0; at < size; at += 4096 {
			prefetchBucket(l.ref, at, at+1)
		}
		prefetchBucket(l.ref, size-2*cacheLine, size)
	}
}

// noteOrder tells later calls of fetch where the order of b is.
func (b *dbucket[K, V]) noteOrder(l leaf) {
	if note, addr := &l.parent.orders[l.lane], b.order.address(); note.Load() != addr && l.parent.hasOrders() {
		note.Store(addr)
	}
}
