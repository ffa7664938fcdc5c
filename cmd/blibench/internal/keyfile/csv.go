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
	separators   = ",;\t|"
	maxTitleRows = 100 // how far the header is looked for
	maxPosition  = 999 // A greater number for -column is a name, such as a year.
)

// A layout says where the keys stand in a table.
type layout struct {
	separator rune
	first     []string // the header, or without one the first row
	column    int      // from 0
}

// readCSV reads the column that has the given name or position. It ends with io.EOF.
func readCSV(text *textReader, column string, keys *collector) error {
	position, notNumber := strconv.Atoi(column)
	keys.byPosition = notNumber == nil && position <= maxPosition
	keys.mayHaveHeader = keys.byPosition
	hasName := func(cell string) bool { return strings.EqualFold(cell, column) }
	var widest []string
	for range maxTitleRows {
		line, err := text.nextLine()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		layouts := layoutsOf(line.text)
		for _, table := range layouts {
			table.column = slices.IndexFunc(table.first, hasName)
			switch {
			case isEmptyRow(line.text):
			case keys.byPosition && (position < 1 || position > len(table.first)):
				return line.refuse("has no column " + column + "; below a title, give -column the name of the column")
			case keys.byPosition && len(layouts[1].first) > 1:
				return line.refuse("is ambiguous, since it has two sorts of separator; add a header, and name the column")
			case keys.byPosition:
				table.column = position - 1
				if err := keys.add(value{text: table.first[table.column], line: line.line}); err != nil {
					return err
				}
				return table.readRows(text, keys)
			case table.column >= 0 && slices.ContainsFunc(table.first[table.column+1:], hasName):
				return line.refuse("has several columns named " + quote(column))
			case table.column >= 0:
				return table.readRows(text, keys)
			case filled(table.first) > filled(widest):
				widest = table.first
			}
		}
	}
	return fmt.Errorf("has no column %q in its first %d rows, whose cells must be parted by commas, "+
		"semicolons, tabs or bars; the widest row is %s", column, maxTitleRows, quote(strings.Join(widest, ", ")))
}

// layoutsOf splits a line with each separator. The one that gives the most cells comes first.
func layoutsOf(line string) (layouts []layout) {
	for _, separator := range separators {
		layouts = append(layouts, layout{separator: separator, first: splitRow(line, separator)})
	}
	slices.SortStableFunc(layouts, func(a, b layout) int { return len(b.first) - len(a.first) })
	return layouts
}

// splitRow returns the cells of a line, or none if its quotes do not fit the separator.
func splitRow(line string, separator rune) []string {
	if cells, err := readRow(strings.NewReader(line), separator); err == nil {
		return cells
	}
	return nil
}

// unquote takes CSV's quotes off a line that is one quoted cell, and reports whether it was.
func unquote(line string) (text string, wasQuoted bool) {
	if strings.HasPrefix(line, `"`) {
		if cells := splitRow(line, ','); len(cells) == 1 {
			return cells[0], true
		}
	}
	return line, false
}

// readRow returns the cells of the next row, without the spaces around them.
func readRow(r io.Reader, separator rune) ([]string, error) {
	rows := csv.NewReader(r)
	rows.Comma = separator
	rows.TrimLeadingSpace = separator != '\t' // It would take an empty cell's tab for a space.
	cells, err := rows.Read()
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells, err
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// holdsRows reports whether a cell of a table with tabs looks like several rows of it.
func holdsRows(cell string) bool { return strings.Contains(cell, "\n") && strings.Contains(cell, "\t") }

func isEmptyRow(line string) bool { return strings.Trim(line, separators+`" `) == "" }

// readRows adds the key of each row below the first. It skips empty rows, totals, and the header
// where it comes again in files that were joined. A table of one column is read as a list.
func (l layout) readRows(text *textReader, keys *collector) error {
	if len(l.first) == 1 {
		return readList(text, keys, false)
	}
	for totals := 0; ; text.rowBytes = 0 {
		cells, err := readRow(text.lines, l.separator)
		switch fault, isFault := errors.AsType[*csv.ParseError](err); {
		case isFault:
			return &lineError{text.rowLine, fault.Err.Error()}
		case err != nil:
			keys.file.noteCount("rows labelled Total skipped", totals)
		case l.separator == '\t' && slices.ContainsFunc(cells, holdsRows):
			err = &lineError{text.rowLine, "has a lone quote, which would join it to later rows; quote that cell"}
		case filled(cells) == 0 || !keys.byPosition && slices.Equal(cells, l.first):
		case strings.EqualFold(cells[0], "total"):
			totals++
		case len(cells) < max(filled(l.first), l.column+1) || filled(cells) > len(l.first):
			row := value{text: strings.Join(cells, string(l.separator)), line: text.rowLine}
			err = row.refuse(fmt.Sprintf("does not have the table's %d cells", len(l.first)))
		default:
			err = keys.add(value{text: cells[l.column], line: text.rowLine})
		}
		if err != nil {
			return err
		}
	}
}
