package modeltest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// sumFourWays ranges over spans with each kind of iterator. It is no closure,
// because the compiler does not always inline iterators into those.
func sumFourWays[K any](ix *bli.Index[K, uint64], lo, hi K) (sum uint64) {
	for _, v := range ix.From(lo).Below(hi).All() {
		sum += v
	}
	for _, v := range ix.Above(lo).To(hi).Backward() {
		sum += v
	}
	for range ix.From(lo).Keys() {
		sum++
	}
	for v := range ix.Values() {
		sum += v
	}
	return sum
}

func checkReadsAllocateNothing[K any](t *testing.T, name string, k kind[K], ix *bli.Index[K, uint64]) {
	t.Run(name, func(t *testing.T) {
		keys := newUniverse(k, mixedWords(5000, 1)).keys
		for _, i := range Shuffled(UpTo(len(keys) / 2)) {
			ix.Set(keys[2*i], uint64(i))
		}
		vals, found, lo, hi := make([]uint64, len(keys)), make([]bool, len(keys)), keys[101], keys[len(keys)-101]
		for what, read := range map[string]func(){
			"Get, GetEntry and Contains": func() {
				for _, key := range keys[100:300] {
					ix.Get(key)
					ix.GetEntry(key)
					ix.Contains(key)
				}
			},
			"GetBatch":       func() { ix.GetBatch(keys, vals, found); ix.GetBatch(keys[:3], vals, nil) },
			"ranging":        func() { sumFourWays(ix, lo, hi) },
			"Floor and Ceil": func() { ix.Floor(hi); ix.Ceil(lo) },
		} {
			assert.Zero(t, testing.AllocsPerRun(10, read), what)
		}
	})
}

func TestReadsAllocateNothing(t *testing.T) {
	pair := pairs(texts[string](), integers[int64]())
	checkReadsAllocateNothing(t, "uint64", uint64s, bli.New[uint64, uint64]())
	checkReadsAllocateNothing(t, "uint64 in tiny buckets", uint64s, bli.New[uint64, uint64](Tiny.Opts...))
	checkReadsAllocateNothing(t, "zero Index", uint64s, new(bli.Index[uint64, uint64]))
	checkReadsAllocateNothing(t, "string", texts[string](), bli.New[string, uint64]())
	checkReadsAllocateNothing(t, "bytes", byteSlices, bli.NewFunc[[]byte, uint64](byteSlices.order))
	checkReadsAllocateNothing(t, "time", times, bli.NewFunc[time.Time, uint64](times.order))
	checkReadsAllocateNothing(t, "Pair", pair, bli.NewFunc[bli.Pair[string, int64], uint64](pair.order))
	checkReadsAllocateNothing(t, "OrderBy", records, bli.NewFunc[*record, uint64](records.order))
	checkReadsAllocateNothing(t, "Compare alone", uint64s, bli.NewFunc[uint64, uint64](custom(uint64s, nil, nil).order))
}

func sumOfPages(m *bli.Multi[string, int32], id int32) (sum int32) {
	for _, id := range m.After("a", id).Before("b", id).All() {
		sum += id
	}
	for _, id := range m.Before("b", id).After("a", id).Backward() {
		sum += id
	}
	return sum
}

func TestPagesOfAMultiAllocateNothing(t *testing.T) {
	m := bli.NewMulti[string, int32]()
	m.Add("a", 1001)
	assert.Zero(t, testing.AllocsPerRun(10, func() { assert.True(t, sumOfPages(m, 1000) == 2002) }))
}
