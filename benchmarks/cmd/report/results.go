package main

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A measure names one figure of one benchmark.
type measure struct {
	workload, impl, keys string
	n                    int
	unit                 string
}

func (m measure) String() string {
	return fmt.Sprintf("%s of %s/impl=%s/keys=%s/n=%d", m.unit, m.workload, m.impl, m.keys, m.n)
}

// results are what go test -bench has printed, over any number of rounds.
type results struct {
	samples map[measure][]float64
	config  map[string]string // from lines such as "cpu: AMD EPYC"
}

var (
	// A result has a name, perhaps GOMAXPROCS, a count of iterations, and values with units.
	resultLine = regexp.MustCompile(
		`^Benchmark(\w+)/impl=([^/]+)/keys=([^/]+)/n=(\d+)(?:-\d+)?\s+\d+((?:\s+\S+ \S+)+)$`)
	configLine = regexp.MustCompile(`^([a-z]+): (.+)$`)
)

func parseResults(text string) (*results, error) {
	r := &results{samples: map[measure][]float64{}, config: map[string]string{}}
	for i, line := range strings.Split(text, "\n") {
		if err := r.addLine(strings.TrimSpace(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return r, nil
}

func (r *results) addLine(line string) error {
	if strings.HasPrefix(line, "FAIL") || strings.Contains(line, "--- FAIL") {
		return fmt.Errorf("a benchmark failed: %s", line)
	}
	if match := configLine.FindStringSubmatch(line); match != nil {
		r.config[match[1]] = match[2]
	}
	match := resultLine.FindStringSubmatch(line)
	if match == nil {
		return nil
	}
	n, err := strconv.Atoi(match[4])
	if err != nil {
		return err
	}
	for figure := range slices.Chunk(strings.Fields(match[5]), 2) {
		value, err := strconv.ParseFloat(figure[0], 64)
		if err != nil {
			return err
		}
		m := measure{match[1], match[2], match[3], n, figure[1]}
		r.samples[m] = append(r.samples[m], value)
	}
	return nil
}

// best returns the median of a measure. If it has run at several degrees, as btree does under the
// names btree64 and btree128, best returns the best of their medians.
func (r *results) best(want measure) (float64, error) {
	if samples := r.samples[want]; samples != nil {
		return median(samples), nil
	}
	var medians []float64
	for m, samples := range r.samples {
		m.impl = strings.TrimRight(m.impl, "0123456789")
		if m == want {
			medians = append(medians, median(samples))
		}
	}
	if medians == nil {
		return 0, fmt.Errorf("no result for %v", want)
	}
	if isRate(want.unit) {
		return slices.Max(medians), nil
	}
	return slices.Min(medians), nil
}

// isRate reports whether more of a unit is better.
func isRate(unit string) bool { return strings.HasSuffix(unit, "/s") }

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// hardware says where and how the results were measured.
func (r *results) hardware() string {
	rounds := 0
	for samples := range maps.Values(r.samples) {
		rounds = max(rounds, len(samples))
	}
	c := r.config
	return fmt.Sprintf("Measured on %s: %s, %s cores, %s/%s, %s. Rounds: %d, at `-benchtime %s`.\n",
		c["date"], c["cpu"], c["cores"], c["goos"], c["goarch"], c["go"], rounds, c["benchtime"])
}
