// Package report measures the figures of docs/benchmarks.md, and regenerates
// its tables and charts.
//
// Measuring and drawing are separate steps, joined by a JSON file. The jobs in
// plan.go fill it. The tables and charts of targets.go and figures.go name the
// results that they show by job, measure and contender.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

// Options say what to measure, and where the files are.
type Options struct {
	Docs     string   // directory of the page, the results and the charts
	Keys     string   // directory of the real key files
	Only     []string // sections and jobs to measure; empty means all
	Scale    float64  // factor for the numbers of keys and operations
	Progress func(set, workload string)
	Log      func(message string)
}

// Measure runs the chosen jobs, and saves the results after each.
func Measure(o Options) error {
	rec, err := loadRecord(o.Docs)
	if err != nil {
		return err
	}
	if o.Keys != "" {
		if _, err := os.Stat(o.Keys); err != nil {
			return fmt.Errorf("the directory of keys: %w", err)
		}
	}
	// The largest jobs hold half of the memory, which the collector would double.
	if total := totalMemory(); total > 0 {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), total/10*7)))
	}
	machine := hardware()
	for _, s := range Sections() {
		for _, j := range s.jobs {
			if len(o.Only) > 0 && !slices.Contains(o.Only, s.Name) && !slices.Contains(o.Only, j.id) {
				continue
			}
			start := time.Now()
			results, err := j.run(o)
			if errors.Is(err, fs.ErrNotExist) {
				o.Log(fmt.Sprintf("%s/%s: skipped, since -keys gives no %s", s.Name, j.id, j.file))
				continue
			} else if err != nil {
				return err
			}
			took := time.Since(start).Round(100 * time.Millisecond)
			rec[j.id] = run{machine, start.UTC().Format(time.DateOnly), o.Scale, took.Seconds(), results}
			if err := rec.save(o.Docs); err != nil {
				return err
			}
			o.Log(fmt.Sprintf("%s/%s: %v", s.Name, j.id, took))
		}
	}
	return nil
}

func (j job) run(o Options) ([]bench.Result, error) {
	// Scaling leaves alone what is small already.
	scaled := func(n int) int { return max(int(float64(n)*o.Scale), min(n, 1000)) }
	cfg := bench.Config{
		Workloads: j.workloads, Contenders: j.contenders, Rounds: bench.DefaultRounds, Seed: 1, Warm: j.warm,
		Ops: scaled(cmp.Or(j.ops, roundOps)), MaxInserts: scaled(j.maxInserts), Progress: o.Progress,
	}
	switch {
	case j.file != "" && o.Keys == "":
		return nil, fs.ErrNotExist
	case j.file != "":
		f, err := keyfile.Open(filepath.Join(o.Keys, j.file), keyfile.Auto)
		if err != nil {
			return nil, err
		}
		return bench.Run(j.file, bench.Sample(f.Keys, scaled(f.Distinct)), cfg)
	case j.generator != "":
		o.Progress(j.generator, "generating")
		name, keys, err := bench.Generate(j.generator, scaled(j.n), cfg.Seed)
		if err != nil {
			return nil, err
		}
		return bench.Run(name, keys, cfg)
	}
	return bench.RunKeyless(scaled(j.n), cfg)
}

// Draw regenerates the tables and the charts from the saved results.
func Draw(o Options) error {
	rec, err := loadRecord(o.Docs)
	if err != nil {
		return err
	}
	figs := figures(rec)
	dir := filepath.Join(o.Docs, chartDir)
	for _, f := range figs {
		if err := f.writeChart(dir); err != nil {
			return fmt.Errorf("chart %s: %w", f.name, err)
		}
	}
	return updatePage(o, figs)
}
