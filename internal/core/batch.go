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

// Match returns the group of the i-th key, its tags, and the first slot with the key's
// fingerprint, which is beyond the last if there is none.
func (b *Batch) Match(i int) (group unsafe.Pointer, tags tag.Word, slot int) {
	group = b.Groups[i%BatchSize]
	tags = tag.Word(shared.Load64((*uint64)(group)))
	return group, tags, tags.Match(b.Hashes[i%BatchSize]).First()
}

// PrefetchKeys follows Descend for keys with pointers. It starts to load what the stored key
// points to, in the first slot with each fingerprint.
func (b *Batch) PrefetchKeys(l *Layout, n int) {
	var keys [BatchSize]unsafe.Pointer
	for i := range n {
		group, _, slot := b.Match(i)
		keys[i] = unsafe.Add(InGroup(group, min(slot, tag.Slots-1), l.entrySize), l.keyOffset+l.keyPointer)
	}
	cpu.PrefetchIndirect(keys[:n])
}
