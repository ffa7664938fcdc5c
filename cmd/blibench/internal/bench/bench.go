// Package bench times bli beside its peers.
//
// A workload (workloads.go) prepares jobs, each a loop of operations that knows the right answers
// (jobs.go). Every contender then runs the same job in turn (contest.go), on its own store
// (store.go). The table has rows of its own (table.go).
package bench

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
	Rounds    int               // turns of each contender; a result is their median
	Ops       int               // point operations in one round
	Progress  func(step string) // is called as each workload begins
}

// The units of results. Less is better in both.
const (
	NsPerOp     = "ns/op"
	BytesPerKey = "B/key"
)

// A Result is one figure for one contender.
type Result struct {
	Set       string    `json:"set"`
	Keys      int       `json:"keys"`
	Measure   string    `json:"measure"` // a workload, or one of several figures that it gives
	Contender Impl      `json:"contender"`
	Value     float64   `json:"value"`
	Unit      string    `json:"unit"`
	Rounds    []float64 `json:"rounds,omitempty"` // the figures whose median is Value
	Degree    int       `json:"degree,omitempty"` // of a B-tree
	Locked    bool      `json:"locked,omitempty"` // the B-tree was behind a lock
}
