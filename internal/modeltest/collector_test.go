package modeltest

// These tests check that no read hides a pointer from the collector. A value that passes
// through a vector register can, because Go does not scan those in a preempted goroutine.
// A run seldom catches that in shared.Load itself, so a test in compilertest reads its code.

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type (
	object      = [8]int
	sixPointers struct{ A, B, C, D, E, F *object }
)

// sharedKeys is the number of keys in the index that the reader and the writer share.
const sharedKeys = 200

var garbage []byte

// collectorPauses is odd while the collector marks.
func collectorPauses() (n uint64) {
	sample := []metrics.Sample{{Name: "/sched/pauses/total/gc:seconds"}}
	metrics.Read(sample)
	for _, c := range sample[0].Value.Float64Histogram().Counts {
		n += c
	}
	return n
}

// repeatRead repeats read for the given time. Whenever the reader is preempted, replace gives
// every key a new value, one collection ends, and the next begins. If the reader held a pointer
// where the collector could not see it, the runtime then ends the process.
func repeatRead(d time.Duration, read, replace func()) {
	var stop atomic.Bool
	done := make(chan struct{})
	go func() {
		defer close(done)
		for !stop.Load() {
			read()
		}
	}()
	for start := time.Now(); time.Since(start) < d; {
		for collectorPauses()%2 == 1 {
			garbage = make([]byte, 64<<10)
		}
		runtime.Gosched() // The reader runs until it is preempted.
		before := collectorPauses()
		replace()
		for collectorPauses() < before+3 {
			garbage = make([]byte, 64<<10)
		}
		runtime.Gosched()
	}
	stop.Store(true)
	<-done
}

// readsInto returns every kind of read, each of which stores the value of key k in vals[k].
func readsInto[V any](ix *bli.Index[int, V], vals []V) map[string]func() {
	keys, copied := UpTo(sharedKeys), make([]int, sharedKeys)
	return map[string]func(){
		"Get": func() {
			for k := range vals {
				vals[k], _ = ix.Get(k)
			}
		},
		"GetEntry": func() {
			for k := range vals {
				_, vals[k], _ = ix.GetEntry(k)
			}
		},
		"GetBatch": func() { ix.GetBatch(keys, vals, nil) },
		"seeks": func() {
			for k := 0; k < sharedKeys; k += 4 {
				_, vals[k], _ = ix.Floor(k)
				_, vals[k+1], _ = ix.Ceil(k + 1)
				_, vals[k+2], _ = ix.From(k + 2).Min()
				_, vals[k+3], _ = ix.To(k + 3).Max()
				_, vals[0], _ = ix.Min()
				_, vals[sharedKeys-1], _ = ix.Max()
			}
		},
		"At": func() {
			for k := range vals {
				_, vals[k], _ = ix.At(k)
			}
		},
		"iterators": func() {
			for k, v := range ix.All() {
				vals[k] = v
			}
			for k, v := range ix.From(0).Backward() {
				vals[k] = v
			}
		},
		"cursors": func() {
			c := ix.Cursor()
			for c.Next() {
				vals[c.Key()] = c.Value()
			}
			for c.Prev() {
				vals[c.Key()] = c.Value()
			}
		},
		"CopyTo": func() { ix.From(0).CopyTo(copied, vals) },
	}
}

// keyReadsInto is readsInto for keys. Each read stores the key that equals probes[k] in keys[k],
// and that key has the value k.
func keyReadsInto[K any](ix *bli.Index[K, int], probes, keys []K) map[string]func() {
	return map[string]func(){
		"GetEntry": func() {
			for k := range keys {
				keys[k], _, _ = ix.GetEntry(probes[k])
			}
		},
		"seeks": func() {
			for k := 0; k < sharedKeys; k += 2 {
				keys[k], _, _ = ix.Floor(probes[k])
				keys[k+1], _, _ = ix.Ceil(probes[k+1])
				keys[0], _, _ = ix.Min()
				keys[sharedKeys-1], _, _ = ix.Max()
			}
		},
		"At": func() {
			for k := range keys {
				keys[k], _, _ = ix.At(k)
			}
		},
		"iterators": func() {
			for key, k := range ix.All() {
				keys[k] = key
			}
			for key, k := range ix.Backward() {
				keys[k] = key
			}
		},
		"cursors": func() {
			c := ix.Cursor()
			for c.Next() {
				keys[c.Value()] = c.Key()
			}
			for c.Prev() {
				keys[c.Value()] = c.Key()
			}
		},
		"CopyTo": func() { ix.Span().CopyTo(keys, nil) },
	}
}

func checkReadsSurvive[V comparable](t *testing.T, d time.Duration, newValue func() V) {
	ix, vals := bli.New[int, V](), make([]V, sharedKeys)
	replace := func() {
		for k := range sharedKeys {
			ix.Set(k, newValue())
		}
	}
	repeatReads(t, d, readsInto(ix, vals), vals, replace)
}

// checkReadsOfKeysSurvive replaces the keys, which a search also copies to compare them.
func checkReadsOfKeysSurvive(t *testing.T, d time.Duration) {
	newKey := func(k int) sixPointers {
		return sixPointers{&object{k}, new(object), new(object), new(object), new(object), new(object)}
	}
	ix := bli.NewFunc[sixPointers, int](bli.LessOrder(func(a, b sixPointers) bool { return a.A[0] < b.A[0] }))
	keys := make([]sixPointers, sharedKeys)
	repeatReads(t, d, keyReadsInto(ix, Tabulate(sharedKeys, newKey), keys), keys, func() {
		for k := range sharedKeys {
			ix.SetEntry(newKey(k), k)
		}
	})
}

// repeatReads repeats each of the reads, which fill out, for at least the given time.
func repeatReads[T comparable](t *testing.T, d time.Duration, reads map[string]func(), out []T, replace func()) {
	replace()
	// The reads that write straight to the caller's memory get more time.
	longer := map[string]time.Duration{"GetBatch": 3, "CopyTo": 10}
	for name, read := range reads {
		t.Run(name, func(t *testing.T) {
			repeatRead(d*max(1, longer[name]), func() {
				var zero T
				read()
				if out[sharedKeys-1] == zero {
					t.Error("a read missed a key that was always there")
				}
				clear(out)
			}, replace)
		})
	}
}

func TestReadsSurviveTheCollector(t *testing.T) {
	keepToOneCPU(t) // There, preemption falls inside a copy far more often.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	live := make([]*int, 500_000) // makes each collection last
	defer runtime.KeepAlive(live)

	long, brief := Scaled(350*time.Millisecond, 80*time.Millisecond), Scaled(150*time.Millisecond, 20*time.Millisecond)
	t.Run("six pointers", func(t *testing.T) {
		checkReadsSurvive(t, long, func() sixPointers {
			return sixPointers{new(object), new(object), new(object), new(object), new(object), new(object)}
		})
	})
	t.Run("array of two pointers", func(t *testing.T) {
		checkReadsSurvive(t, long, func() [2]*object { return [2]*object{new(object), new(object)} })
	})
	t.Run("array of three pointers", func(t *testing.T) {
		checkReadsSurvive(t, brief, func() [3]*object { return [3]*object{new(object), new(object), new(object)} })
	})
	t.Run("keys of six pointers", func(t *testing.T) { checkReadsOfKeysSurvive(t, brief) })
}
