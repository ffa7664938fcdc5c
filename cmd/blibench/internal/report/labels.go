package report

import (
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

var labels = map[string]string{
	"get":       "Get",
	"miss":      "Get, miss",
	"batch":     "GetBatch of 256",
	"insert":    "Random insert",
	"overwrite": "Overwrite",
	"delete":    "Delete",
	"append":    "Ascending Set",
	"load":      "BulkLoad",
	"ceil":      "Ceil",
	"copy":      "CopyTo",
	"clone":     "Clone",
	"apply":     "Apply of one write",
	"gc":        "Garbage collection",

	"scan-all":    "Full scan",
	"scan-first":  "First full scan after inserts",
	"scan-insert": "95% scans, 5% inserts",
	"set-ceil":    "Set and Ceil, alternating",
	"queue":       "Set and PopMin, alternating",

	"beside-get-alone":  "Get, no writer",
	"beside-get":        "Get beside a writer",
	"beside-get-write":  "Write beside Gets",
	"beside-scan-alone": "Scan of 100, no writer",
	"beside-scan":       "Scan of 100 beside a writer",
	"beside-scan-write": "Write beside scans",

	"load-bytes":    "Memory after BulkLoad",
	"insert-bytes":  "Memory after random inserts",
	"append-bytes":  "Memory after appends",
	"compact-bytes": "Memory after Compact",
	"sparse-bytes":  "Memory after deleting 90%",
	"empty-bytes":   "Memory when empty",
}

// families spells out the measures that carry a parameter.
var families = strings.NewReplacer(
	"beside-get-x", "Get beside a writer, readers: ",
	"beside-scan-x", "Scan of 100 beside a writer, readers: ",
	"scan-", "Scan of ",
	"back-", "Backward scan of ",
	"mix-", "Reads to inserts ",
	"latency-", "Insert latency, ",
	"pattern-", "Insert pattern: ",
	"multi-unique-", "Multi, nearly unique keys: ",
	"multi-dense-", "Multi, three keys: ",
	"-bytes", ", memory",
	"-write", ", the writer",
)

// label names a measure for a reader.
func label(measure string) string {
	if l, ok := labels[measure]; ok {
		return l
	}
	return families.Replace(measure)
}

// short writes a round number as 10k or 10M.
func short(n int) string { return strings.Replace(bench.Count(n), ",000", "k", 1) }
