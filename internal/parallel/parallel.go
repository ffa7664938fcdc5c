// Package parallel shares large jobs among goroutines.
package parallel

import (
	"runtime"
	"sync"
)

// Share is the least number of entries that pays for starting a goroutine.
const Share = 16 << 10

// Workers returns how many goroutines should share work on so many entries.
func Workers(entries int) int {
	if entries < 2*Share {
		return 1
	}
	return min(runtime.GOMAXPROCS(0), entries/Share)
}

// Each shares the positions from 0 up to n evenly among some workers, in the way of Do.
func Each(n, workers int, work func(from, to int)) {
	if workers == 1 {
		work(0, n)
		return
	}
	share := (n + workers - 1) / workers
	Do(workers, func(i int) { work(min(i*share, n), min((i+1)*share, n)) })
}

// Do calls work(0) to work(n-1), each on a goroutine of its own but the first. If
// one panics or calls runtime.Goexit, so does Do, once all have stopped.
func Do(n int, work func(i int)) {
	type outcome struct {
		returned bool
		panicked any
	}
	outcomes := make([]outcome, n-1)
	var workers sync.WaitGroup
	defer workers.Wait()
	for i := range outcomes {
		workers.Add(1)
		go func() {
			defer workers.Done()
			defer func() { outcomes[i].panicked = recover() }()
			work(i + 1)
			outcomes[i].returned = true
		}()
	}
	work(0)
	workers.Wait()
	for _, o := range outcomes {
		if o.panicked != nil {
			panic(o.panicked)
		} else if !o.returned {
			runtime.Goexit()
		}
	}
}
