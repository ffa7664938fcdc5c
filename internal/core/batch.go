package core

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
	"github.com/bli/bli/internal/tag"
)

// BatchSize is how many lookups are under way at once: enough to cover the
// latency of memory, and few enough for what they load to stay in the first cache.
const BatchSize = 32

// A Probe is one key of a batch, on its way down.
type Probe struct {
	Rank, Hash uint64
	Code       string
	Node       Ref
	Group      unsafe.Pointer // that the hash gives
}

// DescendAll takes probes to their D-Buckets, and starts to load their groups. They go
// down one level at a time, all together: in short loops, the processor has many loads
// under way.
func (l *Layout) DescendAll(root Ref, probes []Probe) {
	for i := range probes {
		probes[i].Node = root
	}
	for range root.Level() {
		for i := range probes {
			if at := &probes[i]; l.Kind.Coded() {
				at.Node, _ = at.Node.Segment().Route(at.Code)
			} else {
				at.Node, _ = step(at.Node.Segment(), at.Rank)
			}
		}
	}
	for i := range probes {
		at := &probes[i]
		at.Group = at.Node.Bucket().Group(rank.Scale(at.Hash, int(l.Groups[at.Node.Class()])), l.GroupSize)
		cpu.Prefetch(at.Group, min(l.GroupSize, 4*cpu.Line))
	}
	if len(l.KeyPointers) > 0 { // what the stored key points to is one more cache miss away
		var targets [BatchSize]unsafe.Pointer
		for i := range probes {
			at := &probes[i]
			slot := min(tag.Word(shared.Load64((*uint64)(at.Group))).Match(at.Hash).First(), tag.Slots-1)
			targets[i] = unsafe.Add(at.Group, 8+uintptr(slot)*l.entrySize+l.keyOffset+l.keyPointer)
		}
		cpu.PrefetchIndirect(targets[:len(probes)])
	}
}
