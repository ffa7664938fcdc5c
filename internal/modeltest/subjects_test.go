package modeltest

// This file lists the key and value types that the model tests and the fuzzer
// run on.

import (
	"cmp"
	"math/bits"
	"slices"
	"strconv"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

var pointees [1021]Wide

func numberValue[V Integer | ~float32 | ~float64](n int) V { return V(n) }

func pointerValue(n int) *Wide { return &pointees[n%len(pointees)] }
func emptyValue(int) struct{}  { return struct{}{} }
func wideValue(n int) Wide     { return WideOf(uint64(n)) }
func pathValue(n int) path     { return path(strconv.Itoa(n)) }

func unalignedValue(n int) [8]byte { return [8]byte{0: byte(n), 3: byte(n >> 8), 7: byte(n >> 16)} }

func viaNew[K cmp.Ordered, V comparable](name string, k kind[K], value func(int) V) subject {
	return newSubject(name, k, bli.New[K, V], value)
}

func viaZeroValue[K cmp.Ordered](name string, k kind[K], value func(int) K) subject {
	return newSubject(name, k, func(...bli.Option) *bli.Index[K, K] { return new(bli.Index[K, K]) }, value)
}

func viaOrder[K any, V comparable](name string, k kind[K], value func(int) V) subject {
	return newSubject(name, k, func(opts ...bli.Option) *bli.Index[K, V] { return bli.NewFunc[K, V](k.order, opts...) }, value)
}

func viaNewFunc[K any](name string, k kind[K]) subject { return viaOrder(name, k, numberValue[uint64]) }

func integerSubject[K Integer](name string) subject {
	return viaNew(name, integers[K](), numberValue[K])
}

// mainSubjects take different paths through the library, and so run with more
// options and more keys than the others.
var mainSubjects = []subject{
	integerSubject[uint64]("uint64"),
	viaNew("string", texts[string](), numberValue[uint64]),
	viaNew("uint64 to wide", uint64s, wideValue),
	viaNewFunc("Pair", pairs(texts[string](), integers[int64]())),
	viaNewFunc("Compare alone", custom(uint64s, nil, nil)),
}

// Each new combination of key and value type compiles the library once more, so
// the tests share combinations where they can. Saved fuzz inputs name a subject
// by its position: add new ones at the end.
var subjects = slices.Concat(mainSubjects, []subject{
	integerSubject[int]("int"),
	integerSubject[int8]("int8"),
	integerSubject[int16]("int16"),
	integerSubject[int32]("int32"),
	integerSubject[int64]("int64"),
	integerSubject[uint8]("uint8"),
	integerSubject[rowID]("named uint32"),
	viaNew("uint to nothing", integers[uint](), emptyValue),
	viaNew("uint16 to unaligned", integers[uint16](), unalignedValue),
	viaNew("uintptr to narrow", integers[uintptr](), numberValue[uint8]),
	viaNew("uint64 to pointer", uint64s, pointerValue),
	viaNew("float64", float64s, numberValue[float64]),
	viaNew("named float32", celsiuses, numberValue[celsius]),
	viaNew("named string", texts[path](), pathValue),

	viaZeroValue("zero Index of int64", integers[int64](), numberValue),
	viaZeroValue("zero Index of named float32", celsiuses, numberValue),
	viaZeroValue("zero Index of named string", texts[path](), pathValue),

	viaOrder("NaturalOrder of int64", integers[int64](), numberValue[int64]),
	viaOrder("NaturalOrder of float64", float64s, numberValue[float64]),
	viaNewFunc("NaturalOrder of string", texts[string]()),
	viaNewFunc("BytesOrder", byteSlices),
	viaNewFunc("TimeOrder", times),
	viaNewFunc("AddrOrder", addrs),
	viaNewFunc("UUIDOrder", uuids),
	viaOrder("Descending float64", descending(float64s), numberValue[float64]),
	viaNewFunc("Descending string", descending(texts[string]())),
	viaNewFunc("Descending time", descending(times)),
	viaNewFunc("Descending twice", descending(descending(uint64s))),
	viaNewFunc("Descending Compare alone", descending(custom(uint64s, nil, nil))),
	viaNewFunc("Descending Pair", descending(pairs(texts[string](), integers[int64]()))),
	viaNewFunc("Pair of numbers", pairs(integers[int8](), float64s)),
	viaNewFunc("Pair of Descending", pairs(descending(texts[string]()), descending(integers[int64]()))),
	viaNewFunc("Pair led by Compare alone", pairs(custom(texts[string](), nil, nil), integers[int64]())),
	viaNewFunc("Pair ended by Compare alone", pairs(integers[int8](), custom(float64s, nil, nil))),
	viaNewFunc("nested Pairs", pairs(pairs(byteSlices, descending(times)), pairs(addrs, texts[string]()))),

	viaNewFunc("Rank alone", custom(uint64s, Identity, nil)),
	viaNewFunc("Hash alone", custom(uint64s, nil, Identity)),
	viaNewFunc("constant Rank", custom(uint64s, Constant, Identity)),
	viaNewFunc("constant Hash", custom(uint64s, Identity, Constant)),
	viaNewFunc("useless Rank", custom(uint64s, func(w uint64) uint64 { return 1<<(bits.Len64(w)/16*16) - 1 }, Identity)),

	viaNewFunc("edited to run backwards", backwards),
	viaNewFunc("edited to put short strings first", shortestFirst),
	viaNewFunc("edited to ignore case", caseless),
	viaNewFunc("edited to merge keys", byTens),
	viaNewFunc("edited TimeOrder", edited(times, descending(times).compare, nil, times.order.Hash)),
	viaNewFunc("Descending of edited", descending(backwards)),
	viaNewFunc("Pair of edited", pairs(caseless, integers[int64]())),

	viaNewFunc("OrderBy two fields", byFields(texts[string](), integers[int64]())),
	viaNewFunc("OrderBy two numbers", byFields(integers[int8](), descending(float64s))),
	viaNewFunc("OrderBy edited", byFields(caseless, integers[int64]())),
	viaNewFunc("OrderBy three fields", ordered(uint64s, byBits(3<<62).Then(byBits(^uint64(0xff))).Then(byBits(0xff)))),
	viaNewFunc("Then of Then", ordered(uint64s, byBits(0).Then(byBits(0xffff_ffff<<32).Then(uint64s.order)))),
	viaNewFunc("Then after a total order", ordered(texts[string](), texts[string]().order.Then(shortestFirst.order))),
	viaNewFunc("Then after edited", ordered(uint64s, byTens.order.Then(uint64s.order))),
	viaNewFunc("nested OrderBy", byFields(byFields(byteSlices, times), pairs(addrs, texts[string]()))),

	viaNewFunc("slices under Compare alone", watchedSlices(false)),
	viaNewFunc("slices with Rank and Hash", watchedSlices(true)),
	viaNewFunc("Descending BytesOrder", descending(byteSlices)),
	viaNewFunc("Pairs led by slices", pairs(pairs(watchedSlices(false), times), pairs(addrs, texts[string]()))),
	viaNewFunc("pointers under Compare alone", custom(records, nil, nil)),
	viaNewFunc("pointers with Rank and Hash", rankedRecords),
	viaNewFunc("pointers by two fields", records),
	viaNewFunc("pointers by a number", recordsByID),
	viaNewFunc("pointers by a slice", recordsByName),
	viaNewFunc("pointers, Descending", descending(records)),
	viaNewFunc("pointers, Compare alone first", ordered(records, byTenantAlone.Then(byID))),
	viaNewFunc("pointers, Compare alone last", ordered(records, byTenant.Then(bli.Order[*record]{Compare: byID.Compare}))),
	viaNewFunc("pointers, edited Then", edited(records, descending(records).compare, nil, nil)),

	viaNewFunc("LessOrder", byLess(uint64s)),
	viaNewFunc("LessOrder that ignores case", byLess(caseless)),
	viaNewFunc("LessOrder of pointers", byLess(records)),
	viaNewFunc("Descending LessOrder", descending(byLess(texts[string]()))),
	viaNewFunc("OrderBy of LessOrder", ordered(recordsByID, bli.OrderBy(func(r *record) int64 { return r.live().id }, byLess(integers[int64]()).order))),
	viaNewFunc("Then of LessOrders", byFields(byLess(texts[string]()), byLess(integers[int64]()))),
	viaNewFunc("Pair ended by LessOrder", pairs(texts[string](), byLess(integers[int64]()))),
	viaNewFunc("edited LessOrder", edited(byLess(uint64s), backwards.compare, nil, nil)),
})

func multiViaNew[K, ID cmp.Ordered](name string, keys kind[K], ids kind[ID]) multiSubject {
	return newMultiSubject(name, keys, ids, bli.NewMulti[K, ID])
}

func multiViaNewFunc[K, ID any](name string, keys kind[K], ids kind[ID]) multiSubject {
	return newMultiSubject(name, keys, ids, func(opts ...bli.Option) *bli.Multi[K, ID] {
		return bli.NewMultiFunc(keys.order, ids.order, opts...)
	})
}

var multiSubjects = []multiSubject{
	multiViaNew("uint64 to uint64", uint64s, uint64s),
	multiViaNew("string to int32", texts[string](), integers[int32]()),
	multiViaNew("float64 to string", float64s, texts[path]()),
	multiViaNewFunc("time to UUID", descending(times), uuids),
	multiViaNewFunc("descending ids", texts[string](), descending(integers[int32]())),
	multiViaNewFunc("Compare alone", custom(uint64s, nil, nil), custom(uint64s, nil, nil)),
	multiViaNewFunc("edited", byTens, backwards),
	multiViaNewFunc("pointer to slice", records, byteSlices),
	multiViaNewFunc("pointer to slice under Compare alone", custom(records, nil, nil), watchedSlices(false)),
	multiViaNewFunc("LessOrder", byLess(uint64s), descending(byLess(uint64s))),
}
