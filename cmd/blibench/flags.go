package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

const usage = `Usage: blibench [flags] [file ...]

Times bli beside other Go maps, and checks every answer. With no files and no
-gen, it runs on embedded real keys and on a lognormal set. It prints an
overview, or with -workloads or -peers a table of every contender.

A file is a SOSD binary, a list with one key a line, JSON, or CSV with -column;
plain, gzip or zstd. The file - is standard input.

`

const (
	defaultRounds = 5
	defaultOps    = 50_000
	defaultSize   = 1_000_000

	noPeers bench.Impl = "none" // No workload has such an implementation.
)

// settings are the flags and arguments of a comparison.
type settings struct {
	bench.Config
	files      []string
	reading    keyfile.Options // Its Sample is the size of generated sets too.
	generators []string
	samples    bool // no keys were named, so it reads the embedded ones
	json       bool
	overview   bool
}

// parseSettings reads the command line. For -h it writes the help and returns [flag.ErrHelp].
func parseSettings(args []string, help io.Writer) (*settings, error) {
	s := &settings{Config: bench.Config{Rounds: defaultRounds, Ops: defaultOps}}
	flags := flag.NewFlagSet("blibench", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	var workloads []string
	for _, w := range bench.Workloads() {
		workloads = append(workloads, w.Name)
	}
	var peers []bench.Impl
	var kinds []keyfile.Kind
	flags.Func("workloads", "`names` of workloads, patterns such as 'get*', or all (default: the overview's)",
		choose(&s.Workloads, "workload", workloads))
	flags.Func("peers", "`names` of peers, or none (default "+join(bench.Peers)+")",
		choose(&peers, "peer", append(slices.Clip(bench.Peers), noPeers)))
	flags.Func("gen", "`names` of key sets to generate: "+join(bench.Generators()),
		choose(&s.generators, "generator", bench.Generators()))
	flags.Func("kind", "`kind` of the files' keys: "+join(keyfile.Kinds)+" (default: detected)",
		choose(&kinds, "kind", keyfile.Kinds))
	flags.StringVar(&s.reading.Column, "column", "", "`column` that holds the keys: a name, or a number from 1")
	flags.Var((*count)(&s.reading.Sample), "n",
		"`count` of keys, such as 5000, 10k or 20M (default 1M generated, or all of a file)")
	flags.Var((*count)(&s.Rounds), "rounds", "`count` of rounds; a result is their median")
	flags.Var((*count)(&s.Ops), "ops", "`count` of point operations in a round")
	flags.BoolVar(&s.json, "json", false, "print JSON, with each round's figure")

	switch err := s.parse(flags, args); {
	case errors.Is(err, flag.ErrHelp):
		return nil, cmp.Or(writeHelp(help, flags), err)
	case err != nil:
		return nil, err
	case len(s.files) == 0 && (kinds != nil || s.reading.Column != ""):
		return nil, errors.New("-column and -kind need a file, or - for standard input")
	case len(kinds) > 1:
		return nil, errors.New("-kind takes one kind, for all files")
	case slices.Contains(s.files[slices.Index(s.files, "-")+1:], "-"):
		return nil, errors.New("standard input can be read only once")
	}
	s.reading.Kind = cmp.Or(kinds...)
	s.overview = s.Workloads == nil && peers == nil && !s.json
	if s.Workloads == nil {
		s.Workloads = overviewWorkloads()
	}
	if peers == nil {
		peers = bench.Peers
	}
	s.Impls = append([]bench.Impl{bench.BLI}, peers...)
	if len(s.files) == 0 && len(s.generators) == 0 {
		s.samples, s.generators = true, []string{"lognormal"}
	}
	return s, nil
}

// parse lets flags follow the files, too.
func (s *settings) parse(flags *flag.FlagSet, args []string) error {
	for {
		if err := flags.Parse(args); err != nil {
			return err
		}
		parsed := len(args) - flags.NArg()
		if flags.NArg() == 0 || parsed > 0 && args[parsed-1] == "--" {
			s.files = append(s.files, flags.Args()...)
			return nil
		}
		s.files = append(s.files, flags.Arg(0))
		args = flags.Args()[1:]
	}
}

// choose returns the setter of a flag that names some of the choices, parted by commas. A name may
// be a pattern, and "all" stands for "*".
func choose[S ~string](chosen *[]S, what string, choices []S) func(string) error {
	return func(value string) error {
		*chosen = nil
		for name := range strings.SplitSeq(value, ",") {
			name, known := strings.TrimSpace(name), false
			for _, choice := range choices {
				if matched, _ := path.Match(name, string(choice)); matched || name == "all" {
					known = true
					*chosen = append(slices.DeleteFunc(*chosen, func(c S) bool { return c == choice }), choice)
				}
			}
			if !known {
				return fmt.Errorf("unknown %s %q; choose from %s", what, name, join(choices))
			}
		}
		return nil
	}
}

func writeHelp(w io.Writer, flags *flag.FlagSet) error {
	var text strings.Builder
	text.WriteString(usage)
	flags.SetOutput(&text)
	flags.PrintDefaults()
	text.WriteString("\nWorkloads:\n")
	for _, workload := range bench.Workloads() {
		fmt.Fprintf(&text, "  %-17s%s\n", workload.Name, workload.About)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// A count is a flag for a positive number, which may end in k or M.
type count int

var suffixes = strings.NewReplacer("k", "e3", "K", "e3", "m", "e6", "M", "e6")

func (c *count) String() string { return strconv.Itoa(int(*c)) }

func (c *count) Set(value string) error {
	x, err := strconv.ParseFloat(suffixes.Replace(value), 64)
	if err != nil || x < 1 || x > keyfile.MaxKeys || x != math.Trunc(x) {
		return errors.New("want a whole number from 1 to 800M")
	}
	*c = count(x)
	return nil
}

// join lists names for people to read.
func join[S ~string](names []S) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(names), "[]"), " ", ", ")
}
