package keygen

import (
	"math"
	"math/rand/v2"
)

// Every set is generated in order, so none needs a sort: a walk with random
// steps gives ascending positions in [0, 1), and a quantile function turns each
// position into a key. The steps decide the local roughness, and the quantile
// function the overall shape.
var sets = []generator{
	{"uniform", uniform},
	{"lognormal", lognormal},
	{"sequential", ascending},
	{"books", books},
	{"fb", fb},
	{"osm", osm},
	{"covid", covid},
}

func uniform(keys []uint64, r *rand.Rand) {
	walk(keys, r, nil, func(u float64) uint64 { return widen(u*0x1p64, r) })
}

// lognormal has μ = 0 and σ = 2, scaled by 1e9.
func lognormal(keys []uint64, r *rand.Rand) {
	walk(keys, r, nil, func(u float64) uint64 {
		z := math.Sqrt2 * math.Erfinv(2*u-1)
		return uint64(1e9 * math.Exp(2*z))
	})
}

// books is smooth and concave from 0 to 2^63.
func books(keys []uint64, r *rand.Rand) {
	walk(keys, r, []ripple{{8, 0.64}}, func(u float64) uint64 {
		// This puts the median at 21% of the range, p90 at 58% and p99 at 83%.
		x := 1 - math.Pow(1-u, 0.33+0.056*u*u)
		return widen(x*0x1p63, r)
	})
}

// fb is near-linear up to 7.7e10 and very rough locally. Its last 21 keys are
// outliers, which end at the greatest uint64.
func fb(keys []uint64, r *rand.Rand) {
	body := len(keys) - min(21, len(keys)/10)
	walk(keys[:body], r, []ripple{{16, 1.42}, {30_000, 0.25}}, func(u float64) uint64 {
		return 1 + uint64(u*7.7e10)
	})
	outliers := keys[body:]
	for i := range outliers {
		outliers[i] = uint64(math.Exp2(41 + 23*(float64(i)+r.Float64()/2)/float64(len(outliers))))
	}
	if len(outliers) > 0 {
		keys[len(keys)-1] = math.MaxUint64
	}
}

// osm has clusters within clusters over the range of S2 cell ids, with half of
// the keys in 7% of it.
func osm(keys []uint64, r *rand.Rand) {
	shape := polyline{{0, 0}, {0.1, 0.2}, {0.24, 0.34}, {0.5, 0.37}, {0.74, 0.41}, {0.82, 0.62}, {0.94, 0.7}, {1, 1}}
	walk(keys, r, []ripple{{64, 0.7}, {1000, 1.2}, {16_000, 1.2}}, func(u float64) uint64 {
		return widen(shape.at(u)*6*0x1p61, r) | 1
	})
}

// covid holds tweet ids: milliseconds, then 10 bits of machine and 12 of
// sequence, which is nearly always small.
func covid(keys []uint64, r *rand.Rand) {
	const first, last = 1.34e18 / (1 << 22), 1.45e18 / (1 << 22)
	walk(keys, r, []ripple{{16, 0.17}, {110_000, 0.3}}, func(u float64) uint64 {
		ms, machine := math.Modf(first + u*(last-first))
		return uint64(ms)<<22 | uint64(320+64*machine)<<12 | uint64(2*r.ExpFloat64())
	})
}

// A ripple scales the steps of a walk by a lognormal factor, which it draws
// again after a random number of keys.
type ripple struct {
	meanRun int
	sigma   float64
}

// walk fills keys with quantile(u) for ascending u in (0, 1). Without ripples
// the u are a sorted uniform sample. A key that repeats moves up to be distinct.
func walk(keys []uint64, r *rand.Rand, ripples []ripple, quantile func(u float64) uint64) {
	left := make([]int, len(ripples))
	exponents := make([]float64, len(ripples))
	position, exponent, scale := 0.0, 0.0, 1.0
	for i := range keys {
		for j, rip := range ripples {
			if left[j]--; left[j] > 0 {
				continue
			}
			left[j] = 1 + r.IntN(2*rip.meanRun)
			exponent -= exponents[j]
			exponents[j] = rip.sigma * r.NormFloat64()
			exponent += exponents[j]
			scale = math.Exp(exponent)
		}
		position += scale * r.ExpFloat64()
		keys[i] = math.Float64bits(position)
	}
	end := position + scale
	for i, bits := range keys {
		keys[i] = quantile(math.Float64frombits(bits) / end)
		if i > 0 {
			keys[i] = max(keys[i], keys[i-1]+1)
		}
	}
}

// widen converts x, filling the low bits that a float64 lacks with noise.
func widen(x float64, r *rand.Rand) uint64 { return uint64(x) ^ r.Uint64()>>53 }

// A polyline is a piecewise linear function through points of ascending x.
type polyline []struct{ x, y float64 }

func (p polyline) at(x float64) float64 {
	for len(p) > 2 && x > p[1].x {
		p = p[1:]
	}
	return p[0].y + (x-p[0].x)/(p[1].x-p[0].x)*(p[1].y-p[0].y)
}
