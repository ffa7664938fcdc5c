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

// DescendAll takes probes to their D-Buckets, and starts to load all that their lookups need.
// They go one step at a time, all together: in short loops, the processor has many loads
// under way.
func (l *Layout) DescendAll(root Ref, probes []Probe) {
	for i := range probes {
		probes[i].Node = root
	}
	coded := l.Kind.Coded()
	for level := root.Level(); level > 0; level-- {
		if level == 1 && root.IsLarge() {
			for i := range probes {
				at := &probes[i]
				if coded {
					at.Rank = rank.After(at.Code, at.Node.Segment().prefix)
				}
				at.Node.Segment().touchSBucket(at.Rank)
			}
		}
		for i := range probes {
			if at := &probes[i]; coded {
				at.Node, _ = at.Node.Segment().Route(at.Code)
			} else {
				at.Node, _ = step(at.Node.Segment(), at.Rank)
			}
		}
	}
	var groups [BatchSize]unsafe.Pointer
	for i := range probes {
		at := &probes[i]
		at.Group = at.Node.Bucket().Group(rank.Scale(at.Hash, int(l.Groups[at.Node.Class()])), l.GroupSize)
		groups[i] = at.Group
	}
	if !root.IsLarge() {
		return
	}
	cpu.PrefetchEach(groups[:len(probes)], l.groupEnd)

	// The key may be in the next group, and what it points to is one more cache miss away.
	var keys [BatchSize]unsafe.Pointer
	moved := 0
	for i := range probes {
		at := &probes[i]
		m := tag.Word(shared.Load64((*uint64)(at.Group))).Match(at.Hash)
		keys[i] = unsafe.Add(at.Group, 8+uintptr(min(m.First(), tag.Slots-1))*l.entrySize+l.keyOffset+l.keyPointer)
		if m == 0 && tag.Word(shared.Load64((*uint64)(at.Group))).Overflowed(at.Hash) {
			groups[moved] = at.Node.Bucket().Group((rank.Scale(at.Hash, int(l.Groups[at.Node.Class()]))+1)%int(l.Groups[at.Node.Class()]), l.GroupSize)
			moved++
		}
	}
	if cpu.PrefetchEach(groups[:moved], l.groupEnd); len(l.KeyPointers) > 0 {
		cpu.PrefetchIndirect(keys[:len(probes)])
	}
}

// touchSBucket starts to load the S-Bucket that the model and its window give for a rank.
func (s *Segment) touchSBucket(rank uint64) {
	start := s.model.Window(rank)
	start += 4 * quarter((*[16]uint64)(unsafe.Pointer(element(s.bounds, start))), signed(rank))
	start += within((*[4]uint64)(unsafe.Pointer(element(s.bounds, start))), signed(rank))
	first := min(start, s.SBuckets()-1) << (s.shift & 63)
	cpu.Touch(unsafe.Pointer(element(s.ranks, first)))
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
}
