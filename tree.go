package bli

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bli/bli/internal/keys"
	"github.com/bli/bli/internal/pause"
	"github.com/bli/bli/internal/rank"
	"github.com/bli/bli/internal/shared"
)

// This file has what every index has: the tree, with its root, its versions and its settings, and
// the header that all nodes share. It ends with the setting up of an Index.

// A tree is the part of an index that needs no K or V. rcu.go has the rules by which the writer
// changes it beside its readers.
type tree struct {
	_ [0]atomic.Uint64 // aligns the words on 32-bit platforms

	// Every read loads these.
	epoch uint64 // moves before and after each change to the root, a link or a pivot
	root  *node  // nil in an empty index, unless a small D-Bucket has stayed
	settings

	// These change seldom.
	gen       uint64                   // the generation of the nodes that the tree makes
	oldest    uint64                   // the tree owns nodes from this generation on
	extras    *extras                  // nil until the first SMO
	announced atomic.Pointer[contents] // the next root and count, during swapRoot
	pin       atomic.Pointer[pin]      // the pin that readers are waiting for
	requests  atomic.Uint32            // what readers ask of the writer; see pin.go
	readOnly  uint32                   // odd while the writer is in a read-only section

	// Each write changes these, so they lie on another cache line than the first.
	mutex     sync.Mutex // the writer's lock
	_         [0]atomic.Uint64
	commits   uint64 // the number of entries, above the mark of the last write
	added     uint64 // how many keys have ever been added
	writes    uint64 // moves before and after each change to entries or counts
	appending bool   // the last insert was at or near the end; extras.tail has its owned bucket
	disowned  bool   // the tree has given up its nodes to a clone at least once
	badHash   bool   // a write has met an equal key with another hash; Validate reports it
}

// settings are what the order and the options have decided. A reader may use them once it has
// seen a root or an order.
type settings struct {
	seed           uint64     // the seed of the hashes
	codec          rank.Codec // turns the bits of a number into its rank
	kind           keys.Kind  // the kind of key; see key.go
	direct         bool       // keys are numbers, and the hint is HintHash
	directGet      bool       // direct, and not a transaction, whose hits must check for its end
	ranked         bool       // the order has a Rank
	hint           uint8      // a Hint, or noHash
	class          uint8      // the class of every D-Bucket but a small root
	lanes          uint8      // how many lanes an S-Bucket over D-Buckets has
	errorBound     uint16     // the error that the model of a Segment may have
	fill           uint16     // how full new nodes are made; see fillRatio
	mergeThreshold uint32     // the mean count of SMOs at which neighbours try to merge
	layout         *layout    // how a D-Bucket of these entries lies in memory
}

// extras are the fields of the writer that the smallest indexes do without.
type extras struct {
	SMOCounts
	tail *place // the end of the last D-Bucket, while the tree is appending
}

// counts returns the counts of SMOs for the writer to change. It allocates the extras if need be.
func (t *tree) counts() *SMOCounts {
	if t.extras == nil {
		t.extras = new(extras)
	}
	return &t.extras.SMOCounts
}

// A node is the header that a Segment and a D-Bucket both start with. Links point to it.
type node struct {
	gen   uint64 // the generation that made it
	shape        // of the D-Bucket, or of all those under the Segment
	level uint8  // 0 for a D-Bucket, and 1 for a Segment over D-Buckets
	class uint8  // the number of the shape
}

// bucket returns the D-Bucket of a node whose level is 0.
//
// Safety: such a node lies at offset 0 of a bucket.
func (n *node) bucket() *bucket { return (*bucket)(unsafe.Pointer(n)) }

// segment returns the Segment of a node whose level is above 0.
//
// Safety: such a node lies at offset 0 of a segment.
func (n *node) segment() *segment { return (*segment)(unsafe.Pointer(n)) }

// size returns the size of the tree whose root is n.
func (n *node) size() treeSize {
	if n.level == 0 {
		return small
	}
	return n.segment().treeSize
}

// isLarge reports whether the tree whose root is n is large enough for prefetches to pay.
func (n *node) isLarge() bool { return n.size() >= large }

// loadRoot returns the root to a reader.
func (t *tree) loadRoot() *node {
	root := loadLink(&t.root)
	if root != nil && t.layout.isCopy() {
		panic(deepCopy)
	}
	return root
}

// deepCopy is the message of the panic at any use of an index that was copied by reflection.
const deepCopy = "bli: this index was copied by reflection, which cannot copy its nodes: " +
	"use its Clone method"

// loadLink returns the node that a link points to, for a reader.
//
// Safety: a *node and an unsafe.Pointer have the same representation.
func loadLink(link **node) *node {
	return (*node)(shared.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(link))))
}

// element returns the address of element i of the array that starts at first.
//
// Same as: &array[i], without the bounds check.
//
// Safety: the caller must know that i is within the array.
func element[T any](first *T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(first), i*int(unsafe.Sizeof(*first))))
}

// init gives ix its order and its settings, and returns it.
func (ix *Index[K, V]) init(order *keys.Order[K], opts []Option) *Index[K, V] {
	o := defaults(unsafe.Sizeof(entry[K, V]{}))
	if len(opts) > 0 {
		o = apply(o, opts)
	}
	ix.settings = o.settings()
	ix.seed = rand.Uint64()
	if pause.Enabled {
		ix.seed = pause.Seed
	}
	ix.setKind(order)
	ix.order.Store(order) // publishes the settings
	return ix
}

// blank returns an empty index with the settings of ix, which has been set up.
func (ix *Index[K, V]) blank() *Index[K, V] {
	other := new(Index[K, V])
	other.settings = ix.settings
	other.directGet = other.direct
	other.order.Store(ix.order.Load())
	return other
}

// ready sets up a zero Index for its writer, and returns the order.
func (ix *Index[K, V]) ready() *keys.Order[K] {
	if ix.order.Load() == nil {
		ix.init(keys.Natural[K](), nil)
	}
	return ix.order.Load()
}

// mustHaveOrder panics for a zero Index whose keys have no natural order.
func (ix *Index[K, V]) mustHaveOrder() { ix.keyOrder() }

// keyOrder returns the order of ix, which for a zero Index is the natural one. It needs no lock,
// and panics if the keys have no natural order.
func (ix *Index[K, V]) keyOrder() *keys.Order[K] {
	if o := ix.order.Load(); o != nil {
		return o
	}
	return keys.Natural[K]()
}
