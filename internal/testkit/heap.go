package testkit

import "runtime"

// LiveHeap returns the bytes that survive a collection. A test that uses it
// must not be parallel.
func LiveHeap() int {
	runtime.GC()
	runtime.GC() // the first leaves what sync.Pools held
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// AllocatedPerCall runs f(0), ..., f(n-1), and returns the mean of the bytes that
// they allocated. A test that uses it must not be parallel.
func AllocatedPerCall(n int, f func(i int)) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := range n {
		f(i)
	}
	runtime.ReadMemStats(&after)
	return int((after.TotalAlloc - before.TotalAlloc) / uint64(n))
}
