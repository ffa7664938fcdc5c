package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A pick is a row, a column or a whole table. It fixes some parts of a cell's measure. A row
// overrides a column, and a column overrides the table.
type pick struct {
	label                string
	workload, impl, keys string
	n                    int
	unit                 string
	peer                 string // the implementation to compare with, if any
}

// defaults fill in what no other pick has fixed.
var defaults = pick{impl: "bli", unit: "ns/op"}

// or returns p, with its empty fields taken from q.
func (p pick) or(q pick) pick {
	return pick{
		workload: cmp.Or(p.workload, q.workload),
		impl:     cmp.Or(p.impl, q.impl),
		keys:     cmp.Or(p.keys, q.keys),
		n:        cmp.Or(p.n, q.n),
		unit:     cmp.Or(p.unit, q.unit),
		peer:     cmp.Or(p.peer, q.peer),
	}
}

// A table describes one generated section of a page.
type table struct {
	name          string // of its markers and its chart
	all           pick   // Its label stands in the corner.
	rows, columns []pick

	chart func(table, [][]cell) string // It is nil for a table without a chart.
	title string                       // of the chart
}

// A cell is one figure.
type cell struct {
	value float64
	unit  string
	ratio float64 // It is above 1 if the figure is better than the peer's, and 0 without a peer.
}

// fill returns the cells of each row.
func (t table) fill(measured *results) ([][]cell, error) {
	cells := make([][]cell, len(t.rows))
	for i, row := range t.rows {
		for _, column := range t.columns {
			c, err := row.or(column).or(t.all).or(defaults).cell(measured)
			if err != nil {
				return nil, err
			}
			cells[i] = append(cells[i], c)
		}
	}
	return cells, nil
}

func (p pick) cell(measured *results) (cell, error) {
	m := measure{p.workload, p.impl, p.keys, p.n, p.unit}
	value, err := measured.best(m)
	if err != nil || p.peer == "" {
		return cell{value: value, unit: p.unit}, err
	}
	m.impl = p.peer
	peerValue, err := measured.best(m)
	if isRate(p.unit) {
		return cell{value, p.unit, value / peerValue}, err
	}
	return cell{value, p.unit, peerValue / value}, err
}

func (t table) markdown(cells [][]cell) string {
	var text strings.Builder
	text.WriteString("| " + t.all.label)
	for _, column := range t.columns {
		text.WriteString(" | " + column.label)
	}
	text.WriteString(" |\n|---|" + strings.Repeat("--:|", len(t.columns)) + "\n")
	for i, row := range t.rows {
		text.WriteString("| " + row.label)
		for _, c := range cells[i] {
			text.WriteString(" | " + c.String())
		}
		text.WriteString(" |\n")
	}
	return text.String()
}

// String returns the figure with its ratio, in bold for a loss.
func (c cell) String() string {
	figure := withUnit(c.value, c.unit)
	switch {
	case c.ratio == 0:
		return figure
	case c.isLoss():
		return fmt.Sprintf("**%s (%s×)**", figure, digits(c.ratio))
	default:
		return fmt.Sprintf("%s (%s×)", figure, digits(c.ratio))
	}
}

// isLoss reports whether the ratio is below 1, as it is printed.
func (c cell) isLoss() bool { return math.Round(100*c.ratio) < 100 }

// withUnit writes a value in the most readable multiple of its unit.
func withUnit(value float64, unit string) string {
	var multiples []string
	switch {
	case strings.HasPrefix(unit, "ns/"):
		multiples = []string{" ns", " µs", " ms", " s"}
	case strings.HasPrefix(unit, "B/"):
		multiples = []string{" B", " kB", " MB"}
	case isRate(unit):
		multiples = []string{"/s", "k/s", "M/s"}
	case strings.HasPrefix(unit, "%"):
		multiples = []string{"%"}
	default:
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	for math.Round(value) >= 1000 && len(multiples) > 1 {
		value /= 1000
		multiples = multiples[1:]
	}
	return digits(value) + multiples[0]
}

// digits writes about three significant digits.
func digits(value float64) string {
	switch {
	case value >= 100:
		return fmt.Sprintf("%.0f", value)
	case value >= 10:
		return fmt.Sprintf("%.1f", value)
	default:
		return fmt.Sprintf("%.2f", value)
	}
}
