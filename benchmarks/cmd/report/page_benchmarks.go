package main

// These are the sizes at which most benchmarks run.
const (
	medium = 200_000
	large  = 1_000_000
)

// These workloads appear in several tables.
var (
	get       = pick{label: "Get", workload: "Get"}
	getChain  = pick{label: "Get that waits for the last", workload: "GetChain"}
	getAbsent = pick{label: "Get of an absent key", workload: "GetAbsent"}
	getBatch  = pick{label: "GetBatch, per key", workload: "GetBatch"}
	ceil      = pick{label: "Ceil", workload: "Ceil"}
	scan10    = pick{label: "Seek and scan of 10", workload: "Scan10"}
	scan100   = pick{label: "Seek and scan of 100", workload: "Scan100"}
	range3    = pick{label: "Range of 3", workload: "Range3"}
	range30   = pick{label: "Range of 30", workload: "Range30"}
	scanAll   = pick{label: "Full scan, per key", workload: "ScanAll"}
	insert    = pick{label: "Random insert", workload: "Insert"}
	remove    = pick{label: "Delete", workload: "Delete"}
	memory    = pick{label: "Memory per key", workload: "Insert", unit: "B/key"}
)

var (
	numberSizes = []pick{
		{label: "100", n: 100},
		{label: "10,000", n: 10_000},
		{label: "1M", n: large},
		{label: "4M", n: 4 * large},
	}
	onlyBLI = []pick{{label: "bli"}}
)

// onNumbers returns the pick of a table that is about 1M lognormal numbers.
func onNumbers(corner, peer string) pick {
	return pick{label: corner, keys: "lognormal", n: large, peer: peer}
}

// byKeys returns a pick for each key set, labelled with its name.
func byKeys(names ...string) []pick {
	var picks []pick
	for _, name := range names {
		picks = append(picks, pick{label: "`" + name + "`", keys: name})
	}
	return picks
}

var benchmarksPage = page{"benchmarks.md", []table{
	{
		name: "headline",
		all:  onNumbers("1M numbers, against a B-tree", "btree"),
		rows: []pick{
			get, getChain, ceil, scan100, insert, remove,
			{label: "Get beside a writer (RWMutex)", workload: "GetBesideWriter", peer: "rwlocked"},
			{label: "Set and Clone", workload: "SetAndClone"},
			memory,
		},
		columns: onlyBLI,
		chart:   ratioBars,
		title:   "The B-tree's time or size over bli's, on 1M numbers",
	},
	{
		name: "sizes",
		all:  onNumbers("Against a B-tree", "btree"),
		rows: []pick{
			get, getChain, getAbsent, getBatch, ceil, scan10, scan100, range3, range30, scanAll,
			insert, remove, memory,
		},
		columns: numberSizes,
	},
	{
		name:    "kinds",
		all:     pick{label: "200,000 keys, against a B-tree", n: medium, peer: "btree"},
		rows:    []pick{get, getChain, ceil, scan100, range3, range30, scanAll, insert, remove, memory},
		columns: byKeys("urls", "uuids", "records", "compare", "less"),
	},
	{
		name: "beside",
		all:  onNumbers("1M numbers", ""),
		rows: []pick{
			{label: "Get, no writer", workload: "GetAlone"},
			{label: "Get beside a writer", workload: "GetBesideWriter"},
			{label: "Write beside Gets", workload: "GetBesideWriter", unit: "ns/write"},
			{label: "Scan of 100 beside a writer", workload: "ScanBesideWriter"},
			{label: "Write beside scans", workload: "ScanBesideWriter", unit: "ns/write"},
		},
		columns: []pick{
			{label: "Against a B-tree behind an RWMutex", peer: "rwlocked"},
			{label: "Against a B-tree copied on write", peer: "cow"},
		},
	},
	{
		name:    "map",
		all:     onNumbers("1M numbers, against Go's map", "map"),
		rows:    []pick{get, getChain, getBatch, insert, memory},
		columns: onlyBLI,
	},
	{
		name: "queues",
		all:  pick{label: "Against a locked B-tree", keys: "deadlines", peer: "locked"},
		rows: []pick{
			{label: "Timers, one delay", workload: "TimersFIFO"},
			{label: "Timers, random delays", workload: "TimersRandom"},
			{label: "Window that moves by 2", workload: "Window2"},
			{label: "Window that moves by 100", workload: "Window100"},
		},
		columns: []pick{{label: "300 entries", n: 300}, {label: "100,000 entries", n: 100_000}},
	},
	{
		name: "small",
		all:  pick{label: "Against a locked B-tree", keys: "random", peer: "locked"},
		rows: []pick{
			{label: "Make, fill and read", workload: "SmallMap"},
			{label: "Memory", workload: "SmallMap", unit: "B/map"},
		},
		columns: []pick{
			{label: "1 entry", n: 1}, {label: "8 entries", n: 8}, {label: "64 entries", n: 64},
		},
	},
	{
		name:    "patterns",
		all:     pick{label: "200,000 keys, against a locked B-tree", n: medium, peer: "locked"},
		rows:    byKeys("ascending", "descending", "inward", "streams", "clustered", "random", "uuid7"),
		columns: []pick{{label: "Set", workload: "Fill"}},
	},
	{
		name: "unsorted",
		all:  onNumbers("Against a sort and a B-tree's load", "btree"),
		rows: []pick{
			{label: "1M numbers"},
			{label: "200,000 URLs", keys: "urls", n: medium},
			{label: "200,000 ids under five keys, in a Multi",
				workload: "MultiBulkLoadUnsorted", keys: "column", n: medium},
		},
		columns: []pick{{label: "BulkLoad, per key", workload: "BulkLoadUnsorted"}},
	},
	{
		name: "save",
		all:  pick{label: "200,000 numbers, per entry", keys: "lognormal", n: medium},
		rows: []pick{{label: "Save", workload: "Save"}, {label: "Restore", workload: "Restore"}},
		columns: []pick{
			{label: "JSON", impl: "json"},
			{label: "CopyTo, gob and BulkLoad, against JSON", impl: "gob", peer: "json"},
		},
	},
	{
		name: "clones",
		all:  onNumbers("1M numbers, against a B-tree", "btree"),
		rows: []pick{
			{label: "Clone", workload: "Clone"},
			{label: "Set and Clone", workload: "SetAndClone"},
			{label: "Memory of each clone kept", workload: "KeptClone", unit: "B/clone"},
			{label: "Apply of one write", workload: "Apply", peer: "cow"},
		},
		columns: onlyBLI,
	},
	{
		name: "spans",
		all:  onNumbers("Against a B-tree", "locked"),
		rows: []pick{
			{label: "Span.At, 1M numbers", workload: "SpanAt", peer: "btree"},
			{label: "Span.Len, 1M numbers", workload: "SpanLen", peer: "btree"},
			{label: "DeleteFunc of half of 1M, per key", workload: "DeleteFunc"},
			{label: "Loop that deletes half of 1M, per key", workload: "DeleteInLoop"},
			{label: "Patch that moves one of 100,000 numbers", workload: "Move", n: medium},
			{label: "Patch that moves one of 100,000 URLs", workload: "Move", keys: "urls", n: medium},
		},
		columns: onlyBLI,
	},
	{
		name: "multi",
		all:  pick{label: "200,000 pairs, against a B-tree", keys: "tags", n: medium, peer: "btree"},
		rows: []pick{
			{label: "`few`: Add", workload: "MultiAdd", keys: "few"},
			{label: "`few`: the ids of a key, per id", workload: "MultiIDs", keys: "few"},
			{label: "`few`: memory per pair", workload: "MultiAdd", keys: "few", unit: "B/key"},
			{label: "`tags`: Add", workload: "MultiAdd"},
			{label: "`tags`: the ids of a key, per id", workload: "MultiIDs"},
			{label: "`tags`: memory per pair", workload: "MultiAdd", unit: "B/key"},
			{label: "`tags`: a page of 100", workload: "MultiPage"},
			{label: "`tags`: AND of two keys, per id found", workload: "MultiAnd"},
			{label: "`tags`: OR of two keys, per id found", workload: "MultiOr"},
		},
		columns: onlyBLI,
	},
	{
		name: "memory",
		all:  onNumbers("Against a B-tree", "btree"),
		rows: []pick{
			{label: "Memory per key, after deleting 90% of 200,000",
				workload: "MemoryAfterDeletes", n: medium, unit: "B/key"},
			{label: "The same, after bli's Compact",
				workload: "MemoryAfterDeletes", n: medium, unit: "B/compacted-key"},
			{label: "Insert into 1M, median", workload: "InsertLatency", unit: "ns/p50"},
			{label: "Insert into 1M, 99.9th percentile", workload: "InsertLatency", unit: "ns/p99.9"},
			{label: "Insert into 1M, longest", workload: "InsertLatency", unit: "ns/max"},
		},
		columns: onlyBLI,
	},
	{
		name:    "builds",
		all:     onNumbers("1M numbers, against a B-tree", "btree"),
		rows:    []pick{get, getChain, ceil, scan100, insert},
		columns: []pick{{label: "Default build"}, {label: "`-tags purego`", impl: "purego"}},
	},
	{
		name: "table",
		all:  pick{label: "2,000 rows", keys: "orders", n: 2_000},
		rows: []pick{
			{label: "Insert, per row", workload: "TableInsert", unit: "ns/row"},
			{label: "BulkLoad, per row", workload: "TableBulkLoad", unit: "ns/row"},
			tableUpdate,
			{label: "Transaction that reads and writes a row", workload: "TableTransaction"},
			tableLookup,
			tablePage,
			{label: "Lookups beside a writer", workload: "TableLookupBesideUpdates", unit: "reads/s"},
			{label: "Updates beside lookups", workload: "TableLookupBesideUpdates", unit: "updates/s"},
			{label: "Pages beside a writer", workload: "TablePageBesideUpdates", unit: "reads/s"},
			{label: "Updates beside pages", workload: "TablePageBesideUpdates", unit: "updates/s"},
			{label: "Memory per row", workload: "TableRowBytes", unit: "B/row"},
			{label: "Memory of each view kept", workload: "TableViewBytes", unit: "B/view"},
		},
		columns: []pick{
			{label: "Against locked B-trees", peer: "btree"},
			{label: "Against go-memdb", peer: "memdb"},
			{label: "Against StateDB", peer: "statedb"},
		},
	},
	{
		name:    "table-large",
		all:     pick{label: "200,000 rows", keys: "orders", n: medium},
		rows:    []pick{tableUpdate, tableLookup, tablePage},
		columns: []pick{{label: "Against locked B-trees", peer: "btree"}},
	},
}}

var (
	tableUpdate = pick{label: "Update", workload: "TableUpdate"}
	tableLookup = pick{label: "Lookup by email", workload: "TableLookup"}
	tablePage   = pick{label: "Page of 50 by status", workload: "TablePage"}
)
