package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/bli/bli/cmd/blibench/internal/report"
)

const reportUsage = `Usage: blibench report [flags]

Measures the figures of benchmarks.md and paper.md, keeps them in
benchmarks.json, and regenerates the tables and charts. Run it from the root of
a clone. At full size it needs 6 GiB of memory and 5 to 10 minutes.

`

// runReport runs the report subcommand.
func runReport(args []string, stdout io.Writer, con console) error {
	opts := report.Options{Progress: con.status, Log: con.say}
	fs := flag.NewFlagSet("blibench report", flag.ContinueOnError)
	fs.StringVar(&opts.Docs, "docs", "docs", "`directory` of the pages, benchmarks.json and charts")
	fs.StringVar(&opts.Keys, "keys", "", "`directory` of the real key files; jobs whose file is missing are skipped")
	fs.Float64Var(&opts.Scale, "scale", 1, "`factor` for all sizes, up to 1; 0.01 makes a smoke test")
	only := fs.String("only", "", "`names` of the sections or jobs to measure; the others keep their results")
	draw := fs.Bool("draw", false, "measure nothing; only regenerate the tables and charts")
	listOnly := fs.Bool("list", false, "list the sections and their jobs")
	rest, err := parseFlags(fs, reportUsage, args, stdout)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return usageError{fmt.Errorf("report takes no argument %q; key files come from -keys", rest[0])}
	case !(opts.Scale > 0 && opts.Scale <= 1):
		return usageError{errors.New("-scale must be above 0, and at most 1")}
	}

	var rows [][]string
	var names []string
	for _, s := range report.Sections() {
		rows = append(rows, []string{s.Name, strings.Join(s.Jobs(), " ")})
		names = append(append(names, s.Name), s.Jobs()...)
	}
	opts.Only = report.Current(list(*only))
	if err := oneOf("section or job", opts.Only, list(join(names))); err != nil {
		return usageError{err}
	}
	if *listOnly {
		return writeColumns(stdout, rows)
	}
	if !*draw {
		opts.Run, opts.Build = runChild, build()
		if err := report.Measure(opts); err != nil {
			return err
		}
	}
	return report.Draw(opts)
}

// runChild returns what blibench prints in a child process, which gives each job a new heap.
// The child is this program, unless the job wants the build without assembly.
func runChild(build string, args []string) ([]byte, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if build == report.Go {
		program = "go"
		args = append([]string{"run", "-tags", "purego", "github.com/bli/bli/cmd/blibench"}, args...)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, nil
}
