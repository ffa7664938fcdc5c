package linearizability

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// Each write stores a number of its own, so a read tells which write it saw.
const (
	absent = 0
	torn   = -1
)

type method string

const (
	get      method = "Get"
	getBatch method = "GetBatch"
	getEntry method = "GetEntry"
	contains method = "Contains"
	set      method = "Set"
	setEntry method = "SetEntry"
	remove   method = "Delete"
	getOrSet method = "GetOrSet"
	toggle   method = "Update" // deletes a stored key, and stores a missing one
	commit   method = "Apply"
	rollBack method = "failed Apply"
)

// A call is an operation's input. Its output is the number that it found.
type call struct {
	method   method
	key, val int
}

// registers is the sequential specification: each key is a register.
var registers = porcupine.Model{
	Partition: func(history []porcupine.Operation) [][]porcupine.Operation {
		byKey := map[int][]porcupine.Operation{}
		for _, op := range history {
			key := op.Input.(call).key
			byKey[key] = append(byKey[key], op)
		}
		return slices.Collect(maps.Values(byKey))
	},
	Init: func() any { return absent },
	Step: func(state, input, output any) (bool, any) {
		held, c, found := state.(int), input.(call), output.(int)
		next := held
		switch {
		case c.method == contains:
			return (found == absent) == (held == absent), held
		case c.method == set, c.method == setEntry, c.method == commit, held == absent && (c.method == getOrSet || c.method == toggle):
			next = c.val
		case c.method == remove, c.method == toggle:
			next = absent
		}
		return found == held, next
	},
}

// A store is an index whose values of type V stand for numbers.
type store[V any] struct {
	ix     *bli.Index[int, V]
	encode func(int) V
	decode func(V) int
}

func (s store[V]) number(v V, ok bool) int {
	if !ok {
		return absent
	}
	return s.decode(v)
}

var errRollBack = errors.New("roll back")

func (s store[V]) do(c call) (found int) {
	switch c.method {
	case get:
		return s.number(s.ix.Get(c.key))
	case getBatch:
		vals, ok := make([]V, 3), make([]bool, 3)
		s.ix.GetBatch([]int{c.key - 1, c.key, c.key + 1}, vals, ok)
		return s.number(vals[1], ok[1])
	case getEntry:
		_, v, ok := s.ix.GetEntry(c.key)
		return s.number(v, ok)
	case setEntry:
		_, old, ok := s.ix.SetEntry(c.key, s.encode(c.val))
		return s.number(old, ok)
	case contains:
		if s.ix.Contains(c.key) {
			return c.val
		}
	case set:
		return s.number(s.ix.Set(c.key, s.encode(c.val)))
	case remove:
		return s.number(s.ix.Delete(c.key))
	case getOrSet:
		return s.number(s.ix.GetOrSet(c.key, s.encode(c.val)))
	case toggle:
		s.ix.Update(c.key, func(old V, ok bool) (V, bool) {
			found = s.number(old, ok)
			return s.encode(c.val), !ok
		})
	case commit, rollBack:
		_ = s.ix.Apply(func(tx *bli.Index[int, V]) error { // the history shows the outcome
			found = s.number(tx.Delete(c.key))
			tx.Set(c.key, s.encode(c.val))
			if c.method == rollBack {
				return errRollBack
			}
			return nil
		})
	}
	return found
}

var (
	reads    = []method{get, get, get, getEntry, getBatch, contains}
	filling  = []method{set, set, set, set, set, set, setEntry, getOrSet, getOrSet, toggle, remove}
	draining = []method{remove, remove, remove, remove, remove, remove, remove, remove, remove, remove, toggle, getOrSet}
	applying = []method{set, remove, commit, rollBack}
)

// record runs readers beside writers that fill and drain the index by turns, so
// that its buckets keep splitting and merging.
func (s store[V]) record(keys int, seed uint64) []porcupine.Operation {
	const writers, clients, calls = 2, 5, 2000
	var lastKey atomic.Int64 // readers look where the writers are
	return record(clients, calls, seed, func(client, i int, rng *rand.Rand) call {
		methods, key := reads, (int(lastKey.Load())+rng.IntN(2)*rng.IntN(8))%keys
		if client < writers {
			methods, key = [][]method{filling, draining, filling, draining, applying}[i*5/calls], rng.IntN(keys)
			lastKey.Store(int64(key))
		}
		return call{methods[rng.IntN(len(methods))], key, 1 + client*calls + i}
	}, s.do)
}

func check[V any](encode func(int) V, decode func(V) int) func(*testing.T) {
	return func(t *testing.T) {
		rounds := uint64(60)
		if testing.Short() {
			rounds = 9
		}
		var splits, merges uint64
		for seed := range rounds {
			s := store[V]{bli.New[int, V](tiny...), encode, decode}
			history := s.record([]int{8, 48, 200}[seed%3], seed)
			for _, ofKey := range registers.Partition(history) {
				requireLinearizable(t, registers, ofKey)
			}
			require.NoError(t, s.ix.Validate())
			stats := s.ix.Stats()
			splits, merges = splits+stats.Splits, merges+stats.BucketMerges
		}
		require.Positive(t, splits, "no history had a split")
		require.Positive(t, merges, "no history had a merge")
	}
}

func TestPointOperationsAreLinearizable(t *testing.T) {
	same := func(n int) int { return n }
	spread := func(n int) [8]int { return [8]int{n, n, n, n, n, n, n, n} }
	t.Run("word", check(same, same))
	t.Run("pointer", check(func(n int) *int { return &n }, func(p *int) int { return *p }))
	t.Run("wide", check(spread, func(w [8]int) int {
		if w != spread(w[0]) {
			return torn
		}
		return w[0]
	}))
}

func TestSpecificationRejectsAStaleRead(t *testing.T) {
	readAt := func(start int64) []porcupine.Operation {
		return []porcupine.Operation{
			{Input: call{set, 1, 7}, Output: absent, Call: 1, Return: 3},
			{Input: call{get, 1, 0}, Output: absent, Call: start, Return: 5},
		}
	}
	require.True(t, porcupine.CheckOperations(registers, readAt(2)), "a read that overlaps the write")
	require.False(t, porcupine.CheckOperations(registers, readAt(4)), "a read that follows the write")
}
