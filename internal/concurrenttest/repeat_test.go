package concurrenttest

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/bli/bli/internal/testkit"
)

// A task is one round of a reader's or a writer's work.
type task func(rng *rand.Rand) error

// repeatFor runs each task over and over on a goroutine of its own, until the
// time is up or one fails.
func repeatFor(t *testing.T, d time.Duration, tasks ...task) {
	t.Helper()
	var failed atomic.Bool
	deadline := time.Now().Add(d)
	InParallel(len(tasks), func(i int) {
		rng := NewRand(rand.Uint64())
		for round := 1; !failed.Load() && (round <= 16 || time.Now().Before(deadline)); round++ {
			if err := tasks[i](rng); err != nil {
				t.Error(err)
				failed.Store(true)
			}
			if round%16 == 0 {
				runtime.Gosched()
			}
		}
	})
}
