package keyfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net/netip"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
)

// An example is a file, and the keys or the refusal that it must give.
type example struct {
	data   string
	kind   Kind
	column string
	want   any    // nil for a refusal
	says   string // part of the description or of the refusal
}

func check(t *testing.T, examples map[string]example) {
	t.Helper()
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			f, err := Read("f", strings.NewReader(e.data), Options{Kind: e.kind, Column: e.column})
			if err != nil {
				if e.want != nil || !strings.Contains(err.Error(), e.says) {
					t.Errorf("got the error %v, want %v and %s", err, e.want, e.says)
				}
			} else if !reflect.DeepEqual(f.Keys, e.want) || !strings.Contains(f.String(), e.says) {
				t.Errorf("got %v (%v), want %v and %s", f.Keys, f, e.want, e.says)
			}
		})
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sosd(count uint64, keys any) string {
	data := binary.LittleEndian.AppendUint64(nil, count)
	return string(must(binary.Append(data, binary.LittleEndian, keys)))
}

func gzipped(text string) string {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return data.String()
}

func zstandard(text string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

func utf16(text string, bom unicode.BOMPolicy) string {
	return must(unicode.UTF16(unicode.LittleEndian, bom).NewEncoder().String(text))
}

var (
	oneTwoThree = []uint64{1, 2, 3}
	ab          = []string{"a", "b"}
)

func TestBinaries(t *testing.T) {
	plain := sosd(4, []uint64{3, 1, 2, 1})
	narrow := sosd(3, []uint32{1, 2, 3})
	const spellsGzip = 559_903
	check(t, map[string]example{
		"plain":  {data: plain, want: oneTwoThree, says: "3 distinct uint64 keys among 4"},
		"gzip":   {data: gzipped(plain), want: oneTwoThree, says: "gzip, SOSD"},
		"zstd":   {data: zstandard(plain), want: oneTwoThree, says: "zstd, SOSD"},
		"uint32": {data: narrow, kind: Uint32, want: oneTwoThree},
		"int64":  {data: sosd(2, []int64{1, -1}), kind: Int64, want: []int64{-1, 1}},
		"NaN": {
			data: sosd(2, []float64{math.NaN(), 1}), kind: Float64, want: []float64{1}, says: "NaNs",
		},
		"like gzip": {
			data: sosd(spellsGzip, make([]uint32, spellsGzip)), kind: Uint32, want: []uint64{0},
		},
		"too narrow": {data: narrow, says: "-kind uint32"},
		"too long":   {data: plain + "x", says: "more follows"},
		"huge count": {data: sosd(math.MaxUint32, oneTwoThree), says: "past the limit"},
		"cut gzip":   {data: gzipped(plain)[:len(gzipped(plain))-3], says: "gzip stream is truncated"},
		"cut zstd":   {data: zstandard("1\n2\n3\n")[:12], says: "zstd stream is truncated"},
		"column":     {data: plain, column: "id", says: "has no columns"},
		"strings":    {data: plain, kind: String, says: "cannot hold string keys"},
	})
	f, err := Read("books_uint32.zst", strings.NewReader(zstandard(narrow)), Options{})
	if err != nil || f.Kind != Uint32 {
		t.Errorf("the name gave %v, %v", f, err)
	}
}

func TestLists(t *testing.T) {
	check(t, map[string]example{
		"line ends":       {data: "3\r\n\r\n 1 \r2", want: oneTwoThree},
		"BOM":             {data: "\ufeff1\n2\n3\n", want: oneTwoThree},
		"UTF-16":          {data: utf16("b\r\na\r\n", unicode.UseBOM), want: ab},
		"UTF-16, no mark": {data: utf16("b\na\nb\n", unicode.IgnoreBOM), says: "f:1: has a zero byte"},
		"Latin-1":         {data: "a\ncaf\xe9\n", says: `f:2: "caf\xe9" is not valid Unicode`},
		"zip":             {data: "PK\x03\x04\x14\x00\x08\x00\x08", says: "unpack the file"},
		"header":          {data: "id\n1\n2\n3\n", want: oneTwoThree, says: `header "id"`},
		"title":           {data: "Trees\n\nid\n1\n2\n3\n", says: `f:3: "id" is not a number`},
		"title, column":   {data: "Trees, May\n\nid\n1\n2\n3\n", column: "id", want: oneTwoThree},
		"quoted":          {data: "\"a\"\n\"\"\n\"b\"\n", want: ab},
		"mostly words":    {data: "a\nb\n1\n", want: []string{"1", "a", "b"}},
		"a few commas":    {data: "a,b\nc\nd\n", want: []string{"a,b", "c", "d"}},
		"table":           {data: "k,n\na,1\nb,2\n", says: `f:1: "k,n" has several columns`},
		"table with kind": {data: "k,n\na,1\nb,2\n", kind: Uint64, says: "-column"},
		"whole lines":     {data: "k,n\n 1\n", kind: String, want: []string{" 1", "k,n"}},
		"brackets":        {data: "[1] a\n[2] b\n", want: []string{"[1] a", "[2] b"}},
		"dated lines":     {data: "[2024-03-01] a\n", want: []string{"[2024-03-01] a"}},
		"quoted commas":   {data: "k\n\"a, b\"\n\"c, d\"\n", column: "k", want: []string{"a, b", "c, d"}},
		"quoted column":   {data: "k\n\"a\"\na\nb\n", column: "k", kind: String, want: ab},
		"nothing":         {data: "\n \n", says: "holds no keys"},
		"long line": {
			data: "1\n" + strings.Repeat("a", 2*maxRowBytes), says: "f:2: the row is longer",
		},
		"long key":  {data: strings.Repeat("a", 2*maxKeyBytes), says: "the limit for a key"},
		"late word": {data: strings.Repeat("1\n", 2*headSize) + "x", says: `f:2001: "x" is not`},
	})
}

func TestNumbers(t *testing.T) {
	check(t, map[string]example{
		"spellings": {data: "0x1\n+2.0\n003\n-0\n", want: []uint64{0, 1, 2, 3}},
		"long hex":  {data: "0x10000000000000000\n", want: []string{"0x10000000000000000"}},
		"largest":   {data: "18446744073709551615", want: []uint64{math.MaxUint64}},
		"signed": {
			data: "1\n-9223372036854775808\n\u22122", want: []int64{math.MinInt64, -2, 1},
		},
		"floats":        {data: "1\n1e0\n-2\n15e-1\nNaN\n", want: []float64{-2, 1, 1.5}, says: "NaNs"},
		"late fraction": {data: strings.Repeat("1\n", 2*headSize) + "0.5", want: []float64{0.5, 1}},
		"too large":     {data: "1\n18446744073709551616\n", says: `f:2: "18446744073709551616" does not fit`},
		"both ends": {
			data: "18446744073709551615\n-1\n", says: `f:2: "-1" does not fit uint64`,
		},
		"rounded":        {data: "0.5\n9007199254740993\n", says: "does not fit float64"},
		"narrow":         {data: "4294967296\n", kind: Uint32, says: "does not fit uint32"},
		"decimal comma":  {data: "1,5\n2,5\n", says: `f:1: "1,5" is ambiguous`},
		"currency":       {data: "$5\n$6\n", says: "is ambiguous"},
		"thousands":      {data: "999\n1.234\n", says: `f:2: "1.234" is ambiguous`},
		"one decimal":    {data: "1.234\n5.0\n", want: []float64{1.234, 5}},
		"three decimals": {data: "1.234\n", kind: Float64, want: []float64{1.234}},
		"mostly null":    {data: "NULL\nNULL\n1\n", says: `f:1: "NULL" is not a number`},
	})
}

func TestCSV(t *testing.T) {
	const trees = "name,id\noak,3\nelm,1\n\"ash, \"\"red\"\"\nor white\",2\n"
	examples := map[string]example{
		"other case":  {data: trees, column: "ID", want: oneTwoThree},
		"by position": {data: trees, column: "2", want: oneTwoThree, says: `header "id"`},
		"no header":   {data: "a,1\nb,2\n", column: "1", want: ab, says: `took "a" as a key`},
		"title":       {data: "sep=,\nTrees; \"May\n,\n\n" + trees, column: "id", want: oneTwoThree},
		"empty rows": {
			data: trees + ",\n\nfir,\n", column: "id", want: oneTwoThree, says: "skipped: 1",
		},
		"total": {
			data: trees + "Total,6\n", column: "id", want: oneTwoThree, says: "Total skipped: 1",
		},
		"joined":         {data: trees + trees, column: "id", want: oneTwoThree},
		"UTF-16":         {data: utf16(trees, unicode.UseBOM), column: "id", want: oneTwoThree},
		"empty tab cell": {data: "x\tk\tn\n\ta\t1\n\tb\t\n", column: "k", want: ab},
		"last commas":    {data: "k,n\na,1,\nb,2,\n", column: "k", want: ab},
		"year as a name": {data: "k,2024\na,1\nb,2\nc,3\n", column: "2024", want: oneTwoThree},
		"unknown name":   {data: trees, column: "age", says: `the widest row is "name, id"`},
		"too far":        {data: trees, column: "3", says: "has no column 3"},
		"same names":     {data: "id,ID\n1,2\n", column: "id", says: "several columns named"},
		"long row": {
			data: trees + "fir, red,5\n", column: "id", says: "f:6: \"fir,red,5\" does not",
		},
		"short row":  {data: trees + "fir\n", column: "name", says: "f:6: \"fir\" does not"},
		"open quote": {data: "k,n\n\"a,1\nb,2\n", column: "k", says: "f:2: "},
		"endless quote": {
			data: "k,n\n\"" + strings.Repeat("\n", 2*maxRowBytes), column: "k", says: "f:2: the row",
		},
		"lone quotes":    {data: "k\tn\n\"\t9\na\t1\n\"\t3\nb\t4\n", column: "k", says: "f:2: has a lone quote"},
		"two separators": {data: "1,5;2,5\n1,7;3,5\n", column: "1", says: "two sorts of separator"},
		"name as title":  {data: "Name\nname;id\noak;1\n", column: "name", says: "several columns"},
		"Markdown": {
			data: "| k | n |\n|---|---|\n| a | 1 |\n", column: "k", says: "f:2: \"---\" is a rule",
		},
	}
	for _, separator := range separators {
		data := strings.ReplaceAll("n,k\r\n1,\"a\"\r\n2,b\r\n", ",", string(separator))
		examples["separator "+string(separator)] = example{data: data, column: "k", want: ab}
	}
	check(t, examples)
}

func TestJSON(t *testing.T) {
	check(t, map[string]example{
		"array":   {data: "\ufeff[\r\n 3, null,\r\n 1, 2\r\n]\r\n", want: oneTwoThree},
		"strings": {data: `["b", "\u0061"]`, want: ab},
		"minified": {
			data: "[" + strings.Repeat("1000000,", maxRowBytes/4) + "1]", want: []uint64{1, 1e6},
		},
		"records":       {data: `[{"K":"a","n":[1]},{"k":"b"},{}]`, column: "k", want: ab},
		"lines":         {data: "{\"k\":\"a\"}\n{\"k\":\"b\"}\n", column: "k", want: ab},
		"no column":     {data: `[{"k":"a","n":1}]`, says: `fields "k, n"`},
		"unknown field": {data: `[{"k":"a"}]`, column: "id", says: `fields "k"`},
		"no records":    {data: "[1,2]", column: "id", says: "leave out -column"},
		"word":          {data: "[\n1,\n\"x\",\n2]", says: `f:3: "x" is not a number`},
		"nested":        {data: `{"ids":[1]}`, column: "ids", says: "nested JSON"},
		"two arrays":    {data: "[1,2]\n[3,4]\n", says: "f:2: more JSON follows"},
		"cut":           {data: "[1,\n2", says: "f:2: the JSON is cut short"},
		"syntax":        {data: "[\n1,\n2,,\n3]", says: "f:3: is not valid JSON"},
		"zero byte":     {data: "[1, 2 \x00]", says: "has a zero byte"},
		"half a pair":   {data: `["\ud800"]`, says: "not valid Unicode"},
		"empty":         {data: "[]", says: "holds no keys"},
	})
}

func TestTimes(t *testing.T) {
	march := func(day, hour int) time.Time { return time.Date(2024, 3, day, hour, 0, 0, 0, time.UTC) }
	examples := map[string]example{
		"day first": {
			data: "01.03.2024\n13.03.2024\n", want: []time.Time{march(1, 0), march(13, 0)},
		},
		"month first":    {data: "3/1/2024\n3/13/2024\n", want: []time.Time{march(1, 0), march(13, 0)}},
		"either first":   {data: "01/02/2024\n03/04/2024\n", says: `f:1: "01/02/2024" is ambiguous`},
		"both first":     {data: "13/02/2024\n02/13/2024\n", says: "is ambiguous"},
		"short year":     {data: "1-Mar-24\n", says: "four-digit year"},
		"no such day":    {data: "2024-02-30\n", says: "is not a time"},
		"zone by name":   {data: "2024-03-01 12:00:00 CST\n", says: "is not a time"},
		"too fine":       {data: "2024-03-01T12:00:00.0000000001Z\n", says: "at most nanoseconds"},
		"comma fraction": {data: "2024-03-01 13:00:00,000\n", kind: Time, want: []time.Time{march(1, 13)}},
		"compact":        {data: "20240301\n", kind: Time, want: []time.Time{march(1, 0)}},
	}
	for _, date := range []string{
		"2024-03-01", "2024/03/01", "2024.3.1", "1 Mar 2024", "01-MAR-2024", "March 1, 2024",
		"Friday, 1 March 2024",
	} {
		examples[date] = example{data: date, want: []time.Time{march(1, 0)}}
	}
	for _, moment := range []string{
		"2024-03-01T13:00:00Z", "2024-03-01t14:00:00.000+01:00", "2024-03-01 08:00:00-05",
		"2024-03-01 18:30:00 +0530 IST", "Mar 1, 2024 1:00 PM", "Fri, 01 Mar 2024 13:00:00 GMT",
	} {
		examples[moment] = example{data: moment, want: []time.Time{march(1, 13)}}
	}
	check(t, examples)
}

func TestUUIDsAndAddresses(t *testing.T) {
	const id = "ab000000-0000-0000-0000-0000000000cd"
	ids := [][16]byte{{0: 0xab, 15: 0xcd}}
	digest := strings.ReplaceAll(id, "-", "")
	addrs := []netip.Addr{netip.MustParseAddr("192.0.2.1"), netip.IPv6Loopback()}
	check(t, map[string]example{
		"UUIDs":      {data: "{" + id + "}\nurn:uuid:" + strings.ToUpper(id), want: ids},
		"digest":     {data: digest, want: []string{digest}},
		"no hyphens": {data: digest, kind: UUID, want: ids},
		"short UUID": {data: id + "\n" + id[2:], says: "f:2: "},
		"as strings": {data: id, kind: String, want: []string{id}},
		"addresses":  {data: "[::1]\n0:0:0:0:0:0:0:1\n192.0.2.1\n", want: addrs},
		"mask":       {data: "192.0.2.0/24\n", kind: Addr, says: "is not an IP address"},
	})
}

func TestSampleIsEvenAndIgnoresOrderAndRepeats(t *testing.T) {
	const keys, limit = 20_000, 1000
	var ascending, descending strings.Builder
	for i := range keys {
		fmt.Fprintln(&ascending, i)
		fmt.Fprintf(&descending, "%d\n7\n", keys-1-i)
	}
	a := must(Read("f", strings.NewReader(ascending.String()), Options{Sample: limit}))
	b := must(Read("f", strings.NewReader(descending.String()), Options{Sample: limit}))
	if a.Distinct != limit || a.Read != keys || !a.Sampled || !reflect.DeepEqual(a.Keys, b.Keys) {
		t.Errorf("the samples differ or are incomplete: %v and %v", a, b)
	}
	if lower, _ := slices.BinarySearch(a.Keys.([]uint64), keys/2); lower < 400 || lower > 600 {
		t.Errorf("%d of %d keys come from the lower half", lower, limit)
	}
}

// A heapWatcher notes the greatest live heap at any of its reads.
type heapWatcher struct {
	io.Reader
	peak uint64
}

func (w *heapWatcher) Read(p []byte) (int, error) {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	w.peak = max(w.peak, stats.HeapAlloc)
	return w.Reader.Read(p)
}

func TestMemoryFollowsTheSample(t *testing.T) {
	const rows, allowed = 24_000, 8 << 20
	padding := strings.Repeat("x", 1000)
	for name, c := range map[string]struct{ head, row, tail, column string }{
		"list": {row: "%d" + padding + "\n"},
		"CSV":  {head: "k,n\n", row: "%d" + padding + ",1\n", column: "k"},
		"JSON": {head: "[", row: `"%d` + padding + `",`, tail: "null]"},
	} {
		var bomb bytes.Buffer
		w := must(gzip.NewWriterLevel(&bomb, gzip.BestSpeed))
		must(io.WriteString(w, c.head))
		for i := range rows {
			must(fmt.Fprintf(w, c.row, i))
		}
		must(io.WriteString(w, c.tail))
		must(0, w.Close())

		watcher := &heapWatcher{Reader: &bomb}
		f, err := Read(name, watcher, Options{Sample: 100, Column: c.column})
		if err != nil || f.Distinct != 100 || f.Read != rows || watcher.peak > allowed {
			t.Errorf("got %v and %v, with %d bytes live", f, err, watcher.peak)
		}
	}
}
