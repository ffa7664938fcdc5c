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

func memory[K key](s *session[K]) {
	s.start(s.impls, newStore[K])
	for _, e := range s.field() {
		empties := make([]store[K], 1000)
		heap := settledHeap()
		for i := range empties {
			empties[i] = newStore[K](e.Contender)
		}
		s.record(e, "empty-bytes", Bytes, float64(max(liveHeap()-heap, 0))/float64(len(empties)))
		runtime.KeepAlive(empties)
	}

	s.weighing = true
	defer func() { s.weighing, s.grown = false, false }()
	s.grow(false)
	s.each(s.shuffled()[:s.n/10*9], (*batch[K]).remove, store[K].remove, false)
	s.recordBytes("sparse-bytes")

	s.impls = []Impl{BLI}
	s.loadHalf()
	s.insertPending(false)
	s.prepare(s.newBatch(0), func(st store[K], _ *batch[K]) (t tally[K]) {
		st.(*bliStore[K]).ix.Compact()
		return t
	})
	s.recordBytes("compact-bytes")
}
