package modeltest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func atDepth(frames int, f func()) {
	if frames == 0 {
		f()
		return
	}
	atDepth(frames-1, f)
}

// checkOnGrowingStacks makes each call on new goroutines from ever more frames
// down, so that the stack grows, and moves, at every point inside it.
func checkOnGrowingStacks[K any](t *testing.T, name string, k kind[K]) {
	t.Run(name, func(t *testing.T) {
		keys := newUniverse(k, Progression[uint64](1000, 7, 60)).keys
		ix := bli.NewFunc[K, uint64](k.order, Tiny.Opts...)
		ix.SetBatch(keys, Progression[uint64](0, 1, len(keys)))
		for what, call := range map[string]func(i int) bool{
			"Get":      func(i int) bool { v, ok := ix.Get(keys[i]); return ok && v == uint64(i) },
			"Ceil":     func(i int) bool { _, v, ok := ix.Ceil(keys[i]); return ok && v == uint64(i) },
			"Span.Len": func(i int) bool { return ix.Below(keys[i]).Len() == i },
			"Set":      func(i int) bool { _, replaced := ix.Set(keys[i], uint64(i)); return replaced },
			"Delete":   func(i int) bool { _, deleted := ix.Clone().Delete(keys[i]); return deleted },
		} {
			for frames := range 600 {
				right := false
				Together(func() { atDepth(frames, func() { right = call(frames % len(keys)) }) })
				require.True(t, right, "%s, %d frames down", what, frames)
			}
		}
		require.NoError(t, ix.Validate())
	})
}

func TestAnswersSurviveAStackThatMoves(t *testing.T) {
	checkOnGrowingStacks(t, "string", texts[string]())
	checkOnGrowingStacks(t, "Descending string", descending(texts[string]()))
	checkOnGrowingStacks(t, "Pair", pairs(texts[string](), integers[int64]()))
	checkOnGrowingStacks(t, "time", times)
	checkOnGrowingStacks(t, "OrderBy", records)
}
