//go:build !purego && !race && !blipause

package bli

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
)

// The race detector and the pause points cannot see into assembly, so builds
// with either use descend_other.go.

var (
	useVectors = cpu.HasAVX2
	useAVX512  = cpu.HasAVX512 //nolint:unused // the assembly reads it
)

// The routines here and in write_amd64.go store pointers without a write barrier, so
// changes and flights must be on the stack. Those that take a key's bits need
// S-Buckets of 8 and HintHash.

// lookupVector returns the entry of a key, given its bits. If it
// returns nil, sure says whether there is none; otherwise sure is undefined.
//
//go:noescape
func lookupVector(t *trunk, bits uint64) (entry unsafe.Pointer, sure bool)

// descendVector is tree.descendPortable, or returns nil.
//
//go:noescape
func descendVector(t *trunk, rank uint64) (child ref, parent *router, lane int)

// stepVector returns the child of one Segment for a rank, or nil.
//
//go:noescape
func stepVector(s *router, rank uint64) (child ref, lane int)

// approachVector takes each of one or more flights to its S-Bucket of level 1, and
// starts to load that.
//
//go:noescape
func approachVector(t *trunk, flights []flight)

// landVector takes those flights on to their D-Buckets, or sets child to nil, and
// starts to load the group that HintHash gives.
//
//go:noescape
func landVector(t *trunk, flights []flight)

func entryAt[K, V any](p unsafe.Pointer) *entry[K, V] { return (*entry[K, V])(p) }
