package bench

import (
	"slices"
	"strconv"
)

// The units of results. Less is better in all of them.
const (
	NsPerOp     = "ns/op"
	NsPerKey    = "ns/key"
	Nanoseconds = "ns"
	BytesPerKey = "B/key"
	Bytes       = "B"
	AllocsPerOp = "allocs/op"
	Percent     = "%"
	Things      = "count"
)

// A Result is one figure for one contender.
type Result struct {
	Set       string    `json:"set"`
	Keys      int       `json:"keys"`
	Measure   string    `json:"measure"` // a workload, or one of several figures that it gives
	Contender string    `json:"contender"`
	Value     float64   `json:"value"`
	Unit      string    `json:"unit"`
	Rounds    []float64 `json:"rounds,omitempty"` // the figures whose median is Value
	Degree    int       `json:"degree,omitempty"` // of a B-tree
	Locked    bool      `json:"locked,omitempty"` // the B-tree was behind a lock
}

// String gives the value with its unit. A lone time gets a unit that suits its size.
func (r Result) String() string {
	switch {
	case r.Unit == Things:
		return Count(int(r.Value))
	case r.Unit == Nanoseconds && r.Value >= 1e6:
		return Number(r.Value/1e6) + " ms"
	case r.Unit == Nanoseconds && r.Value >= 1e3:
		return Number(r.Value/1e3) + " µs"
	}
	return Number(r.Value) + " " + r.Unit
}

// Number formats x with about three significant digits, and no exponent.
func Number(x float64) string {
	decimals := 0
	if x < 9.995 {
		decimals = 2
	} else if x < 99.95 {
		decimals = 1
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// Count formats a number of keys, shortly if it is a round one.
func Count(n int) string {
	if n >= 1e6 && n%1e6 == 0 {
		return strconv.Itoa(n/1e6) + "M"
	}
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Best returns the least of the results that stand beside ours and come from one
// of the named contenders.
func Best[S ~string](results []Result, ours Result, contenders ...S) (best Result, found bool) {
	for _, r := range results {
		if r.Set == ours.Set && r.Measure == ours.Measure && slices.Contains(contenders, S(r.Contender)) && (!found || r.Value < best.Value) {
			best, found = r, true
		}
	}
	return best, found && ours.Value > 0
}
