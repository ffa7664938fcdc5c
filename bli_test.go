package bli_test

// These tests state the API's main contracts on a few keys. The thorough suites
// are the packages under internal whose names end in "test".

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

type (
	index    = bli.Index[string, int]
	contents = map[string]int
)

// letters returns an index of b, d, f and h, with their places in the alphabet.
func letters() *index {
	ix := bli.New[string, int]()
	ix.Insert(maps.All(contents{"b": 2, "d": 4, "f": 6, "h": 8}))
	return ix
}

// results lets one assertion check all that a call returns.
func results(values ...any) []any { return values }

func TestWritesReturnWhatTheyReplace(t *testing.T) {
	var ix index // the zero Index is ready to use
	require.Equal(t, results(0, false), results(ix.Set("a", 1)))
	require.Equal(t, results(1, true), results(ix.Set("a", 2)))
	require.Equal(t, results(2, true), results(ix.GetOrSet("a", 3)))
	require.Equal(t, results(2, true), results(ix.Delete("a")))
	require.Equal(t, results(0, false), results(ix.Delete("a")))
	require.Equal(t, results(0, false), results(ix.Get("a")))
}

func TestSeeksFindTheNearestKey(t *testing.T) {
	ix := letters()
	require.Equal(t, results("d", 4, true), results(ix.Floor("e")))
	require.Equal(t, results("f", 6, true), results(ix.Ceil("e")))
	require.Equal(t, results("f", 6, true), results(ix.Ceil("f")))
	require.Equal(t, results("", 0, false), results(ix.Ceil("i")))
	require.Equal(t, results("b", 2, true), results(ix.Min()))
	require.Equal(t, results("h", 8, true), results(ix.Max()))
}

func TestSpansAreLiveAndOnlyNarrow(t *testing.T) {
	ix := letters()
	s := ix.Above("b").To("f")
	ix.Set("c", 3)
	require.Equal(t, []string{"c", "d", "f"}, slices.Collect(s.From("a").To("z").Keys()))
	require.Equal(t, 3, s.Clear())
	require.Equal(t, contents{"b": 2, "h": 8}, maps.Collect(ix.All()))
}

func TestALoopSeesItsOwnWrites(t *testing.T) {
	ix := letters()
	var seen []string
	for key := range ix.Keys() {
		if seen = append(seen, key); key == "d" {
			ix.Set("a", 1)
			ix.Set("e", 5)
			ix.Delete("f")
		}
	}
	require.Equal(t, []string{"b", "d", "e", "h"}, seen)
}

func TestClonesGoTheirOwnWays(t *testing.T) {
	ix := letters()
	clone := ix.Clone()
	ix.Below("f").Clear()
	clone.Set("h", 0)
	require.Equal(t, contents{"f": 6, "h": 8}, maps.Collect(ix.All()))
	require.Equal(t, contents{"b": 2, "d": 4, "f": 6, "h": 0}, maps.Collect(clone.All()))
}

func TestApplyIsAllOrNothing(t *testing.T) {
	ix := letters()
	replaceAll := func(outcome error) error {
		return ix.Apply(func(tx *index) error {
			tx.Clear()
			tx.Set("z", 26)
			require.Equal(t, 4, ix.Len(), "what readers see meanwhile")
			return outcome
		})
	}
	require.ErrorIs(t, replaceAll(errors.ErrUnsupported), errors.ErrUnsupported)
	require.Equal(t, maps.Collect(letters().All()), maps.Collect(ix.All()))
	require.NoError(t, replaceAll(nil))
	require.Equal(t, contents{"z": 26}, maps.Collect(ix.All()))
}

func TestSetKeepsTheStoredKeyAndSetEntryReplacesIt(t *testing.T) {
	ix := bli.NewFunc[string, int](bli.OrderBy(strings.ToLower, bli.NaturalOrder[string]()))
	ix.Set("Go", 1)
	ix.Set("GO", 2)
	require.Equal(t, results("Go", 2, true), results(ix.SetEntry("go", 3)))
	require.Equal(t, results("go", 3, true), results(ix.GetEntry("gO")))
}

func TestPositionsCountFromZero(t *testing.T) {
	ix := letters()
	require.Equal(t, results("f", 6, true), results(ix.At(2)))
	require.Equal(t, 2, ix.Below("f").Len())
	require.Equal(t, results("h", 8, true), results(ix.From("e").At(1)))
	require.Equal(t, results("", 0, false), results(ix.At(4)))
}

func TestDiffListsChangesInKeyOrder(t *testing.T) {
	ix := letters()
	old := ix.Clone()
	require.Equal(t, 1, ix.SetBatch([]string{"h", "a", "d"}, []int{0, 1, 4}))
	require.Equal(t, 1, ix.DeleteFunc(func(_ string, place int) bool { return place == 6 }))
	require.Equal(t, []bli.Change[string, int]{
		{Kind: bli.Added, Key: "a", New: 1},
		{Kind: bli.Removed, Key: "f", Old: 6},
		{Kind: bli.Changed, Key: "h", Old: 8, New: 0},
	}, slices.Collect(bli.Diff(old, ix)))
}

func TestPatchMakesItsChangesInOrder(t *testing.T) {
	type change = bli.Change[string, int]
	ix := letters()
	replica := ix.Clone()
	ix.Patch(
		change{Kind: bli.Removed, Key: "h"},
		change{Kind: bli.Added, Key: "d", New: 0},
		change{Kind: bli.Changed, Key: "a", New: 1},
		change{Kind: bli.Added, Key: "c", New: 3},
		change{Kind: bli.Removed, Key: "c"},
	)
	require.Equal(t, contents{"a": 1, "b": 2, "d": 0, "f": 6}, maps.Collect(ix.All()))

	replica.Patch(slices.Collect(bli.Diff(replica, ix))...)
	require.Equal(t, ix.String(), replica.String())
}

func TestSpansPrintAsMaps(t *testing.T) {
	ix := letters()
	require.Equal(t, ix.String(), ix.Span().String())
	data, err := json.Marshal(ix.Span().Above("b").To("f"))
	require.NoError(t, err)
	require.Equal(t, `{"d":4,"f":6}`, string(data))
}

func TestJSONAndStringAreThoseOfAMap(t *testing.T) {
	ix := letters()
	require.NoError(t, json.Unmarshal([]byte(`{"h": 0, "a": 1}`), ix))
	require.Error(t, json.Unmarshal([]byte(`{"c": 3, "e": "five"}`), ix))
	data, err := json.Marshal(ix)
	require.NoError(t, err)
	require.Equal(t, `{"a":1,"b":2,"d":4,"f":6,"h":0}`, string(data))
	require.Equal(t, "map[a:1 b:2 d:4 f:6 h:0]", ix.String())
}

func TestMultiHoldsEachPairOnce(t *testing.T) {
	var m bli.Multi[string, int32]
	require.Equal(t, results(true, true, false), results(m.Add("a", 7), m.Add("a", 2), m.Add("a", 7)))
	require.Equal(t, []int32{2, 7}, slices.Collect(m.Get("a")))
	require.Equal(t, 2, m.RemoveAll("a"))
}

func TestMoveTakesAnIDToAnotherKey(t *testing.T) {
	var m bli.Multi[string, int32]
	m.Add("a", 7)
	require.Equal(t, results(true, false), results(m.Move("a", "b", 7), m.Move("a", "c", 7)))
	require.Equal(t, "map[b:[7]]", m.String())
}
