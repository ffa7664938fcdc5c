// Package bench times bli beside its peers.
//
// A model of the contents (model.go) writes a batch of operations, together
// with a tally of the right answers. Each contender then runs that same batch in
// turn (session.go), in a loop over its own concrete type (store_*.go), and must
// return the same tally. The workloads (workloads.go) decide what goes into the
// batches.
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
	BLI     Impl = "bli"
	BTree   Impl = "btree"   // tidwall/btree; some workloads put it behind a lock
	COW     Impl = "cow"     // tidwall/btree, copied on write; only beside a writer
	Google  Impl = "google"  // google/btree
	GoMap   Impl = "map"     // Go's map, which has no order
	SkipMap Impl = "skipmap" // bytedance/gopkg's skipmap; only beside a writer
	IRadix  Impl = "iradix"  // hashicorp/go-immutable-radix; only beside a writer
)

// Loop is the contender that stands for the plain way to do something in bli:
// a loop in place of a batch, or a scan in place of a Diff.
const Loop = "loop"

// Peers lists every implementation but bli.
var Peers = []Impl{BTree, COW, Google, GoMap, SkipMap, IRadix}

// Hints gives bli's hints by name.
var Hints = map[string]bli.Hint{
	"hash": bli.HintHash, "cl": bli.HintCL, "mod": bli.HintMod, "linear": bli.HintLinear, "none": bli.HintNone,
}

// CheckOption returns the constructor's complaint about an option, if it has one.
func CheckOption(option bli.Option) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	bli.New[uint64, uint64](option)
	return nil
}

// A Contender is an implementation with its settings.
type Contender struct {
	Name    string
	Impl    Impl
	Options []bli.Option // for BLI
	Degree  int          // for a B-tree; 0 is the best of its usual ones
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

// usualDegrees are those at which each B-tree runs, unless its contender names one.
// A tree that is copied on write gets smaller nodes too, since each write copies a path of them.
var usualDegrees = map[Impl][]int{BTree: {64, 128}, Google: {64, 128}, COW: {16, 32, 64}}

// A Config says what to measure. Rounds and Ops must be positive.
type Config struct {
	Workloads  []string // names or patterns, as [Select] takes them
	Contenders []Contender
	Rounds     int // turns of each contender; a result is their median
	Ops        int // point operations in one round
	Seed       uint64
	Warm       bool // give each large batch a heap whose pages have been touched
	Overview   bool // for the one-screen overview: beside a writer, time one reader and no other case

	// MaxInserts, if not 0, limits the keys that are inserted one by one
	// after the bulk load. Otherwise they are half of all keys.
	MaxInserts int

	// Progress, if not nil, is called as each workload begins.
	Progress func(set, workload string)

	// Skipped, if not nil, is called for a workload that does not apply to a set.
	Skipped func(set, workload string)
}

// Run measures the chosen workloads that take keys. The keys come from [Generate]
// or from a key file, ascending and distinct. A wrong answer from any contender
// is an error.
func Run(set string, keys any, cfg Config) ([]Result, error) {
	switch keys := keys.(type) {
	case []uint64:
		return uints().run(set, keys, cfg)
	case []int64:
		return ints().run(set, keys, cfg)
	case []float64:
		return floats().run(set, keys, cfg)
	case []string:
		return texts().run(set, keys, cfg)
	case [][16]byte:
		return uuids().run(set, keys, cfg)
	case []time.Time:
		return times().run(set, keys, cfg)
	case []netip.Addr:
		return addrs().run(set, keys, cfg)
	case []numberPair:
		return pairs().run(set, keys, cfg)
	case []*record:
		k := records(recordOrder())
		k.workloads = keyedRecords()
		return k.run(set, keys, cfg)
	case comparedUints:
		return compared().run(set, keys, cfg)
	case comparedRecords:
		return records(bli.Order[*record]{Compare: compareRecords}).run(set, keys, cfg)
	}
	return nil, fmt.Errorf("%s: cannot run on %T", set, keys)
}

func (k kind[K]) run(set string, keys []K, cfg Config) ([]Result, error) {
	return newSession(set, k, keys, len(keys), cfg).run(append(keyed[K](), k.workloads...), false)
}

// RunKeyless measures the chosen workloads that make their own keys, n each.
func RunKeyless(n int, cfg Config) ([]Result, error) {
	return newSession("generated", uints(), nil, n, cfg).run(keyless(), true)
}

func (s *session[K]) run(all []workload[K], keyless bool) ([]Result, error) {
	chosen, err := Select(s.Workloads)
	if err != nil {
		return nil, err
	}
	n := s.n
	for _, c := range chosen {
		i := slices.IndexFunc(all, func(w workload[K]) bool { return w.name == c.Name })
		if i < 0 {
			if c.Keyless == keyless && s.Skipped != nil {
				s.Skipped(s.set, c.Name)
			}
			continue
		}
		if s.Progress != nil {
			s.Progress(s.set, c.Name)
		}
		s.begin(all[i], n)
		if all[i].run(s); s.err != nil {
			return nil, fmt.Errorf("%s, %s: %w", s.set, c.Name, s.err)
		}
	}
	return s.results, nil
}
