// Package keygen generates key sets and insertion orders for tests and
// benchmarks. The same name, count and seed always give the same keys on one
// platform.
package keygen

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A generator fills a slice with distinct keys.
type generator struct {
	name string
	fill func(keys []uint64, r *rand.Rand)
}

// Names lists the key sets that [Generate] knows. The last four are look-alikes
// of the SOSD and GRE data sets of those names, not the data sets themselves.
func Names() []string { return names(sets) }

// Generate returns n distinct keys of the named set, in ascending order.
func Generate(name string, n int, seed uint64) ([]uint64, error) {
	return generate(sets, "key set", name, n, seed)
}

// PatternNames lists the insertion orders that [Pattern] knows.
func PatternNames() []string { return names(patterns) }

// Pattern returns n distinct keys in the named order of insertion.
func Pattern(name string, n int, seed uint64) ([]uint64, error) {
	return generate(patterns, "pattern", name, n, seed)
}

// Shuffle puts s in a random order that depends only on its length and seed.
func Shuffle[T any](s []T, seed uint64) { shuffle(s, newRand(seed)) }

func shuffle[T any](s []T, r *rand.Rand) {
	// Drawing a batch of targets first lets the swaps' cache misses overlap.
	var targets [64]int
	for i := len(s) - 1; i > 0; {
		batch := targets[:min(i, len(targets))]
		for j := range batch {
			batch[j] = r.IntN(i - j + 1)
		}
		for _, t := range batch {
			s[i], s[t] = s[t], s[i]
			i--
		}
	}
}

func names(table []generator) []string {
	out := make([]string, len(table))
	for i, g := range table {
		out[i] = g.name
	}
	return out
}

func generate(table []generator, kind, name string, n int, seed uint64) ([]uint64, error) {
	if n < 0 {
		return nil, fmt.Errorf("keygen: cannot generate %d keys", n)
	}
	for _, g := range table {
		if g.name == name {
			keys := make([]uint64, n)
			g.fill(keys, newRand(seed))
			return keys, nil
		}
	}
	return nil, fmt.Errorf("keygen: unknown %s %q; choose from %s", kind, name, strings.Join(names(table), ", "))
}

func newRand(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15))
}
