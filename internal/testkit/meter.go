package testkit

import (
	"cmp"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// A Meter counts the calls of an order's functions, and can make one panic.
type Meter struct {
	calls atomic.Int64
	fuse  atomic.Int64 // the call that panics
}

func (m *Meter) tick() {
	if m.calls.Add(1) == m.fuse.Load() {
		panic(ErrAbort)
	}
}

// During returns the number of calls that f makes.
func (m *Meter) During(f func()) int {
	before := m.calls.Load()
	f()
	return int(m.calls.Load() - before)
}

// Blow runs f with its nth call set to panic, and reports whether f got so far.
func (m *Meter) Blow(t *testing.T, n int, f func()) bool {
	t.Helper()
	m.fuse.Store(m.calls.Load() + int64(n))
	defer m.fuse.Store(0)
	var r any
	if calls := m.During(func() { r = Recovered(f) }); calls >= n {
		require.Equal(t, ErrAbort, r, "the panic of call %d", n)
		return true
	}
	require.Nil(t, r)
	return false
}

// Order returns an order of non-negative ints that reports to m. Either function
// may be nil.
func (m *Meter) Order(rank, hash func(uint64) uint64) bli.Order[int] {
	metered := func(f func(uint64) uint64) func(int) uint64 {
		if f == nil {
			return nil
		}
		return func(k int) uint64 { m.tick(); return f(uint64(k)) }
	}
	return bli.Order[int]{
		Compare: func(a, b int) int { m.tick(); return cmp.Compare(a, b) },
		Rank:    metered(rank),
		Hash:    metered(hash),
	}
}

// Identity is a perfect Rank or Hash.
func Identity(w uint64) uint64 { return w }

// Constant is a Rank or Hash that is correct, but of no use.
func Constant(uint64) uint64 { return 42 }
