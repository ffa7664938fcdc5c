package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

// writeHead says what is about to be compared, on what, and with which files.
// It leaves out the embedded files, and the peers of an overview, which names its own.
func (s *settings) writeHead(w io.Writer, out outcome) error {
	var b strings.Builder
	fmt.Fprintf(&b, "Machine: %s\nBuild:   %s\n", out.Machine, out.Build)
	title := "Peers:"
	for _, c := range s.Contenders {
		if c.Impl != bench.BLI && !s.Overview {
			fmt.Fprintf(&b, "%-8s %s is %s\n", title, c.Name, source(c.Impl))
			title = ""
		}
	}
	for _, f := range out.Files[len(s.samples):] {
		fmt.Fprintln(&b, f)
	}
	_, err := io.WriteString(w, b.String()+"\n")
	return err
}

func writeWorkloads(w io.Writer) error {
	var rows [][]string
	for _, workload := range bench.Workloads() {
		rows = append(rows, []string{workload.Name, workload.About})
	}
	return writeColumns(w, rows)
}

// writeTable writes a row for each measure of each set, and a column for each
// contender that took part in any. The first contender is bli.
func writeTable(w io.Writer, results []bench.Result, contenders []bench.Contender) error {
	head := []string{"set", "keys", "workload"}
	const firstContender = 3
	for _, c := range append(slices.Clip(contenders), bench.Contender{Name: bench.Loop}) {
		if slices.ContainsFunc(results, func(r bench.Result) bool { return r.Contender == c.Name }) {
			head = append(head, c.Name)
		}
	}
	rows := [][]string{head}
	for _, ours := range results {
		if ours.Contender != contenders[0].Name {
			continue
		}
		row := slices.Repeat([]string{"-"}, len(head))
		copy(row, []string{ours.Set, bench.Count(ours.Keys), ours.Measure, ours.String()})
		for _, r := range results {
			if r.Set == ours.Set && r.Measure == ours.Measure && r.Contender != ours.Contender {
				row[firstContender+slices.Index(head[firstContender:], r.Contender)] = peerCell(r, ours)
			}
		}
		rows = append(rows, row)
	}
	if err := writeColumns(w, rows); err != nil || len(head) <= firstContender+1 {
		return err
	}
	_, err := fmt.Fprintf(w, "\nIn brackets: the figure over that of %s. Above 1, %[1]s is faster or smaller.\n"+
		"After them: a B-tree's degree, and L if it was behind a lock.\n", contenders[0].Name)
	return err
}

func peerCell(peer, ours bench.Result) string {
	cell := bench.Number(peer.Value)
	if peer.Unit == bench.Nanoseconds {
		cell = peer.String()
	}
	if ours.Value > 0 {
		cell += " (" + bench.Number(peer.Value/ours.Value) + "x)"
	}
	if peer.Degree > 0 {
		cell += fmt.Sprint(" d", peer.Degree)
	}
	if peer.Locked {
		cell += "L"
	}
	return cell
}

func writeColumns(w io.Writer, rows [][]string) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		if _, err := fmt.Fprintln(tw, strings.Join(row, "\t")); err != nil {
			return err
		}
	}
	return tw.Flush()
}
