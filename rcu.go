package bli

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
)

// This file has the rules by which the writer changes a tree under its readers.
// docs/concurrency.md gives the argument.
//
//   - A node is complete before one atomic store publishes it, and is never
//     changed once it is replaced. The garbage collector is the grace period.
//   - An SMO changes no answer, and never widens the key range of a node.
//   - The writer changes only nodes that its tree owns, and copies the others.
//   - A write to many keys at once builds a new tree, and swaps that in.

const cacheLine = 64

// A trunk is the part of a tree that a lookup of a number reads. It is not
// generic, so that assembly can read it.
type trunk struct {
	root link // a Segment, which knows its level: so root and height change together
	shape
}

// A shape is how keys are found in memory. It never changes.
type shape struct {
	seed    uint64
	codec   rank.Codec
	groups  [numClasses]uint16 // as in the layout
	numeric bool               // as in the ordering
	vector  bool               // lookupVector, planVector and eraseVector apply
	values  valueMode

	groupSize, entrySize, keyOffset uintptr
	keyMask                         uint64 // the bits that a number has
}

// A tree is the contents of an Index.
type tree[K, V any] struct {
	trunk
	options
	keys   *ordering[K]
	layout *layout[K, V]

	// epoch is odd while nodes are being replaced, and for good once the tree has
	// been. Iterators watch it to learn that their D-Bucket may be out of date.
	epoch atomic.Uint64

	// These are the writer's, but change only with SMOs. They fill a cache line,
	// and so keep what every write changes away from what readers load.
	counts     SMOCounts
	tailMerged bool // the last D-Bucket was merged, so the next split there is even

	exactSeeks atomic.Bool // see Index.seekKey; readers set it, seldom

	desk
}

// A desk is what every write uses. Of all readers, only Len looks here.
type desk struct {
	tally tally
	gen   uint64 // the tree owns the nodes of this generation and later ones
	tail  *link  // to the last D-Bucket, while inserts are appends
}

// generations hands out generations. Nodes of generation 0 belong to no tree.
var generations atomic.Uint64

func newTree[K, V any](keys *ordering[K], opts []Option) *tree[K, V] {
	t := &tree[K, V]{options: newOptions(sizeOf[entry[K, V]](), opts), keys: keys}
	t.disown()
	t.layout = layoutFor[K, V](&t.options)
	t.shape = shape{
		seed:      rand.Uint64(),
		codec:     keys.codec,
		groups:    t.layout.groups,
		numeric:   keys.numeric,
		vector:    useVectors && keys.numeric && t.hint == HintHash && t.sbucketSize == 8,
		values:    t.layout.values,
		groupSize: uintptr(sizeOf[group[K, V]]()),
		entrySize: uintptr(sizeOf[entry[K, V]]()),
		keyOffset: t.layout.keyOffset,
		keyMask:   1<<(8*sizeOf[K]()) - 1,
	}
	t.root.init(t.layout.empty)
	return t
}

// fork returns an empty tree with the settings of t, and a generation of its
// own. Anyone may call it.
func (t *tree[K, V]) fork() *tree[K, V] {
	f := &tree[K, V]{options: t.options, keys: t.keys, layout: t.layout}
	f.disown()
	f.shape = t.shape
	f.root.init(t.layout.empty)
	return f
}

// share returns a tree with the nodes of t, which owns none of them.
func (t *tree[K, V]) share() *tree[K, V] {
	f := t.fork()
	f.root.init(t.root.load())
	f.tally.settle(t.tally.total)
	f.counts = t.counts
	return f
}

// disown makes t copy its present nodes before it changes them.
func (t *tree[K, V]) disown() { t.gen, t.tail = generations.Add(1), nil }

func (t *tree[K, V]) owns(gen uint64) bool { return gen >= t.gen }

func (t *tree[K, V]) top() *segment[K] { return asSegment[K](t.root.load()) }

// rank is for numeric keys only.
func (t *tree[K, V]) rank(key K) uint64 { return t.codec.Rank(rank.Bits(key)) }

func (t *tree[K, V]) compare(a, b K) int { return t.keys.compare(a, b) }

func (t *tree[K, V]) loadEpoch() uint64 {
	e := t.epoch.Load()
	pause.At(pause.Load)
	return e
}

// beginSMO comes before the stores that replace nodes, and endSMO after them.
// No code of the caller's runs in between.
func (t *tree[K, V]) beginSMO() {
	t.tail = nil
	t.tally.settle(t.tally.total)
	t.epoch.Add(1) // tells iterators not to trust the bucket that they hold
	pause.At("smo: begin")
}

func (t *tree[K, V]) endSMO() {
	t.epoch.Add(1)
	pause.At("smo: end")
}

// swap publishes node at a link, as the one step of an SMO.
func (t *tree[K, V]) swap(at *link, node ref, point pause.Point) {
	t.beginSMO()
	at.store(node)
	pause.At(point)
	t.endSMO()
}

// A step is one Segment on the way to a D-Bucket, and the child taken there.
type step[K any] struct {
	segment *segment[K]
	place
}

func (s step[K]) link() *link { return s.segment.link(s.place) }

// A path runs from the root to a Segment of level 1.
type path[K any] []step[K]

// A pathBuffer holds the path of all but the tallest trees.
type pathBuffer[K any] [6]step[K]

func (p path[K]) last() step[K] { return p[len(p)-1] }

// ownPath returns the path to the D-Bucket that takes c, having copied each
// Segment on it that t does not own. It copies from the top down, so whoever
// owns a node owns its ancestors.
func (t *tree[K, V]) ownPath(buf *pathBuffer[K], c *cut[K]) path[K] {
	p, at := buf[:0], &t.root
	for {
		s := asSegment[K](at.load())
		if !t.owns(s.gen) {
			s = s.clone(t.gen)
			t.swap(at, s.ref(), "copy-on-write: segment")
		}
		place, _, _ := s.route(c, t.keys)
		p, at = append(p, step[K]{s, place}), s.link(place)
		if s.level == 1 {
			return p
		}
	}
}

// load returns the current tree, and makes the first one of a zero Index.
func (ix *Index[K, V]) load() *tree[K, V] {
	t := ix.tree.Load()
	pause.At(pause.Load)
	if t == nil {
		ix.tree.CompareAndSwap(nil, newTree[K, V](natural[K](), nil))
		return ix.tree.Load()
	}
	return t
}

// commit replaces the contents of ix in one step. The caller holds the lock.
func (ix *Index[K, V]) commit(next *tree[K, V]) {
	t := ix.load()
	t.beginSMO()
	ix.tree.Store(next) // publishes all of next, with its length
	pause.At("commit")
}
