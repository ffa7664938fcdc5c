package core

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli/internal/corridor"
	"github.com/bli/bli/internal/keygen"
	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

//nolint:unused // the fields take their room
type testGroup struct {
	tags  tag.Word
	slots [tag.Slots]struct{ val, key shared.Cell[uint64] }
}

// A fixture is a tree of numbers. Its D-Buckets have tags and directories, but no entries.
type fixture struct {
	Tree
	ranks   []uint64
	buckets []*Bucket // for each rank
}

func (f *fixture) bucket(ranks []uint64) *Bucket {
	l := f.Layout
	b := f.NewBucket(l.ClassFor(len(ranks)))
	var m Measures
	m.Reset(len(ranks))
	copy(m.Ranks, ranks)
	rank.MixAll(m.Hashes, ranks, f.Seed)
	b.Arrange(l, &m)
	at, _ := slices.BinarySearch(f.ranks, ranks[0])
	copy(f.buckets[at:], slices.Repeat([]*Bucket{b}, len(ranks)))
	return b
}

// newFixture loads buckets of every size, and then splits many, which leaves lanes unsorted.
func newFixture(rng *rand.Rand, ranks []uint64, slots, lanes, errorBound int) *fixture {
	f := &fixture{ranks: ranks, buckets: make([]*Bucket, len(ranks))}
	f.Init(LayoutFor(&Spec{
		Options: Options{DBucketSize: slots, SBucketSize: lanes, FillRatio: 0.5, ErrorBound: errorBound, MergeThreshold: 2},
		Group:   reflect.TypeFor[testGroup](), Kind: keys.Number, Ranked: true, Hashed: true,
	}), rng.Uint64())
	var children []Child
	var runs [][]uint64
	for rest := ranks; len(rest) > 0; {
		n := min(1+rng.IntN(f.Layout.Capacity(LargestClass)), len(rest))
		children, runs, rest = append(children, f.bucket(rest[:n]).Child(RankPivot(rest[0], nil))), append(runs, rest[:n]), rest[n:]
	}
	f.Plant(children)
	for _, i := range rng.Perm(len(runs))[:min(len(runs)/2, 300)] {
		if run, mid := runs[i], len(runs[i])/2; mid > 0 {
			s := Location{Rank: run[0]}
			locateGo(f.Layout, f.Root(), &s)
			f.Split(&s.Path, f.bucket(run[:mid]), RankPivot(run[mid], nil), f.bucket(run[mid:]))
		}
	}
	return f
}

// check compares each routine with its twin in Go, and that with a search of the sorted ranks.
func (f *fixture) check(t *testing.T, r uint64) {
	l, root := f.Layout, f.Root()
	i, present := slices.BinarySearch(f.ranks, r)
	if !present {
		i = max(i-1, 0)
	}
	want, got := Location{Rank: r, Hash: r}, Location{Rank: r, Hash: r}
	locateGo(l, root, &want)
	if locate(l, root, &got); got != want || want.Bucket != f.buckets[i] {
		t.Fatalf("locate(%#x) = %+v; Go gives %+v, and the bucket is %p", r, got, want, f.buckets[i])
	}
	hinted, twin := Location{Rank: r, Hash: rank.Mix(r, f.Seed), TryHint: true}, Location{Rank: r, Hash: rank.Mix(r, f.Seed), TryHint: true}
	locateGo(l, root, &twin)
	if locate(l, root, &hinted); hinted != twin {
		t.Fatalf("with the hint, locate(%#x) = %+v; Go gives %+v", r, hinted, twin)
	}
	for _, at := range want.Path.Steps[:want.Path.Height] {
		if child, lane := step(at.Segment, r); lane != at.Lane || child != at.Segment.Child(lane) {
			t.Fatalf("step(%#x) takes lane %d, not %d", r, lane, at.Lane)
		}
	}
	b, lo, hi := want.Bucket, want.State.Lo(), want.State.Hi()
	if pos, _ := slices.BinarySearch(b.Listed(), want.Digit); lo+pos != want.Pos {
		t.Fatalf("locate(%#x) gives position %d, not %d", r, want.Pos, lo+pos)
	}
	lo += int(rank.Mix(r, 1) % uint64(hi-lo+1))
	hi -= int(rank.Mix(r, 2) % uint64(hi-lo+1))
	if pos := lowerBound(b, lo, hi, want.Digit); pos != min(max(want.Pos, lo), hi) || pos != lowerBoundGo(b, lo, hi, want.Digit) {
		t.Fatalf("lowerBound from %d to %d = %d, for position %d", lo, hi, pos, want.Pos)
	}
	group, tags, slot := lookup(&f.Tree, root, r)
	wantGroup, wantTags, wantSlot := lookupGo(&f.Tree, root, r)
	if group != wantGroup || present && group == nil || group != nil && (tags != wantTags || slot != wantSlot) {
		t.Fatalf("lookup(%#x) = %p, %#x, %d; Go gives %p, %#x, %d", r, group, tags, slot, wantGroup, wantTags, wantSlot)
	}
}

func (f *fixture) checkAll(t *testing.T, rng *rand.Rand) {
	for _, r := range []uint64{0, 1, 1 << 63, math.MaxUint64 - 1, math.MaxUint64} {
		f.check(t, r)
	}
	for range 1500 {
		f.check(t, f.ranks[rng.IntN(len(f.ranks))]+rng.Uint64N(3)-1)
		f.check(t, rng.Uint64()>>rng.IntN(64))
	}
}

func eachSegment(node Ref, visit func(*Segment)) {
	if !node.IsBucket() {
		visit(node.Segment())
		for _, c := range node.Segment().appendChildren(nil, keys.Number) {
			eachSegment(c.ref, visit)
		}
	}
}

func TestEveryRoutineAgreesWithItsTwin(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		heights := map[int]bool{}
		for i, name := range keygen.Names() {
			for j, n := range []int{1, 150, 3000, 60_000} {
				ranks, err := keygen.Generate(name, n, 1)
				require.NoError(t, err)
				f := newFixture(rng, ranks, []int{256, 16, 1024}[(i+j)%3], []int{8, 4, 8, 16}[i%4], []int{6, 1024}[i/4%2])
				require.NoError(t, f.Check(func(*Bucket, *Pivot) error { return nil }))
				heights[f.Root().Level()] = true
				f.checkAll(t, rng)

				// A wrong model changes no answer.
				eachSegment(f.Root(), func(s *Segment) {
					s.model = corridor.Model{Base: rng.Uint64() >> rng.IntN(64), Slope: rng.Uint64() >> rng.IntN(64), Last: s.model.Last}
				})
				f.checkAll(t, rng)
			}
		}
		ranks, err := keygen.Generate("fb", 2_500_000, 1)
		if require.NoError(t, err); !testing.Short() {
			f := newFixture(rng, ranks, 16, 8, 1)
			require.Equal(t, 3, f.Root().Level())
			f.checkAll(t, rng)
		}
		require.True(t, heights[0] && heights[1] && heights[2])
	})
}

// checkShort looks up the code that has prefix, then r, then filler. Every Segment has the
// prefix want.
func (f *fixture) checkShort(t *testing.T, want, prefix string, r uint64) (routed bool) {
	l, root, hash := f.Layout, f.Root(), rank.Mix(r, f.Seed)
	code := string(binary.BigEndian.AppendUint64([]byte(prefix), r)) + "trailing"
	hi, lo := rank.At(code, 0), rank.At(code, 8)
	group, tags, slot := lookupShort(l, root, hi, lo, hash)
	same := func(g unsafe.Pointer, w tag.Word, s int) bool {
		return g == group && s == slot && (g == nil || w == tags)
	}
	if g, w, s := lookupShortGo(l, root, hi, lo, hash); !same(g, w, s) {
		t.Fatalf("lookupShort(%q) = %p, %#x, %d; Go gives %p, %#x, %d", code, group, tags, slot, g, w, s)
	}
	s := Location{Rank: r}
	locateGo(l, root, &s)
	routed = !slices.ContainsFunc(s.Path.Steps[:s.Path.Height], func(at Step) bool {
		return prefix != want || len(want) >= 8 || at.Segment.rank(at.Lane) == r
	})
	if routed && !same(lookupGo(&f.Tree, root, r)) || !routed && !same(nil, 0, -1) {
		t.Fatalf("under the prefix %q, lookupShort(%q) = %p, %#x, %d; ranks can route it: %t", want, code, group, tags, slot, routed)
	}
	return routed
}

func TestLookupShortAgreesWithItsTwin(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 8))
		heights, routed := map[int]bool{}, map[bool]int{}
		for i, name := range keygen.Names() {
			for j, n := range []int{1, 150, 10_000} {
				ranks, err := keygen.Generate(name, n, 1)
				require.NoError(t, err)
				f := newFixture(rng, ranks, []int{16, 256}[(i+j)%2], []int{8, 8, 4, 16}[i%4], 6)
				heights[f.Root().Level()] = true
				for depth := range 9 {
					prefix := "\xfe\x00prefix"[:depth]
					eachSegment(f.Root(), func(s *Segment) { s.setPrefix(prefix) })
					for _, r := range []uint64{0, 1 << 63, math.MaxUint64} {
						f.checkShort(t, prefix, prefix, r)
					}
					for range 100 {
						r := ranks[rng.IntN(len(ranks))] + rng.Uint64N(3) - 1
						routed[f.checkShort(t, prefix, prefix, r) || depth == 8]++
						if other := []byte(prefix); depth > 0 {
							other[rng.IntN(depth)] ^= 1 << rng.IntN(8)
							f.checkShort(t, prefix, string(other), r)
						}
					}
				}
			}
		}
		require.True(t, heights[0] && heights[1] && heights[2])
		require.Len(t, routed, 2, "some ranks tie with a pivot, and some do not")
	})
}

// Unlike numbers, codes can give several pivots one rank. A greater rank goes to the last of them.
func TestLookupShortPassesPivotsOfOneRank(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		ranks, err := keygen.Generate("uniform", 3000, 1)
		require.NoError(t, err)
		f := newFixture(rand.New(rand.NewPCG(9, 10)), ranks, 16, 8, 6)
		eachSegment(f.Root(), func(s *Segment) {
			for sbucket := 0; s.level == 1 && sbucket < s.SBuckets(); sbucket++ {
				for r, i := s.Roster(sbucket), 1+sbucket%2; i <= r.Last(); i += 2 {
					*element(s.ranks, s.Lane(sbucket, r, i)) = stored(s.rank(s.Lane(sbucket, r, i-1)))
				}
			}
		})
		for _, r := range ranks {
			f.checkShort(t, "", "", r)
		}
	})
}

// A lane that has its rank but is not yet in the roster must mislead no search.
func TestSearchesBesideAGrowingSBucket(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		ranks, err := keygen.Generate("uniform", 3000, 1)
		require.NoError(t, err)
		f := newFixture(rng, ranks, 16, 8, 6)
		eachSegment(f.Root(), func(s *Segment) {
			for sbucket := 1; s.level == 1 && sbucket < s.SBuckets(); sbucket++ {
				if first := sbucket << s.shift; s.canGrow(first) {
					free := first + s.Roster(sbucket).Last() + 1
					*element(s.ranks, first) |= uint64(growing)
					*element(s.ranks, free), *element(s.links, free) = stored(s.bound(sbucket)+1), *element(s.links, first)
				}
			}
		})
		f.checkAll(t, rng)
	})
}

func TestCheckNamesWhatIsBroken(t *testing.T) {
	for want, damage := range map[string]func(*Tree, *Segment, *Bucket){
		"but Len is":       func(t *Tree, _ *Segment, _ *Bucket) { t.tally.count++ },
		"has not ended":    func(t *Tree, _ *Segment, _ *Bucket) { t.epoch++ },
		"but counts":       func(_ *Tree, s *Segment, _ *Bucket) { s.children++ },
		"each lane once":   func(_ *Tree, s *Segment, _ *Bucket) { *s.ranks &^= 0xf0 },
		"its lane says":    func(_ *Tree, s *Segment, _ *Bucket) { s.add(1, 1) },
		"parent is shared": func(_ *Tree, s *Segment, _ *Bucket) { s.gen = 0 },
		"its directory":    func(_ *Tree, _ *Segment, b *Bucket) { b.state-- },
		"impossible state": func(_ *Tree, _ *Segment, b *Bucket) { b.open() },
		"is busy":          func(t *Tree, _ *Segment, b *Bucket) { *b.tags(t.Layout, 0) |= uint64(tag.Busy) },
		"not of the size":  func(_ *Tree, _ *Segment, b *Bucket) { b.groups++ },
	} {
		ranks, err := keygen.Generate("uniform", 2000, 1)
		require.NoError(t, err)
		f := newFixture(rand.New(rand.NewPCG(5, 6)), ranks, 256, 8, 6)
		damage(&f.Tree, f.Root().Segment(), f.buckets[0])
		require.ErrorContains(t, f.Check(func(*Bucket, *Pivot) error { return nil }), want)
	}
}
