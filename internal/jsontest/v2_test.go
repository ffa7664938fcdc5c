//go:build go1.27 && goexperiment.jsonv2

package jsontest

import (
	"encoding/json/jsontext"
	"encoding/json/v2"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// A record has fields that the two versions of encoding/json treat differently.
type record struct {
	Sum   [2]byte
	Tags  []string
	Count int `json:",omitempty"`
	Note  string
}

var optionSets = map[string]json.Options{
	"defaults":        json.JoinOptions(),
	"indented":        jsontext.WithIndent("  "),
	"escaped":         jsontext.EscapeForHTML(true),
	"quoted numbers":  json.StringifyNumbers(true),
	"no unknown":      json.RejectUnknownMembers(true),
	"any case":        json.MatchCaseInsensitiveNames(true),
	"duplicate names": jsontext.AllowDuplicateNames(true),
	"functions": json.JoinOptions(
		json.WithMarshalers(json.MarshalFunc(func(s string) ([]byte, error) {
			return json.Marshal(strings.ToUpper(s))
		})),
		json.WithUnmarshalers(json.UnmarshalFunc(func(data []byte, s *string) error {
			*s = strings.ToLower(strings.Trim(string(data), `"`))
			return nil
		})),
	),
}

func TestV2WritesWhatItWritesForAMap(t *testing.T) {
	records := map[string]any{"<a>": record{Sum: [2]byte{1, 2}, Note: "&"}, "b": nil}
	ix, m := bli.New[string, any](), bli.NewMulti[string, string]()
	ix.Insert(maps.All(records))
	require.NoError(t, m.BulkLoad([]string{"a", "a", "b"}, []string{"<", "x", "y"}))
	ids := map[string][]string{"a": {"<", "x"}, "b": {"y"}}
	noEncoding := bli.New[string, any]()
	noEncoding.Set("a", time.Second)

	for name, opts := range optionSets {
		for _, c := range []struct{ container, reference any }{
			{ix, records},
			{ix.Span(), records},
			{m, ids},
			{m.Span(), ids},
			{bli.Span[string, any]{}, map[string]any{}},
			{noEncoding, map[string]any{"a": time.Second}},
		} {
			want, wantErr := json.Marshal([]any{c.reference}, opts, json.Deterministic(true))
			got, err := json.Marshal([]any{c.container}, opts)
			assert.Equal(t, wantErr == nil, err == nil, "%s, %T: %v", name, c.container, err)
			if wantErr == nil {
				assert.Equal(t, string(want), string(got), "%s, %T", name, c.container)
			}
		}
	}
}

func TestV2ReadsWhatItReadsForAMap(t *testing.T) {
	for name, opts := range optionSets {
		for _, doc := range []string{
			`{}`, `[]`, `{"1":{}`, `{"x":{}}`, `{"1":null}`, `{"1":{},"1":{}}`, `{"0":{},"-0":{}}`,
			`{"1":{"Sum":"AQI="}}`, `{"1":{"Sum":[1,2]}}`, `{"1":{"note":"a"}}`, `{"1":{"Note":"A"}}`,
			`{"1":{"Count":"3"}}`, `{"1":{"Count":3},"2":{"Other":1}}`, "{\"1\":{\"Note\":\"\xff\"}}",
		} {
			ix, want := bli.New[int, record](), map[int]record{9: {Count: 9}}
			ix.Insert(maps.All(want))
			wantErr := json.Unmarshal([]byte(doc), &want, opts)
			if wantErr != nil {
				want = map[int]record{9: {Count: 9}}
			}
			err := json.Unmarshal([]byte(doc), ix, opts)
			assert.Equal(t, wantErr == nil, err == nil, "%s, %s: %v", name, doc, err)
			assert.Equal(t, want, maps.Collect(ix.All()), "%s, %s", name, doc)
		}
	}
}

func TestV2OptionsReachTheKeysAndIDsOfAMulti(t *testing.T) {
	var m bli.Multi[string, string]
	require.NoError(t, json.Unmarshal([]byte(`{"A":["Y","X"]}`), &m, optionSets["functions"]))
	require.Equal(t, "map[a:[x y]]", m.String())
}

func TestV2ChangesNoStoredValueInPlace(t *testing.T) {
	ix, old := bli.New[string, any](), map[string]any{"x": 1}
	ix.Set("a", old)
	require.NoError(t, json.Unmarshal([]byte(`{"a":{"y":2}}`), ix))
	require.NoError(t, json.Unmarshal([]byte(`null`), ix))
	require.Equal(t, "map[a:map[y:2]]", ix.String())
	require.Equal(t, map[string]any{"x": 1}, old)
}

func TestV2LosesNoKeysOrIDs(t *testing.T) {
	lax := json.JoinOptions(jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	for fault, containers := range lossyHolders() {
		for kind, c := range containers {
			_, err := json.Marshal(c, lax)
			assert.ErrorContains(t, err, "bli: ", "%s, %s", fault, kind)
		}
	}
}

func TestV2WritesAnIndexWithoutAnAddress(t *testing.T) {
	for record, want := range recordsByValue() {
		data, err := json.Marshal(copyOf(record))
		require.NoError(t, err)
		require.Equal(t, want, string(data))
	}
}

func TestV2ReportsACycle(t *testing.T) {
	_, err := json.Marshal(cyclic())
	require.ErrorContains(t, err, "cycle")
}

// newRecordTable returns a table of records whose notes are their ids, and whose tags are unique.
func newRecordTable(t *testing.T, rows ...*record) (*bli.Table[string, *record], bli.Query[string, *record]) {
	table := bli.NewTable(func(r *record) string { return r.Note })
	tags := func(r *record) []string { return r.Tags }
	byTag := bli.IndexBy(table, bli.Field[string, *record]{Keys: tags, Unique: true})
	require.NoError(t, table.BulkLoad(rows))
	return table, byTag
}

func TestV2WritesATableAsASlice(t *testing.T) {
	rows := []*record{{Note: "<a>", Sum: [2]byte{1, 2}}, {Note: "b", Count: 3, Tags: []string{"x"}}}
	table, byTag := newRecordTable(t, rows...)
	for name, opts := range optionSets {
		for _, c := range []struct{ container, reference any }{
			{table, rows},
			{byTag, rows[1:]},
			{byTag.Equal("none"), []*record{}},
		} {
			want, err := json.Marshal([]any{c.reference}, opts)
			require.NoError(t, err)
			got, err := json.Marshal([]any{c.container}, opts)
			require.NoError(t, err)
			assert.Equal(t, string(want), string(got), "%s, %T", name, c.container)
		}
	}
}

func TestV2ReadsATableAsASlice(t *testing.T) {
	old := &record{Note: "old"}
	for name, opts := range optionSets {
		for _, doc := range []string{
			`[]`, `{}`, `null`, `[{}`, `[{"Sum":"AQI="}]`, `[{"Sum":[1,2]}]`, `[{"note":"a"}]`,
			`[{"Note":"A"},{"Note":"B"}]`, `[{"Count":"3"}]`, `[{"Other":1}]`, "[{\"Note\":\"\xff\"}]",
		} {
			var want []*record
			wantErr := json.Unmarshal([]byte(doc), &want, opts)
			if wantErr != nil || want == nil {
				want = []*record{old}
			}
			table, _ := newRecordTable(t, old)
			err := json.Unmarshal([]byte(doc), table, opts)
			assert.Equal(t, wantErr == nil, err == nil, "%s, %s: %v", name, doc, err)
			assert.Equal(t, want, slices.AppendSeq([]*record{}, table.ByID().Values()), "%s, %s", name, doc)
		}
	}
}

func TestV2RefusesWhatATableCannotHold(t *testing.T) {
	table, _ := newRecordTable(t, &record{Note: "old"})
	require.ErrorContains(t, json.Unmarshal([]byte(`[null]`), table), "row 0 is null")
	twice := `[{"Note":"a","Tags":["x"]},{"Note":"b","Tags":["x"]}]`
	require.ErrorIs(t, json.Unmarshal([]byte(twice), table), bli.ErrDuplicate)
	require.Equal(t, []*record{{Note: "old"}}, slices.Collect(table.ByID().Values()))
	require.ErrorContains(t, json.Unmarshal([]byte(`[]`), new(bli.Table[string, *record])), "NewTable")
}

func TestV2RefusesInvalidUTF8InATable(t *testing.T) {
	table, _ := newRecordTable(t, &record{Note: "\xff"})
	_, err := json.Marshal(table)
	require.ErrorContains(t, err, "UTF-8")
}
