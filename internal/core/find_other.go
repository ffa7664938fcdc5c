//go:build !(amd64 || arm64) || purego || race || blipause

package core

import (
	"unsafe"

	"github.com/bli/bli/internal/tag"
)

// The race detector and the pause points cannot see into assembly, so builds with
// either come here too.

func step(s *Segment, rank uint64) (Ref, int) { return stepGo(s, rank) }

func lowerBound(b *Bucket, lo, hi int, x uint32) int { return lowerBoundGo(b, lo, hi, x) }

func lookup(t *Tree, root Ref, rank uint64) (unsafe.Pointer, tag.Word, int) {
	return lookupGo(t, root, rank)
}

func locate(l *Layout, root Ref, s *Location) { locateGo(l, root, s) }

func lookupShort(l *Layout, root Ref, hi, lo, hash uint64) (unsafe.Pointer, tag.Word, int) {
	return lookupShortGo(l, root, hi, lo, hash)
}
