package bli

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/require"
)

// The passes of a slow seek rely on this. The interleavings that need it are too long to search for.
func TestABucketWhoseRangeNarrowsGetsANewState(t *testing.T) {
	// viewAt returns a view of the bucket with the entry at position i.
	viewAt := func(ix *Index[uint64, uint64], i int) seenBucket {
		b, _ := new(path).toPosition(ix.root, i)
		return beginRead(b)
	}
	ix := NewFunc[uint64, uint64](Order[uint64]{Compare: cmp.Compare[uint64]}, WithDBucketSize(16))
	const full = 15
	for key := range uint64(full) {
		ix.Set(key, 0)
	}

	first := viewAt(ix, 0)
	ix.Set(full, 0)
	require.Same(t, first.bucket, viewAt(ix, 0).bucket, "an append starts a new bucket beside the full one")
	require.False(t, first.valid())

	ix.Set(full+1, 0)
	var p path
	b, _ := p.toPosition(ix.root, full)
	second := beginRead(b)
	ix.repivot(&p, b)
	require.False(t, second.valid())
}
