package keyfile

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
)

// A row is one record of a table.
type row struct {
	line     int
	text     string // as it is written
	cells    []string
	afterGap bool // a blank line or a comment stands above it
	loose    bool // it has a quote inside a cell that is not quoted
	broken   bool // a quoted cell does not end where it should
}

// extent returns the number of cells, without the empty ones at the end.
func (r row) extent() int {
	n := len(r.cells)
	for n > 0 && strings.TrimSpace(r.cells[n-1]) == "" {
		n--
	}
	return n
}

// cell returns the bare cell in column i, or "" if the row is too short.
func (r row) cell(i int) string {
	if i >= len(r.cells) {
		return ""
	}
	return bare(r.cells[i])
}

// isSplit reports whether the separator parts cells in r, rather than indents
// it, or stands in a comment or in the fraction of a time.
func (r row) isSplit(comma rune) bool {
	if r.extent() < 2 || isRemark(r.text) || !strings.ContainsRune(strings.TrimSpace(r.text), comma) {
		return false
	}
	s := bare(r.text)
	return !shapeOf(s).isNumber() && !isKey(Time, s)
}

// isProse reports whether a space follows every separator, as in a sentence.
func (r row) isProse(comma rune) bool {
	return comma != '\t' && strings.Count(r.text, string(comma)) == strings.Count(r.text, string(comma)+" ")
}

// isTotal reports whether r is labelled as the sum of the other rows.
func (r row) isTotal() bool {
	return slices.Contains([]string{"total", "totals", "grand total"}, strings.ToLower(strings.TrimSuffix(r.cell(0), ":")))
}

func csvReader(s string, comma rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(s))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = comma, -1, comma != '\t'
	return r
}

// rows yields the rows that are not empty. A fault in quoting spoils only the
// line on which its row begins.
func (t text) rows(comma rune) iter.Seq[row] {
	return func(yield func(row) bool) {
		rest, line, gap := string(t), 1, false
		reader, offset := csvReader(rest, comma), int64(0)
		for {
			cells, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			size := int(reader.InputOffset() - offset)
			offset = reader.InputOffset()
			blanks := len(rest) - len(strings.TrimLeft(rest, "\n"))
			r := row{line: line + blanks, text: strings.TrimSuffix(rest[blanks:size], "\n"), cells: cells, afterGap: gap || blanks > 0}
			if err != nil {
				r.text, _, _ = strings.Cut(r.text, "\n")
				r.mend(comma, err)
				size = blanks + len(r.text) + 1
				reader, offset = csvReader(rest[size:], comma), 0
			}
			line, rest = line+strings.Count(rest[:size], "\n"), rest[size:]
			if gap = r.extent() == 0; !gap && !yield(r) {
				return
			}
		}
	}
}

// mend splits a row of one line that strict CSV refused with err.
func (r *row) mend(comma rune, err error) {
	if comma == '\t' && errors.Is(err, csv.ErrQuote) {
		// Most TSV has no quoting, so a cell may begin with a quote.
		r.cells, r.loose = strings.Split(r.text, "\t"), true
		return
	}
	if r.loose = errors.Is(err, csv.ErrBareQuote); r.loose {
		lazy := csvReader(r.text, comma)
		lazy.LazyQuotes = true
		r.cells, _ = lazy.Read() // with lazy quotes, no line is a fault
		return
	}
	r.cells, r.broken = strings.Split(r.text, string(comma)), true
}

// sameCells reports whether two rows say the same.
func (r row) sameCells(other row) bool { return slices.Equal(r.cells, other.cells) }
