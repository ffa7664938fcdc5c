package report

import (
	"slices"
	"strings"
)

const missing = "-"

// A grid is a table of results, and so also the data of a chart. Its base, a
// row and a column together name the result in a cell.
type grid struct {
	base       ref
	corner     string // what the rows are
	rows, cols []heading
}

type heading struct {
	label string
	ref
}

func (g grid) at(row, col heading) ref { return col.or(row.ref).or(g.base) }

func byMeasure(measures string) (hs []heading) {
	for m := range strings.FieldsSeq(measures) {
		hs = append(hs, heading{label(m), ref{measure: m}})
	}
	return hs
}

func byContender(names string) (hs []heading) {
	for name := range strings.FieldsSeq(names) {
		hs = append(hs, heading{name, ref{contender: name}})
	}
	return hs
}

// cross returns a heading for each of a with each of b.
func cross(a, b []heading) (hs []heading) {
	for _, x := range a {
		for _, y := range b {
			hs = append(hs, heading{x.label + ": " + y.label, x.or(y.ref)})
		}
	}
	return hs
}

func (rec record) cell(r ref) string {
	if result, ok := rec.find(r); ok {
		return strings.TrimSuffix(result.String(), "/op")
	}
	return missing
}

func (g grid) table(cell func(ref) string) string {
	rows := [][]string{{g.corner}}
	for _, col := range g.cols {
		rows[0] = append(rows[0], col.label)
	}
	for _, row := range g.rows {
		cells := []string{row.label}
		for _, col := range g.cols {
			cells = append(cells, cell(g.at(row, col)))
		}
		rows = append(rows, cells)
	}
	return markdown(rows)
}

// markdown formats a table whose first row is its head.
func markdown(rows [][]string) string {
	var b strings.Builder
	for _, row := range slices.Insert(rows, 1, slices.Repeat([]string{"---"}, len(rows[0]))) {
		b.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
	return b.String()
}
