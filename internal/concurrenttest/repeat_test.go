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

// race repeats a write and a read until so many rounds of the write have ended in
// the middle of a round of the read. On a busy machine the two seldom run at once,
// so it goes on for longer there, but not without end.
func race(t *testing.T, overlaps int, write, read task) {
	t.Helper()
	var rounds atomic.Int64
	tries := Scaled(12, 2)
	if runtime.GOMAXPROCS(0) == 1 {
		tries = 1
	}
	for ; tries > 0 && overlaps > 0 && !t.Failed(); tries-- {
		repeatFor(t, 3*time.Millisecond, func(rng *rand.Rand) error {
			defer rounds.Add(1)
			return write(rng)
		}, func(rng *rand.Rand) error {
			before := rounds.Load()
			err := read(rng)
			if rounds.Load() != before {
				overlaps--
			}
			return err
		})
	}
}
