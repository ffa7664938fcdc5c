package report

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
)

// logTicks marks 0.01, 0.02, 0.05, 0.1 and so on, or on a long axis only the powers of ten.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	for exp := -2; math.Pow10(exp) <= hi; exp++ {
		for _, digit := range []float64{1, 2, 5} {
			if v := digit * math.Pow10(exp); lo <= v && v <= hi && (digit == 1 || hi/lo < 1000) {
				ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.10g", v)})
			}
		}
	}
	return ticks
}

// doublingTicks marks an axis of binary logarithms with the numbers themselves.
func doublingTicks(lo, hi float64) (ticks []plot.Tick) {
	for x := math.Ceil(lo); x <= hi; x++ {
		ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%.3g", math.Exp2(x))})
	}
	return ticks
}
