package core

import (
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/shared"
)

// A Tree is the contents of an index. Readers may call Root, Epoch, Len and Writes,
// and may use Layout and Seed once they have seen a root. The rest is the writer's.
//
// A node is complete before one atomic store publishes it, and never changes once it
// has been replaced. The garbage collector is the grace period. An SMO changes no
// answer. The writer changes only nodes that its tree owns, and copies the others.
type Tree struct {
	_      [0]atomic.Uint64
	epoch  uint64 // rises before and after each change to the links or the pivots
	Seed   uint64
	gen    uint64 // the generation of the nodes that it makes, and the latest among its nodes
	oldest uint64 // it owns the nodes of this generation and later ones
	root   link
	Layout *Layout
	extras *extras

	// What each write changes comes last, away from the cache line that readers load.
	tally     tally
	cloned    bool // ever
	appending bool // extras.tail is good
	BadHash   bool // a write has met an equal key with another hash
}

// extras are the writer's. The smallest indexes have none.
type extras struct {
	Counts
	tail     *Location
	narrowed uint64 // the epoch of the last call of Narrow
}

// Counts has the fields of a bli.SMOCounts.
type Counts struct{ Splits, BucketMerges, Rewrites, ReSegments, MergeNeighbors, Moved uint64 }

// Init makes t an empty tree.
func (t *Tree) Init(l *Layout, seed uint64) { t.Layout, t.Seed, t.gen, t.oldest = l, seed, 1, 1 }

// Root returns the root, which is nil if there are no entries.
func (t *Tree) Root() Ref { return t.root.load() }

// Epoch returns a number that is odd while the links or the pivots are changing. A
// reader that loads it before the root, and finds it the same later, knows that no
// write has finished in a node that it would not reach.
func (t *Tree) Epoch() uint64 { return shared.Load64(&t.epoch) }

// Counts returns the counts of SMOs.
func (t *Tree) Counts() *Counts {
	if t.extras == nil {
		t.extras = new(extras)
	}
	return &t.extras.Counts
}

// Tail returns the location of the last insert of a greatest key, or nil. It spares the next
// such insert the search. Its path is good, but its position may not be.
func (t *Tree) Tail() *Location {
	if !t.appending {
		return nil
	}
	return t.extras.tail
}

// SetTail notes an insert at the end of the bucket of s, if that is the last bucket.
func (t *Tree) SetTail(s *Location) {
	if known := t.appending && t.extras.tail.Bucket == s.Bucket; t.extras == nil || !known && !s.Path.AtEdge(Forward) {
		return
	}
	if t.extras.tail == nil {
		t.extras.tail = new(Location)
	}
	*t.extras.tail, t.appending = *s, true
	clear(t.extras.tail.Path.Steps[s.Path.Height:]) // left over from a taller tree
}

// DropTail ends a run of appends.
func (t *Tree) DropTail() {
	if t.appending {
		*t.extras.tail, t.appending = Location{}, false
	}
}

// beginSMO comes before the stores that replace nodes, and endSMO after them.
func (t *Tree) beginSMO() {
	t.DropTail()
	shared.Store64(&t.epoch, t.epoch+1) // tells iterators not to trust the bucket that they hold
	pause.At("smo: begin")
}

func (t *Tree) endSMO() {
	shared.Store64(&t.epoch, t.epoch+1)
	pause.At("smo: end")
}

// swap publishes node in place of the one of a level on p, as the one step of an SMO.
func (t *Tree) swap(p *Path, level int, node Ref, point pause.Point) {
	at := &t.root
	if level < p.Height {
		at = p.Steps[level].link()
	}
	t.beginSMO()
	at.store(node)
	pause.At(point)
	t.endSMO()
}

// Replace puts b in place of the D-Bucket at the end of p, which has the same entries.
func (t *Tree) Replace(p *Path, b *Bucket) {
	t.own(p, 1)
	t.swap(p, 0, b.Ref(), "rewrite")
	if n := State(b.state).Len(); n > 0 {
		t.Counts().Rewrites++
		t.extras.Moved += uint64(n)
	}
}

// Narrow follows an SMO that has left b in place with a smaller key range. It tells
// the seeks that set out before that to start again, if they come to b or to a bucket that
// is made later, which may be in its place.
func (t *Tree) Narrow(b *Bucket) {
	t.Counts()
	t.extras.narrowed = t.epoch
	shared.Store64(&b.narrowed, t.epoch)
	pause.At("narrow")
}

// Owns reports whether t may change b in place. If so, it owns the path to b too.
func (t *Tree) Owns(b *Bucket) bool { return atomic.LoadUint64(&b.gen) >= t.oldest }

// own copies the Segments of p that t does not own, from the root down to a level.
func (t *Tree) own(p *Path, level int) {
	for at := p.Height; at >= level; at-- {
		if step := &p.Steps[at-1]; step.Segment.gen < t.oldest {
			step.Segment = step.Segment.clone(t.gen)
			t.swap(p, at, step.Segment.ref(), "copy-on-write: segment")
		}
	}
}

// Disown makes t copy its present nodes before it changes them.
func (t *Tree) Disown() {
	t.gen++
	t.oldest, t.cloned = t.gen, true
}

// Share makes f a tree with the nodes of t, which owns none of them. While f is in
// use t must not be written, unless it has been disowned.
func (t *Tree) Share(f *Tree) {
	f.Init(t.Layout, t.Seed)
	f.epoch, f.gen, f.oldest, f.root, f.tally.count = t.epoch, t.gen+1, t.gen+1, t.root, t.tally.count
	if t.extras != nil {
		*f.Counts() = t.extras.Counts
	}
}

// Observe makes f a tree with the nodes of t that is only ever read. Anyone may call
// it, but f is right only if t was not written meanwhile.
func (t *Tree) Observe(f *Tree) {
	f.epoch, f.root, f.tally.count = t.Epoch(), link(t.Root()), shared.Load64(&t.tally.count)
	f.Layout, f.Seed = t.Layout, t.Seed
}

// Commit replaces the contents of t, in one step, with those of next, which came from
// Share or from Init. Neither next nor a clone of it may have any use for them afterwards.
func (t *Tree) Commit(next *Tree) {
	if next.root == t.root {
		return
	}
	t.DropTail()
	shared.Store64(&t.epoch, max(t.epoch, next.epoch)+1)
	pause.At("commit: begin")
	t.tally.announceRoot(t.Root(), next.Count())
	t.root.store(next.Root()) // the write takes effect
	pause.At("commit")
	t.tally.settle()
	t.endSMO()
	t.gen, t.oldest = next.gen, min(t.oldest, next.oldest)
}

// EndTransaction commits or drops the contents of tx, which came from Share, and leaves
// it empty. Unless tx was cloned, t keeps the nodes that it owned and gains those of tx.
func (t *Tree) EndTransaction(tx *Tree, commit bool) {
	done := Tree{epoch: tx.epoch, gen: tx.gen, oldest: tx.oldest, root: tx.root, tally: tally{count: tx.tally.count}}
	tx.Clear() // first, so that no new reader of tx meets a write of t
	if commit {
		t.Commit(&done)
		if tx.extras != nil {
			*t.Counts() = tx.extras.Counts
		}
	}
	if tx.extras = nil; tx.cloned {
		t.Disown()
	}
}

// Plant builds the Segments of an empty, private tree over D-Buckets.
func (t *Tree) Plant(buckets []Child) {
	for _, c := range buckets {
		t.tally.count += uint64(c.count)
	}
	t.root = link(t.rootOver(buckets))
}

// Clear removes all entries in one step.
func (t *Tree) Clear() {
	var empty Tree
	empty.Init(t.Layout, t.Seed)
	t.Commit(&empty)
}

// WithRoom returns n, and enough more that a copy of n entries pays for itself. In an
// index too small for its memory to matter, that is as many again.
func (t *Tree) WithRoom(n int) int {
	const small = 1 << 13
	if t.Count() < small {
		return 2 * n
	}
	return n + n>>t.Layout.roomShift + 1
}

// WithLittleRoom is the least that WithRoom gives. It suits an index that is shrinking.
func WithLittleRoom(n int) int { return n + n/8 + 1 }
