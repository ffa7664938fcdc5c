package bli

import (
	"slices"
	"sync"
	"unsafe"
)

// Stats describes the shape of an index at one moment.
type Stats struct {
	Len      int // entries
	Height   int // levels of Segments above the D-Buckets; 0 if one bucket holds all
	Segments int
	SBuckets int
	DBuckets int
	Bytes    int // heap held by the nodes, without what keys and values point to

	DBucketFill float64 // entries per D-Bucket slot
	SBucketFill float64 // children per S-Bucket entry

	// A lookup of a stored key probes its home group, and once more if the key is
	// displaced from there. An order without a Hash has no probes.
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
	BucketMerges   uint64 // sparse or empty D-Buckets merged into a neighbour
	Rewrites       uint64 // D-Buckets copied to resize or renew them, or to leave a clone
	ReSegments     uint64 // Segments scaled, retrained or split
	MergeNeighbors uint64 // runs of Segments merged into fewer
	Moved          uint64 // entries and pivots that all of these copied
}

// Stats measures the index. It visits every entry, and writers wait meanwhile.
func (ix *Index[K, V]) Stats() Stats {
	ix.lockToInspect()
	defer ix.endReadOnlyAndUnlock()
	var key K
	return ix.stats(int(unsafe.Sizeof(*ix)), int(unsafe.Sizeof(key)))
}

// A census has the sums from which Stats follow.
type census struct {
	Stats
	keySize                int
	slots, displaced       int // D-Bucket slots, and entries outside their home groups
	lanes, children, error int // sums over all Segments; error is that of their models
}

// stats measures t. indexSize and keySize are the sizes of the Index and of a K, in bytes.
func (t *tree) stats(indexSize, keySize int) Stats {
	c := census{keySize: keySize}
	c.Len, c.Bytes = t.count(), heapSize(indexSize)
	if t.extras != nil {
		c.SMOCounts = t.extras.SMOCounts
		c.Bytes += heapSize(int(unsafe.Sizeof(extras{})))
		if t.extras.tail != nil {
			c.Bytes += heapSize(int(unsafe.Sizeof(place{})))
		}
	}
	if t.root != nil {
		c.Height = int(t.root.level)
		c.add(t, t.root)
	}
	ratio := func(a, b int) float64 { return float64(a) / float64(max(b, 1)) }
	c.DBucketFill, c.SBucketFill = ratio(c.Len, c.slots), ratio(c.children, c.lanes)
	c.MeanModelError = ratio(c.error, c.SBuckets)
	if c.Len > 0 && t.hasHashes() {
		c.MeanProbe, c.MaxProbe = 1+ratio(c.displaced, c.Len), 1+min(c.displaced, 1)
	}
	return c.Stats
}

// add counts n and all the nodes under it.
func (c *census) add(t *tree, n *node) {
	if n.level == 0 {
		c.addBucket(t.layout, n.bucket())
		return
	}
	const pointer = int(unsafe.Sizeof(n))
	s := n.segment()
	c.Segments++
	c.SBuckets += int(s.sbuckets)
	c.lanes += s.lanes()
	c.children += int(s.children)
	c.Bytes += heapSize(int(unsafe.Sizeof(*s))) + heapSize(wordSize*(s.fencesLen()+s.lanes()))
	c.Bytes += heapSize(pointer*s.lanes()) + heapSize(wordSize*s.countWords())
	if t.hasCodes() {
		c.Bytes += heapSize(2 * pointer * s.lanes())
	} else if t.isOpaque() {
		c.Bytes += heapSize(pointer*s.lanes()) + int(s.children-1)*heapSize(c.keySize)
	}
	for sbucket := range int(s.sbuckets) {
		off := s.model.Error(sbucket, s.fence(sbucket))
		c.error += off
		c.MaxModelError = max(c.MaxModelError, off)
	}
	for _, child := range s.appendChildren(nil, t.kind) {
		if t.hasCodes() {
			c.Bytes += heapSize(len(child.pivot.code()))
		}
		c.add(t, child.node)
	}
}

// addBucket counts a D-Bucket and its entries.
func (c *census) addBucket(l *layout, b *bucket) {
	// The allocator puts a word before an object with pointers, unless that is small.
	const typeWord, smallObject = 8, 512
	size := (l.wordsBefore(b.shape) + l.wordsAfter(b.shape)) * wordSize
	if l.hasPointers && size > smallObject {
		size += typeWord
	}
	c.DBuckets++
	c.Bytes += heapSize(size)
	c.slots += b.slots()
	for pos := range int(b.n) {
		if b.tag(b.slotAt(pos)) < atHome {
			c.displaced++
		}
	}
}

// heapSize returns what the allocator sets aside for an object of n bytes.
func heapSize(n int) int {
	const page = 8 << 10
	sizes := heapSizes()
	if i, _ := slices.BinarySearch(sizes, n); i < len(sizes) {
		return sizes[i]
	}
	// Same as: n rounded up to a multiple of page.
	return (n + page - 1) &^ (page - 1)
}

// heapSizes lists the allocator's size classes, which append reveals.
var heapSizes = sync.OnceValue(func() []int {
	const largest = 32 << 10
	sizes := []int{0}
	for last := 0; last < largest; {
		last = cap(slices.Grow([]byte(nil), last+1))
		sizes = append(sizes, last)
	}
	return sizes
})
