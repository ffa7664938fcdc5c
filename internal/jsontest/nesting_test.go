package jsontest

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type (
	indexNode struct{ Kids *bli.Index[string, indexNode] }
	mapNode   struct{ Kids *decodingMap }

	// A decodingMap is the least that a map with an UnmarshalJSON can be.
	decodingMap map[string]mapNode
)

func (m *decodingMap) UnmarshalJSON(data []byte) error {
	return json.Unmarshal(data, (*map[string]mapNode)(m))
}

// nested returns the JSON of nodes that lie one inside the other, around a leaf.
func nested(depth int, leaf string) []byte {
	return []byte(strings.Repeat(`{"Kids":{"a":`, depth) + leaf + strings.Repeat(`}}`, depth))
}

func TestNestedIndexesTakeTheMemoryOfNestedMaps(t *testing.T) {
	const bytesPerIndex = 4096
	depth := Scaled(2000, 1000)
	for leaf, valid := range map[string]bool{`{}`: true, `7`: false} {
		doc := nested(depth, leaf)
		allocated := func(root any) int {
			return AllocatedPerCall(1, func(int) {
				require.Equal(t, valid, json.Unmarshal(doc, root) == nil)
			})
		}
		ofMaps, ofIndexes := allocated(new(mapNode)), allocated(new(indexNode))
		require.Less(t, ofIndexes, ofMaps+ofMaps/10+depth*bytesPerIndex, "with the leaf %s", leaf)
	}
}

func TestDeepNestingIsNotTakenForACycle(t *testing.T) {
	depth := Scaled(4900, 1100)
	var root indexNode
	for range depth {
		kids := bli.New[string, indexNode]()
		kids.Set("a", root)
		root = indexNode{kids}
	}
	data, err := json.Marshal(root)
	require.NoError(t, err)
	require.Equal(t, nested(depth, `{"Kids":null}`), data)
}

// cyclic returns an index whose values lead back to it.
func cyclic() *bli.Index[string, indexNode] {
	ix := bli.New[string, indexNode]()
	ix.Set("a", indexNode{ix})
	ix.Set("b", indexNode{ix})
	return ix
}

func TestAValueThatLeadsBackToItsIndexIsAnError(t *testing.T) {
	_, err := json.Marshal(cyclic())
	require.ErrorContains(t, err, "leads back to its index")
	require.Less(t, len(err.Error()), 500, "the length of the message")
}
