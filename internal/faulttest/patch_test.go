package faulttest

// These tests panic in the order during Patch and Move, and expect all of the changes or none.

import (
	"maps"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// checkAllOrNone runs write with a panic in its first call of the order, then in its second, and
// so on until it takes effect. Each panic must leave the contents as they were, or as in after.
func checkAllOrNone(t *testing.T, m *Meter, write func(), contents func() map[int]int, after map[int]int) {
	t.Helper()
	before := contents()
	for n := 1; m.Blow(t, n, write); n += 1 + n/Scaled(32, 4) {
		if !maps.Equal(before, contents()) {
			break
		}
	}
	require.Equal(t, after, contents())
}

func TestPanicInOrderDuringPatch(t *testing.T) {
	t.Parallel()
	WatchForDeadlock(t)
	const keys = 150
	for name, f := range map[string]func(uint64) uint64{"full order": Identity, "Compare alone": nil} {
		t.Run(name, func(t *testing.T) {
			var m Meter
			rng, want := NewRand(1), map[int]int{}
			ix := bli.NewFunc[int, int](m.Order(f, f), Tiny.Opts...)
			contents := func() map[int]int {
				require.NoError(t, ix.Validate())
				return maps.Collect(ix.All())
			}
			for round := range Scaled(600, 200) {
				clone, cloned := new(bli.Index[int, int]), map[int]int{}
				if OneIn(rng, 4) {
					clone, cloned = ix.Clone(), maps.Clone(want)
				}
				// The index grows for 50 rounds, and shrinks for the next 50.
				first, width := rng.IntN(keys), 1+Length(rng, 7)
				changes := Tabulate(1+Length(rng, 5), func(int) bli.Change[int, int] {
					c := bli.Change[int, int]{Kind: bli.Added, Key: (first + rng.IntN(width)) % keys, New: round}
					want[c.Key] = round
					if OneIn(rng, 8) == (round/50%2 == 0) {
						c.Kind = bli.Removed
						delete(want, c.Key)
					}
					return c
				})
				checkAllOrNone(t, &m, func() { ix.Patch(changes...) }, contents, want)
				require.Equal(t, cloned, maps.Collect(clone.All()), "the clone")
			}
		})
	}
}

func TestPanicInOrderDuringMove(t *testing.T) {
	t.Parallel()
	WatchForDeadlock(t)
	const ids = 100
	var m Meter
	multi := bli.NewMultiFunc(m.Order(nil, nil), m.Order(nil, nil), Tiny.Opts...)
	rng, keyOf := NewRand(1), map[int]int{}
	for id := range ids {
		multi.Add(0, id)
		keyOf[id] = 0
	}
	contents := func() map[int]int {
		require.NoError(t, multi.Validate())
		require.Equal(t, ids, multi.Len())
		found := map[int]int{}
		for key, id := range multi.All() {
			found[id] = key
		}
		return found
	}
	for round := range Scaled(600, 200) {
		id := rng.IntN(ids)
		from, to := keyOf[id], round/10+rng.IntN(3)
		keyOf[id] = to
		checkAllOrNone(t, &m, func() { multi.Move(from, to, id) }, contents, keyOf)
	}
}
