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
	title     string // heads its column, if its keys should not
	build     string // "" for the default one
	gen       string
	files     []string
	n         int
	inserts   int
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
	dbucketSizes = "16,64,256,1024,4096,16384"
	sbucketSizes = "4,8,16"
	fillRatios   = "0.3,0.4,0.5,0.6,0.7,0.8,0.85"
	hints        = "hash,cl,mod,linear,none"
)

// Sections lists what the report measures: the tables of benchmarks.md, and then
// those of paper.md.
func Sections() []Section { return append(benchmarkSections(), paperSections()...) }

func benchmarkSections() []Section {
	const (
		basics = "insert,get,ceil,absent-scan-10,delete"
		large  = "insert,get,get-chain,miss,batch,ceil,first-scan-10,absent-scan-100,delete"
		all    = large + ",load,append,floor,scan-100,scan-all,absent-back-100,overwrite"
		osm    = "insert,get,batch,ceil,absent-scan-100"
		queues = "timer-*,window-2,window-100,order-book"
	)
	return []Section{
		{"sizes", []job{
			{id: "100", gen: "lognormal", n: 100, workloads: all},
			{id: "10k", gen: "lognormal", n: 10_000, workloads: all},
			{id: "100k", gen: "lognormal", n: 100_000, workloads: all},
			{id: "1M", gen: "lognormal", n: million, workloads: all},
			{id: "20M", gen: "lognormal", n: 20 * million, workloads: large},
		}},
		{"map", []job{{id: "map", gen: "lognormal", n: 4 * million, workloads: "insert,get,batch", peers: "map"}}},
		{"beside", []job{{id: "beside", gen: "lognormal", n: million, workloads: "beside-*", peers: "btree,skipmap,iradix"}}},
		{"sets", []job{
			{id: "real", files: []string{ipv4File, citiesFile, wordsFile}, workloads: basics},
			{id: "urls", gen: "urls", n: million, workloads: basics},
		}},
		{"kinds", []job{{id: "kinds", gen: "uuids,times,addrs,pairs,records,records-compare,compare", n: million, workloads: "insert,get,ceil,where"}}},
		{"queues", []job{
			{id: "queues-300", n: 300, workloads: queues},
			{id: "queues-100k", n: 100_000, workloads: queues},
		}},
		{"small", []job{{id: "small", title: "Figure", workloads: "wide-*,hot-string,small-*"}}},
		{"patterns", []job{{id: "patterns", n: million, workloads: "pattern-descending,pattern-inward,pattern-streams,pattern-clustered"}}},
		{"store", []job{
			{id: "store", gen: "lognormal", n: million, workloads: "clone,snapshot,apply,diff,at,rank,delete-func,loop-*,clear-1,clear-100"},
			{id: "batches", gen: "lognormal", n: 10 * million, workloads: "get-batch,set-batch", peers: "none"},
		}},
		{"moves", []job{{id: "moves-2k", n: 2000, workloads: "move"}, {id: "moves-200k", n: 200_000, workloads: "move"}}},
		{"multi", []job{{id: "multi", n: million, workloads: "multi-few,multi-dense,multi-churn,multi-page"}}},
		{"memory", []job{{id: "memory", gen: "lognormal", n: million, workloads: "scanned-bytes,memory,latency,gc"}}},
		{"builds", []job{
			{id: "avx2", title: AVX2, build: AVX2, files: []string{osmFile}, workloads: osm},
			{id: "go", title: Go, build: Go, files: []string{osmFile}, workloads: osm},
		}},
	}
}

func paperSections() []Section {
	const lookups = "insert,get,miss"
	sweep := func(option, values, workloads string) Section {
		return Section{option, []job{
			{id: option, gen: "books", n: million, workloads: workloads, peers: "none", flags: "-" + option + " " + values},
		}}
	}
	var growth []job
	for n := 10_000; n <= 10*million; n *= 10 {
		growth = append(growth, job{id: "growth-" + short(n), gen: "fb", n: n, workloads: "insert,get"})
	}
	growth = append(growth, job{id: "growth-40M", gen: "fb", n: 40 * million, inserts: 2 * million, workloads: "insert,get"})
	return []Section{
		{"ratios", []job{{id: "ratios", gen: "books,fb,osm", n: 2 * million, workloads: "mix-*"}}},
		sweep("dbucket", dbucketSizes, lookups+",ceil,scan-100"),
		sweep("sbucket", sbucketSizes, lookups+",ceil,scan-100"),
		sweep("fill", fillRatios, "load,insert,mix-10:0,mix-5:5"),
		{"hints", []job{{id: "hints", gen: "books,sequential", n: million, workloads: lookups, peers: "none", flags: "-hint " + hints}}},
		{"scans", []job{{id: "scans", gen: "books", n: 2 * million, workloads: "scan-1*"}}},
		{"load", []job{{id: "load", gen: "books,fb,osm", n: 4 * million, workloads: "load"}}},
		{"breakdown", []job{{id: "breakdown", build: Go, gen: "fb", n: 10 * million, workloads: "breakdown", peers: "none"}}},
		{"growth", growth},
	}
}

// aliases maps other names that -only accepts to the sections and jobs that measure the like.
var aliases = map[string]string{
	"large": "20M", "lognormal": "20M", "books": "ratios", "fb": "ratios", "covid": "20M", "200M": "growth-40M", "growth-100M": "growth-40M",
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
	count("-inserts", j.inserts)
	args = append(args, "-peers", cmp.Or(j.peers, "btree"), "-workloads", j.workloads)
	args = append(args, strings.Fields(j.flags)...)
	for _, file := range j.files {
		args = append(args, filepath.Join(dir, file))
	}
	return args
}

// commands returns a block of the commands that give the section's figures again.
func (s Section) commands() string {
	text := "```sh\n"
	for _, j := range s.jobs {
		text += "go run " + map[string]string{Go: "-tags purego "}[j.build] + "./cmd/blibench"
		for _, arg := range j.args("DIR", 1) {
			if strings.Contains(arg, "*") {
				arg = "'" + arg + "'"
			}
			text += " " + filepath.ToSlash(arg)
		}
		text += "\n"
	}
	return text + "```\n"
}
