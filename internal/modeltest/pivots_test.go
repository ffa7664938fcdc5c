package modeltest

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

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
						var clone *bli.Index[int, int]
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
