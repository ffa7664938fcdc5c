package report

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
)

// oneTwoFive calls f with 0.01, 0.02, 0.05, 0.1 and so on, until it returns false.
func oneTwoFive(f func(float64) bool) {
	for exp := -2; f(math.Pow10(exp)) && f(2*math.Pow10(exp)) && f(5*math.Pow10(exp)); {
		exp++
	}
}

func tick(v float64) plot.Tick { return plot.Tick{Value: v, Label: fmt.Sprintf("%.10g", v)} }

func logTicks(lo, hi float64) (ticks []plot.Tick) {
	for v := range oneTwoFive {
		if v > hi {
			break
		} else if decade := math.Log10(v); v >= lo && (hi/lo < 1000 || math.Abs(decade-math.Round(decade)) < 0.1) {
			ticks = append(ticks, tick(v))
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
