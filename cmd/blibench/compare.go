package main

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/pprof"
	"slices"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

//go:embed samples/*.gz
var samples embed.FS

// An outcome is all that a comparison prints.
type outcome struct {
	Machine string          `json:"machine"`
	Build   string          `json:"build"`
	Files   []*keyfile.File `json:"files"`
	Results []bench.Result  `json:"results"`
}

// compare runs the command's main form.
func compare(args []string, stdin io.Reader, stdout io.Writer, con console) error {
	s, err := parseSettings(args, stdout)
	if err != nil {
		return err
	}
	if s.list {
		return writeWorkloads(stdout)
	}
	if piped(stdin) && !slices.Contains(s.files, "-") {
		con.say("blibench: standard input is not read; give - as a file to time its keys")
	}
	s.Progress = con.progress
	s.Skipped = func(set, workload string) {
		con.say(fmt.Sprintf("blibench: %s does not run on the keys of %s", workload, set))
	}
	if len(s.files) == 0 && len(s.generators) == 0 && s.needsKeys() {
		s.generators, s.samples = []string{"lognormal"}, []string{"cities_lon.txt.gz", "words.txt.gz"}
	}
	// All files are read first, so that a bad one is reported at once.
	out := outcome{Machine: machine(), Build: build()}
	if out.Files, err = s.readFiles(stdin, con); err != nil {
		return err
	}
	if !s.json {
		con.status("")
		if err := s.writeHead(stdout, out); err != nil {
			return err
		}
	}
	err = profiled(s.cpuProfile, func() (err error) {
		out.Results, err = s.measure(out.Files, con)
		return err
	})
	if err != nil {
		return err
	}
	con.status("")
	if s.json {
		enc := json.NewEncoder(stdout)
		enc.SetIndent("", "  ")
		return enc.Encode(out)
	}
	if s.Overview {
		return writeOverview(stdout, out.Results)
	}
	return writeTable(stdout, out.Results, s.Contenders)
}

// piped reports whether r is a pipe or a file that holds something.
func piped(r io.Reader) bool {
	f, ok := r.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && (info.Mode()&os.ModeNamedPipe != 0 || info.Mode().IsRegular() && info.Size() > 0)
}

// needsKeys reports whether any chosen workload runs on a key set.
func (s *settings) needsKeys() bool {
	chosen, _ := bench.Select(s.Workloads) // checked by parseSettings
	return slices.ContainsFunc(chosen, func(w bench.Workload) bool { return !w.Keyless })
}

func (s *settings) readFiles(stdin io.Reader, con console) ([]*keyfile.File, error) {
	files := []*keyfile.File{}
	for i, name := range slices.Concat(s.samples, s.files) {
		con.progress(name, "reading")
		load := keyfile.Load
		if i < len(s.samples) {
			load = loadSample
		}
		f, err := load(name, stdin, s.reading)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

// loadSample is [keyfile.Load] for an embedded file.
func loadSample(name string, _ io.Reader, o keyfile.Options) (*keyfile.File, error) {
	data, err := samples.ReadFile("samples/" + name)
	if err != nil {
		return nil, err
	}
	return keyfile.Read(name, bytes.NewReader(data), int64(len(data)), o)
}

func (s *settings) measure(files []*keyfile.File, con console) ([]bench.Result, error) {
	var all []bench.Result
	add := func(results []bench.Result, err error) error {
		all = append(all, results...)
		return err
	}
	for _, f := range files {
		keys := bench.Sample(f.Keys, cmp.Or(s.size, f.Distinct))
		f.Keys = nil
		if err := add(bench.Run(setName(f, files), keys, s.Config)); err != nil {
			return nil, err
		}
	}
	size := cmp.Or(s.size, defaultSize)
	for _, generator := range s.generators {
		con.progress(generator, "generating")
		name, keys, err := bench.Generate(generator, size, s.Seed)
		if err == nil {
			err = add(bench.Run(name, keys, s.Config))
		}
		if err != nil {
			return nil, err
		}
	}
	err := add(bench.RunKeyless(size, s.Config))
	if err == nil && len(all) == 0 {
		err = errors.New("none of the workloads ran")
	}
	return all, err
}

// setName returns the file's base name, unless another file has the same.
func setName(f *keyfile.File, all []*keyfile.File) string {
	base := filepath.Base(f.Name)
	if slices.ContainsFunc(all, func(g *keyfile.File) bool { return g != f && filepath.Base(g.Name) == base }) {
		return f.Name
	}
	return base
}

// profiled runs f, and writes its CPU profile to path if there is one.
func profiled(path string, f func() error) error {
	if path == "" {
		return f()
	}
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("-cpuprofile: %w", err)
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = f()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}
