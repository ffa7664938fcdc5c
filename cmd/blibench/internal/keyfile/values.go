package keyfile

import (
	"iter"
	"regexp"
	"strings"
)

// values yields keys as they are spelled, each with the number of its line.
// It can be ranged over many times.
type values iter.Seq2[int, string]

// A value is a key as it is spelled, and the number of its line.
type value struct {
	line int
	text string
}

func valuesOf(list []value) values {
	return func(yield func(int, string) bool) {
		for _, v := range list {
			if !yield(v.line, v.text) {
				return
			}
		}
	}
}

// where yields the values that pass the test.
func (vs values) where(test func(line int, s string) bool) values {
	return func(yield func(int, string) bool) {
		for n, s := range vs {
			if test(n, s) && !yield(n, s) {
				return
			}
		}
	}
}

// mapped yields each value as edit leaves it.
func (vs values) mapped(edit func(string) string) values {
	return func(yield func(int, string) bool) {
		for n, s := range vs {
			if !yield(n, edit(s)) {
				return
			}
		}
	}
}

// first returns up to n values.
func (vs values) first(n int) []value {
	var list []value
	for line, s := range vs {
		if list = append(list, value{line, s}); len(list) == n {
			break
		}
	}
	return list
}

// count returns how many values pass the test.
func (vs values) count(test func(string) bool) int {
	n := 0
	for _, s := range vs {
		if test(s) {
			n++
		}
	}
	return n
}

// bare strips what people and spreadsheets put around a key that is no string.
func bare(line string) string {
	if i := strings.Index(line, "# "); i > 0 && (line[i-1] == ' ' || line[i-1] == '\t') {
		line = line[:i]
	}
	s := strings.TrimSpace(strings.TrimRight(strings.TrimSpace(line), ",;"))
	if len(s) >= 2 && s[0] == '"' && s[len(s)-1] == '"' {
		s = strings.TrimSpace(s[1 : len(s)-1])
	}
	if rest, ok := strings.CutPrefix(s, "\u2212"); ok {
		return "-" + rest
	}
	return s
}

// bared yields the bare values that are not empty.
func (vs values) bared() values {
	return vs.mapped(bare).where(func(_ int, s string) bool { return s != "" })
}

// readValues makes a key of every value.
func (f *File) readValues(vs values) error {
	switch f.Kind {
	case UUID, Time, Addr:
		return f.readTyped(vs.bared())
	case String:
	default:
		if c := takeCensus(vs.bared()); f.Kind != Auto || c.isNumeric(0) {
			return f.readNumbers(vs.bared(), c)
		}
	}
	f.readStrings(vs)
	return nil
}

func (f *File) readStrings(vs values) {
	var keys []string
	for _, s := range vs {
		keys = append(keys, s)
	}
	f.Kind = String
	keep(f, keys)
	if kind := resemblance(vs); kind != String {
		f.notef("these strings look like %s: -kind %s would time them so", plurals[kind], kind)
	} else if sample := vs.first(sampleSize); 2*valuesOf(sample).count(amount.MatchString) > len(sample) {
		f.notef("these strings look like numbers with units: remove the units to time numbers")
	} else if 2*valuesOf(sample).count(localDate.MatchString) > len(sample) {
		f.notef("these strings look like dates: write them as 2024-03-01, and pass -kind time, to time them so")
	}
}

// amount matches a number with a currency or a unit: "$5", "5%", "5 kg".
var amount = regexp.MustCompile(`^(?:-?\p{Sc} ?-?[\d.,]+|-?[\d.,]+(?: ?[\p{Sc}%]| \pL{1,3}))$`)

// localDate matches a date, perhaps with a time, that -kind time does not take:
// "3/1/2024", "2024/03/01 9:30", "1 Mar 2024", "Mar 1, 2024".
var localDate = regexp.MustCompile(`^(?:\d\d?[-/. ](?:\d\d?|\pL{3,9})[-/. ]\d{4}|\d\d?/\d\d?/\d\d|\d{4}[/.]\d\d?[/.]\d\d?|` +
	`\pL{3,9} \d\d?, \d{4})(?:$|[ :T]\d\d?:\d\d)`)

// parseAll parses every value. An error of parse continues a sentence that
// begins with the value.
func parseAll[K any](vs values, parse func(string) (K, error)) ([]K, error) {
	var keys []K
	for n, s := range vs {
		key, err := parse(s)
		if err != nil {
			return nil, &lineError{n, quote(s) + " " + err.Error()}
		}
		keys = append(keys, key)
	}
	return keys, nil
}
