package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const sampleResults = `date: 2026-01-02
go: go1.26.0
cores: 2
benchtime: 40ms
goos: linux
goarch: amd64
cpu: Some CPU   
BenchmarkGet/impl=bli/keys=k/n=10-2   	 100	  10.0 ns/op	 2500 B/key	 3000000 reads/s
BenchmarkGet/impl=btree64/keys=k/n=10-2	 100	  40.0 ns/op	 2000 B/key	 1000000 reads/s
BenchmarkGet/impl=btree128/keys=k/n=10	 100	  30.0 ns/op	 3000 B/key	 2000000 reads/s
PASS
BenchmarkGet/impl=bli/keys=k/n=10-2   	 100	  12.0 ns/op
BenchmarkGet/impl=bli/keys=k/n=10-2   	 100	   900 ns/op
`

const samplePage = `Before.
<!-- begin hardware -->
<!-- end hardware -->
<!-- begin sample -->
An old table.
<!-- end sample -->
After.
`

func sampleTable() table {
	return table{
		name: "sample",
		all:  pick{label: "Corner", workload: "Get", keys: "k", n: 10, peer: "btree"},
		rows: []pick{
			{label: "Time"}, {label: "Size", unit: "B/key"}, {label: "Rate <", unit: "reads/s"},
		},
		columns: onlyBLI,
	}
}

// runReport rewrites one page with one table in a new directory, which it returns.
func runReport(t *testing.T, results, text string, only table) (docs string, err error) {
	docs = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(docs, resultsFile), []byte(results), 0o644))
	require.NoError(t, os.WriteFile(filepath.Join(docs, "page.md"), []byte(text), 0o644))
	return docs, rewrite(docs, []page{{"page.md", []table{only}}})
}

func read(t *testing.T, path ...string) string {
	content, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(content)
}

func TestTablesShowMediansAgainstThePeersBestDegree(t *testing.T) {
	const want = `Before.
<!-- begin hardware -->
Measured on 2026-01-02: Some CPU, 2 cores, linux/amd64, go1.26.0. Rounds: 3, at ` +
		"`-benchtime 40ms`." + `
<!-- end hardware -->
<!-- begin sample -->
| Corner | bli |
|---|--:|
| Time | 12.0 ns (2.50×) |
| Size | **2.50 kB (0.80×)** |
| Rate < | 3.00M/s (1.50×) |
<!-- end sample -->
After.
`
	for _, before := range []string{samplePage, want} {
		docs, err := runReport(t, sampleResults, before, sampleTable())
		require.NoError(t, err)
		require.Equal(t, want, read(t, docs, "page.md"))
	}
}

func TestBadInputLeavesThePageAlone(t *testing.T) {
	for _, test := range []struct{ results, page, wantError string }{
		{"", samplePage, "no result for ns/op of Get/impl=bli/keys=k/n=10"},
		{strings.ReplaceAll(sampleResults, "btree", "other"), samplePage, "impl=btree"},
		{sampleResults + "--- FAIL: BenchmarkGet\n", samplePage, "line 14: a benchmark failed"},
		{strings.ReplaceAll(sampleResults, "12.0", "x"), samplePage, "line 12"},
		{sampleResults, strings.ReplaceAll(samplePage, "end sample", ""), "markers for sample"},
	} {
		docs, err := runReport(t, test.results, test.page, sampleTable())
		require.ErrorContains(t, err, test.wantError)
		require.Equal(t, test.page, read(t, docs, "page.md"))
	}
}

func TestChartsAreWellFormedAndLinked(t *testing.T) {
	for _, chart := range []func(table, [][]cell) string{ratioBars, timeLines} {
		charted := sampleTable()
		charted.chart = chart
		charted.title = "Title"
		docs, err := runReport(t, sampleResults, samplePage, charted)
		require.NoError(t, err)
		require.Contains(t, read(t, docs, "page.md"), "![Title](charts/sample.svg)")

		var image struct {
			Labels []string `xml:"text"`
		}
		svg := read(t, docs, "charts", "sample.svg")
		require.NoError(t, xml.Unmarshal([]byte(svg), &image))
		require.Subset(t, image.Labels, []string{"Title", "Time", "Size", "Rate <"})
		require.NotRegexp(t, "NaN|Inf|%!", svg)
	}
}

func TestTheManualHasMarkersForExactlyTheTables(t *testing.T) {
	for _, p := range []page{benchmarksPage, paperPage} {
		text := read(t, "../../../docs", p.file)
		for _, generated := range p.tables {
			_, err := replaceSection(text, generated.name, "")
			require.NoError(t, err)
		}
		require.Equal(t, len(p.tables)+1, strings.Count(text, "<!-- begin "), "with hardware")
	}
}
