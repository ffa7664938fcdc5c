// Package bench times bli beside its peers.
//
// A model of the contents (model.go) writes a batch of operations, together
// with a tally of the right answers. Each contender then runs that same batch in
// turn (session.go), in a loop over its own concrete type (store_*.go), and must
// return the same tally. The workloads (workloads.go) decide what goes into the
// batches.
package bench

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bli/bli"
)

// An Impl is an implementation of a map.
type Impl string

// The implementations that can be timed.
const (
	BLI     Impl = "bli"
	BTree   Impl = "btree"   // tidwall/btree; behind an RWMutex beside a writer
	Google  Impl = "google"  // google/btree
	GoMap   Impl = "map"     // Go's map, which has no order
	SkipMap Impl = "skipmap" // bytedance/gopkg's skipmap; only beside a writer
	IRadix  Impl = "iradix"  // hashicorp/go-immutable-radix; only beside a writer
)

// Peers lists every implementation but bli.
var Peers = []Impl{BTree, Google, GoMap, SkipMap, IRadix}

// Hints gives bli's hints by name.
var Hints = map[string]bli.Hint{
	"hash": bli.HintHash, "cl": bli.HintCL, "mod": bli.HintMod, "linear": bli.HintLinear, "none": bli.HintNone,
}

// A Contender is an implementation with its settings.
type Contender struct {
	Name    string
	Impl    Impl
	Options []bli.Option // for BLI
	Degree  int          // for BTree and Google; 0 is DefaultDegree
}

// Contenders returns the implementations under their own names, with their
// default settings.
func Contenders(impls ...Impl) []Contender {
	cs := make([]Contender, len(impls))
	for i, impl := range impls {
		cs[i] = Contender{Name: string(impl), Impl: impl}
	}
	return cs
}

// Defaults for a [Config] and a [Contender].
const (
	DefaultRounds = 5
	DefaultDegree = 64
)

// A Config says what to measure.
type Config struct {
	Workloads  []string // names or patterns, as [Select] takes them
	Contenders []Contender
	Rounds     int // turns of each contender; a result is their median
	Ops        int // point operations in one round
	Seed       uint64
	Warm       bool // give each large batch a heap whose pages have been touched

	// MaxInserts, if positive, limits the keys that are inserted one by one
	// after the bulk load. Otherwise they are half of all keys.
	MaxInserts int

	// Progress, if not nil, is called as each workload begins.
	Progress func(set, workload string)
}

// Run measures the chosen workloads that take keys. The keys are a []uint64,
// []int64, []float64 or []string, ascending and distinct. A wrong answer from
// any contender is an error.
func Run(set string, keys any, cfg Config) ([]Result, error) {
	switch keys := keys.(type) {
	case []uint64:
		return run(set, keys, len(keys), cfg, keyed[uint64]())
	case []int64:
		return run(set, keys, len(keys), cfg, keyed[int64]())
	case []float64:
		return run(set, keys, len(keys), cfg, keyed[float64]())
	case []string:
		return run(set, keys, len(keys), cfg, keyed[string]())
	}
	return nil, fmt.Errorf("%s: cannot run on %T", set, keys)
}

// RunKeyless measures the chosen workloads that make their own keys, n each.
func RunKeyless(n int, cfg Config) ([]Result, error) {
	return run("generated", nil, n, cfg, keyless())
}

func run[K key](set string, keys []K, n int, cfg Config, all []workload[K]) ([]Result, error) {
	chosen, err := Select(cfg.Workloads)
	if err != nil {
		return nil, err
	}
	if n < 1 || cfg.Rounds < 1 || cfg.Ops < 1 {
		return nil, errors.New("the numbers of keys, rounds and operations must be positive")
	}
	s := newSession(set, keys, n, cfg)
	for _, w := range all {
		if !slices.ContainsFunc(chosen, func(c Workload) bool { return c.Name == w.name }) {
			continue
		}
		if cfg.Progress != nil {
			cfg.Progress(set, w.name)
		}
		s.workload, s.impls = w.name, w.impls
		if w.run(s); s.err != nil {
			return nil, fmt.Errorf("%s, %s: %w", set, w.name, s.err)
		}
	}
	return s.results, nil
}
