package keyfile

import (
	"regexp"
	"slices"
	"strings"
)

// columnNames matches what columns are often called: "id", "user_id", "userId".
var columnNames = func() *regexp.Regexp {
	const common = "id|key|name|value|word|url|uri|path|email|city|country|title|code|sku|user|username|host|hostname|" +
		"domain|date|time|timestamp|ts|created|updated|uuid|guid|ip|addr|address|count|price|amount"
	return regexp.MustCompile(`^(?:(?i:(?:[a-z]+[_ ])?(?:` + common + `)|[a-z]+_at)|[A-Za-z][a-z]+(?:Id|ID|Name|At))$`)
}()

func isColumnName(s string) bool { return columnNames.MatchString(bare(s)) }

// classOf returns the kind that a cell spells. Float64 stands for any number.
func classOf(s string) Kind {
	for _, kind := range []Kind{Float64, UUID, Time, Addr} {
		if isKey(kind, s) {
			return kind
		}
	}
	if shapeOf(s) == grouped {
		return Float64
	}
	return String
}

// classify returns the class of most of the lower cells in each column.
func (t *table) classify() []Kind {
	lower := t.sample[len(t.sample)/2:]
	lower = lower[max(0, len(lower)-maxTitle):]
	classes := make([]Kind, t.width)
	for i := range classes {
		classes[i] = String
		counts, filled := map[Kind]int{}, 0
		for _, r := range lower {
			if s := r.cell(i); s != "" && shapeOf(s) != missing && t.fits(r) {
				counts[classOf(s)]++
				filled++
			}
		}
		for _, class := range []Kind{Float64, UUID, Time, Addr} {
			if counts[class] > 0 && 2*counts[class] >= filled {
				classes[i] = class
			}
		}
	}
	return classes
}

// compare counts the cells of r, in columns that hold no strings, that are of
// their column's class, and those that are words instead.
func (t *table) compare(r row) (alike, words int) {
	for i, class := range t.classes[:min(len(t.classes), len(r.cells))] {
		switch s := r.cell(i); {
		case class == String || s == "" || shapeOf(s) == missing:
		case classOf(s) == class:
			alike++
		case !isMistyped(class, s):
			words++
		}
	}
	return alike, words
}

// findStart sets the first row of the table, and whether that is a header.
func (t *table) findStart() {
	t.classes = t.classify()
	t.start = slices.IndexFunc(t.sample, t.fits)
	best, inData := 0, false
	for i, r := range t.sample[:min(maxTitle, len(t.sample))] {
		if !t.fits(r) {
			continue
		}
		opens := i == t.start || r.afterGap && !t.sample[i-1].afterGap || best == 0 && t.isTitle(i-1)
		inData = inData && !opens
		alike, words := t.compare(r)
		score := 0
		unnamedIndex := i == 0 && t.classes[0] == Float64 && r.cells[0] == ""
		if !inData && (words > 0 || unnamedIndex) && alike == 0 {
			score += 2
		}
		if (opens || score > 0) && slices.ContainsFunc(r.cells, isColumnName) && (alike == 0 || i == 0 && isColumnName(r.cells[0])) {
			score++
		}
		inData = inData || alike > 0
		if score > 0 && score >= best && (best == 0 || !r.sameCells(t.sample[t.start])) {
			best, t.start, t.hasHeader = score, i, true
		}
	}
	if t.hasHeader {
		return
	}
	if t.isPlain() && t.start+1 < len(t.sample) && t.width > 1 && t.isTitle(t.start) {
		t.start++
	}
	// A row of the wrong width that holds a key is no title.
	if i := slices.IndexFunc(t.sample[:t.start], func(r row) bool { alike, _ := t.compare(r); return alike > 0 }); i >= 0 {
		t.start = i
	}
}

// isTitle reports whether row i, which is not the last, is set off from the next.
func (t *table) isTitle(i int) bool {
	r, next := t.sample[i], t.sample[i+1]
	doubleSpaced := i+2 < len(t.sample) && t.sample[i+2].afterGap
	return !t.fits(r) || isRemark(r.text) || next.afterGap && !doubleSpaced ||
		i == 0 && (r.extent() == 1 && next.extent() > 1 || r.isProse(t.comma) && !next.isProse(t.comma))
}

// isPlain reports whether every column holds strings.
func (t *table) isPlain() bool {
	return !slices.ContainsFunc(t.classes, func(class Kind) bool { return class != String })
}

// names returns the cells of r as the names of columns.
func (r row) names() []string {
	names := make([]string, r.extent())
	for i := range names {
		names[i] = strings.TrimSpace(r.cells[i])
	}
	if name := strings.TrimLeft(names[0], "# "); name != "" {
		names[0] = name
	}
	return names
}
