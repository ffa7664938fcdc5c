package bench

import (
	"runtime"
	"time"
)

// collect times garbage collections. It is the one workload whose entrants do
// not alternate, because each must have the heap to itself.
func collect[K key](s *session[K]) {
	all := s.entrants
	defer func() { s.entrants = all }()
	s.start(nil, nil)
	for i, e := range all {
		s.entrants = all[i : i+1]
		if s.grow(false); e.store == nil {
			continue
		}
		runtime.GC()
		times := make([]float64, s.Rounds)
		for r := range times {
			start := time.Now()
			runtime.GC()
			times[r] = float64(time.Since(start))
		}
		s.record(e, s.workload, Nanoseconds, times...)
		s.start(nil, nil)
	}
}

// weighSmall reports the bytes of a map that holds the first size keys.
func (s *session[K]) weighSmall(measure string, size int) {
	s.start(s.impls, s.open)
	b := s.newBatch(size)
	for _, r := range s.rand.Perm(size) {
		b.set(r)
	}
	for _, e := range s.field() {
		maps := make([]any, 1000)
		heap := liveHeap()
		for i := range maps {
			st := s.open(e.Contender)
			s.check(&entrant[K]{Contender: e.Contender, store: st}, st.set(b), b.want)
			maps[i] = st.(interface{ bare() any }).bare()
		}
		s.record(e, measure, Bytes, float64(max(liveHeap()-heap, 0))/float64(len(maps)))
		runtime.KeepAlive(maps)
	}
	runtime.KeepAlive(b)
}

func smallBytes(size int) func(*session[uint64]) {
	return func(s *session[uint64]) {
		generate(s, size)
		s.weighSmall(s.workload, size)
	}
}

// scannedBytes counts whatever a store may build for its readers.
func scannedBytes[K key](s *session[K]) {
	s.weighing = true
	s.grow(false)
	s.prepare(s.fullScans(1), mix[K])
	s.weighing, s.grown = false, false
	s.recordBytes(s.workload)
}

func memory[K key](s *session[K]) {
	s.weighSmall("empty-bytes", 0)

	s.weighing = true
	defer func() { s.weighing = false }()
	s.grow(false)
	s.each(s.shuffled()[:s.n/10*9], (*batch[K]).remove, removes[K], false)
	s.recordBytes("sparse-bytes")

	s.impls = bliAlone
	s.loadHalf()
	s.insertPending(false)
	s.prepare(s.newBatch(0), func(st store[K], _ *batch[K]) (t tally[K]) {
		st.(*bliStore[K]).ix.Compact()
		return t
	})
	s.recordBytes("compact-bytes")
}

// shape reports what the options do to an index. Unlike a time, these figures do
// not depend on which path through the code an option selects.
func shape[K key](s *session[K]) {
	s.ensureGrown()
	for _, e := range s.field() {
		stats := e.store.(*bliStore[K]).ix.Stats()
		if stats.MeanProbe > 0 { // An order without a Hash has no probes.
			s.record(e, "shape-displaced", Percent, 100*(stats.MeanProbe-1))
		}
		s.record(e, "shape-segments", Things, float64(stats.Segments))
		s.record(e, "shape-merges", Things, float64(stats.MergeNeighbors))
		s.record(e, "shape-error", Things, float64(stats.MaxModelError))
	}
}
