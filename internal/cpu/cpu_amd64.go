//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

// Which vector instructions may be used. GODEBUG can turn them off.
var (
	HasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

	// IFMA rules out the first generation, which slows its clock for 512-bit instructions.
	HasAVX512 = HasAVX2 && cpu.X86.HasAVX512 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ &&
		cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512IFMA
)

var hasCLMul = cpu.X86.HasPCLMULQDQ
