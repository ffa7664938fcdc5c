package report

import (
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// labels name the measures, and the rivals beside a writer.
var labels = map[string]string{
	"get":         "Get in a tight loop",
	"get-chain":   "Get that waits for the last",
	"miss":        "Get of an absent key",
	"batch":       "GetBatch",
	"insert":      "Random insert",
	"delete":      "Delete",
	"load":        "BulkLoad",
	"ceil":        "Ceil",
	"scan-all":    "Full scan",
	"clone":       "Clone",
	"snapshot":    "Set and Clone",
	"apply":       "Apply of one write",
	"at":          "A write and At",
	"rank":        "A write and a rank",
	"delete-func": "DeleteFunc of half",
	"gc":          "Garbage collection",

	"loop-delete":  "Loop that deletes",
	"timer-fifo":   "Timers, one delay",
	"timer-random": "Timers, random delays",
	"order-book":   "Order book",
	"multi-page":   "Multi: a page of 100",

	"beside-get-alone":  "Get, no writer",
	"beside-get":        "Get beside a writer",
	"beside-get-write":  "Write beside Gets",
	"beside-scan-alone": "Scan of 100, no writer",
	"beside-scan":       "Scan of 100 beside a writer",
	"beside-scan-write": "Write beside scans",

	"load-bytes":     "Memory after BulkLoad",
	"insert-bytes":   "Memory after inserts",
	"compact-bytes":  "Memory after Compact",
	"sparse-bytes":   "Memory after deleting 90%",
	"empty-bytes":    "Memory when empty",
	"small-1-bytes":  "Memory with 1 entry",
	"small-64-bytes": "Memory with 64 entries",
	"snapshot-bytes": "Memory for each clone kept",

	"shape-displaced": "Displaced keys",
	"shape-segments":  "Segments",
	"shape-merges":    "Merges of Segments",
	"shape-error":     "Worst model error",

	"btree": "B-tree behind an RWMutex",
	"cow":   "B-tree copied on write",

	bench.Segments: "Segments",
	bench.DBuckets: "D-Buckets",
	bench.SMOs:     "SMOs and memory",
	bench.Other:    "Other",
}

// families spells out the measures that carry a parameter.
var families = strings.NewReplacer(
	"beside-get-x", "Get beside a writer, readers: ",
	"beside-scan-x", "Scan of 100 beside a writer, readers: ",
	"absent-scan-", "Seek and scan of ",
	"scan-", "Scan of ",
	"clear-", "Span.Clear of ",
	"window-", "Window that moves by ",
	"wide-", "Overwrite of a ",
	"hot-", "One hot key, overwrite of a ",
	"small-", "Short-lived map of ",
	"mix-", "Reads to inserts ",
	"latency-", "Insert latency, ",
	"pattern-", "Inserts: ",
	"multi-few-", "Multi, a few ids a key: ",
	"multi-dense-", "Multi, three keys: ",
	"move-multi", "Multi.Move",
	"move-", "Patch that moves a ",
	"bytes", "memory",
	"-write", ", the writer",
)

// label names a measure for a reader.
func label(measure string) string {
	if l, ok := labels[measure]; ok {
		return l
	}
	return families.Replace(measure)
}

// setLabel describes the keys of a result.
func setLabel(r bench.Result) string {
	name, _, _ := strings.Cut(strings.TrimSuffix(r.Set, ".txt"), "_")
	if name == "generated" {
		return bench.Count(r.Keys) + " keys"
	}
	return name + ", " + bench.Count(r.Keys)
}

// short writes a round number as 10k or 10M.
func short(n int) string {
	if s, round := strings.CutSuffix(bench.Count(n), ",000"); round {
		return s + "k"
	}
	return bench.Count(n)
}
