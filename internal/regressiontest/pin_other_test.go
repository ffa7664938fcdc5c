//go:build !linux

package regressiontest

import "testing"

// pinToOneCPU does nothing here.
func pinToOneCPU(*testing.T) {}
