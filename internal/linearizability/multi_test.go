package linearizability

import (
	"math/rand/v2"
	"testing"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

const multiKeys, multiIDs = 3, 16

// A multiCall is a call on a Multi. Its output is a count, a pair, or 1 for true.
type multiCall struct {
	method      method
	key, to, id int
}

// A pairSet is the sequential specification of a Multi.
type pairSet [multiKeys * multiIDs]bool

func asCount(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func (s *pairSet) count(from, to int) (n int) {
	for _, present := range s[from*multiIDs : to*multiIDs] {
		n += asCount(present)
	}
	return n
}

func (s *pairSet) do(c multiCall) int {
	pair := &s[c.key*multiIDs+c.id]
	was := *pair
	switch c.method {
	case "Add":
		*pair = true
		return asCount(!was)
	case "Remove":
		*pair = false
	case "Move":
		*pair = false
		s[c.to*multiIDs+c.id] = s[c.to*multiIDs+c.id] || was
	case "Count":
		return s.count(c.key, c.key+1)
	case "Len":
		return s.count(c.key, multiKeys)
	case "At":
		for i, left := 0, c.id; i < len(s); i++ {
			if left -= asCount(s[i]); left < 0 {
				return i
			}
		}
		return -1
	}
	return asCount(was)
}

func doOn(m *bli.Multi[int, int], c multiCall) int {
	switch c.method {
	case "Add":
		return asCount(m.Add(c.key, c.id))
	case "Remove":
		return asCount(m.Remove(c.key, c.id))
	case "Move":
		return asCount(m.Move(c.key, c.to, c.id))
	case "Count":
		return m.Count(c.key)
	case "Len":
		return m.From(c.key).Len()
	}
	if key, id, ok := m.At(c.id); ok {
		return key*multiIDs + id
	}
	return -1
}

func TestCountsOfAMultiAreLinearizable(t *testing.T) {
	model := porcupine.Model{
		Init: func() any { return pairSet{} },
		Step: func(state, input, output any) (bool, any) {
			s := state.(pairSet)
			ok := s.do(input.(multiCall)) == output.(int)
			return ok, s
		},
	}
	const writers, clients, calls, rounds = 1, 3, 3000, 20
	for seed := range uint64(rounds) {
		m := bli.NewMulti[int, int](tiny...)
		history := record(clients, calls, seed, func(client, _ int, rng *rand.Rand) multiCall {
			methods := []method{"Count", "Len", "At"}
			if client < writers {
				methods = []method{"Add", "Remove", "Move", "Move", "Move", "Move"}
			}
			return multiCall{methods[rng.IntN(len(methods))], rng.IntN(multiKeys), rng.IntN(multiKeys), rng.IntN(multiIDs)}
		}, func(c multiCall) int { return doOn(m, c) })
		requireLinearizable(t, model, history)
		require.NoError(t, m.Validate())
	}
}
