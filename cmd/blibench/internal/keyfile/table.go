package keyfile

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
)

// A table is a text seen as rows and columns. A list is a table of width 1.
type table struct {
	text      text
	comma     rune
	sample    []row // the first rows
	width     int
	classes   []Kind // of each column
	start     int    // the index in sample of the first row under the title
	hasHeader bool   // that row names the columns
}

// findTable splits t at the separator that gives the most rows of one width,
// or into one column if none splits most rows.
func findTable(t text) *table {
	var best *table
	most := 0
	for _, comma := range "\t;|," {
		if !strings.ContainsRune(string(t[:min(len(t), 2*MaxLineBytes)]), comma) {
			continue
		}
		tab := sampleTable(t, comma)
		if score := tab.measure(); score > most {
			best, most = tab, score
		}
	}
	if best == nil {
		best = sampleTable(t, ',')
		best.width = 1
		if slices.ContainsFunc(best.sample, best.fits) {
			best.findStart()
		}
	}
	return best
}

func sampleTable(t text, comma rune) *table {
	tab := &table{text: t, comma: comma}
	for r := range t.rows(comma) {
		if isRemark(r.text) && len(r.cells) == 1 {
			continue
		}
		if tab.sample = append(tab.sample, r); len(tab.sample) == sampleSize {
			break
		}
	}
	return tab
}

func (t *table) fits(r row) bool { return len(r.cells) == t.width || r.extent() == t.width }

// measure finds the width and the start of t. It returns how well the rows
// bear out a table of several columns, or 0 if they do not.
func (t *table) measure() int {
	counts := map[int]int{}
	for _, r := range t.sample {
		if n := len(r.cells); r.isSplit(t.comma) {
			if counts[n]++; counts[n] >= counts[t.width] {
				t.width = n
			}
		}
	}
	if t.width == 0 {
		return 0
	}
	// A separator may end every row but the header.
	isFull := func(r row) bool { return r.extent() >= t.width }
	isHeader := func(r row) bool { return r.extent() > 1 && len(r.cells) == t.width-1 }
	if !slices.ContainsFunc(t.sample, isFull) && slices.ContainsFunc(t.sample, isHeader) {
		t.width--
	}
	t.findStart()
	c := t.countRows(slices.Values(t.sample))
	alone := len(t.sample) == 1 && (t.width > 2 || t.hasHeader)
	if 2*c.split <= c.rows || c.split < 2 && !alone || !t.hasHeader && c.split <= t.start {
		return 0
	}
	score := c.fit + c.strict
	if t.hasHeader {
		score++
	}
	return score
}

// rowCounts count rows: all, those of several cells, those of the table's width, those
// of that width that are quoted as CSV asks, and those that read like a sentence.
type rowCounts struct{ rows, split, fit, strict, prose int }

// countRows counts the rows from the start of t on, apart from remarks.
func (t *table) countRows(rows iter.Seq[row]) (c rowCounts) {
	for r := range rows {
		if r.line < t.sample[t.start].line || isRemark(r.text) {
			continue
		}
		c.rows++
		if len(r.cells) > 1 {
			c.split++
		}
		if t.fits(r) {
			c.fit++
			if !r.loose && !r.broken {
				c.strict++
			}
		}
		if r.isProse(t.comma) {
			c.prose++
		}
	}
	return c
}

// judge reads all of t, to tell several columns from a list whose keys hold
// the separator.
func (t *table) judge() (certain, likely bool) {
	if t.width == 1 {
		return false, false
	}
	c := t.countRows(t.text.rows(t.comma))
	switch likely = 2*c.split > c.rows; {
	case t.hasHeader:
		return likely, likely
	case t.isPlain():
		return 10*c.fit >= 9*c.rows && c.prose < c.rows, likely
	}
	return 4*c.split >= 3*c.rows, likely
}

// mayBeNumbers reports whether each row of t could be one number, such as 1,5.
func (t *table) mayBeNumbers() bool {
	s := bare(t.sample[t.start].text)
	return !t.hasHeader && t.width > 1 && shapeOf(s) == grouped && !strings.ContainsFunc(s, unicode.IsLetter)
}

// needsColumn returns the refusal of a table of which no column is chosen.
func (t *table) needsColumn() error {
	r := t.sample[t.start]
	choose := "choose one with -column, or pass -kind string for whole lines"
	if t.mayBeNumbers() {
		return &lineError{r.line, fmt.Sprintf("%s is ambiguous: if these are columns (%s), %s; if not, %s",
			quote(r.text), listColumns(r.names()), choose, plainNumbers)}
	}
	return fmt.Errorf("has several columns (%s); %s", listColumns(r.names()), choose)
}
