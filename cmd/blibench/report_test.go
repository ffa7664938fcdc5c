package main

import (
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bli/bli/cmd/blibench/internal/report"
)

// Every job must be a valid command, and every table must name only what the jobs measure.
func TestWholeReportAtATinyScale(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	o := report.Options{Docs: t.TempDir(), Keys: t.TempDir(), Scale: 1e-5, Build: build(), Progress: func(string) {}, Log: func(string) {}}
	for _, name := range []string{"osm_coast_s2_uint64", "ipv4_uint64", "cities_lon_float64", "words.txt"} {
		check(os.WriteFile(filepath.Join(o.Keys, name), []byte("3\n14\n15\n92\n65\n"), 0o600))
	}
	o.Run = func(_ string, args []string) ([]byte, error) {
		stdout, stderr, status := command(append(args, "-rounds", "1", "-degree", "64")...)
		if status != 0 {
			return nil, errors.New(stderr)
		}
		return []byte(stdout), nil
	}
	check(report.Measure(o))
	check(report.Draw(o))

	benchmarks, err := os.ReadFile(filepath.Join(o.Docs, "benchmarks.md"))
	check(err)
	const gaps = 2 // The rows of skipmap and iradix have no scans.
	page := string(benchmarks)
	incomplete := strings.Contains(page, "Not measured") || strings.Count(page, "| - |") != gaps
	if incomplete || !strings.Contains(page, "**at 1e-05 of the full sizes**") {
		t.Errorf("got the page\n%s", page)
	}
	paper, err := os.ReadFile(filepath.Join(o.Docs, "paper.md"))
	check(err)
	if strings.Contains(string(paper), "| - |") {
		t.Errorf("a result is missing in\n%s", paper)
	}
	charts, err := filepath.Glob(filepath.Join(o.Docs, "charts", "*.svg"))
	if check(err); len(charts) != 7 {
		t.Errorf("got the charts %q", charts)
	}
	for _, chart := range charts {
		data, err := os.ReadFile(chart)
		check(errors.Join(err, xml.Unmarshal(data, new(struct{}))))
	}
}

func TestReleasedNamesOfSectionsAndJobs(t *testing.T) {
	const names = `large real warm map small beside strings multi snapshots patterns memory ratios buckets fill hints scans load
		breakdown growth 200M books cities clone-10M clone-1k covid dbucket fb growth-100M growth-100k growth-10M growth-10k
		growth-1M heap hints-books hints-ipv4 ipv4 latency load-books load-fb load-osm lognormal osm patterns-10M patterns-1M
		ratios-books ratios-fb ratios-osm sbucket small-100 small-10k urls warm-latency warm-lognormal warm-multi warm-osm words avx512`
	if _, stderr, status := command("report", "-list", "-only", names); status != 0 {
		t.Error(stderr)
	}
}
