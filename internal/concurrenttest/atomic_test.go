package concurrenttest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// The writer moves all keys to the next version in one step. Reads in any order
// must then never go back in time, nor lag behind a write that has returned.
func TestWholeIndexWritesAreAtomic(t *testing.T) {
	const n = 600
	keys := UpTo(n)
	for name, advance := range map[string]func(ix *bli.Index[int, int], version int) error{
		"BulkLoad": func(ix *bli.Index[int, int], version int) error {
			return ix.BulkLoad(keys, slices.Repeat([]int{version}, n))
		},
		"UnmarshalJSON": func(ix *bli.Index[int, int], version int) error {
			data := []byte("{")
			for _, k := range keys {
				data = fmt.Appendf(data, `"%d":%d,`, k, version)
			}
			return ix.UnmarshalJSON(append(data[:len(data)-1], '}'))
		},
		"Apply": func(ix *bli.Index[int, int], version int) error {
			_ = ix.Apply(func(tx *bli.Index[int, int]) error { tx.Clear(); return ErrAbort })
			return ix.Apply(func(tx *bli.Index[int, int]) error {
				tx.Below(version % n).Clear()
				for _, k := range keys {
					tx.Set(k, version)
				}
				return nil
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				ix := bli.New[int, int](opts...)
				require.NoError(t, advance(ix, 0))
				var done atomic.Int64
				write := func(*rand.Rand) error {
					defer done.Add(1)
					return advance(ix, int(done.Load())+1)
				}
				read := func(rng *rand.Rand) error {
					seen, count := int(done.Load()), 0
					for k, v := range ix.All() {
						other, ok := ix.Get(rng.IntN(n))
						if k != count || v < seen || !ok || other < v || ix.Len() != n {
							return fmt.Errorf("entry %d is (%d, %d) after version %d, and then Get = %d, %t", count, k, v, seen, other, ok)
						}
						seen, count = max(other, int(done.Load())), count+1
					}
					if count != n {
						return fmt.Errorf("the scan ends after %d keys", count)
					}
					return nil
				}
				repeatFor(t, 200*time.Millisecond, write, read)
			})
		})
	}
}

// Once a reader has missed one key of the range, all of that version are gone.
func TestSpanClearIsAtomic(t *testing.T) {
	const n, lo, hi = 1000, 105, 895
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		ix, version := Grown(UpTo(n), opts...), 0
		write := func(*rand.Rand) error {
			version++
			err := ix.BulkLoad(UpTo(n), slices.Repeat([]int{version}, n))
			ix.From(lo).Below(hi).Clear()
			return err
		}
		require.NoError(t, write(nil))
		read := func(rng *rand.Rand) error {
			for range 100 {
				current, _ := ix.Get(0)
				a, b := lo+rng.IntN(hi-lo), lo+rng.IntN(hi-lo)
				if !ix.Contains(a) {
					if v, ok := ix.Get(b); ok && v <= current {
						return fmt.Errorf("key %d of version %d outlived key %d", b, v, a)
					}
				}
				if size := ix.Len(); size != n && size != n-(hi-lo) || !ix.Contains(lo-1) || !ix.Contains(hi) {
					return fmt.Errorf("the length is %d, or a key beside the range is missing", size)
				}
			}
			return nil
		}
		repeatFor(t, 200*time.Millisecond, write, read)
	})
}

func TestMultiReadersBesideWriter(t *testing.T) {
	const keys, ids = 4, 300
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		m := bli.NewMulti[uint64, uint64](opts...)
		for id := range uint64(ids) {
			m.Add(0, id)
		}
		move := func(rng *rand.Rand) error {
			id, to := rng.Uint64N(ids), rng.Uint64N(keys)
			return m.Apply(func(tx *bli.Multi[uint64, uint64]) error {
				for k := range uint64(keys) {
					tx.Remove(k, id)
				}
				tx.Add(to, id)
				return nil
			})
		}
		read := func(rng *rand.Rand) error {
			clone, total := m.Clone(), 0
			for k := range uint64(keys) {
				total += clone.Count(k)
			}
			if live := slices.Collect(m.Get(rng.Uint64N(keys))); total != ids || m.Len() != ids || !slices.IsSorted(live) {
				return fmt.Errorf("a clone counts %d pairs, and a key has the ids %v", total, live)
			}
			return nil
		}
		repeatFor(t, 100*time.Millisecond, move, move, read)
	})
}
