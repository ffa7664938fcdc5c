package bli

import "github.com/bli/bli/internal/tag"

// Stats describes the shape of an index at one moment.
type Stats struct {
	Len      int // entries
	Height   int // levels of Segments above the D-Buckets
	Segments int
	SBuckets int
	DBuckets int
	Bytes    int // heap held by the nodes, without what keys and values point to

	DeadEntries int     // deleted or overwritten entries that are still reachable
	DBucketFill float64 // live entries per D-Bucket slot
	SBucketFill float64 // children per S-Bucket entry

	// A probe is one group of slots that a lookup of a stored key visits.
	MeanProbe float64
	MaxProbe  int

	// The model error of an S-Bucket is how many S-Buckets away from it the
	// model puts its least pivot.
	MeanModelError float64
	MaxModelError  int

	SMOCounts
}

// SMOCounts counts structure-modification operations. A clone starts with the
// counts of its source.
type SMOCounts struct {
	Splits         uint64 // D-Buckets split
	BucketMerges   uint64 // sparse D-Buckets merged into a neighbour
	Rewrites       uint64 // D-Buckets copied to resize them, shed dead slots or leave a clone
	ReSegments     uint64 // Segments scaled, retrained or split
	MergeNeighbors uint64 // runs of Segments merged into fewer
	Moved          uint64 // entries and pivots that all of these copied
}

// Stats measures the index. It visits every entry, and writers wait meanwhile.
func (ix *Index[K, V]) Stats() Stats {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	t := ix.load()
	c := census[K, V]{t: t}
	c.Len, c.Height, c.SMOCounts = t.tally.total, int(t.top().level), t.counts
	c.segment(t.top())
	if t.root.load() == t.layout.empty {
		c.Bytes = 0 // all empty indexes share these nodes
	}
	c.Bytes += heapSize(sizeOf[Index[K, V]]()) + heapSize(sizeOf[tree[K, V]]())
	c.DBucketFill = float64(c.Len) / float64(c.slots)
	c.SBucketFill = float64(c.children) / float64(c.lanes)
	c.MeanProbe = float64(c.probes) / float64(max(c.Len, 1))
	c.MeanModelError = float64(c.modelError) / float64(c.SBuckets)
	return c.Stats
}

// A census adds up Stats, node by node.
type census[K, V any] struct {
	Stats
	t                                          *tree[K, V]
	slots, lanes, children, probes, modelError int
}

func (c *census[K, V]) segment(s *segment[K]) {
	c.Segments++
	c.SBuckets += s.sbuckets()
	c.lanes += len(s.children)
	c.children += int(s.count)
	c.Bytes += heapSize(sizeOf[segment[K]]()) + heapSize(8*cap(s.pivots)) +
		heapSize(sizeOf[link]()*cap(s.children)) + heapSize(sizeOf[K]()*cap(s.keys)) +
		heapSize(int(s.packed))
	if s.hasOrders() {
		c.Bytes += heapSize(sizeOf[uintptr]() * cap(s.orders))
	}
	if s.sbuckets() > 1 {
		c.Bytes += heapSize(8 * cap(s.bounds))
	}
	for i, bound := range s.bounds[:s.sbuckets()] {
		off := s.model.Error(i, bound)
		c.modelError, c.MaxModelError = c.modelError+off, max(c.MaxModelError, off)
	}
	var unused K
	for _, child := range s.appendChildren(nil, unused) {
		if s.level > 1 {
			c.segment(asSegment[K](child.ref))
		} else {
			c.bucket(asBucket[K, V](child.ref))
		}
	}
}

func (c *census[K, V]) bucket(b *dbucket[K, V]) {
	s, groups := b.loadState(), int(b.groups)
	c.DBuckets++
	c.DeadEntries += s.dead()
	c.slots += groups * tag.Slots
	c.Bytes += c.t.layout.bytes[b.class] + heapSize(2*len(b.order.load()))
	for _, slot := range b.births()[:s.used()] {
		if key := b.entry(slot).key; !b.isDead(slot) {
			probes := 1 + (int(slot/tag.Slots)-c.t.home(b, key, c.t.keys.hash(key, c.t.seed))+groups)%groups
			c.probes, c.MaxProbe = c.probes+probes, max(c.MaxProbe, probes)
		}
	}
}
