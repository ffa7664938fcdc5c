package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachWorkerHasAShareAndAProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for entries, want := range map[int]int{0: 1, 2*Share - 1: 1, 2 * Share: 2, 4*Share - 1: 3, 100 * Share: 4} {
		require.Equal(t, want, Workers(entries), "%d entries", entries)
	}
}

func TestDoRunsEachPartOnceAndAllTogether(t *testing.T) {
	for _, n := range []int{1, 2, 5} {
		calls := make([]int, n)
		var started sync.WaitGroup
		started.Add(n)
		Do(n, func(i int) {
			started.Done()
			started.Wait()
			calls[i]++
		})
		for i := range n {
			require.Equal(t, 1, calls[i], "part %d of %d", i, n)
		}
	}
}

func TestDoPassesOnAPanicOrAGoexitOnceAllHaveStopped(t *testing.T) {
	const n = 3
	type outcome struct {
		returned bool
		panicked any
		finished int32
	}
	for panicked, stop := range map[any]func(){"boom": func() { panic("boom") }, nil: runtime.Goexit} {
		for culprit := range n {
			var finished atomic.Int32
			stopping, result := make(chan struct{}), make(chan outcome)
			go func() {
				returned := false
				defer func() { result <- outcome{returned, recover(), finished.Load()} }()
				Do(n, func(i int) {
					if i == culprit {
						close(stopping)
						stop()
					}
					<-stopping
					for range 100 {
						runtime.Gosched()
					}
					finished.Add(1)
				})
				returned = true
			}()
			require.Equal(t, outcome{false, panicked, n - 1}, <-result, "part %d", culprit)
		}
	}
}
