//go:build amd64 && !race && !blipause

package shared

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	functionLine    = regexp.MustCompile(`^\S+/loads\.(\w+) STEXT`)
	instructionLine = regexp.MustCompile(`^\t0x\w+ \d+ \(.*?\)\t(\w+)\t(.+)`)
	memoryOperand   = regexp.MustCompile(`^-?\d*\((\w+)\)`)
	vectorRegister  = regexp.MustCompile(`^[XYZ]\d+$`)
)

// An instruction has its first operand in from, and its last in to.
type instruction struct{ op, from, to string }

// compile returns the instructions of each function in testdata/loads.
func compile(t *testing.T) map[string][]instruction {
	goTool, err := exec.LookPath("go") // go test puts its own release first on the path.
	if err != nil {
		t.Skip("no go tool")
	}
	listing, err := exec.Command(goTool, "build", "-gcflags=-S", "../../testdata/loads").CombinedOutput()
	require.NoError(t, err, "%s", listing)

	functions := map[string][]instruction{}
	var name string
	for line := range strings.Lines(string(listing)) {
		if match := functionLine.FindStringSubmatch(line); match != nil {
			name = match[1]
		} else if !strings.HasPrefix(line, "\t") {
			name = ""
		} else if match := instructionLine.FindStringSubmatch(line); match != nil {
			operands := strings.Split(match[2], ", ")
			in := instruction{match[1], operands[0], operands[len(operands)-1]}
			functions[name] = append(functions[name], in)
		}
	}
	return functions
}

// readsOfCell returns the ways in which code reads the cell that is its first argument.
func readsOfCell(code []instruction) (ways []string) {
	const firstArgument, secondArgument = "AX", "BX"
	pointsToCell := map[string]bool{firstArgument: true}
	for _, in := range code {
		address := memoryOperand.FindStringSubmatch(in.from)
		inCell := address != nil && pointsToCell[address[1]]
		switch {
		case in.op == "CALL" && in.to == "runtime.memmove(SB)" && pointsToCell[secondArgument]:
			ways = append(ways, "memmove")
			clear(pointsToCell)
		case in.op == "LEAQ":
			pointsToCell[in.to] = inCell
		case inCell && vectorRegister.MatchString(in.to):
			ways = append(ways, "vector register")
		case in.op == "MOVQ":
			if inCell {
				ways = append(ways, "ordinary register")
			}
			pointsToCell[in.to] = pointsToCell[in.from]
		}
	}
	return slices.Compact(ways)
}

// The collector does not look in vector registers. A run shows that only if a goroutine is stopped
// between two particular instructions, which is too rare to test, so this reads the instructions.
func TestLoadKeepsPointersOutOfVectorRegisters(t *testing.T) {
	functions := compile(t)
	for name, way := range map[string]string{
		"TwoPointers":   "ordinary register",
		"ThreePointers": "ordinary register",
		"TwoStrings":    "memmove",
		"SixPointers":   "memmove",
		"Assignment":    "vector register",
	} {
		assert.Equal(t, []string{way}, readsOfCell(functions[name]), "%s: %v", name, functions[name])
	}
}
