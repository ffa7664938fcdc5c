package main

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/term"
)

// A console writes messages, and on a terminal a line of progress below them.
// There is nowhere to report its own errors.
type console struct {
	w        io.Writer
	terminal bool
}

func newConsole(w io.Writer) console {
	f, ok := w.(*os.File)
	return console{w, ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"}
}

// status replaces the line of progress.
func (c console) status(s string) {
	if c.terminal {
		_, _ = fmt.Fprintf(c.w, "\r\x1b[K%.79s", s)
	}
}

func (c console) progress(set, workload string) { c.status(set + ": " + workload) }

func (c console) say(s string) {
	c.status("")
	_, _ = fmt.Fprintln(c.w, s)
}
