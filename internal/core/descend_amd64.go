//go:build !purego && !race && !blipause

package core

import "github.com/bli/bli/internal/cpu"

// The instructions that the assembly uses. With neither, it jumps to the Go version.
var useAVX2, useAVX512 = cpu.HasAVX2, cpu.HasAVX512 //nolint:unused // the assembly reads them

//go:noescape
func descend(root Ref, rank uint64) (bucket Ref)

//go:noescape
func step(s *Segment, rank uint64) (child Ref, lane int)
