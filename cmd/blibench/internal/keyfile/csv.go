package keyfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

const (
	separators = ",;\t|"

	// maxTitleRows is how far the header is looked for.
	maxTitleRows = 100

	// maxPosition is the greatest number that -column takes as a position. A greater one is a
	// name, such as a year.
	maxPosition = 999
)

// A layout says where the keys stand in a table.
type layout struct {
	separator rune
	first     []string // the header, or without one the first row
	column    int      // from 0
}

// readCSV reads the column that has the given name or position.
func readCSV(text *textReader, column string, keys *collector) error {
	var table layout
	var err error
	if position, notNumber := strconv.Atoi(column); notNumber == nil && position <= maxPosition {
		table, err = readFirstRow(text, position, keys)
	} else {
		table, err = findHeader(text, column)
	}
	if err != nil {
		return err
	}
	if len(table.first) == 1 {
		return readList(text, keys)
	}
	return table.readRows(text, keys)
}

// findHeader reads up to the first row in which, with some separator, a cell has the name.
func findHeader(text *textReader, name string) (layout, error) {
	hasName := func(cell string) bool { return strings.EqualFold(cell, name) }
	var widest []string
	for range maxTitleRows {
		line, err := text.nextLine()
		if err == io.EOF {
			break
		}
		if err != nil {
			return layout{}, err
		}
		for _, table := range layoutsOf(line.text) {
			table.column = slices.IndexFunc(table.first, hasName)
			if table.column >= 0 && slices.ContainsFunc(table.first[table.column+1:], hasName) {
				return layout{}, line.refuse("has several columns named " + quote(name))
			}
			if table.column >= 0 {
				return table, nil
			}
			if filled(table.first) > filled(widest) {
				widest = table.first
			}
		}
	}
	return layout{}, fmt.Errorf("has no column %q in its first %d rows, whose cells must be "+
		"parted by commas, semicolons, tabs or bars; the widest row is %s",
		name, maxTitleRows, quote(strings.Join(widest, ", ")))
}

// readFirstRow takes the layout from the first row that is not empty, and adds its key.
func readFirstRow(text *textReader, position int, keys *collector) (layout, error) {
	line, err := text.nextLine()
	for err == nil && isEmptyRow(line.text) {
		line, err = text.nextLine()
	}
	if err == io.EOF {
		return layout{}, errors.New("holds no keys")
	}
	if err != nil {
		return layout{}, err
	}
	table := layoutsOf(line.text)[0]
	if position < 1 || position > len(table.first) {
		return layout{}, line.refuse(fmt.Sprintf(
			"has no column %d; below a title, give -column the name of the column", position))
	}
	table.column = position - 1
	keys.mayHaveHeader = true
	keys.byPosition = true
	return table, keys.add(value{table.first[table.column], line.line})
}

// layoutsOf splits a line with each separator. The one that gives the most cells comes first.
func layoutsOf(line string) []layout {
	var layouts []layout
	for _, separator := range separators {
		layouts = append(layouts, layout{separator: separator, first: splitRow(line, separator)})
	}
	slices.SortStableFunc(layouts, func(a, b layout) int { return len(b.first) - len(a.first) })
	return layouts
}

// splitRow returns the cells of a line, or none if its quotes do not fit the separator.
func splitRow(line string, separator rune) []string {
	cells, err := newRowReader(strings.NewReader(line), separator).Read()
	if err != nil {
		return nil
	}
	return trimCells(cells)
}

func newRowReader(r io.Reader, separator rune) *csv.Reader {
	rows := csv.NewReader(r)
	rows.Comma = separator
	rows.FieldsPerRecord = -1
	rows.TrimLeadingSpace = separator != '\t' // It would take an empty cell's tab for a space.
	rows.ReuseRecord = true
	return rows
}

func trimCells(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func isEmptyRow(line string) bool { return strings.Trim(line, separators+`" `) == "" }

// readRows adds the key of each row below the first. It skips empty rows, totals, and the header
// where it comes again in files that were joined.
func (l layout) readRows(text *textReader, keys *collector) error {
	rows := newRowReader(text, l.separator)
	totals := 0
	for {
		cells, err := rows.Read()
		text.endRow()
		if err == io.EOF {
			keys.file.noteCount("rows labelled Total skipped", totals)
			return nil
		}
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return &lineError{text.rowLine, fault.Err.Error()}
		}
		if err != nil {
			return err
		}
		cells = trimCells(cells)
		if filled(cells) == 0 || !keys.byPosition && slices.Equal(cells, l.first) {
			continue
		}
		if strings.EqualFold(cells[0], "total") {
			totals++
			continue
		}
		if len(cells) < max(filled(l.first), l.column+1) || filled(cells) > len(l.first) {
			row := value{strings.Join(cells, string(l.separator)), text.rowLine}
			return row.refuse(fmt.Sprintf("does not have the table's %d cells", len(l.first)))
		}
		// The cell is copied, or it would keep its whole row in memory.
		if err := keys.add(value{strings.Clone(cells[l.column]), text.rowLine}); err != nil {
			return err
		}
	}
}
