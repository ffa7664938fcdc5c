package testkit

import (
	"errors"
	"fmt"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// ErrAbort is what the tests fail a transaction with, or panic with.
var ErrAbort = errors.New("abort")

// Recovered calls f and returns what it panicked with, if anything.
func Recovered(f func()) (r any) {
	defer func() { r = recover() }()
	f()
	return nil
}

// RequirePanics checks that f panics with a message of the library's that
// holds each of the words.
func RequirePanics(t *testing.T, f func(), words ...string) {
	t.Helper()
	r := Recovered(f)
	require.NotNil(t, r, "no panic; want one that mentions %q", words)
	require.Regexp(t, "^bli: ", fmt.Sprint(r))
	for _, w := range words {
		require.Contains(t, fmt.Sprint(r), w)
	}
}

// WatchForDeadlock ends the test binary with every stack if t hangs.
func WatchForDeadlock(t *testing.T) {
	timer := time.AfterFunc(5*time.Minute, func() {
		debug.SetTraceback("all")
		panic(t.Name() + " is stuck")
	})
	t.Cleanup(func() { timer.Stop() })
}
