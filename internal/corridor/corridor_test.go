package corridor

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func shapes() map[string][]uint64 {
	rng := rand.New(rand.NewPCG(1, 2))
	points := map[string][]uint64{}
	for name, point := range map[string]func(i uint64) uint64{
		"linear":      func(i uint64) uint64 { return 1000 * i },
		"near 2^63":   func(i uint64) uint64 { return 1<<63 + 10*i },
		"near 2^64":   func(i uint64) uint64 { return math.MaxUint64 - 1 - 2*i },
		"uniform":     func(uint64) uint64 { return rng.Uint64() },
		"exponential": func(i uint64) uint64 { return uint64(math.Pow(1.04, float64(i))) + 2*i },
		"steps":       func(i uint64) uint64 { return i/50<<50 + 2*i },
	} {
		for i := range uint64(1000) {
			points[name] = append(points[name], point(i))
		}
		slices.Sort(points[name])
	}
	return points
}

func TestWindowHoldsBothNeighbours(t *testing.T) {
	for name, points := range shapes() {
		for len(points) > 0 {
			m, n := Fit(len(points), SafeError, func(i int) uint64 { return points[i] })
			require.GreaterOrEqual(t, n, min(len(points), MinRun), name)
			for i, rank := range points[:n] {
				require.LessOrEqual(t, m.Error(i, rank), SafeError+1, name)
				last := uint64(math.MaxUint64)
				if i+1 < n {
					last = points[i+1] - 1
				}
				require.LessOrEqual(t, m.Window(last), i, name)
				require.Less(t, i+1, m.Window(rank)+Width, name)
			}
			points = points[n:]
		}
	}
}

func TestALineIsOnePiece(t *testing.T) {
	for _, name := range []string{"linear", "near 2^63", "near 2^64"} {
		points := shapes()[name]
		_, n := Fit(len(points), 1, func(i int) uint64 { return points[i] })
		require.Equal(t, len(points), n, name)
	}
}

func TestAnyRanksGiveASafeModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, point := range []func(int) uint64{
		func(int) uint64 { return 7 },
		func(i int) uint64 { return uint64(-i) },
		func(int) uint64 { return rng.Uint64() },
	} {
		for _, bound := range []int{1, SafeError, 1024} {
			m, n := Fit(200, bound, point)
			for _, rank := range []uint64{0, 7, 8, 1 << 63, math.MaxUint64} {
				require.LessOrEqual(t, m.Window(rank)+Width, n+1)
			}
		}
	}
}
