package keyfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// listColumns numbers the names for a message.
func listColumns(names []string) string {
	const most = 50
	var list []string
	for i, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%d %s", i+1, quote(name)))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}

// columnNumber returns the index that column gives as a number from 1 to width.
func columnNumber(column string, width int) (int, bool) {
	n, err := strconv.Atoi(column)
	return n - 1, err == nil && 1 <= n && n <= width
}

// columnIndex finds a column by its number, by its name, or by its name in
// another case.
func columnIndex(names []string, column string) (int, error) {
	if i, ok := columnNumber(column, len(names)); ok {
		return i, nil
	}
	for _, match := range []func(string) bool{
		func(name string) bool { return name == column },
		func(name string) bool { return strings.EqualFold(name, column) },
	} {
		if i := slices.IndexFunc(names, match); i >= 0 && slices.ContainsFunc(names[i+1:], match) {
			return 0, fmt.Errorf("has several columns named %s; give -column a number (%s)", quote(column), listColumns(names))
		} else if i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("has no column %s; give -column a name or a number from 1 (%s)", quote(column), listColumns(names))
}

// choose returns the index of a column. A name can show which row is the header.
func (t *table) choose(column string) (int, error) {
	if i, ok := columnNumber(column, t.width); ok {
		// Among strings, only a title shows that a header follows.
		t.hasHeader = t.hasHeader || t.start > 0 && t.isPlain() && !isComment(t.sample[t.start-1].text)
		return i, nil
	}
	index, err := columnIndex(t.sample[t.start].names(), column)
	if alike, _ := t.compare(t.sample[t.start]); err == nil && alike > 0 && !t.hasHeader && t.width == 1 {
		return 0, fmt.Errorf("has no column %s: it has one column, and no header", quote(column))
	}
	for i := 0; err != nil && i < min(maxTitle, len(t.sample)); i++ {
		r := t.sample[i]
		if alike, _ := t.compare(r); alike > 0 || !t.fits(r) || i > t.start && (t.hasHeader || !r.afterGap) {
			continue
		}
		if found, notHere := columnIndex(r.names(), column); notHere == nil {
			t.start, index, err = i, found, nil
		}
	}
	t.hasHeader = true
	return index, err
}

// readColumn makes a key of each cell in one column.
func (f *File) readColumn(t *table, column string) error {
	if len(t.sample) == 0 {
		return nil
	}
	index, err := t.choose(column)
	if err != nil {
		return err
	}
	first := t.sample[t.start]
	if t.comma == ',' && t.mayBeNumbers() && t.start > 0 && !first.afterGap && t.sample[t.start-1].extent() == 1 {
		return &lineError{first.line, quote(first.text) + " is ambiguous under a header of one column: name every column, or " + plainNumbers}
	}
	f.describeColumn(t, index)
	var cells []value
	var last row
	comments, empty := 0, 0
	for r := range t.text.rows(t.comma) {
		switch last = r; {
		case r.line < first.line, t.hasHeader && (r.line == first.line || t.width > 1 && r.sameCells(first)):
		case isRemark(r.text) || isComment(r.text) && !t.fits(r):
			comments++
		case r.broken:
			return &lineError{r.line, quote(r.text) + " has a quoted cell that does not end at a separator; correct its quotes"}
		case r.extent() > t.width || len(r.cells) < t.width && (len(r.cells) < first.extent() || r.line == first.line):
			return &lineError{r.line, fmt.Sprintf("%s has %s, in a table of %s; correct the row, and quote each cell that holds %q",
				quote(r.text), counted(len(r.cells), "cell"), counted(t.width, "column"), t.comma)}
		case index >= len(r.cells) || strings.TrimSpace(r.cells[index]) == "":
			empty++
		case f.Kind == String:
			cells = append(cells, value{r.line, strings.Clone(r.cells[index])})
		default:
			cells = append(cells, value{r.line, strings.Clone(strings.TrimSpace(r.cells[index]))})
		}
	}
	if n := len(cells) - 1; n > 0 && cells[n].line == last.line && t.hasHeader && !t.isPlain() && last.isTotal() {
		cells = cells[:n]
		f.notef("skipped the last row, %s", quote(last.text))
	}
	f.noteSkipped(comments, "comment")
	f.noteSkipped(empty, "empty cell")
	return f.readValues(valuesOf(cells))
}

// describeColumn records which column of t is read, and what is left out above it.
func (f *File) describeColumn(t *table, index int) {
	f.Format += fmt.Sprintf(", column %d", index+1)
	f.noteTitle(t.start, t.sample[0].text)
	if first := t.sample[t.start]; t.hasHeader {
		f.Header = first.text
	} else if t.isPlain() {
		f.notef("kept %s as a key: if it is a header, pass it to -column", quote(first.cell(index)))
	}
}
