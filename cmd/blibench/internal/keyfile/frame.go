package keyfile

import (
	"regexp"
	"slices"
	"strings"
)

var rowCount = regexp.MustCompile(`^(?:\(\d+ rows?(?: affected)?\)|\d+ rows? in set.*)$`)

func isFence(line string) bool { return strings.HasPrefix(line, "```") }

func isRule(line string) bool {
	return strings.Contains(line, "--") && strings.Trim(line, "-+|: ") == ""
}

// unframed blanks what Markdown and the shells of databases draw around keys:
// a fence, the rules of a table, and a count of rows. It returns how many lines
// those were. Keys stay on their lines.
func (t text) unframed() (text, int) {
	top := t.lines().first(4)
	if len(top) < 3 {
		return t, 0
	}
	body := strings.TrimSpace(string(t))
	last := strings.TrimSpace(body[strings.LastIndexByte(body, '\n')+1:])
	fenced, tallied := isFence(top[0].text) && isFence(last), rowCount.MatchString(last)
	// Dashes alone could be a key, so a rule needs a joint, or a count below.
	under := 1 + slices.IndexFunc(top[1:], func(v value) bool {
		return isRule(v.text) && (tallied || strings.ContainsAny(v.text, "+|"))
	})
	ruled := under > 0 && !isRule(top[under-1].text) &&
		(tallied || strings.Contains(top[under-1].text, "|"))
	if !fenced && !ruled {
		return t, 0
	}
	lines, drawn := strings.Split(string(t), "\n"), 0
	for i, line := range lines {
		if fenced && isFence(line) || ruled && (isRule(line) || rowCount.MatchString(strings.TrimSpace(line))) {
			lines[i] = ""
			drawn++
		}
	}
	if ruled { // a gap under the header would make it a title
		header := top[under-1]
		lines[header.line-1], lines[top[under].line-1] = "", header.text
	}
	return text(strings.Join(lines, "\n")), drawn
}
