//go:build !purego && !race && !blipause

package core

import "testing"

// eachInstructionSet runs test with each version of the assembly that this processor has.
func eachInstructionSet(t *testing.T, test func(*testing.T)) {
	best := instructions
	defer func() { instructions = best }()
	for name, set := range map[string]uint8{"AVX-512": avx512, "AVX2": avx2, "neither": baseline} {
		t.Run(name, func(t *testing.T) {
			if instructions = set; set > best {
				t.Skip("this processor lacks it")
			}
			test(t)
		})
	}
}
