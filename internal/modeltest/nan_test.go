package modeltest

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

// A padded value has bytes that belong to no field. A copy may keep them or not.
type padded struct {
	Valid    bool
	Readings [2]float64 // An array makes the compiler copy the padding too.
}

func TestDiffPassesOverNaNsThatNobodyWrote(t *testing.T) {
	t.Run("bare", func(t *testing.T) { checkDiffPassesOver(t, func(v *float64) { *v = math.NaN() }) })
	t.Run("in an interface", func(t *testing.T) {
		var boxed any = math.NaN()
		checkDiffPassesOver(t, func(v *any) { *v = boxed })
	})
	t.Run("in a struct with padding", func(t *testing.T) {
		var litter byte
		checkDiffPassesOver(t, func(v *padded) {
			litter++
			raw := unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v))
			for i := range raw {
				raw[i] = litter
			}
			v.Valid = true
			v.Readings = [2]float64{1, math.NaN()}
		})
	})
}

// checkDiffPassesOver fills an index with values that setNaN has made unequal to themselves.
// They differ in nothing but their padding.
func checkDiffPassesOver[V comparable](t *testing.T, setNaN func(*V)) {
	const n = 5000
	type floats = bli.Index[int, V]
	var zero V
	nans := make([]V, n)
	for i := range nans {
		setNaN(&nans[i])
	}
	for name, c := range map[string]struct {
		write   func(ix *floats)
		changes int
	}{
		"nothing":    {func(*floats) {}, 0},
		"Set":        {func(ix *floats) { ix.Set(2000, zero) }, 1},
		"Set again":  {func(ix *floats) { ix.Set(2000, nans[0]) }, 0},
		"Delete":     {func(ix *floats) { ix.Delete(2000) }, 1},
		"Compact":    {(*floats).Compact, 0},
		"Span.Clear": {func(ix *floats) { ix.From(1000).Below(3000).Clear() }, 1000},
		"splits":     {func(ix *floats) { ix.SetBatch(Progression(1, 2, 1000), make([]V, 1000)) }, 1000},
		"merges":     {func(ix *floats) { ix.DeleteFunc(func(k int, _ V) bool { return k%20 != 0 }) }, n - n/10},
		"Apply": {func(ix *floats) {
			_ = ix.Apply(func(tx *floats) error {
				tx.Set(1, zero)
				return nil
			})
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			BothSizes(t, func(t *testing.T, opts ...bli.Option) {
				set, loaded := bli.New[int, V](opts...), bli.New[int, V](opts...)
				set.SetBatch(Progression(0, 2, n), nans)
				require.NoError(t, loaded.BulkLoad(Progression(0, 2, n), nans))
				for _, ix := range []*floats{set, loaded} {
					before := ix.Clone()
					c.write(ix)
					require.Equal(t, c.changes, len(slices.Collect(bli.Diff(before, ix))))
					require.Equal(t, c.changes, len(slices.Collect(bli.Diff(ix.Clone(), before))))
				}
			})
		})
	}
}
