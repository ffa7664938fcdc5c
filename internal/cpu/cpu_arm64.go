//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

var hasCLMul = cpu.ARM64.HasPMULL
