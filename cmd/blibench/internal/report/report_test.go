package report

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func options(t *testing.T) Options {
	return Options{Docs: t.TempDir(), Scale: 1e-5, Progress: func(_, _ string) {}, Log: func(string) {}}
}

func contents(t *testing.T, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	check(t, err)
	return string(data)
}

// Every table and chart must name only results that the plan measures.
func TestWholeReportAtATinyScale(t *testing.T) {
	o := options(t)
	o.Keys = t.TempDir()
	for _, name := range []string{osmFile, ipv4File, citiesFile, wordsFile} {
		check(t, os.WriteFile(filepath.Join(o.Keys, name), []byte("3\n14\n15\n92\n65\n"), 0o600))
	}
	check(t, Measure(o))
	check(t, Draw(o))
	page := contents(t, o.Docs, pageFile)
	for line := range strings.Lines(page) {
		// Some peers have no figure for memory, or for scans beside a writer.
		lacksPeer := strings.Contains(strings.ToLower(line), "memory") || strings.Contains(strings.ToLower(line), "scan")
		if cells := strings.Split(line, " | "); strings.Contains(line, notMeasured) ||
			strings.Contains(line, "| - |") && (!lacksPeer || cells[1] == missing) {
			t.Errorf("a result is missing in: %s", line)
		}
	}
	if !strings.Contains(page, "**at 1e-05 of the full sizes**") {
		t.Error("the page does not say that it is scaled down")
	}
	for _, f := range figures(record{}) {
		if len(f.panels) > 0 {
			check(t, xml.Unmarshal([]byte(contents(t, o.Docs, chartDir, f.name+".svg")), new(struct{})))
		}
	}
}

func TestOnlyKeepsOtherResults(t *testing.T) {
	o := options(t)
	old := record{"fb": {"a machine", "2001-02-03", 1, 4, []bench.Result{{Set: "a\n\t\t\t\t}", Rounds: []float64{1, 2}}}}}
	check(t, old.save(o.Docs))
	o.Only = []string{"snapshots", "small-100", "osm"}
	var log []string
	o.Log = func(s string) { log = append(log, s) }
	check(t, Measure(o))
	rec, err := loadRecord(o.Docs)
	check(t, err)
	if len(rec) != 4 || !reflect.DeepEqual(rec["fb"], old["fb"]) {
		t.Errorf("got %d jobs with fb = %+v; want three new ones and the old one", len(rec), rec["fb"])
	}
	if want := "real/osm: skipped, since -keys gives no " + osmFile; !slices.Contains(log, want) {
		t.Errorf("the log %q lacks %q", log, want)
	}
}

func TestTargetTable(t *testing.T) {
	rec := record{}
	for job, peers := range map[string][2]float64{"a": {500, 450}, "b": {250, 900}, "c": {50, 60}} {
		result := func(contender string, v float64) bench.Result {
			return bench.Result{Set: job, Keys: 20_000, Measure: "get", Contender: contender, Value: v, Unit: bench.NsPerOp}
		}
		rec[job] = run{Results: []bench.Result{result("bli", 100), result("btree", peers[0]), result("skipmap", peers[1])}}
	}
	want := `| Get | a, 20,000 | 100 ns/op | skipmap | 450 ns/op | 4.50 | 2 | 4 | aim reached |
| Get | b, 20,000 | 100 ns/op | btree | 250 ns/op | 2.50 | 2 | 4 | reached |
| Get | c, 20,000 | 100 ns/op | btree | 50.0 ns/op | 0.50 | 2 | 4 | **missed**, **lost** |
| Get | d | - | - | - | - | 2 | 4 | not measured |
`
	if got := rec.targetTable([]target{{"a b c d", "get", 2, 4}}); !strings.HasSuffix(got, "--- |\n"+want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestUpdatePageKeepsProse(t *testing.T) {
	o := options(t)
	path := filepath.Join(o.Docs, pageFile)
	figs := []figure{{name: "x", text: "new\n"}, {name: "absent", text: "no\n"}}
	check(t, os.WriteFile(path, []byte("Before.\n<!-- begin x -->\nold\n<!-- end x -->\nAfter.\n"), 0o600))
	check(t, updatePage(o, figs))
	if got, want := contents(t, path), "Before.\n<!-- begin x -->\n\nnew\n\n<!-- end x -->\nAfter.\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	const unclosed = "<!-- begin x -->\nProse.\n"
	check(t, os.WriteFile(path, []byte(unclosed), 0o600))
	if err := updatePage(o, figs); err == nil || contents(t, path) != unclosed {
		t.Errorf("an unclosed block gave the error %v and the page %q", err, contents(t, path))
	}
}
