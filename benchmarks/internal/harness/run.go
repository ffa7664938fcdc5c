package harness

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Seed is the seed of all keys and operations.
const Seed = 1

// shortSize is the most keys that a benchmark uses under the flag -short.
const shortSize = 2_000

// NewRandom returns a generator that gives every implementation the same numbers.
func NewRandom() *rand.Rand { return rand.New(rand.NewPCG(Seed, Seed)) }

// Run runs a sub-benchmark with a name that benchstat can split. Under the flag -short it passes on
// a smaller n than the name says, which is good only for checking that the benchmark works.
func Run(b *testing.B, impl, keys string, n int, run func(b *testing.B, n int)) {
	name := fmt.Sprintf("impl=%s/keys=%s/n=%d", impl, keys, n)
	if testing.Short() {
		n = min(n, shortSize)
	}
	b.Run(name, func(b *testing.B) { run(b, n) })
}

// RunAllOnce runs each benchmark of the calling test binary once, under the flag -short.
func RunAllOnce(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	flags := []string{"-test.run=^$", "-test.bench=.", "-test.benchtime=1x", "-test.short"}
	output, err := exec.Command(self, flags...).CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), "/impl=bli/")
	require.NotContains(t, string(output), "--- FAIL")
}

// Check stops the benchmark if an answer is wrong. Unlike require, it is cheap enough to be timed.
func Check(b *testing.B, right bool) {
	if !right {
		fail(b)
	}
}

// fail is kept apart so that Check is small enough to be inlined.
//
//go:noinline
func fail(b *testing.B) { b.Fatal("wrong answer") }

// ReportPerOp reports the time of one operation, where each turn of b.Loop makes ops of them.
func ReportPerOp(b *testing.B, ops int) { reportTime(b, b.Elapsed(), ops) }

func reportTime(b *testing.B, elapsed time.Duration, ops int) {
	b.ReportMetric(float64(elapsed.Nanoseconds())/float64(b.N)/float64(ops), "ns/op")
}

// Passes times a pass of ops operations, each time after a call of prepare that is not timed.
// It reads the clock itself, because b.StopTimer stops the world and would swamp a short pass.
func Passes(b *testing.B, ops int, prepare, pass func()) {
	// Before a pass of this many operations, the garbage of its preparation is collected.
	const longPass = 50_000
	var elapsed time.Duration
	for b.Loop() {
		prepare()
		if ops >= longPass {
			runtime.GC()
		}
		start := time.Now()
		pass()
		elapsed += time.Since(start)
	}
	reportTime(b, elapsed, ops)
}

// LiveBytes returns the size of all that is reachable on the heap.
func LiveBytes() float64 {
	runtime.GC()
	runtime.GC() // The second collection empties every sync.Pool.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// OmitTime leaves out the time, for a benchmark that measures something else.
func OmitTime(b *testing.B) { b.ReportMetric(0, "ns/op") }
