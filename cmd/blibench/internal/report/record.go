package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

const recordFile = "benchmarks.json"

// A record holds the latest run of each job.
type record map[string]run

type run struct {
	Hardware string         `json:"hardware"`
	Date     string         `json:"date"`
	Scale    float64        `json:"scale"`
	Seconds  float64        `json:"seconds"`
	Results  []bench.Result `json:"results"`
}

// A ref names a result.
type ref struct{ job, measure, contender string }

// or fills the blanks of r from other.
func (r ref) or(other ref) ref {
	return ref{cmp.Or(r.job, other.job), cmp.Or(r.measure, other.measure), cmp.Or(r.contender, other.contender)}
}

// find returns a result; bli's, if r names no contender.
func (rec record) find(r ref) (bench.Result, bool) {
	for _, result := range rec[r.job].Results {
		if result.Measure == r.measure && result.Contender == cmp.Or(r.contender, string(bench.BLI)) {
			return result, true
		}
	}
	return bench.Result{}, false
}

// keys describes the keys that a job ran on.
func (rec record) keys(job string) string {
	results := rec[job].Results
	if len(results) == 0 {
		return job
	}
	return results[0].Set + ", " + bench.Count(results[0].Keys)
}

func loadRecord(dir string) (record, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("%w; run from the root of the repository, or pass -docs", err)
	}
	rec, path := record{}, filepath.Join(dir, recordFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return rec, nil
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, &rec); err != nil || rec == nil {
		return nil, fmt.Errorf("%s: %w", path, cmp.Or(err, errors.New("holds no object")))
	}
	return rec, nil
}

// insideResult matches the line breaks within an indented result.
var insideResult = regexp.MustCompile(`\n\t{4,}|\n\t{3}(\})`)

// save writes the record with one result a line, which keeps its diffs short.
func (rec record) save(dir string) error {
	data, err := json.MarshalIndent(rec, "", "\t")
	if err != nil {
		return err
	}
	return replaceFile(filepath.Join(dir, recordFile), append(insideResult.ReplaceAll(data, []byte("$1")), '\n'))
}

// replaceFile writes a file so that an interruption leaves the old one whole.
func replaceFile(path string, data []byte) error {
	if err := os.WriteFile(path+".tmp", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".tmp", path)
}
