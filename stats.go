package bli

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

	// The model error of a pivot is the number of S-Buckets between the one
	// that the model predicts and the one that holds it.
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
