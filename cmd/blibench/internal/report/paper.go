package report

import (
	"fmt"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

var duo = byContender("bli btree")

// paper returns the blocks of paper.md.
func (rec record) paper() []figure {
	figs := []figure{
		rec.ratios(),
		rec.sweep("dbucket", "D-Bucket size", "Slots", dbucketSizes, "get miss insert ceil scan-100", "insert-bytes"),
		rec.sweep("sbucket", "S-Bucket size", "Entries", sbucketSizes, "get miss insert ceil scan-100", "insert-bytes"),
		rec.sweep("fill", "Fill ratio", "Fill ratio", fillRatios, "mix-10:0 mix-5:5 insert", "load-bytes insert-bytes"),
		rec.modelSweep("error-bound", "Error bound", errorBounds),
		rec.modelSweep("merge-threshold", "Merge threshold", mergeThresholds),
		rec.hints(),
		rec.scans(),
		{name: "load", title: "Bulk load", text: grid{
			corner: "Keys", rows: rec.sets("load"), cols: cross(byMeasure("load load-bytes"), duo),
		}.table(rec.cell)},
		rec.breakdown(),
		rec.growth(),
	}
	for i, f := range figs {
		figs[i].text += "\n" + sectionNamed(f.name).commands()
	}
	return figs
}

// keys describes the keys that a job ran on.
func (rec record) keys(job string) string {
	if sets := rec.sets(job); sets != nil {
		return sets[0].label
	}
	return "Keys"
}

// byValue returns a heading for each value in an option's list.
func byValue(option, values string) (hs []heading) {
	for v := range strings.SplitSeq(values, ",") {
		hs = append(hs, heading{v, ref{contender: option + "=" + v}})
	}
	return hs
}

// ratios has a panel for each key set, and one table of all.
func (rec record) ratios() figure {
	g := grid{corner: "Reads to inserts", cols: duo}
	for writes := 10; writes >= 0; writes-- {
		name := bench.MixName(writes)
		g.rows = append(g.rows, heading{strings.TrimPrefix(name, "mix-"), ref{measure: name}})
	}
	f := figure{name: "ratios", title: "Read-to-write ratios"}
	sets := rec.sets(f.name)
	for _, set := range sets {
		g.base = set.ref
		p := rec.panel(lines, set.label, g)
		for i := 1; i < len(p.ticks); i += 2 {
			p.ticks[i] = "" // there is no room for all
		}
		f.panels = append(f.panels, p)
	}
	g.cols = cross(sets, g.cols)
	f.text = g.table(rec.cell)
	return f
}

// sweep shows a job that tries the values of one option.
func (rec record) sweep(option, title, corner, values, times, bytes string) figure {
	of := func(measures string) grid {
		return grid{ref{job: option}, corner, byValue(option, values), byMeasure(measures)}
	}
	return figure{option, title, of(times + " " + bytes).table(rec.cell), []panel{
		rec.panel(logLines, "Time: "+rec.keys(option), of(times)),
		rec.panel(lines, "Memory", of(bytes)),
	}}
}

// modelSweep shows a job that tries the values of an option for the Segments.
func (rec record) modelSweep(option, title, values string) figure {
	g := grid{ref{job: option}, title, byValue(option, values), byMeasure("shape-segments shape-merges shape-error get ceil insert")}
	return figure{name: option, title: title, text: g.table(rec.cell)}
}

// hints shows the displaced keys too, since the times also depend on which path a hint takes.
func (rec record) hints() figure {
	g := grid{corner: "Hint", rows: byValue("hint", hints), cols: cross(rec.sets("hints"), byMeasure("shape-displaced get insert"))}
	return figure{name: "hints", title: "Hints", text: g.table(rec.cell)}
}

func (rec record) scans() figure {
	g := grid{base: ref{job: "scans"}, corner: "Keys in a scan", cols: duo}
	for _, n := range bench.ScanLengths {
		g.rows = append(g.rows, heading{bench.Count(n), ref{measure: fmt.Sprint("scan-", n)}})
	}
	p := rec.panel(logLines, "Scans: "+rec.keys("scans"), g)
	p.yLabel = "ns/key (less is better)"
	for _, s := range p.series {
		for i, length := range bench.ScanLengths {
			s.values[i] /= float64(length)
		}
	}
	return figure{"scans", "Scan lengths", g.table(rec.cell), []panel{p}}
}

func (rec record) breakdown() figure {
	rows := [][]string{{rec.keys("breakdown"), "Get", label("insert")}}
	for _, part := range bench.Parts {
		rows = append(rows, []string{
			label(part), rec.cell(ref{job: "breakdown", measure: "get-" + part}), rec.cell(ref{job: "breakdown", measure: "insert-" + part}),
		})
	}
	return figure{name: "breakdown", title: "Where the time goes", text: markdown(rows)}
}

func (rec record) growth() figure {
	f := figure{name: "growth", title: "Growth"}
	g := grid{corner: "Keys", cols: duo}
	for _, j := range sectionNamed(f.name).jobs {
		g.rows = append(g.rows, heading{short(j.n), ref{job: j.id}})
	}
	measures := byMeasure("get insert insert-bytes")
	for _, m := range measures {
		g.base = m.ref
		f.panels = append(f.panels, rec.panel(lines, m.label, g))
	}
	g.cols = cross(measures, duo)
	f.text = g.table(rec.cell)
	return f
}
