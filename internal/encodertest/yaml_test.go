package encodertest

import (
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/bli/bli"
)

type (
	index = bli.Index[int, int]
	multi = bli.Multi[int, int]
	table = bli.Table[int, int]

	// These records hold their containers by value.
	indexRecord struct{ Entries index }
	multiRecord struct{ Entries multi }
	tableRecord struct{ Entries table }
)

// newTable returns a table whose rows are the numbers below n, and its index by their halves.
func newTable(n int) (*table, bli.Query[int, int]) {
	rows := bli.NewTable(func(row int) int { return row })
	byHalf := bli.IndexBy(rows, bli.Field[int, int]{Key: func(row int) int { return row / 2 }})
	for row := range n {
		_ = rows.Put(row) // No field is unique.
	}
	return rows, byHalf
}

func TestYAMLDoesNotWriteEntriesAsEmpty(t *testing.T) {
	var withIndex indexRecord
	var withMulti multiRecord
	ix, m := &withIndex.Entries, &withMulti.Entries
	ix.Set(1, 2)
	m.Add(1, 2)
	rows, byHalf := newTable(1)
	for name, v := range map[string]any{
		"Index":          struct{ Entries *index }{ix},
		"Multi":          struct{ Entries *multi }{m},
		"Index by value": &withIndex,
		"Multi by value": &withMulti,
		"Span":           struct{ Entries bli.Span[int, int] }{ix.Span()},
		"MultiSpan":      struct{ Entries bli.MultiSpan[int, int] }{m.Span()},
		"Table":          struct{ Entries *table }{rows},
		"Table by value": new(tableRecord),
		"Query":          struct{ Entries bli.Query[int, int] }{byHalf},
		"inline Index": struct {
			Entries *index `yaml:",inline"`
		}{ix},
	} {
		t.Run(name, func(t *testing.T) {
			var err error
			require.NotPanics(t, func() { _, err = yaml.Marshal(v) })
			require.ErrorContains(t, err, "bli: ")
		})
	}
}

func TestYAMLDoesNotReadEntriesAsEmpty(t *testing.T) {
	require.ErrorContains(t, yaml.Unmarshal([]byte("entries: {1: 2}"), new(indexRecord)), "bli: ")
	require.ErrorContains(t, yaml.Unmarshal([]byte("entries: {1: [2]}"), new(multiRecord)), "bli: ")
	require.ErrorContains(t, yaml.Unmarshal([]byte("entries: [1]"), new(tableRecord)), "bli: ")
}

func TestYAMLWritesWhatHasNoEntries(t *testing.T) {
	ix := new(index)
	ix.Set(1, 2)
	cursor := ix.Cursor()
	cursor.Next()
	data, err := yaml.Marshal(struct {
		Skipped *index `yaml:"-"`
		Missing *index
		Cursor  *bli.Cursor[int, int]
	}{Skipped: ix, Cursor: cursor})
	require.NoError(t, err)
	require.Equal(t, "missing: null\ncursor: {}\n", string(data))
}

func TestXMLDoesNotWriteAnIndexAsEmpty(t *testing.T) {
	for _, record := range []any{new(indexRecord), new(multiRecord), new(tableRecord)} {
		_, err := xml.Marshal(record)
		require.ErrorContains(t, err, "bli: ")
	}
}
