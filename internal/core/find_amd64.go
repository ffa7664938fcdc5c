//go:build !purego && !race && !blipause

package core

import "github.com/bli/bli/internal/cpu"

// The instructions that the assembly may use. With the baseline, it jumps to the Go versions.
const (
	baseline uint8 = iota
	avx2
	avx512
)

var instructions = func() uint8 { //nolint:unused // the assembly reads it
	if cpu.HasAVX512 {
		return avx512
	} else if cpu.HasAVX2 {
		return avx2
	}
	return baseline
}()

// flip makes the ranks in a Segment sort as signed words, since AVX2 compares no others.
const flip = 1 << 63
