package bench

import (
	"fmt"
	"go/build"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/pprof/profile"
	"github.com/bli/bli/internal/keygen"
)

func tiny(workloads ...string) Config {
	cs := Contenders(append([]Impl{BLI}, Peers...)...)
	for i := range cs {
		cs[i].Degree = 8
	}
	return Config{Workloads: workloads, Contenders: cs, Rounds: 2, Ops: 100, Seed: 1}
}

func uintKeys(t *testing.T, name string, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Generate(name, n, 1)
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func find(t *testing.T, results []Result, measure string, impl Impl) Result {
	t.Helper()
	i := slices.IndexFunc(results, func(r Result) bool { return r.Measure == measure && r.Contender == string(impl) })
	if i < 0 {
		t.Fatalf("no result for %s of %s", measure, impl)
	}
	return results[i]
}

// The model and all the implementations must agree on every answer.
func TestEveryWorkloadOnEveryKindOfKey(t *testing.T) {
	var names []string
	for _, w := range Workloads() {
		if w.Name != "breakdown" {
			names = append(names, w.Name)
		}
	}
	for set, keys := range map[string]any{
		"fb":      uintKeys(t, "fb", 2000),
		"no gaps": uintKeys(t, "sequential", 100),
		"one key": []uint64{math.MaxUint64},
		"signed":  []int64{math.MinInt64, -1, 0, math.MaxInt64},
		"floats":  []float64{math.Inf(-1), math.Inf(1)},
		"urls":    keygen.URLs(1000, 1),
	} {
		t.Run(set, func(t *testing.T) {
			results, err := Run(set, keys, tiny(names...))
			if err != nil {
				t.Fatal(err)
			}
			for _, measure := range []string{"load", "miss", "back-100", "copy", "delete", "queue", "mix-7:3", "apply", "gc"} {
				for _, impl := range bliAndBTree {
					if r := find(t, results, measure, impl); len(r.Rounds) > 2 || r.Set != set {
						t.Errorf("bad result %+v", r)
					}
				}
			}
		})
	}
}

func TestEveryDerivedKind(t *testing.T) {
	cfg := tiny("where")
	cfg.Rounds, cfg.Ops = 1, 50
	for _, w := range keyed[uint64]() {
		if w.name != "breakdown" && w.name != "memory" && !strings.HasPrefix(w.name, "mix-") {
			cfg.Workloads = append(cfg.Workloads, w.name)
		}
	}
	for generator := range derived {
		_, keys, err := Generate(generator, 500, 1)
		if err == nil {
			_, err = Run(generator, keys, cfg)
		}
		if err != nil {
			t.Error(err)
		}
	}
}

// A workload must meet the same contents, with the same operations, whatever ran before it.
func TestWorkloadsAreIndependent(t *testing.T) {
	keys := uintKeys(t, "uniform", 2000)
	after := func(workloads ...string) []uint32 {
		s := newSession("uniform", uints(), keys, len(keys), tiny(append(workloads, "delete")...))
		if _, err := s.run(keyed[uint64](), false); err != nil {
			t.Fatal(err)
		}
		return s.vals
	}
	for _, before := range []string{"load", "insert", "get", "scan-100", "first-scan-10", "overwrite"} {
		if !slices.Equal(after(before), after()) {
			t.Errorf("delete runs differently after %s", before)
		}
	}
}

func TestKeylessWorkloads(t *testing.T) {
	for _, n := range []int{1, 1000} {
		results, err := RunKeyless(n, tiny("all"))
		if err != nil {
			t.Fatal(err)
		}
		for _, w := range Workloads() {
			if w.Keyless && !slices.ContainsFunc(results, func(r Result) bool { return strings.HasPrefix(r.Measure, w.Name) }) {
				t.Errorf("%d keys: no result for %s", n, w.Name)
			}
		}
	}
}

func TestBytesAreEachContendersOwn(t *testing.T) {
	results, err := Run("uniform", uintKeys(t, "uniform", 50_000), tiny("insert"))
	if err != nil {
		t.Fatal(err)
	}
	for _, impl := range allMaps {
		if r := find(t, results, "insert-bytes", impl); r.Value < 16 || r.Value > 48 {
			t.Errorf("%s takes %v bytes for an entry of 16", impl, r.Value)
		}
	}
}

func TestWrongAnswersAreCaught(t *testing.T) {
	keys := uintKeys(t, "uniform", 100)
	for name, w := range map[string]func(*session[uint64]){
		"get": get[uint64], "batch": getBatch[uint64], "ceil": seek[uint64](opCeil), "back": scan[uint64](opBack, 10, true),
		"scan-all": scanAll[uint64], "copy": copyOut[uint64], "overwrite": overwrite[uint64],
	} {
		s := newSession("uniform", uints(), keys, len(keys), tiny())
		s.begin(workload[uint64]{name: name, impls: orderedMaps}, len(keys))
		s.ensureGrown()
		s.entrants[0].store.(*bliStore[uint64]).ix.Set(keys[50], 2)
		if w(s); s.err == nil || !strings.HasPrefix(s.err.Error(), "bli gave wrong answers") {
			t.Errorf("%s: one wrong value gave the error %v", name, s.err)
		}
	}
}

func TestTrail(t *testing.T) {
	// Keys 10, 30 and 40 stay; the writer's key 20 comes and goes.
	vals := map[uint64]uint64{10: 3, 20: 2, 30: 5, 40: 7}
	b := &batch[uint64]{length: 100, model: &model[uint64]{size: 3}}
	for _, c := range []struct {
		keys   []uint64
		broken bool
	}{
		{[]uint64{10, 20, 30, 40}, false},
		{[]uint64{10, 30, 40}, false},
		{[]uint64{10, 20, 40}, true},
		{[]uint64{10, 20, 20, 30, 40}, true},
		{[]uint64{20, 30, 40}, true},
		{[]uint64{10, 20, 30}, true},
	} {
		tr := newTrail[uint64](vals[10])
		for _, k := range c.keys {
			tr = tr.step(k, vals[k])
		}
		if got := tr.broken(b); got != c.broken {
			t.Errorf("scan %v: broken = %t", c.keys, got)
		}
	}
}

func TestMedian(t *testing.T) {
	s := newSession("", uints(), nil, 1, tiny())
	s.record(s.entrants[0], "odd", NsPerOp, 9, 1, 2)
	s.record(s.entrants[0], "even", NsPerOp, 9, 1, 2, 4)
	if odd, even := s.results[0].Value, s.results[1].Value; odd != 2 || even != 3 {
		t.Errorf("got medians %v and %v, want 2 and 3", odd, even)
	}
}

func TestTheBetterDegreeCounts(t *testing.T) {
	s := newSession("", uints(), nil, 1, Config{Contenders: Contenders(BTree)})
	s.record(s.entrants[0], "get", NsPerOp, 9)
	s.record(s.entrants[1], "get", NsPerOp, 7)
	if len(s.results) != 1 || s.results[0].Value != 7 || s.results[0].Degree != 128 {
		t.Errorf("got %+v", s.results)
	}
}

func TestSelect(t *testing.T) {
	chosen, err := Select([]string{"multi-[ud]*", "get", "insert", "get"})
	var names []string
	for _, w := range chosen {
		names = append(names, w.Name)
	}
	if got := fmt.Sprint(names, err); got != "[insert get multi-unique multi-dense] <nil>" {
		t.Errorf("got %s", got)
	}
	if _, err := Select([]string{"get", "gte"}); err == nil {
		t.Error("an unknown workload gave no error")
	}
}

func TestPartOf(t *testing.T) {
	for stack, want := range map[string]string{
		"sync/atomic/type.go bli/sbucket.go bli/bli.go":         Segments,
		"bli/descend.go bli/lookup.go bli/bli.go":               Segments,
		"bli/rcu.go bli/lookup.go bli/bli.go":                   DBuckets,
		"bli/search_amd64.s bli/lookup.go bli/bli.go":           assembly,
		"bli/search_amd64.s bli/set.go bli/bli.go":              assembly,
		"bli/directory.go bli/seek.go bli/lookup.go bli/bli.go": DBuckets,
		"bli/build.go bli/smo.go bli/set.go bli/bli.go":         SMOs,
		"bli/hint.go bli/smo.go bli/bli.go":                     SMOs,
		"runtime/malloc.go bli/dbucket.go bli/bli.go":           SMOs,
		"sync/mutex.go bli/bli.go":                              Other,
		"runtime/malloc.go bench/model.go":                      "",
	} {
		var functions []*profile.Function
		for file := range strings.FieldsSeq(stack) {
			f := &profile.Function{Filename: "/src/" + file}
			if file == "bli/bli.go" {
				f.Name = "github.com/bli/bli.(*Index[...]).Set"
			}
			functions = append(functions, f)
		}
		if got := partOf(functions); got != want {
			t.Errorf("%s: got %q, want %q", stack, got, want)
		}
	}
}

func TestGetCountsWithTheDBuckets(t *testing.T) {
	get := &profile.Function{Name: "github.com/bli/bli.(*Index[...]).Get", Filename: "/src/bli/bli.go"}
	if got := partOf([]*profile.Function{get}); got != DBuckets {
		t.Errorf("got %q", got)
	}
}

func TestPartFilesExist(t *testing.T) {
	const root = "../../../.."
	for part, patterns := range partFiles {
		for _, pattern := range patterns {
			dir := root
			if strings.HasPrefix(pattern, "malloc") {
				dir = filepath.Join(build.Default.GOROOT, "src", "runtime")
			}
			if files, err := filepath.Glob(filepath.Join(dir, pattern)); len(files) == 0 {
				t.Errorf("%s: no file in %s matches %s (%v)", part, dir, pattern, err)
			}
		}
	}
}
