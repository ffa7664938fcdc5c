package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// An operation is one line of the overview.
type operation struct{ measure, label string }

var readerAndWriter = []operation{{"beside-get", "Look up"}, {"beside-get-write", "Insert or delete"}}

// overviewParts are the groups of lines. Each sets bli against the best of its rivals.
var overviewParts = []struct {
	title      string
	rivals     []bench.Impl
	operations []operation
}{
	{"One goroutine, against the better of tidwall/btree and google/btree", []bench.Impl{bench.BTree, bench.Google}, []operation{
		{"get", "Look up, in a tight loop"},
		{"get-chain", "Look up, waiting for the last"},
		{"ceil", "Find the next key"},
		{"absent-scan-10", "Scan 10 keys"},
		{"scan-100", "Scan 100 keys"},
		{"insert", "Insert"},
		{"delete", "Delete"},
		{"queue", "Push or pop a priority queue"},
		{"insert-bytes", "Memory for an entry"},
	}},
	{"A reader beside a writer, against a B-tree behind an RWMutex", []bench.Impl{bench.BTree}, readerAndWriter},
	{"A reader beside a writer, against a B-tree that is copied on write", []bench.Impl{bench.COW}, readerAndWriter},
	{"One goroutine, against Go's map, which has no order", []bench.Impl{bench.GoMap}, []operation{
		{"get", "Look up, in a tight loop"},
		{"insert", "Insert"},
	}},
}

// plainNames say what the default key sets hold.
var plainNames = map[string]string{"cities_lon.txt.gz": "longitudes", "words.txt.gz": "words", "lognormal": "numbers"}

// writeOverview writes a line for each everyday operation, and a column for each key set.
func writeOverview(w io.Writer, results []bench.Result) error {
	sets := slices.CompactFunc(slices.Clone(results), func(a, b bench.Result) bool { return a.Set == b.Set })
	heads := make([]string, len(sets))
	for i, set := range sets {
		heads[i] = bench.Count(set.Keys) + " " + cmp.Or(plainNames[set.Set], set.Set)
	}
	var b strings.Builder
	line := func(label string, cells []string) {
		text := fmt.Sprintf("  %-29s", label)
		for i, cell := range cells {
			text += fmt.Sprintf("  %-*s", max(21, len(heads[i])), cell)
		}
		fmt.Fprintln(&b, strings.TrimRight(text, " "))
	}
	line("", heads)
	for _, part := range overviewParts {
		fmt.Fprintln(&b, part.title)
		for _, op := range part.operations {
			var cells []string
			for _, set := range sets {
				ours, _ := bench.Best(results, bench.Result{Set: set.Set, Measure: op.measure}, bench.BLI)
				cells = append(cells, verdict(results, ours, part.rivals))
			}
			line(op.label, cells)
		}
	}
	fmt.Fprintln(&b, "Each cell is bli's own figure, and how it compares. Name a file to try your own keys, or see -h.")
	_, err := io.WriteString(w, b.String())
	return err
}

// verdict gives bli's figure, and says in words how it compares with the best rival's.
func verdict(results []bench.Result, ours bench.Result, rivals []bench.Impl) string {
	const noise = 1.05 // A smaller factor than this counts as level.
	rival, ok := bench.Best(results, ours, rivals...)
	if !ok || rival.Value == 0 {
		return "-"
	}
	unit, better, worse := "ns", "faster", "SLOWER"
	if ours.Unit == bench.BytesPerKey {
		unit, better, worse = "B", "smaller", "LARGER"
	}
	figure := fmt.Sprintf("%4.0f %-2s", ours.Value, unit)
	switch ratio := rival.Value / ours.Value; {
	case ratio > noise:
		return fmt.Sprintf("%s %4.1fx %s", figure, ratio, better)
	case ratio < 1/noise:
		return fmt.Sprintf("%s %4.1fx %s", figure, 1/ratio, worse)
	}
	return figure + "       level"
}
