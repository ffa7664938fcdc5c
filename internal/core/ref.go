package core

import (
	"unsafe"

	"github.com/bli/bli/internal/shared"
)

// A Ref points to a node. Its three low bits are 0 for a Segment, and otherwise the
// size class of a D-Bucket. That keeps it inside the allocation, and lets a lookup
// work out the address of its group without loading the header.
type Ref struct{ p unsafe.Pointer }

const classBits = 7

// IsNil reports whether r points to nothing, as the root of an empty index does.
func (r Ref) IsNil() bool { return r.p == nil }

// IsBucket reports whether r points to a D-Bucket.
func (r Ref) IsBucket() bool { return uintptr(r.p)&classBits != 0 }

// Class returns the size class of a D-Bucket.
func (r Ref) Class() int { return int(uintptr(r.p) & classBits) }

// Bucket returns the D-Bucket that r points to.
func (r Ref) Bucket() *Bucket { return (*Bucket)(unsafe.Add(r.p, -r.Class())) }

// Segment returns the Segment that r points to.
func (r Ref) Segment() *Segment { return (*Segment)(r.p) }

// Level returns the number of Segments on the way from r to a D-Bucket.
func (r Ref) Level() int {
	if r.IsBucket() || r.IsNil() {
		return 0
	}
	return int(r.Segment().level)
}

// IsLarge reports whether the nodes under r are too many for the nearer caches, so
// that loading whole buckets ahead pays.
func (r Ref) IsLarge() bool { return r.Level() > 1 }

// Ref returns the Ref to b.
func (b *Bucket) Ref() Ref { return Ref{unsafe.Add(unsafe.Pointer(b), b.class)} }

func (s *Segment) ref() Ref { return Ref{unsafe.Pointer(s)} }

// A link is a Ref that the writer may swap under readers.
type link Ref

func (l *link) load() Ref { return Ref{shared.LoadPointer(&l.p)} }

func (l *link) store(r Ref) { shared.StorePointer(&l.p, r.p) }

// element returns the address of element i of the array that starts at first. The
// arrays of a node are held so, without their lengths, to fit its first cache line.
func element[T any](first *T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(first), uintptr(i)*unsafe.Sizeof(*first)))
}
