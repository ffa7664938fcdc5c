package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/internal/keygen"
)

// A figure is one generated block of the page: a chart, a text, or both.
type figure struct {
	name, title string
	text        string
	panels      []panel // side by side in the chart
}

var duo = byContender(bliAndBTree)

// figures returns the blocks of the page, in the order of a new one.
func figures(rec record) []figure {
	return []figure{
		{name: "hardware", title: "Hardware", text: rec.provenance()},
		{name: "headline", title: "Headline", panels: []panel{rec.headline()}},
		{name: "targets", title: "Point operations", text: rec.targetTable(pointTargets)},
		{name: "ordered", title: "Ordered reads", text: rec.targetTable(orderedTargets)},
		{name: "keys", title: "Strings and Multi", text: rec.targetTable(keyTargets)},
		{name: "warm", title: "On a warm heap", text: rec.targetTable(warmTargets)},
		{name: "limits", title: "Memory and pauses", text: rec.limitTable()},
		{name: "losses", title: "Where a peer is better", text: rec.lossTable()},
		{name: "snapshots", title: "Snapshots", text: rec.table(grid{
			corner: "Keys", rows: rec.byJob("clone-1k", "clone-10M"), cols: cross(byMeasure("clone apply"), duo),
		})},
		{name: "latency", title: "Latency of an insert", text: rec.table(grid{
			ref{job: "latency"}, rec.keys("latency"), byMeasure("latency-p50 latency-p99 latency-p99.9 latency-max"), duo,
		})},
		rec.patterns(),
		rec.ratios(),
		rec.sweep("dbucket", "D-Bucket size", "Slots", dbucketSizes, "get miss insert ceil scan-100", "insert-bytes"),
		rec.sweep("sbucket", "S-Bucket size", "Entries", sbucketSizes, "get miss insert ceil scan-100", "insert-bytes"),
		rec.sweep("fill", "Fill ratio", "Fill ratio", fillRatios, "mix-10:0 mix-5:5 insert", "load-bytes insert-bytes"),
		rec.hints(),
		rec.scans(),
		{name: "load", title: "Bulk load", text: rec.table(grid{
			corner: "Keys", rows: rec.byJob("load-books", "load-fb", "load-osm"), cols: cross(byMeasure("load load-bytes"), duo),
		})},
		rec.breakdown(),
		rec.beside(),
		rec.growth(),
		{name: "200M", title: "At the paper's scale", text: rec.table(grid{
			ref{job: "200M"}, rec.keys("200M"), byMeasure("insert get miss batch scan-first scan-100 insert-bytes"), duo[:1],
		})},
	}
}

func (rec record) byJob(jobs ...string) (hs []heading) {
	for _, job := range jobs {
		hs = append(hs, heading{rec.keys(job), ref{job: job}})
	}
	return hs
}

func (rec record) headline() panel {
	p := panel{
		style: ratioBars, title: "bli against tidwall/btree",
		yLabel: "Times as fast as the B-tree", series: []series{{}},
	}
	add := func(r ref) {
		if d, ok := rec.duel(r); ok {
			p.ticks = append(p.ticks, fmt.Sprintf("%s (%s)", label(r.measure), rec.keys(r.job)))
			p.series[0].values = append(p.series[0].values, d.ratio())
		}
	}
	each("lognormal", "get insert overwrite delete ceil scan-100 scan-all append load", add)
	each("osm", "get insert", add)
	each("urls small-10k", "get", add)
	return p
}

func (rec record) patterns() figure {
	var times, bytes []heading
	for _, name := range keygen.PatternNames() {
		times = append(times, heading{name, ref{measure: "pattern-" + name}})
		bytes = append(bytes, heading{name, ref{measure: "pattern-" + name + "-bytes"}})
	}
	cols := []heading{
		{"bli, 1M", ref{job: "patterns-1M"}},
		{"bli, 10M", ref{job: "patterns-10M"}},
		{"btree, 1M", ref{job: "patterns-1M", contender: string(bench.BTree)}},
	}
	time, memory := grid{corner: "Pattern", rows: times, cols: cols}, grid{corner: "Pattern", rows: bytes, cols: cols}
	return figure{"patterns", "Insert patterns", rec.table(time) + "\n" + rec.table(memory), []panel{
		rec.panel(bars, "Set from empty", time),
	}}
}

func (rec record) ratios() figure {
	f := figure{name: "ratios", title: "Read-to-write ratios"}
	g := grid{corner: "Reads to inserts", cols: duo}
	for writes := 10; writes >= 0; writes-- {
		name := bench.MixName(writes)
		g.rows = append(g.rows, heading{strings.TrimPrefix(name, "mix-"), ref{measure: name}})
	}
	var jobs []string
	for _, set := range paperSets {
		g.base.job = "ratios-" + set
		p := rec.panel(lines, rec.keys(g.base.job), g)
		for i := 1; i < len(p.ticks); i += 2 {
			p.ticks[i] = "" // there is no room for all
		}
		f.panels, jobs = append(f.panels, p), append(jobs, g.base.job)
	}
	g.cols = cross(rec.byJob(jobs...), duo)
	f.text = rec.table(g)
	return f
}

// sweep shows a job that tries the values of one option.
func (rec record) sweep(job, title, corner string, values []bench.Contender, times, bytes string) figure {
	of := func(measures string) grid {
		return grid{ref{job: job}, corner, byContender(values), byMeasure(measures)}
	}
	return figure{job, title, rec.table(of(times + " " + bytes)), []panel{
		rec.panel(logLines, "Time: "+rec.keys(job), of(times)),
		rec.panel(lines, "Memory", of(bytes)),
	}}
}

func (rec record) hints() figure {
	f := figure{name: "hints", title: "Hints"}
	g := grid{corner: "Hint", rows: byContender(hints), cols: byMeasure("get miss insert")}
	jobs := rec.byJob("hints-books", "hints-ipv4")
	for _, job := range jobs {
		g.base = job.ref
		f.panels = append(f.panels, rec.panel(bars, job.label, g))
	}
	g.cols = cross(jobs, g.cols)
	f.text = rec.table(g)
	return f
}

func (rec record) scans() figure {
	g := grid{base: ref{job: "scans"}, corner: "Keys in a scan", cols: duo}
	for _, n := range bench.ScanLengths {
		g.rows = append(g.rows, heading{bench.Count(n), ref{measure: fmt.Sprint("scan-", n)}})
	}
	p := rec.panel(logLines, "Scans: "+rec.keys("scans"), g)
	p.convert("ns/key (less is better)", func(tick int, ns float64) float64 { return ns / float64(bench.ScanLengths[tick]) })
	return figure{"scans", "Scan lengths", rec.table(g), []panel{p}}
}

func (rec record) breakdown() figure {
	names := map[string]string{
		bench.Segments: "Segments", bench.DBuckets: "D-Buckets", bench.SMOs: "SMOs and memory", bench.Other: "Other",
	}
	rows := [][]string{{rec.keys("breakdown"), label("get"), label("insert")}}
	for _, part := range bench.Parts {
		rows = append(rows, []string{
			names[part], rec.cell(ref{job: "breakdown", measure: "get-" + part}), rec.cell(ref{job: "breakdown", measure: "insert-" + part}),
		})
	}
	return figure{name: "breakdown", title: "Where the time goes", text: markdown(rows)}
}

// beside has a row for each number of readers that the machine had cores for.
func (rec record) beside() figure {
	g := grid{
		ref{job: "beside"}, rec.keys("beside"), byMeasure("beside-get-alone beside-get beside-get-write"),
		byContender(bench.Contenders(bench.BLI, bench.BTree, bench.SkipMap, bench.IRadix)),
	}
	p := rec.panel(bars, "One reader and one writer", g)
	p.convert("Millions a second (more is better)", func(_ int, ns float64) float64 { return 1e3 / ns })
	for _, r := range rec["beside"].Results {
		if row := byMeasure(r.Measure)[0]; !slices.Contains(g.rows, row) {
			g.rows = append(g.rows, row)
		}
	}
	return figure{"beside", "Readers beside a writer", rec.table(g), []panel{p}}
}

func (rec record) growth() figure {
	f := figure{name: "growth", title: "Growth"}
	g := grid{corner: "Keys", cols: duo}
	for _, n := range growthSizes {
		g.rows = append(g.rows, heading{short(n), ref{job: growthJob(n)}})
	}
	measures := byMeasure("get insert insert-bytes")
	for _, m := range measures {
		g.base = m.ref
		f.panels = append(f.panels, rec.panel(lines, m.label, g))
	}
	g.cols = cross(measures, duo)
	f.text = rec.table(g)
	return f
}
