package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

const legend = `
In brackets: the figure over that of bli. Above 1, bli is faster or smaller.
After them: a B-tree's degree, and L if it was behind a lock.
btree and cow are tidwall/btree, google is google/btree, and map is Go's own.
`

// details has a row for each measure of each set, and a column for each contender that took part
// in any.
func details(results []bench.Result, impls []bench.Impl) string {
	peers := slices.DeleteFunc(slices.Clone(impls), func(impl bench.Impl) bool {
		return impl == bench.BLI ||
			!slices.ContainsFunc(results, func(r bench.Result) bool { return r.Contender == impl })
	})
	table := "set\tkeys\tworkload\tbli"
	for _, peer := range peers {
		table += "\t" + string(peer)
	}
	for _, ours := range results {
		if ours.Contender == bench.BLI {
			table += fmt.Sprintf("\n%s\t%s\t%s\t%s %s",
				ours.Set, formatCount(ours.Keys), ours.Measure, formatFigure(ours.Value), ours.Unit)
			for _, peer := range peers {
				table += "\t" + peerCell(results, ours, peer)
			}
		}
	}
	return aligned(table+"\n") + legend
}

// aligned pads the cells of adjacent lines, which are parted by tabs, into columns.
func aligned(table string) string {
	const padding = 2
	var text strings.Builder // It cannot fail.
	columns := tabwriter.NewWriter(&text, 0, 0, padding, ' ', 0)
	_, _ = columns.Write([]byte(table))
	_ = columns.Flush()
	return text.String()
}

func peerCell(results []bench.Result, ours bench.Result, impl bench.Impl) string {
	peer, found := best(results, ours.Set, ours.Measure, impl)
	if !found {
		return "-"
	}
	cell := formatFigure(peer.Value)
	if ours.Value > 0 {
		cell += " (" + formatFigure(peer.Value/ours.Value) + "x)"
	}
	if peer.Degree > 0 {
		cell += fmt.Sprint(" d", peer.Degree)
	}
	if peer.Locked {
		cell += "L"
	}
	return cell
}

// best returns the least figure that any of the implementations has for a measure of a set.
func best(results []bench.Result, set, measure string, impls ...bench.Impl) (bench.Result, bool) {
	var least bench.Result
	found := false
	for _, r := range results {
		wanted := r.Set == set && r.Measure == measure && slices.Contains(impls, r.Contender)
		if wanted && (!found || r.Value < least.Value) {
			least, found = r, true
		}
	}
	return least, found
}

// formatFigure gives about three significant digits, and no exponent.
func formatFigure(x float64) string {
	decimals := 0
	if x < 9.995 {
		decimals = 2
	} else if x < 99.95 {
		decimals = 1
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// formatCount gives whole millions as 2M, and groups the digits of any other number.
func formatCount(n int) string {
	if n >= 1e6 && n%1e6 == 0 {
		return strconv.Itoa(n/1e6) + "M"
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
