package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/core"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

// Stats describes the shape of an index at one moment.
type Stats struct {
	Len      int // entries
	Height   int // levels of Segments above the D-Buckets; 0 if one bucket holds all
	Segments int
	SBuckets int
	DBuckets int
	Bytes    int // heap held by the nodes, without what keys and values point to

	DeadEntries int     // always 0: a deleted or overwritten entry is let go at once
	DBucketFill float64 // entries per D-Bucket slot
	SBucketFill float64 // children per S-Bucket entry

	// A probe is one group of slots that a lookup of a stored key visits. An order
	// without a Hash has none.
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
	ix.writer.Lock()
	defer ix.writer.Unlock()
	order, t := ix.ready(), &ix.tree
	var zero K
	s := statsOf(t, t.Census(int(unsafe.Sizeof(zero))))
	s.Bytes += core.HeapSize(int(unsafe.Sizeof(*ix)))
	if s.Len == 0 || !t.Layout.Hashed {
		return s
	}
	var path core.Path
	probes := 0
	for ref := path.First(t.Root()); !ref.IsNil(); ref = path.Next(forward) {
		b := ref.Bucket()
		for _, element := range b.Listed() {
			slot := int(element & t.Layout.SlotMask)
			key := entryAt[K, V](b, slot).key.V
			hash := order.Hash(key, t.Seed)
			home := rank.Scale(hash, b.Groups())
			if t.Layout.Hint != 0 {
				home = hintedGroup(t, b, hintWord(t.Layout, order, key, hash))
			}
			n := 1 + (home-slot/tag.Stride+b.Groups())%b.Groups()
			probes, s.MaxProbe = probes+n, max(s.MaxProbe, n)
		}
	}
	s.MeanProbe = float64(probes) / float64(s.Len)
	return s
}

func statsOf(t *core.Tree, c core.Census) Stats {
	ratio := func(a, b int) float64 { return float64(a) / float64(max(b, 1)) }
	return Stats{
		Len: t.Count(), Height: t.Root().Level(), Bytes: c.Bytes, SMOCounts: SMOCounts(c.Counts),
		Segments: c.Segments, SBuckets: c.SBuckets, DBuckets: c.DBuckets,
		DBucketFill: ratio(t.Count(), c.Slots), SBucketFill: ratio(c.Children, c.Lanes),
		MeanModelError: ratio(c.ModelError, c.SBuckets), MaxModelError: c.MaxModelError,
	}
}
