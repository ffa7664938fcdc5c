package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

func command(args ...string) (stdout, stderr string, status int) { return commandOn(nil, args...) }

func commandOn(stdin io.Reader, args ...string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = run(args, stdin, &out, &errs)
	return out.String(), errs.String(), status
}

func keyFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ids.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEmbeddedKeysAreTheDefault(t *testing.T) {
	stdout, stderr, status := command("-n", "2k", "-ops", "100", "-rounds", "1")
	if status != 0 || stderr != "" {
		t.Fatalf("status %d: %s", status, stderr)
	}
	lines := strings.Split(strings.TrimSpace(stdout), "\n")
	// The first line names the processor, and may be of any length.
	tooWide := slices.ContainsFunc(lines[1:], func(line string) bool { return len(line) > 100 })
	if len(lines) > 24 || tooWide || strings.Contains(stdout, " -\n") {
		t.Errorf("the output lacks a figure, or does not fit one screen:\n%s", stdout)
	}
	for _, want := range []string{"longitudes", "words", "lognormal", "generated rows"} {
		if !strings.Contains(stdout, "2,000 "+want) {
			t.Errorf("the output lacks %q:\n%s", want, stdout)
		}
	}
}

func TestJSONWithFlagsAfterTheFile(t *testing.T) {
	stdout, stderr, status := command(keyFile(t, "id\n5\n-1\n5\n7\n"),
		"-json", "-workloads", "get", "-peers", "none", "-ops", "10", "-rounds", "3", "-n", "2")
	var out outcome
	if err := json.Unmarshal([]byte(stdout), &out); err != nil || status != 0 || len(out.Results) != 1 {
		t.Fatalf("status %d, %v: %s%s", status, err, stdout, stderr)
	}
	if f := out.Files[0]; f.Kind != "int64" || f.Read != 4 || f.Distinct != 2 || !f.Sampled {
		t.Errorf("read %v", f)
	}
	r := out.Results[0]
	if r.Set != "ids.txt" || r.Keys != 2 || r.Measure != "get" || len(r.Rounds) != 3 {
		t.Errorf("got the result %#v", r)
	}
}

func TestSetsOfOneNameStayApart(t *testing.T) {
	stdout, stderr, status := command(keyFile(t, "1\n2\n"), keyFile(t, "1\n2\n3\n"), "-ops", "10", "-n", "9")
	if status != 0 || !strings.Contains(stdout, "2 ids.txt ") || !strings.Contains(stdout, "3 ids.txt'") {
		t.Errorf("status %d: %s%s", status, stdout, stderr)
	}
}

func TestKindsFromAColumnOfStandardInput(t *testing.T) {
	for kind, rows := range map[string]string{
		"uuid": "a,00000000-0000-0000-0000-000000000000\nb,ffffffff-ffff-ffff-ffff-ffffffffffff\n",
		"time": "a,0001-01-01T00:00:00Z\nb,9999-12-31 23:59:59\n",
		"addr": "a,255.255.255.255\nb,::\n",
	} {
		stdout, stderr, status := commandOn(strings.NewReader("name,key\n"+rows),
			"-", "-kind", kind, "-column", "key", "-ops", "10", "-workloads", "ceil,beside-get")
		if status != 0 || stderr != "" || !strings.Contains(stdout, "stdin: 2 distinct "+kind) {
			t.Errorf("%s: status %d: %s%s", kind, status, stdout, stderr)
		}
	}
}

func TestAnUnreadPipeIsPointedOut(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = r.Close(), w.Close() }()
	_, stderr, status := commandOn(r, "-gen", "uniform", "-n", "9", "-ops", "9", "-workloads", "get")
	if status != 0 || !strings.Contains(stderr, "standard input is not read") {
		t.Errorf("status %d: %s", status, stderr)
	}
}

func TestVerdict(t *testing.T) {
	for btree, want := range map[float64]string{
		50: "10 ns  4.0x faster",
		10: "10 ns       level",
		5:  "10 ns  2.0x SLOWER",
	} {
		results := []bench.Result{
			{Contender: "bli", Value: 10},
			{Contender: "btree", Value: btree},
			{Contender: "google", Value: 40},
		}
		if got := verdict(results, "", operation{rivals: bTrees}); strings.TrimSpace(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{keyFile(t, "1\n2\nthree\n")}, 1, `ids.txt:3: "three" is not a number`},
		{[]string{"--", "-absent"}, 1, "-absent"},
		{[]string{"-workloads", "gte"}, 2, `unknown workload "gte"; choose from insert`},
		{[]string{"-peers", "avl"}, 2, `unknown peer "avl"; choose from btree, cow`},
		{[]string{"-gen", "zipf"}, 2, `unknown generator "zipf"`},
		{[]string{"-kind", "text"}, 2, `unknown kind "text"`},
		{[]string{"-", "-kind", "uuid,time"}, 2, "one kind"},
		{[]string{"-column", "id"}, 2, "need a file"},
		{[]string{"-", "-"}, 2, "only once"},
		{[]string{keyFile(t, "id,name\n1,a\n2,b\n")}, 1, "-column"},
		{[]string{"-n", "0"}, 2, "from 1 to 800M"},
		{[]string{"-n", "NaN"}, 2, "from 1 to 800M"},
	} {
		stdout, stderr, status := command(c.args...)
		if status != c.status || !strings.Contains(stderr, c.want) || stdout != "" {
			t.Errorf("%q: status %d and %q, want %d and %q", c.args, status, stdout+stderr, c.status, c.want)
		}
	}
}

func TestHelpListsFlagsAndWorkloads(t *testing.T) {
	stdout, _, status := command("-h")
	if status != 0 || !strings.Contains(stdout, "-column") || !strings.Contains(stdout, "get-chain") {
		t.Errorf("status %d, and the help:\n%s", status, stdout)
	}
}

func TestDetails(t *testing.T) {
	results := []bench.Result{
		{Measure: "get", Contender: bench.BLI, Value: 40},
		{Measure: "get", Contender: bench.BTree, Value: 180, Degree: 64, Locked: true},
		{Measure: "get", Contender: bench.GoMap, Value: 10},
		{Measure: "ceil", Contender: bench.BLI, Value: 2},
	}
	for i := range results {
		results[i].Set, results[i].Keys, results[i].Unit = "ids", 12345, bench.NsPerOp
	}
	got := details(results, append([]bench.Impl{bench.BLI}, bench.Peers...))
	want := `set  keys    workload  bli         btree             map
ids  12,345  get       40.0 ns/op  180 (4.50x) d64L  10.0 (0.25x)
ids  12,345  ceil      2.00 ns/op  -                 -
` + legend
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTheReadmesCommandsRun(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	commands := regexp.MustCompile("`(-gen [^`]+)`").FindAllStringSubmatch(string(readme), -1)
	if len(commands) == 0 {
		t.Fatal("found no commands")
	}
	for _, match := range commands {
		stdout, stderr, status := command(strings.Fields(match[1] + " -n 200 -ops 10")...)
		if status != 0 || !strings.Contains(stdout, "x) d") {
			t.Errorf("%s: status %d: %s%s", match[1], status, stdout, stderr)
		}
	}
}
