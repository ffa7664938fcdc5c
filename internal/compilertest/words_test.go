//go:build amd64 && !race && !blipause && !purego

package compilertest

import (
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

var (
	memoryOperand  = regexp.MustCompile(`^-?\d*\((\w+)\)`)
	vectorRegister = regexp.MustCompile(`^[XYZ]\d+$`)
)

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
	r := compile(t)
	for name, way := range map[string]string{
		"TwoPointers":   "ordinary register",
		"ThreePointers": "ordinary register",
		"TwoStrings":    "memmove",
		"SixPointers":   "memmove",
		"Assignment":    "vector register",
	} {
		code := r.code(t, "words."+name)
		assert.Equal(t, []string{way}, readsOfCell(code), "%s: %v", name, code)
	}
}

// A seqlock stores to its word twice, and the compiler drops a plain store that a later one covers.
func TestSuccessiveStoresAreKept(t *testing.T) {
	r := compile(t)
	for name, want := range map[string][]string{
		"TwoStores64":    {"$1", "$2"},
		"TwoStores32":    {"$1", "$2"},
		"TwoAssignments": {"$2"},
	} {
		var stored []string
		for _, in := range r.code(t, "words."+name) {
			if in.to == "(AX)" && (in.op == "MOVQ" || in.op == "MOVL") {
				stored = append(stored, in.from)
			}
		}
		assert.Equal(t, want, stored, name)
	}
}

// Touch is of use only if the compiler keeps a load whose result nothing uses.
func TestTouchKeepsItsLoad(t *testing.T) {
	r := compile(t)
	isLoad := func(in instruction) bool { return in.op == "MOVL" && in.from == "(AX)" }
	assert.True(t, slices.ContainsFunc(r.code(t, "words.Touch"), isLoad))
	assert.False(t, slices.ContainsFunc(r.code(t, "words.UnusedLoad"), isLoad))
}
