package main

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

var (
	//go:embed samples/cities_lon.txt.gz
	longitudes []byte
	//go:embed samples/words.txt.gz
	words []byte
)

// An outcome is all that -json prints.
type outcome struct {
	Machine string          `json:"machine"`
	Build   string          `json:"build"`
	Files   []*keyfile.File `json:"files"`
	Results []bench.Result  `json:"results"`
}

// compare reads the keys, times the contenders, and prints the results.
func (s *settings) compare(stdin io.Reader, stdout io.Writer) (err error) {
	out := outcome{Machine: machine(), Build: build()}
	// All files are read first, so that the user learns at once what they were taken for.
	if out.Files, err = s.readFiles(stdin); err != nil {
		return err
	}
	s.Progress("")
	if !s.json {
		heading := fmt.Sprintf("%s, %s search\n", out.Machine, out.Build)
		for i := range s.files {
			heading += fmt.Sprintln(out.Files[i])
		}
		_, _ = io.WriteString(stdout, heading) // If this fails, so does the write below.
	}
	out.Results, err = s.measure(out.Files)
	s.Progress("")
	switch {
	case err != nil:
	case s.json:
		encoder := json.NewEncoder(stdout)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(out)
	case s.overview:
		_, err = io.WriteString(stdout, overview(out.Results))
	default:
		_, err = io.WriteString(stdout, "\n"+details(out.Results, s.Impls))
	}
	return err
}

func (s *settings) readFiles(stdin io.Reader) ([]*keyfile.File, error) {
	if s.samples {
		first, firstErr := keyfile.Read("longitudes", bytes.NewReader(longitudes), s.reading)
		second, secondErr := keyfile.Read("words", bytes.NewReader(words), s.reading)
		return []*keyfile.File{first, second}, errors.Join(firstErr, secondErr)
	}
	files := make([]*keyfile.File, len(s.files))
	for i, name := range s.files {
		s.Progress(name + ": reading")
		var err error
		if files[i], err = s.readFile(name, stdin); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (s *settings) readFile(name string, stdin io.Reader) (*keyfile.File, error) {
	if name == "-" {
		return keyfile.Read("stdin", stdin, s.reading)
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return keyfile.Read(name, file, s.reading)
}

// measure runs the workloads on each file, then on each generated set, and then on the table.
func (s *settings) measure(files []*keyfile.File) (all []bench.Result, _ error) {
	const tableRows = 100_000 // unless -n is smaller
	size := cmp.Or(s.reading.Sample, defaultSize)
	for _, file := range files {
		results, err := bench.Run(filepath.Base(file.Name), file.Keys, s.Config)
		if err != nil {
			return nil, err
		}
		all = appendSet(all, results)
		file.Keys = nil // The garbage collector should not have to mark them while the next set runs.
	}
	for _, generator := range s.generators {
		results, err := bench.RunGenerated(generator, size, s.Config)
		if err != nil {
			return nil, err
		}
		all = appendSet(all, results)
	}
	if slices.Contains(s.Workloads, bench.Table) {
		results, err := bench.RunTable(min(size, tableRows), s.Config)
		return appendSet(all, results), err
	} else if len(all) == 0 {
		return nil, errors.New("there are too few keys for these workloads")
	}
	return all, nil
}

// appendSet appends the results of one set. If its name is taken, it marks that with a prime.
func appendSet(all, results []bench.Result) []bench.Result {
	for len(results) > 0 && slices.ContainsFunc(all, func(r bench.Result) bool { return r.Set == results[0].Set }) {
		for i := range results {
			results[i].Set += "'"
		}
	}
	return append(all, results...)
}

// machine describes this machine. Only Linux names the processor in a file.
func machine() string {
	processor := "unknown CPU"
	info, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`model name\s*:(.*)`).FindSubmatch(info); match != nil {
		processor = strings.TrimSpace(string(match[1]))
	}
	return fmt.Sprintf("%s, %d cores, %s/%s, %s",
		processor, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}
