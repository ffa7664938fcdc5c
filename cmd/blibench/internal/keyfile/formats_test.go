package keyfile

import (
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"
)

// A sample is a text, and the keys or the refusal that it must give.
type sample struct {
	name, data string
	kind       Kind
	column     string
	want       any    // nil for a refusal
	says       string // part of the description or of the refusal
}

func check(t *testing.T, samples []sample) {
	t.Helper()
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			f, err := Load("-", strings.NewReader(c.data), Options{Kind: c.kind, Column: c.column})
			switch {
			case err != nil:
				if c.want != nil || !strings.Contains(err.Error(), c.says) {
					t.Errorf("got error %v, want %v and %s", err, c.want, c.says)
				}
			case !reflect.DeepEqual(f.Keys, c.want) || !strings.Contains(f.String(), c.says):
				t.Errorf("got %#v (%v), want %#v and %s", f.Keys, f, c.want, c.says)
			}
		})
	}
}

var ab = []string{"a", "b"}

const trees = "name,id,planted\noak,3,2020-05-01\nelm,1,2020-05-02\nash,2,2020-05-03\nelm,3,2020-05-04\n"

var treeNames = []string{"ash", "elm", "oak"}

var tableSamples = []sample{
	{name: "no column", data: trees, says: `(1 "name", 2 "id", 3 "planted"); choose one with -column`},
	{name: "no column, with a kind", data: trees, kind: Uint64, says: "-column"},
	{name: "no column, all words", data: "oak,tall\nelm,wide\n", says: "-column"},
	{name: "no column, no header", data: "oak\t1\nelm\t2\n", says: "-column"},
	{name: "no column, numbers", data: "1,100\n2,200\n", says: `(1 "1", 2 "100"), choose one with -column`},
	{name: "no column, ragged", data: "name,id\noak,1,x\nelm,2\nash\n", says: "-column"},
	{name: "no column, open quote", data: "name,id\n\"oak,1\nelm,2\nash,3\n", says: "-column"},
	{name: "no column, one row", data: "oak,elm,ash\n", says: "-column"},
	{name: "no column, titled", data: "Trees\nby age\nand size\n\nsort;rings\noak;1\n", says: `1 "sort", 2 "rings"`},
	{name: "whole lines", data: "x,y\n1,2\n", kind: String, want: []string{"1,2", "x,y"}},
	{name: "by name", data: trees, column: "name", want: treeNames, says: "1 repeats"},
	{name: "by number", data: trees, column: "1", want: treeNames, says: "skipped the header"},
	{name: "other case", data: trees, column: "ID", want: oneTwoThree, says: "column 2"},
	{name: "as strings", data: trees, column: "id", kind: String, want: []string{"1", "2", "3"}},
	{name: "hint", data: "n,at\n1,2020-05-01\n", column: "at", want: []string{"2020-05-01"}, says: "-kind time"},
	{name: "unknown name", data: trees, column: "elm", says: `has no column "elm"`},
	{name: "zero", data: trees, column: "0", says: `has no column "0"`},
	{name: "too far", data: trees, column: "4", says: `has no column "4"`},
	{name: "key as a name", data: "5\n6\n", column: "5", says: `has no column "5"`},
	{name: "same names", data: "id,id\n1,2\n", column: "id", says: "several columns named"},
	{name: "year as a name", data: "name,2023,2024\na,7,1\nb,8,2\n", column: "2024", want: []uint64{1, 2}},
	{name: "years in a header", data: "name,2023,2024\na,7,1\nb,8,2\n", column: "3", want: []uint64{1, 2}},
	{name: "no header", data: "a,1\nb,2\n", column: "1", want: ab},
	{name: "name among the keys", data: "a,1\nname,2\nb,3\n", column: "2", want: oneTwoThree},
	{name: "unsure header", data: "a,x\nb,y\n", column: "1", want: ab, says: `kept "a" as a key`},
	{name: "header over words", data: "city,mood\na,x\nb,y\n", column: "1", want: ab},
	{name: "quotes", data: "k,n\n\"a,\"\"b\"\"\nc\",1\n\"d;e\",2\n", column: "k", want: []string{"a,\"b\"\nc", "d;e"}},
	{name: "quoted semicolons", data: "1,\"a;b\"\n2,\"c;d\"\n", column: "2", want: []string{"a;b", "c;d"}},
	{name: "inch", data: "k,n\n5\" nail,1\nb,2\n", column: "k", want: []string{"5\" nail", "b"}},
	{name: "unquoted tsv", data: "k\tn\n\"a\" b\t1\nc, d\t2\n", column: "k", want: []string{`"a" b`, "c, d"}},
	{name: "open quote", data: "k,n\n\"a\nz\",0\n\"b,1\nc,2\n", column: "k", says: "stdin:4: "},
	{name: "semicolons", data: "sep=;\nk;cost\na;1,5\nb;2,5\n", column: "k", want: ab},
	{name: "decimal comma", data: "k;cost\na;1,5\nb;2,5\n", column: "cost", says: `stdin:2: "1,5" is ambiguous`},
	{name: "decimal comma alone", data: "cost\n1,5\n2,5\n", column: "1", says: "is ambiguous"},
	{name: "bars", data: "k | n\na | 1\nb | 2\n", column: "k", want: ab},
	{name: "title", data: "Trees, May\n\n" + trees, column: "1", want: treeNames, says: `title "Trees, May"`},
	{name: "title as wide", data: "Trees, May\nk,n\na,1\nb,2\n", column: "1", want: ab},
	{name: "title with a number", data: "Year,2024\n\nk,n\na,1\nb,2\n", column: "1", want: ab},
	{name: "padded title", data: "Trees,,\n,,\n" + trees, column: "1", want: treeNames},
	{name: "title over words", data: "Trees, May\nk,v\na,x\nb,y\n", column: "k", want: ab},
	{name: "one column", data: "Trees, May\n\nsort\na\nb\n", column: "sort", want: ab},
	{name: "comments", data: "# made, today\n#k,n\na,1\n# more, below\n#end\nb,2\n", column: "k", want: ab, says: "2 comments"},
	{name: "total", data: "k,n\nTotal,1\na,2\nb,3\nTotal,6\n", column: "n", want: oneTwoThree, says: `skipped the last row, "Total,6"`},
	{name: "units", data: "k,n\na,$1.5\nb,2 kg\n", column: "n", want: []string{"$1.5", "2 kg"}, says: "numbers with units"},
	{name: "unnamed index", data: ",k\n0,a\n1,b\n", column: "2", want: ab},
	{name: "title shows the header", data: "Trees\n\nk,v\na,x\nb,y\n", column: "1", want: ab},
	{name: "joined", data: trees + trees, column: "name", want: treeNames},
	{name: "empty cells", data: "k,n\na,1\n,2\nb,\n", column: "k", want: ab, says: "1 empty cell"},
	{name: "null first", data: "k,n\na,NULL\nb,2\n", column: "1", want: ab},
	{name: "mostly null", data: "k,n\na,NULL\nb,2\nc,NULL\n", column: "n", says: `"NULL" is not a number`},
	{name: "last commas", data: "k,n\na,1,\nb,2,\n", column: "k", want: ab},
	{name: "long row", data: trees + "fir, red,5,2020-05-05\n", column: "id", says: "has 4 cells"},
	{name: "short row", data: trees + "Total\n", column: "name", says: `stdin:6: "Total" has 1 cell`},
	{name: "markdown", data: "| n | k |\n|---|:--|\n| 1 | a |\n| 2 | b |\n", column: "k", want: ab, says: "1 frame line"},
	{name: "psql", data: " n | k \n---+---\n 1 | a\n 2 | b\n(2 rows)\n\n", column: "2", want: ab, says: "2 frame lines"},
	{name: "psql, all words", data: " name | v \n---+---\n a | x\n b | y\n(2 rows)\n", column: "1", want: ab},
	{name: "psql, one column", data: " k \n---\n a\n b\n(2 rows)\n", column: "k", want: ab},
	{name: "psql, no column", data: " n | k \n---+---\n 1 | a\n 2 | b\n(2 rows)\n", says: `(1 "n", 2 "k")`},
	{name: "mysql", data: "+---+---+\n| n | k |\n+---+---+\n| 1 | a |\n| 2 | b |\n+---+---+\n2 rows in set (0.00 sec)\n", column: "k", want: ab},
	{name: "fault in a frame", data: "n|k\n--+--\n1|a\n2|b\nx|c\n", column: "n", says: `stdin:5: "x" is not a number`},
	{name: "fenced", data: "```csv\n" + trees + "```\n", column: "name", want: treeNames},
	{name: "binary", data: sosd(3, oneTwoThree), column: "1", says: "has no columns"},
	{name: "nothing", data: "\n", column: "1", says: "holds no keys"},
}

var listSamples = []sample{
	{name: "title", data: "Trees, May\n\nid\n1\n2\n3\n", want: oneTwoThree, says: `header "id"; skipped the title "Trees, May"`},
	{name: "long title", data: "2024 report\nby us\nfor you\nin May\n\nrings\n1\n2\n3\n", want: oneTwoThree, says: "4 lines"},
	{name: "words, then a number", data: "a\nb\nc\n1\n", want: []string{"1", "a", "b", "c"}},
	{name: "comments", data: "# a, b\n#c\n// d, e\n1\n-- f\n2 # g\n% h\n3\n", want: oneTwoThree, says: "5 comments"},
	{name: "spreadsheet fault", data: "1\n#REF!\n2\n", says: `"#REF!" is not a number`},
	{name: "comments over words", data: "# words\na\n# more\nb\n", want: ab, says: "2 comments"},
	{name: "indented", data: "\ta\n\tb\n", want: ab},
	{name: "commas in comments", data: "1 # a, b\n2 # c, d\n3 # e, f\n", want: oneTwoThree},
	{name: "tags", data: "#a\n#b\n1\n", want: []string{"#a", "#b", "1"}},
	{name: "remark among words", data: "a\n# b\n", want: []string{"# b", "a"}, says: "could be comments"},
	{name: "header over words", data: "name\na\n", want: []string{"a", "name"}, says: "-column"},
	{name: "quoted", data: "\"a\"\n\"b\"\"\"\n\"\\u0063\"\n", want: []string{"a", `b"`, "c"}},
	{name: "some quoted", data: "\"a\"\nb\n", want: []string{`"a"`, "b"}},
	{name: "a comma", data: "a,b\nc\nd\n", want: []string{"a,b", "c", "d"}},
	{name: "last commas", data: "a\nb\nc\nd,e\nf,g\n", want: []string{"a", "b", "c", "d,e", "f,g"}},
	{name: "urls", data: "x://a\nx://b/1,2\nx://c;d\n", want: []string{"x://a", "x://b/1,2", "x://c;d"}},
	{name: "people", data: "Doe, Jo\nRoe, Al\n", want: []string{"Doe, Jo", "Roe, Al"}, says: "-column would split"},
	{name: "brackets", data: "[\n2to3\n[1] a\nb\n", want: []string{"2to3", "[", "[1] a", "b"}},
	{name: "psql", data: " id \n----\n  1\n  2\n  3\n(3 rows)\n", want: oneTwoThree},
	{name: "fenced", data: "```\na\nb\n```\n", want: ab, says: "2 frame lines"},
	{name: "dashes", data: "+\n+--\n---\na\n", want: []string{"+", "+--", "---", "a"}},
	{name: "empty cells", data: "a\n\"\"\nb\n", want: ab, says: "1 empty cell"},
	{name: "only empty cells", data: "\"\"\n\"\"\n", says: "holds no keys"},
	{name: "empty rows", data: "a\n,\nb\n,\n", want: []string{",", "a", "b"}, says: "2 lines that could be empty rows"},
	{name: "title over words", data: "Trees\n\na\nb\n", want: []string{"Trees", "a", "b"}, says: "like a title"},
	{name: "local dates", data: "3/1/2024 9:30\n1 Mar 2024\n", want: []string{"1 Mar 2024", "3/1/2024 9:30"}, says: "look like dates"},
	{name: "gzip", data: gzipped(sosd(3, oneTwoThree)), want: oneTwoThree, says: "stdin: 3 distinct"},
}

var numberSamples = []sample{
	{name: "hex", data: "0x1\n0X02\n+0x3\n3\n", want: oneTwoThree, says: "1 repeats"},
	{name: "hex extremes", data: "0xFFFFffffFFFFffff\n0x1e3\n010\n", want: []uint64{10, 0x1e3, math.MaxUint64}},
	{name: "signed hex", data: "-0x8000000000000000\n0xa\n", want: []int64{math.MinInt64, 10}},
	{name: "hex and floats", data: "-0x10\n0.5\n", want: []float64{-16, 0.5}},
	{name: "narrow hex", data: "0x100000000\n", kind: Uint32, says: "does not fit uint32"},
	{name: "wide hex", data: "0x1\n0x10000000000000000\n", says: "does not fit uint64"},
	{name: "grouped hex", data: "0xdead_beef\n", says: "is ambiguous"},
	{name: "digests", data: "0xabcdefabcdefabcdef\n", want: []string{"0xabcdefabcdefabcdef"}},
	{name: "rounded", data: "1700000000.00000001\n5\n1700000000.00000002\n", says: "on line 1, would be rounded"},
	{name: "rounded on request", data: "9007199254740992\n9007199254740993\n", kind: Float64, says: "would be rounded"},
	{name: "underflow", data: "0\n1e-400\n", says: "would be rounded"},
	{name: "spellings", data: "1.50\n+15E-1\n.15e1\n16\n0x10\ninf\nInf\n", want: []float64{1.5, 16, math.Inf(1)}},
	{name: "long but apart", data: "0.10000000000000000001\n0.2\n0.2\n", want: []float64{0.1, 0.2}},
	{name: "whole with a point", data: "1.0\n1.23457E+15\n", want: []float64{1, 1.23457e15}, says: "all are whole numbers"},
	{name: "leading zeros", data: "007\n7\n", want: []uint64{7}, says: "leading zeros"},
}

var jsonSamples = []sample{
	{name: "array", data: "[3, 1, 2]", want: oneTwoThree, says: "JSON"},
	{name: "indented", data: "\ufeff[\r\n  1,\r\n  null,\r\n  2, 3\r\n]\r\n", want: oneTwoThree, says: "1 empty value"},
	{name: "one", data: "[18446744073709551615]", want: []uint64{math.MaxUint64}},
	{name: "strings", data: `["b", "\u0061"]`, want: ab},
	{name: "none", data: "[]", says: "holds no keys"},
	{name: "word", data: "[\n1,\n\"x\",\n2]", says: `stdin:3: "x" is not a number`},
	{name: "objects", data: `[{"k":"a","n":1}]`, says: `is JSON with columns (1 "k", 2 "n")`},
	{name: "field", data: `[{"k":"a","n":1},{"k":"b"},{}]`, column: "k", want: ab, says: "1 empty value"},
	{name: "lines", data: "{\"k\":\"a\",\"n\":1}\n{\"n\":2,\"k\":\"b\"}\n", column: "1", want: ab},
	{name: "rows", data: "[1,\"a\"]\n[2,\"b\"]\n", column: "2", want: ab},
	{name: "cell as a name", data: "[7,8]\n[7,9]\n", column: "7", says: `has no column "7"`},
	{name: "wrapped", data: `{"ok":true,"ids":[1,2,3]}`, column: "ids", want: oneTwoThree},
	{name: "nested", data: `{"data":[{"id":1}]}`, column: "data", says: "nested JSON"},
	{name: "unknown field", data: `[{"k":1}]`, column: "id", says: `has no column "id"`},
	{name: "no fields", data: "[1,2]", column: "id", says: `has no column "id"`},
	{name: "cut", data: "{\"k\":1}\n{\"k\":", column: "k", says: "stdin:2: "},
	{name: "comments", data: "// ids\n[\n1,\n// more\n2, 3]", want: oneTwoThree, says: "2 comments"},
	{name: "fenced", data: "```json\n[1, 2, 3]\n```\n", want: oneTwoThree},
	{name: "nan", data: "[NaN,\n1,\n2]", says: "not valid JSON"},
	{name: "line of a fault", data: "[\n1,\n2,,\n3]", says: `stdin:3: "2,," is not valid JSON`},
	{name: "half a pair", data: `["\ud800", "\ud801"]`, says: "not valid Unicode"},
	{name: "title", data: "Trees\n[1,2,3]\n", says: `stdin:1: "Trees" is not valid JSON`},
	{name: "python", data: "['a', 'b']", says: "not valid JSON"},
	{name: "minified", data: "[" + strings.Repeat("1,", MaxLineBytes) + "1]", says: "spread this JSON"},
	{name: "whole lines", data: "[1, 2]\n", kind: String, want: []string{"[1, 2]"}, says: "looks like JSON"},
}

const someUUID = "ab000000-0000-0000-0000-0000000000cd"

var noon = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

var typedSamples = []sample{
	{name: "uuids", kind: UUID, want: [][16]byte{{15: 1}, {0: 0xab, 15: 0xcd}}, says: "3 repeats",
		data: "{" + someUUID + "}\n" + strings.ToUpper(someUUID) + "\nurn:uuid:" + someUUID + "\n\"" + someUUID + "\"\n" + fmt.Sprintf("%032x", 1)},
	{name: "short uuid", kind: UUID, data: someUUID[1:] + "\n" + someUUID, says: "stdin:1: "},
	{name: "uuid strings", data: "user_id\n" + someUUID, want: []string{someUUID}, says: "-kind uuid"},
	{name: "uuid strings on request", data: someUUID, kind: String, want: []string{someUUID}, says: "-kind uuid"},
	{name: "times", kind: Time, want: []time.Time{noon.Add(-12 * time.Hour), noon, noon.Add(1)}, says: "3 times without a zone",
		data: "Log\n\nat\n2024-03-01T12:00:00.000000001Z\n2024-03-01t13:00:00+01:00\n2024-03-01 12:00:00\n2024-03-01 07:00:00-05\n" +
			"2024-03-01 17:30:00.0000000000 +0530 IST\n2024-03-01 12:00:00 UTC\n2024-03-01 12:00\n2024-03-01\n"},
	{name: "comma in times", kind: Time, data: "2024-03-01 12:00:00,0\n2024-03-01 12:00:00,5\n", want: []time.Time{noon, noon.Add(time.Second / 2)}},
	{name: "fine time", kind: Time, data: "2024-03-01T12:00:00.0000000001Z\n", says: "would be rounded"},
	{name: "no such day", kind: Time, data: "2024-02-30\n", says: "is not a time"},
	{name: "local date", kind: Time, data: "01/02/2024\n", says: "is not a time"},
	{name: "zone by name", kind: Time, data: "2024-03-01 12:00:00 CST\n", says: "is not a time"},
	{name: "addresses", kind: Addr, data: "# hosts\nip\n[::1]\n0:0:0:0:0:0:0:1\n192.0.2.10\n192.0.2.9\n",
		want: []netip.Addr{netip.MustParseAddr("192.0.2.9"), netip.MustParseAddr("192.0.2.10"), netip.IPv6Loopback()}},
	{name: "mask", kind: Addr, data: "192.0.2.0/24\n", says: "is not an IP address"},
	{name: "host among addresses", data: "gate\n::1\n::2\n", want: []string{"::1", "::2", "gate"}, says: "-kind addr"},
	{name: "binary", kind: UUID, data: sosd(3, oneTwoThree), says: "cannot hold uuid keys"},
}

func TestTables(t *testing.T)  { check(t, tableSamples) }
func TestLists(t *testing.T)   { check(t, listSamples) }
func TestNumbers(t *testing.T) { check(t, numberSamples) }
func TestJSON(t *testing.T)    { check(t, jsonSamples) }
func TestTyped(t *testing.T)   { check(t, typedSamples) }

func TestCommasOnlyAtTheTop(t *testing.T) {
	var b strings.Builder
	for i := range sampleSize {
		fmt.Fprintf(&b, "a/%d,x\n", i)
	}
	for i := range 9 * sampleSize {
		fmt.Fprintf(&b, "b/%d\n", i)
	}
	if f, err := read("f", b.String(), Auto); err != nil || f.Distinct != 10*sampleSize || len(f.Notes) > 0 {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestNoStandardInput(t *testing.T) {
	if _, err := Load("-", nil, Options{}); err == nil {
		t.Error("got no error")
	}
}
