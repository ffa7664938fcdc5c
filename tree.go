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
	oldest    uint64                   // it owns the nodes of this generation and later ones
	extras    *extras                  // nil until the first SMO
	announced atomic.Pointer[contents] // during a swap of the root
	pin       atomic.Pointer[pin]      // that readers are waiting for
	requests  atomic.Uint32            // what readers ask of the writer; see pin.go
	readOnly  uint32                   // odd while the writer is inside a callback

	// Each write changes these, so they lie on another cache line than the first.
	mutex     sync.Mutex
	_         [0]atomic.Uint64
	commits   uint64 // the number of entries, above the mark of the last write
	added     uint64 // how many keys have ever been added
	writes    uint64 // moves before and after each change to entries or counts
	appending bool   // the last insert was at or near the end, and extras.tail leads to its bucket, which is owned
	disowned  bool   // ever
	badHash   bool   // a write has met an equal key with another hash
}

// settings are what the order and the options have decided. A reader may use them once it has
// seen a root or an order.
type settings struct {
	seed           uint64
	codec          rank.Codec // of a number
	kind           keys.Kind
	direct         bool  // keys are numbers, and the hint is HintHash
	directGet      bool  // the same, but false in a transaction, whose hits must check that it has not ended
	ranked         bool  // the order has a Rank
	hint           uint8 // a Hint, or noHash
	class          uint8 // of every D-Bucket but a small root
	lanes          uint8 // in an S-Bucket over D-Buckets
	errorBound     uint16
	fill           uint16 // see fillRatio
	mergeThreshold uint32
	layout         *layout
}

// extras are the writer's. The smallest indexes do without them.
type extras struct {
	SMOCounts
	tail *place // the end of the last D-Bucket, while the tree is appending
}

// A node is the start of a Segment or a D-Bucket.
type node struct {
	gen   uint64 // the generation that made it
	shape        // of the D-Bucket, or of all those under the Segment
	level uint8  // 0 for a D-Bucket, and 1 for a Segment over D-Buckets
	class uint8  // the number of the shape
}

func (n *node) bucket() *bucket { return (*bucket)(unsafe.Pointer(n)) }

func (n *node) segment() *segment { return (*segment)(unsafe.Pointer(n)) }

// size returns that of the tree under a root.
func (n *node) size() treeSize {
	if n.level == 0 {
		return small
	}
	return n.segment().treeSize
}

func (n *node) isLarge() bool { return n.size() >= large }

// element is first[i], without a check.
func element[T any](first *T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(first), i*int(unsafe.Sizeof(*first))))
}

// loadRoot returns the root to a reader.
func (t *tree) loadRoot() *node {
	root := loadLink(&t.root)
	if root != nil && t.layout.isCopy() {
		panic(deepCopy)
	}
	return root
}

const deepCopy = "bli: this index was copied by reflection, which cannot copy its nodes: use its Clone method"

func loadLink(link **node) *node {
	return (*node)(shared.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(link))))
}

// counts returns the counts of SMOs.
func (t *tree) counts() *SMOCounts {
	if t.extras == nil {
		t.extras = new(extras)
	}
	return &t.extras.SMOCounts
}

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

// keyOrder returns the order of ix for anyone. It panics for a zero Index that has none.
func (ix *Index[K, V]) keyOrder() *keys.Order[K] {
	if o := ix.order.Load(); o != nil {
		return o
	}
	return keys.Natural[K]()
}
