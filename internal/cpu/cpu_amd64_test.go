//go:build !purego

package cpu

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

// The features are read as a program starts, so the test starts itself again for each setting.
func TestGODEBUGTurnsInstructionsOff(t *testing.T) {
	const child, format = "BLI_TEST_PRINT_FEATURES", "AVX2 %t, CLMUL %t\n"
	if os.Getenv(child) != "" {
		fmt.Printf(format, HasAVX2, hasCLMul)
		return
	}
	features := func(godebug string) (has [2]bool) {
		cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), child+"=1", "GODEBUG="+godebug, "GORACE=atexit_sleep_ms=0")
		out, err := cmd.Output()
		require.NoError(t, err)
		_, err = fmt.Sscanf(string(out), format, &has[0], &has[1])
		require.NoError(t, err, "%s", out)
		return has
	}
	has := features("")
	for godebug, want := range map[string][2]bool{
		"cpu.avx2=off":      {false, has[1]},
		"cpu.pclmulqdq=off": {has[0], false},
		"cpu.all=off":       {},
	} {
		require.Equal(t, want, features(godebug), godebug)
	}
}
