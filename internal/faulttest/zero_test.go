package faulttest

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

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
	for _, zero := range []any{bli.Span[int, int]{}, bli.MultiSpan[int, int]{}} {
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
		RequirePanics(t, func() { callWithZeros(reflect.ValueOf(bli.Span[int, int]{}.Cursor()).MethodByName(move)) }, "zero")
	}
}
