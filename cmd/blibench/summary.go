package main

import (
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// summary says in a few lines where bli wins and where it loses.
func summary(results []bench.Result) string {
	return against("the best ordered peer", results, bench.BTree, bench.Google, bench.SkipMap, bench.IRadix) +
		against("Go's map, which has no order", results, bench.GoMap)
}

// against sorts the measures by how bli fares in all key sets against the best of the peers.
func against(whom string, results []bench.Result, peers ...bench.Impl) string {
	const level = 1.05 // a smaller factor is noise
	var measures []string
	ratios := map[string][]float64{}
	for _, ours := range results {
		if best, ok := bench.Best(results, ours, peers...); ok && ours.Contender == string(bench.BLI) {
			if ratios[ours.Measure] == nil {
				measures = append(measures, ours.Measure)
			}
			ratios[ours.Measure] = append(ratios[ours.Measure], best.Value/ours.Value)
		}
	}
	if measures == nil {
		return ""
	}
	var wins, even, mixed, losses []string
	for _, m := range measures {
		lo, hi := slices.Min(ratios[m]), slices.Max(ratios[m])
		item := m + " " + strings.Join(slices.Compact([]string{bench.Number(lo), bench.Number(hi)}), "-") + "x"
		switch won, lost := hi > level, lo < 1/level; {
		case won && lost:
			mixed = append(mixed, item)
		case won:
			wins = append(wins, item)
		case lost:
			losses = append(losses, item)
		default:
			even = append(even, item)
		}
	}
	return "\nAgainst " + whom + ":\n" + wrapped("bli wins:", wins) + wrapped("It is level:", even) +
		wrapped("It depends on the keys:", mixed) + wrapped("bli loses:", losses)
}

func wrapped(title string, items []string) string {
	const width = 100
	if items == nil {
		return ""
	}
	done, line := "", "  "+title
	for _, item := range items {
		if len(line)+len(item) > width {
			done, line = done+line+"\n", "   "
		}
		line += " " + item + ","
	}
	return done + strings.TrimSuffix(line, ",") + "\n"
}
