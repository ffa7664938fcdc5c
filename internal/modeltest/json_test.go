package modeltest

// These tests hold the JSON of an index to what encoding/json does with a map.

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A level is an integer that encodes itself as text.
type level int8

func (l level) MarshalText() ([]byte, error) {
	if l < 0 {
		return nil, ErrAbort
	}
	return fmt.Appendf(nil, "L%d", int8(l)), nil
}

func (l *level) UnmarshalText(text []byte) error {
	digits, ok := strings.CutPrefix(string(text), "L")
	if !ok {
		return ErrAbort
	}
	n, err := strconv.ParseInt(digits, 10, 8)
	*l = level(n)
	return err
}

// A shout is a string that encodes itself as text. As the key of a map, it is
// decoded by its method but encoded as a plain string.
type shout string

func (s shout) MarshalText() ([]byte, error) { return []byte(strings.ToLower(string(s))), nil }

func (s *shout) UnmarshalText(text []byte) error {
	*s = shout(strings.ToUpper(string(text)))
	return nil
}

// A secret has a method that encoding/json cannot call on a map's keys or values,
// which have no address.
type secret uint64

func (*secret) MarshalJSON() ([]byte, error) { return []byte(`"hidden"`), nil }

// documents returns objects with every mix of good and bad keys and values, and
// text that is no object at all.
func documents() []string {
	docs := []string{
		``, ` `, `{}`, " {\n\t} ", `[]`, `[[1,2]]`, `7`, `"7"`, `true`, `nul`, `{`, `}`, `{"1"}`, `{"1":}`, `{1:1}`,
		`{"1":1,}`, `{,"1":1}`, `{"1":1 "2":2}`, `{"1":1}}`, `{"1":1} {"2":2}`, `{"1":1}x`, "\xef\xbb\xbf{}", `{"1":1]`,
		`{"1":1,"1":2}`, `{"1":1,"01":2,"+1":3}`, `{"01":2,"1":1}`, `{"3":3,"2":2,"1":null}`, `{"a":"x","A":"y"}`,
		`{"1":[1],"2":[3,2,3]}`, `{"2":2,"3":3,"4":{}}`, `{"2":"b","3":"c","4":4}`, `{"2":[2],"3":[3],"4":[true]}`,
	}
	for _, key := range []string{
		``, `0`, `-0`, `1`, `-1`, ` 1`, `1.0`, `1e1`, `0x1`, `1_0`, `\u0031`, `127`, `128`, `-128`, `-129`, `255`, `256`,
		`9223372036854775807`, `9223372036854775808`, `18446744073709551615`, `18446744073709551616`, `null`,
		`a`, `<\"\\>`, `\ud83d`, "\xff", "\n", `\x`, `L1`, `L128`, `10.0.0.1`, `::1%eth0`, `10.0.0.256`,
		`2025-03-01T12:00:00Z`, `2025-13-01T12:00:00Z`,
	} {
		for _, val := range []string{`5`, `"five"`, `null`, `-1`, `300`, `1.5`, `[5]`, `[]`, `"BQ=="`, `"L5"`} {
			docs = append(docs, `{"`+key+`":`+val+`}`)
		}
	}
	for _, whole := range []string{`{"2": 2, "30": 30}`, `{"2": "b", "30": "c"}`, `{"2": [2], "30": [3, 0]}`} {
		docs = append(docs, Tabulate(len(whole)+1, func(n int) string { return whole[:n] })...)
	}
	return docs
}

// A container is an index or a Multi.
type container interface {
	json.Marshaler
	json.Unmarshaler
	Validate() error
}

// checkDecoding gives each document to a container and to a map with the same
// contents. They must agree, except that an error leaves the container as it was.
// fresh returns a container, a way to read it back, and a pointer to the map.
// settle turns that pointer into what reading back should give.
func checkDecoding(t *testing.T, fresh func() (c container, contents func() any, reference any), settle func(reference any) any) {
	for _, doc := range documents() {
		c, contents, reference := fresh()
		want := contents()
		wantErr := json.Unmarshal([]byte(doc), reference)
		if wantErr == nil {
			want = settle(reference)
		}
		data := []byte(doc)
		err := c.UnmarshalJSON(data)
		require.Equal(t, doc, string(data), "UnmarshalJSON changed its input")
		clear(data)
		require.Equal(t, wantErr == nil, err == nil, "%q gives error %v, and for a map %v", doc, err, wantErr)
		require.Equal(t, want, contents(), "after %q", doc)
		require.NoError(t, c.Validate())
	}
}

func checkLikeAMap[K comparable, V any](t *testing.T, name string, order bli.Order[K], entries map[K]V) {
	t.Run(name, func(t *testing.T) {
		fill := func() *bli.Index[K, V] {
			ix := bli.NewFunc[K, V](order)
			ix.Insert(maps.All(entries))
			return ix
		}
		l := newListing[K, V]()
		for _, k := range slices.SortedFunc(maps.Keys(entries), order.Compare) {
			l.add(k, entries[k])
		}
		require.NoError(t, l.check(fill()))

		checkDecoding(t, func() (container, func() any, any) {
			ix, reference := fill(), maps.Clone(entries)
			return ix, func() any { return maps.Collect(ix.All()) }, &reference
		}, func(reference any) any { return *reference.(*map[K]V) })
	})
}

func TestJSONFollowsMaps(t *testing.T) {
	t.Parallel()
	checkLikeAMap(t, "int8", bli.NaturalOrder[int8](), map[int8]int8{-100: 1, 1: 2, 9: 3, 10: 4})
	checkLikeAMap(t, "uint8", bli.NaturalOrder[uint8](), map[uint8]uint8{1: 1, 200: 2})
	checkLikeAMap(t, "int64", bli.Descending(bli.NaturalOrder[int64]()), map[int64]int64{math.MinInt64: 1, 1: 2})
	checkLikeAMap(t, "uint64", uint64s.order, map[uint64]uint64{1: 1, math.MaxUint64: math.MaxUint64})
	checkLikeAMap(t, "string", bli.NaturalOrder[path](), map[path]path{"": "<&>", "1": "\u2028", "a\"\n": "\xff", "\ufffd": "é"})
	checkLikeAMap(t, "integer with text methods", bli.NaturalOrder[level](), map[level]level{1: 2, 10: 3, 9: 4})
	checkLikeAMap(t, "string with text methods", bli.NaturalOrder[shout](), map[shout]shout{"A": "B", "c": "D"})
	checkLikeAMap(t, "methods on the pointer", bli.NaturalOrder[secret](), map[secret]secret{1: 2})
	checkLikeAMap(t, "address", addrs.order, map[netip.Addr]uint64{{}: 1, netip.IPv6Loopback(): 2, netip.MustParseAddr("10.0.0.1"): 3})
	checkLikeAMap(t, "time", times.order, map[time.Time]uint64{time.Unix(1, 5).UTC(): 1, {}: 2})
	checkLikeAMap(t, "float64, which a map cannot have", float64s.order, map[float64]float64{1: 1})
	checkLikeAMap(t, "array, which a map cannot have", uuids.order, map[uuid]uint64{})
}

func checkMultiLikeAMap[K, ID cmp.Ordered](t *testing.T, name string, key K, ids ...ID) {
	t.Run(name, func(t *testing.T) {
		fill := func() *bli.Multi[K, ID] {
			m := new(bli.Multi[K, ID])
			for _, id := range ids {
				m.Add(key, id)
			}
			return m
		}
		l := newMultiListing[K, ID]()
		l.add(key, ids)
		require.NoError(t, l.check(fill()))

		checkDecoding(t, func() (container, func() any, any) {
			m := fill()
			return m, func() any {
				pairs := map[K][]ID{}
				for k, id := range m.All() {
					pairs[k] = append(pairs[k], id)
				}
				return pairs
			}, &map[K][]ID{key: slices.Clone(ids)}
		}, func(reference any) any {
			pairs := map[K][]ID{}
			for k, ids := range *reference.(*map[K][]ID) {
				if len(ids) > 0 {
					pairs[k] = SortedSet(ids, cmp.Compare)
				}
			}
			return pairs
		})
	})
}

func TestMultiJSONFollowsMaps(t *testing.T) {
	t.Parallel()
	checkMultiLikeAMap[uint64, uint64](t, "uint64", 0, 4, 6)
	checkMultiLikeAMap[string, int32](t, "string", "a", -4, 6)
	checkMultiLikeAMap[string, uint8](t, "bytes, which are base64", "a", 4, 6)
	checkMultiLikeAMap[float64, path](t, "float64, which a map cannot have", 1, "x")
}

func TestJSONReportsWhatCannotBeEncoded(t *testing.T) {
	for name, entry := range map[string][2]level{"key": {-1, 1}, "value": {1, -1}} {
		ix := bli.New[level, level]()
		ix.Set(entry[0], entry[1])
		_, err := json.Marshal(ix)
		require.ErrorContains(t, err, ErrAbort.Error(), name)
		ix.Set(2, 2) // it is not locked
	}
}

func TestJSONNullChangesNothing(t *testing.T) {
	ix, m := Grown([]int{1}), bli.NewMulti[uint64, uint64]()
	m.Add(1, 2)
	require.NoError(t, ix.UnmarshalJSON([]byte("null")))
	require.NoError(t, m.UnmarshalJSON([]byte("null")))
	require.Equal(t, "map[1:1] map[1:[2]]", fmt.Sprint(ix, m))
}

func TestJSONOfZeroValues(t *testing.T) {
	var store struct {
		Index   bli.Index[int, int]
		Multi   bli.Multi[string, int32]
		Missing *bli.Index[int, int]
	}
	data, err := json.Marshal(&store)
	require.NoError(t, err)
	require.Equal(t, `{"Index":{},"Multi":{},"Missing":null}`, string(data))
	require.Equal(t, "map[] map[]", fmt.Sprint(&store.Index, &store.Multi))

	require.NoError(t, json.Unmarshal([]byte(`{"Index":{"1":2},"Multi":{"a":[3]},"Missing":{"4":5}}`), &store))
	require.Equal(t, "map[1:2] map[a:[3]] map[4:5]", fmt.Sprint(&store.Index, &store.Multi, store.Missing))

	var unordered bli.Index[time.Time, uint64]
	panicked := Recovered(func() { err = unordered.UnmarshalJSON([]byte(`{"2025-03-01T12:00:00Z":1}`)) })
	require.Contains(t, fmt.Sprint(panicked, err), "NewFunc")
}

func TestJSONOfALargeIndex(t *testing.T) {
	t.Parallel()
	keys := Progression(-5000, 3, 10_000)
	data, err := json.Marshal(Grown(Shuffled(keys)))
	require.NoError(t, err)
	for _, had := range [][]int{nil, {-9999, 1, 2}, UpTo(30_000)} {
		ix := Grown(had)
		require.Error(t, ix.UnmarshalJSON(slices.Concat(data[:len(data)-1], []byte(`,"x":1}`))))
		RequireHolds(t, ix, had)
		require.NoError(t, json.Unmarshal(data, ix))
		RequireHolds(t, ix, SortedSet(slices.Concat(had, keys), cmp.Compare))
	}
}

// What any release wrote must always load, so the sample never changes.
func TestJSONSampleLoads(t *testing.T) {
	data, err := os.ReadFile("../../testdata/indexes.json")
	require.NoError(t, err)
	sample := struct {
		Numbers   *bli.Index[int64, int64]
		Strings   *bli.Index[string, string]
		Times     *bli.Index[time.Time, uint64]
		Addresses *bli.Index[netip.Addr, uint64]
		Multi     *bli.Multi[string, int32]
	}{Times: bli.NewFunc[time.Time, uint64](bli.TimeOrder()), Addresses: bli.NewFunc[netip.Addr, uint64](bli.AddrOrder())}
	require.NoError(t, json.Unmarshal(data, &sample))

	require.Equal(t, "map[-9223372036854775808:1 -1:2 9:3 10:4 9223372036854775807:-5]", sample.Numbers.String())
	require.Equal(t, "map[:empty \"\n:escaped <a>:markup é:ü]", sample.Strings.String())
	require.Equal(t, "map[1969-12-31 23:59:59.5 +0000 UTC:1 2025-03-01 12:00:00 +0000 UTC:2]", sample.Times.String())
	require.Equal(t, "map[9.0.0.1:1 10.0.0.1:2 fe80::1%eth0:18446744073709551615]", sample.Addresses.String())
	require.Equal(t, "map[Lima:[4] Oslo:[-2 7]]", sample.Multi.String())

	again, err := json.MarshalIndent(sample, "", "\t")
	require.NoError(t, err)
	require.Equal(t, strings.Fields(string(data)), strings.Fields(string(again)))
}

func TestJSONEscapesHTMLOnlyIfTheEncoderDoes(t *testing.T) {
	ix := bli.New[string, string]()
	ix.Set("<a>", "&")
	for _, escape := range []bool{false, true} {
		var got, want strings.Builder
		for out, v := range map[*strings.Builder]any{&got: ix, &want: map[string]string{"<a>": "&"}} {
			enc := json.NewEncoder(out)
			enc.SetEscapeHTML(escape)
			require.NoError(t, enc.Encode(v))
		}
		require.Equal(t, want.String(), got.String())
	}
}
