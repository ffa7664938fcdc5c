package shared

import (
	"reflect"
	"slices"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestPointersOfMarksEachPointer(t *testing.T) {
	type mixed struct {
		N uintptr
		S [2]string
		I any
		A [2]int
		P *int
	}
	for want, types := range map[string][]any{
		"":           {0, 1.5, complex(1, 2), uintptr(0), struct{}{}, [3]int{}, [0]*int{}, [3]byte{}},
		"p":          {new(int), unsafe.Pointer(nil), map[int]int{}, make(chan int), func() {}},
		"p.":         {""},
		"p..":        {[]byte{}},
		".p.p.pp..p": {mixed{}},
	} {
		for _, v := range types {
			got := ""
			for _, pointer := range PointersOf(reflect.TypeOf(v)) {
				got += map[bool]string{true: "p", false: "."}[pointer]
			}
			require.Equal(t, want, got, "%T", v)
		}
	}
}

func TestOnlyScalarsOfOneWordAreIndivisible(t *testing.T) {
	for _, v := range []any{0, int8(0), float32(0), true, new(int), map[int]int{}, struct{}{}, [0]int{}} {
		require.True(t, Indivisible(reflect.TypeOf(v)), "%T", v)
	}
	for _, v := range []any{"", []byte{}, complex64(0), [2]int16{}, struct{ A, B int16 }{}} {
		require.False(t, Indivisible(reflect.TypeOf(v)), "%T", v)
	}
	require.Equal(t, wordSize == 8, Indivisible(reflect.TypeFor[uint64]()))
}

func checkCell[T any](t *testing.T, v T) {
	var cells [3]Cell[T]
	var zero T
	pointers := PointersOf(reflect.TypeFor[T]())
	Store(&cells[1], v, &pointers)
	require.Equal(t, []T{zero, v, zero}, []T{Load(&cells[0]), Load(&cells[1]), Load(&cells[2])})
}

func TestACellHoldsWhatWasStored(t *testing.T) {
	checkCell(t, int8(-1))
	checkCell(t, [5]byte{1, 2, 3, 4, 5})
	checkCell(t, [3]int32{1, 2, 3})
	checkCell(t, uint64(1<<63|1))
	checkCell(t, "text")
	checkCell(t, []int{1})
	checkCell(t, time.Now())
	checkCell(t, [6]*int{5: new(int)})
	checkCell[any](t, []int{1})
}

func TestMoveIsLikeCopy(t *testing.T) {
	elements := make([]uint32, 1600)
	for i := range elements {
		elements[i] = uint32(i)
	}
	for _, n := range []int{1, 2, 510, 511, 512, 1022, 1023, 1500} {
		for _, to := range []int{0, 49, 50, 51, 100} {
			got, want := slices.Clone(elements), slices.Clone(elements)
			Move(&got[to], &got[50], n)
			copy(want[to:to+n], want[50:])
			require.True(t, slices.Equal(want, got), "%d elements from 50 to %d", n, to)
		}
	}
}

func TestDataBitsLeaveOutPadding(t *testing.T) {
	type padded struct {
		A int8
		B int16
		_ int8
		C int8
	}
	one := []byte{0xff, 0, 0xff, 0xff, 0, 0xff}
	require.Equal(t, slices.Concat(one, one), DataBits(reflect.TypeFor[[2]padded]()))
}

func TestBytesAreCountedFromTheLowest(t *testing.T) {
	var words [2]uint64
	InitByte(&words[0], 9, 0xab)
	StoreByte(&words[0], 1, 0xff)
	StoreByte(&words[0], 1, 0x12)
	require.Equal(t, [2]uint64{0x1200, 0xab00}, words)
	require.EqualValues(t, 0xab, PeekByte(&words[0], 9))
}
