package testkit

import "sync"

// Together runs each function on a goroutine of its own, and waits for them.
func Together(fs ...func()) {
	var wg sync.WaitGroup
	start := make(chan struct{})
	for _, f := range fs {
		wg.Add(1)
		go func() {
			defer wg.Done()
			<-start
			f()
		}()
	}
	close(start)
	wg.Wait()
}

// InParallel runs f(0), ..., f(n-1) together.
func InParallel(n int, f func(i int)) {
	Together(Tabulate(n, func(i int) func() { return func() { f(i) } })...)
}
