package regressiontest

// These tests hold inputs that must end in neither a crash nor a hang.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type (
	index = bli.Index[int, int]
	span  = bli.Span[int, int]
	multi = bli.Multi[int, int]
)

// cursorLoop returns the entries that a new cursor visits with one kind of step.
func cursorLoop(ix *index, backward bool) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		c := ix.Cursor()
		start, step := c.First, c.Next
		if backward {
			start, step = c.Last, c.Prev
		}
		for ok := start(); ok && yield(c.Key(), c.Value()); {
			ok = step()
		}
	}
}

// checkLoopOutlives runs a loop over the keys below n. After so many steps its body calls keep,
// which must leave only the keys from lo to hi. They are the next 100, and the loop must yield them.
func checkLoopOutlives(t *testing.T, loop iter.Seq2[int, int], backward bool, n, steps int, keep func(lo, hi int)) {
	t.Helper()
	want := Progression(0, 1, steps+100)
	if backward {
		want = Progression(n-1, -1, steps+100)
	}
	var got []int
	require.NotPanics(t, func() {
		for k := range loop {
			got = append(got, k)
			if len(got) == steps {
				next, last := want[steps], want[steps+99]
				keep(min(next, last), max(next, last))
			}
		}
	})
	require.Equal(t, want, got)
}

// A long scan prefetches, and what it prefetches with must not outlive the tree.
func TestLoopsOutliveAnyChangeOfShape(t *testing.T) {
	const n = 300_000
	full, fullMulti := Loaded(t, UpTo(n)), new(multi)
	require.NoError(t, fullMulti.BulkLoad(UpTo(n), UpTo(n)))
	trim := func(ix *index, lo, hi int) {
		ix.Below(lo).Clear()
		ix.Above(hi).Clear()
	}
	for name, keep := range map[string]func(ix *index, lo, hi int){
		"Span.Clear": trim,
		"Span.Clear and Compact": func(ix *index, lo, hi int) {
			trim(ix, lo, hi)
			ix.Compact()
		},
		"Clear and Set": func(ix *index, lo, _ int) {
			ix.Clear()
			SetAll(ix, Progression(lo, 1, 100))
		},
		"BulkLoad": func(ix *index, lo, _ int) {
			require.NoError(t, ix.BulkLoad(Progression(lo, 1, 100), UpTo(100)))
		},
		"Apply": func(ix *index, lo, hi int) {
			require.NoError(t, ix.Apply(func(tx *index) error {
				trim(tx, lo, hi)
				tx.Compact()
				return nil
			}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, steps := range []int{1, 200, 426, 700, 1500, 20_000} {
				for i := range 6 {
					ix := full.Clone()
					loops := []iter.Seq2[int, int]{
						ix.All(), ix.Backward(), ix.From(0).All(), ix.Below(n).Backward(), cursorLoop(ix, false), cursorLoop(ix, true),
					}
					checkLoopOutlives(t, loops[i], i%2 == 1, n, steps, func(lo, hi int) { keep(ix, lo, hi) })
				}
			}
		})
	}
	t.Run("Multi", func(t *testing.T) {
		for _, steps := range []int{1, 426, 1500, 20_000} {
			for i := range 2 {
				m := fullMulti.Clone()
				loops := []iter.Seq2[int, int]{m.All(), m.Backward()}
				checkLoopOutlives(t, loops[i], i == 1, n, steps, func(lo, hi int) {
					m.Below(lo).Clear()
					m.Above(hi).Clear()
					m.Compact()
				})
			}
		}
	})
}

// requireEnds fails t if f seems to wait forever.
func requireEnds(t *testing.T, f func()) {
	t.Helper()
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	select {
	case <-done:
	case <-time.After(20 * time.Second):
		t.Fatal("deadlock")
	}
}

func TestCallbacksMayReadTheIndex(t *testing.T) {
	where := func(ix *index, read func()) span {
		return ix.Where(func(k int) int {
			read()
			return k/10 - 2
		})
	}
	for name, c := range map[string]struct {
		call func(ix *index, read func())
		left int
	}{
		"probe of PopMin":        {func(ix *index, read func()) { where(ix, read).PopMin() }, 99},
		"probe of PopMax":        {func(ix *index, read func()) { where(ix, read).PopMax() }, 99},
		"probe of Clear":         {func(ix *index, read func()) { where(ix, read).Clear() }, 90},
		"probe at the upper end": {func(ix *index, read func()) { where(ix, read).From(25).Clear() }, 95},
		"probe at the lower end": {func(ix *index, read func()) { where(ix, read).Below(25).PopMax() }, 99},
		"probe of DeleteFunc":    {func(ix *index, read func()) { where(ix, read).DeleteFunc(func(k, _ int) bool { return k%2 == 0 }) }, 95},
		"probe of Len":           {func(ix *index, read func()) { where(ix, read).Len() }, 100},
		"probe of json.Marshal":  {func(ix *index, read func()) { _, _ = json.Marshal(where(ix, read)) }, 100},
		"function of Update":     {func(ix *index, read func()) { ix.Update(5, func(int, bool) (int, bool) { read(); return 0, false }) }, 99},
		"function of DeleteFunc": {func(ix *index, read func()) { ix.DeleteFunc(func(k, _ int) bool { read(); return k < 30 }) }, 70},
		"function of Apply":      {func(ix *index, read func()) { _ = ix.Apply(func(tx *index) error { tx.PopMin(); read(); return nil }) }, 99},
		"iterator of Insert":     {func(ix *index, read func()) { ix.Insert(func(yield func(int, int) bool) { yield(-1, 0); read() }) }, 101},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ix := Grown(UpTo(100), Tiny.Opts...)
			empty := new(index)
			requireEnds(t, func() {
				c.call(ix, func() {
					data, err := json.Marshal(ix)
					assert.NoError(t, err)
					assert.Equal(t, ix.Len(), bytes.Count(data, []byte(":")), "entries in the JSON")
					assert.Equal(t, ix.Len(), strings.Count(ix.String(), ":"), "entries that are printed")
					assert.Equal(t, ix.Len(), len(slices.Collect(bli.Diff(empty, ix))), "entries that Diff finds")
					assert.Equal(t, ix.Len(), ix.From(-1).Len())
				})
			})
			require.Equal(t, c.left, ix.Len())
			require.NoError(t, ix.Validate())
		})
	}
}

// callWithZeros calls f with zero values, but with a slice of one element for each slice and a
// function that does nothing for each function.
func callWithZeros(f reflect.Value) []reflect.Value {
	return f.Call(Tabulate(f.Type().NumIn(), func(i int) reflect.Value {
		switch in := f.Type().In(i); in.Kind() {
		case reflect.Slice:
			return reflect.MakeSlice(in, 1, 1)
		case reflect.Func:
			return reflect.MakeFunc(in, func([]reflect.Value) []reflect.Value { return []reflect.Value{reflect.Zero(in.Out(0))} })
		default:
			return reflect.Zero(in)
		}
	}))
}

// An iterator or a cursor may put off its panic until it is used.
func TestZeroSpansPrintAsEmptyAndOtherwisePanic(t *testing.T) {
	for _, zero := range []any{span{}, bli.MultiSpan[int, int]{}} {
		v := reflect.ValueOf(zero)
		for i := range v.NumMethod() {
			name := v.Type().Method(i).Name
			if name == "String" || strings.HasPrefix(name, "Marshal") {
				continue
			}
			t.Run(v.Type().Name()+"."+name, func(t *testing.T) {
				RequirePanics(t, func() {
					result := callWithZeros(v.Method(i))[0]
					if result.Kind() == reflect.Func {
						callWithZeros(result)
					} else if name == "Cursor" {
						callWithZeros(result.MethodByName("Next"))
					}
				}, "zero")
			})
		}
		data, err := json.Marshal(zero)
		require.NoError(t, err)
		require.Equal(t, "{}", string(data))
		require.Equal(t, "map[]", fmt.Sprint(zero))
	}
	for _, move := range []string{"First", "Last", "SeekGE", "SeekLE", "Next"} {
		RequirePanics(t, func() { callWithZeros(reflect.ValueOf(span{}.Cursor()).MethodByName(move)) }, "zero")
	}
}
