package costtest

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func keyOf(key, _ int, _ bool) int { return key }

func TestNestedWhereCostsInProportionToItsLevels(t *testing.T) {
	const n, levels = 10_000, 16
	const perLevel = 100 // a few searches among n keys
	for between, narrow := range map[string]func(s bli.Span[int, int], level int) bli.Span[int, int]{
		"nothing": func(s bli.Span[int, int], _ int) bli.Span[int, int] { return s },
		"From":    func(s bli.Span[int, int], level int) bli.Span[int, int] { return s.From(level) },
		"Below":   func(s bli.Span[int, int], level int) bli.Span[int, int] { return s.Below(n - level) },
	} {
		calls, s := 0, Loaded(t, UpTo(n)).From(0)
		for level := 1; level <= levels; level++ {
			s = narrow(s.Where(func(k int) int {
				calls++
				return min(k-level, 0) + max(k-(n-1-level), 0)
			}), level)
		}
		for _, op := range []struct {
			name string
			run  func() int
			want int
		}{
			{"Len", s.Len, n - 2*levels},
			{"Min", func() int { return keyOf(s.Min()) }, levels},
			{"At", func() int { return keyOf(s.At(500)) }, levels + 500},
			{"PopMax", func() int { return keyOf(s.PopMax()) }, n - 1 - levels},
			{"Clear", s.Clear, n - 2*levels - 1},
		} {
			calls = 0
			assert.Equal(t, op.want, op.run(), op.name)
			assert.Less(t, calls, levels*perLevel, "calls for %s, with %s between the levels", op.name, between)
		}
	}
}
