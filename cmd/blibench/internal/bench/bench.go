// Package bench times bli beside its peers.
//
// A model of the contents (model.go) writes a batch of operations, together with a tally of the
// right answers. Each contender then runs that same batch in turn (contest.go), in a timed loop
// (tasks.go) over its store (store.go), and must return the same tally. The workloads
// (workloads.go) decide what goes into the batches. The table has rows of its own (table.go).
package bench

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/bli/bli"
)

// An Impl is an implementation of a map.
type Impl string

// The implementations that can be timed.
const (
	BLI    Impl = "bli"
	BTree  Impl = "btree"  // tidwall/btree; behind an RWMutex beside a writer and in a table
	COW    Impl = "cow"    // tidwall/btree, copied on write; only beside a writer
	Google Impl = "google" // google/btree
	GoMap  Impl = "map"    // Go's map, which has no order
)

// Peers lists every implementation but bli.
var Peers = []Impl{BTree, COW, Google, GoMap}

// seed makes the keys and the operations the same in every run.
const seed = 1

// A Config says what to measure. Rounds and Ops must be positive.
type Config struct {
	Workloads []string // names from [Workloads]
	Impls     []Impl
	Rounds    int // turns of each contender; a result is their median
	Ops       int // point operations in one round

	// Progress is called as each workload begins.
	Progress func(set, workload string)
}

// Run measures the chosen workloads that take keys. The keys come from [Generate] or from a key
// file, ascending and distinct. A wrong answer from any contender is an error.
func Run(set string, keys any, cfg Config) ([]Result, error) {
	switch keys := keys.(type) {
	case []uint64:
		return run(set, uints(), keys, cfg)
	case []int64:
		return run(set, ints(), keys, cfg)
	case []float64:
		return run(set, floats(), keys, cfg)
	case []string:
		return run(set, texts(), keys, cfg)
	case [][16]byte:
		return run(set, uuids(), keys, cfg)
	case []time.Time:
		return run(set, times(), keys, cfg)
	case []netip.Addr:
		return run(set, addrs(), keys, cfg)
	case []numberPair:
		return run(set, pairs(), keys, cfg)
	case []*record:
		return run(set, records(recordOrder()), keys, cfg)
	case comparedUints:
		return run(set, compared(), keys, cfg)
	case comparedRecords:
		return run(set, records(bli.Order[*record]{Compare: compareRecords}), keys, cfg)
	}
	return nil, fmt.Errorf("%s: cannot run on %T", set, keys)
}

func run[K comparable](set string, kind kind[K], keys []K, cfg Config) ([]Result, error) {
	s := newSession(set, kind, keys, cfg)
	for _, w := range keyedWorkloads[K]() {
		if !slices.Contains(cfg.Workloads, w.Name) {
			continue
		}
		s.begin(w)
		w.run(s)
		if s.err != nil {
			return nil, fmt.Errorf("%s, %s: %w", set, w.Name, s.err)
		}
	}
	return s.results, nil
}
