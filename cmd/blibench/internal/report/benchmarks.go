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
		{name: "losses", title: "Where a peer is better", text: rec.losses()},
	}
	for _, s := range benchmarkSections() {
		g, cell := rec.gridOf(s), rec.duelCell
		if s.Name == "beside" {
			g.base, g.cols, cell = ref{job: "beside"}, byContender("bli btree skipmap iradix"), rec.cell
		}
		text := "Not measured yet.\n"
		if g.rows != nil {
			text = g.table(cell)
			for _, j := range s.jobs {
				if _, ran := rec[j.id]; !ran && j.build == AVX2 && rec.defaultBuild() == Go {
					text += "\n" + j.build + " is not measured: the machine does not have it.\n"
				}
			}
		}
		figs = append(figs, figure{name: s.Name, title: sectionTitles[s.Name], text: text + "\n" + s.commands()})
	}
	return figs
}

// gridOf has a row for each measure of a section, and a column for each key set.
func (rec record) gridOf(s Section) grid {
	g := grid{cols: rec.sets(s.Jobs()...)}
	for _, j := range s.jobs {
		for _, r := range rec[j.id].Results {
			if row := (heading{label(r.Measure) + " (`" + r.Measure + "`)", ref{measure: r.Measure}}); !slices.Contains(g.rows, row) {
				g.rows = append(g.rows, row)
			}
		}
	}
	return g
}

// A duel is bli's result beside that of its best rival.
type duel struct{ ours, rival bench.Result }

func (d duel) ratio() float64 { return d.rival.Value / d.ours.Value }

func (rec record) duel(r ref, rivals ...bench.Impl) (d duel, ok bool) {
	if rivals == nil {
		rivals = append([]bench.Impl{bench.Loop}, bench.Peers...)
	}
	d.ours, _ = rec.find(r)
	d.rival, ok = bench.Best(rec[r.job].Results, d.ours, rivals...)
	return d, ok
}

// lost is true of a ratio that is printed as less than 1.
func (d duel) lost() bool { return d.ratio() < 0.995 }

// duelCell gives bli's figure with its ratio, in bold if bli loses.
func (rec record) duelCell(r ref) string {
	d, ok := rec.duel(r)
	switch {
	case !ok:
		return rec.cell(r)
	case d.lost():
		return fmt.Sprintf("%v (**%s×**)", d.ours, bench.Number(d.ratio()))
	}
	return fmt.Sprintf("%v (%s×)", d.ours, bench.Number(d.ratio()))
}

// losses names each row of the page in which a peer is better.
func (rec record) losses() string {
	var b strings.Builder
	for _, s := range benchmarkSections() {
		var rows []string
		g := rec.gridOf(s)
		for _, row := range g.rows {
			var lost []string
			everywhere := true
			for _, col := range g.cols {
				if d, ok := rec.duel(g.at(row, col), bench.Peers...); ok && d.lost() {
					name, _, _ := strings.Cut(strings.TrimPrefix(col.label, "lognormal, "), ", ")
					lost = append(lost, name)
				} else if ok {
					everywhere = false
				}
			}
			if name := "`" + row.measure + "`"; !everywhere && lost != nil {
				rows = append(rows, name+" ("+strings.Join(lost, "; ")+")")
			} else if lost != nil {
				rows = append(rows, name)
			}
		}
		if rows != nil {
			fmt.Fprintf(&b, "- **%s:** %s.\n", sectionTitles[s.Name], strings.Join(rows, ", "))
		}
	}
	return cmp.Or(b.String(), "None is measured.\n")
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
	for _, pick := range strings.Fields(`beside/beside-get 20M/get 20M/insert 20M/delete 20M/ceil 20M/first-scan-10 20M/absent-scan-100
		10k/get 10k/insert urls/get kinds/get queues-100k/timer-random store/snapshot`) {
		job, measure, _ := strings.Cut(pick, "/")
		r := ref{job: job, measure: measure}
		if d, ok := rec.duel(r, bench.BTree); ok {
			shown = append(shown, bar{r, d})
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
	for _, b := range slices.Backward(shown) {
		tick := label(b.measure)
		if jobNamed(b.job).title == "" {
			tick += " (" + setLabel(b.ours) + ")"
		}
		p.ticks, p.series[0].values = append(p.ticks, tick), append(p.series[0].values, b.ratio())
	}
	return p
}
