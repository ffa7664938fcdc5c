//go:build !purego && !race && !blipause

package bli

import (
	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
)

// This file declares the AVX2 routines of search_amd64.s. Each has a twin in Go, which states its
// contract in full, and to which it jumps on a processor without AVX2.
//
// Safety: the routines store pointers into a path without write barriers. So a path or a place that
// they descend into must be on the stack, which only escape analysis ensures.

// The assembly can name only the constants and variables of its own package.
const golden, root2 = rank.Golden, rank.Root2 //nolint:unused // the assembly uses them

var hasAVX2 = cpu.HasAVX2 //nolint:unused // the assembly uses it

// stepByRank returns the child of s for a rank, its lane, and whether its pivot may tie. Its twin
// is stepGo.
//
//go:noescape
func stepByRank(s *segment, rank uint64) (child *node, lane int, tied bool)

// descendByRank returns the D-Bucket for a number, and notes the way in p, which must be on the
// stack. Its twin is descendGo.
//
//go:noescape
func descendByRank(root *node, rank uint64, p *path) *bucket

// locateByRank returns the D-Bucket for a number, and searches its partial keys. p must be on the
// stack. The caller, who has a write barrier, must set p.bucket. Its twin is locateGo.
//
//go:noescape
func locateByRank(root *node, rank uint64, p *place) *bucket

// searchPartialKeys moves p to the first entry with at least the partial key of its rank. It takes
// a third of the instructions of its twin, searchPartialKeysGo.
//
//go:noescape
func searchPartialKeys(p *place)

// lookUpNumber returns the D-Bucket for a number under HintHash, its state, and the first slot
// whose tag suits, or else ^home. Its twin is lookUpNumberGo.
//
//go:noescape
func lookUpNumber(
	root *node, rank, seed uint64, entrySize uintptr,
) (b *bucket, state uint64, slot int)
