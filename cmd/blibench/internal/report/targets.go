package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/internal/keygen"
)

// A target asks for a ratio of the best peer's figure over bli's, in each of
// some measures of each of some jobs.
type target struct {
	jobs, measures string  // separated by spaces
	must, aim      float64 // 0 for none
}

const lookAlikes = "lognormal books fb covid"

var (
	pointTargets = []target{
		{lookAlikes, "get miss", 5, 10},
		{"osm", "get", 3, 6},
		{"ipv4 cities", "get", 2, 4},
		{"map", "get", 0.45, 0.9},
		{"map", "batch", 1.1, 2},
		{"lognormal", "insert overwrite delete", 2.5, 5},
		{"books fb covid", "insert", 2.5, 5},
		{"osm", "insert", 1.5, 3},
		{"lognormal osm", "append", 1, 2},
		{"lognormal osm", "load", 1.5, 4},
		{"lognormal osm", "scan-100", 1, 2},
		{"small-100 small-10k", "get miss insert overwrite delete", 1, 2},
		{"beside", "beside-get", 4, 10},
		{"beside", "beside-get-write", 2, 5},
	}
	orderedTargets = []target{
		{"lognormal osm", "ceil scan-10 scan-100 scan-10000 back-10 back-100 back-10000 scan-insert set-ceil", 1, 0},
		{"lognormal osm", "scan-all", 1.5, 0},
		{"lognormal osm", "queue", 1 / 1.5, 0},
		{"lognormal osm", "scan-first copy", 0, 0},
		{"small-100 small-10k", "ceil", 1, 0},
		{"beside", "beside-scan", 0, 0},
	}
	warmTargets = []target{
		{"warm-lognormal", "insert", 2.5, 5},
		{"warm-osm", "insert", 1.5, 3},
		{"warm-lognormal warm-osm", "load", 1.5, 4},
		{"warm-osm", "queue", 1 / 1.5, 0},
		{"warm-multi", "multi-unique-add", 1, 0},
		{"warm-latency", "latency-p99.9", 0, 0},
	}
	keyTargets = []target{
		{"words urls", "get", 2, 0},
		{"words urls", "insert scan-100", 1, 0},
		{"multi", "multi-unique-add multi-unique-remove multi-unique-read multi-dense-add multi-dense-remove multi-dense-read", 1, 0},
	}
)

// each calls f for each job with each measure.
func each(jobs, measures string, f func(ref)) {
	for job := range strings.FieldsSeq(jobs) {
		for measure := range strings.FieldsSeq(measures) {
			f(ref{job: job, measure: measure})
		}
	}
}

// A duel is bli's result beside that of its best peer.
type duel struct{ ours, peer bench.Result }

func (d duel) ratio() float64 { return d.peer.Value / d.ours.Value }

func (rec record) duel(r ref) (d duel, ok bool) {
	for _, impl := range bench.Peers {
		if peer, found := rec.find(ref{r.job, r.measure, string(impl)}); found && (!ok || peer.Value < d.peer.Value) {
			d.peer, ok = peer, true
		}
	}
	d.ours, _ = rec.find(r)
	return d, ok && d.ours.Value > 0
}

var duelHead = []string{"Workload", "Keys", "bli", "Best peer", "Its figure", "Ratio"}

func (rec record) duelRow(r ref) []string {
	d, ok := rec.duel(r)
	if !ok {
		return []string{label(r.measure), rec.keys(r.job), missing, missing, missing, missing}
	}
	return []string{label(r.measure), rec.keys(r.job), d.ours.String(), d.peer.Contender, d.peer.String(), bench.Number(d.ratio())}
}

func (t target) verdict(ratio float64) string {
	var words []string
	switch {
	case ratio < t.must:
		words = append(words, "**missed**")
	case t.aim > 0 && ratio >= t.aim:
		words = append(words, "aim reached")
	case t.must > 0:
		words = append(words, "reached")
	}
	if ratio < 1 {
		words = append(words, "**lost**")
	}
	return strings.Join(words, ", ")
}

func (rec record) targetTable(targets []target) string {
	rows := [][]string{slices.Concat(duelHead, []string{"Must reach", "Aim", "Verdict"})}
	for _, t := range targets {
		each(t.jobs, t.measures, func(r ref) {
			verdict := notMeasured
			if d, ok := rec.duel(r); ok {
				verdict = t.verdict(d.ratio())
			}
			rows = append(rows, append(rec.duelRow(r), goal(t.must), goal(t.aim), verdict))
		})
	}
	return markdown(rows)
}

func goal(ratio float64) string {
	if ratio == 0 {
		return ""
	}
	return fmt.Sprintf("%.2g", ratio)
}

// lossTable lists every figure of the report in which a peer is better.
func (rec record) lossTable() string {
	rows := [][]string{duelHead}
	for _, s := range Sections() {
		for _, j := range s.jobs {
			for _, result := range rec[j.id].Results {
				r := ref{j.id, result.Measure, result.Contender}
				if d, ok := rec.duel(r); ok && r.contender == string(bench.BLI) && d.ratio() < 1 {
					rows = append(rows, rec.duelRow(r))
				}
			}
		}
	}
	return markdown(rows)
}

// A limit is the most that some of bli's figures may be.
type limit struct {
	jobs, measures string
	most           float64 // 0 for the B-tree's figure
}

var limits = []limit{
	{"lognormal osm", "load-bytes", 28},
	{"lognormal osm", "insert-bytes", 30},
	{"lognormal osm", "append-bytes", 24},
	{"heap", "compact-bytes", 24},
	{"heap", "sparse-bytes", 64},
	{"heap", "empty-bytes", 1000},
	{"patterns-1M patterns-10M", "pattern-" + strings.Join(keygen.PatternNames(), "-bytes pattern-") + "-bytes", 48},
	{"latency", "latency-p99.9", 20_000},
	{"heap", "gc", 0},
}

func (rec record) limitTable() string {
	rows := [][]string{{"Figure", "Keys", "bli", "btree", "At most", "Verdict"}}
	for _, l := range limits {
		each(l.jobs, l.measures, func(r ref) {
			btree := ref{r.job, r.measure, string(bench.BTree)}
			row := []string{label(r.measure), rec.keys(r.job), rec.cell(r), rec.cell(btree), missing, notMeasured}
			if ours, ok := rec.find(r); ok {
				most := bench.Result{Value: l.most, Unit: ours.Unit}
				if l.most == 0 {
					most, _ = rec.find(btree)
				}
				if row[4], row[5] = most.String(), "reached"; ours.Value > most.Value {
					row[5] = "**missed**"
				}
			}
			rows = append(rows, row)
		})
	}
	return markdown(rows)
}
