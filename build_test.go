package bli

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each split halves the range of a bucket, and the halves keep its partial keys. These keys lie too far
// apart to tie often, so it is left to the splits to renew the partial keys.
func TestSplitsRenewCoarsePartialKeys(t *testing.T) {
	ix := New[uint64, uint64]()
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(50_000) {
		ix.Set(uint64(i)<<32, 0)
	}
	require.NoError(t, ix.Validate())
	require.NoError(t, ix.check(func(b *bucket, _ *pivot) error {
		require.False(t, b.isCoarse(64), "the partial keys of the bucket that starts at key %d are coarse", ix.keyAt(b, 0))
		return nil
	}))
}
