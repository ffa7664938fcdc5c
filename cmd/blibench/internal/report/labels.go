package report

import (
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// sectionTitles are the headings of benchmarks.md.
var sectionTitles = map[string]string{
	"sizes":    "Numbers, from 100 to 20M",
	"map":      "Against Go's map",
	"beside":   "Readers beside a writer",
	"sets":     "Real keys and strings",
	"kinds":    "Other kinds of key",
	"queues":   "Queues and windows",
	"small":    "Small maps and wide values",
	"patterns": "Insert patterns",
	"store":    "Snapshots, positions and bulk changes",
	"moves":    "Moving an entry in one step",
	"multi":    "Multi",
	"memory":   "Memory and pauses",
	"builds":   "With and without the assembly",
}

var labels = map[string]string{
	"get":         "Get",
	"get-chain":   "Get that waits for the last",
	"miss":        "Get of an absent key",
	"batch":       "GetBatch",
	"get-batch":   "GetBatch, against bli's loop",
	"set-batch":   "SetBatch, against bli's loop",
	"insert":      "Random insert",
	"overwrite":   "Overwrite",
	"delete":      "Delete",
	"append":      "Ascending Set",
	"load":        "BulkLoad",
	"ceil":        "Ceil",
	"floor":       "Floor",
	"scan-all":    "Full scan",
	"clone":       "Clone",
	"snapshot":    "Set and Clone",
	"apply":       "Apply of one write",
	"diff":        "Diff of 100 writes, against a scan",
	"at":          "A write and At",
	"rank":        "A write and a rank",
	"delete-func": "DeleteFunc of half",
	"where":       "Where, for one tenant",
	"gc":          "Garbage collection",

	"loop-overwrite": "Loop that overwrites",
	"loop-delete":    "Loop that deletes",
	"timer-fifo":     "Timers, one delay",
	"timer-random":   "Timers, random delays",
	"order-book":     "Order book",
	"multi-churn":    "Multi: Add and Remove",
	"multi-page":     "Multi: a page of 100",

	"beside-get-alone":  "Get, no writer",
	"beside-get":        "Get beside a writer",
	"beside-get-write":  "Write beside Gets",
	"beside-scan-alone": "Scan of 100, no writer",
	"beside-scan":       "Scan of 100 beside a writer",
	"beside-scan-write": "Write beside scans",

	"load-bytes":     "Memory after BulkLoad",
	"insert-bytes":   "Memory after inserts",
	"append-bytes":   "Memory after appends",
	"scanned-bytes":  "Memory after inserts and a full scan",
	"compact-bytes":  "Memory after Compact",
	"sparse-bytes":   "Memory after deleting 90%",
	"empty-bytes":    "Memory when empty",
	"small-1-bytes":  "Memory with 1 entry",
	"small-64-bytes": "Memory with 64 entries",
	"snapshot-bytes": "Memory for each clone kept",
	"apply-bytes":    "Memory for each commit kept",

	bench.Segments: "Segments",
	bench.DBuckets: "D-Buckets",
	bench.SMOs:     "SMOs and memory",
	bench.Other:    "Other",
}

// families spells out the measures that carry a parameter.
var families = strings.NewReplacer(
	"beside-get-x", "Get beside a writer, readers: ",
	"beside-scan-x", "Scan of 100 beside a writer, readers: ",
	"first-scan-", "First scan of ",
	"absent-scan-", "Seek and scan of ",
	"absent-back-", "Seek and backward scan of ",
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
	"-allocs", ", allocations",
	"-bytes", ", memory",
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
