//go:build !linux

package modeltest

import "testing"

// keepToOneCPU does nothing here.
func keepToOneCPU(*testing.T) {}
