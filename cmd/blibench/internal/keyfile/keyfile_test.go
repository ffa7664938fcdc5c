package keyfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sosd(count uint64, keys any) string {
	return string(must(binary.Append(binary.LittleEndian.AppendUint64(nil, count), binary.LittleEndian, keys)))
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := must(gzip.NewWriterLevel(&b, gzip.BestSpeed))
	must(w.Write([]byte(s)))
	must(0, w.Close())
	return b.String()
}

func zstded(s string) string { return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(s), nil)) }

func encoded(e textEncoding, s string) string { return must(e.NewEncoder().String(s)) }

func read(name, data string, kind Kind) (*File, error) {
	return Read(name, strings.NewReader(data), int64(len(data)), Options{Kind: kind})
}

var oneTwoThree = []uint64{1, 2, 3}

var goodFiles = []struct {
	name, data string
	kind       Kind
	want       any
	repeats    int
}{
	{name: "clean", data: "1\n2\n3\n", want: oneTwoThree},
	{name: "unsorted", data: "3\n1\n3\n2", want: oneTwoThree, repeats: 1},
	{name: "bom", data: "\ufeff1\n2\n\ufeff3\n", want: oneTwoThree},
	{name: "crlf", data: "1\r\n2\r\n3\r\n\x1a", want: oneTwoThree},
	{name: "cr", data: "1\r2\r3\r", want: oneTwoThree},
	{name: "blanks", data: "\n 1\t\n \n\u00a0+2\n\"3\"\n\n", want: oneTwoThree},
	{name: "empty cells", data: "id,\n1,\n,\n\"\"\n2;\n3,\n", want: oneTwoThree},
	{name: "header", data: "\nuser id\n1\n2\n3\n", want: oneTwoThree},
	{name: "utf16le", data: encoded(utf16LE, "\ufeffid\r\n1\r\n2\r\n3"), want: oneTwoThree},
	{name: "utf16be", data: encoded(utf16BE, "\ufeff1\n2\n3\n"), want: oneTwoThree},
	{name: "unmarked utf16le", data: encoded(utf16LE, "1\n2\n3\n"), want: oneTwoThree},
	{name: "unmarked utf16be", data: encoded(utf16BE, "1\n2\n3\n"), want: oneTwoThree},
	{name: "utf32", data: encoded(utf32LE, "\ufeff1\n2\n3\n"), want: oneTwoThree},
	{name: "gzip", data: gzipped("1\n2\n3\n"), want: oneTwoThree},
	{name: "zstd", data: zstded(encoded(utf16LE, "\ufeff1\n2\n3\n")), want: oneTwoThree},
	{name: "text_uint64", data: "1\n2\n3\n4\n5\n", want: []uint64{1, 2, 3, 4, 5}},
	{name: "extremes", data: "18446744073709551615\n0\n", want: []uint64{0, math.MaxUint64}},
	{name: "signed", data: "5\n-9223372036854775808\n\u22122\n", want: []int64{math.MinInt64, -2, 5}},
	{name: "floats", data: "1.5\n-2\n1e3\nNaN\n-Inf\n0\n-0\n", want: []float64{math.Inf(-1), -2, 0, 1.5, 1000}, repeats: 1},
	{name: "words", data: " pear \r\nnan\r\n\r\nfig tree\r\népée\r\n", want: []string{"fig tree", "nan", "pear", "épée"}},
	{name: "addresses", data: "10.0.0.2\n10.0.0.1\n", want: []string{"10.0.0.1", "10.0.0.2"}},
	{name: "digits as strings", data: "10\n9 \n\xe9\n", kind: String, want: []string{"10", "9 ", "\xe9"}},
	{name: "gre", data: sosd(4, []uint64{3, 1, 2, 1}), want: oneTwoThree, repeats: 1},
	{name: "a_uint32", data: sosd(3, []uint32{1, 2, 3}), want: oneTwoThree},
	{name: "a_uint32.zst", data: zstded(sosd(3, []uint32{1, 2, 3})), want: oneTwoThree},
	{name: "narrow", data: sosd(3, []uint32{1, 2, 3}), kind: Uint32, want: oneTwoThree},
	{name: "a_int64", data: sosd(2, []int64{1, -1}), want: []int64{-1, 1}},
	{name: "a_float64.gz", data: gzipped(sosd(3, []float64{2.5, math.NaN(), -1})), want: []float64{-1, 2.5}},
}

var badFiles = []struct{ name, data, want string }{
	{"empty", "", "empty: holds no keys"},
	{"blank", " \r\n\n", "blank: holds no keys"},
	{"none", sosd(0, []uint64{}), "none: holds no keys"},
	{"word", "1\r\n\r\nten\r\n4\r\n", `word:3: "ten" is not a number`},
	{"typo", "1O\n2\n3\n", `typo:1: "1O" is not a number`},
	{"comma", "1,5\n2,5\n", `comma:1: "1,5" is ambiguous`},
	{"columns", "a b\n1 2\n", `columns:2: "1 2" is ambiguous`},
	{"table", "id,name\n1,ann\n", `table: has several columns (1 "id", 2 "name")`},
	{"huge", "1\n18446744073709551616\n", `huge:2: "18446744073709551616" does not fit uint64`},
	{"signs", "-1\n9223372036854775808\n", `signs:2: "9223372036854775808" does not fit int64`},
	{"rounded", "0.5\n9007199254740993\n", `rounded:2: "9007199254740993" does not fit float64`},
	{"overflow", "1e999\n", `overflow:1: "1e999" does not fit float64`},
	{"latin1", "tea\ncaf\xe9\n", `latin1:2: "caf\xe9" is not valid UTF-8`},
	{"half a unit", encoded(utf16LE, "\ufeffa\nb") + "c", `half a unit:2: "b�" is not valid UTF-16`},
	{"nul", "some text\na\x00b\n", "nul:2: has a NUL byte"},
	{"a_uint64", "\x03\x00\x00", "a_uint64: is truncated"},
	{"cut", sosd(3, []uint64{1, 2}), "cut: counts 3 keys but holds only 2"},
	{"cut.gz", gzipped(sosd(MaxKeys, []uint64{1, 2})), "cut.gz: counts 800000000 keys but holds only 2"},
	{"absurd", sosd(1<<61, []uint64{1}), "absurd: counts 2305843009213693952 keys but holds only 1"},
	{"limit.zst", zstded(sosd(MaxKeys+1, []uint64{1})), "limit.zst: counts 800000001 keys, which is past the limit"},
	{"narrow", sosd(2, []uint32{1, 2}), "narrow: counts 2 keys but has 4 bytes for each"},
	{"extra.gz", gzipped(sosd(1, []uint64{1, 2})), "extra.gz: counts 1 keys of 8 bytes, but more data follows"},
	{"short.gz", gzipped("1\n2\n3\n")[:20], "short.gz: the gzip stream is truncated"},
	{"short.zst", zstded(sosd(3, oneTwoThree))[:20], "short.zst: the zstd stream is truncated"},
	{"a.xlsx", "PK\x03\x04\x14\x00\x06\x00", "a.xlsx: is in the zip format"},
	{"a.parquet", "PAR1\x15\x04\x15", "a.parquet: is in the Parquet format"},
	{"a.npy", "\x93NUMPY\x01\x00v\x00{", "a.npy: is in the NumPy format"},
	{"a.db", "SQLite format 3\x00\x10\x00", "a.db: is in the SQLite format"},
}

func TestGoodFiles(t *testing.T) {
	for _, c := range goodFiles {
		f, err := read(c.name, c.data, c.kind)
		if err != nil {
			t.Error(err)
		} else if !reflect.DeepEqual(f.Keys, c.want) || f.Repeats != c.repeats {
			t.Errorf("%s: got %#v and %d repeats, want %#v and %d", c.name, f.Keys, f.Repeats, c.want, c.repeats)
		}
	}
}

func TestBadFiles(t *testing.T) {
	for _, c := range badFiles {
		if _, err := read(c.name, c.data, Auto); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got error %v, want %s", err, c.want)
		}
	}
}

func TestLineLimit(t *testing.T) {
	long := strings.Repeat("x", MaxLineBytes)
	if _, err := read("f", "a\n"+long+"\r\n", Auto); err != nil {
		t.Error(err)
	}
	for _, more := range []string{"x\n", long} {
		_, err := read("f", "a\n"+long+more, Auto)
		if want := "f:2: the line is past the limit of 1 MiB"; err == nil || err.Error() != want {
			t.Errorf("got error %v, want %s", err, want)
		}
	}
}

func TestCountsThatLookLikeMagic(t *testing.T) {
	for _, count := range []uint64{0x088b1f, 0xfeff, 0xfffe} {
		f, err := read("f", sosd(count, make([]uint64, count)), Auto)
		if err != nil || f.Repeats != int(count)-1 {
			t.Errorf("count %#x: got %v, %v", count, f, err)
		}
	}
}

func TestLoadDescribesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ids.gz")
	must(0, os.WriteFile(path, []byte(gzipped("price\n1.5\nnan\n2\n1.5\n")), 0o600))
	want := path + `: 2 distinct float64 keys, 1 repeats (gzip, UTF-8 text); left out 1 NaNs; skipped the header "price"`
	if got := must(Load(path, nil, Options{})).String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if _, err := Load(filepath.Dir(path), nil, Options{}); err == nil || !strings.Contains(err.Error(), "is a directory") {
		t.Errorf("a directory gave the error %v", err)
	}
}

func ascends[K any](keys any, n int, compare func(a, b K) int) bool {
	s, ok := keys.([]K)
	for i := 1; i < len(s); i++ {
		ok = ok && compare(s[i-1], s[i]) < 0
	}
	return ok && len(s) == n
}

// FuzzRead checks that any input gives either ascending keys or an error that
// names the file, and that knowing its size changes no key.
func FuzzRead(f *testing.F) {
	for i, c := range goodFiles {
		f.Add([]byte(c.data), uint8(0), "")
		f.Add([]byte(c.data), uint8(i), "")
	}
	for _, c := range badFiles {
		f.Add([]byte(c.data), uint8(0), "")
	}
	names, kinds := []string{"f", "f_uint32", "f_float64.gz"}, append([]Kind{Auto}, Kinds...)
	for _, c := range slices.Concat(tableSamples, listSamples, numberSamples, jsonSamples, typedSamples) {
		if len(c.data) < MaxLineBytes {
			f.Add([]byte(c.data), uint8(slices.Index(kinds, c.kind)), c.column)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8, column string) {
		name, kind := names[int(choice)/len(kinds)%len(names)], kinds[int(choice)%len(kinds)]
		got, err := Read(name, bytes.NewReader(data), int64(len(data)), Options{kind, column})
		piped, pipedErr := Read(name, bytes.NewReader(data), unknownSize, Options{kind, column})
		if (err == nil) != (pipedErr == nil) || !reflect.DeepEqual(got, piped) {
			t.Fatalf("as a file: %v, %v; as a pipe: %v, %v", got, err, piped, pipedErr)
		}
		if err != nil {
			if !strings.HasPrefix(err.Error(), name+":") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		keys, n := got.Keys, got.Distinct
		ordered := ascends(keys, n, cmp.Compare[uint64]) || ascends(keys, n, cmp.Compare[int64]) ||
			ascends(keys, n, cmp.Compare[float64]) || ascends(keys, n, strings.Compare) ||
			ascends(keys, n, time.Time.Compare) || ascends(keys, n, netip.Addr.Compare) ||
			ascends(keys, n, func(a, b [16]byte) int { return bytes.Compare(a[:], b[:]) })
		if n == 0 || !ordered {
			t.Fatalf("%v: bad keys %#v", got, keys)
		}
	})
}
