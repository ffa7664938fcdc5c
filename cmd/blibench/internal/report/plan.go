package report

import (
	"fmt"
	"strings"

	"github.com/bli/bli"
	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// A Section is a group of jobs that can be measured on its own.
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

// A job is one run of some workloads. Its keys come from a file, from a
// generator, or else from the workloads themselves.
type job struct {
	id         string
	file       string
	generator  string
	n          int
	workloads  []string
	contenders []bench.Contender
	ops        int // 0 for roundOps
	maxInserts int
	warm       bool
}

const (
	million  = 1_000_000
	roundOps = 200_000 // point operations in a round
)

// The files that the report looks for.
const (
	osmFile    = "osm_coast_s2_uint64"
	ipv4File   = "ipv4_uint64"
	citiesFile = "cities_lon_float64"
	wordsFile  = "words.txt"
)

var (
	bliAlone    = bench.Contenders(bench.BLI)
	bliAndBTree = bench.Contenders(bench.BLI, bench.BTree)

	// With the default options, one assembly routine walks the Segments and probes
	// the D-Bucket, and a profile cannot tell the two apart.
	unfused = []bench.Contender{{Name: string(bench.BLI), Impl: bench.BLI, Options: []bli.Option{bli.WithSBucketSize(4)}}}

	paperSets    = []string{"books", "fb", "osm"}
	growthSizes  = []int{10_000, 100_000, million, 10 * million, 100 * million}
	dbucketSizes = variants(bli.WithDBucketSize, 16, 64, 256, 1024, 4096, 16384, 65536)
	sbucketSizes = variants(bli.WithSBucketSize, 4, 8, 16)
	fillRatios   = variants(bli.WithFillRatio, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85)
	hints        = variants(func(name string) bli.Option { return bli.WithHint(bench.Hints[name]) },
		"hash", "cl", "mod", "linear", "none")
)

// variants returns bli with each value of an option, named by the value.
func variants[T any](with func(T) bli.Option, values ...T) (cs []bench.Contender) {
	for _, v := range values {
		cs = append(cs, bench.Contender{Name: fmt.Sprint(v), Impl: bench.BLI, Options: []bli.Option{with(v)}})
	}
	return cs
}

func generated(id, generator string, n int, workloads string) job {
	return job{id: id, generator: generator, n: n, workloads: strings.Fields(workloads), contenders: bliAndBTree}
}

func fromFile(id, file, workloads string) job {
	return job{id: id, file: file, workloads: strings.Fields(workloads), contenders: bliAndBTree}
}

func (j job) with(contenders []bench.Contender) job {
	j.contenders = contenders
	return j
}

func (j job) warmed() job {
	j.warm = true
	return j
}

// brief halves the rounds' length, for jobs with many figures to take.
func (j job) brief() job {
	j.ops = roundOps / 2
	return j
}

func growthJob(n int) string { return "growth-" + short(n) }

// Sections lists what the report measures, in order.
func Sections() []Section {
	const (
		lookups = "insert get miss "
		points  = lookups + "overwrite delete "
		ordered = "scan-first ceil scan-10 scan-100 scan-10000 back-10 back-100 back-10000 scan-all copy " +
			"scan-insert set-ceil queue "
		sweep = lookups + "ceil scan-100"
	)
	var ratios, loads, growth []job
	for _, set := range paperSets {
		ratios = append(ratios, generated("ratios-"+set, set, 2*million, "mix-*").brief())
		loads = append(loads, generated("load-"+set, set, 10*million, "load"))
	}
	for _, n := range growthSizes {
		j := generated(growthJob(n), "lognormal", n, lookups).brief()
		j.maxInserts = 5 * million
		growth = append(growth, j)
	}
	return []Section{
		{"large", []job{
			generated("lognormal", "lognormal", 20*million, points+ordered+"load append").brief(),
			generated("books", "books", 20*million, lookups),
			generated("fb", "fb", 20*million, lookups),
			generated("covid", "covid", 20*million, lookups),
		}},
		{"real", []job{
			fromFile("osm", osmFile, points+ordered+"load append").brief(),
			fromFile("ipv4", ipv4File, points),
			fromFile("cities", citiesFile, points),
		}},
		{"warm", []job{
			generated("warm-lognormal", "lognormal", 20*million, "insert load").warmed(),
			fromFile("warm-osm", osmFile, "insert queue load").warmed(),
			generated("warm-multi", "", 3*million, "multi-unique").warmed(),
			generated("warm-latency", "lognormal", 10*million, "latency").warmed(),
		}},
		{"map", []job{generated("map", "lognormal", 10*million, lookups+"batch").with(bench.Contenders(bench.BLI, bench.GoMap))}},
		{"small", []job{
			generated("small-100", "lognormal", 100, points+"ceil"),
			generated("small-10k", "lognormal", 10_000, points+"ceil"),
		}},
		{"beside", []job{
			generated("beside", "lognormal", million, "beside-*").with(bench.Contenders(bench.BLI, bench.BTree, bench.SkipMap, bench.IRadix)),
		}},
		{"strings", []job{
			fromFile("words", wordsFile, lookups+"scan-100").brief(),
			generated("urls", "urls", 2*million, lookups+"scan-100").brief(),
		}},
		{"multi", []job{generated("multi", "", 3*million, "multi-*")}},
		{"snapshots", []job{
			generated("clone-1k", "lognormal", 1000, "clone apply"),
			generated("clone-10M", "lognormal", 10*million, "clone apply"),
		}},
		{"patterns", []job{
			generated("patterns-1M", "", million, "pattern-*").brief(),
			generated("patterns-10M", "", 10*million, "pattern-*").with(bliAlone),
		}},
		{"memory", []job{
			generated("latency", "lognormal", 10*million, "latency"),
			generated("heap", "lognormal", 2*million, "gc memory"),
		}},
		{"ratios", ratios},
		{"buckets", []job{
			generated("dbucket", "books", 2*million, sweep).with(dbucketSizes).brief(),
			generated("sbucket", "books", 2*million, sweep).with(sbucketSizes).brief(),
		}},
		{"fill", []job{generated("fill", "books", 2*million, "load insert mix-10:0 mix-5:5").with(fillRatios).brief()}},
		{"hints", []job{
			generated("hints-books", "books", 2*million, lookups).with(hints).brief(),
			fromFile("hints-ipv4", ipv4File, lookups).with(hints).brief(),
		}},
		{"scans", []job{generated("scans", "books", 4*million, "scan-first scan-1*").brief()}},
		{"load", loads},
		{"breakdown", []job{generated("breakdown", "fb", 10*million, "breakdown").with(unfused)}},
		{"growth", growth},
		{"200M", []job{generated("200M", "fb", 200*million, lookups+"batch scan-first scan-100").with(bliAlone)}},
	}
}
