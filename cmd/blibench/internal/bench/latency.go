package bench

import (
	"runtime"
	"slices"
	"time"
)

// latency reads the clock around each insert, so its figures include the clock
// and a call through an interface.
func latency[K key](s *session[K]) {
	s.loadHalf()
	runtime.GC()
	times := map[store[K]][]time.Duration{}
	for _, e := range s.field() {
		times[e.store] = make([]time.Duration, 0, len(s.pending))
	}
	s.each(s.pending, (*batch[K]).set, func(st store[K], b *batch[K]) (t tally[K]) {
		ds, one := times[st], &batch[K]{}
		for i := range b.keys {
			one.keys, one.vals = b.keys[i:i+1], b.vals[i:i+1]
			start := time.Now()
			got := st.set(one)
			ds = append(ds, time.Since(start))
			t = t.point(got.digest, got.found > 0)
		}
		times[st] = ds
		return t
	}, false)
	for _, e := range s.field() {
		ds := times[e.store]
		slices.Sort(ds)
		for _, q := range []struct {
			name     string
			quantile float64
		}{{"p50", 0.5}, {"p99", 0.99}, {"p99.9", 0.999}, {"max", 1}} {
			s.record(e, "latency-"+q.name, Nanoseconds, float64(ds[int(q.quantile*float64(len(ds)-1))]))
		}
	}
}
