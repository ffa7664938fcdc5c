package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/bench"
	"github.com/bli/bli/cmd/blibench/internal/keyfile"
)

const usage = `Usage: blibench [flags] [file ...]
       blibench report [flags]

Times bli beside other Go maps, and checks every answer. With no files and no
-gen, it runs on embedded real keys and on a lognormal set. It prints an
overview, or with -workloads or -peers a table of every contender.

A file is a SOSD or GRE binary, text with one key a line, or a table or JSON
with -column; plain, gzip or zstd. The file - is standard input. The limits are
800M keys, 2 GiB of text, and 1 MiB a line.

`

const (
	defaultWorkloads = "insert,get,get-chain,ceil,scan-100,absent-scan-10,delete,queue,beside-get"
	defaultPeers     = "btree,cow,google,map,skipmap,iradix"
	quickPeers       = "btree,cow,google,map" // with the default workloads; the others take long to load
	defaultRounds    = 5
	defaultOps       = 50_000
	defaultSize      = 1_000_000
)

// settings are the flags and arguments of a comparison.
type settings struct {
	bench.Config
	files      []string
	samples    []string // embedded files
	reading    keyfile.Options
	generators []string
	size       int // 0 if not given
	json, list bool
	cpuProfile string
}

func parseSettings(args []string, help io.Writer) (*settings, error) {
	s := &settings{Config: bench.Config{Rounds: defaultRounds, Ops: defaultOps}}
	var ours variants
	var degree int
	fs := flag.NewFlagSet("blibench", flag.ContinueOnError)
	workloads := fs.String("workloads", defaultWorkloads, "`names` of workloads, patterns such as 'scan-*', or all")
	peers := fs.String("peers", "", "`names` of peers, or none (default "+quickPeers+"; with -workloads, "+defaultPeers+")")
	generators := fs.String("gen", "", "`names` of key sets to generate: "+strings.Join(bench.Generators(), ", "))
	kind := fs.String("kind", "", "`kind` of the files' keys: "+join(keyfile.Kinds)+" (default: detected)")
	fs.StringVar(&s.reading.Column, "column", "", "`column` of the files that holds the keys: a name, or a number from 1")
	fs.Var((*count)(&s.size), "n", "`count` of keys, such as 5000, 10k or 20M (default 1M generated, or all of a file)")
	fs.Var((*count)(&s.Rounds), "rounds", "`count` of rounds; a result is their median")
	fs.Var((*count)(&s.Ops), "ops", "`count` of point operations in a round")
	fs.BoolVar(&s.Warm, "warm", false, "touch free heap before each large batch, so that it pays for no page faults")
	fs.Var((*count)(&s.MaxInserts), "inserts", "insert at most this `count` of keys, and bulk-load the rest (default half)")
	fs.Var((*count)(&degree), "degree", "`degree` of the B-trees (default: the best of 64 and 128; for cow, of 16, 32 and 64)")
	fs.Uint64Var(&s.Seed, "seed", 1, "`seed` of the keys and the operations")
	fs.BoolVar(&s.json, "json", false, "print JSON, with each round's figure")
	fs.BoolVar(&s.list, "list", false, "list the workloads")
	fs.StringVar(&s.cpuProfile, "cpuprofile", "", "write a CPU profile to `file`, labelled by workload and contender")
	optionFlags(fs, &ours)

	var err error
	if s.files, err = parseFlags(fs, usage, args, help); err != nil {
		return nil, err
	}
	s.Workloads, s.generators, s.reading.Kind = list(*workloads), list(*generators), keyfile.Kind(*kind)
	s.Contenders = ours.contenders()
	s.Overview = !isSet(fs, "workloads") && !isSet(fs, "peers") && ours.swept == nil && !s.json
	if !isSet(fs, "workloads") && !s.Overview {
		s.Workloads = append(s.Workloads, "scanned-bytes") // The overview has no line for it.
	}
	if !isSet(fs, "peers") {
		if *peers = quickPeers; isSet(fs, "workloads") {
			*peers = defaultPeers
		}
	}
	impls := list(*peers)
	if *peers == "none" {
		impls = nil
	}
	for _, name := range impls {
		s.Contenders = append(s.Contenders, bench.Contender{Name: name, Impl: bench.Impl(name), Degree: degree})
	}
	if len(s.Workloads) == 0 {
		return nil, usageError{errors.New("-workloads names none")}
	}
	if s.reading.Column != "" && len(s.files) == 0 {
		return nil, usageError{errors.New("-column needs a file, or - for standard input")}
	}
	if i := slices.Index(s.files, "-"); i >= 0 && slices.Contains(s.files[i+1:], "-") {
		return nil, usageError{errors.New("standard input can be read only once")}
	}
	if degree == 1 || degree > 1<<16 {
		return nil, usageError{errors.New("-degree must be from 2 to 65536")}
	}
	_, err = bench.Select(s.Workloads)
	if err = errors.Join(err,
		oneOf("peer", impls, bench.Peers),
		oneOf("generator", s.generators, bench.Generators()),
		oneOf("kind", strings.Fields(*kind), keyfile.Kinds),
	); err != nil {
		return nil, usageError{err}
	}
	return s, nil
}

func isSet(fs *flag.FlagSet, name string) (set bool) {
	fs.Visit(func(f *flag.Flag) { set = set || f.Name == name })
	return set
}

// parseFlags parses args, in which flags may also follow the other arguments,
// and returns those. For -h it writes the help and returns [flag.ErrHelp].
func parseFlags(fs *flag.FlagSet, usage string, args []string, help io.Writer) (rest []string, err error) {
	fs.SetOutput(io.Discard)
	for {
		if err := fs.Parse(args); errors.Is(err, flag.ErrHelp) {
			fs.SetOutput(help)
			_, _ = io.WriteString(help, usage)
			fs.PrintDefaults()
			return nil, err
		} else if err != nil {
			return nil, usageError{err}
		}
		if parsed := len(args) - fs.NArg(); fs.NArg() == 0 || parsed > 0 && args[parsed-1] == "--" {
			return append(rest, fs.Args()...), nil
		}
		rest, args = append(rest, fs.Arg(0)), fs.Args()[1:]
	}
}

// A count is a flag for a positive number, which may end in k or M.
type count int

func (c *count) String() string { return strconv.Itoa(int(*c)) }

func (c *count) Set(s string) error {
	x, err := strconv.ParseFloat(strings.NewReplacer("k", "e3", "K", "e3", "m", "e6", "M", "e6").Replace(s), 64)
	if err != nil || x < 1 || x > keyfile.MaxKeys || x != math.Trunc(x) {
		return errors.New("want a whole number from 1 to 800M")
	}
	*c = count(x)
	return nil
}

// list splits a flag's value at commas, and drops repeats.
func list(s string) (names []string) {
	for _, name := range strings.Fields(strings.ReplaceAll(s, ",", " ")) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func join[S ~string](names []S) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

func oneOf[S ~string](what string, given []string, choices []S) error {
	for _, name := range given {
		if !slices.Contains(choices, S(name)) {
			return fmt.Errorf("unknown %s %q; choose from %s", what, name, join(choices))
		}
	}
	return nil
}
