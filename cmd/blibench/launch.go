package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/bli/bli/cmd/blibench/internal/report"
)

const self = "github.com/bli/bli/cmd/blibench"

// A launcher runs blibench as a child process, so that each of the report's jobs
// has a new heap, and can have another build.
type launcher struct {
	dir string // holds the build without assembly, once one was needed
}

// run returns what blibench prints. An empty build is this one.
func (l *launcher) run(build string, args []string) ([]byte, error) {
	program, err := os.Executable()
	if build == report.Go {
		program, err = l.withoutAssembly()
	}
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(program, args...)
	if build == report.AVX2 {
		cmd.Env = append(os.Environ(), "GODEBUG="+os.Getenv("GODEBUG")+","+report.NoAVX512)
	}
	return output(cmd)
}

func (l *launcher) withoutAssembly() (program string, err error) {
	built := l.dir != ""
	if !built {
		if l.dir, err = os.MkdirTemp("", "blibench"); err != nil {
			return "", err
		}
	}
	program = filepath.Join(l.dir, "blibench.exe") // Windows needs the suffix
	if !built {
		_, err = output(exec.Command("go", "build", "-tags", "purego", "-o", program, self))
	}
	return program, err
}

func (l *launcher) close() { _ = os.RemoveAll(l.dir) }

func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, nil
}
