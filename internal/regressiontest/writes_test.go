package regressiontest

// These tests hold writes that must bring up to date what the index remembers of earlier ones.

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
		"Diff that holds the tree of a parked writer": func(ix *index) func() []K {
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

// Under Compare alone the least key of each bucket is its pivot, and the index may keep no key that
// a Patch has removed or replaced. An even number and the next are one key here, so that the
// stored key can be told from the one that the Patch names.
func TestPatchRenewsPivots(t *testing.T) {
	const n, perBucket = 600, 15 // Appends leave tiny buckets full.
	for name, kind := range map[string]bli.ChangeKind{"removed": bli.Removed, "replaced": bli.Changed} {
		for _, pivots := range []int{1, 3, 16} {
			for _, cloned := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s/pivots=%d/cloned=%t", name, pivots, cloned), func(t *testing.T) {
					gone := map[int]bool{}
					ix := bli.NewFunc[int, int](bli.Order[int]{Compare: func(a, b int) int {
						if gone[a] || gone[b] {
							t.Fatalf("Compare(%d, %d) is given a key that has left the index", a, b)
						}
						return cmp.Compare(a/2, b/2)
					}}, Tiny.Opts...)
					keys := Progression(0, 2, n)
					SetAll(ix, keys)
					require.Equal(t, n/perBucket, ix.Stats().DBuckets)

					for firsts := range slices.Chunk(Shuffled(Progression(0, 2*perBucket, n/perBucket)), pivots) {
						var clone *index
						if cloned {
							clone = ix.Clone()
						}
						ix.Patch(Tabulate(len(firsts), func(i int) bli.Change[int, int] {
							return bli.Change[int, int]{Kind: kind, Key: firsts[i] + 1}
						})...)
						if cloned {
							require.NoError(t, clone.Validate(), "the clone")
						}
						for _, k := range firsts {
							gone[k] = true
						}
						require.NoError(t, ix.Validate())
					}
				})
			}
		}
	}
}
