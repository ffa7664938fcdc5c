//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

// HasAVX2 reports whether searches may use their vector routines. GODEBUG can turn that off.
var HasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

var hasCLMul = cpu.X86.HasPCLMULQDQ
