package cpu

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCLMulAgreesWithItsTwin(t *testing.T) {
	product := func(hi, lo uint64) [2]uint64 { return [2]uint64{hi, lo} }
	require.Equal(t, [2]uint64{0, 0b101}, product(clmulPortable(0b11, 0b11)))
	require.Equal(t, [2]uint64{0b11, 0}, product(clmulPortable(1<<63, 0b110)))
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		a, b := rng.Uint64(), rng.Uint64()
		require.Equal(t, product(clmulPortable(a, b)), product(CLMul(a, b)))
	}
}

// The slots of a bucket have no size if its keys and values have none.
func TestNothingIsLoadedForNoBytes(t *testing.T) {
	require.NotPanics(t, func() { Prefetch(nil, 0) })
	require.NotPanics(t, func() { TouchAll(nil, 0) })
}
