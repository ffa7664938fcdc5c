package tag

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWordFollowsItsSlots(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var w Word
		var live [Slots]Word
		overflows := map[uint64]bool{}
		for slot := range Slots {
			require.Equal(t, slot, w.Used())
			require.True(t, w.Free(slot) && !w.Full())
			hash := rng.Uint64()
			w, live[slot] = w.Fill(slot, hash), fingerprint(hash)
			if victim := rng.IntN(2 * Slots); victim <= slot {
				w, live[victim] = w.Kill(victim), 0
			}
			if rng.IntN(3) == 0 {
				w, overflows[hash>>11&7] = w.Overflow(hash), true
			}
			probe := hash&^0xff00 | rng.Uint64()&0xff00
			var want, got []int
			for i := range slot + 1 {
				require.Equal(t, live[i] == 0, w.Dead(i))
				if live[i] == fingerprint(probe) {
					want = append(want, i)
				}
			}
			for m := w.Match(probe); m != 0; m = m.Rest() {
				got = append(got, m.First())
			}
			require.Equal(t, want, got)
			require.Equal(t, overflows[probe>>11&7], w.Overflowed(probe))
		}
		require.True(t, w.Full())
	}
}

func TestAssignLeavesATrailToEachSlot(t *testing.T) {
	const maxProbes = 4
	rng := rand.New(rand.NewPCG(3, 4))
	for _, groups := range []int{1, 5, 32, 100} {
		for _, spread := range []int{1, groups} {
			words, slots, hashes := make([]Word, groups), make([]uint16, 7*groups), make([]uint64, 7*groups)
			var homes []int
			for n := range slots {
				homes = append(homes, groups-1-rng.IntN(spread))
				slots[n], hashes[n] = uint16(homes[n]), rng.Uint64()
			}
			Assign(words, slots, hashes, maxProbes)
			taken := map[uint16]bool{}
			for n, slot := range slots {
				taken[slot] = true
				require.NotZero(t, words[slot/Slots].Match(hashes[n])>>(slot%Slots*8)&0xff)
				for i, probes := homes[n], 0; i != int(slot/Slots) && probes < maxProbes; i, probes = (i+1)%groups, probes+1 {
					require.True(t, words[i].Full() && words[i].Overflowed(hashes[n]))
				}
			}
			require.Len(t, taken, len(slots))
		}
	}
}
