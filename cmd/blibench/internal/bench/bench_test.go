package bench

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bli/bli/internal/keygen"
)

// tiny returns a configuration that runs the workloads, or else all of them, very briefly.
func tiny(workloads ...string) Config {
	if workloads == nil {
		for _, w := range Workloads() {
			workloads = append(workloads, w.Name)
		}
	}
	return Config{
		Workloads: workloads,
		Impls:     append([]Impl{BLI}, Peers...),
		Rounds:    2,
		Ops:       50,
		Progress:  func(string) {},
	}
}

func uniform(t *testing.T, n int) []uint64 {
	t.Helper()
	keys, err := keygen.Generate("uniform", n, seed)
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func find(t *testing.T, results []Result, measure string, impl Impl) Result {
	t.Helper()
	for _, r := range results {
		if r.Measure == measure && r.Contender == impl {
			return r
		}
	}
	t.Fatalf("no result for %s of %s", measure, impl)
	return Result{}
}

// All the implementations must give every answer that the jobs expect.
func TestEveryWorkloadOnEveryKindOfKey(t *testing.T) {
	keySets := map[string]any{
		"one key": []uint64{math.MaxUint64},
		"signed":  []int64{math.MinInt64, -1, 0, math.MaxInt64},
		"floats":  []float64{math.Inf(-1), 0.5, math.Inf(1)},
	}
	for _, generator := range Generators() {
		keySets[generator] = nil
	}
	for set, keys := range keySets {
		t.Run(set, func(t *testing.T) {
			results, err := Run(set, keys, tiny())
			if keys == nil {
				results, err = RunGenerated(set, 600, tiny())
			}
			if err != nil {
				t.Fatal(err)
			}
			for _, measure := range []string{"insert", "ceil", "absent-scan-100", "delete", "queue"} {
				for impl := range orderedMaps {
					if r := find(t, results, measure, impl); len(r.Rounds) > 2 || strings.TrimSuffix(r.Set, "-like") != set {
						t.Errorf("bad result %+v", r)
					}
				}
			}
		})
	}
}

// A workload must meet the same contents, with the same operations, whatever ran before it.
func TestWorkloadsAreIndependent(t *testing.T) {
	keys := uniform(t, 2000)
	contentsAfter := func(before string) []uint64 {
		var last bliIndex[uint64]
		kind := natural(midpoint[uint64], nil)
		open := kind.open
		kind.open = func(impl Impl, degree int, shared bool) store[uint64] {
			st := open(impl, degree, shared)
			if ours, ok := st.(bliIndex[uint64]); ok {
				last = ours
			}
			return st
		}
		s := &session[uint64]{kind: kind, sorted: keys}
		s.Config, s.keys = tiny(), len(keys)
		for _, name := range []string{before, "delete"} {
			for _, w := range keyedWorkloads[uint64]() {
				if w.Name == name {
					s.begin(name)
					w.run(s)
				}
			}
		}
		return slices.Collect(last.Keys())
	}
	for _, before := range []string{"insert", "get", "queue", "beside-get"} {
		if !slices.Equal(contentsAfter(before), contentsAfter("nothing")) {
			t.Errorf("delete runs differently after %s", before)
		}
	}
}

func TestBytesAreEachContendersOwn(t *testing.T) {
	results, err := Run("uniform", uniform(t, 50_000), tiny("insert"))
	if err != nil {
		t.Fatal(err)
	}
	for impl := range allMaps {
		if r := find(t, results, InsertBytes, impl); r.Value < 16 || r.Value > 48 {
			t.Errorf("%s takes %v bytes for an entry of 16", impl, r.Value)
		}
	}
}

// A wrongIndex stores other values than it is given.
type wrongIndex struct{ bliIndex[uint64] }

func (s wrongIndex) Fill(keys, values []uint64) {
	s.bliIndex.Fill(keys, make([]uint64, len(values)))
}

func TestWrongAnswersAreCaught(t *testing.T) {
	kind := natural(midpoint[uint64], nil)
	open := kind.open
	kind.open = func(Impl, int, bool) store[uint64] {
		return wrongIndex{open(BLI, 0, false).(bliIndex[uint64])}
	}
	keys := uniform(t, 200)
	for _, w := range keyedWorkloads[uint64]() {
		cfg := tiny(w.Name)
		cfg.Impls = []Impl{BLI}
		_, err := kind.run("uniform", keys, cfg)
		if want := "uniform, " + w.Name + ": bli gave wrong answers"; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTable(t *testing.T) {
	for _, rows := range []int{1, 1000} {
		results, err := RunTable(rows, tiny())
		if err != nil {
			t.Fatal(err)
		}
		for _, measure := range []string{TableUpdate, TableLookup, TablePage} {
			ours, theirs := find(t, results, measure, BLI), find(t, results, measure, BTree)
			if ours.Keys != rows || ours.Locked || !theirs.Locked {
				t.Errorf("bad results %+v and %+v", ours, theirs)
			}
		}
	}
}

func TestWrongRowsAreCaught(t *testing.T) {
	s := newTableSession(100, tiny())
	for id := range s.rows {
		s.rows[id].updated++
	}
	s.measure("lookup", withOwnEmail, tableStore.lookup, timeOf)
	lookupErr := s.err
	s.err = nil
	s.measure("page", withOwnEmail, tableStore.page, s.page)
	if lookupErr == nil || s.err == nil {
		t.Errorf("stale rows gave the errors %v and %v", lookupErr, s.err)
	}
}

func TestTheMedianOfTheBetterDegreeCounts(t *testing.T) {
	var s contest[any]
	s.record(&entrant[any]{impl: BTree, degree: 64}, "get", NsPerOp, 9, 1, 4)
	s.record(&entrant[any]{impl: BTree, degree: 128}, "get", NsPerOp, 9, 1, 2, 4)
	if len(s.results) != 1 || s.results[0].Value != 3 || s.results[0].Degree != 128 {
		t.Errorf("got %+v", s.results)
	}
}
