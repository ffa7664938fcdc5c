package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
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
	tooWide := slices.ContainsFunc(lines[1:], func(line string) bool { return len(line) > 100 }) // The first names the CPU.
	if len(lines) > 24 || tooWide || strings.Contains(stdout, " -\n") {
		t.Errorf("the output lacks a figure, or does not fit one screen:\n%s", stdout)
	}
	for _, want := range []string{"2,000 longitudes", "2,000 words", "2,000 numbers", "waiting for the last"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("the output lacks %q:\n%s", want, stdout)
		}
	}
}

func TestBareJSONHasScannedBytes(t *testing.T) {
	stdout, stderr, status := command("-json", "-gen", "uniform", "-n", "100", "-ops", "10", "-rounds", "1")
	if status != 0 || !strings.Contains(stdout, `"measure": "scanned-bytes"`) {
		t.Errorf("status %d: %s%s", status, stdout, stderr)
	}
}

func TestJSONWithFlagsAfterTheFile(t *testing.T) {
	profile := filepath.Join(t.TempDir(), "cpu.prof")
	stdout, stderr, status := command(keyFile(t, "id\n5\n-1\n5\n7\n"), "-json", "-workloads", "get", "-peers", "none",
		"-ops", "10", "-rounds", "3", "-hint", "mod", "-dbucket", "16", "-fill", "0.5", "-cpuprofile", profile)
	var out outcome
	if err := json.Unmarshal([]byte(stdout), &out); err != nil || status != 0 || len(out.Results) != 1 {
		t.Fatalf("status %d, %v: %s%s", status, err, stdout, stderr)
	}
	if f := out.Files[0]; f.Kind != "int64" || f.Distinct != 3 || f.Repeats != 1 || f.Header != "id" {
		t.Errorf("read %v", f)
	}
	if r := out.Results[0]; r.Set != "ids.txt" || r.Keys != 3 || r.Measure != "get" || r.Contender != "bli" || len(r.Rounds) != 3 {
		t.Errorf("got the result %#v", r)
	}
	if info, err := os.Stat(profile); err != nil || info.Size() == 0 {
		t.Errorf("no profile: %v", err)
	}
}

func TestKindsFromAColumnOfStandardInput(t *testing.T) {
	for kind, rows := range map[string]string{
		"uuid": "a,00000000-0000-0000-0000-000000000000\nb,ffffffff-ffff-ffff-ffff-ffffffffffff\n",
		"time": "a,0001-01-01T00:00:00Z\nb,9999-12-31 23:59:59\n",
		"addr": "a,255.255.255.255\nb,::\n",
	} {
		stdout, stderr, status := commandOn(strings.NewReader("name,key\n"+rows),
			"-", "-kind", kind, "-column", "key", "-ops", "10", "-workloads", "miss,floor,beside-get")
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
	for btree, want := range map[float64]string{50: "10 ns  4.0x faster", 10: "10 ns       level", 5: "10 ns  2.0x SLOWER"} {
		rivals := []bench.Result{{Contender: "btree", Value: btree}, {Contender: "google", Value: 40}}
		if got := verdict(rivals, bench.Result{Value: 10}, bench.Peers); strings.TrimSpace(got) != want {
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
		{[]string{"-workloads", "gte"}, 2, `no workload matches "gte"`},
		{[]string{"-peers", "avl"}, 2, `unknown peer "avl"; choose from btree, cow`},
		{[]string{"-gen", "zipf"}, 2, `unknown generator "zipf"`},
		{[]string{"-kind", "text"}, 2, `unknown kind "text"`},
		{[]string{"-hint", "md5"}, 2, `unknown hint "md5"`},
		{[]string{"-dbucket", "7"}, 2, "WithDBucketSize"},
		{[]string{"-dbucket", "16,32", "-fill", "0.5,0.6"}, 2, "only one option may list"},
		{[]string{"-column", "id"}, 2, "-column needs a file"},
		{[]string{"-", "-"}, 2, "only once"},
		{[]string{keyFile(t, "id,name\n1,a\n2,b\n")}, 1, "-column"},
		{[]string{"-json", "-gen", "uuids", "-n", "9", "-workloads", "clone"}, 1, "clone does not run on the keys of uuids"},
		{[]string{"-n", "0"}, 2, "from 1 to 800M"},
		{[]string{"-n", "NaN"}, 2, "from 1 to 800M"},
		{[]string{"-degree", "1"}, 2, "-degree must be"},
		{[]string{"report", "-only", "nothing"}, 2, `unknown section or job "nothing"`},
		{[]string{"report", "-scale", "0"}, 2, "-scale must be"},
		{[]string{"report", "-docs", filepath.Join(t.TempDir(), "absent")}, 1, "pass -docs"},
	} {
		if stdout, stderr, status := command(c.args...); status != c.status || !strings.Contains(stderr, c.want) || stdout != "" {
			t.Errorf("%q: status %d and %q, want %d and %q", c.args, status, stdout+stderr, c.status, c.want)
		}
	}
}

func TestHelpAndLists(t *testing.T) {
	for args, want := range map[string]string{
		"-h": "-merge-threshold", "-list": "pattern-inward", "report -h": "-scale", "report -list": "growth-10M",
	} {
		if stdout, _, status := command(strings.Fields(args)...); status != 0 || !strings.Contains(stdout, want) {
			t.Errorf("%s: status %d, and no %q in:\n%s", args, status, want, stdout)
		}
	}
}

func TestTable(t *testing.T) {
	result := func(measure, contender string, value float64, unit string) bench.Result {
		return bench.Result{Set: "ids", Keys: 12345, Measure: measure, Contender: contender, Value: value, Unit: unit}
	}
	var got strings.Builder
	err := writeTable(&got, []bench.Result{
		result("get", "bli", 40, bench.NsPerOp), result("get", "btree", 180, bench.NsPerOp), result("get", "map", 10, bench.NsPerOp),
		result("gc", "bli", 2e6, bench.Nanoseconds), result("gc", "btree", 3e6, bench.Nanoseconds),
	}, bench.Contenders(bench.BLI, bench.BTree, bench.Google, bench.GoMap))
	want := `set  keys    workload  bli         btree            map
ids  12,345  get       40.0 ns/op  180 (4.50x)      10.0 (0.25x)
ids  12,345  gc        2.00 ms     3.00 ms (1.50x)  -
`
	if err != nil || !strings.HasPrefix(got.String(), want) {
		t.Errorf("got %v and\n%swant\n%s", err, got.String(), want)
	}
}

func TestReleasedFlagsAndWorkloads(t *testing.T) {
	const flags = "-gen uniform,lognormal,sequential,books,fb,osm,covid,urls -n 100 -rounds 1 -ops 10 -warm -inserts 20 -degree 8 " +
		"-seed 2 -json -kind uint64 -peers btree,google,map,skipmap,iradix -workloads get " +
		"-dbucket 64 -sbucket 8 -error-bound 4 -merge-threshold 3 -fill 0.6 -hint cl"
	if _, stderr, status := command(strings.Fields(flags)...); status != 0 {
		t.Errorf("status %d: %s", status, stderr)
	}
	names := strings.Fields(`load append insert get miss batch scan-first ceil scan-all copy overwrite delete scan-insert
		set-ceil queue clone apply latency gc memory beside-get beside-scan breakdown multi-unique multi-dense
		pattern-ascending pattern-descending pattern-inward pattern-streams pattern-clustered pattern-exponential
		pattern-shifting pattern-random`)
	for n := 10; n <= 1_000_000; n *= 10 {
		names = append(names, fmt.Sprint("scan-", n), fmt.Sprint("back-", n))
	}
	for reads := range 11 {
		names = append(names, fmt.Sprintf("mix-%d:%d", reads, 10-reads))
	}
	if _, err := bench.Select(names); err != nil {
		t.Error(err)
	}
}
