// Package corridor fits the linear model of a Segment in a single pass, by the
// GreedyCorridor algorithm of Neumann and Michel.
//
// The points are the ranks at which a Segment's S-Buckets begin. A model does
// not name one S-Bucket but the start of a window of Width points, which the
// caller compares with the rank all at once.
package corridor

import (
	"math"
	"math/bits"
)

const (
	// Width is the number of points in a window.
	Width = 16

	// MinRun is the number of points that fit a model whatever their ranks,
	// because one window holds them all and a closing point.
	MinRun = Width - 1

	// Centre is the position in its window at which a model aims each point.
	Centre = 7

	// SafeError is the largest error bound under which the window of every
	// rank holds both the point below it and the point above it.
	SafeError = 6
)

// A Model maps a rank to a window. It works in integers relative to Base, so
// it keeps the low bits of ranks that a float64 would round away.
type Model struct {
	Base  uint64 // the rank at which the window starts to move
	Slope uint64 // points per rank, in units of 2^-64
	Last  uint64 // the start of the last window
}

// Window returns the start of the window for rank, from 0 to m.Last.
func (m *Model) Window(rank uint64) int {
	offset, below := bits.Sub64(rank, m.Base, 0)
	w, _ := bits.Mul64(offset&(below-1), m.Slope)
	over, within := bits.Sub64(w, m.Last, 0)
	return int(m.Last + over&-within)
}

// Error returns how far from its aim the model puts point i, which has the given
// rank. The first and last windows cannot move further, so they aim at all of
// their outer points.
func (m *Model) Error(i int, rank uint64) int {
	off := m.Window(rank) - min(max(i-Centre, 0), int(m.Last))
	return max(off, -off)
}

// Fit returns a model for the longest prefix of n points that stays within
// bound of one line, and the length of that prefix: at least min(n, MinRun).
// It calls point once for each index that it examines, in ascending order.
// Ranks that descend give a useless model, but a safe one.
func Fit(n, bound int, point func(i int) uint64) (Model, int) {
	if n <= MinRun {
		return Model{}, n
	}
	// The first window covers the points before Centre, so the line starts there.
	base := point(Centre)
	low, high := 0.0, math.Inf(1)
	end := Centre + 1
	for ; end < n; end++ {
		x, y := point(end), float64(end-Centre)
		if x <= base {
			if end-Centre > bound {
				break
			}
			continue
		}
		perRank := 1 / float64(x-base)
		lo, hi := (y-float64(bound))*perRank, (y+float64(bound))*perRank
		if lo > high || hi < low || lo >= 1 {
			break
		}
		if lo > low {
			low = lo
		}
		if hi < high {
			high = hi
		}
	}
	if end <= MinRun {
		return Model{}, MinRun
	}
	slope := uint64(math.MaxUint64)
	if mid := (low + high) / 2; mid < 1 {
		slope = uint64(math.Ldexp(mid, 64))
	}
	return Model{Base: base, Slope: slope, Last: uint64(end - MinRun)}, end
}
