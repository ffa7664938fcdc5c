//go:build amd64 && !race && !blipause && !purego

package compilertest

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var (
	// The compiler also lists the closures that it has inlined, and inlines little into those.
	closure   = regexp.MustCompile(`\.func\d|-range\d|\.\d+#`)
	primitive = regexp.MustCompile(
		`/shared\.(Load|Peek|Store|Init|Add)\w+\(|/rank\.Short\.|^sync/atomic\.Load`)
	// A loop may call its scanner between buckets, and the runtime for anything but an allocation.
	callOfALoop = regexp.MustCompile(`\.\(\*scanner\[.*\.(start|next)\(SB\)$|^runtime\.`)
	allocation  = regexp.MustCompile(`^runtime\.(newobject|malloc)`)
)

func callsIn(code []instruction) (callees []string) {
	for _, in := range code {
		if in.op == "CALL" {
			callees = append(callees, in.from)
		}
	}
	return callees
}

// A user's package can inline a primitive only if the library has inlined it too. The instances in
// inline.go see to that for those that only generic code calls.
func TestLoadsAndStoresAreInlined(t *testing.T) {
	var callers []string
	generic := 0
	for function, code := range compile(t).functions {
		if !strings.Contains(function, "go.shape.") || closure.MatchString(function) {
			continue
		}
		generic++
		for _, callee := range callsIn(code) {
			if primitive.MatchString(callee) {
				callers = append(callers, function+" calls "+callee)
			}
		}
	}
	assert.NotZero(t, generic, "the compiler lists no generic function")
	assert.Empty(t, callers[:min(len(callers), 10)])
}

// If the iterator or the body of the loop were not inlined, each entry would cost a call.
func TestLoopsAreInlinedWithTheirBodies(t *testing.T) {
	r := compile(t)
	for _, function := range []string{"user.LoopOverAll", "user.LoopOverSpan", "user.LoopOverWide"} {
		callees := callsIn(r.code(t, function))
		assert.Contains(t, strings.Join(callees, " "), ".start(SB)", "%s has no scanner", function)
		for _, callee := range callees {
			assert.True(t, callOfALoop.MatchString(callee) && !allocation.MatchString(callee),
				"%s calls %s", function, callee)
		}
	}
}
