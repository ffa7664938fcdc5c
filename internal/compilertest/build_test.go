//go:build amd64 && !race && !blipause && !purego

package compilertest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	library = "github.com/bli/bli"
	inputs  = library + "/internal/compilertest/testdata/"
)

var escapeLine = regexp.MustCompile(
	`^(.+\.go):(\d+):\d+: (?:moved to heap: (.+)|(.+) escapes to heap)$`)

// An instruction has its first operand in from, and its last in to.
type instruction struct{ op, from, to string }

// An escape is a variable or an allocation that the compiler has put on the heap.
type escape struct {
	file                 string
	line                 int
	variable, allocation string // One of these is empty.
}

// A report is what the compiler says of the library and of the packages in testdata.
type report struct {
	functions map[string][]instruction // A function of testdata has a name like user.Changes.
	escapes   map[escape]bool
}

// build runs once for all tests. It names the library too, for the code that is not generic.
var build = sync.OnceValues(func() (*report, error) {
	command := exec.Command("go", "build", "-gcflags=-m -S -dwarf=false",
		library, inputs+"user", inputs+"words")
	output, err := command.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, output[max(0, len(output)-4000):])
	}
	return parse(string(output)), nil
})

func compile(t *testing.T) *report {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil { // go test puts its own release first on the path.
		t.Skip("no go tool")
	}
	// go test keeps a result until a file changes that the test itself has looked at.
	for _, pattern := range []string{"../../*.go", "../*/*.go", "testdata/*/*.go"} {
		names, err := filepath.Glob(pattern)
		require.NoError(t, err)
		for _, name := range names {
			_, err := os.Stat(name)
			require.NoError(t, err)
		}
	}
	r, err := build()
	require.NoError(t, err)
	return r
}

func parse(output string) *report {
	r := &report{functions: map[string][]instruction{}, escapes: map[escape]bool{}}
	var function string
	for line := range strings.SplitSeq(output, "\n") {
		if strings.HasPrefix(line, "\t") {
			// An instruction has an indent, an address, an operation and operands.
			if fields := strings.SplitN(line, "\t", 4); function != "" && len(fields) == 4 {
				operands := strings.Split(fields[3], ", ")
				in := instruction{fields[2], operands[0], operands[len(operands)-1]}
				r.functions[function] = append(r.functions[function], in)
			}
			continue
		}
		function = ""
		if name, _, ok := strings.Cut(line, " STEXT"); ok {
			function = strings.TrimPrefix(name, inputs)
		} else if strings.Contains(line, " to heap") {
			if match := escapeLine.FindStringSubmatch(line); match != nil {
				number, _ := strconv.Atoi(match[2])
				r.escapes[escape{match[1], number, match[3], match[4]}] = true
			}
		}
	}
	return r
}

// code returns the instructions of a function, which must exist.
func (r *report) code(t *testing.T, function string) []instruction {
	t.Helper()
	require.NotEmpty(t, r.functions[function], "the compiler lists no %s", function)
	return r.functions[function]
}
