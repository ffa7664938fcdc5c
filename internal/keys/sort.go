package keys

import (
	"strings"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/sorting"
)

// This file sorts the keys of a bulk load, by their ranks where the order has exact ones or codes.

// Sort returns the indexes of keys in their order. Equal keys keep theirs.
func (o *Order[K]) Sort(keys []K) []sorting.Item {
	s := sorting.Keys{Compare: func(i, j int) int { return o.Compare(keys[i], keys[j]) }}
	switch o.Kind {
	case Number:
		s.Rank = func(items []sorting.Item, _ int, _ string) {
			for i := range items {
				items[i].Rank = o.Codec.Rank(rank.Bits(keys[items[i].Index]))
			}
		}
	case Text, Encoded:
		s.Rank = func(items []sorting.Item, depth int, prefix string) {
			var buf Buffer
			for i := range items {
				items[i].Rank = rank.After(
					after(depth, o.Code(&buf, keys[items[i].Index])), prefix)
			}
			buf.Release()
		}
		s.Prefix = func(items []sorting.Item, depth int) string {
			var firstBuf, buf Buffer
			defer firstBuf.Release()
			defer buf.Release()
			prefix := after(depth, o.Code(&firstBuf, keys[items[0].Index]))
			for _, item := range items[1:] {
				prefix = prefix[:rank.Shared(prefix,
					after(depth, o.Code(&buf, keys[item.Index])))]
			}
			return strings.Clone(prefix)
		}
	}
	return s.Sort(len(keys))
}

// after returns what follows the first depth bytes of a code.
func after(depth int, code string) string { return code[min(depth, len(code)):] }
