package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// benchmarks returns the blocks of benchmarks.md.
func (rec record) benchmarks() []figure {
	figs := []figure{
		{name: "hardware", title: "Hardware", text: rec.provenance()},
		{name: "headline", title: "bli against tidwall/btree", panels: []panel{rec.headline()}},
	}
	for _, s := range benchmarkSections() {
		figs = append(figs, figure{name: s.Name, title: s.Name, text: rec.tableOf(s) + "\n" + s.commands()})
	}
	return figs
}

// tableOf has a row for each key set of a section, and a column for each measure.
func (rec record) tableOf(s Section) string {
	const mostColumns = 9
	g := grid{corner: s.rival, rows: rec.sets(s.Jobs()...), cols: byMeasure(strings.ReplaceAll(s.measures, ",", " "))}
	switch {
	case g.rows == nil:
		return "Not measured yet.\n"
	case s.Name == "beside":
		g.base, g.rows = g.rows[0].ref, byContender("bli btree cow skipmap iradix")
		for i, row := range g.rows {
			g.rows[i].label = label(row.contender)
		}
	case len(g.cols) > mostColumns:
		g.rows, g.cols = g.cols, g.rows
	}
	return g.table(rec.duelCell)
}

// A duel is bli's result beside that of its best rival.
type duel struct{ ours, rival bench.Result }

func (d duel) ratio() float64 { return d.rival.Value / d.ours.Value }

func (rec record) duel(r ref, rivals ...bench.Impl) (d duel, ok bool) {
	d.ours, _ = rec.find(r)
	d.rival, ok = bench.Best(rec[r.job].Results, d.ours, rivals...)
	return d, ok
}

// lost is true of a ratio that is printed as less than 1.
func (d duel) lost() bool { return d.ratio() < 0.995 }

// duelCell gives a figure with the ratio of a duel, in bold if bli loses. If r names a
// contender, the figure is its own and it is the rival. Otherwise bli meets its best rival.
func (rec record) duelCell(r ref) string {
	rivals := bench.Peers
	if r.contender != "" {
		rivals = []bench.Impl{bench.Impl(r.contender)}
	}
	d, ok := rec.duel(ref{job: r.job, set: r.set, measure: r.measure}, rivals...)
	if !ok || r.contender == string(bench.BLI) {
		return rec.cell(r)
	}
	text := fmt.Sprintf("%s (%s×)", rec.cell(r), bench.Number(d.ratio()))
	if d.lost() {
		return "**" + text + "**"
	}
	return text
}

// headline shows the common operations, and the times in which bli fares worst
// against the B-tree in its default build.
func (rec record) headline() panel {
	const worst = 4
	type bar struct {
		ref
		duel
	}
	var shown, others []bar
	for _, pick := range strings.Fields(`beside/beside-get beside/beside-get-write 1M/get 1M/get-chain 1M/insert 1M/delete 1M/ceil
		1M/absent-scan-100 20M/get-chain 10k/get-chain 10k/insert urls/get-chain queues-100k/timer-random store/snapshot`) {
		job, measure, _ := strings.Cut(pick, "/")
		r := ref{job: job, measure: measure}
		for _, rival := range []bench.Impl{bench.BTree, bench.COW} {
			if d, ok := rec.duel(r, rival); ok {
				shown = append(shown, bar{r, d})
			}
		}
	}
	for _, s := range benchmarkSections() {
		for _, j := range s.jobs {
			for _, result := range rec[j.id].Results {
				r := ref{j.id, result.Set, result.Measure, result.Contender}
				timed := result.Unit == bench.NsPerOp || result.Unit == bench.NsPerKey
				if d, ok := rec.duel(r, bench.BTree); ok && timed && j.build == "" && r.contender == string(bench.BLI) && d.lost() {
					others = append(others, bar{r, d})
				}
			}
		}
	}
	byRatio := func(a, b bar) int { return cmp.Compare(a.ratio(), b.ratio()) }
	slices.SortStableFunc(others, byRatio)
	most := len(shown) + worst
	for _, o := range others {
		if len(shown) < most && !slices.ContainsFunc(shown, func(b bar) bool { return b.job == o.job && b.measure == o.measure }) {
			shown = append(shown, o)
		}
	}
	slices.SortStableFunc(shown, byRatio)

	p := panel{
		style: ratioBars, title: "bli against tidwall/btree: common operations, and the worst losses",
		yLabel: "The B-tree's time over bli's. Left of 1, the B-tree is faster", series: []series{{}},
	}
	for _, b := range shown {
		tick := label(b.measure)
		if b.job == "beside" {
			tick += " (" + label(b.rival.Contender) + ")"
		} else if jobNamed(b.job).title == "" {
			tick += " (" + setLabel(b.ours) + ")"
		}
		p.ticks, p.series[0].values = append(p.ticks, tick), append(p.series[0].values, b.ratio())
	}
	return p
}
