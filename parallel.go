package bli

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// entriesPerWorker is the least that pays for starting a goroutine.
const entriesPerWorker = 16 << 10

// workersFor returns how many goroutines should share work on so many entries.
func workersFor(entries int) int {
	if entries < 2*entriesPerWorker {
		return 1
	}
	return min(runtime.GOMAXPROCS(0), entries/entriesPerWorker)
}

// inParallel calls work(0) to work(n-1), each on a goroutine of its own but the
// first. A panic in any of them reaches the caller, once all have stopped.
func inParallel(n int, work func(i int)) {
	var (
		workers  sync.WaitGroup
		panicked atomic.Pointer[any]
	)
	defer workers.Wait()
	for i := 1; i < n; i++ {
		workers.Add(1)
		go func() {
			defer workers.Done()
			defer func() {
				if p := recover(); p != nil {
					panicked.CompareAndSwap(nil, &p)
				}
			}()
			work(i)
		}()
	}
	work(0)
	workers.Wait()
	if p := panicked.Load(); p != nil {
		panic(*p)
	}
}
