package concurrenttest

// In these tests the writer keeps moving tokens forward, each in a lane of its own. A reader must
// find every token in exactly one place.

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

const (
	lanes     = 40
	laneWidth = 1 << 24
)

// The value of each token is its lane. A Patch may move one token several times.
func TestPatchIsAtomic(t *testing.T) {
	for name, order := range map[string]bli.Order[int]{
		"numbers":   bli.NaturalOrder[int](),
		"LessOrder": bli.LessOrder(func(a, b int) bool { return a < b }),
	} {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := bli.NewFunc[int, int](order, opts...)
				at := Tabulate(lanes, func(lane int) int { return lane*laneWidth + 1 })
				for _, k := range at {
					ix.Set(k, k/laneWidth)
				}
				write := func(rng *rand.Rand) error {
					var changes []bli.Change[int, int]
					for range 1 + Length(rng, 4) {
						lane := rng.IntN(lanes)
						changes = append(changes, bli.Change[int, int]{Kind: bli.Removed, Key: at[lane]})
						at[lane]++
						changes = append(changes, bli.Change[int, int]{Kind: bli.Added, Key: at[lane], New: lane})
					}
					ix.Patch(changes...)
					return nil
				}
				read := func(rng *rand.Rand) error { return findToken(ix, rng.IntN(lanes)) }
				count := func(*rand.Rand) error {
					if n := ix.Clone().From(0).Len(); n != lanes {
						return fmt.Errorf("a clone has %d tokens", n)
					}
					return nil
				}
				repeatFor(t, 150*time.Millisecond, write, read)
				repeatFor(t, 50*time.Millisecond, write, read, count)
			})
		})
	}
}

// findToken looks for the token of a lane in several ways. As a token never goes back, no read
// may find it behind the place where an earlier one did.
func findToken(ix *bli.Index[int, int], lane int) error {
	ahead, v, ok := ix.Floor((lane+1)*laneWidth - 1)
	if !ok || v != lane {
		return fmt.Errorf("Floor misses the token of lane %d", lane)
	}
	if ix.Contains(ahead - 1) {
		return fmt.Errorf("Get finds the token of lane %d where it was before", lane)
	}
	behind, v, ok := ix.Ceil(lane * laneWidth)
	if !ok || v != lane || behind < ahead {
		return fmt.Errorf("Ceil finds (%d, %d, %t) in lane %d, after Floor found key %d", behind, v, ok, lane, ahead)
	}
	if _, stayed := ix.Get(behind); !stayed {
		if next, v, _ := ix.Ceil(lane * laneWidth); v != lane || next <= behind {
			return fmt.Errorf("Get misses key %d, and then Ceil finds key %d", behind, next)
		}
	}
	if n := ix.Len(); n != lanes {
		return fmt.Errorf("Len = %d", n)
	}
	return nil
}

// Each Patch sets the first and the last key to the next version. They lie in different buckets.
// Whichever a reader gets first, the other must not be older.
func TestPatchIsAtomicAcrossBuckets(t *testing.T) {
	const n = 1000
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, version := Grown(UpTo(n), opts...), 0
		write := func(*rand.Rand) error {
			version++
			ix.Patch(
				bli.Change[int, int]{Kind: bli.Changed, Key: 0, New: version},
				bli.Change[int, int]{Kind: bli.Changed, Key: n - 1, New: version},
			)
			return nil
		}
		_ = write(nil)
		read := func(*rand.Rand) error {
			a, _ := ix.Get(0)
			b, _ := ix.Get(n - 1)
			_, c, _ := ix.Min()
			_, d, _ := ix.Max()
			e, _ := ix.Get(0)
			if a > b || b > c || c > d || d > e {
				return fmt.Errorf("the versions go back in time: %v", []int{a, b, c, d, e})
			}
			return nil
		}
		repeatFor(t, 100*time.Millisecond, write, read)
	})
}

// The id of each token is its lane. Two writers try the same moves, and only one of each may count.
func TestMoveIsAtomic(t *testing.T) {
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		m := bli.NewMulti[uint64, uint64](opts...)
		for lane := range uint64(lanes) {
			m.Add(lane*laneWidth+1, lane)
		}
		move := func(rng *rand.Rand) error {
			key, id, _ := m.From(rng.Uint64N(lanes) * laneWidth).Min()
			m.Move(key, key+1+rng.Uint64N(3), id)
			return nil
		}
		read := func(rng *rand.Rand) error {
			lane := rng.Uint64N(lanes)
			ahead, id, ok := m.Below((lane + 1) * laneWidth).Max()
			if !ok || id != lane || m.Contains(ahead-1, lane) {
				return fmt.Errorf("the token of lane %d is missing, or is there twice", lane)
			}
			behind, id, ok := m.From(lane * laneWidth).Min()
			if !ok || id != lane || behind < ahead {
				return fmt.Errorf("Min finds (%d, %d, %t) in lane %d, after Max found key %d", behind, id, ok, lane, ahead)
			}
			if n := m.Len(); n != lanes {
				return fmt.Errorf("Len = %d", n)
			}
			return nil
		}
		repeatFor(t, 100*time.Millisecond, move, read)
		repeatFor(t, 100*time.Millisecond, move, move, read)
	})
}

// One token jumps between the first bucket and the last, over keys that stay put. A reader that
// knows that no jump came between two of its reads must have found the token once.
func TestATokenThatChangesBucketsIsThereOnce(t *testing.T) {
	const n = 1000
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, jumps := Grown(UpTo(n), opts...), 0
		ends := [2]int{-1, n}
		ix.Set(ends[0], 0)
		write := func(*rand.Rand) error {
			jumps++
			ix.Patch(
				bli.Change[int, int]{Kind: bli.Removed, Key: ends[(jumps+1)%2]},
				bli.Change[int, int]{Kind: bli.Added, Key: ends[jumps%2], New: jumps},
				bli.Change[int, int]{Kind: bli.Changed, Key: n / 2, New: jumps},
			)
			return nil
		}
		_ = write(nil)
		read := func(*rand.Rand) error {
			before, _ := ix.Get(n / 2)
			low, high := ix.Contains(ends[0]), ix.Contains(ends[1])
			least, _, _ := ix.Min()
			greatest, _, _ := ix.Max()
			after, _ := ix.Get(n / 2)
			if before == after && (low == high || low != (before%2 == 0) || greatest-least != n) || ix.Len() != n+1 {
				return fmt.Errorf("after jump %d, Get finds %t and %t, and the keys run from %d to %d", before, low, high, least, greatest)
			}
			return nil
		}
		repeatFor(t, 100*time.Millisecond, write, read)
	})
}
