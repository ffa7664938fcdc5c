package bench

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/bli/bli/internal/keygen"
)

// A session runs workloads on one key set.
type session[K key] struct {
	Config
	model[K]
	set string
	n   int // keys in the set

	workload string // the one that is running
	impls    []Impl // those that take part in it
	locked   bool   // tidwall/btree is behind a lock in it
	entrants []*entrant[K]

	order     []uint32 // all ranks, as last shuffled
	pending   []uint32 // ranks yet to be inserted
	inherited bool     // the stores and the heap are as an earlier workload left them
	weighing  bool     // turns also count the bytes that each store gains
	first     int      // moves on with each batch, so that no entrant always goes first

	results []Result
	err     error // the first wrong answer
}

// An entrant is a contender with its store and its running totals.
type entrant[K key] struct {
	Contender
	store   store[K] // nil while it sits out
	bytes   int64    // heap that the store gained while being weighed
	elapsed time.Duration
	count   int       // operations in elapsed
	rounds  []float64 // nanoseconds per operation
}

func newSession[K key](set string, k kind[K], keys []K, n int, cfg Config) *session[K] {
	s := &session[K]{Config: cfg, set: set, n: n}
	s.kind, s.keys = k, keys
	for _, c := range cfg.Contenders {
		degrees := usualDegrees[c.Impl]
		if degrees == nil {
			degrees = []int{0}
		} else if c.Degree != 0 {
			degrees = []int{c.Degree}
		}
		for _, c.Degree = range degrees {
			s.entrants = append(s.entrants, &entrant[K]{Contender: c})
		}
	}
	return s
}

// begin sets a workload up so that it runs as it would alone: with random numbers
// of its own, and on stores that no other workload has written to.
func (s *session[K]) begin(w workload[K], n int) {
	s.workload, s.impls, s.locked = w.name, w.impls, false
	s.n, s.first, s.rand = n, 0, s.randFor(w.name)
	s.inherited = true
	runtime.GC()
}

func (s *session[K]) randFor(workload string) *rand.Rand {
	return rand.New(rand.NewPCG(s.Seed, uint64(crc32.ChecksumIEEE([]byte(workload)))))
}

// start drops all stores, and opens empty ones for the given implementations.
func (s *session[K]) start(impls []Impl, open func(Contender) store[K]) {
	s.clear()
	s.grown, s.pending = false, nil
	for _, e := range s.entrants {
		e.store, e.bytes = nil, 0
		if slices.Contains(impls, e.Impl) {
			e.store = open(e.Contender)
		}
	}
	if s.inherited {
		// The pages of another workload's stores would spare this one its page faults.
		s.inherited = false
		debug.FreeOSMemory()
	} else if s.n >= 1_000_000 {
		runtime.GC() // so that large old stores are not collected on the clock
	}
}

// field returns the entrants that take part in the current workload.
func (s *session[K]) field() []*entrant[K] {
	return slices.DeleteFunc(slices.Clone(s.entrants), func(e *entrant[K]) bool {
		return e.store == nil || !slices.Contains(s.impls, e.Impl)
	})
}

// shuffled returns all ranks in a new random order.
func (s *session[K]) shuffled() []uint32 {
	if len(s.order) != s.n {
		s.order = make([]uint32, s.n)
	}
	for i := range s.order {
		s.order[i] = uint32(i)
	}
	keygen.Shuffle(s.order, s.rand.Uint64())
	return s.order
}

// race runs the batch on each entrant in turn, and times it.
func (s *session[K]) race(b *batch[K], do task[K]) { s.turns(b, do, true) }

// prepare is like race, but does not time.
func (s *session[K]) prepare(b *batch[K], do task[K]) { s.turns(b, do, false) }

func (s *session[K]) turns(b *batch[K], do task[K], timed bool) {
	field, label := s.field(), "setup"
	if timed {
		label = s.workload
		s.first++
	}
	var heap int64
	if s.weighing {
		heap = liveHeap()
	}
	for i := range field {
		e := field[(s.first+i)%len(field)]
		var got tally[K]
		var elapsed time.Duration
		if s.Warm {
			warmHeap(len(b.keys))
		}
		labelled(label, e.Name, func() {
			start := time.Now()
			got = do(e.store, b)
			elapsed = time.Since(start)
		})
		if timed {
			e.elapsed, e.count = e.elapsed+elapsed, e.count+b.count
		}
		// Copies are tallied off the clock, and wiped for the next entrant.
		for j, k := range b.outKeys {
			got = got.entry(k, b.outVals[j])
		}
		clear(b.outVals)
		s.check(e, got, b.want)
		if s.weighing {
			now := liveHeap()
			e.bytes, heap = e.bytes+now-heap, now
		}
	}
	runtime.KeepAlive(b)
}

// warmHeap leaves the heap with free pages that the operating system has already
// provided, enough for any contender to insert so many keys. That is the state of
// a service that has been running for a while.
func warmHeap(keys int) {
	const bytesPerKey, page, fewest = 160, 4096, 10_000
	if keys < fewest {
		return
	}
	// Small pieces, since those fill the gaps that the allocator hands out first.
	ballast := make([]*[page]byte, keys*bytesPerKey/page)
	for i := range ballast {
		ballast[i] = new([page]byte)
		ballast[i][0] = 1
	}
	runtime.KeepAlive(ballast)
	runtime.GC()
}

// labelled runs f under labels that a CPU profile can be filtered by.
func labelled(workload, contender string, f func()) {
	pprof.Do(context.Background(), pprof.Labels("workload", workload, "contender", contender), func(context.Context) { f() })
}

// liveHeap collects twice, since what lies in a pool outlasts one collection.
func liveHeap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func (s *session[K]) check(e *entrant[K], got, want tally[K]) {
	if got != want {
		s.fail(fmt.Errorf("%s gave wrong answers: their tally is %+v, and should be %+v", e.Name, got, want))
	} else if n := e.store.len(); n != s.size {
		s.fail(fmt.Errorf("%s holds %d keys, and should hold %d", e.Name, n, s.size))
	}
}

func (s *session[K]) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// endRound turns the time since the last call into one sample for each entrant.
func (s *session[K]) endRound() {
	for _, e := range s.entrants {
		if e.count > 0 {
			e.rounds = append(e.rounds, e.takeRound())
		}
	}
}

func (e *entrant[K]) takeRound() float64 {
	ns := round(float64(e.elapsed) / float64(e.count))
	e.elapsed, e.count = 0, 0
	return ns
}

// recordTime reports the median of each entrant's rounds.
func (s *session[K]) recordTime(measure, unit string) {
	for _, e := range s.entrants {
		if len(e.rounds) > 0 {
			s.record(e, measure, unit, e.rounds...)
		}
		e.rounds = nil
	}
}

// recordBytes reports what each store weighs for each key that it holds.
func (s *session[K]) recordBytes(measure string) {
	for _, e := range s.field() {
		s.record(e, measure, BytesPerKey, float64(max(e.bytes, 0))/float64(max(s.size, 1)))
	}
}

// record reports the median of the samples. Of a B-tree's degrees, it keeps the best.
func (s *session[K]) record(e *entrant[K], measure, unit string, samples ...float64) {
	sorted, n := slices.Sorted(slices.Values(samples)), len(samples)
	r := Result{
		Set: s.set, Keys: s.n, Measure: measure, Contender: e.Name,
		Value: round((sorted[(n-1)/2] + sorted[n/2]) / 2), Unit: unit,
		Degree: e.Degree, Locked: s.locked && e.Impl == BTree && unit != BytesPerKey,
	}
	if n > 1 {
		r.Rounds = samples
	}
	i := slices.IndexFunc(s.results, func(old Result) bool { return old.Measure == measure && old.Contender == e.Name })
	if i < 0 {
		s.results = append(s.results, r)
	} else if r.Value < s.results[i].Value {
		s.results[i] = r
	}
}

func round(x float64) float64 { return math.Round(x*1000) / 1000 }
