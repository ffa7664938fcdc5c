package concurrenttest

// These tests put the reads of one state, and the reads that are slow, beside a writer that never rests.

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// besideAWriter runs read while another goroutine repeats write.
func besideAWriter(write func(i int), read func()) {
	var stop atomic.Bool
	started, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		close(started)
		for i := 0; !stop.Load(); i++ {
			write(i)
		}
	}()
	defer func() {
		stop.Store(true)
		<-done
	}()
	<-started
	read()
}

func TestCountsOfAnIndexThatOnlyGrows(t *testing.T) {
	ix := Grown(Progression(0, 1000, 2000))
	besideAWriter(func(i int) { ix.Set(i*7919%2_000_000, i) }, func() {
		for range Scaled(300_000, 20_000) {
			n := ix.Len()
			if _, _, ok := ix.At(n - 1); !ok {
				t.Fatalf("Len is %d, and then At(%d) finds nothing", n, n-1)
			}
			n = ix.Len()
			if later := ix.Span().Len(); later < n {
				t.Fatalf("Len is %d, and then Span.Len is %d", n, later)
			}
		}
	})
}

// One entry moves between two keys, so every state has n. The larger copy runs on all cores.
func TestCountsAndCopiesSeeAllOfAPatchOrNone(t *testing.T) {
	for n, reads := range map[int]int{2001: Scaled(20_000, 1000), 50_001: Scaled(500, 30)} {
		ix := Grown(Progression(0, 2, n-1))
		from, to := n/2|1, n*3/2|1
		ix.Set(from, 0)
		keys := make([]int, n+2)
		besideAWriter(func(int) {
			ix.Patch(bli.Change[int, int]{Kind: bli.Removed, Key: from}, bli.Change[int, int]{Kind: bli.Added, Key: to})
			from, to = to, from
		}, func() {
			for range reads {
				last, _, _ := ix.At(n - 1)
				require.Equal(t, [3]int{n, n, 2 * (n - 2)}, [3]int{ix.Span().Len(), ix.Span().CopyTo(keys, nil), last})
			}
		})
	}
}

func TestACountBesideASlidingWindowStaysLogarithmic(t *testing.T) {
	n := Scaled(2_000_000, 300_000)
	ix, probes := Loaded(t, UpTo(n)), 0
	all := ix.Where(func(int) int { probes++; return 0 })
	besideAWriter(func(i int) { ix.Set(n+i, 0); ix.PopMin() }, func() {
		for range 200 {
			time.Sleep(100 * time.Microsecond)
			probes = 0
			require.InDelta(t, n, all.Len(), 1)
			require.Less(t, probes, 1500)
		}
	})
}

func TestALargeCopyRunsItsProbeOnOneGoroutine(t *testing.T) {
	const n = 100_000
	ix := Loaded(t, UpTo(n))
	var running, overlaps atomic.Int32
	s := ix.Where(func(int) int {
		if running.Add(1) > 1 {
			overlaps.Add(1)
		}
		time.Sleep(10 * time.Microsecond)
		running.Add(-1)
		return 0
	})
	keys := make([]int, n)
	require.Equal(t, n, s.CopyTo(keys, nil))
	require.Equal(t, UpTo(n), keys)
	require.Zero(t, overlaps.Load())
}

func TestReadsDoNotWaitForLongCalls(t *testing.T) {
	WatchForDeadlock(t)
	var block atomic.Pointer[func()]
	stay := func() {
		if f := block.Swap(nil); f != nil {
			(*f)()
		}
	}
	ix := bli.NewFunc[int, int](bli.Order[int]{
		Compare: func(a, b int) int { return a - b },
		Hash:    func(k int) uint64 { stay(); return uint64(k) },
	})
	SetAll(ix, UpTo(3))
	m := bli.NewMulti[int, int]()
	m.Add(1, 1)
	for name, long := range map[string]func(){
		"Update": func() {
			wait := block.Swap(nil) // not while it finds the key
			ix.Update(9, func(int, bool) (int, bool) { (*wait)(); return 0, false })
		},
		"DeleteFunc": func() { ix.DeleteFunc(func(int, int) bool { stay(); return false }) },
		"Compact":    ix.Compact,
		"Validate":   func() { _ = ix.Validate() },
		"a long Patch": func() {
			ix.Patch(Tabulate(40, func(int) bli.Change[int, int] { return bli.Change[int, int]{Kind: bli.Removed, Key: 9} })...)
		},
	} {
		entered, leave := make(chan struct{}), make(chan struct{})
		wait := func() { close(entered); <-leave }
		block.Store(&wait)
		Together(long, func() {
			<-entered
			defer close(leave)
			val, found := ix.GetOrSet(2, 7)
			key, _, _ := ix.At(1)
			got := []any{val, found, key, ix.From(1).Len(), ix.Span().CopyTo(make([]int, 5), nil), ix.String()}
			assert.Equal(t, []any{2, true, 1, 2, 3, "map[0:0 1:1 2:2]"}, got, name)
		})
	}
	require.NoError(t, m.Apply(func(*bli.Multi[int, int]) error {
		require.False(t, m.Add(1, 1))
		return nil
	}))
}

// A search must fit between two writes to its bucket, which a slow probe seldom does by chance.
func TestASlowSeekBesideABusyQueueEnds(t *testing.T) {
	ix, probes, sink := Grown(UpTo(100)), 0, 0
	all := ix.Where(func(k int) int {
		probes++
		for range 2000 {
			sink = sink*31337 + k
		}
		return 0
	})
	besideAWriter(func(i int) { ix.Set(100+i, i); ix.PopMin() }, func() {
		for range 200 {
			time.Sleep(100 * time.Microsecond)
			probes = 0
			all.Min()
			require.Less(t, probes, 1600)
		}
	})
}

func TestAShortScanBesideWritesToItsBucketAllocatesLittle(t *testing.T) {
	const size, scans = 65536, 51
	large := Grown(Progression(0, 2, size*3/4), bli.WithDBucketSize(size))
	wide := bli.New[int, [512]int]()
	for k := range 12 {
		wide.Set(k, [512]int{})
	}
	for name, c := range map[string]struct {
		write func(int)
		scan  func() int
		stats func() bli.Stats
	}{
		"a huge bucket": {
			func(i int) { large.Set(1, i); large.Delete(1) },
			func() int { return len(slices.Collect(large.From(size).Below(size + 20).Keys())) },
			large.Stats,
		},
		"values of 4 KB": {
			func(i int) { wide.Set(0, [512]int{i}) },
			func() int { return len(slices.Collect(wide.From(2).Keys())) },
			wide.Stats,
		},
	} {
		before, allocated := c.stats(), 0
		besideAWriter(c.write, func() {
			allocated = AllocatedPerCall(scans, func(int) {
				time.Sleep(time.Millisecond)
				require.Equal(t, 10, c.scan())
			})
		})
		// On a slow or busy machine a pause may be too short, and the writer then copies the bucket.
		copied := int64(c.stats().Rewrites-before.Rewrites) * int64(before.Bytes) / scans
		require.Less(t, int64(allocated)-copied, int64(10<<10), name)
	}
}
