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

// A Batch is some keys on their way down. The caller gives each a hash, and a rank or a code.
type Batch struct {
	Ranks, Hashes [BatchSize]uint64
	Nodes         [BatchSize]Ref
	Groups        [BatchSize]unsafe.Pointer // that the hashes give
}

// Descend takes the first n keys to their D-Buckets, and starts to load their groups. They go
// one step at a time, all together: in short loops, the processor has many loads under way.
func (b *Batch) Descend(l *Layout, root Ref, n int, codes *[BatchSize]string) {
	nodes := b.Nodes[:n]
	for i := range nodes {
		nodes[i] = root
	}
	for level := root.Level(); level > 0; level-- {
		if level == 1 && root.IsLarge() {
			for i, node := range nodes {
				if codes != nil {
					b.Ranks[i] = rank.After(codes[i], node.Segment().prefix)
				}
				node.Segment().touchSBucket(b.Ranks[i])
			}
		}
		if codes != nil {
			for i, node := range nodes {
				nodes[i], _ = node.Segment().Route(codes[i])
			}
			continue
		}
		for i, node := range nodes {
			nodes[i], _ = step(node.Segment(), b.Ranks[i])
		}
	}
	for i, node := range nodes {
		b.Groups[i] = node.Bucket().Group(rank.Scale(b.Hashes[i], int(l.Groups[node.Class()])), l.GroupSize)
	}
	if root.IsLarge() {
		cpu.PrefetchEach(b.Groups[:n])
	}
}

// PrefetchKeys follows Descend for keys with pointers. It starts to load what the stored key
// points to, in the first slot with each fingerprint.
func (b *Batch) PrefetchKeys(l *Layout, n int) {
	var keys [BatchSize]unsafe.Pointer
	for i, group := range b.Groups[:n] {
		slot := min(tag.Word(shared.Load64((*uint64)(group))).Match(b.Hashes[i]).First(), tag.Slots-1)
		keys[i] = unsafe.Add(group, 8+uintptr(slot)*l.entrySize+l.keyOffset+l.keyPointer)
	}
	cpu.PrefetchIndirect(keys[:n])
}

// touchSBucket starts to load the S-Bucket that the model and its window give for a rank.
func (s *Segment) touchSBucket(rank uint64) {
	start := s.model.Window(rank)
	start += 4 * quarter(element(s.bounds, start), rank+1)
	start += within(element(s.bounds, start), rank+1)
	first := min(start, s.SBuckets()-1) << (s.shift & 63)
	cpu.Touch(unsafe.Pointer(element(s.ranks, first)))
	cpu.Touch(unsafe.Pointer(element(s.links, first)))
}
