package keyfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// checkRounding fails if two different numbers among vs became one key of f.
func (f *File) checkRounding(vs values) error {
	if f.Repeats == 0 {
		return nil
	}
	keys := f.Keys.([]float64)
	firsts := make([]value, len(keys))
	for n, s := range vs {
		x, _ := parseFloat(s, false) // it has parsed before
		if math.IsNaN(x) || math.IsInf(x, 0) {
			continue
		}
		i, _ := slices.BinarySearch(keys, x)
		if first := firsts[i]; first.text == "" {
			firsts[i] = value{n, s}
		} else if first.text != s && decimalOf(first.text) != decimalOf(s) {
			return &lineError{n, fmt.Sprintf("%s and %s, on line %d, would be rounded to one float64; "+
				"write the keys as integers, or pass -kind string", quote(s), quote(first.text), first.line)}
		}
	}
	return nil
}

// A decimal is the number ±0.digits × 10^exponent, in its one shortest form.
type decimal struct {
	negative bool
	digits   string
	exponent int64
}

// decimalOf returns the exact value of s, which is a finite number.
func decimalOf(s string) decimal {
	sign, rest, _ := splitNumber(inDecimal(s))
	mantissa, power, _ := strings.Cut(strings.ToLower(rest), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return decimal{}
	}
	exponent, _ := strconv.ParseInt(power, 10, 62) // 0 if there is none
	return decimal{sign == "-", strings.TrimRight(digits, "0"), exponent + int64(len(digits)-len(fraction))}
}
