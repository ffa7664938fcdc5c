// Blibench times bli beside other Go maps, on your keys or on generated ones.
//
// Usage:
//
//	blibench [flags] [file ...]
//
// With no arguments it runs on embedded real keys and a generated set, and
// says where bli wins and loses. The manual is docs/blibench.md.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
)

func main() { os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// run runs the command, and returns its exit status. There is nowhere to report a failed write to
// stderr.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	s, err := parseSettings(args, stdout)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		_, _ = fmt.Fprintf(stderr, "blibench: %v\nRun with -h for help.\n", err)
		return 2
	}
	if modeOf(stdin)&os.ModeNamedPipe != 0 && !slices.Contains(s.files, "-") {
		_, _ = fmt.Fprintln(stderr, "blibench: standard input is not read; give - as a file to time its keys")
	}
	s.Progress = func(step string) {
		if modeOf(stderr)&os.ModeCharDevice != 0 { // On a terminal, each step replaces the last.
			_, _ = fmt.Fprintf(stderr, "\r%-79.79s\r", step)
		}
	}
	if err := s.compare(stdin, stdout); err != nil {
		s.Progress("")
		_, _ = fmt.Fprintln(stderr, "blibench:", err)
		return 1
	}
	return 0
}

// modeOf returns the mode of a stream that is a file, or else 0.
func modeOf(stream any) os.FileMode {
	if file, ok := stream.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			return info.Mode()
		}
	}
	return 0
}
