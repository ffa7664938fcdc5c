package tag

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func slots(s Set) (list []int) {
	for ; s != 0; s = s.Rest() {
		list = append(list, s.First())
	}
	return list
}

func TestWordFollowsItsSlots(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var w Word
		var held [Slots]uint8
		var overflows Word
		for versions := 0; !w.Spent(); {
			slot, hash := rng.IntN(Slots), rng.Uint64()&^0x78
			switch {
			case held[slot] != 0:
				require.True(t, w.Begin().Busy() && w.Begin().End() == w.End())
				w, held[slot] = w.Clear(slot).End(), 0
				versions++
			case rng.IntN(2) == 0:
				w, held[slot] = w.Fill(slot, hash), fingerprint(hash)
			default:
				w.Set(uintptr(slot), hash)
				w, held[slot] = w|overflows, fingerprint(hash)
			}
			if rng.IntN(50) == 0 {
				w, overflows = w.Overflow(hash), overflows.Overflow(hash)
			}
			probe := rng.Uint64() &^ 0x78
			var matches, free, filled []int
			for i, tag := range held {
				require.Equal(t, tag != 0, w.Has(i))
				if tag == fingerprint(probe) {
					matches = append(matches, i)
				}
				if tag == 0 {
					free = append(free, i)
				} else {
					filled = append(filled, i)
				}
			}
			require.Equal(t, [][]int{matches, free, filled}, [][]int{slots(w.Match(probe)), slots(w.Free()), slots(w.Filled())})
			require.Equal(t, overflows.Overflowed(probe), w.Overflowed(probe))
			require.Equal(t, []bool{versions == 128, versions == 0, versions == 128, true}, []bool{w.Busy(), w.Fresh(), w.Spent(), w.Renewed().Fresh()})
		}
	}
}

func TestOverflowBitsLeaveTheRestAlone(t *testing.T) {
	var w Word
	for hash := range uint64(1 << 16) {
		w = w.Overflow(hash)
	}
	require.Equal(t, Word(highs), w)
}
