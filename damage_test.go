package bli

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// eachSegment visits s and all Segments below it.
func eachSegment(s *segment[uint64], visit func(*segment[uint64])) {
	visit(s)
	if s.level > 1 {
		for _, c := range s.appendChildren(nil, 0) {
			eachSegment(asSegment[uint64](c.ref), visit)
		}
	}
}

// exercise makes random writes and reads against a map, and calls between now and then.
func exercise(t *testing.T, ix *Index[uint64, uint64], between func()) {
	rng := rand.New(rand.NewPCG(5, 6))
	want := map[uint64]uint64{}
	for i := range uint64(60000) {
		key := uint64(math.Exp(rng.NormFloat64())*10000) << (rng.IntN(2) * 40)
		if i%1000 == 0 {
			key = math.MaxUint64 - rng.Uint64N(2)
			between()
		}
		wantVal, wantOK := want[key]
		if val, ok := ix.Get(key); val != wantVal || ok != wantOK {
			t.Fatalf("step %d: Get(%d) = %d, %t, want %d, %t", i, key, val, ok, wantVal, wantOK)
		}
		if rng.IntN(4) == 0 {
			ix.Delete(key)
			delete(want, key)
		} else {
			ix.Set(key, i)
			want[key] = i
		}
	}
	between()
	keys := slices.Sorted(maps.Keys(want))
	require.Equal(t, keys, slices.Collect(ix.Keys()))
	for i, key := range keys[1:] {
		if got, _, _ := ix.Ceil(keys[i] + 1); got != key {
			t.Fatalf("Ceil(%d) = %d, want %d", keys[i]+1, got, key)
		}
	}
	require.NoError(t, ix.Validate())
}

func TestWrongModelsChangeNoAnswer(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for hint := HintHash; hint <= HintNone; hint++ {
		for _, slots := range []int{16, 256} {
			ix := New[uint64, uint64](WithHint(hint), WithDBucketSize(slots), WithErrorBound(1024))
			ix.Set(0, 0) // leaves the root that empty indexes share
			ix.Delete(0)
			exercise(t, ix, func() {
				eachSegment(ix.load().top(), func(s *segment[uint64]) {
					s.model.Base, s.model.Slope = rng.Uint64()>>rng.IntN(64), rng.Uint64()>>rng.IntN(64)
				})
			})
			require.Positive(t, ix.Stats().MaxModelError)
		}
	}
}

func TestValidateNamesWhatIsBroken(t *testing.T) {
	type parts struct {
		t *tree[uint64, uint64]
		s *segment[uint64]
		b *dbucket[uint64, uint64]
	}
	for want, damage := range map[string]func(parts){
		"but Len is":       func(p parts) { p.t.tally.total++ },
		"has not ended":    func(p parts) { p.t.epoch.Add(1) },
		"but counts":       func(p parts) { p.s.count++ },
		"each lane once":   func(p parts) { p.s.pivots[0] &^= 0xf0 },
		"Rank of pivot":    func(p parts) { p.s.pivots[1]++ },
		"parent is shared": func(p parts) { p.s.gen = 0 },
		"its journal":      func(p parts) { *p.b.birth(0) = *p.b.birth(1) },
		"impossible state": func(p parts) { p.b.state.Add(uint64(oneSorted)) },
		"comes before key": func(p parts) { *p.b.birth(0), *p.b.birth(1) = *p.b.birth(1), *p.b.birth(0) },
		"wrong D-Bucket":   func(p parts) { p.b.entry(*p.b.birth(p.b.loadState().used() - 1)).key = 1e6 },
		"where its Hash":   func(p parts) { p.t.seed++ },
	} {
		keys := make([]uint64, 2000)
		for i := range keys {
			keys[i] = uint64(i)
		}
		ix := New[uint64, uint64]()
		require.NoError(t, ix.BulkLoad(keys, keys))
		require.NoError(t, ix.Validate())
		damage(parts{ix.load(), ix.load().top(), ix.load().edge(forward)})
		require.ErrorContains(t, ix.Validate(), want)
	}
}
