package linearizability

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
)

// These methods depend on more than one key, so their histories are checked whole.
const (
	least      method = "Min"
	greatest   method = "Max"
	floor      method = "Floor"
	ceil       method = "Ceil"
	length     method = "Len"
	spanLen    method = "Span.Len" // of clearWidth keys from the key on
	position   method = "At"       // with half of the key as the position
	copyTo     method = "CopyTo"   // of clearWidth keys from the key on
	popMin     method = "PopMin"
	popMax     method = "PopMax"
	spanPopMin method = "Span.PopMin"  // from the key on
	spanPopMax method = "Span.PopMax"  // up to the key
	spanClear  method = "Span.Clear"   // of clearWidth keys from the key on
	move       method = "moving Apply" // deletes the key, and sets its mirror image
	patchNear  method = "near Patch"   // deletes the key, and sets its neighbour, which is mostly in the same bucket
	patchFar   method = "far Patch"    // deletes and sets keys all over the index
)

const (
	orderedKeys = 64
	clearWidth  = 20
)

// An answer is an entry, or a count in val. It is zero if there is no entry.
type answer struct{ key, val int }

// with folds the next entry of a copy into a checksum.
func (a answer) with(next answer) answer {
	const prime = 1_000_003
	return answer{a.key*prime + next.key + 1, a.val*prime + next.val}
}

// A table is the sequential specification: the value of each key, or absent.
type table [orderedKeys]int16

// seek returns the first entry from key on, in steps of 1 or -1.
func (t *table) seek(key, step int) answer {
	for ; 0 <= key && key < len(t); key += step {
		if t[key] != absent {
			return answer{key, int(t[key])}
		}
	}
	return answer{}
}

func (t *table) pop(key, step int) answer {
	a := t.seek(key, step)
	if a.val != absent {
		t[a.key] = absent
	}
	return a
}

func (t *table) swap(key, val int) answer {
	old := t[key]
	t[key] = int16(val)
	return answer{val: int(old)}
}

func count(vals []int16) (a answer) {
	for _, v := range vals {
		if v != absent {
			a.val++
		}
	}
	return a
}

// changesOf returns those of a Patch, whose keys are positions in a table.
func changesOf(c call) []bli.Change[int, int] {
	if c.method == patchNear {
		return []bli.Change[int, int]{
			{Kind: bli.Removed, Key: c.key},
			{Kind: bli.Added, Key: c.key ^ 1, New: c.val},
		}
	}
	const stride = orderedKeys/4 + 1
	return []bli.Change[int, int]{
		{Kind: bli.Removed, Key: c.key},
		{Kind: bli.Added, Key: (c.key + stride) % orderedKeys, New: c.val},
		{Kind: bli.Removed, Key: (c.key + 2*stride) % orderedKeys},
		{Kind: bli.Changed, Key: (c.key + 3*stride) % orderedKeys, New: c.val},
	}
}

func (t *table) do(c call) answer {
	const last = orderedKeys - 1
	switch c.method {
	case get:
		return answer{val: int(t[c.key])}
	case set:
		return t.swap(c.key, c.val)
	case remove:
		return t.swap(c.key, absent)
	case move:
		t.swap(c.key, absent)
		return t.swap(last-c.key, c.val)
	case patchNear, patchFar:
		for _, change := range changesOf(c) {
			t.swap(change.Key, change.New) // a removal's New is absent
		}
		return answer{}
	case least:
		return t.seek(0, 1)
	case greatest:
		return t.seek(last, -1)
	case floor:
		return t.seek(c.key, -1)
	case ceil:
		return t.seek(c.key, 1)
	case length:
		return count(t[:])
	case spanLen:
		return count(t[c.key:min(c.key+clearWidth, len(t))])
	case position:
		a := t.seek(0, 1)
		for i := 0; i < c.key/2 && a.val != absent; i++ {
			a = t.seek(a.key+1, 1)
		}
		return a
	case copyTo:
		var sum answer
		for a := t.seek(c.key, 1); a.val != absent && a.key < c.key+clearWidth; a = t.seek(a.key+1, 1) {
			sum = sum.with(a)
		}
		return sum
	case popMin:
		return t.pop(0, 1)
	case popMax:
		return t.pop(last, -1)
	case spanPopMin:
		return t.pop(c.key, 1)
	case spanPopMax:
		return t.pop(c.key, -1)
	case spanClear:
		span := t[c.key:min(c.key+clearWidth, len(t))]
		defer clear(span)
		return count(span)
	}
	panic(c.method)
}

var tables = porcupine.Model{
	Init: func() any { return table{} },
	Step: func(state, input, output any) (bool, any) {
		t := state.(table)
		ok := t.do(input.(call)) == output.(answer)
		return ok, t
	},
}

// An orderedStore is an index whose keys stand for their positions in keys.
type orderedStore[K cmp.Ordered] struct {
	ix   *bli.Index[K, int]
	keys []K
}

func (s orderedStore[K]) do(c call) answer {
	entry := func(k K, v int, ok bool) answer {
		if !ok {
			return answer{}
		}
		return answer{slices.Index(s.keys, k), v}
	}
	value := func(v int, _ bool) answer { return answer{val: v} }
	switch ix, key := s.ix, s.keys[c.key]; c.method {
	case get:
		return value(ix.Get(key))
	case set:
		return value(ix.Set(key, c.val))
	case remove:
		return value(ix.Delete(key))
	case move:
		var a answer
		_ = ix.Apply(func(tx *bli.Index[K, int]) error { // the history shows the outcome
			tx.Delete(key)
			a = value(tx.Set(s.keys[orderedKeys-1-c.key], c.val))
			return nil
		})
		return a
	case patchNear, patchFar:
		var changes []bli.Change[K, int]
		for _, change := range changesOf(c) {
			changes = append(changes, bli.Change[K, int]{Kind: change.Kind, Key: s.keys[change.Key], New: change.New})
		}
		ix.Patch(changes...)
		return answer{}
	case least:
		return entry(ix.Min())
	case greatest:
		return entry(ix.Max())
	case floor:
		return entry(ix.Floor(key))
	case ceil:
		return entry(ix.Ceil(key))
	case length:
		return answer{val: ix.Len()}
	case spanLen:
		return answer{val: ix.From(key).Below(s.keys[c.key+clearWidth]).Len()}
	case position:
		return entry(ix.At(c.key / 2))
	case copyTo:
		var sum answer
		keys, vals := make([]K, clearWidth), make([]int, clearWidth)
		for i := range ix.From(key).Below(s.keys[c.key+clearWidth]).CopyTo(keys, vals) {
			sum = sum.with(entry(keys[i], vals[i], true))
		}
		return sum
	case popMin:
		return entry(ix.PopMin())
	case popMax:
		return entry(ix.PopMax())
	case spanPopMin:
		return entry(ix.From(key).PopMin())
	case spanPopMax:
		return entry(ix.To(key).PopMax())
	case spanClear:
		return answer{val: ix.From(key).Below(s.keys[c.key+clearWidth]).Clear()}
	}
	panic(c.method)
}

var (
	seeks    = []method{least, greatest, floor, floor, ceil, ceil, length, get, spanLen, spanLen, position, copyTo, copyTo}
	crowding = []method{set, set, set, set, set, set, set, set, remove, popMin, popMax}
	thinning = []method{set, set, set, remove, remove, remove, popMin, popMax, spanPopMin, spanPopMax}
	sweeping = []method{set, set, set, set, set, set, set, set, move, spanClear}
	patching = []method{patchNear, patchNear, patchFar, patchFar, set, remove}
)

// record runs readers beside writers that crowd the index and thin it by turns,
// so that seeks cross buckets which are splitting, merging or empty.
func (s orderedStore[K]) record(seed uint64) []porcupine.Operation {
	const writers, clients, calls, phase = 2, 4, 1200, 100
	var lastKey atomic.Int64 // readers look near the writers
	return record(clients, calls, seed, func(client, i int, rng *rand.Rand) call {
		methods, key := seeks, (int(lastKey.Load())+orderedKeys-4+rng.IntN(9))%orderedKeys
		if client < writers {
			methods, key = [][]method{crowding, patching, thinning, sweeping}[i/phase%4], rng.IntN(orderedKeys)
			lastKey.Store(int64(key))
		}
		return call{methods[rng.IntN(len(methods))], key, 1 + client*calls + i}
	}, s.do)
}

func checkOrdered[K cmp.Ordered](order bli.Order[K], key func(int) K) func(*testing.T) {
	return func(t *testing.T) {
		rounds := uint64(60)
		if testing.Short() {
			rounds = 9
		}
		keys := make([]K, orderedKeys+clearWidth)
		for i := range keys {
			keys[i] = key(i)
		}
		var splits uint64
		for seed := range rounds {
			s := orderedStore[K]{bli.NewFunc[K, int](order, tiny...), keys}
			requireLinearizable(t, tables, s.record(seed))
			require.NoError(t, s.ix.Validate())
			splits += s.ix.Stats().Splits
		}
		require.Positive(t, splits, "no history had a split")
	}
}

func TestOrderedOperationsAreLinearizable(t *testing.T) {
	square := func(i int) int { return i * i }
	t.Run("numbers", checkOrdered(bli.NaturalOrder[int](), square))
	t.Run("Compare alone", checkOrdered(bli.Order[int]{Compare: cmp.Compare[int]}, square))
	t.Run("strings", checkOrdered(bli.NaturalOrder[string](), func(i int) string {
		return fmt.Sprintf("tenant/%d/table/row/%02d", i/24, i)
	}))
}

// Key 1 is set before key 2 is deleted, so a Ceil that passes over both saw them
// at different moments.
func TestSpecificationRejectsASeekOfTwoStates(t *testing.T) {
	finding := func(a answer) []porcupine.Operation {
		return []porcupine.Operation{
			{Input: call{set, 2, 20}, Output: answer{}, Call: 1, Return: 2},
			{Input: call{ceil, 0, 0}, Output: a, Call: 3, Return: 8},
			{Input: call{set, 1, 10}, Output: answer{}, Call: 4, Return: 5},
			{Input: call{remove, 2, 0}, Output: answer{val: 20}, Call: 6, Return: 7},
		}
	}
	require.True(t, porcupine.CheckOperations(tables, finding(answer{1, 10})))
	require.True(t, porcupine.CheckOperations(tables, finding(answer{2, 20})))
	require.False(t, porcupine.CheckOperations(tables, finding(answer{})))
}

// A Patch moves key 2 to key 3, so a Ceil that finds neither saw half of it.
func TestSpecificationRejectsHalfAPatch(t *testing.T) {
	finding := func(a answer) []porcupine.Operation {
		return []porcupine.Operation{
			{Input: call{set, 2, 20}, Output: answer{}, Call: 1, Return: 2},
			{Input: call{patchNear, 2, 30}, Output: answer{}, Call: 3, Return: 6},
			{Input: call{ceil, 0, 0}, Output: a, Call: 4, Return: 5},
		}
	}
	require.True(t, porcupine.CheckOperations(tables, finding(answer{2, 20})))
	require.True(t, porcupine.CheckOperations(tables, finding(answer{3, 30})))
	require.False(t, porcupine.CheckOperations(tables, finding(answer{})))
}
