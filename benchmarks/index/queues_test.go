package index

import (
	"math/bits"
	"testing"

	"github.com/bli/bli/benchmarks/internal/harness"
)

// onQueues runs a benchmark on an empty store, which is to hold n entries with times as keys.
func onQueues(b *testing.B, run func(b *testing.B, s store, n uint64)) {
	for _, n := range []int{300, 100_000} {
		for _, impl := range besideLocked[uint64]() {
			harness.Run(b, impl.Name, "deadlines", n, func(b *testing.B, n int) {
				run(b, impl.New(), uint64(n))
			})
		}
	}
}

// timeAt returns the time of a tick, in nanoseconds. Times ascend with ticks, in uneven steps.
func timeAt(tick uint64) uint64 {
	const (
		epoch      = 1_700_000_000_000_000_000
		jitterBits = 10
		scramble   = 0x9e3779b97f4a7c15
	)
	return epoch + tick<<jitterBits + tick*scramble>>(64-jitterBits)
}

// All timers have one delay, so each new one goes to the end.
func BenchmarkTimersFIFO(b *testing.B) {
	onQueues(b, func(b *testing.B, s store, n uint64) {
		var tick uint64
		timeTimers(b, s, n, func(_, _ uint64) uint64 {
			tick++
			return timeAt(tick)
		})
	})
}

func BenchmarkTimersRandom(b *testing.B) {
	const longestDelay = 1 << 20
	onQueues(b, func(b *testing.B, s store, n uint64) {
		random := harness.NewRandom()
		idBits := bits.Len64(n)
		timeTimers(b, s, n, func(now, id uint64) uint64 {
			// The timer's id in the low bits keeps the deadlines distinct.
			return (now>>idBits+1+random.Uint64N(longestDelay))<<idBits | id
		})
	})
}

// timeTimers keeps n timers waiting. One operation pops the earliest, and sets it again.
func timeTimers(b *testing.B, s store, n uint64, deadline func(now, id uint64) uint64) {
	queue := s.(interface{ PopMin() (uint64, uint64, bool) })
	for id := range n {
		s.Set(deadline(0, id), id)
	}
	var last uint64
	step := func() {
		now, id, found := queue.PopMin()
		_, replaced := s.Set(deadline(now, id), id)
		harness.Check(b, found && now > last && !replaced)
		last = now
	}
	// The first lap brings the queue to its steady state.
	for range n {
		step()
	}
	for b.Loop() {
		step()
	}
	harness.Check(b, s.Len() == int(n))
}

func BenchmarkWindow2(b *testing.B)   { benchmarkWindow(b, 2) }
func BenchmarkWindow100(b *testing.B) { benchmarkWindow(b, 100) }

// One operation appends stride entries to a window of n, and clears as many from its old end.
func benchmarkWindow(b *testing.B, stride int) {
	onQueues(b, func(b *testing.B, s store, n uint64) {
		var tick uint64
		push := func(count int) {
			for range count {
				s.Set(timeAt(tick), tick)
				tick++
			}
		}
		push(int(n))
		for b.Loop() {
			push(stride)
			harness.Check(b, clearBelow(s, timeAt(tick-n)) == stride)
		}
		harness.Check(b, s.Len() == int(n))
	})
}

// clearBelow removes the keys below end in one atomic step, and counts them.
func clearBelow(s store, end uint64) (removed int) {
	if ix, isBLI := s.(index); isBLI {
		return ix.Below(end).Clear()
	}
	t := s.(*lockedTree[uint64])
	t.mu.Lock()
	defer t.mu.Unlock()
	for key, _, found := t.Min(); found && key < end; key, _, found = t.Min() {
		t.Tree.PopMin()
		removed++
	}
	return removed
}
