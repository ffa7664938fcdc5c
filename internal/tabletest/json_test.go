package tabletest

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

func TestJSONRoundTrip(t *testing.T) {
	for _, rows := range []int{0, 1, 500} {
		from, to := newStore(t, rows), newStore(t, 3)
		data, err := json.Marshal(from.userTable)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(data, to.userTable))
		require.Equal(t, rows, to.Len())
		require.Equal(t, slices.Collect(from.byTag.Values()), slices.Collect(to.byTag.Values()))
	}
}

func TestJSONSampleLoads(t *testing.T) {
	sample, err := os.ReadFile("../../testdata/table.json")
	require.NoError(t, err)
	s := newStore(t, 0)
	require.NoError(t, json.Unmarshal(sample, s.userTable))
	require.Equal(t, []*user{
		{ID: 7, Email: "zoë@example.org"},
		{ID: -2, Email: "ann@example.org", Age: 31, Tags: []string{"admin", "staff"}},
		{ID: 10, Email: "bob@example.org", Age: 31, Tags: []string{"staff"}},
	}, slices.Collect(s.byAge.Values()))

	data, err := json.Marshal(s.userTable)
	require.NoError(t, err)
	require.JSONEq(t, string(sample), string(data))
}

func TestJSONThatIsNullOrBadChangesNothing(t *testing.T) {
	s := newStore(t, 3)
	before := s.contents()
	require.NoError(t, s.UnmarshalJSON([]byte(`null`)))
	for _, bad := range []string{``, `{}`, `[1]`, `[{"ID":1}`, `[{"ID":"x"}]`, `[] []`} {
		require.Error(t, s.UnmarshalJSON([]byte(bad)), bad)
	}
	require.ErrorContains(t, s.UnmarshalJSON([]byte(`[{"ID":1},null]`)), "row 1 is null")
	require.ErrorIs(t, s.UnmarshalJSON([]byte(`[{"ID":1},{"ID":2}]`)), bli.ErrDuplicate)
	require.Equal(t, before, s.contents())
}

func TestJSONNullIsNoInterfaceRow(t *testing.T) {
	table := bli.NewTable(func(row any) int { return int(row.(float64)) })
	require.NoError(t, table.UnmarshalJSON([]byte(`[1,2]`)))
	require.ErrorContains(t, table.UnmarshalJSON([]byte(`[3,null]`)), "row 1 is null")
	require.Equal(t, 2, table.Len())
}

func TestJSONCannotFillAZeroTable(t *testing.T) {
	var holder struct{ Users *userTable }
	require.ErrorContains(t, json.Unmarshal([]byte(`{"Users":[]}`), &holder), "NewTable")
}

func TestJSONRefusesInvalidUTF8(t *testing.T) {
	s := newStore(t, 3)
	require.NoError(t, s.Put(&user{ID: 9, Email: "\xff"}))
	for _, v := range []any{s.userTable, s.byEmail} {
		_, err := json.Marshal(v)
		require.ErrorContains(t, err, "UTF-8")
	}
}

func TestJSONOfATableHeldByValue(t *testing.T) {
	var holder struct{ Users userTable }
	// Reflection makes the copies, to which go vet would object.
	reflect.ValueOf(&holder.Users).Elem().Set(reflect.ValueOf(bli.NewTable(idOf)).Elem())
	const text = `{"Users":[{"ID":1}]}`
	require.NoError(t, json.Unmarshal([]byte(text), &holder))
	data, err := json.Marshal(&holder)
	require.NoError(t, err)
	require.Equal(t, text, string(data))

	// Without an address, encoding/json cannot call the method. It must not write {} instead.
	data, err = json.Marshal(reflect.ValueOf(&holder).Elem().Interface())
	require.ErrorContains(t, err, "hold it by pointer", "%s", data)
}
