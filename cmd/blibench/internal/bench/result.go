package bench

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
