package concurrenttest

import (
	"cmp"
	"iter"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestHotKey(t *testing.T) {
	t.Parallel()
	BothSizes(t, func(t *testing.T, opts ...bli.Option) {
		// Find how many keys fill one bucket to the brim.
		fill := func(n int) *bli.Index[uint64, Wide] {
			ix := bli.New[uint64, Wide](opts...)
			for k := range uint64(n) {
				ix.Set(k, Wide{})
			}
			return ix
		}
		brim := 1
		for fill(brim+1).Stats().DBuckets == 1 {
			brim++
		}

		writes := Scaled(1_000_000, 20_000)
		for _, n := range []int{brim, brim - 1, brim * 3 / 4} {
			ix := fill(n)
			before := ix.Stats()
			Together(func() {
				for i := range uint64(writes) {
					ix.Set(1, WideOf(i+1))
				}
			}, func() {
				for i, last := 0, uint64(0); i < writes; i++ {
					v, ok := ix.Get(1)
					if !ok || v != WideOf(v[0]) || v[0] < last {
						t.Errorf("Get = %v, %t after version %d", v, ok, last)
						return
					}
					last = v[0]
				}
			})
			after := ix.Stats()
			require.Less(t, after.Moved-before.Moved, uint64(writes*MaxMoved), "%d keys", n)
			require.LessOrEqual(t, after.Bytes, 3*before.Bytes, "%d keys", n)
			require.NoError(t, ix.Validate())
		}
	})
}

// The writer stops only when the reader has finished, so a read that needs a
// pause in the writes would hang.
func TestReadersProgressBesideAHammeredBucket(t *testing.T) {
	WatchForDeadlock(t)
	type index = bli.Index[uint64, Wide]
	const n, rounds = 100, 300 // even keys, which stay
	for name, hammer := range map[string]func(ix *index, k uint64){
		"overwrite":         func(ix *index, k uint64) { ix.Set(k, WideOf(k)) },
		"insert and delete": func(ix *index, k uint64) { ix.Set(k+1, WideOf(k+1)); ix.Delete(k + 1) },
		"Apply": func(ix *index, k uint64) {
			assert.NoError(t, ix.Apply(func(tx *index) error { tx.Set(k, WideOf(k)); return nil }))
		},
	} {
		for with, order := range map[string]bli.Order[uint64]{
			"numbers": bli.NaturalOrder[uint64](), "Compare alone": {Compare: cmp.Compare[uint64]},
		} {
			t.Run(name+"/"+with, func(t *testing.T) {
				ix := bli.NewFunc[uint64, Wide](order)
				for _, k := range Progression[uint64](0, 2, n) {
					ix.Set(k, WideOf(k))
				}
				var begun, done atomic.Bool
				Together(func() {
					for k := uint64(0); !done.Load(); k = (k + 2) % (2 * n) {
						hammer(ix, k)
						begun.Store(true)
					}
				}, func() {
					defer done.Store(true)
					for !begun.Load() {
						runtime.Gosched()
					}
					for round := 0; round < rounds && !t.Failed(); round++ {
						readAround(t, ix, uint64(round%n*2), n)
					}
				})
			})
		}
	}
}

// readAround makes every read of an index that always holds n even keys, of which
// k is one.
func readAround(t *testing.T, ix *bli.Index[uint64, Wide], k uint64, n int) {
	even := func(keys iter.Seq[uint64]) (count int) {
		for key := range keys {
			count += int(1 - key%2)
		}
		return count
	}
	v, _ := ix.Get(k)
	floor, _, _ := ix.Floor(k)
	ceil, _, _ := ix.Ceil(k)
	least, _, _ := ix.Min()
	_, _, hasMax := ix.Max()
	at, atVal, hasAt := ix.At(0)
	keys := make([]uint64, 2*n)
	keys = keys[:ix.From(0).CopyTo(keys, nil)]
	assert.Equal(t, []uint64{k, k, k, 0}, []uint64{v[0], floor, ceil, least}, "Get, Floor, Ceil and Min")
	assert.True(t, hasMax && (!hasAt || atVal == WideOf(at)), "Max and At")
	assert.Equal(t, []int{n, n}, []int{even(ix.Keys()), even(slices.Values(keys))}, "Keys and CopyTo")
	assert.GreaterOrEqual(t, ix.Below(k).Len(), int(k/2), "Span.Len")
}
