package concurrenttest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A conveyor is an index whose contents follow from the number of writes. Even
// writes add a key at the top, and odd ones take the key at the bottom.
type conveyor struct {
	ix             *bli.Index[int, int]
	begun, through atomic.Int64 // writes
}

const conveyorLen = 600

// keysAfter returns the least key after so many writes, and one past the greatest.
func keysAfter(writes int) (lo, hi int) { return writes / 2, conveyorLen + (writes+1)/2 }

func (c *conveyor) write(*rand.Rand) error {
	for range 20 {
		writes := int(c.begun.Add(1)) - 1
		if lo, hi := keysAfter(writes); writes%2 == 0 {
			c.ix.Set(hi, hi)
		} else {
			c.ix.Delete(lo)
		}
		c.through.Add(1)
	}
	return nil
}

// during calls f with the keys as they stood before it, and returns how many
// writes may have overlapped with the call.
func (c *conveyor) during(f func(lo, hi int)) int {
	before := c.through.Load()
	f(keysAfter(int(before)))
	return int(c.begun.Load() - before)
}

func within(what string, got, want, writes int) error {
	if got < want-writes || got > want+writes {
		return fmt.Errorf("%s is %d beside %d writes; it was %d before them", what, got, writes, want)
	}
	return nil
}

func (c *conveyor) at(rng *rand.Rand) error {
	var got, val, want int
	var ok bool
	i := rng.IntN(conveyorLen)
	writes := c.during(func(lo, _ int) { got, val, ok = c.ix.At(i); want = lo + i })
	if got != val || !ok && i+writes < conveyorLen {
		return fmt.Errorf("At(%d) = %d, %d, %t beside %d writes", i, got, val, ok, writes)
	}
	if !ok {
		return nil
	}
	return within("At", got, want, writes)
}

func (c *conveyor) count(rng *rand.Rand) error {
	var below, from, size int
	rank := rng.IntN(conveyorLen)
	writes := c.during(func(lo, hi int) { below, from, size = c.ix.Below(lo+rank).Len(), c.ix.From(lo+rank).Len(), hi-lo })
	return cmp.Or(within("Below.Len", below, rank, writes), within("From.Len", from, size-rank, writes))
}

// isState checks that the keys, in order, are the contents at some moment.
func isState(what string, keys []int) error {
	if n := len(keys); n != conveyorLen && n != conveyorLen+1 || !slices.Equal(keys, Progression(keys[0], 1, n)) {
		return fmt.Errorf("%s gives %d keys that were never the contents: %s", what, n, Brief(keys))
	}
	return nil
}

// diff brings the keys of a snapshot up to date.
func (c *conveyor) diff(*rand.Rand) error {
	old := c.ix.Clone()
	keys := slices.Collect(old.Keys())
	for change := range bli.Diff(old, c.ix) {
		switch {
		case change.Kind == bli.Added:
			keys = append(keys, change.Key)
		case change.Kind == bli.Removed && len(keys) > 0 && keys[0] == change.Key:
			keys = keys[1:]
		default:
			return fmt.Errorf("Diff yields %+v", change)
		}
	}
	return isState("Diff", keys)
}

func (c *conveyor) marshal(*rand.Rand) error {
	var entries map[int]int
	data, err := c.ix.MarshalJSON()
	if err = cmp.Or(err, json.Unmarshal(data, &entries)); err != nil {
		return err
	}
	return isState("MarshalJSON", slices.Sorted(maps.Keys(entries)))
}

func TestPositionsAndDiffsBesideAWriter(t *testing.T) {
	WatchForDeadlock(t)
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		c := &conveyor{ix: Grown(UpTo(conveyorLen), opts...)}
		// Clones make the writer copy buckets, so first let it write in place.
		for _, readers := range [][]task{{c.at}, {c.count}, {c.diff, c.marshal}, {c.at, c.count, c.diff}} {
			repeatFor(t, 40*time.Millisecond, append(readers, c.write)...)
		}
		require.NoError(t, c.ix.Validate())
		lo, _ := keysAfter(int(c.through.Load()))
		for i := range conveyorLen {
			k, _, _ := c.ix.At(i)
			require.Equal(t, [2]int{lo + i, i}, [2]int{k, c.ix.Below(k).Len()}, "once the writer has stopped")
		}
	})
}
