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
	sharedMaps  = []Impl{BLI, BTree, COW, SkipMap, IRadix}
	bliAndBTree = []Impl{BLI, BTree}
	bliAlone    = []Impl{BLI}
)

// ScanLengths are the lengths of the scan-N and back-N workloads.
var ScanLengths = []int{10, 100, 1000, 10_000, 100_000, 1_000_000}

// MixName names the workload in which writes of every ten operations insert.
func MixName(writes int) string { return fmt.Sprintf("mix-%d:%d", 10-writes, writes) }

// keyed lists the workloads that run on any kind of key.
func keyed[K key]() []workload[K] {
	ws := []workload[K]{
		{"load", allMaps, load[K], "bulk load of all keys, sorted"},
		{"append", allMaps, appendAll[K], "ascending Set from empty"},
		{"insert", allMaps, insert[K], "Set of half of the keys in random order, after loading the other half"},
		{"get", allMaps, get[K], "Get of a random stored key"},
		{"get-chain", allMaps, getChain[K], "Get that waits for the last one: latency, not throughput"},
		{"miss", allMaps, miss[K], "Get of a key between two stored ones"},
		{"batch", allMaps, getBatch[K], "GetBatch of 256 keys; the peers loop over Get"},
		{"get-batch", bliAlone, getBatchOrLoop[K], "GetBatch of 256 keys, against bli's own loop"},
		{"shape", bliAlone, shape[K], "bli's displaced keys, Segments, merges and worst model error after the inserts"},
		{"scan-first", orderedMaps, scanFirst[K], "the first full scan after the inserts"},
		{"ceil", orderedMaps, seek[K](opCeil), "Ceil of a key between two stored ones"},
		{"floor", orderedMaps, seek[K](opFloor), "Floor of a key between two stored ones"},
	}
	scans := func(prefix string, lengths []int, from string, absent bool) {
		for _, n := range lengths {
			ws = append(ws,
				workload[K]{fmt.Sprint(prefix, "scan-", n), orderedMaps, scan[K](opScan, n, absent), fmt.Sprintf("ascending scan of %d keys, %s", n, from)},
				workload[K]{fmt.Sprint(prefix, "back-", n), orderedMaps, scan[K](opBack, n, absent), fmt.Sprintf("descending scan of %d keys, %s", n, from)})
		}
	}
	scans("", ScanLengths, "from a stored key", false)
	scans("absent-", ScanLengths[:3], "from an absent key", true)
	ws = append(ws, []workload[K]{
		{"scan-all", orderedMaps, scanAll[K], "full scan"},
		{"copy", orderedMaps, copyOut[K], "CopyTo of up to 1M entries; the peers scan into slices"},
	}...)
	scans("first-", ScanLengths[:2], "the same as absent-, since no read changes a store", true)
	ws = append(ws, []workload[K]{
		{"overwrite", allMaps, overwrite[K], "Set of a random stored key"},
		{"delete", allMaps, remove[K], "Delete of up to half of the keys, in random order"},
		{"set-batch", bliAlone, setBatch[K], "SetBatch of 256 new keys, against bli's own loop"},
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
		{"latency", allMaps, latency[K], "percentiles and maximum of the time of one insert"},
		{"gc", allMaps, collect[K], "one garbage collection, with each contender alone in the heap"},
		{"scanned-bytes", orderedMaps, scannedBytes[K], "bytes after the inserts and a full scan"},
		{"memory", allMaps, memory[K], "bytes when empty, after Compact, and after deleting 90%"},
		{"beside-get", sharedMaps, besideGet[K], "readers that Get, alone and beside one busy writer"},
		{"breakdown", bliAlone, breakdown[K], "shares of bli's time in Segments, D-Buckets and SMOs, from a CPU profile"},
	}...)
}

// clearLengths are the numbers of entries in the clear-N and window-N workloads.
var clearLengths = []int{1, 2, 10, 100}

// keyedNatural lists the workloads that run only on numbers and strings.
func keyedNatural[K ordered]() []workload[K] {
	ws := []workload[K]{
		{"beside-scan", []Impl{BLI, BTree, COW}, besideScan[K], "readers that scan 100 keys, alone and beside one busy writer"},
		{"clone", bliAndBTree, clone[K], "Clone; the B-tree's Copy"},
		{"snapshot", bliAndBTree, snapshot[K](false), "an overwrite and a Clone, and the bytes of each one kept; the B-tree's Set and Copy"},
		{"apply", bliAndBTree, snapshot[K](true), "Apply of one overwrite, and the bytes of each state kept; the B-tree's Copy and Set"},
		{"diff", bliAlone, diff[K], "Diff of a clone and its source, 100 overwrites apart, against one scan"},
		{"at", bliAndBTree, positions[K](opAt), "a write and an At; the B-tree's GetAt"},
		{"rank", bliAndBTree, positions[K](opRank), "a write and a Below(key).Len(); the B-tree's GetAt"},
		{"delete-func", bliAndBTree, deleteFunc[K], "DeleteFunc of every other entry; the B-tree's Delete of each"},
		{"loop-overwrite", bliAndBTree, loopOverwrite[K], "a loop that overwrites each entry; a locked B-tree copies its keys first"},
		{"loop-delete", bliAndBTree, loopDelete[K], "a loop that deletes every other entry; a locked B-tree copies its keys first"},
	}
	for _, n := range clearLengths {
		ws = append(ws, workload[K]{
			fmt.Sprint("clear-", n), bliAndBTree, clearSpans[K](n), fmt.Sprintf("Span.Clear of %d entries at a random place; locked B-tree", n),
		})
	}
	return ws
}

// keyedRecords lists the workloads that run only on the set "records".
func keyedRecords() []workload[*record] {
	return []workload[*record]{{"where", bliAndBTree, where, "Where, for one tenant's 32 to 64 records; needs -gen records"}}
}

// keyless lists the workloads that make their own keys.
func keyless() []workload[uint64] {
	var ws []workload[uint64]
	add := func(name string, impls []Impl, run func(*session[uint64]), about string) {
		ws = append(ws, workload[uint64]{name, impls, run, about})
	}
	for _, name := range keygen.PatternNames() {
		add("pattern-"+name, allMaps, pattern(name), "Set from empty, in the pattern "+name+"; locked B-tree")
	}
	add("timer-fifo", bliAndBTree, timerFIFO, "a queue of -n timers with one delay: PopMin and Set; locked B-tree")
	add("timer-random", bliAndBTree, timerRandom, "a queue of -n timers with random delays: PopMin and Set; locked B-tree")
	for _, n := range clearLengths {
		add(fmt.Sprint("window-", n), bliAndBTree, window(n), fmt.Sprintf("a window of -n entries: append %d, and Clear the oldest %[1]d; locked B-tree", n))
	}
	add("order-book", bliAndBTree, orderBook, "-n price levels, with writes, Min and short scans near the best; locked B-tree")
	for _, v := range wideValues {
		add("wide-"+v.name, bliAndBTree, wide(v.open, wideKeys), "overwrites of "+v.name+" values among 300 keys; locked B-tree")
		add("hot-"+v.name, bliAndBTree, wide(v.open, 1), "overwrites of the "+v.name+" value of one of 300 keys; locked B-tree")
	}
	for _, n := range []int{1, 8, 64} {
		add(fmt.Sprint("small-", n), bliAndBTree, smallMaps(n), fmt.Sprintf("make a map, then Set, Get and scan %d entries; locked B-tree", n))
	}
	for _, n := range []int{1, 64} {
		add(fmt.Sprintf("small-%d-bytes", n), allMaps, smallBytes(n), fmt.Sprintf("bytes of a map of %d entries", n))
	}
	add("move", bliAndBTree, move, "one of -n entries moves to a distant key, by Patch or Multi.Move; the B-tree's Delete and Set under one lock")
	add("multi-unique", bliAndBTree, multiUnique, "Multi with nearly unique keys, against a B-tree of pairs")
	add("multi-few", bliAndBTree, multiFew, "Multi with 1 to 7 ids a key")
	add("multi-dense", bliAndBTree, multiDense, "Multi with three keys")
	add("multi-page", bliAndBTree, multiPage, "Multi with three keys: 100 pairs After a saved one")
	add("multi-churn", bliAndBTree, multiChurn, "Multi with a few ids a key: an Add and a Remove, alternating")
	return ws
}

// A Workload describes something that can be measured.
type Workload struct {
	Name, About string
	Keyless     bool // it belongs to [RunKeyless], not to [Run]
}

// Workloads lists all workloads, in the order in which they run.
func Workloads() []Workload {
	var all []Workload
	for _, w := range slices.Concat(keyed[uint64](), keyedNatural[uint64]()) {
		all = append(all, Workload{w.name, w.about, false})
	}
	for _, w := range keyedRecords() {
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
