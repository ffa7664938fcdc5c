package main

// sweep returns a row for each value of an option.
func sweep(option string, values ...string) []pick {
	var rows []pick
	for _, value := range values {
		rows = append(rows, pick{label: value, impl: option + "-" + value})
	}
	return rows
}

// onLookAlike returns the pick of a table that is about 1M keys like one of the paper's sets.
func onLookAlike(corner, keys string) pick { return pick{label: corner, keys: keys, n: large} }

var (
	bucketColumns = []pick{get, getAbsent, ceil, scan100, insert, memory}
	modelColumns  = []pick{
		{label: "Segments", workload: "Shape", unit: "segments"},
		{label: "Merges of Segments", workload: "Shape", unit: "merges"},
		{label: "Worst model error", workload: "Shape", unit: "max-error"},
		get, ceil, insert,
	}
	hintRows    = sweep("hint", "hash", "cl", "mod", "linear", "none")
	hintColumns = []pick{{label: "Displaced keys", workload: "Shape", unit: "%displaced"}, get, insert}

	loadTime   = pick{label: "BulkLoad, per key", workload: "BulkLoad"}
	loadMemory = pick{label: "Memory per key after BulkLoad", workload: "BulkLoad", unit: "B/key"}
)

var paperPage = page{"paper.md", []table{
	{
		name: "ratios",
		all:  pick{label: "Share of reads", n: large},
		rows: []pick{
			{label: "0%", workload: "Reads0"},
			{label: "25%", workload: "Reads25"},
			{label: "50%", workload: "Reads50"},
			{label: "75%", workload: "Reads75"},
			{label: "100%", workload: "Reads100"},
		},
		columns: []pick{
			{label: "books: bli", keys: "books"},
			{label: "books: B-tree", keys: "books", impl: "btree"},
			{label: "fb: bli", keys: "fb"},
			{label: "fb: B-tree", keys: "fb", impl: "btree"},
			{label: "osm: bli", keys: "osm"},
			{label: "osm: B-tree", keys: "osm", impl: "btree"},
		},
		chart: timeLines,
		title: "Time of an operation in a mix of Gets and inserts",
	},
	{
		name: "growth",
		all:  pick{label: "Number of keys", keys: "lognormal"},
		rows: numberSizes,
		columns: []pick{
			{label: "Get: bli", workload: "Get"},
			{label: "Get: B-tree", workload: "Get", impl: "btree"},
			{label: "Insert: bli", workload: "Insert"},
			{label: "Insert: B-tree", workload: "Insert", impl: "btree"},
		},
		chart: timeLines,
		title: "Time of an operation as the index grows",
	},
	{
		name: "scans",
		all:  onLookAlike("Keys in a scan", "books"),
		rows: []pick{
			{label: "10", workload: "Scan10"},
			{label: "100", workload: "Scan100"},
			{label: "1,000", workload: "Scan1000"},
			{label: "10,000", workload: "Scan10000"},
			{label: "100,000", workload: "Scan100000"},
		},
		columns: []pick{{label: "Against a B-tree", peer: "btree"}},
	},
	{
		name:    "load",
		all:     pick{label: "Against a B-tree", n: large, peer: "btree"},
		rows:    byKeys("books", "fb", "osm"),
		columns: []pick{loadTime, loadMemory},
	},
	{
		name:    "dbucket",
		all:     onLookAlike("Slots", "books"),
		rows:    sweep("dbucket", "16", "64", "256", "1024", "4096"),
		columns: bucketColumns,
	},
	{
		name:    "sbucket",
		all:     onLookAlike("Entries", "books"),
		rows:    sweep("sbucket", "4", "8", "16"),
		columns: bucketColumns,
	},
	{
		name:    "fill",
		all:     onLookAlike("Fill ratio", "books"),
		rows:    sweep("fill", "0.3", "0.5", "0.7", "0.85"),
		columns: []pick{get, insert, loadMemory, memory},
	},
	{
		name:    "error-bound",
		all:     onLookAlike("Error bound", "osm"),
		rows:    sweep("error-bound", "1", "6", "64"),
		columns: modelColumns,
	},
	{
		name:    "merge-threshold",
		all:     onLookAlike("Merge threshold", "osm"),
		rows:    sweep("merge-threshold", "0", "2", "16"),
		columns: modelColumns,
	},
	{
		name:    "hints",
		all:     onLookAlike("Hint, on `books`", "books"),
		rows:    hintRows,
		columns: hintColumns,
	},
	{
		name:    "hints-sequential",
		all:     onLookAlike("Hint, on `sequential`", "sequential"),
		rows:    hintRows,
		columns: hintColumns,
	},
}}
