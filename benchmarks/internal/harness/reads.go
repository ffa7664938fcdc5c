package harness

import "testing"

func (c keyedCase[K]) Get(b *testing.B) {
	store := c.Grown(b, c.impl)
	hits := Cycle[Entry[K]]{Items: c.Hits}
	for b.Loop() {
		want := hits.Next()
		val, found := store.Get(want.Key)
		Check(b, found && val == want.Val)
	}
}

func (c keyedCase[K]) GetChain(b *testing.B) {
	store := c.Grown(b, c.impl)
	var next uint64
	for b.Loop() {
		want := &c.Hits[next%ProbeCount]
		val, found := store.Get(want.Key)
		// A rank's top bit is zero, but the processor must wait for the value to learn that.
		next += 1 + val>>63
		Check(b, found && val == want.Val)
	}
}

func (c keyedCase[K]) GetAbsent(b *testing.B) {
	store := c.Grown(b, c.impl)
	misses := Cycle[Entry[K]]{Items: c.Misses}
	for b.Loop() {
		_, found := store.Get(misses.Next().Key)
		Check(b, !found)
	}
}

func (c keyedCase[K]) GetBatch(b *testing.B) {
	const batchSize = 256
	ix, isBLI := c.Grown(b, c.impl).(Index[K])
	if !isBLI {
		c.Get(b)
		return
	}
	keys, ranks := Columns(c.Hits)
	vals := make([]uint64, batchSize)
	found := make([]bool, batchSize)
	for first := 0; b.Loop(); first = (first + batchSize) % ProbeCount {
		hits := ix.GetBatch(keys[first:first+batchSize], vals, found)
		Check(b, hits == batchSize)
		for i, val := range vals {
			Check(b, val == ranks[first+i])
		}
	}
	ReportPerOp(b, batchSize)
}

func (c keyedCase[K]) ordered(b *testing.B) OrderedStore[K] {
	return c.Grown(b, c.impl).(OrderedStore[K])
}

func (c keyedCase[K]) Ceil(b *testing.B) {
	store := c.ordered(b)
	misses := Cycle[Entry[K]]{Items: c.Misses}
	for b.Loop() {
		want := misses.Next()
		_, val, found := store.Ceil(want.Key)
		Check(b, found && val == want.Val)
	}
}

func (c keyedCase[K]) Scan(b *testing.B, length int) {
	store := c.ordered(b)
	// No scan may run off the end, unless the store is too small for any other kind.
	n := uint64(len(c.Keys))
	var starts Cycle[Entry[K]]
	for _, miss := range c.Misses {
		if miss.Val+uint64(length) <= n || uint64(length) >= n {
			starts.Items = append(starts.Items, miss)
		}
	}
	for b.Loop() {
		start := starts.Next()
		end := min(start.Val+uint64(length), n)
		Check(b, store.Scan(start.Key, length) == SumOfRanks(start.Val, end))
	}
}

func (c keyedCase[K]) Range(b *testing.B, length int) {
	type query struct {
		from, below K
		sum         uint64
	}
	store := c.ordered(b)
	var queries Cycle[query]
	for _, hit := range c.Hits {
		if end := hit.Val + uint64(length); end < uint64(len(c.Keys)) {
			q := query{hit.Key, c.copyOf(end), SumOfRanks(hit.Val, end)}
			queries.Items = append(queries.Items, q)
		}
	}
	for b.Loop() {
		q := queries.Next()
		Check(b, store.Range(q.from, q.below) == q.sum)
	}
}

func (c keyedCase[K]) ScanAll(b *testing.B) {
	store := c.ordered(b)
	for b.Loop() {
		Check(b, store.ScanAll() == SumOfRanks(0, uint64(len(c.Keys))))
	}
	ReportPerOp(b, len(c.Keys))
}

func (c keyedCase[K]) Shape(b *testing.B) {
	ix := c.Grown(b, c.impl).(Index[K])
	stats := ix.Stats()
	for b.Loop() {
		Check(b, ix.Stats().Len == len(c.Keys))
	}
	OmitTime(b)
	b.ReportMetric(100*(stats.MeanProbe-1), "%displaced")
	b.ReportMetric(float64(stats.Segments), "segments")
	b.ReportMetric(float64(stats.MergeNeighbors), "merges")
	b.ReportMetric(float64(stats.MaxModelError), "max-error")
}
