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
	"slices"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

var (
	//go:embed samples/cities_lon.txt.gz
	longitudes []byte
	//go:embed samples/words.txt.gz
	words []byte
)

// tableRows is the size of the table, unless -n is smaller.
const tableRows = 100_000

// An outcome is all that a comparison prints.
type outcome struct {
	Machine string          `json:"machine"`
	Build   string          `json:"build"`
	Files   []*keyfile.File `json:"files"`
	Results []bench.Result  `json:"results"`
}

// compare reads the keys, times the contenders, and prints the results.
func compare(args []string, stdin io.Reader, stdout io.Writer, con console) error {
	s, err := parseSettings(args, stdout)
	if err != nil {
		return err
	}
	if isPiped(stdin) && !slices.Contains(s.files, "-") {
		con.say("blibench: standard input is not read; give - as a file to time its keys")
	}
	s.Progress = con.progress

	// All files are read first, so that a bad one is reported at once.
	out := outcome{Machine: machine(), Build: build()}
	if len(s.files) == 0 && len(s.generators) == 0 {
		s.generators = []string{"lognormal"}
		out.Files, err = s.readSamples()
	} else {
		out.Files, err = s.readFiles(stdin)
	}
	if err != nil {
		return err
	}
	if !s.json {
		con.status("")
		if _, err := io.WriteString(stdout, s.heading(out)); err != nil {
			return err
		}
	}
	if out.Results, err = s.measure(out.Files); err != nil {
		return err
	}
	con.status("")
	return s.print(stdout, out)
}

// isPiped reports whether r is a pipe, or a file that holds something.
func isPiped(r io.Reader) bool {
	file, ok := r.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	if err != nil {
		return false
	}
	return info.Mode()&os.ModeNamedPipe != 0 || info.Mode().IsRegular() && info.Size() > 0
}

func (s *settings) readSamples() ([]*keyfile.File, error) {
	first, firstErr := keyfile.Read("longitudes", bytes.NewReader(longitudes), s.reading)
	second, secondErr := keyfile.Read("words", bytes.NewReader(words), s.reading)
	return []*keyfile.File{first, second}, errors.Join(firstErr, secondErr)
}

func (s *settings) readFiles(stdin io.Reader) ([]*keyfile.File, error) {
	files := []*keyfile.File{}
	for _, name := range s.files {
		s.Progress(name, "reading")
		file, err := keyfile.Load(name, stdin, s.reading)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

// heading says what is about to be compared, and on what. It leaves out the embedded files, and
// the peers of an overview, which names its own.
func (s *settings) heading(out outcome) string {
	text := fmt.Sprintf("%s, %s search\n", out.Machine, out.Build)
	for _, impl := range s.Impls {
		if impl != bench.BLI && !s.overview {
			text += fmt.Sprintf("%s is %s\n", impl, source(impl))
		}
	}
	for i := range s.files {
		text += fmt.Sprintln(out.Files[i])
	}
	if !s.overview {
		text += "\n"
	}
	return text
}

// measure runs the workloads on each file, then on each generated set, and then on the table.
func (s *settings) measure(files []*keyfile.File) ([]bench.Result, error) {
	var all []bench.Result
	for _, file := range files {
		results, err := bench.Run(setName(file, files), file.Keys, s.Config)
		if err != nil {
			return nil, err
		}
		all = append(all, results...)
		file.Keys = nil // The collector should not have to mark them while the next set runs.
	}
	size := cmp.Or(s.size, defaultSize)
	for _, generator := range s.generators {
		s.Progress(generator, "generating")
		name, keys, err := bench.Generate(generator, size)
		if err != nil {
			return nil, err
		}
		results, err := bench.Run(name, keys, s.Config)
		if err != nil {
			return nil, err
		}
		all = append(all, results...)
	}
	if slices.Contains(s.Workloads, bench.Table) {
		results, err := bench.RunTable(min(size, tableRows), s.Config)
		return append(all, results...), err
	}
	if len(all) == 0 {
		return nil, errors.New("there are too few keys for these workloads")
	}
	return all, nil
}

// setName returns the file's base name, unless another file has the same.
func setName(file *keyfile.File, all []*keyfile.File) string {
	base := filepath.Base(file.Name)
	for _, other := range all {
		if other != file && filepath.Base(other.Name) == base {
			return file.Name
		}
	}
	return base
}

func (s *settings) print(w io.Writer, out outcome) error {
	if s.json {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(out)
	}
	if s.overview {
		_, err := io.WriteString(w, overview(out.Results))
		return err
	}
	return writeDetails(w, out.Results, s.Impls)
}
