package faulttest

// These tests are of what a caller does with a key, or with a transaction, after handing it over.

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type job struct {
	due  int
	name string
}

var (
	jobsByField   = bli.OrderBy(func(j *job) int { return j.due }, bli.NaturalOrder[int]())
	jobsByCompare = bli.Order[*job]{Compare: func(a, b *job) int { return cmp.Compare(a.due, b.due) }}
	jobOrders     = map[string]bli.Order[*job]{
		"OrderBy": jobsByField,
		"Rank":    {Compare: jobsByCompare.Compare, Rank: func(j *job) uint64 { return uint64(j.due) }},
		"Compare": jobsByCompare,
		"less":    bli.LessOrder(func(a, b *job) bool { return a.due < b.due }),
	}
)

func jobs(order bli.Order[*job], n int) *bli.Index[*job, struct{}] {
	ix := bli.NewFunc[*job, struct{}](order)
	for due := range n {
		ix.Set(&job{due: 1000 + due}, struct{}{})
	}
	return ix
}

func TestALoopWhoseKeyIsChangedSaysSo(t *testing.T) {
	for name, order := range jobOrders {
		for _, n := range []int{10, 600} {
			for _, victim := range []int{1000, 1004, 1000 + n/2, 1000 + n*2/5} {
				var ix *bli.Index[*job, struct{}]
				move := func(j *job, by int) {
					if j.due == victim {
						ix.Delete(j)
						j.due += by
						ix.Set(j, struct{}{})
					}
				}
				loops := []func(){func() {
					for j := range ix.Below(&job{due: 1000 + n}).All() {
						move(j, 1000)
					}
				}, func() {
					c := ix.From(&job{due: 1000}).Cursor()
					for c.Last(); c.Valid(); c.Prev() {
						move(c.Key(), -1000)
					}
				}}
				if name == "OrderBy" || name == "Rank" { // these need no end of the range to see it
					loops = append(loops, func() {
						for j := range ix.Backward() {
							move(j, 1000)
						}
					})
				}
				for _, loop := range loops {
					ix = jobs(order, n)
					RequirePanics(t, loop, "was changed")
					require.NoError(t, ix.Validate())
				}
			}
		}
	}
}

func TestALoopMayPutItsKeyBackUnchanged(t *testing.T) {
	for name, order := range jobOrders {
		ix, met := jobs(order, 600), 0
		for j := range ix.All() {
			if met++; met%3 == 0 {
				ix.Delete(j)
				j.name = "renamed"
				ix.Set(j, struct{}{})
			}
		}
		require.Equal(t, 600, met, name)
	}
}

func TestDiffSeesAReplacedKey(t *testing.T) {
	for name, order := range jobOrders {
		ix := jobs(order, 600)
		clone, other := ix.Clone(), &job{1300, "other"}
		ix.SetEntry(other, struct{}{})
		changes := slices.Collect(bli.Diff(clone, ix))
		require.Equal(t, []bli.Change[*job, struct{}]{{Kind: bli.Changed, Key: other}}, changes, name)
		clone.Patch(changes...)
		stored, _, _ := clone.GetEntry(other)
		require.Same(t, other, stored, name)
	}

	// A key that only lies elsewhere in memory is the same key.
	ix := bli.NewFunc[[]byte, int](bli.BytesOrder())
	ix.Set([]byte("key"), 1)
	clone := ix.Clone()
	ix.SetEntry([]byte("key"), 1)
	require.Empty(t, slices.Collect(bli.Diff(clone, ix)))
}

func TestBytesOrderCopiesWhatItStores(t *testing.T) {
	const n = 2000
	var text bytes.Buffer
	for _, i := range Shuffled(UpTo(n)) {
		fmt.Fprintf(&text, "line %d\n", i)
	}
	eachLine := func(f func(line []byte)) {
		for s := bufio.NewScanner(bytes.NewReader(text.Bytes())); s.Scan(); {
			f(s.Bytes())
			clear(s.Bytes())
		}
	}
	type index = bli.Index[[]byte, int]
	for name, write := range map[string]func(ix *index, key []byte){
		"Set":      func(ix *index, key []byte) { ix.Set(key, 1) },
		"SetEntry": func(ix *index, key []byte) { ix.SetEntry(key, 0); ix.SetEntry(key, 1) },
		"GetOrSet": func(ix *index, key []byte) { ix.GetOrSet(key, 1) },
		"Update":   func(ix *index, key []byte) { ix.Update(key, func(int, bool) (int, bool) { return 1, true }) },
		"Patch":    func(ix *index, key []byte) { ix.Patch(bli.Change[[]byte, int]{Kind: bli.Added, Key: key, New: 1}) },
		"BulkLoad": func(ix *index, key []byte) {
			if ix.Len() == 0 {
				require.NoError(t, ix.BulkLoad([][]byte{key}, []int{1}))
			}
			ix.GetOrSet(key, 1)
		},
	} {
		for _, order := range []bli.Order[[]byte]{bli.BytesOrder(), bli.Descending(bli.BytesOrder())} {
			ix, found := bli.NewFunc[[]byte, int](order), 0
			eachLine(func(line []byte) { write(ix, line) })
			eachLine(func(line []byte) { val, _ := ix.Get(line); found += val })
			require.Equal(t, n, found, name)
			require.NoError(t, ix.Validate(), name)
		}
	}

	for _, ids := range []bli.Order[[]byte]{bli.BytesOrder(), {Compare: bytes.Compare}} {
		m, id := bli.NewMultiFunc(bli.BytesOrder(), ids), []byte("id")
		eachLine(func(line []byte) { m.Add(line[:5], id); m.Move(line[:5], line, id) })
		eachLine(func(line []byte) { require.True(t, m.Contains(line, id), "%s", line) })
		require.NoError(t, m.Validate())
	}

	sharing, key := bli.NewFunc[[]byte, int](bli.OrderBy(func(b []byte) []byte { return b }, bli.BytesOrder())), []byte("key")
	sharing.Set(key, 1)
	stored, _, _ := sharing.Min()
	require.Same(t, &key[0], &stored[0])
}

func TestPrefixGivesNoOtherKeyUnderAnyOrder(t *testing.T) {
	filled := func(compare func(a, b string) int, keys string) *bli.Index[string, int] {
		ix := bli.NewFunc[string, int](bli.Order[string]{Compare: compare})
		for key := range strings.FieldsSeq(keys) {
			ix.Set(key, 0)
		}
		return ix
	}
	paths := filled(func(a, b string) int {
		return slices.Compare(strings.Split(a, "/"), strings.Split(b, "/"))
	}, "src/a src/b src-old/a src.tar tmp")
	RequireSpan(t, bli.Prefix(paths, "src/"), []string{"src/a", "src/b"})
	require.Equal(t, 2, bli.Prefix(paths, "src/").Clear())
	RequireSpan(t, paths.Span(), []string{"src-old/a", "src.tar", "tmp"})

	// Where a dash counts as an underscore, the keys with a prefix do not lie together.
	dashes := strings.NewReplacer("_", "-")
	mixed := filled(func(a, b string) int {
		return strings.Compare(dashes.Replace(a), dashes.Replace(b))
	}, "a-0 a-1 a-2 a-3 a_4 a-5 a-6 a-7 a-8 a-9 a-a a-b a-c a-d")
	s := bli.Prefix(mixed, "a-")
	for _, use := range []func(){
		func() { _ = slices.Collect(s.Keys()) },
		func() { _ = maps.Collect(s.Backward()) },
		func() { _ = slices.Collect(s.Where(func(string) int { return 0 }).Keys()) },
		func() { s.CopyTo(make([]string, 20), nil) },
		func() { s.Clear() },
		func() { s.DeleteFunc(func(string, int) bool { return true }) },
		func() { s.Above("a-3").Below("a-5").At(0) },
		func() { s.Above("a-3").Below("a-5").Min() },
		func() { s.Above("a-3").Below("a-5").PopMax() },
	} {
		RequirePanics(t, use, "a_4", "Where")
		require.Equal(t, 14, mixed.Len())
	}
}

func TestAWriteToAFinishedTransactionPanics(t *testing.T) {
	ix, m := Grown(UpTo(5)), bli.NewMulti[int, int]()
	var tx *bli.Index[int, int]
	var multiTx *bli.Multi[int, int]
	for _, outcome := range []error{nil, ErrAbort} {
		require.Equal(t, outcome, ix.Apply(func(private *bli.Index[int, int]) error { tx = private; return outcome }))
		require.Equal(t, outcome, m.Apply(func(private *bli.Multi[int, int]) error { multiTx = private; return outcome }))
		for _, write := range []func(){
			func() { tx.Set(1, 1) },
			func() { tx.GetOrSet(1, 1) },
			func() { tx.Delete(1) },
			func() { tx.PopMin() },
			func() { tx.Update(1, func(int, bool) (int, bool) { return 1, true }) },
			func() { tx.Patch(bli.Change[int, int]{Kind: bli.Added}) },
			func() { tx.From(1).Clear() },
			func() { _ = tx.BulkLoad(nil, nil) },
			func() { _ = tx.Apply(func(*bli.Index[int, int]) error { return nil }) },
			func() { multiTx.Add(1, 1) },
			func() { multiTx.Move(1, 2, 1) },
		} {
			RequirePanics(t, write, "after its Apply")
		}
		RequireHolds(t, tx, nil)
		RequireHolds(t, ix, UpTo(5))
	}
}
