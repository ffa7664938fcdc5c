//go:build !purego && !race && !blipause

package bli

import (
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
)

// The assembly can name only the constants and variables of its own package.
const golden, root2 = rank.Golden, rank.Root2 //nolint:unused // the assembly uses them

var hasAVX2 = cpu.HasAVX2 //nolint:unused // the assembly uses it

// stepByRank is stepGo in AVX2.
//
//go:noescape
func stepByRank(s *segment, rank uint64) (child *node, lane int, tied bool)

// descendByRank is descendGo in AVX2. p must be on the stack.
//
//go:noescape
func descendByRank(root *node, rank uint64, p *path) *bucket

// locateByRank is locateGo in AVX2. p must be on the stack. It leaves the bucket of p to the caller,
// who has a write barrier.
//
//go:noescape
func locateByRank(root *node, rank uint64, p *place) *bucket

// searchPartialKeys is searchPartialKeysGo in AVX2, in a third of the instructions.
//
//go:noescape
func searchPartialKeys(p *place)

// lookUpNumber is lookUpNumberGo in AVX2.
//
//go:noescape
func lookUpNumber(root *node, rank, seed uint64, entrySize uintptr) (b *bucket, state uint64, slot int)
