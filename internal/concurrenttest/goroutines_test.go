package concurrenttest

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	. "github.com/bli/bli/internal/testkit"
)

func TestNoGoroutineOutlivesACall(t *testing.T) {
	keys := Pattern(t, "random", Scaled(500_000, 200_000))
	want := slices.Sorted(slices.Values(keys))
	before := runtime.NumGoroutine()

	ix := Loaded(t, keys[:len(keys)/2])
	SetAll(ix, keys[len(keys)/2:])
	gotKeys, gotVals := make([]uint64, len(keys)), make([]uint64, len(keys))
	for _, r := range []struct{ lo, hi int }{{0, len(keys)}, {77, len(keys) - 77}} {
		n := r.hi - r.lo
		require.Equal(t, n, ix.From(want[r.lo]).CopyTo(gotKeys[:n], gotVals))
		require.True(t, slices.Equal(want[r.lo:r.hi], gotKeys[:n]) && slices.Equal(gotKeys[:n], gotVals[:n]), "a large copy is wrong")
	}
	ix.Compact()
	ix.Cursor().Next()

	// A goroutine that has signalled its end takes a moment to leave the count.
	for deadline := time.Now().Add(5 * time.Second); runtime.NumGoroutine() > before && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	require.LessOrEqual(t, runtime.NumGoroutine(), before)
}
