//go:build (amd64 || arm64) && !purego && !race && !blipause

package core

import (
	"unsafe"

	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/tag"
)

const golden, root2 = rank.Golden, rank.Root2 //nolint:unused // the assembly reads them

//go:noescape
func step(s *Segment, rank uint64) (child Ref, lane int)

//go:noescape
func lowerBound(b *Bucket, lo, hi int, x uint32) (pos int)

//go:noescape
func lookup(t *Tree, root Ref, rank uint64) (group unsafe.Pointer, tags tag.Word, slot int)

//go:noescape
func locate(l *Layout, root Ref, s *Location)

//go:noescape
func lookupShort(l *Layout, root Ref, hi, lo, hash uint64) (group unsafe.Pointer, tags tag.Word, slot int)
