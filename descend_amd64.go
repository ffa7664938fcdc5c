//go:build !purego && !race && !blipause

package bli

import "github.com/bli/bli/internal/cpu"

var hasAVX2 = cpu.HasAVX2

// descendByRank is descendGo in AVX2. p must be nil or on the stack.
//
//go:noescape
func descendByRank(n *node, rank uint64, level int, p *path) *node
