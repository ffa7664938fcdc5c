package report

import (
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
	return Options{Docs: t.TempDir(), Scale: 1e-5, Progress: func(string) {}, Log: func(string) {}}
}

func contents(t *testing.T, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	check(t, err)
	return string(data)
}

func TestOnlyKeepsOtherResults(t *testing.T) {
	o := options(t)
	old := record{"urls": {"a machine", Go, "2001-02-03", 1, 4, []bench.Result{{Set: "a\n\t\t\t\t}", Rounds: []float64{1, 2}}}}, "gone": {}}
	check(t, old.save(o.Docs))
	o.Only, o.Build = []string{"queues", "10k", "real", "avx2"}, Go
	var log []string
	o.Log = func(s string) { log = append(log, s) }
	o.Run = func(string, []string) ([]byte, error) { return []byte(`{"build": "Go"}`), nil }
	check(t, Measure(o))
	rec, err := loadRecord(o.Docs)
	check(t, err)
	if len(rec) != 4 || !reflect.DeepEqual(rec["urls"], old["urls"]) {
		t.Errorf("got %d jobs with urls = %+v; want three new ones and the old one", len(rec), rec["urls"])
	}
	for _, want := range []string{
		"sets/real: skipped, since -keys gives no " + ipv4File, "builds/avx2: skipped, since this machine does not run AVX2",
	} {
		if !slices.Contains(log, want) {
			t.Errorf("the log %q lacks %q", log, want)
		}
	}
	check(t, record{"real": old["urls"]}.save(o.Docs))
	o.Only = nil
	check(t, Measure(o))
	if strings.Contains(contents(t, o.Docs, recordFile), "a machine") {
		t.Error("a full run kept the old result of a job that it skipped")
	}
}

func TestLossesAreShown(t *testing.T) {
	rec := record{}
	for job, btree := range map[string]float64{"10k": 50, "1M": 300} {
		result := func(contender string, v float64) bench.Result {
			return bench.Result{Set: "lognormal", Keys: jobNamed(job).n, Measure: "miss", Contender: contender, Value: v, Unit: bench.NsPerOp}
		}
		rec[job] = run{Results: []bench.Result{result("bli", 100), result("btree", btree)}}
	}
	want := "| Get of an absent key | **100 ns (0.50×)** | 100 ns (3.00×) |\n"
	if got := rec.tableOf(sectionNamed("sizes")); !strings.Contains(got, want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if got := rec.headline().ticks; !slices.Equal(got, []string{"Get of an absent key (lognormal, 10,000)"}) {
		t.Errorf("the headline shows %q", got)
	}
}

func TestUpdatePageKeepsProse(t *testing.T) {
	o := options(t)
	path := filepath.Join(o.Docs, "page.md")
	figs := []figure{{name: "x", text: "new\n"}, {name: "absent", text: "no\n"}}
	check(t, os.WriteFile(path, []byte("Before.\n<!-- begin x -->\nold\n<!-- end x -->\nAfter.\n"), 0o600))
	check(t, updatePage(o, "page.md", figs))
	if got, want := contents(t, path), "Before.\n<!-- begin x -->\nnew\n<!-- end x -->\nAfter.\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	const unclosed = "<!-- begin x -->\nProse.\n"
	check(t, os.WriteFile(path, []byte(unclosed), 0o600))
	if err := updatePage(o, "page.md", figs); err == nil || contents(t, path) != unclosed {
		t.Errorf("an unclosed block gave the error %v and the page %q", err, contents(t, path))
	}
}
