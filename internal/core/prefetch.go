package core

import (
	"unsafe"

	"github.com/bli/bli/internal/cpu"
)

// A load from memory takes as long as a thousand instructions, but many can be under way
// at once. These functions start the loads that an operation will need before it knows
// exactly which. None of them affects an answer.

// PrefetchDirectory starts to load the header, the directory and the prefix. The entries may
// lie in another page, so it has the processor look that up meanwhile.
func (l *Layout) PrefetchDirectory(r Ref) {
	c := &l.classes[r.Class()]
	if size := uintptr(c.size) - c.header; size <= 24*cpu.Line {
		cpu.Prefetch(unsafe.Pointer(r.Bucket()), size)
		cpu.Touch(unsafe.Add(unsafe.Pointer(r.Bucket()), -c.header))
	}
}

// Approach starts to load what a search needs of the D-Bucket at the end of path: the
// directory, and without digits the entries too.
func (l *Layout) Approach(path *Path, r Ref) {
	if c := &l.classes[r.Class()]; path.Height > 1 && !l.Ranked && c.size <= 8<<10 {
		cpu.Prefetch(unsafe.Add(unsafe.Pointer(r.Bucket()), -c.header), uintptr(c.size))
	} else if path.Height > 1 {
		l.PrefetchDirectory(r)
	}
}

// RunAhead is cpu.RunAhead for a write that has come to s, in a tree too large for the caches.
// It is never true.
func (t *Tree) RunAhead(s *Location) bool { return t.Count() > 1<<18 && cpu.RunAhead(s.Pos) }

// Fetch loads a whole D-Bucket, up to a size that suits the first cache.
func (l *Layout) Fetch(r Ref) { l.fetchRest(r, 0) }

func (l *Layout) fetchRest(r Ref, done int) {
	if c := &l.classes[r.Class()]; c.size <= 16<<10 && done < c.size {
		cpu.Prefetch(unsafe.Add(unsafe.Pointer(r.Bucket()), done-int(c.header)), uintptr(c.size-done))
	}
}

// A Prefetcher loads the next D-Bucket of a scan a little at a time, while the scan reads the
// present one. A burst of loads would hold the scan up.
type Prefetcher struct {
	next    Ref
	done    int // bytes of it
	entered int // buckets
}

// Pays reports whether the scan is long enough that it is likely to need the next bucket.
func (p *Prefetcher) Pays() bool { return cpu.Prefetches && p.entered > 1 }

// PrefetchEvery is how many entries a scan reads between calls of More.
const PrefetchEvery = 40

// More loads some more of the D-Bucket that follows the end of path in dir.
func (p *Prefetcher) More(l *Layout, path *Path, dir Direction) {
	if p.next.IsNil() {
		if p.next, _ = path.Steps[0].Segment.Beside(path.Steps[0].Lane, dir); p.next.IsNil() {
			return
		}
	}
	c := &l.classes[p.next.Class()]
	if n := min(c.size-p.done, 24*cpu.Line); n > 0 {
		cpu.Prefetch(unsafe.Add(unsafe.Pointer(p.next.Bucket()), p.done-int(c.header)), uintptr(n))
		p.done += n
	}
}

// Enter loads what is missing of the D-Bucket that the scan has come to.
func (p *Prefetcher) Enter(l *Layout, r Ref) {
	if r != p.next {
		p.done = 0
	}
	l.fetchRest(r, p.done)
	*p = Prefetcher{entered: p.entered + 1}
}

// TouchGroup starts to load the two cache lines that follow the tags of a group. With 16-byte
// entries they hold its slots, and the start of the next group. They lie inside the bucket,
// which has at least vectorReach bytes from any tags on.
func TouchGroup(group unsafe.Pointer) {
	cpu.Touch(unsafe.Add(group, cpu.Line))
	cpu.Touch(unsafe.Add(group, 2*cpu.Line-4))
}

// Halvings is how many rounds of a binary search PrefetchSearch prepares.
const Halvings = 3

// PrefetchSearch starts to load the keys that the next rounds of a binary search from lo to
// hi may compare, and what they point to. Those rounds then wait for memory only once.
func (b *Bucket) PrefetchSearch(l *Layout, lo, hi int) {
	var targets [1<<Halvings - 1]unsafe.Pointer
	mask, groupSize, size, offset := l.SlotMask, l.GroupSize, l.entrySize, l.keyOffset+l.keyPointer
	touch := func(i, lo, hi int) int {
		mid := (lo + hi - 1) >> 1
		targets[i] = unsafe.Add(b.Entry(int(b.Element(mid)&mask), groupSize, size), offset)
		cpu.Touch(targets[i])
		return mid
	}
	n := len(targets)
	if hi-lo <= n {
		for n = 0; lo+n < hi; n++ {
			touch(n, lo+n, lo+n+1)
		}
	} else {
		mid := touch(0, lo, hi)
		below, above := touch(1, lo, mid), touch(2, mid+1, hi)
		touch(3, lo, below)
		touch(4, below+1, mid)
		touch(5, mid+1, above)
		touch(6, above+1, hi)
	}
	if len(l.KeyPointers) > 0 {
		cpu.PrefetchIndirect(targets[:n])
	}
}

// PrefetchKeys starts to load what the n keys of a size from first on point to.
func (l *Layout) PrefetchKeys(first unsafe.Pointer, size uintptr, n int) {
	if len(l.KeyPointers) > 0 {
		var targets [32]unsafe.Pointer
		for done := 0; done < n; done += len(targets) {
			batch := targets[:min(n-done, len(targets))]
			for i := range batch {
				batch[i] = unsafe.Add(first, uintptr(done+i)*size+l.keyPointer)
			}
			cpu.PrefetchIndirect(batch)
		}
	}
}
