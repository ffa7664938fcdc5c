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
)

func main() { os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// A usageError is a mistake on the command line.
type usageError struct{ error }

// run runs the command, and returns its exit status.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	con := newConsole(stderr)
	err := compare(args, stdin, stdout, con)
	con.status("")
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return 0
	}
	con.say(fmt.Sprint("blibench: ", err))
	if errors.As(err, new(usageError)) {
		con.say("Run with -h for help.")
		return 2
	}
	return 1
}
