package faulttest

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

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
	where := func(ix *bli.Index[int, int], read func()) bli.Span[int, int] {
		return ix.Where(func(k int) int {
			read()
			return k/10 - 2
		})
	}
	for name, c := range map[string]struct {
		call func(ix *bli.Index[int, int], read func())
		left int
	}{
		"probe of PopMin":        {func(ix *bli.Index[int, int], read func()) { where(ix, read).PopMin() }, 99},
		"probe of PopMax":        {func(ix *bli.Index[int, int], read func()) { where(ix, read).PopMax() }, 99},
		"probe of Clear":         {func(ix *bli.Index[int, int], read func()) { where(ix, read).Clear() }, 90},
		"probe at the upper end": {func(ix *bli.Index[int, int], read func()) { where(ix, read).From(25).Clear() }, 95},
		"probe at the lower end": {func(ix *bli.Index[int, int], read func()) { where(ix, read).Below(25).PopMax() }, 99},
		"probe of DeleteFunc": {func(ix *bli.Index[int, int], read func()) {
			where(ix, read).DeleteFunc(func(k, _ int) bool { return k%2 == 0 })
		}, 95},
		"probe of Len":          {func(ix *bli.Index[int, int], read func()) { where(ix, read).Len() }, 100},
		"probe of json.Marshal": {func(ix *bli.Index[int, int], read func()) { _, _ = json.Marshal(where(ix, read)) }, 100},
		"function of Update": {func(ix *bli.Index[int, int], read func()) {
			ix.Update(5, func(int, bool) (int, bool) { read(); return 0, false })
		}, 99},
		"function of DeleteFunc": {func(ix *bli.Index[int, int], read func()) {
			ix.DeleteFunc(func(k, _ int) bool { read(); return k < 30 })
		}, 70},
		"function of Apply": {func(ix *bli.Index[int, int], read func()) {
			_ = ix.Apply(func(tx *bli.Index[int, int]) error { tx.PopMin(); read(); return nil })
		}, 99},
		"iterator of Insert": {func(ix *bli.Index[int, int], read func()) {
			ix.Insert(func(yield func(int, int) bool) { yield(-1, 0); read() })
		}, 101},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ix := Grown(UpTo(100), Tiny.Opts...)
			empty := new(bli.Index[int, int])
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
