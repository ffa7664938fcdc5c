package bench

import (
	"math"
	"slices"
	"testing"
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
		Progress:  func(string, string) {},
	}
}

func generate(t *testing.T, generator string, n int) any {
	t.Helper()
	_, keys, err := Generate(generator, n)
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

// The model and all the implementations must agree on every answer.
func TestEveryWorkloadOnEveryKindOfKey(t *testing.T) {
	keySets := map[string]any{
		"one key": []uint64{math.MaxUint64},
		"signed":  []int64{math.MinInt64, -1, 0, math.MaxInt64},
		"floats":  []float64{math.Inf(-1), 0.5, math.Inf(1)},
	}
	for _, generator := range Generators() {
		keySets[generator] = generate(t, generator, 600)
	}
	for set, keys := range keySets {
		t.Run(set, func(t *testing.T) {
			results, err := Run(set, keys, tiny())
			if err != nil {
				t.Fatal(err)
			}
			for _, measure := range []string{"insert", "ceil", "absent-scan-100", "delete", "queue"} {
				for _, impl := range orderedMaps {
					if r := find(t, results, measure, impl); len(r.Rounds) > 2 || r.Set != set {
						t.Errorf("bad result %+v", r)
					}
				}
			}
		})
	}
}

// A workload must meet the same contents, with the same operations, whatever ran before it.
func TestWorkloadsAreIndependent(t *testing.T) {
	keys := generate(t, "uniform", 2000).([]uint64)
	contentsAfter := func(before string) []uint32 {
		s := newSession("uniform", uints(), keys, tiny())
		for _, name := range []string{before, "delete"} {
			for _, w := range keyedWorkloads[uint64]() {
				if w.Name == name {
					s.begin(w)
					w.run(s)
				}
			}
		}
		return s.values
	}
	for _, before := range []string{"insert", "get", "queue", "beside-get"} {
		if !slices.Equal(contentsAfter(before), contentsAfter("nothing")) {
			t.Errorf("delete runs differently after %s", before)
		}
	}
}

func TestBytesAreEachContendersOwn(t *testing.T) {
	results, err := Run("uniform", generate(t, "uniform", 50_000), tiny("insert"))
	if err != nil {
		t.Fatal(err)
	}
	for _, impl := range allMaps {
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
	kind := uints()
	kind.open = func(contender) store[uint64] {
		return wrongIndex{uints().open(contender{impl: BLI}).(bliIndex[uint64])}
	}
	kind.openShared = kind.open
	keys := generate(t, "uniform", 200).([]uint64)
	for _, w := range keyedWorkloads[uint64]() {
		cfg := tiny(w.Name)
		cfg.Impls = []Impl{BLI}
		_, err := run("uniform", kind, keys, cfg)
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
	for _, prepare := range []func([]order) func(tableStore) bool{s.lookups, s.pages} {
		s.err = nil
		s.measure("read", prepare)
		if s.err == nil {
			t.Error("stale rows gave no error")
		}
	}
}

func TestTheMedianOfTheBetterDegreeCounts(t *testing.T) {
	s := newSession("", uints(), nil, Config{Impls: []Impl{BTree}})
	s.record(s.all[0], "get", NsPerOp, 9, 1, 4)
	s.record(s.all[1], "get", NsPerOp, 9, 1, 2, 4)
	if len(s.results) != 1 || s.results[0].Value != 3 || s.results[0].Degree != 128 {
		t.Errorf("got %+v", s.results)
	}
}
