//go:build !purego && !race && !blipause

package core

import "github.com/bli/bli/internal/cpu"

// The instructions that the assembly uses. With neither, it jumps to the Go versions.
var useAVX2, useAVX512 = cpu.HasAVX2, cpu.HasAVX512 //nolint:unused // the assembly reads them
