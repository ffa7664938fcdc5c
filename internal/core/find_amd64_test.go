//go:build !purego && !race && !blipause

package core

import "testing"

// eachInstructionSet runs test with each version of the assembly that this processor has.
func eachInstructionSet(t *testing.T, test func(*testing.T)) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	for name, set := range map[string][2]bool{"AVX-512": {true, true}, "AVX2": {true, false}, "neither": {}} {
		t.Run(name, func(t *testing.T) {
			if useAVX2, useAVX512 = set[0], set[1]; useAVX2 && !hasAVX2 || useAVX512 && !hasAVX512 {
				t.Skip("this processor lacks it")
			}
			test(t)
		})
	}
}
