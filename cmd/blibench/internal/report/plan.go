package report

import (
	"cmp"
	"path/filepath"
	"strconv"
	"strings"
)

// A Section is a group of jobs that can be measured on its own. It fills the
// block of the same name.
type Section struct {
	Name string
	jobs []job

	// These describe a table of benchmarks.md.
	rival    string // stands in the corner
	measures string // the columns, or the rows if there are many
}

// Jobs returns the names of the section's jobs.
func (s Section) Jobs() (ids []string) {
	for _, j := range s.jobs {
		ids = append(ids, j.id)
	}
	return ids
}

// A job is one blibench command.
type job struct {
	id        string
	title     string // names its results in a table, if its keys should not
	build     string // "" for the default one
	gen       string
	files     []string
	n         int
	workloads string
	peers     string // "" for btree
	flags     string
}

const (
	million  = 1_000_000
	roundOps = 50_000 // blibench's default
)

// The files that the report looks for.
const (
	osmFile    = "osm_coast_s2_uint64"
	ipv4File   = "ipv4_uint64"
	citiesFile = "cities_lon_float64"
	wordsFile  = "words.txt"
)

// The values that the paper's sweeps try.
const (
	dbucketSizes    = "16,64,256,1024,4096,16384"
	sbucketSizes    = "4,8,16"
	fillRatios      = "0.3,0.4,0.5,0.6,0.7,0.8,0.85"
	hints           = "hash,cl,mod,linear,none"
	errorBounds     = "1,6,64,1024"
	mergeThresholds = "0,2,16,1048576"
)

// Sections lists what the report measures: the tables of benchmarks.md, and then
// those of paper.md.
func Sections() []Section { return append(benchmarkSections(), paperSections()...) }

// The rivals of most tables.
const (
	plainTree  = "Against a B-tree"
	lockedTree = "Against a locked B-tree"
)

func benchmarkSections() []Section {
	const (
		numbers  = "get,get-chain,miss,batch,ceil,absent-scan-10,absent-scan-100,scan-all,insert,delete"
		basics   = "get,get-chain,ceil,absent-scan-10,absent-scan-100,insert,delete"
		kinds    = "get,get-chain,ceil,insert"
		lookups  = "get,get-chain,batch,insert"
		queues   = "timer-fifo,timer-random,window-2,window-100,order-book"
		small    = "small-1,small-8,small-64,small-1-bytes,small-64-bytes,hot-string,wide-struct"
		patterns = "pattern-ascending,pattern-descending,pattern-inward,pattern-streams,pattern-clustered"
		store    = "clone,snapshot,apply,at,rank,delete-func,loop-delete,clear-100"
		builds   = "get,get-chain,ceil,absent-scan-100,insert"
	)
	return []Section{
		{"sizes", bySize("", job{gen: "lognormal", workloads: numbers}, 100, 10_000, million, 20*million), plainTree, numbers + ",insert-bytes"},
		{"sets", []job{
			{id: "real", files: []string{ipv4File, citiesFile, wordsFile}, workloads: basics},
			{id: "urls", gen: "urls", n: million, workloads: basics},
		}, plainTree, basics + ",insert-bytes"},
		{"kinds", []job{{id: "kinds", gen: "uuids,times,addrs,pairs,records,compare", n: 500_000, workloads: kinds}}, plainTree, kinds + ",insert-bytes"},
		{
			"beside", []job{{id: "beside", gen: "lognormal", n: million, workloads: "beside-*", peers: "btree,cow,skipmap,iradix"}},
			"One reader, one writer", "beside-get-alone,beside-get,beside-get-write,beside-scan,beside-scan-write",
		},
		{"map", []job{{id: "map", gen: "lognormal", n: million, workloads: lookups, peers: "map"}}, "Against Go's map", lookups + ",insert-bytes"},
		{"queues", bySize("queues-", job{workloads: queues}, 300, 100_000), lockedTree, queues},
		{"small", []job{{id: "small", title: "bli", workloads: small}}, lockedTree, small},
		{"patterns", []job{{id: "patterns", n: million, workloads: patterns}}, lockedTree, patterns},
		{"store", []job{{id: "store", gen: "lognormal", n: million, workloads: store}}, plainTree, store + ",snapshot-bytes"},
		{"moves", bySize("moves-", job{workloads: "move"}, 2000, 200_000), lockedTree, "move-number,move-string,move-multi"},
		{
			"multi", []job{{id: "multi", n: million, workloads: "multi-few,multi-dense,multi-page"}},
			"Against a B-tree of pairs", "multi-few-add,multi-few-read,multi-few-remove,multi-few-bytes,multi-dense-read,multi-page",
		},
		{
			"memory", []job{{id: "memory", gen: "lognormal", n: million, workloads: "memory,latency,gc"}},
			plainTree, "empty-bytes,sparse-bytes,compact-bytes,latency-p50,latency-p99.9,latency-max,gc",
		},
		{"builds", []job{
			{id: "avx2", title: AVX2, build: AVX2, files: []string{osmFile}, workloads: builds},
			{id: "go", title: Go, build: Go, files: []string{osmFile}, workloads: builds},
		}, plainTree, builds},
	}
}

// bySize returns a copy of j for each number of keys.
func bySize(prefix string, j job, sizes ...int) (jobs []job) {
	for _, n := range sizes {
		j.id, j.n = prefix+short(n), n
		jobs = append(jobs, j)
	}
	return jobs
}

func paperSections() []Section {
	single := func(j job) Section { return Section{Name: j.id, jobs: []job{j}} }
	sweep := func(option, values, gen, workloads string) Section {
		return single(job{id: option, gen: gen, n: million, workloads: workloads, peers: "none", flags: "-" + option + " " + values})
	}
	return []Section{
		single(job{id: "ratios", gen: "books,fb,osm", n: 2 * million, workloads: "mix-*"}),
		sweep("dbucket", dbucketSizes, "books", "insert,get,miss,ceil,scan-100"),
		sweep("sbucket", sbucketSizes, "books", "insert,get,miss,ceil,scan-100"),
		sweep("fill", fillRatios, "books", "load,insert,mix-10:0,mix-5:5"),
		sweep("error-bound", errorBounds, "osm", "insert,get,ceil,shape"),
		sweep("merge-threshold", mergeThresholds, "osm", "insert,get,ceil,shape"),
		single(job{id: "hints", gen: "books,sequential", n: million, workloads: "insert,get,shape", peers: "none", flags: "-hint " + hints}),
		single(job{id: "scans", gen: "books", n: 2 * million, workloads: "scan-1*"}),
		single(job{id: "load", gen: "books,fb,osm", n: 4 * million, workloads: "load"}),
		single(job{id: "breakdown", build: Go, gen: "fb", n: 10 * million, workloads: "breakdown", peers: "none"}),
		{Name: "growth", jobs: bySize("growth-", job{gen: "fb", workloads: "insert,get"}, 10_000, 100_000, million, 10*million)},
	}
}

// aliases maps other names that -only accepts to the sections and jobs that measure the like.
var aliases = map[string]string{
	"large": "20M", "lognormal": "20M", "books": "ratios", "fb": "ratios", "covid": "20M", "100k": "1M", "batches": "20M",
	"200M": "growth-10M", "growth-100M": "growth-10M", "growth-40M": "growth-10M",
	"avx512": "avx2", "osm": "builds", "ipv4": "real", "cities": "real", "words": "real", "strings": "sets",
	"warm": "sizes builds multi memory", "warm-lognormal": "20M", "warm-osm": "builds", "warm-multi": "multi", "warm-latency": "memory",
	"small-100": "100", "small-10k": "10k", "snapshots": "store", "clone-1k": "store", "clone-10M": "store",
	"patterns-1M": "patterns", "patterns-10M": "patterns", "latency": "memory", "heap": "memory",
	"buckets": "dbucket sbucket", "hints-books": "hints", "hints-ipv4": "hints",
	"ratios-books": "ratios", "ratios-fb": "ratios", "ratios-osm": "ratios", "load-books": "load", "load-fb": "load", "load-osm": "load",
}

// Current returns the names of sections and jobs, with each alias replaced.
func Current(names []string) (current []string) {
	for _, name := range names {
		current = append(current, strings.Fields(cmp.Or(aliases[name], name))...)
	}
	return current
}

func sectionNamed(name string) Section {
	for _, s := range Sections() {
		if s.Name == name {
			return s
		}
	}
	return Section{}
}

func jobNamed(id string) job {
	for _, s := range Sections() {
		for _, j := range s.jobs {
			if j.id == id {
				return j
			}
		}
	}
	return job{}
}

// args returns the job's command line, with its files in dir.
func (j job) args(dir string, scale float64) (args []string) {
	// Scaling leaves alone what is small already.
	count := func(flag string, n int) {
		if n = max(int(float64(n)*scale), min(n, 1000)); n > 0 {
			args = append(args, flag, strings.ReplaceAll(short(n), ",", ""))
		}
	}
	if j.gen != "" {
		args = append(args, "-gen", j.gen)
	}
	if count("-n", j.n); scale < 1 {
		if j.files != nil {
			count("-n", million)
		}
		args = append(args, "-ops", strconv.Itoa(max(int(roundOps*scale), 100)))
	}
	args = append(args, "-peers", cmp.Or(j.peers, "btree"), "-workloads", j.workloads)
	args = append(args, strings.Fields(j.flags)...)
	for _, file := range j.files {
		args = append(args, filepath.Join(dir, file))
	}
	return args
}

// commands returns an indented block of the commands that give the section's figures
// again. Jobs that differ only in size make one loop.
func (s Section) commands() (text string) {
	var sizes []string
	for _, j := range s.jobs {
		text += "    " + j.command() + "\n"
		if j.n > 0 && j.gen == s.jobs[0].gen {
			sizes = append(sizes, short(j.n))
		}
	}
	if len(sizes) > 1 {
		body := strings.Replace(s.jobs[0].command(), "-n "+sizes[0], "-n $n", 1)
		return "    for n in " + strings.Join(sizes, " ") + "; do " + body + "; done\n"
	}
	return text
}

func (j job) command() string {
	text := "go run " + map[string]string{Go: "-tags purego "}[j.build] + "./cmd/blibench"
	for _, arg := range j.args("DIR", 1) {
		if strings.Contains(arg, "*") {
			arg = "'" + arg + "'"
		}
		text += " " + filepath.ToSlash(arg)
	}
	return text
}
