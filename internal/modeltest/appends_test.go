package modeltest

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A run of appends remembers the last bucket, which is shared once a snapshot has been taken.
func TestAppendsLeaveASnapshotAlone(t *testing.T) {
	t.Run("numbers", func(t *testing.T) { checkAppendsAfterASnapshot(t, func(i int) int { return i }) })
	t.Run("strings", func(t *testing.T) {
		checkAppendsAfterASnapshot(t, func(i int) string { return fmt.Sprintf("row/%04d", i) })
	})
}

func checkAppendsAfterASnapshot[K cmp.Ordered](t *testing.T, key func(int) K) {
	type index = bli.Index[K, int]
	// Each of these takes a snapshot, and returns a function that reads its keys.
	for name, take := range map[string]func(ix *index) func() []K{
		"Clone": func(ix *index) func() []K {
			clone := ix.Clone()
			return func() []K { return slices.Collect(clone.Keys()) }
		},
		"Clone of a transaction that fails": func(ix *index) func() []K {
			var clone *index
			_ = ix.Apply(func(tx *index) error {
				clone = tx.Clone()
				return ErrAbort
			})
			return func() []K { return slices.Collect(clone.Keys()) }
		},
		"Diff that holds the tree of a writer in a read-only section": func(ix *index) func() []K {
			next, _ := iter.Pull(bli.Diff(new(index), ix))
			var first bli.Change[K, int]
			ix.Update(key(-1), func(int, bool) (int, bool) {
				first, _ = next()
				return 0, false
			})
			return func() (keys []K) {
				for c, ok := first, true; ok; c, ok = next() {
					keys = append(keys, c.Key)
				}
				return keys
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				const before, after = 500, 520
				ix, keys := bli.New[K, int](opts...), Tabulate(after, key)
				for _, k := range keys[:before] {
					ix.Set(k, 0)
				}
				read := take(ix)
				for _, k := range keys[before:] {
					ix.Set(k, 0)
				}
				require.Equal(t, keys[:before], read(), "the snapshot")
				require.Equal(t, keys, slices.Collect(ix.Keys()))
				require.NoError(t, ix.Validate())
			})
		})
	}
}
