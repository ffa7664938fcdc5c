package bench

import (
	"fmt"
	"path"
	"slices"

	"github.com/bli/bli/internal/keygen"
)

type workload[K key] struct {
	name  string
	impls []Impl // those that can take part
	run   func(*session[K])
	about string
}

var (
	allMaps     = []Impl{BLI, BTree, Google, GoMap}
	orderedMaps = []Impl{BLI, BTree, Google}
	sharedMaps  = []Impl{BLI, BTree, SkipMap, IRadix}
	bliAndBTree = []Impl{BLI, BTree}
)

// ScanLengths are the lengths of the scan-N and back-N workloads.
var ScanLengths = []int{10, 100, 1000, 10_000, 100_000, 1_000_000}

// MixName names the workload in which writes of every ten operations insert.
func MixName(writes int) string { return fmt.Sprintf("mix-%d:%d", 10-writes, writes) }

// keyed lists the workloads that run on a key set, in the order in which they
// run. Those from insert to delete share one structure for each contender.
func keyed[K key]() []workload[K] {
	ws := []workload[K]{
		{"load", allMaps, load[K], "bulk load of all keys, sorted"},
		{"append", allMaps, appendAll[K], "ascending Set from empty"},
		{"insert", allMaps, insert[K], "Set of half of the keys in random order, after loading the other half"},
		{"get", allMaps, get[K], "Get of a random stored key"},
		{"miss", allMaps, miss[K], "Get of a key between two stored ones"},
		{"batch", allMaps, getBatch[K], "GetBatch of 256 keys; the peers loop over Get"},
		{"scan-first", orderedMaps, scanFirst[K], "the first full scan after the inserts"},
		{"ceil", orderedMaps, ceil[K], "Ceil of a key between two stored ones"},
	}
	for _, n := range ScanLengths {
		ws = append(ws,
			workload[K]{fmt.Sprint("scan-", n), orderedMaps, scan[K](opScan, n), fmt.Sprintf("ascending scan of %d keys", n)},
			workload[K]{fmt.Sprint("back-", n), orderedMaps, scan[K](opBack, n), fmt.Sprintf("descending scan of %d keys", n)})
	}
	ws = append(ws, []workload[K]{
		{"scan-all", orderedMaps, scanAll[K], "full scan"},
		{"copy", orderedMaps, copyOut[K], "CopyTo of up to 1M entries; the peers scan into slices"},
		{"overwrite", allMaps, overwrite[K], "Set of a random stored key"},
		{"delete", allMaps, remove[K], "Delete of up to half of the keys, in random order"},
		{"scan-insert", orderedMaps, scanInsert[K], "95% scans of 10 keys and 5% inserts"},
		{"set-ceil", orderedMaps, setCeil[K], "an insert and a Ceil, alternating"},
		{"queue", orderedMaps, queue[K], "priority queue: an insert and a PopMin, alternating"},
	}...)
	for writes := 10; writes >= 0; writes-- {
		ws = append(ws, workload[K]{
			MixName(writes), allMaps, readWrite[K](writes), fmt.Sprintf("%d Gets for %d inserts", 10-writes, writes),
		})
	}
	return append(ws, []workload[K]{
		{"clone", bliAndBTree, clone[K], "Clone; the B-tree's Copy"},
		{"apply", bliAndBTree, apply[K], "Apply of one overwrite; the B-tree's Copy and Set"},
		{"latency", allMaps, latency[K], "percentiles and maximum of the time of one insert"},
		{"gc", allMaps, collect[K], "one garbage collection, with each contender alone in the heap"},
		{"memory", allMaps, memory[K], "bytes when empty, after Compact, and after deleting 90%"},
		{"beside-get", sharedMaps, besideGet[K], "readers that Get, alone and beside one busy writer"},
		{"beside-scan", bliAndBTree, besideScan[K], "readers that scan 100 keys, alone and beside one busy writer"},
		{"breakdown", []Impl{BLI}, breakdown[K], "shares of bli's time in Segments, D-Buckets and SMOs, from a CPU profile"},
	}...)
}

// keyless lists the workloads that make their own keys.
func keyless() []workload[uint64] {
	var ws []workload[uint64]
	for _, name := range keygen.PatternNames() {
		ws = append(ws, workload[uint64]{"pattern-" + name, allMaps, pattern(name), "Set from empty, in the pattern " + name})
	}
	return append(ws, []workload[uint64]{
		{"multi-unique", bliAndBTree, multiUnique, "Multi with nearly unique keys, against a B-tree of pairs"},
		{"multi-dense", bliAndBTree, multiDense, "Multi with three keys, against a B-tree of pairs"},
	}...)
}

// A Workload describes something that can be measured.
type Workload struct {
	Name, About string
	Keyless     bool // it belongs to [RunKeyless], not to [Run]
}

// Workloads lists all workloads, in the order in which they run.
func Workloads() []Workload {
	var all []Workload
	for _, w := range keyed[uint64]() {
		all = append(all, Workload{w.name, w.about, false})
	}
	for _, w := range keyless() {
		all = append(all, Workload{w.name, w.about, true})
	}
	return all
}

// Select returns the workloads that match any of the patterns. A pattern is a
// name, which may hold the wildcards of [path.Match], or "all".
func Select(patterns []string) ([]Workload, error) {
	all := Workloads()
	chosen := map[string]bool{}
	for _, pattern := range patterns {
		matched := false
		for _, w := range all {
			if ok, _ := path.Match(pattern, w.Name); ok || pattern == "all" {
				chosen[w.Name], matched = true, true
			}
		}
		if !matched {
			return nil, fmt.Errorf("no workload matches %q; -list shows them all", pattern)
		}
	}
	return slices.DeleteFunc(all, func(w Workload) bool { return !chosen[w.Name] }), nil
}
