package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
)

const recordFile = "benchmarks.json"

// A record holds the latest run of each job.
type record map[string]run

type run struct {
	Machine string         `json:"machine"`
	Build   string         `json:"build"`
	Date    string         `json:"date"`
	Scale   float64        `json:"scale"`
	Seconds float64        `json:"seconds"`
	Results []bench.Result `json:"results"`
}

// A ref names a result.
type ref struct{ job, set, measure, contender string }

// or fills the blanks of r from other.
func (r ref) or(other ref) ref {
	return ref{cmp.Or(r.job, other.job), cmp.Or(r.set, other.set), cmp.Or(r.measure, other.measure), cmp.Or(r.contender, other.contender)}
}

// find returns a result; bli's, if r names no contender, and of the job's first set,
// if it names none.
func (rec record) find(r ref) (bench.Result, bool) {
	for _, result := range rec[r.job].Results {
		if result.Set == cmp.Or(r.set, result.Set) && result.Measure == r.measure && result.Contender == cmp.Or(r.contender, string(bench.BLI)) {
			return result, true
		}
	}
	return bench.Result{}, false
}

// sets returns a heading for each key set that the jobs ran on.
func (rec record) sets(jobs ...string) (hs []heading) {
	for _, id := range jobs {
		for _, r := range rec[id].Results {
			at := ref{job: id, set: r.Set}
			if !slices.ContainsFunc(hs, func(h heading) bool { return h.ref == at }) {
				hs = append(hs, heading{cmp.Or(jobNamed(id).title, setLabel(r)), at})
			}
		}
	}
	return hs
}

// defaultBuild returns the build of the jobs that ask for none.
func (rec record) defaultBuild() string {
	for _, id := range slices.Sorted(maps.Keys(rec)) {
		if jobNamed(id).build == "" {
			return rec[id].Build
		}
	}
	return "the best build for the machine"
}

// provenance says where and when the results were measured. If they differ in
// that, it names the jobs of each kind.
func (rec record) provenance() string {
	jobs := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(rec)) {
		r := rec[id]
		line := fmt.Sprintf("Measured on %s: %s", r.Date, r.Machine)
		if r.Scale != 1 {
			line += fmt.Sprintf(", **at %g of the full sizes**", r.Scale)
		}
		jobs[line] = append(jobs[line], id)
	}
	var b strings.Builder
	for _, line := range slices.Sorted(maps.Keys(jobs)) {
		if len(jobs) == 1 {
			return line + ". The search runs in " + rec.defaultBuild() + ", unless a table says otherwise.\n"
		}
		fmt.Fprintf(&b, "- %s (%s).\n", line, strings.Join(jobs[line], ", "))
	}
	return cmp.Or(b.String(), "Nothing is measured yet.\n")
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
	maps.DeleteFunc(rec, func(id string, r run) bool { return jobNamed(id).id == "" || r.Build == "" })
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
