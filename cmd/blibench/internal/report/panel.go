package report

import "math"

type style int

const (
	lines style = iota
	logLines
	ratioBars // horizontal, from 1, on a scale of logarithms
)

// A panel is one plot of some series over the same named ticks.
type panel struct {
	style                 style
	title, xLabel, yLabel string
	ticks                 []string
	series                []series
}

// A series has a value for each tick; 0 where there is no result.
type series struct {
	name   string
	values []float64
}

// panel plots a grid, with a series for each column.
func (rec record) panel(st style, title string, g grid) panel {
	p := panel{style: st, title: title, xLabel: g.corner}
	for _, row := range g.rows {
		p.ticks = append(p.ticks, row.label)
	}
	for _, col := range g.cols {
		s := series{name: col.label, values: make([]float64, len(g.rows))}
		for i, row := range g.rows {
			if r, ok := rec.find(g.at(row, col)); ok {
				s.values[i], p.yLabel = r.Value, r.Unit+" (less is better)"
			}
		}
		p.series = append(p.series, s)
	}
	return p
}

// extent returns the least and the greatest value; hi is 0 if there is none.
func (p panel) extent() (lo, hi float64) {
	lo = math.Inf(1)
	for _, s := range p.series {
		for _, v := range s.values {
			if v > 0 {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
	}
	return lo, hi
}
