package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// An operation is one line of the overview. It sets bli against the best of its rivals.
type operation struct {
	label   string
	measure string
	rivals  []bench.Impl
}

var (
	bTrees     = []bench.Impl{bench.BTree, bench.Google}
	goMap      = []bench.Impl{bench.GoMap}
	lockedTree = []bench.Impl{bench.BTree}
	copiedTree = []bench.Impl{bench.COW}
)

var oneGoroutine = []operation{
	{"Look up, in a tight loop", "get", bTrees},
	{"Look up, waiting for the last", "get-chain", bTrees},
	{"Find the next key", "ceil", bTrees},
	{"Scan 10 keys", "absent-scan-10", bTrees},
	{"Scan 100 keys", "scan-100", bTrees},
	{"Insert", "insert", bTrees},
	{"Delete", "delete", bTrees},
	{"Push or pop a priority queue", "queue", bTrees},
	{"Memory for an entry", bench.InsertBytes, bTrees},
	{"Look up, against Go's map", "get", goMap},
	{"Insert, against Go's map", "insert", goMap},
}

var readerAndWriter = []operation{
	{"Look up, against locked", "beside-get", lockedTree},
	{"Write, against locked", bench.BesideWrite, lockedTree},
	{"Look up, against copied", "beside-get", copiedTree},
	{"Write, against copied", bench.BesideWrite, copiedTree},
}

var onTable = []operation{
	{"Update a row", bench.TableUpdate, lockedTree},
	{"Look up by a unique string", bench.TableLookup, lockedTree},
	{"Read a page of 50 rows", bench.TablePage, lockedTree},
}

// overviewWorkloads returns the workloads that the overview needs.
func overviewWorkloads() []string {
	names := []string{bench.Table}
	for _, op := range slices.Concat(oneGoroutine, readerAndWriter) {
		names = append(names, op.measure)
	}
	return names
}

// The widths of the overview's columns.
const (
	labelWidth = 29
	cellWidth  = 21
)

// overview has a line for each everyday operation, and a column for each key set.
func overview(results []bench.Result) string {
	// Each key set has one such result, and so has the table.
	sets := ourResults(results, "get")
	table := ourResults(results, bench.TableUpdate)

	var heads []string
	for _, set := range sets {
		heads = append(heads, formatCount(set.Keys)+" "+set.Set)
	}
	text := overviewLine("", heads, heads)
	addPart := func(title string, operations []operation, sets []bench.Result) {
		text += title + "\n"
		for _, op := range operations {
			var cells []string
			for _, set := range sets {
				cells = append(cells, verdict(results, set.Set, op))
			}
			text += overviewLine(op.label, cells, heads)
		}
	}
	addPart("One goroutine, against the better of tidwall/btree and google/btree", oneGoroutine, sets)
	addPart("A reader beside a writer, against a B-tree that is locked by an RWMutex, "+
		"or copied on write", readerAndWriter, sets)
	addPart("A Table of "+formatCount(table[0].Keys)+" generated rows with four indexes, "+
		"against B-trees behind an RWMutex", onTable, table)
	return text + "Each cell is bli's own figure, and how it compares. " +
		"Name a file to try your own keys, or see -h.\n"
}

// ourResults returns bli's results for a measure.
func ourResults(results []bench.Result, measure string) []bench.Result {
	return slices.DeleteFunc(slices.Clone(results), func(r bench.Result) bool {
		return r.Contender != bench.BLI || r.Measure != measure
	})
}

// overviewLine pads each cell to the width of the head above it.
func overviewLine(label string, cells, heads []string) string {
	line := fmt.Sprintf("  %-*s", labelWidth, label)
	for i, cell := range cells {
		line += fmt.Sprintf("  %-*s", max(cellWidth, len(heads[i])), cell)
	}
	return strings.TrimRight(line, " ") + "\n"
}

// verdict gives bli's figure, and says in words how it compares with the best rival's.
func verdict(results []bench.Result, set string, op operation) string {
	const noise = 1.05 // A smaller factor than this counts as level.
	ours, _ := best(results, set, op.measure, bench.BLI)
	rival, _ := best(results, set, op.measure, op.rivals...)
	if ours.Value == 0 || rival.Value == 0 {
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
