package bli

// These tests hold the assembly to its twins in Go, and the permutations to their rules.

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// eachSample makes indexes of every class and of several heights, whose S-Buckets have gained and
// dropped lanes. It gives f each of them, with ranks at and around its keys.
func eachSample(t *testing.T, f func(ix *Index[uint64, uint64], r uint64)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		n    int
		opts []Option
	}{
		{5, nil}, {7, nil}, {25, nil}, {30, nil}, {70, nil}, {75, nil}, {200, nil}, {240, nil}, {1000, nil}, {20_000, nil},
		{20_000, []Option{WithDBucketSize(16)}},
		{20_000, []Option{WithDBucketSize(16), WithErrorBound(100)}},
		{1000, []Option{WithDBucketSize(32)}},
		{1000, []Option{WithDBucketSize(64), WithSBucketSize(16)}},
		{1000, []Option{WithDBucketSize(128), WithSBucketSize(4)}},
		{3000, []Option{WithDBucketSize(1024)}},
	} {
		ix, ranks := New[uint64, uint64](c.opts...), []uint64{0, 1, signBit, math.MaxUint64}
		for range c.n {
			key := rng.Uint64() >> rng.IntN(40)
			ix.Set(key, key)
			ranks = append(ranks, key-1, key, key+1)
		}
		ix.From(1 << 40).Below(1 << 44).DeleteFunc(func(key, _ uint64) bool { return key%8 != 0 })
		require.NoError(t, ix.Validate())
		for _, r := range ranks {
			f(ix, r)
		}
	}
}

func TestDescentsAgree(t *testing.T) {
	eachSample(t, func(ix *Index[uint64, uint64], r uint64) {
		var fast, twin, slow path
		b := descendByRank(ix.root, r, &fast)
		if b != descendGo(ix.root, r, &twin) || b != ix.descendSlow(ix.root, &bound[uint64]{key: r, side: beforeKey}, &slow) ||
			fast != twin || fast != slow {
			t.Fatalf("the descents to %d differ", r)
		}
		for _, at := range fast.steps[:fast.height] {
			for _, r := range []uint64{r, at.segment.rank(at.lane)} {
				child, lane, tied := stepByRank(at.segment, r)
				if child != at.segment.child(at.lane) || lane != at.lane || !tied && at.segment.rank(lane) == r && lane > 0 {
					t.Fatalf("the step to %d takes lane %d of %d, and tied is %t", r, lane, at.lane, tied)
				}
			}
		}
	})
}

func TestProbesAgree(t *testing.T) {
	eachSample(t, func(ix *Index[uint64, uint64], r uint64) {
		b, state, slot := lookUpNumber(ix.root, r, ix.seed, ix.layout.entrySize)
		if twin, twinState, twinSlot := lookUpNumberGo(ix.root, r, ix.seed, ix.layout.entrySize); b != twin || state != twinState || slot != twinSlot {
			t.Fatalf("the probes for %d give the slots %d and %d", r, slot, twinSlot)
		}
	})
}

// A lookup that needs the directory is slow, though its answer is right.
func TestTheTagsFindNearlyEveryKey(t *testing.T) {
	const n = 50_000
	rng, ranks := rand.New(rand.NewPCG(5, 6)), 0
	ix := New[uint64, uint64]()
	ranked := NewFunc[uint64, uint64](Order[uint64]{
		Compare: cmp.Compare[uint64],
		Hash:    func(key uint64) uint64 { return key },
		Rank: func(key uint64) uint64 { // a descent calls it once, and a search of the directory again
			ranks++
			return key
		},
	})
	for range n {
		key := rng.Uint64()
		ix.Set(key, 0)
		ranked.Set(key, 0)
	}
	require.Greater(t, ix.Stats().MeanProbe, 1.03, "too few keys are displaced to show anything")

	guessed := 0
	ranks = 0
	for key := range ix.Keys() {
		b, _, slot := lookUpNumber(ix.root, key, ix.seed, ix.layout.entrySize)
		if slot >= 0 && entryAt[uint64, uint64](b, slot).key.V == key {
			guessed++
		}
		require.True(t, ranked.Contains(key))
	}
	require.Greater(t, guessed, n*95/100, "keys in the first slot that was tried")
	require.Less(t, ranks-n, n*2/100, "searches of the directory")
}

func TestSearchesOfThePartialKeysAgree(t *testing.T) {
	eachSample(t, func(ix *Index[uint64, uint64], r uint64) {
		p := place{rank: r}
		p.bucket = descendGo(ix.root, r, &p.path)
		twin := p
		searchPartialKeys(&p)
		searchPartialKeysGo(&twin)
		want, _ := slices.BinarySearch(p.bucket.whole().dirEntries(), p.bucket.partialKey(r))
		if p != twin || p.pos != want {
			t.Fatalf("the searches for %d give the positions %d and %d, not %d", r, p.pos, twin.pos, want)
		}

		whole, wholeTwin := place{rank: r}, place{rank: r}
		whole.bucket = locateByRank(ix.root, r, &whole)
		locateGo(ix.root, r, &wholeTwin)
		if whole != wholeTwin || whole.pos != want {
			t.Fatalf("the descents and searches for %d give the positions %d and %d, not %d", r, whole.pos, wholeTwin.pos, want)
		}
	})
}

// A reader trusts a permutation that it has loaded twice, so none may ever come back.
func TestNoPermutationComesBack(t *testing.T) {
	const lanes = 16
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		r, order, seen := sortedPermutation(1), []int{0}, map[permutation]bool{}
		for used := 1; used < lanes; {
			if i := rng.IntN(len(order)); i > 0 && rng.IntN(3) == 0 {
				dropped := order[i]
				r, order = r.without(i), slices.Delete(order, i, i+1)
				require.Greater(t, r.index(dropped), r.last())
			} else {
				r, order = r.with(i+1), slices.Insert(order, i+1, used)
				used++
			}
			require.False(t, seen[r])
			seen[r] = true
			require.Equal(t, []int{used, len(order) - 1}, []int{r.used(), r.last()})
			for i, lane := range order {
				require.Equal(t, []int{lane, i}, []int{r.lane(i), r.index(lane)})
			}
		}
	}
}

// A scanner of such entries lives on the heap, where the assembly's stores would lack write barriers.
func TestHugeEntriesKeepOutOfTheAssembly(t *testing.T) {
	type huge [mostOnStack]byte
	ix := New[int, huge]()
	for k := range 40 {
		ix.Set(k, huge{})
	}
	require.Equal(t, bySearch, ix.root.segment().mode)
}

func TestASpanOfAZeroIndexWithoutAnOrderPanicsUnlocked(t *testing.T) {
	var ix Index[struct{}, int]
	require.Panics(t, func() { ix.Where(func(struct{}) int { return 0 }).Clear() })
	require.True(t, ix.mutex.TryLock())
}
