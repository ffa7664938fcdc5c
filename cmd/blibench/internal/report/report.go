// Package report measures the figures of docs/benchmarks.md and docs/paper.md,
// and regenerates their tables and charts.
//
// Measuring and drawing are separate steps, joined by a JSON file. The jobs in
// plan.go, each a plain blibench command, fill it. The blocks of benchmarks.go and
// paper.go name the results that they show by job, set, measure and contender.
package report

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// The versions of bli's search.
const (
	AVX2 = "AVX2"
	Go   = "Go"
)

// Options say what to measure, and where the files are.
type Options struct {
	Docs  string   // directory of the pages, the results and the charts
	Keys  string   // directory of the real key files
	Only  []string // sections and jobs to measure; empty means all
	Scale float64  // factor for the numbers of keys and operations
	Build string   // the version of the search that runs by default

	// Run returns the output of a blibench command in a build, or in the default one.
	Run func(build string, args []string) ([]byte, error)

	Progress func(status string)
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
	if len(o.Only) == 0 {
		clear(rec) // A job that is skipped must not keep the results of an older run.
	}
	for _, s := range Sections() {
		for _, j := range s.jobs {
			if len(o.Only) > 0 && !slices.Contains(o.Only, s.Name) && !slices.Contains(o.Only, j.id) {
				continue
			}
			name := s.Name + "/" + j.id
			if why := j.obstacle(o); why != "" {
				o.Log(name + ": skipped, since " + why)
				continue
			}
			o.Progress(name)
			if rec[j.id], err = j.run(o); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			if err := rec.save(o.Docs); err != nil {
				return err
			}
			o.Log(fmt.Sprintf("%s: %g s", name, rec[j.id].Seconds))
		}
	}
	return nil
}

// obstacle says why the job cannot run, if it cannot.
func (j job) obstacle(o Options) string {
	if j.build == AVX2 && o.Build != AVX2 {
		return "this machine does not run " + j.build
	}
	for _, file := range j.files {
		if _, err := os.Stat(filepath.Join(o.Keys, file)); err != nil || o.Keys == "" {
			return "-keys gives no " + file
		}
	}
	return ""
}

func (j job) run(o Options) (run, error) {
	start := time.Now()
	r := run{Date: start.UTC().Format(time.DateOnly), Scale: o.Scale}
	out, err := o.Run(j.build, append([]string{"-json"}, j.args(o.Keys, o.Scale)...))
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	r.Seconds = time.Since(start).Round(100 * time.Millisecond).Seconds()
	return r, err
}

// Draw regenerates the tables and the charts from the saved results.
func Draw(o Options) error {
	rec, err := loadRecord(o.Docs)
	if err != nil {
		return err
	}
	for file, figs := range map[string][]figure{"benchmarks.md": rec.benchmarks(), "paper.md": rec.paper()} {
		for _, f := range figs {
			if err := f.writeChart(filepath.Join(o.Docs, chartDir)); err != nil {
				return fmt.Errorf("chart %s: %w", f.name, err)
			}
		}
		if err := updatePage(o, file, figs); err != nil {
			return err
		}
	}
	return nil
}
