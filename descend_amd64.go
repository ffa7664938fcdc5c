//go:build !purego && !race && !blipause

package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/tag"
)

// The race detector and the pause points cannot see into assembly, so builds
// with either use descend_other.go.

var (
	useVectors   = cpu.HasAVX2
	useAVX512    = cpu.HasAVX512
	fingerprints = tag.Fingerprints
)

// descendVector is descendPortable, or returns nil. It also starts to load the
// group that HintHash gives to hash.
//
//go:noescape
func descendVector(t *trunk, rank, hash uint64) (child ref, parent *router, lane int)

// lookupVector returns the entry whose key has these very bits. If it returns
// nil, sure says whether there is none; otherwise sure is undefined.
//
//go:noescape
func lookupVector(t *trunk, rank, bits uint64) (entry unsafe.Pointer, sure bool)

func entryAt[K, V any](p unsafe.Pointer) *entry[K, V] { return (*entry[K, V])(p) }
