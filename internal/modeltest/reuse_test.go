package modeltest

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// checkMoves takes keys out in every way, changes them in place and puts them
// back. renumber makes a key stand for another word.
func checkMoves[K any](t *testing.T, name string, order bli.Order[K], fresh func() K, renumber func(K, uint64)) {
	type index = bli.Index[K, uint64]
	first := func(k K, _ uint64, ok bool) K {
		if !ok {
			panic("a pop found nothing")
		}
		return k
	}
	removals := []func(ix *index, k K) K{
		func(ix *index, k K) K { ix.Delete(k); return k },
		func(ix *index, k K) K { ix.Update(k, func(uint64, bool) (uint64, bool) { return 0, false }); return k },
		func(ix *index, _ K) K { return first(ix.PopMin()) },
		func(ix *index, _ K) K { return first(ix.PopMax()) },
		func(ix *index, k K) K { return first(ix.From(k).PopMin()) },
		func(ix *index, k K) K { return first(ix.To(k).PopMax()) },
		func(ix *index, k K) K { ix.From(k).To(k).Clear(); return k },
		func(ix *index, k K) K { ix.From(k).To(k).DeleteFunc(func(K, uint64) bool { return true }); return k },
		func(ix *index, k K) K {
			require.NoError(t, ix.Apply(func(tx *index) error { tx.Delete(k); return nil }))
			return k
		},
	}
	t.Run(name, func(t *testing.T) {
		BothSizes(t, func(t *testing.T, opts ...bli.Option) {
			defer failOnPanic(t)
			for _, n := range []int{10, 600} {
				rng, ix := NewRand(seedOf(t)), bli.NewFunc[K, uint64](order, opts...)
				put := func(k K) {
					renumber(k, rng.Uint64())
					ix.Set(k, 0)
				}
				keys := Tabulate(n, func(int) K { return fresh() })
				for _, k := range keys {
					put(k)
				}
				for move := range 3000 {
					removed := removals[move%len(removals)](ix, keys[rng.IntN(n)])
					i := slices.IndexFunc(keys, func(k K) bool { return order.Compare(k, removed) == 0 })
					keys[i] = removed // which may be the index's copy
					put(removed)
					if ix.Len() != n || !ix.Contains(keys[move%n]) {
						t.Fatalf("a record is lost after %d moves: %d of %d are left", move+1, ix.Len(), n)
					}
				}
				require.NoError(t, ix.Validate())
				require.Equal(t, SortedSet(keys, order.Compare), slices.Collect(ix.Keys()))
			}
		})
	})
}

func TestRemovedKeysMayBeChangedAndPutBack(t *testing.T) {
	t.Parallel()
	for name, k := range map[string]kind[*record]{
		"Compare alone": custom(records, nil, nil), "Rank and Hash": rankedRecords, "two fields": records, "a slice": recordsByName,
	} {
		checkMoves(t, "pointers/"+name, k.order, func() *record { return &record{name: make([]byte, 8)} }, func(r *record, w uint64) {
			r.tenant, r.id = text(w%7), int64(w)
			binary.LittleEndian.PutUint64(r.name, w)
		})
	}
	for name, k := range map[string]kind[[]byte]{
		"Compare alone": custom(byteSlices, nil, nil), "BytesOrder": byteSlices, "Descending": descending(byteSlices),
	} {
		checkMoves(t, "slices/"+name, k.order, func() []byte { return make([]byte, 24) }, func(b []byte, w uint64) {
			copy(b, []string{"tenant/one/rows/", "tenant/two/rows/"}[w%2])
			binary.BigEndian.PutUint64(b[16:], w)
		})
	}
}
